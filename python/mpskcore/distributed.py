"""`maximize` on a Dask cluster. Every other solving call takes one too, as `client=`."""

from typing import Any

from numpy.typing import ArrayLike

from ._cluster import _tasks
from ._result import Result
from ._solving import _norm

__all__ = ["maximize"]


def maximize(
    V: ArrayLike,
    M: int,
    client: Any,
    threads: int | None = 1,
    *,
    offset: ArrayLike | None = None,
    **options: Any,
) -> Result:
    """Solve what `mpskcore.maximize` solves, on the workers of a `distributed.Client`.

    The value is the local one. So is the sequence, unless several tie for the optimum.

    Args:
        V: `(..., N, D)`, real or complex. Leading axes are a batch.
        M: the number of phases.
        client: a `distributed.Client`. Its workers need the same mpskcore as the caller.
        threads: for each task. Dask already runs one task on each thread of a worker.
        offset: `(..., D)`, a fixed term added to Vᴴs, such as a direct path.
        options: as in `mpskcore.maximize`. A `time_limit` goes by the workers' clocks, `progress`
            counts finished tasks, and each worker prints its own log.

    Returns:
        A `Result`, as from `mpskcore.maximize`.

    >>> from distributed import Client
    >>> with Client(processes=False, dashboard_address=None) as client:
    ...     result = maximize([[1, 0], [1j, 1], [-1, 1j]], 4, client)
    >>> result.indices, result.optimal
    (array([0, 1, 2]), True)
    """
    _tasks.require_client(client)
    return _norm.maximize(V, M, threads, offset=offset, client=client, **options)
