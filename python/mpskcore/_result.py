"""What a solve returns."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._checks import ComplexArray, IndexArray


class Frozen:
    """A base for frozen dataclasses whose arrays are read-only too, also after pickling."""

    def __post_init__(self) -> None:
        for value in self.__dict__.values():
            if type(value) is np.ndarray:
                value.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Result(Frozen):
    """The best sequence and what is proven of it. Unpacks as `s, value = result`.

    The last four fields are Python scalars for one problem, and arrays for a batch.

    Attributes:
        s: the sequence, `(..., N)`.
        indices: its symbols, `(..., N)`. For M-PSK, k means exp(2jπk/M).
        value: the objective, computed from `s` and the caller's matrix.
        upper_bound: no sequence exceeds it.
        optimal: proven: no sequence beats `value` by more than a relative 1e-12.
        method: the method that ran.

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

    def __init__(
        self,
        s: ComplexArray,
        indices: IndexArray,
        value: Any,
        upper_bound: Any,
        optimal: Any,
        method: Any,
    ) -> None:
        # The one that dataclass would write takes as long as solving a short block.
        own = self.__dict__
        own["s"], own["indices"], own["value"] = s, indices, value
        own["upper_bound"], own["optimal"], own["method"] = upper_bound, optimal, method
        if type(value) is float:
            s.setflags(write=False)
            indices.setflags(write=False)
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
        return (
            f"Result(value={self.value:.10g}, upper_bound={self.upper_bound:.10g}, "
            f"optimal={self.optimal}, method={self.method!r}, indices={_brief(self.indices, 20)})"
        )


def _brief(array: Any, most: int) -> str:
    return np.array2string(array, threshold=most, precision=6, max_line_width=200)
