"""Reading FILE and the further arrays that flags name, and saying what each was taken for."""

import contextlib
import os
import re
from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import printable
from ..io._load import Loaded, load
from ..io._options import Options
from ..io._variables import NotATableError, ReadError, UnnamedArrayError
from ..io.text import _touchstone
from ..io.text._columns import join_pairs
from ..io.text._numbers import parse
from . import _axes
from ._output import saved_indices

Array = NDArray[Any]

_SOURCES: tuple[str, ...] = (
    "offset",
    "noise_cov",
    "alphabet",
    "unwanted",
    "direct",
    "direct_unwanted",
    "noise",
)
_SOURCES += "lower", "upper", "target", "symbols"


class Given(NamedTuple):
    """An input: its name in the output, what its last axes mean, and where it came from."""

    name: str
    axes: str
    array: Array
    origin: str = ""

    @property
    def batch(self) -> tuple[int, ...]:
        return self.array.shape[: -self.axes.count(" x ") - 1]

    def __str__(self) -> str:
        shape = " x ".join(map(str, self.array.shape)) or "1"
        kind = "complex" if np.iscomplexobj(self.array) else "real"
        own = self.axes.count(" x ") + 1
        axes = "batch x " * (self.array.ndim - own) + self.axes
        return f"{shape} {kind} ({'a vector' if self.array.ndim < own else axes}){self.origin}"


def matrix(arguments: Namespace, name: str, axes: str) -> Given:
    """Read FILE, with the batch axes first."""
    options = Options(**{field.name: getattr(arguments, field.name) for field in fields(Options)})
    try:
        loaded = load(arguments.file, arguments.variable, options)
    except NotATableError:
        if not further_files(arguments):
            raise
        options = replace(options, delimiter=None, decimal=None)  # they are meant for another file
        loaded = load(arguments.file, arguments.variable, options)
    if _touchstone.NOTE in loaded.notes and vars(arguments).get("batch_last"):
        raise ValueError("a Touchstone file has its frequencies first, so leave out --batch-last")
    return Given(name, axes, _arranged(arguments, loaded.array, axes), _origin(loaded))


def second_matrix(arguments: Namespace, name: str, axes: str) -> Given:
    """Read a channel that is laid out as FILE's is."""
    loaded = _further(arguments, name, is_channel=True)
    if not np.iscomplexobj(loaded.array):
        loaded = _paired(arguments, name, loaded)
    return Given(name, axes, _arranged(arguments, loaded.array, axes), _origin(loaded))


def vectors(arguments: Namespace, name: str, beside: Given) -> Given | None:
    """Read one entry for each column of `beside`, for the whole batch or for each problem.

    A target or the symbols may also be many for one matrix.
    """
    if getattr(arguments, name) is None:
        return None
    *batch, _, D = beside.array.shape if beside.array.ndim > 1 else (0, 1)
    loaded = _further(arguments, name, is_channel=True)
    if not np.iscomplexobj(loaded.array) and loaded.array.size % (2 * D) == 0 and name != "offset":
        loaded = _paired(arguments, name, loaded)
    array = loaded.array
    is_vector = array.size == D == max(array.shape, default=1)
    if is_vector or not (batch or name in ("target", "symbols")):
        array = array.ravel()
    elif arguments.axes and batch:
        roles = _axes.roles(arguments.axes, beside.axes)
        absent = 2 if arguments.transpose else 1  # the role of the axes of the elements
        if array.ndim == len(roles) - roles.count(absent):
            array = np.expand_dims(array, [k for k, role in enumerate(roles) if role == absent])
        if array.ndim != len(roles) or _axes.arranged(array, roles).shape[absent - 3] != 1:
            raise ValueError(
                f"{flag(name)} must have the axes of --axes, less that of the elements"
            )
        array = _axes.arranged(array, roles).squeeze(absent - 3)
    elif arguments.batch_last:
        if array.ndim == len(batch) + 2 and 1 in array.shape[:2]:  # a vector on each page
            array = array.reshape(-1, *array.shape[2:])
        array = np.moveaxis(array, 0, -1)
    given = Given(name, beside.axes.split(" x ")[-1], array, _origin(loaded))
    if array.shape[-1] != D:
        raise ValueError(
            f"{flag(name)} needs one entry for each column of {beside.name}, which is {beside}; "
            f"got {given}"
        )
    return given


def limits(arguments: Namespace, name: str, D: int) -> Given | None:
    """Read one limit for all outputs, one for each, or a row of them for each problem."""
    if getattr(arguments, name) is None:
        return None
    loaded = _with_infinities(getattr(arguments, name)) or _listed(arguments, name)
    array = loaded.array
    if array.size in (1, D) and array.size == max(array.shape, default=1):
        array = array.ravel()
    elif arguments.batch_last:
        array = np.moveaxis(array, 0, -1)
    if not arguments.db or np.iscomplexobj(array):
        return Given(name, "outputs", array, _origin(loaded))
    with np.errstate(over="ignore"):
        return Given(name, "outputs", 10 ** (array / 10), _origin(loaded) + ", converted from dB")


def start(arguments: Namespace, N: int) -> Given | None:
    """Read indices, from a file that the command wrote or from any array."""
    if arguments.start is None:
        return None
    indices = saved_indices(Path(arguments.start))
    loaded = _listed(arguments, "start") if indices is None else Loaded(indices, "indices")
    array = loaded.array
    if array.size == N:
        array = array.ravel()
    elif arguments.batch_last and indices is None:
        array = np.moveaxis(array, 0, -1)
    return Given("start", "indices", array, _origin(loaded))


def noise_covariance(arguments: Namespace) -> Given | None:
    if arguments.noise_cov is None:
        return None
    loaded = _further(arguments, "noise_cov")
    array = _batch_first(arguments, loaded.array)
    if array.size == max(array.shape, default=1) and array.ndim < 3:
        return Given("noise_cov", "variances", array.ravel(), _origin(loaded))
    return Given("noise_cov", "n_rx x n_rx", array, _origin(loaded))


def noise_power(arguments: Namespace) -> float:
    if arguments.noise_db is not None:
        with np.errstate(over="ignore"):
            return float(np.power(10.0, arguments.noise_db / 10))
    if arguments.noise is None:
        return 1.0
    array = _further(arguments, "noise").array
    if array.size != 1 or np.iscomplexobj(array):
        raise ValueError("--noise must be one real number, the same for every output")
    if not array.item() > 0 and not (array.item() == 0 and "symbols" in arguments):
        raise ValueError(
            f"--noise is a linear power above 0, not dB; for dB, use --noise-db {array.item():g}"
        )
    return float(array.item())


def alphabet(arguments: Namespace, elements: int) -> Given | None:
    """Read the points that every element can take, or one row of them for each element."""
    if arguments.alphabet is None:
        return None
    loaded = _listed(arguments, "alphabet")
    array = loaded.array
    if array.size == 1:
        raise ValueError("--alphabet must list two or more points; for ideal phases, use -M")
    if array.size == max(array.shape):
        return Given("alphabet", "points", array.ravel(), _origin(loaded))
    in_pairs = array.shape[1:] == (2,) and not np.iscomplexobj(array)
    # Two real columns are more often the parts of one set than two real points for each element.
    if array.ndim != 2 or len(array) != elements or (in_pairs and not loaded.name):
        raise ValueError(
            f"--alphabet must be a list of points, or a row of them for each of the {elements} "
            f"elements; got {' x '.join(map(str, array.shape))}"
            + (
                " real. Name the two columns in a header, such as 're,im' or "
                "'mag (dB),phase (deg)', or write the points as complex numbers"
                if in_pairs
                else ""
            )
        )
    return Given("alphabet", "elements x points", array, _origin(loaded))


def further_files(arguments: Namespace) -> list[Path]:
    places = (_file_of(vars(arguments).get(name) or "") for name in _SOURCES)
    return [Path(place[0]) for place in places if place]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _origin(loaded: Loaded) -> str:
    named = [f"from {loaded.name}"] if loaded.name else []
    return printable("".join(f", {part}" for part in [*named, *loaded.notes]))


def _batch_first(arguments: Namespace, array: Array) -> Array:
    pages = vars(arguments).get("batch_last") and array.ndim > 2
    return np.moveaxis(array, (0, 1), (-2, -1)) if pages else array


def _arranged(arguments: Namespace, array: Array, axes: str) -> Array:
    if (names := vars(arguments).get("axes")) is not None:
        array = _axes.arranged(array, _axes.roles(names, axes))
    array = _batch_first(arguments, array)
    return array.swapaxes(-1, -2) if arguments.transpose and array.ndim > 1 else array


def _paired(arguments: Namespace, name: str, loaded: Loaded) -> Loaded:
    notes = list(loaded.notes)
    try:
        options = Options(pairs=arguments.pairs, polar=arguments.polar)
        return Loaded(join_pairs(loaded.array, options, notes), loaded.name, tuple(notes))
    except ReadError as error:
        raise ValueError(f"{flag(name)}: {error}") from None


def _file_of(source: str) -> tuple[str, str | None] | None:
    """Split PATH or PATH:VARIABLE, if there is such a file."""
    path, _, variable = source.rpartition(":")
    if os.path.isfile(source):
        return source, None
    return (path, variable) if variable and os.path.isfile(path) else None


def _with_infinities(source: str) -> Loaded | None:
    """Read a text file of one bare row or column that has an `inf`, which no channel may have."""
    with contextlib.suppress(OSError, ValueError):
        lines = Path(source).read_text("utf-8-sig").strip().splitlines()
        cells = lines if len(lines) != 1 else re.split(r"\s*[,\s]\s*", lines[0])
        numbers = [parse(cell.strip()) for cell in cells]
        if None not in numbers and np.isinf(array := np.array(numbers)).any():
            return Loaded(array)
    return None


def _listed(arguments: Namespace, name: str) -> Loaded:
    """Read numbers that are typed with commas between them, or else as `_further` does."""
    source = getattr(arguments, name)
    numbers = [parse(cell.strip()) for cell in source.split(",")]
    if None in numbers or os.path.isfile(source):
        return _further(arguments, name)
    return Loaded(np.array(numbers))


def _further(arguments: Namespace, name: str, is_channel: bool = False) -> Loaded:
    """Read a file, a variable of a file or of FILE, or one number."""
    source = getattr(arguments, name)
    options = Options(arguments.delimiter, arguments.decimal)
    flags = "--delimiter and --decimal"
    if is_channel:
        options = replace(options, pairs=arguments.pairs, polar=arguments.polar)
        flags = "--pairs, --polar, " + flags
    if place := _file_of(source):
        try:
            return _load(*place, options)
        except ValueError as error:
            message = str(error).replace("with variable=", f"as {flag(name)} {place[0]}:NAME")
            error.args = (f"{message}. Of the reader's flags, {flag(name)} takes only {flags}",)
            raise
    try:
        return _load(arguments.file, source, options)
    except ValueError as error:
        if (number := parse(source.strip())) is not None:
            return Loaded(np.array([number]))
        cause = "" if isinstance(error, UnnamedArrayError) else f" ({error})"
        error.args = (
            f"{flag(name)} '{source}' is not a file, one number, or an array in "
            f"{arguments.file}{cause.replace('with variable=', 'of them')}",
        )
        raise


def _load(path: str | Path, variable: str | None, options: Options) -> Loaded:
    """The array may be written in another way than FILE's, so it first goes without the flags."""
    try:
        return load(path, variable, Options())
    except ValueError:
        if options != Options():
            with contextlib.suppress(NotATableError):
                return load(path, variable, options)
        raise
