"""The engine against itself: threads, the choice of method, and what M and a Python call cost."""

import itertools
import math
from functools import partial
from typing import Any

import numpy as np
from measure import Array, duration, figure, rayleigh, received, side_by_side, table, timed
from mpskcore import maximize


def threads() -> None:
    """two threads against one"""
    cases = [
        ("one 256 x 4, M = 4", rayleigh(256, 4), 4, "auto"),
        ("20,000 of 16 x 2, M = 8", rayleigh(20_000, 16, 2), 8, "auto"),
        ("`enumerate` on 32 x 2, M = 8", rayleigh(32, 2), 8, "enumerate"),
    ]

    def row(name: str, V: Array, M: int, method: Any) -> list[object]:
        solve = partial(maximize, V, M, method=method)
        rounds = max(15, int(5 / timed(partial(solve, 1))[0]))
        # On a shared machine, one core is quiet far more often than two, hence the median.
        one, two = side_by_side(partial(solve, 1), partial(solve, 2), rounds=rounds, pick=np.median)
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
    """a large M, and a call from Python"""

    def row(count: int, N: int, D: int) -> list[object]:
        batch = rayleigh(count, N, D)
        few, many = side_by_side(*(partial(maximize, batch, M, 1) for M in (8, 1024)))
        return [f"{N} x {D}", duration(few / count), duration(many / count), figure(many / few)]

    sizes = (2000, 16, 2), (50, 1024, 2), (10, 256, 3), (4, 64, 4)
    table(["Problem", "M = 8", "M = 1024", "Ratio"], itertools.starmap(row, sizes))

    batch = rayleigh(2000, 16, 2)
    singles = list(batch)

    def one_by_one() -> None:
        for V in singles:
            maximize(V, 8)

    loop, whole = side_by_side(one_by_one, partial(maximize, batch, 8, 1), rounds=25)
    times = [duration(seconds / len(batch)) for seconds in (loop, whole, loop - whole)]
    table(["One 16 x 2 call, M = 8", "The same within a batch", "Added"], [times])
