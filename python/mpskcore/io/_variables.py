"""What a file holds, which of it to read, and how large it may be.

Each format lists its contents as `Variable`s from the headers alone, so the choice and the size
check both come before any array is allocated.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MAX_ENTRIES = 2**26  # 1 GiB of complex128
MAX_TEXT_BYTES = 2**25  # parsing takes many times a text's size in memory
MAX_DEPTH = 32  # of structs within structs


class ReadError(ValueError):
    """A refusal worded for the user, unlike whatever a library raises on a damaged file."""


class NotATableError(ReadError):
    """An option for text tables was given for a file of another kind."""


class UnnamedArrayError(ReadError):
    """A variable was asked for by name, but the file holds one array without a name."""


@dataclass(frozen=True)
class Variable:
    """A numeric array that `read` returns, or else something that `kind` describes."""

    name: str
    shape: tuple[int, ...] = ()
    read: Callable[[], Array] | None = None
    kind: str = "not numeric"

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __str__(self) -> str:
        size = "x".join(map(str, self.shape)) or "scalar"
        return f"{self.name or 'the array'} ({size if self.read else self.kind})"


def parsed(name: str, array: Array) -> Variable:
    """Wrap an array that is already in memory."""
    return Variable(name, array.shape, lambda: array)


def check_size(entries: int, what: str) -> None:
    if entries > MAX_ENTRIES:
        raise ReadError(f"{what} has {entries:,} entries, over the limit of {MAX_ENTRIES:,}")


def read_one(variables: Sequence[Variable], name: str | None) -> Array:
    """Read the variable called `name`, or the only matrix, as float64 or complex128."""
    chosen = _choose(variables if name is None else _named(variables, name))
    assert chosen.read is not None
    if min(chosen.shape, default=1) < 0:
        raise ReadError(f"{chosen} has a negative size, so the file is damaged")
    if chosen.size == 0:
        raise ReadError(f"{chosen} is empty")
    check_size(chosen.size, str(chosen))
    array = chosen.read()
    dtype = np.complex128 if array.dtype.kind == "c" else np.float64
    return np.require(array, dtype, ["C", "W", "E"])


def _named(variables: Sequence[Variable], name: str) -> list[Variable]:
    """The variable itself or, if `name` is a struct or group, its members."""
    if [variable.name for variable in variables] == [""]:
        raise UnnamedArrayError(f"the file holds one unnamed array, so leave out variable={name!r}")
    dotted = name.strip("/").replace("/", ".")
    found = (
        [variable for variable in variables if variable.name == name]
        or [variable for variable in variables if variable.name == dotted]
        or [variable for variable in variables if variable.name.startswith(dotted + ".")]
    )
    if not found:
        raise ReadError(f"no variable {name!r}; the file holds {_listing(variables)}")
    return found


def _choose(variables: Sequence[Variable]) -> Variable:
    numeric = [variable for variable in variables if variable.read]
    if not numeric:
        raise ReadError(f"no numeric array; found {_listing(variables)}")
    # A scalar is no stand-in for a matrix that is empty or sits in a cell beside it.
    candidates = [variable for variable in numeric if variable.size > 1]
    if len(candidates) == 1 or len(variables) == 1:
        return (candidates or numeric)[0]
    if not candidates:
        raise ReadError(f"no matrix among {_listing(variables)}; choose one with variable=")
    raise ReadError(f"several matrices: {_listing(candidates)}; choose one with variable=")


def _listing(variables: Sequence[Variable]) -> str:
    shown = ", ".join(map(str, variables[:30])) or "nothing"
    return shown + (f" and {len(variables) - 30} more" if len(variables) > 30 else "")


def join_parts(real: Array, imaginary: Array) -> Array:
    """real + j imaginary, without the product that turns an infinite part into NaN."""
    joined = real.astype(np.complex128)
    joined.imag = imaginary
    return joined


def from_triplets(shape: tuple[int, ...], rows: Array, columns: Array, values: Array) -> Array:
    """The dense matrix with `values` at (`rows`, `columns`), counted from 0."""
    for index, count in zip((rows, columns), shape, strict=True):
        if len(index) != len(values) or not np.all((index >= 0) & (index < count)):
            raise ReadError("a sparse matrix has indices outside it, so the file is damaged")
    dense = np.zeros(shape, np.result_type(values, np.float64))
    np.add.at(dense, (rows.astype(np.intp), columns.astype(np.intp)), values)
    return dense


def from_columns(shape: tuple[int, ...], rows: Array, starts: Array, values: Array) -> Array:
    """The dense form of MATLAB's compressed columns, whose arrays may have spare room."""
    counts: Array = np.diff(starts.astype(np.int64))
    if len(counts) != shape[1] or starts[0] or counts.min() < 0 or starts[-1] > len(values):
        raise ReadError("a sparse matrix has inconsistent columns, so the file is damaged")
    columns = np.repeat(np.arange(shape[1]), counts)
    return from_triplets(shape, rows[: len(columns)], columns, values[: len(columns)])
