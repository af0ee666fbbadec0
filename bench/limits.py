"""What is within reach, and how soon a call gives way."""

import _thread
import contextlib
import itertools
import multiprocessing
import signal
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

import mpskcore
import numpy as np
from measure import Array, duration, peak_memory, rayleigh, table, timed

DRAWS = 5
PATIENCE = 40
"""Seconds, after which a draw is left."""

REACH = [
    (1_000_000, 2, 4),
    (10_000, 3, 4),
    (1024, 4, 4),
    (64, 5, 4),
    (256, 5, 4),
    (64, 6, 4),
    (256, 6, 4),
    (20, 20, 4),
    (40, 40, 4),
    (200, 10, 2),
]


def _time_of_proof(V: Array, M: int) -> float:
    """A time limit would change the solve, so Ctrl-C ends a long one."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    timer = threading.Timer(PATIENCE, _thread.interrupt_main)
    timer.start()
    try:
        seconds, result = timed(partial(mpskcore.maximize, V, M, 2, time_limit=np.inf))
    except KeyboardInterrupt:
        return np.inf
    timer.cancel()
    if not result.optimal:
        raise AssertionError(f"{V.shape} ended without a proof")
    return seconds


def _solve_alone(N: int, D: int, M: int) -> list[object]:
    draws = (rayleigh(N, D, seed=seed) for seed in range(DRAWS))
    times = sorted(_time_of_proof(V.real.copy() if M == 2 else V, M) for V in draws)
    shown = [times[DRAWS // 2], times[-1]]
    words = [duration(each) if each < np.inf else f"over {PATIENCE} s" for each in shown]
    return [f"{'real ' * (M == 2)}{N:,} x {D}, M = {M}", *words, peak_memory()]


def reach() -> None:
    """several draws of large Rayleigh problems on two threads, each size in a process of its own"""
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        rows = (pool.apply(_solve_alone, size) for size in REACH)
        table(["Problem", "Median", "Worst", "Peak memory"], rows)


def after_ctrl_c(call: Callable[[], object], delay: float) -> float:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    timer = threading.Timer(delay, _thread.interrupt_main)
    start = time.perf_counter()
    with contextlib.suppress(KeyboardInterrupt):
        timer.start()
        call()
        timer.join()
    return time.perf_counter() - start - delay


def control() -> None:
    """the time to a refusal, and the longest wait after Ctrl-C at 0.02, 0.1, 0.4 and 1.5 s"""
    solve = partial(mpskcore.maximize, M=8)

    def refusal(N: int, D: int, method: str) -> list[object]:
        V, start = rayleigh(N, D), time.perf_counter()
        try:
            solve(V, method=method)
        except mpskcore.ProblemTooLarge:
            return [f"{N:,} x {D:,}, `{method}`", duration(time.perf_counter() - start)]
        raise AssertionError(f"{N} x {D} was not refused")

    hopeless = [(400, 60, method) for method in ("auto", "search", "tree")]
    hopeless += [(256, 4, "enumerate"), (32, 2, "exhaustive"), (100_000, 10, "auto")]
    table(
        ["Refused, M = 8", "After"], itertools.starmap(refusal, [*hopeless, (1000, 1000, "auto")])
    )

    def waits() -> Iterator[list[object]]:
        endless = partial(solve, time_limit=np.inf)
        Q = rayleigh(1500, 1500)
        calls = {
            "1,000,000 x 2": partial(endless, rayleigh(1_000_000, 2)),
            "1,000 x 1,000": partial(endless, rayleigh(1000, 1000)),
            "400 x 60": partial(endless, rayleigh(400, 60)),
            "`enumerate` on 256 x 4": partial(endless, rayleigh(256, 4), method="enumerate"),
            "500,000 of 16 x 2": partial(endless, rayleigh(500_000, 16, 2)),
            "1,500 x 1,500 Q at rank 6": partial(
                mpskcore.maximize_quadratic, Q + Q.conj().T, 8, rank=6, time_limit=np.inf
            ),
        }
        for name, call in calls.items():
            yield [name, duration(max(after_ctrl_c(call, t) for t in (0.02, 0.1, 0.4, 1.5)))]

    table(["Interrupted, M = 8", "Wait"], waits())
