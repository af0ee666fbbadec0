"""The tasks of a solve on a cluster, and what they tell each other through Dask's variables.

A probe first chooses a problem's method and finds a good start. Every shard then repeats the same
first few milliseconds of work, and keeps its own part of the subtrees that are open.
"""

import contextlib
import math
import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from .. import _native
from .._request._options import Settings
from .._request._problems import Problems, Reply
from .._support._extras import require
from .._waiting import Wait
from . import _tasks

OPTIMAL: int = _native.engine.status_names.index("optimal")

_FIRST_EXCHANGE = 0.04
"""Seconds. A shorter task leaves the scheduler alone."""
_LONGEST_PAUSE = 1.0
"""Seconds between a task's exchanges, which start closer since the value rises early."""
_PATIENCE = 2.0
"""Seconds to wait for a variable, which is gone once its call has ended."""


@dataclass(frozen=True)
class Job:
    """What all the tasks of one call share."""

    settings: Settings
    terms: dict[str, str] | None
    start: float
    level: str
    name: str = field(default_factory=lambda: f"mpskcore-{uuid.uuid4()}")

    def time_left(self) -> float | None:
        limit: Any = self.settings.get("time_limit")
        return None if limit is None else max(0.0, limit - max(0.0, time.time() - self.start))

    def is_overdue(self) -> bool:
        return self.time_left() == 0

    def variable(self, key: int | str, client: Any = None) -> Any:
        """A number names the best value of that input. A worker finds its own client."""
        return require("distributed", "dask").Variable(f"{self.name}-{key}", client)


class Board:
    """The variables of a call that has so many inputs in shards, within a `with` block."""

    def __init__(self, client: Any, job: Job, inputs: int) -> None:
        self._forecast = job.variable("forecast", client)
        self._values = [job.variable(number, client) for number in range(inputs)]

    def __enter__(self) -> Self:
        self._forecast.set((math.nan, math.nan))
        for value in self._values:
            value.set(0.0)
        return self

    def __exit__(self, *error: object) -> None:
        for variable in (self._forecast, *self._values):
            variable.delete()

    def forecast(self) -> tuple[float, float]:
        """Return the seconds that a running task expects to take in all, and from now."""
        duration, remaining = self._forecast.get()
        return duration, remaining


def level() -> str:
    return _native.level


def solve(
    job: Job,
    fields: Sequence[Any],
    number: int,
    first: int,
    shard: int,
    shards: int,
    probe: Reply | None = None,
    *,
    on_worker: bool = True,
) -> Reply:
    """Run one shard of input `number`, on a worker. Shard number `shards` is the probe.

    `first` is the place in the whole batch of the input's first problem, or -1 if there is none.
    If no worker began the task in time, the client runs it on the whole input, with no time left.
    """
    if job.level not in _native.available:
        raise RuntimeError(f"this worker cannot run {job.level}; set MPSKCORE_SIMD on the client")
    time_limit, problems = job.settings.get("time_limit"), Problems(*fields)
    next_exchange = _FIRST_EXCHANGE

    def exchange(
        done: int,
        total: int,
        value: float,
        bound: float,
        elapsed: float,
        remaining: float,
        _: float,
    ) -> float | None:
        nonlocal next_exchange
        if elapsed < (_FIRST_EXCHANGE if done == total else next_exchange):
            return None
        next_exchange = elapsed + min(elapsed / 2, _LONGEST_PAUSE)
        if _tasks.is_abandoned():
            raise RuntimeError("the call that this task belongs to has ended")
        if time_limit is None and remaining > _LONGEST_PAUSE:
            job.variable("forecast").set((elapsed + remaining, remaining))
        return _share(job.variable(number), value) if shard < shards > 1 else None

    settings: dict[str, Any] = dict(job.settings)
    if time_limit is not None:
        settings["time_limit"] = job.time_left()
    if probe is not None:
        problems = problems._replace(start=probe.indices)
    method, level = 0 if probe is None else probe.method, _native.available.index(job.level)
    part = (shard, shards) if on_worker else (0, 1)
    place = *part, method, time_limit or 0.0, level, first
    report = exchange if on_worker else None
    with Wait(1, quiet=True):  # the client warns
        reply = Reply(*_native.engine.solve(problems, settings, job.terms, report, place))
    if reply.error is not None:
        raise reply.error
    return reply


def _share(variable: Any, value: float) -> float:
    """Return the best value of any shard. One that is overwritten is offered again next time."""
    with contextlib.suppress(TimeoutError):
        known = float(variable.get(timeout=_PATIENCE))
        if known >= value:
            return known
        variable.set(value)
    return value


def join(shards: list[Reply]) -> Reply:
    """Combine the replies of one problem's shards.

    Each has a hash of the list of subtrees that it divided. That is 0 if it ended before dividing,
    and its bound then covers the whole problem.
    """
    whole = [reply for reply in shards if reply.division == 0]
    if not whole and len({reply.division for reply in shards}) > 1:
        raise RuntimeError("the workers divided the problem differently; give all the same wheel")
    best = max(shards, key=lambda reply: reply.value)
    deciding = [min(whole, key=lambda reply: reply.upper_bound)] if whole else shards
    bound = max(best.value, *(reply.upper_bound for reply in deciding))
    status = joint_status(best.value, bound, deciding)
    return best._replace(upper_bound=bound, status=status, division=0)


def joint_status(value: float, bound: float, parts: list[Reply]) -> int:
    """Return the status of a whole whose parts all count. Later statuses leave more open."""
    return OPTIMAL if bound <= value * (1 + 1e-12) else int(max(part.status for part in parts))
