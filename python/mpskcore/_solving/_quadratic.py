"""max sᴴQs for any Hermitian Q, rank by rank."""

from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._native import engine
from .._progress import Reporter
from .._request import _arguments, _options, _problems
from .._request._options import SolverOptions
from .._result import Result
from .._support import _checks
from . import _call


def maximize_quadratic(
    Q: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    rank: int | None = None,
    **options: Unpack[SolverOptions],
) -> Result:
    """Find the M-PSK sequence that maximises sᴴQs.

    Args:
        Q: `(..., N, N)` Hermitian, or one SciPy sparse matrix. It may be indefinite.
        M: the number of phases.
        threads: as in `maximize`.
        rank: None solves Q itself. A number solves the approximation
            of that rank and polishes on Q. `upper_bound` and `optimal` always refer to Q itself.
            Each connected component of Q gets an approximation of its own.
        method: for the approximation. "enumerate" scores each of the paper's candidates on Q.
        gap: stop once the bound is within this fraction of the magnitude of sᴴQs.
        time_limit, effort, start, verbose, progress, client: as in `maximize`.

    Returns:
        A `Result` whose `value` and `upper_bound` are sᴴQs, which can be negative.

    Raises:
        ProblemTooLarge: if there is no `time_limit` or `effort`, and the solve would take hours.

    >>> triangle = 3 * np.eye(3) - 1  # a graph's Laplacian, for which sᴴQs / 3 is a 3-way cut
    >>> result = maximize_quadratic(triangle, M=3)
    >>> round(result.value / 3), result.optimal
    (3, True)
    """
    _options.refuse_others(options)
    return _call.solve(_problems_of(Q, M, rank), threads, options)


def rank_path(
    Q: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    max_rank: int | None = None,
    **options: Unpack[SolverOptions],
) -> Iterator[Result]:
    """Yield the results for ranks 1, 2, ... of one `(N, N)` matrix Q, each when it is asked for.

    The value never falls and the bound never rises. The path ends at Q's own rank, at `max_rank`,
    or when `time_limit` is spent. With no `max_rank`, it also ends once a result is optimal.

    Args:
        Q: `(N, N)` Hermitian, dense or SciPy sparse. It may be indefinite.
        M: the number of phases.
        threads: as in `maximize`.
        max_rank: the last rank to solve.
        method: for each approximation. "enumerate" scores each rank's new candidates on Q.
        time_limit: seconds for all the ranks together.
        gap: as in `maximize_quadratic`.
        start: as in `maximize`.
        effort, verbose, progress: as in `maximize`, for each rank.
        client: must be None, since each rank builds on the last.

    Yields:
        A `Result` for each rank, whose `value`, `upper_bound` and `optimal` refer to Q itself.

    >>> [round(step.value) for step in rank_path([[0, 1, -1], [1, 0, 2], [-1, 2, 0]], M=2)][-1]
    4
    """
    _options.refuse_others(options)
    if options.get("client") is not None:
        raise TypeError("rank_path takes no client; call maximize_quadratic for each rank")
    last = None if max_rank is None else _checks.whole_number("max_rank", max_rank, 1)
    problems, batch = _problems.flattened(_problems_of(Q, M, last), options.get("start"))
    if batch:
        raise ValueError(f"Q must be one (N, N) matrix with one start, not a batch; got {batch}")
    reporter = Reporter(options.get("progress", False))
    return _steps(
        engine.RankPath(problems, _options.settings(threads, options), None, reporter), reporter
    )


def _steps(path: Any, reporter: Reporter) -> Iterator[Result]:
    while True:
        with reporter:
            reply = path.next()
        if reply is None:
            return
        yield _problems.result_of(reply, ())


def _problems_of(Q: Any, M: int, rank: int | None) -> _problems.Problems:
    order = _checks.whole_number("M", M, 1)
    if hasattr(Q, "tocsr"):
        given, matrix = Q, Q.tocsr().astype(np.complex128, copy=True)
        matrix.sum_duplicates()
    else:
        given = _checks.numeric("Q", Q)
        matrix = _checks.complex_array("Q", given)
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2] or matrix.shape[-1] == 0:
        raise ValueError(f"Q must have shape (..., N, N) with N at least 1, got {matrix.shape}")
    arguments = {"rank": rank, "single": given.dtype.char in "efF"}
    return _problems.Problems(
        "quadratic", matrix, order, None, _arguments.converted("quadratic", arguments, matrix)
    )
