"""The one warning that a long call gives."""

import math
import time
from contextvars import ContextVar
from typing import Self

from ._errors import LongSolveWarning, warn

SETTLING = 3.0
"""Seconds before an estimate is trusted."""
LONG = 60.0
"""Seconds still to go that deserve a warning."""
OVERDUE = 300.0
"""Seconds after which a call warns whatever it expects, since estimates can stay too low."""

_outermost: ContextVar["Wait | None"] = ContextVar("outermost", default=None)


def in_words(seconds: float) -> str:
    """Return a duration in its natural unit.

    >>> in_words(0.2), in_words(200), in_words(9000)
    ('1 second', '3 minutes', '2 hours')
    """
    for unit, length in ("day", 86400), ("hour", 3600), ("minute", 60):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}s"
    return f"{seconds:.0f} seconds" if seconds >= 1.5 else "1 second"


def warn_if_long(elapsed: float, remaining: float) -> bool:
    """Serve a solve in the engine that has no time limit. Return whether it can stop asking."""
    wait = _outermost.get()
    return _warn(elapsed, remaining) if wait is None else wait.check(elapsed + remaining, remaining)


class Wait:
    """A call of `total` units of work. In a `with` block, it warns in place of its own solves."""

    def __init__(self, total: int, quiet: bool = False) -> None:
        self._total, self._quiet = total, quiet
        self._done = self._running = 0
        self._start = time.monotonic()

    def __enter__(self) -> Self:
        outer = _outermost.get()
        self._quiet = self._quiet or outer is not None
        self._token = _outermost.set(outer or self)
        return self

    def __exit__(self, *error: object) -> None:
        _outermost.reset(self._token)

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def advance(self, done: int, running: int = 0) -> None:
        """Record that `done` units have ended, and that the next solve covers `running` more."""
        self._done, self._running = done, running
        self.check()

    def check(self, duration: float = math.nan, remaining: float = math.nan) -> bool:
        """Warn if that is due, given what the running solve expects. Return whether to stop."""
        left = self._total - self._done
        if self._quiet or left == 0:
            return self._quiet
        if self._running and not math.isnan(duration):
            later = left - self._running
            remaining += duration * later / self._running if later else 0
        elif self._done:
            remaining = self.elapsed() * left / self._done
        self._quiet = _warn(self.elapsed(), remaining)
        return self._quiet


def _warn(elapsed: float, remaining: float) -> bool:
    if elapsed >= SETTLING and remaining > LONG:
        outlook = f"roughly {in_words(remaining)} more" if remaining < math.inf else "years"
        outlook = f"expects to need {outlook}"
    elif elapsed >= (LONG if math.isnan(remaining) else OVERDUE):
        outlook = "cannot tell how much longer it needs"
    else:
        return False
    warn(
        f"this solve has run for {in_words(elapsed)} and {outlook}. Set time_limit= to get the "
        "best sequence found in that time and a true upper bound, or gap= to accept a "
        "near-optimum. progress=True shows how far it is, and Ctrl-C stops it. "
        "time_limit=math.inf runs to the end without this warning",
        LongSolveWarning,
    )
    return True
