"""Received power on Rician and ray-traced channels: many antennas, and few strong directions."""

import multiprocessing
from collections.abc import Iterator
from functools import partial

import fading
import mpskcore
import numpy as np
import rivals
from applications import STATES
from measure import Array, duration, figure, peak_memory, rayleigh, side_by_side, table, timed
from mpskcore.beamforming import configure_surface

K_DB = 10  # the Rician factor, unless a row names its own
PATIENCE = 5  # seconds for one proof
DRAWS = 15  # of the channel, for the rows that give a median


def _batches() -> Iterator[tuple[str, Array]]:
    for N, D, k_db, count in (
        (256, 16, 10, 50),
        (256, 16, 3, 20),
        (1024, 16, 10, 20),
        (1024, 64, 10, 10),
    ):
        batch = [fading.rician(N, D, k_db, seed) for seed in range(count)]
        yield f"Rician {N:,} x {D}, K = {k_db} dB", np.array(batch)
    if not fading.FACTORY.exists():
        return
    for side, antennas, users in (16, 16, 32), (32, 64, 8):
        batch = [fading.factory(user, side, antennas)[0] for user in range(users)]
        yield f"Ray-traced {side**2:,} x {antennas}", np.array(batch)


def _contest(name: str, cascades: Array, M: int) -> Iterator[list[object]]:
    # The rivals' tolerances are for entries near 1.
    V = cascades.conj() / abs(cascades).mean(axis=(1, 2), keepdims=True)
    solve = partial(mpskcore.maximize, V, M, 1, time_limit=PATIENCE * len(V))
    best = solve()
    solvers = {
        "mpskcore": lambda: solve().s,
        "eigenvector and ascent": partial(rivals.eigenvector_ascent, V, M),
        "semidefinite relaxation": partial(rivals.semidefinite, V, M),
    }
    times = side_by_side(*solvers.values(), rounds=2)
    for i, (solver, call) in enumerate(solvers.items()):
        s = call() if i else best.s
        values = np.linalg.norm(rivals.adjoint(V) @ s[..., None], axis=(1, 2))
        if (values > best.upper_bound * (1 + 1e-10)).any():
            raise AssertionError(f"{solver} beat the upper bound on {name}")
        optima = best.optimal & (values > best.value * (1 - 1e-10))
        loss = 20 * np.log10(best.value / values)
        yield [
            "" if i else name,
            solver,
            duration(times[i] / len(V)),
            figure(times[i] / times[0]),
            f"{optima.sum()} of {len(V)}",
            f"{loss.mean():.3f} / {loss.max():.3f}" if abs(loss).max() > 1e-9 else 0,
        ]


def _prove(N: int, D: int, alphabet: int | Array = 4, direct: bool = False) -> tuple[float, str]:
    """Return the median time of a Rician surface, and how many were proven."""
    times, proven = [], 0
    for seed in range(DRAWS):
        # The direct path is half as strong as the surface can be.
        path = N / 2 * rayleigh(D, seed=1000 + seed) if direct else None
        cascade = fading.rician(N, D, K_DB, seed)
        solve = partial(configure_surface, cascade, alphabet, 1, direct=path, time_limit=PATIENCE)
        seconds, result = timed(solve)
        times.append(min(seconds, *side_by_side(solve, rounds=2)) if seconds < 0.2 else seconds)
        proven += result.optimal
    return float(np.median(times)), f"{proven} of {DRAWS}"


def _prove_alone(*problem: object) -> tuple[float, str, str]:
    return *_prove(*problem), peak_memory()


def _costs(cases: dict[str, tuple[object, ...]]) -> Iterator[list[object]]:
    """Yield each case's row, with its time over the first one's."""
    first = None
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for name, problem in cases.items():
            seconds, proven, memory = pool.apply(_prove_alone, problem)
            first = first or seconds
            yield [name, proven, duration(seconds), figure(seconds / first), memory]


def channels() -> None:
    """Rician and ray-traced surfaces on one thread, at M = 4 unless stated"""
    header = ["Problem", "Solver", "Time", "Ratio", "Optimal", "Loss in dB, mean / worst"]
    table(header, (row for name, batch in _batches() for row in _contest(name, batch, 4)))
    if not fading.FACTORY.exists():
        print(f"\n{fading.NO_FACTORY}")

    print(f"\nRician, K = {K_DB} dB. Each row has a process of its own, and gives the median time.")
    header = ["Proven", "Time", "Ratio to the first row", "Peak memory"]
    kinds = {f"M = {M}": (1024, 16, M) for M in (4, 3, 64)}
    kinds |= {"M = 4, direct path": (1024, 16, 4, True), "Lossy 4-point": (1024, 16, STATES)}
    table(["1,024 x 16", *header], _costs(kinds))
    elements = {f"{N:,}": (N, 16) for N in (400, 1000, 2000, 4000)}
    table(["Elements, at 16 antennas", *header], _costs(elements))
    antennas = {f"{D}": (1024, D) for D in (16, 40, 80, 160)}
    table(["Antennas, at 1,024 elements", *header], _costs(antennas))
