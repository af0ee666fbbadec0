"""Frequencies, angles or times that stand beside a matrix, and would pass for part of it.

An axis is real, and is either named for one or plainly unlike the far side of the table.
"""

from collections.abc import Collection

import numpy as np

from .._variables import Array

_MOST_AXES = 4
_FEWEST_UNLIKE, _FEWEST_EVEN, _FEWEST_SORTED = 3, 4, 10
"""So many different values are seldom in order, in even steps, or all in order, by chance."""
_EVEN_STEPS = 0.01  # the share by which rounding may change the steps of a sweep
_LARGE, _HUGE = 10, 1e3  # times the largest number beside it
_MOSTLY = 0.9


def axis_columns(matrix: Array, real: Collection[int], named: Collection[int]) -> list[int]:
    """Return the columns that may be axes, of those that are written as `real` numbers."""
    last = matrix.shape[1] - 1
    found = {k for k in named if not matrix[:, k].imag.any()}
    if found and not matrix.imag.any():
        found = {k for k in found if is_swept(matrix[:, k])}
    for k in range(min(last, _MOST_AXES)):
        values, other = matrix[:, k], matrix[:, last]
        is_fixed = k - 1 in found and (values == values[0]).all()  # as the other angle of a cut
        if k in real and (is_fixed or _is_whole_sweep(values, other) or _stands_out(values, other)):
            found.add(k)
        elif k not in found and not is_swept(values):
            break
    inner = max(found, default=-1) + 1
    if inner < last and last in real and _stands_out(matrix[:, last], matrix[:, inner]):
        found.add(last)
    return sorted(found)


def is_axis_row(matrix: Array) -> bool:
    """Whether the first row may hold a frequency for each column, or for each pair of them."""
    first, last = matrix[0], matrix[-1]
    levels = _levels(first)
    if levels is None or _is_whole(last):
        return False
    if abs(levels).min() / _HUGE**2 > abs(matrix[1:]).max():
        return True
    if len(first) % 2 == 0 and (first[::2] == first[1::2]).all():
        is_plain = len(levels) == 1 and _is_whole(levels)
        if not is_plain and (abs(matrix[1:, ::2]) != abs(matrix[1:, 1::2])).any(axis=1).all():
            return True
    if len(levels) < _FEWEST_UNLIKE:
        return False
    return _is_whole_sweep(first, last) or _stands_out(first, last)


def is_swept(values: Array) -> bool:
    return _levels(values) is not None


def repeats(values: Array) -> bool:
    """Whether an axis varies and yet repeats, as it does if sweeps stand one below another."""
    return 1 < len(np.unique(values)) < len(values)


def _stands_out(values: Array, other: Array) -> bool:
    """Whether `values` are an axis, beside `other` values that are taken to be data."""
    levels = _levels(values)
    is_apart = int(np.count_nonzero(other.imag)) > _MOSTLY * len(other) and not values.imag.any()
    if is_apart and abs(values).max() / _LARGE > abs(other).max():
        return True
    if levels is None:
        return False
    if is_apart and len(levels) >= _FEWEST_UNLIKE:
        return True
    if abs(levels).max() / _HUGE > abs(other).max() > 0:
        return True
    return _order(levels) > _order(_levels(other))


def _is_whole_sweep(values: Array, other: Array) -> bool:
    """Whether `values` are swept whole numbers, beside fractions."""
    levels = _levels(values)
    if levels is None or len(levels) < _FEWEST_UNLIKE:
        return False
    fractions = int(np.count_nonzero(other != np.round(other)))
    return _is_whole(levels) and fractions > (0 if _is_even(levels) else _MOSTLY * len(other))


def _levels(values: Array) -> Array | None:
    """Return the values of one sweep, if these are real, and run one way or do so repeatedly."""
    if values.imag.any():
        return None
    values = values.real
    levels = values[np.r_[True, values[1:] != values[:-1]]]
    again = np.flatnonzero(levels == levels[0])
    period = again[1] if len(again) > 1 else len(levels)
    if (levels[period:] != levels[:-period]).any():
        return None
    rises = levels[1:period] > levels[: period - 1]
    return np.asarray(levels[:period]) if rises.all() or not rises.any() else None


def _order(levels: Array | None) -> int:
    """Return 2 for even steps on a linear or a logarithmic scale, 1 for a long run, or else 0."""
    if levels is None or len(levels) < _FEWEST_EVEN:
        return 0
    if _is_even(levels) or (levels.min() > 0 and _is_even(np.log(levels))):
        return 2
    return int(len(levels) >= _FEWEST_SORTED)


def _is_even(levels: Array) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(levels)
        return bool((abs(steps - steps[0]) < _EVEN_STEPS * abs(steps[0])).all())


def _is_whole(values: Array) -> bool:
    return not values.imag.any() and bool((values.real == np.round(values.real)).all())
