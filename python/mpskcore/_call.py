"""One call into the engine: its settings going in, and its Result coming out."""

from collections.abc import Callable
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import ComplexArray
from ._errors import Interrupted
from ._native import engine
from ._progress import ProgressOption, Reporter
from ._result import Result

Method = Literal["auto", "search", "enumerate", "sweep", "tree", "exhaustive", "ellipsoid"]
METHODS: tuple[str, ...] = engine.method_names
_METHOD_NAMES = np.array(METHODS)
Settings = tuple[int, str, float | None, float]
Reply = tuple[Any, ...]


class SolverOptions(TypedDict, total=False):
    """The keyword arguments of `maximize` that other functions pass on."""

    method: Method
    time_limit: float | None
    gap: float
    progress: ProgressOption


def settings(threads: object, method: object, time_limit: object, gap: object) -> Settings:
    if not isinstance(method, str) or method not in METHODS:
        kind = ValueError if isinstance(method, str) else TypeError
        raise kind(f"method must be one of {', '.join(map(repr, METHODS))}; got {method!r}")
    seconds = None if time_limit is None else _checks.non_negative("time_limit", time_limit)
    return _checks.thread_count(threads), method, seconds, _checks.non_negative("gap", gap)


def with_offset(
    V: ComplexArray, offset: ArrayLike, name: str = "V", offset_name: str = "offset"
) -> tuple[ComplexArray, ComplexArray]:
    """Broadcast matrices (..., N, D) and offsets (..., D) to one batch shape."""
    b = _checks.row_vectors(offset_name, offset, name, V)
    batch = _checks.broadcast_batch(name, V, offset_name, b, 1)
    return np.broadcast_to(V, batch + V.shape[-2:]), np.broadcast_to(b, (*batch, V.shape[-1]))


def flat(V: ComplexArray) -> ComplexArray:
    """The engine takes one batch axis at most."""
    return V.reshape(-1, *V.shape[-2:]) if V.ndim > 3 else V


def run(
    function: Callable[..., Reply],
    arguments: tuple[Any, ...],
    checked: Settings,
    progress: ProgressOption,
    batch: tuple[int, ...] = (),
) -> Result:
    """Call function(*arguments, settings)."""
    if progress is False:
        return result_of(function(*arguments, (*checked, None)), batch)
    with Reporter(progress) as reporter:
        return result_of(function(*arguments, (*checked, reporter)), batch)


def result_of(reply: Reply, batch: tuple[int, ...]) -> Result:
    s, indices, value, upper_bound, optimal, method, _, error = reply
    if batch:
        columns = [s, indices, value, upper_bound, optimal, _METHOD_NAMES.take(method)]
        if value.shape != batch:
            columns = [column.reshape(batch + column.shape[1:]) for column in columns]
        result = Result(*columns)
    else:
        result = Result(s, indices, value, upper_bound, optimal, METHODS[method])
    if error is None:
        return result
    raise Interrupted(result) if isinstance(error, KeyboardInterrupt) else error
