"""max sᴴQs for any Hermitian Q, rank by rank."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _call, _checks
from ._call import Method, SolverOptions
from ._native import engine
from ._progress import ProgressOption, Reporter
from ._result import Result
from ._stages import Stages


def maximize_quadratic(
    Q: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    rank: int | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    progress: ProgressOption = False,
) -> Result:
    """Find the M-PSK sequence that maximises sᴴQs.

    Args:
        Q: `(..., N, N)` Hermitian, or one SciPy sparse matrix. It may be indefinite.
        M: the number of phases.
        threads: as in `maximize`.
        rank: None solves Q exactly, or raises ProblemTooLarge. A number solves the approximation
            of that rank and polishes on Q. `upper_bound` and `optimal` always refer to Q itself.
            Each connected component of Q gets an approximation of its own.
        method: for the approximation. "enumerate" scores each of the paper's candidates on Q.
        time_limit: seconds for the whole call, after which it returns the best sequence so far.
        gap: stop once the bound is within this fraction of the magnitude of sᴴQs.
        progress: as in `maximize`.

    Returns:
        A `Result` whose `value` and `upper_bound` are sᴴQs, which can be negative.

    Raises:
        ProblemTooLarge: if there is no `time_limit` and the solve would take hours.

    >>> triangle = 3 * np.eye(3) - 1  # a graph's Laplacian, for which sᴴQs / 3 is a 3-way cut
    >>> result = maximize_quadratic(triangle, M=3)
    >>> round(result.value / 3), result.optimal
    (3, True)
    """
    order = _checks.whole_number("M", M, 1)
    chosen = None if rank is None else _checks.whole_number("rank", rank, 1)
    checked = _call.settings(threads, method, time_limit, gap)
    matrix, single = _hermitian(Q)
    if matrix.ndim == 2:
        return _call.run(
            engine.maximize_quadratic, (matrix, single, order, chosen), checked, progress
        )
    options = SolverOptions(method=method, time_limit=time_limit, gap=gap, progress=progress)
    solve = partial(maximize_quadratic, M=order, threads=threads, rank=chosen)
    with Stages(math.prod(matrix.shape[:-2]), threads, options) as stages:
        return _solve_each(np.asarray(Q), solve, stages)


def rank_path(
    Q: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    max_rank: int | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    progress: ProgressOption = False,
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
        progress: as in `maximize`, for each rank.

    Yields:
        A `Result` for each rank, whose `value`, `upper_bound` and `optimal` refer to Q itself.

    >>> [round(step.value) for step in rank_path([[0, 1, -1], [1, 0, 2], [-1, 2, 0]], M=2)][-1]
    4
    """
    order = _checks.whole_number("M", M, 1)
    last = None if max_rank is None else _checks.whole_number("max_rank", max_rank, 1)
    checked = _call.settings(threads, method, time_limit, gap)
    matrix, single = _hermitian(Q)
    if matrix.ndim > 2:
        raise ValueError(f"Q must be one (N, N) matrix, not a batch; got {matrix.shape}")
    reporter = Reporter(progress)
    return _steps(engine.RankPath(matrix, single, order, last, (*checked, reporter)), reporter)


def _steps(path: Any, reporter: Reporter) -> Iterator[Result]:
    while True:
        with reporter:
            reply = path.next()
        if reply is None:
            return
        yield _call.result_of(reply, ())


def _solve_each(Q: NDArray[Any], solve: Callable[..., Result], stages: Stages) -> Result:
    matrices, N = Q.reshape(-1, *Q.shape[-2:]), Q.shape[-1]
    kinds = (np.complex128, N), (np.int64, N), np.float64, np.float64, np.bool_, np.int64
    columns = [np.empty(len(matrices), dtype=kind) for kind in kinds]
    for i, matrix in enumerate(matrices):
        *fields, method = vars(solve(matrix, **stages.next(1))).values()
        for column, field in zip(columns, (*fields, _call.METHODS.index(method)), strict=True):
            column[i] = field
    return _call.result_of((*columns, 0, None), Q.shape[:-2])


def _hermitian(Q: Any) -> tuple[Any, bool]:
    """Return Q as complex128, dense or CSR, and whether it came in single precision."""
    if hasattr(Q, "tocsr"):
        given, matrix = Q, Q.tocsr().astype(np.complex128, copy=True)
        matrix.sum_duplicates()
    else:
        given = _checks.numeric("Q", Q)
        matrix = _checks.complex_array("Q", given)
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2] or matrix.shape[-1] == 0:
        raise ValueError(f"Q must have shape (..., N, N) with N at least 1, got {matrix.shape}")
    return matrix, given.dtype.char in "efF"
