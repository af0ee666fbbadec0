"""The SINR, the weakest user and the rate, beside what a user would run in the same time."""

import itertools
import time
from collections.abc import Callable
from functools import partial

import fading
import goal_rivals
import numpy as np
from goal_rivals import Goal, Rate, Sinr, Weakest, best_within, polish, rounded
from measure import Array, duration, rayleigh, table
from mpskcore import Result
from mpskcore.beamforming import configure_surface, maximize_rate, maximize_sinr, maximize_weakest

DRAWS = 5  # of the channel, for each row
PROOF_SECONDS = 20
BAND_SNR = 100  # the mean over the band, at the setting with the most power

SEARCHES = {
    "Restarted ascent": goal_rivals.restarts,
    "Relaxation": goal_rivals.randomisations,
    "Relaxation, polished": goal_rivals.polished_randomisations,
}


def _cpu_timed(call: Callable[[], Result]) -> tuple[float, Result]:
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def _contest(goal: Goal, solve: Callable[[], Result], *fixed: Array) -> list[float]:
    """Return our time, and over our value: our bound, each fixed answer's best, each search's."""
    seconds, ours = _cpu_timed(solve)
    theirs = [goal.value(s).max() for s in fixed]
    theirs += [best_within(seconds, goal, search) for search in SEARCHES.values()]
    if max(theirs) > ours.upper_bound * (1 + 1e-10):
        raise AssertionError("a rival beat the upper bound")
    return [seconds, *np.divide([ours.upper_bound, *theirs], ours.value)]


def _summary(contests: list[list[float]], in_db: bool = True) -> list[object]:
    """Return the mean time, the mean and widest gap, and each rival's mean and least loss."""
    seconds, *ratios = np.transpose(contests)
    gaps, *rivals = 10 * np.log10(ratios) if in_db else 100 * (np.array(ratios) - 1)

    def pair(*figures: float) -> str:
        return " / ".join(f"{round(each, 2) + 0:.2f}" for each in figures)

    losses = (pair(-each.mean(), -each.max()) for each in rivals)
    return [duration(seconds.mean()), pair(gaps.mean(), gaps.max()), *losses]


def _sinr(N: int, interferers: int, M: int) -> list[object]:
    def contest(seed: int) -> list[float]:
        goal = Sinr(C := rayleigh(N, 1 + interferers, seed=100 + seed), M, 1)
        s = rounded(goal)
        return _contest(goal, partial(maximize_sinr, C[:, 0], C[:, 1:], M, 1), s, polish(goal, s))

    return [f"{N}, {interferers}, {M}", *_summary([contest(seed) for seed in range(DRAWS)])]


def _proof(N: int, interferers: int, M: int, noise: float) -> list[object]:
    solve = partial(maximize_sinr, alphabet=M, threads=1, noise=noise, time_limit=PROOF_SECONDS)
    draws = (rayleigh(N, 1 + interferers, seed=100 + seed) for seed in range(DRAWS))
    runs = [_cpu_timed(partial(solve, C[:, 0], C[:, 1:])) for C in draws]
    times, proven = [seconds for seconds, _ in runs], sum(result.optimal for _, result in runs)
    spread = f"{duration(np.median(times))} / {duration(max(times))}"
    return [f"{N}, {interferers}, {M}", noise, f"{proven} of {DRAWS}", spread]


def _weakest(kind: str, N: int, users: int, M: int) -> list[object]:
    def contest(seed: int) -> list[float]:
        draw = rayleigh if kind == "Rayleigh" else fading.line_of_sight
        goal = Weakest(draw(N, users, seed=100 + seed), M)
        solve = partial(maximize_weakest, goal.cascade, M, 1)
        return _contest(goal, solve, rounded(goal), next(goal_rivals.restarts(goal)))

    return [f"{kind} {N}, {users}, {M}", *_summary([contest(seed) for seed in range(DRAWS)])]


def factory_band(user: int, blocked: bool, M: int) -> tuple[Array, Array, Array]:
    """Return a cascade and a direct path for a noise of 1, and the setting with the most power."""
    cascade, direct = fading.factory(user, 16, 1, fading.BAND)
    direct = 0 * direct if blocked else direct
    strongest = configure_surface(cascade, M, 1, direct=direct, gap=1e-3)
    gain = np.sqrt(BAND_SNR * len(direct)) / strongest.value
    return gain * cascade, gain * direct, strongest.s


def _rate(blocked: bool, M: int) -> list[object]:
    def contest(user: int) -> list[float]:
        cascade, direct, s = factory_band(user, blocked, M)
        rows, s = (cascade, s) if blocked else (np.vstack([cascade, direct]), np.r_[s, 1])
        goal = Rate(rows, M)
        solve = partial(maximize_rate, cascade, M, 1, direct=direct)
        return _contest(goal, solve, rounded(goal), polish(goal, s))

    name = f"{'Blocked' if blocked else 'Open'}, {M}"
    return [name, *_summary([contest(user) for user in range(DRAWS)], in_db=False)]


def objectives() -> None:
    """SINR, the weakest user and rate with the default effort, in CPU time on one thread"""
    goal_rivals.relax(Weakest(rayleigh(4, 2), 4), 1, real=False)  # SciPy loads off the clock
    print(f"{DRAWS} channels a row. Gaps are mean / widest, and losses are mean / least.")

    print("\nSINR, in dB")
    header = ["Elements, interferers, M", "Time", "Gap", "MVDR, rounded", "MVDR, polished"]
    cases = (64, 2, 2), (256, 2, 2), (256, 3, 4)
    table([*header, *SEARCHES], itertools.starmap(_sinr, cases))
    header = ["Elements, interferers, M", "Noise", "Proven", "Time, median / longest"]
    table(header, itertools.starmap(_proof, [(32, 2, 4, 1), (256, 1, 2, 1), (64, 2, 4, 10)]))

    print("\nThe weakest user, in dB")
    header = ["Elements, users, M", "Time", "Gap", "Rounded", f"{goal_rivals.RESTARTS} restarts"]
    sizes = (64, 2, 4), (64, 4, 2), (256, 3, 2), (256, 4, 4)
    rows = (_weakest(kind, *size) for kind in ("Rayleigh", "Line of sight") for size in sizes)
    table([*header, *SEARCHES], rows)

    if not fading.FACTORY.exists():
        print(f"\n{fading.NO_FACTORY}")
        return
    print("\nThe rate on the ray-traced band, in %")
    header = ["Direct path, M", "Time", "Gap", "Rounded", "Most power, polished"]
    table([*header, *SEARCHES], itertools.starmap(_rate, [(True, 2), (True, 4), (False, 4)]))
