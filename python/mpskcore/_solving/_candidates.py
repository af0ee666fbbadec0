"""The paper's candidate set S(V): the decisions that some direction c gives, but for rotations."""

from collections.abc import Iterator
from math import comb, inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ProblemTooLarge
from .._native import engine
from .._support import _checks
from .._support._checks import IndexArray

MOST_ENTRIES = 2**28
"""`candidates` holds at most this many indices, which is 2 GiB."""


def candidate_count(N: int, D: int, M: int) -> int:
    """Return |S(V)| for an N x D matrix in general position and even M, by the paper's formula.

    Args:
        N: the length of a sequence.
        D: the rank of V.
        M: the number of phases, which must be even.

    Returns:
        The number of rows that `candidates` gives, exactly, however large it is.

    >>> candidate_count(16, 2, 8)
    9696
    """
    N, D, M = (_checks.whole_number(*named, 1, inf) for named in (("N", N), ("D", D), ("M", M)))
    if M % 2:
        raise ValueError(f"M must be even, since for odd M the count depends on V; got {M}")
    return sum(
        comb(N, i)
        * comb(N - i, 2 * (d - i) - 1)
        * (M // 2) ** (2 * (d - i) - 2)
        * (M // 2 - 1) ** i
        for d in range(1, min(D, N) + 1)
        for i in range(d)
    )


def candidates(V: ArrayLike, M: int, threads: int | None = None) -> IndexArray:
    """Return the paper's candidate set S(V): the few sequences among which the best must lie.

    The set holds an optimal sequence for any `(N, D)` matrix V. Where V is not in general position
    it is the set of a matrix very close to V.

    Args:
        V: one `(N, D)` matrix, real or complex. A 1-D V is one column.
        M: the number of phases.
        threads: as in `maximize`.

    Returns:
        `(count, N)` indices, one candidate in each row, where k means exp(2jπk/M). The first
        column is 0, and the candidates of the lowest rank come first.

    Raises:
        ProblemTooLarge: above 2**28 indices in all. `iter_candidates` has no such limit.

    >>> candidates([1, 1j, -1], M=2).shape
    (3, 3)
    """
    source, N = _candidate_set(V, M)
    if source.size() * N > MOST_ENTRIES:
        raise ProblemTooLarge(
            f"the {source.size():.3g} candidates of length {N} would take more than 2 GiB. "
            "Use iter_candidates to visit them in chunks, or maximize to get the best one"
        )
    rows = np.empty((int(source.size()), N), dtype=np.int64)
    count = 0
    for chunk in _chunks(source, inf, _checks.thread_count(threads)):
        rows[count : count + len(chunk)] = chunk
        count += len(chunk)
    return rows[:count]


def iter_candidates(
    V: ArrayLike, M: int, *, chunk: int = 4096, threads: int | None = None
) -> Iterator[IndexArray]:
    """Yield the rows of `candidates(V, M)` in order, at most `chunk` at a time.

    Only one chunk is in memory at once, so the set may be of any size.

    Args:
        V: one `(N, D)` matrix, real or complex. A 1-D V is one column.
        M: the number of phases.
        chunk: the most candidates in one array.
        threads: as in `maximize`.

    Yields:
        `(count, N)` indices, one candidate in each row, with `count` from 1 to `chunk`.

    >>> [len(rows) for rows in iter_candidates([1, 2j, -3, 4, 5j], M=4, chunk=2)]
    [2, 2, 1]
    """
    source, _ = _candidate_set(V, M)
    return _chunks(source, _checks.whole_number("chunk", chunk, 1), _checks.thread_count(threads))


def _candidate_set(V: ArrayLike, M: int) -> tuple[Any, int]:
    matrix = _checks.matrices("V", V)
    if matrix.ndim > 2:
        raise ValueError(f"V must be one (N, D) matrix, not a batch; got {matrix.shape}")
    return engine.CandidateSet(matrix, _checks.whole_number("M", M, 1)), len(matrix)


def _chunks(source: Any, most: float, threads: int) -> Iterator[IndexArray]:
    size = int(min(source.size(), 2**53))
    step = int(min(most, source.brief_range()))  # so that Ctrl-C is served between steps
    for first in range(0, size, step):
        rows = source.range(first, min(size, first + step), threads)
        if len(rows):
            yield rows
