"""Averaging an error fraction over random channels, with a confidence interval."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from .._cluster import _tasks
from .._progress import ProgressOption, Reporter
from .._result import Frozen
from .._support import _checks
from .._support._checks import RealArray

_CHANNELS_PER_TASK = 500
"""Each task has a seed of its own, so a change here changes every seeded result."""

Trial = Callable[[np.random.Generator, int, RealArray], RealArray]
"""(generator, channels, linear SNRs) -> the fraction of errors, (channels, SNRs)."""


class RunOptions(TypedDict, total=False):
    channels: int
    seed: int
    confidence: float
    progress: ProgressOption
    client: Any


@dataclass(frozen=True, eq=False)
class ErrorRate(Frozen):
    """What a simulation returns.

    Attributes:
        snr_db: the points of the curve.
        rate: the error rate at each.
        low, high: the ends of its confidence interval.
        channels: how many were drawn.

    >>> from mpskcore.simulation import detection_error_rate
    >>> curve = detection_error_rate(4, 10, channels=100)
    >>> bool(curve.low[0] < curve.rate[0] < curve.high[0])
    True
    """

    snr_db: RealArray
    rate: RealArray
    low: RealArray
    high: RealArray
    channels: int


def error_rate(
    trial: Trial,
    snr_db: ArrayLike,
    *,
    channels: int = 1000,
    seed: int = 0,
    confidence: float = 0.95,
    progress: ProgressOption = False,
    client: Any = None,
) -> ErrorRate:
    points = np.atleast_1d(_checks.complex_array("snr_db", snr_db))
    if points.ndim > 1 or points.imag.any() or (abs(points) > 1000).any():
        raise ValueError("snr_db must be a real number or a list of them, within ±1000")
    count = _checks.whole_number("channels", channels, 2)
    if not 0 < _checks.real_number("confidence", confidence) < 1:
        raise ValueError(f"confidence must be between 0 and 1, got {confidence}")
    sizes = [min(_CHANNELS_PER_TASK, left) for left in range(count, 0, -_CHANNELS_PER_TASK)]
    seeds = np.random.SeedSequence(_checks.whole_number("seed", seed, 0, np.inf)).spawn(len(sizes))
    snr = 10 ** (points.real / 10)
    tasks = [(trial, own, size, snr) for own, size in zip(seeds, sizes, strict=True)]
    done, start = 0, time.monotonic()

    def on_done(number: int) -> None:
        nonlocal done
        done += sizes[number]
        report(done, count, elapsed=time.monotonic() - start)

    with Reporter(progress, "channel") as report:
        mean, mean_square = np.sum(_tasks.run_all(client, _sums, tasks, on_done), axis=0) / count
    variance = (mean_square - mean**2) / (count - 1)
    return ErrorRate(points.real.copy(), mean, *_interval(mean, variance, count, confidence), count)


def _sums(trial: Trial, seed: np.random.SeedSequence, channels: int, snr: RealArray) -> RealArray:
    fractions = trial(np.random.default_rng(seed), channels, snr)
    return np.array([fractions.sum(axis=0), (fractions**2).sum(axis=0)])


def _interval(
    p: RealArray, variance: RealArray, channels: int, confidence: float
) -> tuple[RealArray, RealArray]:
    """Return Wilson's interval for the mean p, whose estimated variance is `variance`.

    Errors come in bursts, one fade at a time, so symbols are not independent trials. The interval
    takes the number of trials that would give the variance seen from channel to channel.
    """
    n = np.divide(p * (1 - p), variance, out=np.full_like(p, channels), where=variance > 1e-300)
    k = NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / n
    high = (p + k / 2 + np.sqrt(k) * np.sqrt(p * (1 - p) + k / 4)) / (1 + k)
    return p * (p / high) / (1 + k), np.minimum(high, 1)
