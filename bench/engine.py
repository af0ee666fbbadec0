"""The engine against itself: threads, the choice of method, and what M, a call and a list cost."""

import itertools
import math
from functools import partial
from typing import Any

import numpy as np
from fading import rician
from measure import Array, duration, figure, rayleigh, received, side_by_side, table, timed
from mpskcore import best_sequences, maximize
from mpskcore.beamforming import beamform, configure_surface
from mpskcore.detection import detect


def threads() -> None:
    """two threads against one"""
    cases = [
        ("20 draws of 256 x 4, one at a time, M = 4", list(rayleigh(20, 256, 4)), 4, "auto"),
        ("5 draws of 1,024 x 4, one at a time, M = 4", list(rayleigh(5, 1024, 4)), 4, "auto"),
        ("a batch of 20,000 of 16 x 2, M = 8", [rayleigh(20_000, 16, 2)], 8, "auto"),
        ("`enumerate` on 32 x 2, M = 8", [rayleigh(32, 2)], 8, "enumerate"),
    ]

    def row(name: str, inputs: list[Array], M: int, method: Any) -> list[object]:
        def times(V: Array) -> list[float]:
            calls = (partial(maximize, V, M, count, method=method) for count in (1, 2))
            # On a shared machine, one core is quiet far more often than two, hence the median.
            return side_by_side(*calls, rounds=15, pick=np.median)

        one, two = np.mean([times(V) for V in inputs], axis=0)
        return [name, duration(one), duration(two), f"{one / two:.2f}"]

    header = ["Problem", "1 thread", "2 threads", "Ratio"]
    table(header, itertools.starmap(row, cases))


def _against_forced(batch: Array, M: int) -> tuple[float, str] | None:
    """Return auto's time over the best forced method's, and that method, if a proof is in reach."""

    def seconds(method: Any, part: Array, limit: float) -> float:
        spent, result = timed(partial(maximize, part, M, 1, method=method, time_limit=limit))
        return spent if result.optimal.all() else math.inf

    methods = ["search", "ellipsoid", "tree"] + ["sweep"] * (batch.shape[2] == 1)
    trial = seconds("auto", batch[:4], 0.5)
    part = batch[: max(4, int(0.1 / trial))]
    limit = 0.002 + 2 * min(seconds("auto", part, 0.5), 0.25)
    # A wrong method can take hours on one problem, so each must first finish within the limit.
    kept = [method for method in methods if seconds(method, part, limit) < math.inf]
    if not kept and trial == math.inf:
        return None
    solve = partial(maximize, part, M, 1, time_limit=math.inf)
    calls = (partial(solve, method=method) for method in ("auto", *kept))
    own, *forced = side_by_side(*calls, rounds=5)
    return (own / min(forced), kept[int(np.argmin(forced))]) if forced else (0, "none")


def auto() -> None:
    """auto's time over that of the best forced method, on a grid"""
    grid = itertools.product((8, 16, 32, 64, 256), (1, 2, 3, 4, 6, 8), (2, 4, 8, 16), (None, 0, 15))
    rows = []
    for N, D, M, snr_db in grid:
        batch = rayleigh(200, N, D) if snr_db is None else received(200, N, D, M, snr_db)
        if outcome := _against_forced(batch, M):
            signal = "no signal" if snr_db is None else f"{snr_db} dB"
            rows.append((*outcome, f"{N} x {D}, M = {M}, {signal}"))
    rows.sort(reverse=True)
    print(f"{len(rows)} points in reach, median {rows[len(rows) // 2][0]:.2f}. The worst:")
    table(
        ["Ratio", "Best method", "Problem"], ([f"{ratio:.2f}", *rest] for ratio, *rest in rows[:6])
    )


def costs() -> None:
    """a large M beside M = 8, and M = 3 beside M = 4"""

    def row(count: int, N: int, D: int) -> list[object]:
        batch = rayleigh(count, N, D)
        calls = (partial(maximize, batch, M, 1) for M in (8, 1024, 4, 3))
        few, many, even, odd = side_by_side(*calls)
        return [f"{N} x {D}", duration(few / count), figure(many / few), f"{odd / even:.2f}"]

    sizes = (2000, 16, 2), (50, 1024, 2), (20, 256, 3), (4, 64, 4)
    table(["Problem", "M = 8", "1024 over 8", "3 over 4"], itertools.starmap(row, sizes))


def calls() -> None:
    """a loop of short calls from Python beside one batch, on 16 x 2 at M = 8"""
    batch = rayleigh(2000, 16, 2)

    def row(function: Any, inputs: Array) -> list[object]:
        singles = [np.ascontiguousarray(each) for each in inputs]

        def one_by_one() -> None:
            for each in singles:
                function(each, 8)

        loop, whole = side_by_side(one_by_one, partial(maximize, batch, 8, 1), rounds=25)
        return [f"`{function.__name__}`", duration(loop / len(batch)), f"{loop / whole:.2f}"]

    channels = batch.conj().swapaxes(1, 2)
    cases = (maximize, batch), (configure_surface, batch), (beamform, channels), (detect, batch)
    table(["Function", "One call", "Over a batch of `maximize`"], itertools.starmap(row, cases))


def lists() -> None:
    """the time of a list over that of the best sequence alone, at M = 4"""
    counts = 10, 100, 1000
    cases = {
        "Rician 256 x 16, K = 3 dB": np.array([rician(256, 16, 3, seed) for seed in range(40)]),
        "Rayleigh 256 x 3": rayleigh(40, 256, 3),
        "Rayleigh 64 x 4": rayleigh(10, 64, 4),
        "Rayleigh 1,024 x 2": rayleigh(20, 1024, 2),
        "Received 64 x 1, 9 dB": received(200, 64, 1, 4, 9),
    }

    def row(name: str, batch: Array) -> list[object]:
        listings = (partial(best_sequences, batch, 4, count, 1) for count in counts)
        alone, *listed = side_by_side(partial(maximize, batch, 4, 1), *listings)
        return [name, duration(alone / len(batch)), *(figure(each / alone) for each in listed)]

    table(["Problem", "The best", *map(str, counts)], itertools.starmap(row, cases.items()))
