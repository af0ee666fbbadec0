"""mpskcore beside its rivals, on the same inputs and one thread each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import mpskcore
import numpy as np
import rivals
from measure import Array, duration, figure, rayleigh, side_by_side, table, timed

SECONDS = 4
"""A solver gets as many of the problems as it can do in about this time, and at least one."""


@dataclass(frozen=True)
class Solver:
    name: str
    solve: Callable[[Array, int], Array]
    fits: Callable[[int, int, int], bool] = lambda N, D, M: True


def _own(V: Array, M: int, method: Any = "auto") -> Array:
    return mpskcore.maximize(V, M, 1, method=method).s


SOLVERS = [
    Solver("mpskcore", _own),
    Solver("eigenvector and ascent", rivals.eigenvector_ascent),
    Solver("semidefinite relaxation", rivals.semidefinite),
    Solver(
        "the paper's algorithm, C++",
        partial(_own, method="enumerate"),
        lambda *size: mpskcore.candidate_count(*size) < 2e6,
    ),
    Solver(
        "the paper's algorithm, NumPy",
        lambda batch, M: np.array([mpskcore.reference.maximize(V, M).s for V in batch]),
        lambda *size: mpskcore.candidate_count(*size) < 5e4,
    ),
    Solver(
        "Gurobi",
        rivals.gurobi,
        lambda N, D, M: (N - 1) * M // 2 + 2 * D <= rivals.GUROBI_VARIABLES and N * D <= 160,
    ),
    Solver(
        "exhaustive search, C++",
        partial(_own, method="exhaustive"),
        lambda N, D, M: M ** (N - 1) <= 2**30,
    ),
]


def _values(V: Array, s: Array) -> Array:
    return np.linalg.norm(rivals.adjoint(V) @ s[..., None], axis=(1, 2))


def _contest(N: int, D: int, M: int, count: int) -> Iterator[tuple[str, float, Array]]:
    """Yield each solver's name, its time for one problem, and its values over the optima."""
    batch = rayleigh(count, N, D)
    optima = _values(batch, _own(batch, M))
    for solver in SOLVERS:
        if not solver.fits(N, D, M):
            continue
        seconds, s = timed(partial(solver.solve, batch[:1], M))
        part = batch[: max(1, int(SECONDS / seconds))]
        if len(part) > 1:
            seconds, s = timed(partial(solver.solve, part, M))
        if seconds < 1:
            seconds = min(seconds, *side_by_side(partial(solver.solve, part, M), rounds=2))
        shares = _values(part, s) / optima[: len(part)]
        if shares.max() > 1 + 1e-10:
            raise AssertionError(f"{solver.name} beat a proven optimum at {N} x {D}, M = {M}")
        yield solver.name, seconds / len(part), shares


def peers() -> None:
    """time and quality on Rayleigh input"""

    def rows() -> Iterator[list[object]]:
        for N, D, M, count in (
            (16, 2, 8, 2000),
            (16, 4, 4, 1000),
            (1024, 2, 4, 200),
            (256, 4, 4, 50),
        ):
            results = list(_contest(N, D, M, count))
            for i, (name, seconds, shares) in enumerate(results):
                loss = abs(20 * np.log10(shares))
                yield [
                    "" if i else f"{N} x {D}, M = {M}",
                    name,
                    duration(seconds),
                    figure(seconds / results[0][1]),
                    f"{np.count_nonzero(shares > 1 - 1e-10)} of {len(shares)}",
                    f"{loss.mean():.3f} / {loss.max():.2f}" if loss.max() > 1e-9 else 0,
                ]

    table(["Problem", "Solver", "Time", "Ratio", "Optimal", "Loss in dB, mean / worst"], rows())


def growth() -> None:
    """time and quality against N, at D = 2 and M = 4"""
    from matplotlib.figure import Figure

    curves: dict[str, list[tuple[int, float, float]]] = {solver.name: [] for solver in SOLVERS}
    for N in (4, 8, 16, 32, 64, 128, 256, 1024, 4096, 16384):
        for name, seconds, shares in _contest(N, 2, 4, min(500, 400_000 // N)):
            curves[name].append((N, seconds, 100 * np.mean(shares > 1 - 1e-10)))
    canvas = Figure(figsize=(11, 4.4), layout="constrained")
    times, quality = canvas.subplots(1, 2, width_ratios=[1.5, 1])
    for i, (name, points) in enumerate(curves.items()):
        N, seconds, optimal = np.transpose(points)
        style = {"color": f"C{i}", "marker": "o", "markersize": 3, "linewidth": 1.3 if i else 3}
        times.loglog(N, seconds, "--" if i in (1, 2) else "-", label=name, **style)
        if i < 3:
            quality.semilogx(N, optimal, "--" if i else "-", **style)
    times.set(xlabel="N", ylabel="seconds for one problem", title="D = 2, M = 4, one thread")
    quality.set(xlabel="N", ylabel="optimal answers (%)", title="Dashed lines are heuristics")
    canvas.legend(loc="outside lower center", ncols=4, frameon=False)
    for axes in (times, quality):
        axes.grid(alpha=0.3)
    Path("figures").mkdir(exist_ok=True)
    canvas.savefig("figures/growth.png", dpi=100)
    print("figures/growth.png")


def rank_one() -> None:
    """N = 1,000,000 beside angle, argsort and cumsum in NumPy"""
    v = rayleigh(1_000_000)

    def row(M: int) -> list[object]:
        calls = partial(_own, v, M), partial(rivals.sorted_sweep, v, M)
        np.testing.assert_allclose(*(abs(np.vdot(v, call())) for call in calls), rtol=1e-11)
        own, theirs = side_by_side(*calls, rounds=9)
        return [M, duration(own), duration(theirs), figure(theirs / own)]

    table(["M", "mpskcore", "NumPy", "Ratio"], map(row, (2, 4, 8)))
