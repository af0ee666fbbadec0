"""`maximize` on a Dask cluster.

A batch is cut into runs of problems. A single problem is cut into its independent blocks, and each
of those into shards, which search different parts of it.
"""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _block_diagonal, _call, _checks, _cluster, _native, _shards, _solve
from ._call import Method, Reply
from ._checks import ComplexArray
from ._progress import ProgressOption, Reporter
from ._result import Result
from ._waiting import Wait

__all__ = ["maximize"]

_TASKS_PER_THREAD = 4
"""Enough to even out the load, and to lose little with a worker."""
_THREADS_TO_COME = 16
"""Taken for a cluster that had no workers when it was called, and so may still be growing."""


def maximize(
    V: ArrayLike,
    M: int,
    client: Any,
    threads: int | None = 1,
    *,
    method: Method = "auto",
    offset: ArrayLike | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    progress: ProgressOption = False,
) -> Result:
    """Solve what `mpskcore.maximize` solves, on the workers of a `distributed.Client`.

    The value is the local one. So is the sequence, unless several tie for the optimum.

    Args:
        V: `(..., N, D)`, real or complex. Leading axes are a batch.
        M: the number of phases.
        client: a `distributed.Client`. Its workers need the same mpskcore as the caller.
        threads: for each task. Dask already runs one task on each thread of a worker.
        method: as in `mpskcore.maximize`.
        offset: `(..., D)`, a fixed term added to Vᴴs, such as a direct path.
        time_limit: seconds from now, by the workers' clocks.
        gap: stop once `upper_bound <= value * (1 + gap)`.
        progress: True shows a bar, and a callable is given a `Progress`. Both count finished tasks.

    Returns:
        A `Result`, as from `mpskcore.maximize`.

    >>> from distributed import Client
    >>> with Client(processes=False, dashboard_address=None) as client:
    ...     result = maximize([[1, 0], [1j, 1], [-1, 1j]], 4, client)
    >>> result.indices, result.optimal
    (array([0, 1, 2]), True)
    """
    order = _checks.whole_number("M", M, 1)
    settings = _call.settings(threads, method, time_limit, gap)
    matrices, b = _solve.problems(V, offset)
    batch, report = matrices.shape[:-2], Reporter(progress, "task")
    _cluster.require_client(client)
    if 0 in batch:
        return _solve.maximize(matrices, order)
    start, count = time.time(), math.prod(batch)
    matrices = matrices.reshape(count, *matrices.shape[-2:])
    offsets = None if b is None else b.reshape(count, -1)
    level, slots, wanted = _survey(client, settings[2])
    job = _shards.Job(order, settings, start, level)

    if 2 * count > wanted and batch:
        runs = np.array_split(np.arange(count), min(count, wanted))
        inputs = [(matrices[run], None if offsets is None else offsets[run]) for run in runs]
        replies = _run(client, job, inputs, 1, slots, report)
        columns = [np.concatenate(column) for column in list(zip(*replies, strict=True))[:6]]
        return _call.result_of((*columns, 0, None), batch)

    problems = [
        _block_diagonal.Split(
            matrices[i], None if offsets is None else offsets[i], job, wanted // count
        )
        for i in range(count)
    ]
    inputs = [part for problem in problems for part in problem.parts]
    shards = max(1, wanted // len(inputs))
    replies = _run(client, job, inputs, shards, slots, report)
    joined = (_shards.join(replies[i : i + shards]) for i in range(0, len(replies), shards))
    answers = [problem.join([next(joined) for _ in problem.parts]) for problem in problems]
    if not batch:
        s, indices, *scalars = answers[0]
        return _call.result_of((s.copy(), indices.copy(), *scalars, 0, None), ())
    return _call.result_of((*map(np.array, zip(*answers, strict=True)), 0, None), batch)


def _survey(client: Any, time_limit: float | None) -> tuple[str, int, int]:
    """Return the SIMD level that all can run, the workers' threads, and a good number of tasks."""
    levels = [_native.level, *client.run(_shards.level).values()]
    growing = len(levels) == 1
    if growing:  # an adaptive cluster starts no worker until it has a task
        levels.append(client.submit(_shards.level, pure=False).result())
        levels += client.run(_shards.level).values()
    level = min(levels, key=_native.LEVELS.index)  # shards must round alike to divide alike
    slots = max(1, sum(client.nthreads().values()))
    if time_limit is not None and time_limit < math.inf:
        return level, slots, slots  # a task that had to queue would find its time gone
    return level, slots, max(slots, _THREADS_TO_COME if growing else 1) * _TASKS_PER_THREAD


def _run(
    client: Any,
    job: _shards.Job,
    inputs: list[tuple[ComplexArray, ComplexArray | None]],
    shards: int,
    slots: int,
    report: Reporter,
) -> list[Reply]:
    """Return the reply of each shard of each input."""
    shared = [_cluster.Shared(*arrays) for arrays in inputs]
    tasks = [(job, x, i, shard, shards) for i, x in enumerate(shared) for shard in range(shards)]
    wait, done = Wait(len(tasks), quiet=job.settings[2] is not None), 0

    def on_done(_: int) -> None:
        nonlocal done
        done += 1
        wait.advance(done, min(slots, len(tasks) - done))
        report(done, len(tasks), elapsed=time.time() - job.start)

    with report, _shards.Board(client, job, len(inputs) if shards > 1 else 0) as board:
        wait.advance(0, min(slots, len(tasks)))
        return _cluster.run_all(
            client, _shards.solve, tasks, on_done, lambda: wait.check(*board.forecast())
        )
