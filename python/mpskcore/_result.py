"""What a solve returns."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._support._checks import ComplexArray, IndexArray, RealArray

_set_writeable: Any = np.ndarray.setflags  # by position, since the keyword takes as long again


class Frozen:
    """A base for frozen dataclasses whose arrays are read-only too, also after pickling."""

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if type(value) is np.ndarray:
                _set_writeable(value, False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Result(Frozen):
    """The best sequence and what is proven of it. Unpacks as `s, value = result`.

    All but the first two fields are Python scalars for one problem, and arrays for a batch.

    Attributes:
        s: the sequence, `(..., N)`.
        indices: its symbols, `(..., N)`. For M-PSK, k means exp(2jπk/M).
        value: the objective, computed from `s` and the caller's matrix.
        lower_bound, upper_bound: the optimum lies between them. `value` is the lower one for a
            maximum, and the upper one for a minimum, unless rounding blurs it by over 1e-12.
        optimal: proven: no sequence beats `value` by more than a relative 1e-12.
        method: the method that gave the bound. It is "none" for a problem that Ctrl-C never
            reached, whose `value` and `s` are NaN, and whose `indices` are -1.
        status: why the solve stopped: "optimal", "gap", "time_limit", "effort" or "cancelled".

    >>> from mpskcore import maximize
    >>> result = maximize([1, -2, 3], M=2)
    >>> result.indices, result.value, result.optimal
    (array([0, 1, 0]), 6.0, True)
    >>> s, value = result
    >>> s.real
    array([ 1., -1.,  1.])
    """

    s: ComplexArray
    indices: IndexArray
    value: Any
    upper_bound: Any
    optimal: Any
    method: Any
    lower_bound: Any
    status: Any

    def __init__(
        self,
        s: ComplexArray,
        indices: IndexArray,
        value: Any,
        upper_bound: Any,
        optimal: Any,
        method: Any,
        lower_bound: Any = None,
        status: Any = None,
    ) -> None:
        if status is None:
            lower_bound, status = value, implied_status(optimal)
        # The one that dataclass would write takes as long as solving a short block.
        own = self.__dict__
        own["s"], own["indices"], own["value"] = s, indices, value
        own["upper_bound"], own["optimal"], own["method"] = upper_bound, optimal, method
        own["lower_bound"], own["status"] = lower_bound, status
        if type(value) is float:
            _set_writeable(s, False)
            _set_writeable(indices, False)
        else:
            self.__post_init__()

    def __iter__(self) -> Iterator[Any]:
        return iter((self.s, self.value))

    def __repr__(self) -> str:
        if self.s.ndim > 1:
            return (
                f"Result(batch={self.s.shape[:-1]}, N={self.s.shape[-1]}, "
                f"value={_brief(self.value.ravel(), 6)}, "
                f"optimal={np.count_nonzero(self.optimal)} of {self.optimal.size})"
            )
        is_minimum = is_of_a_minimum(self.value, self.lower_bound, self.upper_bound)
        side = "lower_bound" if is_minimum else "upper_bound"
        return (
            f"Result(value={self.value:.10g}, {side}={getattr(self, side):.10g}, "
            f"optimal={self.optimal}, method={self.method!r}, indices={_brief(self.indices, 20)})"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Precoding(Result):
    """The `Result` of `precode`.

    Attributes:
        s, indices, value, lower_bound, upper_bound, optimal, method, status: as in `Result`.
        beta: the factor β by which each user scales what it receives. It is 0 if none helps.
    """

    beta: Any


@dataclass(frozen=True, eq=False, repr=False)
class Downlink(Result):
    """The `Result` of `maximize_sum_rate` and `minimize_power`.

    Attributes:
        s, indices, value, lower_bound, upper_bound, optimal, method, status: as in `Result`.
        precoder: `(..., antennas, users)`. Its column for a user who is not served is 0.
        sinr: `(..., users)`, what that precoder gives each user, as a linear ratio.
    """

    precoder: ComplexArray
    sinr: RealArray


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SequenceList(Result):
    """The `Result` of `best_sequences`, the best first. Unpacks as `s, value = result`.

    Attributes:
        s, indices: `(..., count, N)`.
        value: `(..., count)`.
        upper_bound: no sequence that is not in the list has a higher value.
        lower_bound: the last value.
        optimal: proven: none of the others beats the last value by more than 1e-12 of the first.
        method, status: as in `Result`.
    """

    def __repr__(self) -> str:
        *batch, count, N = self.s.shape
        sizes = f"batch={tuple(batch)}, " * bool(batch) + f"count={count}, N={N}"
        proven = f"{np.count_nonzero(self.optimal)} of {np.size(self.optimal)}"
        return (
            f"SequenceList({sizes}, value={_brief(self.value.ravel(), 6)}, "
            f"optimal={proven if batch else self.optimal})"
        )


def is_of_a_minimum(value: Any, lower_bound: Any, upper_bound: Any) -> Any:
    """The nearer of the bounds is the value itself, which may be infinite."""
    with np.errstate(invalid="ignore"):
        is_nearer = value - lower_bound > upper_bound - value
    return is_nearer | ((lower_bound < value) & (value == upper_bound))


def implied_status(optimal: Any) -> Any:
    """Return the status of a result that was made, or pickled, without one."""
    status = np.where(optimal, "optimal", "unknown")
    return status if status.ndim else str(status)


def _brief(array: Any, most: int) -> str:
    return np.array2string(array, threshold=most, precision=6, max_line_width=200)
