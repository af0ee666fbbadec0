"""One call's time limit and progress, spread over the several solves that it takes."""

from typing import Self

from . import _call
from ._call import SolverOptions
from ._progress import Progress, Reporter
from ._waiting import Wait


def solver_options(options: SolverOptions) -> SolverOptions:
    """Return `options` if they are all options of the solver."""
    known = SolverOptions.__annotations__
    for name in options:
        if name not in known:
            raise TypeError(f"unexpected argument {name!r}; the solver takes {', '.join(known)}")
    return options


class Stages:
    """Hands out the options for each part of `total` units of work, within a `with` block."""

    def __init__(
        self, total: int, threads: int | None, options: SolverOptions, unit: str = "problem"
    ) -> None:
        self._options = solver_options(options)
        _, _, self._time_limit, _ = _call.settings(
            threads, options.get("method", "auto"), options.get("time_limit"), options.get("gap", 0)
        )
        self._report = Reporter(options.get("progress", False), unit)
        self._total, self._done = total, 0
        self._wait = Wait(total, quiet=self._time_limit is not None)

    def __enter__(self) -> Self:
        self._wait.__enter__()
        return self

    def __exit__(self, kind: object, *error: object) -> None:
        self._wait.__exit__()
        with self._report:
            if kind is None:
                self._report(self._total, self._total, elapsed=self._elapsed())

    def next(self, count: int) -> SolverOptions:
        """Return the options for the next `count` units, with their share of the time left."""
        done, options = self._done, self._options.copy()
        self._done += count
        self._wait.advance(done, count)

        def forward(inner: Progress) -> None:
            part = count * inner.done // max(inner.total, 1)
            self._report(done + part, self._total, elapsed=self._elapsed())

        if options.get("progress"):
            options["progress"] = forward
        if self._time_limit is not None:
            left = max(0.0, self._time_limit - self._elapsed())
            options["time_limit"] = left * count / (self._total - done) if count else 0.0
        return options

    def _elapsed(self) -> float:
        return self._wait.elapsed()
