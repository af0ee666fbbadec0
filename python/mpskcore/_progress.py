"""Progress reports, and the bar that shows them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ._waiting import in_words


class _Fields(NamedTuple):
    done: int
    total: int
    value: float
    upper_bound: float
    elapsed: float


class Progress(_Fields):
    """How far a call has come. A callable passed as `progress` is given these as the call runs.

    It unpacks as its first five attributes.

    Attributes:
        done: the problems finished.
        total: the problems in the call, which is 1 unless it is a batch.
        value: the best value so far. NaN for a batch.
        upper_bound: the optimum is at most this, so for a minimum it is `value`. NaN for a batch.
        elapsed: seconds since the call began.
        lower_bound: the optimum is at least this, so for a maximum it is `value`. NaN for a batch.

    >>> from mpskcore import maximize
    >>> reports = []
    >>> result = maximize([1, -2, 3], M=2, progress=reports.append)
    >>> reports[-1].done, reports[-1].total
    (1, 1)
    """

    lower_bound: float = math.nan


ProgressOption = bool | Callable[[Progress], object] | None


class Reporter:
    """Passes reports to the user's callable, or to a tqdm bar that closes with the `with` block.

    `convert` turns the engine's values and bounds into the caller's own terms.
    """

    def __init__(
        self,
        progress: ProgressOption,
        unit: str = "problem",
        convert: Callable[[float], float] = float,
    ) -> None:
        if not callable(progress) and progress not in (True, False, None):
            raise TypeError(f"progress must be True, False or a callable, got {progress!r}")
        self._progress = progress
        self._unit = unit
        self._convert = convert
        self._bar: Any = None
        self._first_gap = 0.0

    def __enter__(self) -> "Reporter":
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._first_gap = None, 0.0

    def __call__(
        self,
        done: int,
        total: int,
        value: float = math.nan,
        upper_bound: float = math.nan,
        elapsed: float = 0.0,
        remaining: float = math.nan,
        lower_bound: float = math.nan,
    ) -> None:
        value, upper_bound, lower_bound = map(self._convert, (value, upper_bound, lower_bound))
        report = Progress(done, total, value, upper_bound, elapsed)
        report.lower_bound = lower_bound
        if isinstance(self._progress, Converted):
            self._progress.reporter(*report, remaining, lower_bound)
        elif callable(self._progress):
            self._progress(report)
        elif self._progress:
            self._draw(report, remaining, lower_bound if lower_bound < value else upper_bound)

    def _draw(self, report: Progress, remaining: float, bound: float) -> None:
        from tqdm.auto import tqdm  # slow to import, and most calls show no bar

        if math.isnan(report.value):
            if self._bar is None:
                self._bar = tqdm(total=report.total, unit=self._unit)
            self._bar.update(report.done - self._bar.n)
            return
        if self._bar is None:
            layout = "gap closed {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            self._bar = tqdm(total=100, bar_format=layout)
        gap = abs(bound - report.value)
        notes = [f"about {in_words(remaining)} left"] if 0 < remaining < math.inf else []
        if math.isfinite(gap):
            self._first_gap = max(self._first_gap, gap)
            closed = report.done == report.total or self._first_gap == 0
            self._bar.n = 100 if closed else 100 * (1 - gap / self._first_gap)
            notes.append(f"best {report.value:.7g}, bound {bound:.7g}")
        self._bar.set_postfix_str(", ".join(notes))


class Converted:
    """A `progress` option that hands an inner solve's reports, time left and all, to `reporter`."""

    def __init__(self, reporter: Reporter) -> None:
        self.reporter = reporter

    def __call__(self, report: Progress) -> None:
        self.reporter(*report, lower_bound=report.lower_bound)
