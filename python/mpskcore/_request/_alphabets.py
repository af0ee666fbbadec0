"""Alphabets as the engine takes them, and a start as indices into one."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import TrivialProblemWarning, term, warn
from .._result import SequenceList
from .._support import _checks
from .._support._checks import ComplexArray, IndexArray

Alphabet = ArrayLike | Sequence[ArrayLike]


class PointSets(NamedTuple):
    """One set of points for all rows, or one for each, end to end, and where each starts."""

    points: ComplexArray
    starts: IndexArray
    are_real: bool
    """Whether they came in a real type. The engine then refuses what looks like angles."""


_SAME_SYMBOL = 1e-9
"""A start's symbol may be this far from the alphabet's, beside the largest in its set."""


def is_order(alphabet: Any) -> bool:
    """Whether `alphabet` is a number of phases, which MATLAB saves as [[4.]], and not points."""
    if type(alphabet) is int or np.isscalar(alphabet):
        return True
    one_row = isinstance(alphabet, list | tuple) and len(alphabet) == 1
    shape = np.shape(alphabet) if one_row else getattr(alphabet, "shape", None)
    return shape == () or (shape == (1, 1) and not np.iscomplexobj(alphabet))


def phase_count(M: object, first: str, matrix: object, for_points: str, name: str = "M") -> int:
    """Return M, which follows the argument `first`. `for_points` is the call for an alphabet."""
    if type(M) is int and 1 < M <= _checks.MOST_WHOLE:
        return M
    try:
        order = _checks.whole_number(name, M, 1)
    except TypeError as error:
        if not hasattr(M, "__len__") or isinstance(M, str):
            raise
        if np.isscalar(matrix):
            raise TypeError(f"{error}; {first} comes first, and {name} second") from None
        raise TypeError(f"{error}; for a set of points, call {for_points}") from None
    if order == 1:
        message = f"{name} counts phases, so 1 leaves no choice; for one bit, pass 2"
        warn(message, TrivialProblemWarning)
    return order


def order_or_sets(alphabet: Any, N: int) -> int | PointSets:
    """Read the argument `alphabet`."""
    if is_order(alphabet):
        return phase_count(alphabet, "", None, "it with a list of numbers", "alphabet")
    return point_sets(alphabet, N)


def point_sets(alphabet: Any, N: int) -> PointSets:
    listed = isinstance(alphabet, (list, tuple)) or (
        isinstance(alphabet, np.ndarray) and alphabet.dtype == object and alphabet.ndim == 1
    )
    if listed and any(hasattr(item, "__len__") for item in alphabet):
        given = [_checks.numeric(f"alphabet[{n}]", item) for n, item in enumerate(alphabet)]
        sets = [_checks.complex_array(f"alphabet[{n}]", item) for n, item in enumerate(given)]
        for n, points in enumerate(sets):
            if points.size != max(points.shape, default=1):
                raise ValueError(f"alphabet[{n}] must be a list of points, got {points.shape}")
        sets = [points.ravel() for points in sets]
    else:
        given = [_checks.numeric("alphabet", alphabet)]
        points = _checks.complex_array("alphabet", given[0])
        if points.ndim not in (1, 2):
            hint = "; for M-PSK use maximize(V, M)" if points.ndim == 0 else ""
            raise ValueError(f"alphabet must have shape (K,) or (N, K), got {points.shape}{hint}")
        sets = [points] if points.ndim == 1 else list(np.atleast_2d(_checks.as_vector(points)))
    if len(sets) not in (1, N):
        raise ValueError(
            f"alphabet must be one set of points, or one for each of the {N} {term('rows')}; "
            f"got {len(sets)}"
        )
    are_real = all(points.dtype.kind != "c" for points in given)
    starts = np.array([0, *accumulate(map(len, sets))])
    return PointSets(np.concatenate(sets), starts, are_real)


def start_indices(start: Any, alphabet: int | PointSets, N: int) -> IndexArray:
    """Return `(..., N)` indices. The engine checks that each is within its alphabet."""
    name, symbols = term("start"), getattr(start, "s", getattr(start, "weights", None))
    given = _checks.numeric(name, start if symbols is None else start.indices)
    if isinstance(start, SequenceList):
        symbols, given = start.s[..., 0, :], given[..., 0, :]
    given = _checks.as_vector(given, N)
    if given.shape[-1:] != (N,):
        raise ValueError(
            f"{name} must have shape (..., {N}), an index for each of the {term('rows')}; "
            f"got {given.shape}"
        )
    if symbols is not None:
        # A problem that Ctrl-C never reached has NaN for symbols, and begins at index 0.
        return _indices_of(symbols, np.maximum(given, 0), alphabet)
    if given.dtype.kind == "c":
        raise TypeError(f"{name} takes indices or a Result, and not symbols; pass result.indices")
    if given.dtype.kind == "f" and not ((given == np.round(given)) & (abs(given) < 2**62)).all():
        raise ValueError(f"{name} must hold whole numbers: the index of each symbol, from 0")
    return given.astype(np.int64)


def _indices_of(
    symbols: ComplexArray, indices: IndexArray, alphabet: int | PointSets
) -> IndexArray:
    """An earlier result may be of another alphabet, such as one with fewer phases."""
    if isinstance(alphabet, int):
        found = indices % alphabet
        if (abs(np.exp(2j * np.pi * (found / alphabet)) - symbols) > _SAME_SYMBOL).any():
            turns = np.nan_to_num(np.angle(symbols)) / (2 * np.pi)
            found = np.rint(turns * alphabet).astype(np.int64) % alphabet
        misses = abs(np.exp(2j * np.pi * (found / alphabet)) - symbols) > _SAME_SYMBOL
    else:
        points, starts, _ = alphabet
        firsts, sizes = starts[:-1], np.maximum(np.diff(starts), 1)
        found = indices % sizes
        misses = np.append(points, np.nan)[firsts + found] != symbols
        misses &= ~np.isnan(symbols)
        for place in map(tuple, np.argwhere(misses)):
            number = place[-1] % len(firsts)
            own = points[starts[number] : starts[number + 1]]
            if len(own):
                found[place] = abs(own - symbols[place]).argmin()
                misses[place] = abs(own[found[place]] - symbols[place]) > _SAME_SYMBOL * max(
                    abs(own)
                )
    if misses.any():
        place = np.argwhere(misses)[0].tolist()
        raise ValueError(
            f"{term('start')} is a result over another alphabet: its symbol {place} is "
            f"{symbols[tuple(place)]:.4g}, which is not in this one"
        )
    return np.asarray(found)
