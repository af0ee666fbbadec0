"""Problems as the engine takes them, and its reply as a Result."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import Interrupted
from .._native import engine
from .._result import Result
from .._support import _checks
from .._support._checks import ComplexArray, IndexArray, RealArray
from . import _alphabets
from ._alphabets import PointSets
from ._arguments import Arguments

_METHODS: tuple[str, ...] = engine.method_names
_STATUSES: tuple[str, ...] = engine.status_names
_METHOD_NAMES, _STATUS_NAMES = np.array(_METHODS), np.array(_STATUSES)


class Problems(NamedTuple):
    """Problems about the outputs offset + Vᴴs. The batch axes of their arrays broadcast."""

    objective: str
    V: Any
    alphabet: int | PointSets
    offset: ComplexArray | None = None
    arguments: Arguments | None = None
    start: IndexArray | None = None
    extra: int = 0
    """How many further numbers each answer has."""
    which: IndexArray | None = None
    """Once flattened: the number of each problem's V, where some share one but not all."""
    listed: int = 0
    """How many sequences each answer lists, or 0 if it is one sequence."""
    rater: Callable[[ComplexArray], RealArray] | None = None
    """The caller's own objective."""

    def arrays(self) -> dict[str, tuple[NDArray[Any], int]]:
        """Return the arrays that may have batch axes, each with the number of its own axes."""
        arrays = {"V": self.V, "offset": self.offset, "start": self.start, **(self.arguments or {})}
        return {
            name: (array, 2 if name == "V" else 1)
            for name, array in arrays.items()
            if isinstance(array, np.ndarray)
        }

    def with_arrays(self, arrays: Mapping[str, Any]) -> Self:
        """Return a copy with these in place of some of its `arrays()`."""
        arguments = {name: arrays.get(name, x) for name, x in (self.arguments or {}).items()}
        own = {name: array for name, array in arrays.items() if name not in arguments}
        return self._replace(**own, arguments=arguments)


class Reply(NamedTuple):
    """What the engine returns. A batch has one axis, and `status` and `method` are numbers."""

    s: ComplexArray
    indices: IndexArray
    value: Any
    lower_bound: Any
    upper_bound: Any
    status: Any
    method: Any
    extra: Any = None
    division: int = 0
    error: BaseException | None = None


def flattened(problems: Problems, given_start: Any = None) -> tuple[Problems, tuple[int, ...]]:
    """Give each array one batch axis, or none if the whole batch shares it, as the engine asks."""
    _, V, alphabet, offset, arguments, own_start, _, _, _, _ = problems
    if given_start is not None:
        own_start = _alphabets.start_indices(given_start, alphabet, V.shape[-2])
        problems = problems._replace(start=own_start)
    is_shared = (offset is None or offset.ndim == 1) and (own_start is None or own_start.ndim == 1)
    if arguments:
        is_shared &= all(type(x) is float or np.ndim(x) <= 1 for x in arguments.values())
    if is_shared and V.ndim <= 3:
        return problems, (len(V),) if V.ndim == 3 else ()
    arrays = problems.arrays()
    shapes = {name: array.shape[:-axes] for name, (array, axes) in arrays.items()}
    start = shapes.pop("start", ())
    batch = np.broadcast_shapes(*shapes.values())
    if not isinstance(problems.V, np.ndarray):
        raise ValueError(f"a sparse matrix is one problem, but start has the batch axes {start}")
    try:
        batch = np.broadcast_shapes(batch, start)
    except ValueError:
        raise ValueError(
            f"the batch axes of start {start} and the problems {batch} differ"
        ) from None
    count, flat = math.prod(batch), {}
    for name, (array, axes) in arrays.items():
        own, given = array.shape[-axes:], math.prod(array.shape[:-axes])
        if given == 1 != count:
            flat[name] = array.reshape(own)
        elif name == "V" and given < count:
            flat[name] = array.reshape(given, *own)
            numbers = np.arange(given).reshape(array.shape[:-axes])
            problems = problems._replace(which=np.broadcast_to(numbers, batch).ravel())
        else:
            flat[name] = np.broadcast_to(array, batch + own).reshape(count, *own)
    return problems.with_arrays(flat), batch


Extension = Callable[[tuple[Any, ...], RealArray], Result]
"""Makes a subclass of Result, from the fields of that and the further numbers, `(..., extra)`."""


def result_of(
    reply: tuple[Any, ...], batch: tuple[int, ...], extension: Extension | None = None
) -> Result:
    s, indices, value, lower, upper, status, method, extra, _, error = reply
    if batch:
        method, named = _METHOD_NAMES.take(method), _STATUS_NAMES.take(status)
    else:
        method, named = _METHODS[method], _STATUSES[status]
    fields: tuple[Any, ...] = (s, indices, value, upper, status == 0, method, lower, named)
    if batch and value.shape != batch:
        fields = tuple(field.reshape(batch + field.shape[1:]) for field in fields)
    if extension is None:
        result = Result(*fields)
    else:
        result = extension(fields, extra.reshape(*batch, extra.shape[-1]))
    if error is None:
        return result
    raise Interrupted(result) if isinstance(error, KeyboardInterrupt) else error


def offsets(
    name: str, offset: ArrayLike | None, beside: str, V: ComplexArray
) -> ComplexArray | None:
    """Return `(..., D)` vectors to go with the matrices called `beside`, or None."""
    return None if offset is None else _checks.row_vectors(name, offset, beside, V)
