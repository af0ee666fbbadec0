"""Reading FILE and the further arrays that flags name, and saying what each was taken for."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import printable
from ..io._load import Loaded, load
from ..io._options import OPTIONS, Options
from ..io._variables import NotATableError, ReadError
from ..io.text import _touchstone
from ..io.text._columns import join_pairs
from . import _axes, _sources
from ._output import saved_indices
from ._sources import flag

Array = NDArray[Any]


class Given(NamedTuple):
    """An input: its name in the output, what its last axes mean, and where it came from."""

    name: str
    axes: str
    array: Array
    origin: str = ""

    @property
    def own_ndim(self) -> int:
        """The number of axes of one problem."""
        return self.axes.count(" x ") + 1

    @property
    def batch(self) -> tuple[int, ...]:
        return self.array.shape[: -self.own_ndim]

    def __str__(self) -> str:
        shape = " x ".join(map(str, self.array.shape)) or "1"
        kind = "complex" if np.iscomplexobj(self.array) else "real"
        own = self.own_ndim
        axes = "batch x " * (self.array.ndim - own) + self.axes
        return f"{shape} {kind} ({'a vector' if self.array.ndim < own else axes}){self.origin}"


def matrix(arguments: Namespace, name: str, axes: str) -> Given:
    """Read FILE, with the batch axes first."""
    options = Options(**{option: getattr(arguments, option) for option in OPTIONS})
    try:
        loaded = load(arguments.file, arguments.variable, options)
    except NotATableError:
        if not _sources.files(arguments):
            raise
        options = replace(options, delimiter=None, decimal=None)  # they are meant for another file
        loaded = load(arguments.file, arguments.variable, options)
    if _touchstone.NOTE in loaded.notes and vars(arguments).get("batch_last"):
        raise ValueError("a Touchstone file has its frequencies first, so leave out --batch-last")
    array = _arranged(arguments, loaded, axes, vars(arguments).get("axes"))
    return Given(name, axes, array, _origin(loaded))


def cascade(arguments: Namespace, name: str, axes: str) -> Given:
    """Read FILE, which has a row for each element. A single row is a vector, as it is to MATLAB."""
    given = matrix(arguments, name, axes)
    is_row = given.array.ndim == 2 and len(given.array) == 1 < given.array.size
    if is_row and arguments.axes is None and not is_borne_out(arguments, given.array.size):
        return given._replace(array=given.array.T, origin=given.origin + ", a row read as a column")
    return given


def is_borne_out(arguments: Namespace, outputs: int) -> bool:
    """Whether a further array shows that there are so many outputs, by having an entry for each."""
    if "symbols" in arguments:
        return True
    for name in "offset", "direct", "target", "noise_cov":
        if vars(arguments).get(name) and outputs in _sources.read(arguments, name).array.shape:
            return True
    return False


def second_matrix(arguments: Namespace, name: str, axes: str) -> Given:
    """Read a channel that is laid out as FILE's is."""
    loaded = _sources.read(arguments, name)
    if not np.iscomplexobj(loaded.array):
        loaded = _paired(arguments, name, loaded)
    names = arguments.axes
    if names and name == "direct":  # which is a matrix, and has no axis of elements
        names = _axes.of_direct(names, loaded.array.ndim, axes)
    return Given(name, axes, _arranged(arguments, loaded, axes, names), _origin(loaded))


def vectors(arguments: Namespace, name: str, beside: Given) -> Given | None:
    """Read one entry for each column of `beside`, for the whole batch or for each problem.

    A target or the symbols may also be many for one matrix.
    """
    if getattr(arguments, name) is None:
        return None
    *batch, _, D = beside.array.shape if beside.array.ndim > 1 else (0, 1)
    loaded = _sources.read(arguments, name)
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
            f"got {given}. If the axes of FILE are swapped, see --transpose"
        )
    return given


def for_each(
    arguments: Namespace, name: str, count: int, axis: str, in_db: bool = False
) -> Given | None:
    """Read one number for all `count` things, one for each, or a row of them for each problem."""
    if getattr(arguments, name) is None:
        return None
    loaded = _sources.with_infinities(getattr(arguments, name)) or _sources.listed(arguments, name)
    array, shown = loaded.array, name.removesuffix("_db")
    if array.size in (1, count) and array.size == max(array.shape, default=1):
        array = array.ravel()
    elif arguments.batch_last:
        array = np.moveaxis(array, 0, -1)
    if not in_db or np.iscomplexobj(array):
        return Given(shown, axis, array, _origin(loaded))
    with np.errstate(over="ignore"):
        return Given(shown, axis, 10 ** (array / 10), _origin(loaded) + ", converted from dB")


def start(arguments: Namespace, N: int) -> Given | None:
    """Read indices, from a file that the command wrote or from any array.

    A problem that Ctrl-C never reached was saved with -1, and begins at 0.
    """
    if arguments.start is None:
        return None
    indices = saved_indices(Path(arguments.start))
    loaded = (
        _sources.listed(arguments, "start")
        if indices is None
        else Loaded(np.maximum(indices, 0), "indices")
    )
    array = loaded.array
    if array.size == N:
        array = array.ravel()
    elif arguments.batch_last and indices is None:
        array = np.moveaxis(array, 0, -1)
    return Given("start", "indices", array, _origin(loaded))


def noise_covariance(arguments: Namespace) -> Given | None:
    if arguments.noise_cov is None:
        return None
    loaded = _sources.read(arguments, "noise_cov")
    array = _batch_first(arguments, loaded, "n_rx x n_rx")
    if array.size == max(array.shape, default=1) and array.ndim < 3:
        return Given("noise_cov", "variances", array.ravel(), _origin(loaded))
    return Given("noise_cov", "n_rx x n_rx", array, _origin(loaded))


def power(arguments: Namespace, name: str = "noise") -> float | None:
    """Read a flag, or its twin in dB."""
    if (level := getattr(arguments, f"{name}_db")) is not None:
        with np.errstate(over="ignore"):
            return float(np.power(10.0, level / 10))
    if getattr(arguments, name) is None:
        return None
    array, own = _sources.read(arguments, name).array, flag(name)
    if array.size != 1 or np.iscomplexobj(array):
        raise ValueError(
            f"{own} must be one real number" + ", the same for every output" * (name == "noise")
        )
    if not array.item() > 0 and not (array.item() == 0 and "symbols" in arguments):
        raise ValueError(
            f"{own} is a linear power above 0, not dB; for dB, use {own}-db {array.item():g}"
        )
    return float(array.item())


def alphabet(arguments: Namespace, elements: int) -> Given | None:
    """Read the points that every element can take, or one row of them for each element."""
    if arguments.alphabet is None:
        return None
    loaded = _sources.listed(arguments, "alphabet")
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


def _origin(loaded: Loaded) -> str:
    named = [f"from {loaded.name}"] if loaded.name else []
    return printable("".join(f", {part}" for part in [*named, *loaded.notes]))


def _batch_first(arguments: Namespace, loaded: Loaded, axes: str) -> Array:
    """MATLAB's users keep a batch last, and others first. Only a flag can tell which was meant."""
    array, own = loaded.array, axes.count(" x ") + 1
    if array.ndim <= own or "batch_last" not in arguments:
        return array
    if arguments.batch_last:
        return np.moveaxis(array, range(own), range(-own, 0))
    if loaded.is_matlab and arguments.axes is None and array.size > 1:
        names = _axes.batch_first(axes, array.ndim)
        raise ValueError(
            f"{loaded.name} is a MATLAB array of {' x '.join(map(str, array.shape))}, whose "
            "problems may be its pages or lie along its first axis; add --batch-last or "
            f"--axes {names}"
        )
    return array


def _arranged(arguments: Namespace, loaded: Loaded, axes: str, names: str | None) -> Array:
    if names is None:
        array = _batch_first(arguments, loaded, axes)
    else:
        array = _axes.arranged(loaded.array, _axes.roles(names, axes))
    return array.swapaxes(-1, -2) if arguments.transpose and array.ndim > 1 else array


def _paired(arguments: Namespace, name: str, loaded: Loaded) -> Loaded:
    notes = list(loaded.notes)
    try:
        options = Options(pairs=arguments.pairs, polar=arguments.polar)
        return loaded._replace(array=join_pairs(loaded.array, options, notes), notes=tuple(notes))
    except ReadError as error:
        raise ValueError(f"{flag(name)}: {error}") from None
