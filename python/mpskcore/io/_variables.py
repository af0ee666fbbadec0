"""What a file holds, and how large it may be.

Each format lists its contents as `Variable`s from the headers alone, so the choice and the size
check both come before any array is allocated.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

MAX_ENTRIES = 2**26  # 1 GiB of complex128
MAX_TEXT_BYTES = 2**25  # parsing takes many times a text's size in memory
MAX_UNPACKED_BYTES = 16 * MAX_ENTRIES + 2**20  # the largest array, with room for headers
MAX_DEPTH = 32  # of structs within structs


class ReadError(ValueError):
    """A refusal worded for the user, unlike whatever a library raises on a damaged file."""

    names: Sequence[str] = ()  # of the variables that the message lists


class NotATableError(ReadError):
    """An option for text tables was given for a file of another kind."""


class UnnamedArrayError(ReadError):
    """A variable was asked for by name, but the file holds one array without a name."""


@dataclass(frozen=True)
class Variable:
    """A numeric array that `read` returns, a container, or something that `kind` describes.

    Attributes:
        members: yields a struct's fields or, from the given linear index on, an array's elements.
        brackets: "{}" for a cell array, "()" for a struct array, and empty for all else.
        unread: it cannot be read, and yet may hold the matrix that the user means.
        listed: False for what is read only when asked for by name.
        is_matlab: MATLAB or Octave wrote it, in a format that others write too.
    """

    name: str
    shape: tuple[int, ...] = ()
    read: Callable[[], Array] | None = None
    kind: str = "not numeric"
    is_complex: bool = False
    members: "Callable[[int], Iterator[Variable]] | None" = None
    brackets: str = ""
    unread: bool = False
    listed: bool = True
    is_matlab: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __str__(self) -> str:
        size = "x".join(map(str, self.shape)) or "scalar"
        kind = f"{size} {self.kind}" if self.brackets else self.kind
        return f"{self.name or 'the array'} ({size if self.read else kind})"


Members = Callable[[int], Iterator[Variable]]


def parsed(name: str, array: Array) -> Variable:
    """Wrap an array that is already in memory."""
    return Variable(name, array.shape, lambda: array, is_complex=array.dtype.kind == "c")


def struct(name: str, fields: Callable[[], Iterator[Variable]]) -> Variable:
    return Variable(name, kind="struct", members=lambda _: fields())


def cell_array(name: str, shape: tuple[int, ...], elements: Members) -> Variable:
    return Variable(name, shape, kind="cell array", members=elements, brackets="{}")


def struct_array(name: str, shape: tuple[int, ...], elements: Members) -> Variable:
    if math.prod(shape) == 1:
        return replace(next(elements(0)), name=name)
    return Variable(name, shape, kind="struct array", members=elements, brackets="()")


def struct_array_of_cells(name: str, fields: Sequence[Variable]) -> Variable:
    """A struct array that is stored as one cell array for each field."""
    shape = fields[0].shape if fields else (0, 0)

    def element(k: int) -> Iterator[Variable]:
        for field in fields:
            if field.members is None or field.shape != shape:
                raise ReadError(f"the fields of {name} differ in size, so the file is damaged")
            yield replace(next(field.members(k)), name=field.name)

    def elements(start: int) -> Iterator[Variable]:
        return (struct("", partial(element, k)) for k in range(start, math.prod(shape)))

    return struct_array(name, shape, elements)


def matlab_object(name: str, class_name: str) -> Variable:
    """Objects are not read. Any but text, dates and functions may hold the matrix."""
    plain = r"char|(sq_|null_)*string|datetime|duration|categorical|function.handle"
    if re.fullmatch(plain, class_name):
        return Variable(name, kind="text" if re.search("char|string", class_name) else class_name)
    return Variable(name, kind=f"{class_name} object, not read".lstrip(), unread=True)


def check_size(entries: int, what: str) -> None:
    if entries > MAX_ENTRIES:
        raise ReadError(f"{what} has {entries:,} entries, over the limit of {MAX_ENTRIES:,}")


def read_variable(chosen: Variable) -> Array:
    """Read a numeric variable as float64 or complex128, if its size allows."""
    assert chosen.read is not None
    if min(chosen.shape, default=1) < 0:
        raise ReadError(f"{chosen} has a negative size, so the file is damaged")
    if chosen.size == 0:
        raise ReadError(f"{chosen} is empty")
    check_size(chosen.size, str(chosen))
    array = chosen.read()
    dtype = np.complex128 if array.dtype.kind == "c" else np.float64
    return np.require(array, dtype, ["C", "W", "E"])


def unscaled(stored: Array, attributes: Mapping[str, Any]) -> Array:
    """Undo NetCDF's packing into integers. An entry that is marked as missing becomes NaN."""
    keys = "_FillValue", "missing_value", "scale_factor", "add_offset"
    given = {key: np.ravel(attributes[key]) for key in keys if key in attributes}
    given = {key: value for key, value in given.items() if value.dtype.kind in "iuf"}
    if not given or stored.dtype.kind not in "iuf":
        return stored
    values = stored.astype(np.float64) * given.get("scale_factor", [1])[0]
    missing = np.isin(stored, [mark for key in keys[:2] for mark in given.get(key, ())])
    return np.where(missing, np.nan, values + given.get("add_offset", [0])[0])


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
