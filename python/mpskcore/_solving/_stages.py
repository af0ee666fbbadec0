"""One call's time limit and progress, spread over the several solves that it takes."""

from typing import Any, Self

import numpy as np

from .._errors import Interrupted
from .._progress import Progress, Reporter
from .._request import _alphabets, _options
from .._request._options import SolverOptions
from .._support._checks import IndexArray
from .._waiting import Wait


def starts_of(options: SolverOptions, M: int, shape: tuple[int, ...]) -> IndexArray | None:
    """Take any start out of the options, as a row for each block of a batch of this shape."""
    if (start := options.pop("start", None)) is None:
        return None
    indices = _alphabets.start_indices(start, M, shape[-1])
    try:
        return np.broadcast_to(indices, shape).reshape(-1, shape[-1])
    except ValueError:
        raise ValueError(f"start must fit the shape {shape}; got {indices.shape}") from None


class Stages:
    """Hands out the options for each part of `total` units of work, within a `with` block."""

    def __init__(
        self, total: int, threads: int | None, options: SolverOptions, unit: str = "problem"
    ) -> None:
        _options.refuse_others(options)
        if options.get("start") is not None:
            raise TypeError("start does not apply to a recording, which is cut into many blocks")
        self._options = options
        self._time_limit: Any = _options.settings(threads, options).get("time_limit")
        self._report = Reporter(options.get("progress", False), unit)
        self._total, self._done = total, 0
        self._wait = Wait(total, quiet=self._time_limit is not None)

    def __enter__(self) -> Self:
        self._wait.__enter__()
        return self

    def __exit__(self, kind: type | None, *error: object) -> None:
        self._wait.__exit__()
        with self._report:
            if kind is None:
                self._report(self._total, self._total, elapsed=self._elapsed())
        if kind is Interrupted:
            raise KeyboardInterrupt from None  # its result is that of one part, not of the call

    def next(self, count: int, start: IndexArray | None = None) -> SolverOptions:
        """Return the options for the next `count` units, with their share of the time left."""
        done, options = self._done, self._options.copy()
        options["start"] = start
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
