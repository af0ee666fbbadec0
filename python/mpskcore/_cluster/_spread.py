"""A solve on a Dask cluster.

A batch is cut into runs of problems. A single norm over M-PSK is cut into its independent blocks,
and each of those into shards, which search different parts of it.
"""

import contextlib
import math
import time
from functools import partial
from typing import Any

import numpy as np

from .. import _native
from .._errors import terms
from .._progress import ProgressOption, Reporter
from .._request._options import Settings
from .._request._problems import Problems, Reply
from .._waiting import Wait
from . import _blocks, _shards, _tasks

_TASKS_PER_THREAD = 4
"""Enough to even out the load, and to lose little with a worker."""
_THREADS_TO_COME = 16
"""Taken for a cluster that had no workers when it was called, and so may still be growing."""


def solve(
    problems: Problems,
    batch: tuple[int, ...],
    client: Any,
    settings: Settings,
    progress: ProgressOption,
) -> Reply:
    """The problems have been flattened."""
    start, count, report = time.time(), math.prod(batch), Reporter(progress, "task")
    _tasks.require_client(client)
    if count == 0:
        return Reply(*_native.engine.solve(problems, settings, None, None, None))
    level, slots, wanted = _survey(client, settings.get("time_limit", math.inf))
    # Dask already runs one task on each thread of a worker.
    job = _shards.Job({"threads": 1} | settings, terms.get(), start, level)
    # Shards tell each other of their values as they go, which would make an effort unrepeatable.
    divides = (
        problems.objective == "norm"
        and isinstance(problems.alphabet, int)
        and "effort" not in settings
    )
    if not divides or (batch and 2 * count > wanted):
        runs = np.array_split(np.arange(count), min(count, wanted))
        inputs = [(_part(problems, run), int(run[0]) if batch else -1) for run in runs]
        replies = _run(client, job, inputs, 1, slots, report)
        return _stacked(replies, np.concatenate) if batch else _copied(replies[0])

    splits = [_blocks.Split(_part(problems, i), job, wanted // count) for i in range(count)]
    inputs = [(part, i if batch else -1) for i, split in enumerate(splits) for part in split.parts]
    replies = _run(client, job, inputs, max(1, wanted // len(inputs)), slots, report)
    each = iter(replies)
    answers = [split.join([next(each) for _ in split.parts]) for split in splits]
    return _stacked(answers, np.array) if batch else _copied(answers[0])


def _part(problems: Problems, numbers: Any) -> Problems:
    """Return one problem of the batch, or an array of them."""
    batched = {name: x for name, (x, axes) in problems.arrays().items() if x.ndim > axes}
    places, which = dict.fromkeys(batched, numbers), None
    if problems.which is not None:
        places["V"] = problems.which[numbers]
        if np.ndim(numbers):
            places["V"], which = np.unique(places["V"], return_inverse=True)
    own = {name: array[places[name]] for name, array in batched.items()}
    return problems.with_arrays(own)._replace(which=which)


def _stacked(replies: list[Reply], stack: Any) -> Reply:
    columns = list(zip(*replies, strict=True))[: Reply._fields.index("division")]
    return Reply(*(None if column[0] is None else stack(column) for column in columns))  # type: ignore[arg-type]


def _copied(reply: Reply) -> Reply:
    """A worker in this process may share its arrays."""
    return reply._replace(s=reply.s.copy(), indices=reply.indices.copy())


def _survey(client: Any, time_limit: Any) -> tuple[str, int, int]:
    """Return the SIMD level that all can run, the workers' threads, and a good number of tasks."""
    levels = [_native.level, *client.run(_shards.level).values()]
    growing = len(levels) == 1
    if growing:  # an adaptive cluster starts no worker until it has a task
        with contextlib.suppress(TimeoutError):
            first = client.submit(_shards.level, pure=False)
            levels.append(first.result(time_limit if time_limit < math.inf else None))
        levels += client.run(_shards.level).values()
    level = min(levels, key=_native.LEVELS.index)  # shards must round alike to divide alike
    slots = max(1, sum(client.nthreads().values()))
    if time_limit < math.inf:
        return level, slots, slots  # a task that had to queue would find its time gone
    return level, slots, max(slots, _THREADS_TO_COME if growing else 1) * _TASKS_PER_THREAD


def _run(
    client: Any,
    job: _shards.Job,
    inputs: list[tuple[Problems, int]],
    shards: int,
    slots: int,
    report: Reporter,
) -> list[Reply]:
    """Return the reply to each input, problems and their place in the batch, in so many shards."""
    heads = [
        (job, _tasks.Shared(*problems), i, first) for i, (problems, first) in enumerate(inputs)
    ]
    run_all = partial(
        _tasks.run_all,
        client,
        _shards.solve,
        is_overdue=job.is_overdue,
        stand_in=partial(_shards.solve, on_worker=False),
    )
    with report, _shards.Board(client, job, len(inputs) if shards > 1 else 0) as board:
        probes: list[Reply | None] = [None] * len(inputs)
        if shards > 1:
            probes = list(run_all([(*head, shards, shards) for head in heads], lambda _: None))
        # A probe that has not reached a division has ended the solve.
        ended = {i: probe for i, probe in enumerate(probes) if probe and probe.division == 0}
        opened = [i for i in range(len(inputs)) if i not in ended]
        parts = [(*heads[i], shard, shards, probes[i]) for i in opened for shard in range(shards)]
        wait, done = Wait(len(parts), quiet="time_limit" in job.settings), 0

        def on_done(_: int) -> None:
            nonlocal done
            done += 1
            wait.advance(done, min(slots, len(parts) - done))
            report(done, len(parts), elapsed=time.time() - job.start)

        wait.advance(0, min(slots, len(parts)))
        replies = run_all(parts, on_done, lambda: wait.check(*board.forecast()))
        if not parts:
            report(len(inputs), len(inputs), elapsed=time.time() - job.start)
    for place, i in enumerate(opened):
        own = replies[place * shards : (place + 1) * shards]
        ended[i] = _shards.join(own) if shards > 1 else own[0]
    return [ended[i] for i in range(len(inputs))]
