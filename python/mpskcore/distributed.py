"""`maximize` on a Dask cluster.

A batch is cut into runs of problems. A single problem is cut into shards: every shard repeats the
same first few milliseconds of work, and then keeps its own part of the subtrees that are open.
"""

import math
import time
import uuid
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _call, _checks, _cluster, _native, _solve
from ._call import Method, Reply, Settings
from ._checks import ComplexArray
from ._progress import ProgressOption, Reporter
from ._result import Result

__all__ = ["maximize"]

_TASKS_PER_THREAD = 4
"""Enough to even out the load, and to lose little with a worker."""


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
        threads: for each task. Dask already runs one task on each thread of a worker.
        time_limit: seconds from now, by the workers' clocks.
        progress: counts finished tasks.
    """
    order = _checks.whole_number("M", M, 1)
    settings = _call.settings(threads, method, time_limit, gap)
    matrices, b = _solve.problems(V, offset)
    batch, report = matrices.shape[:-2], Reporter(progress, "task")
    distributed = _cluster.require_client(client)
    if 0 in batch:
        return _solve.maximize(matrices, order)
    start, count = time.time(), math.prod(batch)
    matrices = matrices.reshape(count, *matrices.shape[-2:])
    offsets = None if b is None else b.reshape(count, -1)
    client.wait_for_workers(1)
    slots = sum(client.nthreads().values())
    # A task that had to queue would find its time gone.
    wanted = (
        slots if settings[2] is not None and settings[2] < math.inf else slots * _TASKS_PER_THREAD
    )
    shards = max(1, wanted // count)
    # Shards only agree on the subtrees if they round alike.
    level = min(_native.level, *client.run(_level).values(), key=_native.LEVELS.index)
    job = _Job(order, settings, start, level, shards, f"mpskcore-{uuid.uuid4()}")

    tasks = []
    for run in np.array_split(np.arange(count), min(count, wanted)):
        chosen = run[0] if shards > 1 else run
        part = matrices[chosen], None if offsets is None else offsets[chosen]
        sent = client.submit(tuple, part, pure=False)  # once, for all its shards
        tasks += [(job, sent, shard) for shard in range(shards)]
    finished = iter(range(1, len(tasks) + 1))
    try:
        with report:
            replies = _cluster.run_all(
                client,
                _solve_part,
                tasks,
                lambda _: report(next(finished), len(tasks), elapsed=time.time() - start),
            )
    except BaseException:
        distributed.Event(job.name, client).set()  # Dask cannot stop a task that is running
        raise
    if shards == 1:
        columns = [np.concatenate(column) for column in list(zip(*replies, strict=True))[:6]]
    else:
        joined = [_join(replies[i : i + shards]) for i in range(0, len(replies), shards)]
        columns = [np.array(column) for column in zip(*joined, strict=True)]
    if not batch:
        s, indices, *scalars = (column[0] for column in columns)
        return _call.result_of(
            (s.copy(), indices.copy(), *(x.item() for x in scalars), 0, None), ()
        )
    return _call.result_of((*columns, 0, None), batch)


@dataclass(frozen=True)
class _Job:
    M: int
    settings: Settings
    start: float
    level: str
    shards: int
    name: str


def _level() -> str:
    return _native.level


def _solve_part(job: _Job, part: tuple[ComplexArray, ComplexArray | None], shard: int) -> Reply:
    """Run on a worker."""
    import distributed

    threads, method, time_limit, gap = job.settings
    if time_limit is not None:
        time_limit = max(0.0, time_limit - max(0.0, time.time() - job.start))
    next_check = 0.5

    def stop_if_abandoned(*report: float) -> None:
        nonlocal next_check
        if report[-1] >= next_check:
            next_check = report[-1] + 0.5
            if distributed.Event(job.name, distributed.get_client()).is_set():
                raise RuntimeError("the call that this task belongs to has ended")

    if job.level not in _native.available:
        raise RuntimeError(f"this worker cannot run {job.level}; set MPSKCORE_SIMD on the client")
    settings = threads, method, time_limit, gap, stop_if_abandoned
    reply: Reply = _native.engine.maximize(
        part[0], job.M, part[1], settings, shard, job.shards, _native.available.index(job.level)
    )
    if reply[-1] is not None:
        raise reply[-1]
    return reply


def _join(shards: list[Reply]) -> Reply:
    """Combine the replies of one problem's shards.

    Each has a hash of the list of subtrees that it divided. That is 0 if it ended before dividing,
    and its bound then covers the whole problem.
    """
    _, _, values, bounds, _, _, divisions, _ = zip(*shards, strict=True)
    whole = [bound for bound, division in zip(bounds, divisions, strict=True) if division == 0]
    if not whole and len(set(divisions)) > 1:
        raise RuntimeError("the workers divided the problem differently; give all the same wheel")
    s, indices, value, _, _, method, _, _ = shards[int(np.argmax(values))]
    bound = max(value, min(whole) if whole else max(bounds))
    return s, indices, value, bound, bound <= value * (1 + 1e-12), method
