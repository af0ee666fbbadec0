"""Seeded inputs, timing and tables."""

import math
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def rayleigh(*shape: int, seed: int = 0) -> Array:
    return (
        np.random.default_rng(seed).normal(scale=0.5**0.5, size=(*shape, 2)).view(complex)[..., 0]
    )


def qam(side: int) -> Array:
    """Return the points of square QAM, with a mean power of 1."""
    odd = np.arange(1 - side, side, 2)
    points = (odd[:, None] + 1j * odd).ravel()
    return np.asarray(points / points.std())


def received(count: int, N: int, D: int, M: int, snr_db: float) -> Array:
    sent = np.exp(2j * np.pi * np.random.default_rng(1).integers(M, size=(count, N, 1)) / M)
    return sent * rayleigh(count, 1, D, seed=2) + rayleigh(count, N, D) * 10 ** (-snr_db / 20)


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def side_by_side(*calls: Callable[[], Any], rounds: int = 5, pick: Any = np.min) -> list[float]:
    """Return `pick` of each call's times. They take turns, so a busy spell falls on them all."""
    return pick([[timed(call)[0] for call in calls] for _ in range(rounds)], axis=0).tolist()


def peak_memory() -> str:
    """Return the most memory that this process has held."""
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e6:.0f} MB"


def figure(value: float, digits: int = 2) -> str:
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{round(value, places):,.{max(places, 0)}f}"


def duration(seconds: float) -> str:
    unit, factor = ("s", 1) if seconds >= 0.1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{figure(seconds * factor)} {unit}"


def table(header: list[str], rows: Iterable[list[object]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
