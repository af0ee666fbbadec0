"""Progress reports, and the bar that shows them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple


class Progress(NamedTuple):
    """How far a call has come. `value` and `upper_bound` are NaN for a batch."""

    done: int
    total: int
    value: float
    upper_bound: float
    elapsed: float


ProgressOption = bool | Callable[[Progress], object] | None


class Reporter:
    """Passes reports to the user's callable, or to a tqdm bar that closes with the `with` block."""

    def __init__(self, progress: ProgressOption, unit: str = "problem") -> None:
        if not callable(progress) and progress not in (True, False, None):
            raise TypeError(f"progress must be True, False or a callable, got {progress!r}")
        self._progress = progress
        self._unit = unit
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
    ) -> None:
        report = Progress(done, total, value, upper_bound, elapsed)
        if callable(self._progress):
            self._progress(report)
        elif self._progress:
            self._draw(report)

    def _draw(self, report: Progress) -> None:
        from tqdm.auto import tqdm  # slow to import, and most calls show no bar

        if math.isnan(report.value):
            if self._bar is None:
                self._bar = tqdm(total=report.total, unit=self._unit)
            self._bar.update(report.done - self._bar.n)
            return
        if self._bar is None:
            layout = "gap closed {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            self._bar = tqdm(total=100, bar_format=layout)
        gap = report.upper_bound - report.value
        if math.isfinite(gap):
            self._first_gap = max(self._first_gap, gap)
            closed = report.done == report.total or self._first_gap == 0
            self._bar.n = 100 if closed else 100 * (1 - gap / self._first_gap)
            self._bar.set_postfix_str(f"best {report.value:.7g}, bound {report.upper_bound:.7g}")
