"""What is proven of each block, when a call takes several solves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import CutShortWarning, warn
from .._result import Result


def cut_short(result: Result) -> NDArray[np.bool_]:
    """Return which blocks a limit stopped before their proof, or their gap, was reached."""
    unproven = ~np.asarray(result.optimal)
    return np.asarray(unproven & (result.status != "gap")) if unproven.any() else unproven


def warn_if_cut(cut: NDArray[np.bool_], outcome: str) -> None:
    """Tell a caller who has not asked for the blocks' Result."""
    if cut.any():
        warn(
            f"a limit cut {np.count_nonzero(cut)} of {cut.size} block(s) short, so {outcome}; "
            "return_result=True says which",
            CutShortWarning,
        )


def delivered(values: NDArray[Any], result: Result, return_result: bool, outcome: str) -> Any:
    """Return the values with their Result, or else alone, after any warning."""
    if return_result:
        return values, result
    if result.optimal is not True:
        warn_if_cut(cut_short(result), outcome)
    return values


def joined(parts: Sequence[Result], batch: tuple[int, ...], N: int) -> Result:
    """Return the Result of a batch from those of its parts. A shorter block ends in NaN and -1."""
    if not parts:
        return _no_blocks(batch, N)

    def filled(field: NDArray[Any]) -> NDArray[Any]:
        if field.shape[1:] in ((), (N,)):
            return field
        missing = -1 if field.dtype.kind == "i" else np.nan
        return np.pad(field, [(0, 0), (0, N - field.shape[1])], constant_values=missing)

    columns = zip(*(map(filled, vars(part).values()) for part in parts), strict=True)
    fields = (np.concatenate(column) for column in columns)
    shaped = (field.reshape((*batch, *field.shape[1:])) for field in fields)
    return Result(*(field if field.ndim else field.item() for field in shaped))


def _no_blocks(batch: tuple[int, ...], N: int) -> Result:
    s, indices = np.empty((*batch, N), complex), np.empty((*batch, N), np.int64)
    numbers, names = np.empty(batch), np.empty(batch, str)
    return Result(s, indices, numbers, numbers, np.empty(batch, bool), names, numbers, names)
