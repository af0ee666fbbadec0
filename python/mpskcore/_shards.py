"""The tasks of a solve on a cluster, and what they tell each other through Dask's variables.

Every shard of a problem repeats the same first few milliseconds of work, and then keeps its own
part of the subtrees that are open.
"""

import contextlib
import math
import time
import uuid
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from . import _cluster, _native
from ._call import Reply, Settings
from ._checks import ComplexArray
from ._extras import require
from ._waiting import Wait

_FIRST_EXCHANGE = 0.04
"""Seconds. A shorter task leaves the scheduler alone."""
_LONGEST_PAUSE = 1.0
"""Seconds between a task's exchanges, which start closer since the value rises early."""
_PATIENCE = 2.0
"""Seconds to wait for a variable, which is gone once its call has ended."""


@dataclass(frozen=True)
class Job:
    """What all the tasks of one call share."""

    M: int
    settings: Settings
    start: float
    level: str
    name: str = field(default_factory=lambda: f"mpskcore-{uuid.uuid4()}")

    def time_left(self) -> float | None:
        limit = self.settings[2]
        return None if limit is None else max(0.0, limit - max(0.0, time.time() - self.start))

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
    job: Job, arrays: tuple[ComplexArray, ComplexArray | None], number: int, shard: int, shards: int
) -> Reply:
    """Run one shard of input `number`, on a worker."""
    if job.level not in _native.available:
        raise RuntimeError(f"this worker cannot run {job.level}; set MPSKCORE_SIMD on the client")
    threads, method, time_limit, gap = job.settings
    next_exchange = _FIRST_EXCHANGE

    def exchange(
        done: int, total: int, value: float, bound: float, elapsed: float, remaining: float
    ) -> float | None:
        nonlocal next_exchange
        if elapsed < (_FIRST_EXCHANGE if done == total else next_exchange):
            return None
        next_exchange = elapsed + min(elapsed / 2, _LONGEST_PAUSE)
        if _cluster.is_abandoned():
            raise RuntimeError("the call that this task belongs to has ended")
        if time_limit is None and remaining > _LONGEST_PAUSE:
            job.variable("forecast").set((elapsed + remaining, remaining))
        return _share(job.variable(number), value) if shards > 1 else None

    settings = threads, method, job.time_left(), gap, exchange
    place = _native.available.index(job.level)
    with Wait(1, quiet=True):  # the client warns
        reply: Reply = _native.engine.maximize(
            arrays[0], job.M, arrays[1], settings, shard, shards, place, time_limit or 0.0
        )
    if reply[-1] is not None:
        raise reply[-1]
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
    """Combine the replies of one problem's shards, into the fields of a Result.

    Each has a hash of the list of subtrees that it divided. That is 0 if it ended before dividing,
    and its bound then covers the whole problem.
    """
    _, _, values, bounds, _, _, divisions, _ = zip(*shards, strict=True)
    whole = [bound for bound, division in zip(bounds, divisions, strict=True) if division == 0]
    if not whole and len(set(divisions)) > 1:
        raise RuntimeError("the workers divided the problem differently; give all the same wheel")
    s, indices, value, _, _, method, _, _ = shards[int(np.argmax(values))]
    bound = max(value, min(whole) if whole else max(bounds))
    proven = any(reply[4] for reply in shards if reply[6] == 0)
    return s, indices, value, bound, proven or bound <= value * (1 + 1e-12), method
