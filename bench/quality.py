"""The answer that a limit allows, beside a compiled tabu search in the same time, on one thread."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import fading
import mpskcore
import numpy as np
from compiled_rivals import Goal, tabu
from measure import Array, duration, figure, rayleigh, table, timed
from mpskcore.beamforming import maximize_margin, maximize_sinr, maximize_weakest

DRAWS = 7
LIMITS = np.array([0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 100]) * 1e-3
SHOWN = 3, 6, 8  # the places of 1, 10 and 100 ms
TIE = 0.02  # dB
Draw = Callable[[int], Goal]


def line(N: int, sines: Array) -> Array:
    return np.exp(1j * np.pi * np.outer(np.arange(N), sines))


def _random(N: int, D: int, M: int, wanted: int, extremes: bool = False) -> Draw:
    return lambda seed: Goal(rayleigh(N, D, seed=100 + seed), M, wanted, extremes)


def _mask(N: int, M: int, wanted: Array, rest: Array, extremes: bool = True) -> Draw:
    """Each draw turns the whole pattern a little, which is another problem of the same kind."""
    return lambda seed: Goal(
        line(N, np.r_[wanted, rest] + 0.013 * seed), M, len(wanted), extremes, float(not extremes)
    )


ALL = np.linspace(-1, 1, 256, endpoint=False)
SECTOR = np.sin(np.radians(np.linspace(-25, -15, 41)))
CASES: dict[str, Draw] = {
    "Power, 256 x 16, M = 4": _random(256, 16, 4, 16),
    "Power, 1,024 x 16, M = 2": _random(1024, 16, 2, 16),
    "Weakest of 4, N = 64, M = 2": _random(64, 4, 2, 4, True),
    "Weakest of 16, N = 128, M = 4": _random(128, 16, 4, 16, True),
    "SINR, 3 nulls, N = 256, M = 4": _random(256, 4, 4, 1),
    "SINR, 16 nulls, N = 128, M = 4": _random(128, 17, 4, 1),
    "SINR, 10° notch, N = 128, M = 4": _mask(128, 4, np.array([0.3]), SECTOR, False),
    "Sidelobes, N = 64, M = 4": _mask(64, 4, np.array([0.35]), ALL[abs(ALL - 0.35) > 0.04]),
    "Flat top, N = 64, M = 4": _mask(64, 4, np.linspace(-0.1, 0.3, 52), ALL[abs(ALL - 0.1) > 0.28]),
}


def solve(goal: Goal, **options: float) -> mpskcore.Result:
    cascade, M, wanted = goal[:3]
    is_wanted = np.arange(cascade.shape[-1]) < wanted
    if is_wanted.all():
        function = maximize_weakest if goal.extremes else mpskcore.maximize
        return function(cascade if goal.extremes else cascade.conj(), M, 1, **options)
    if not goal.extremes:
        return maximize_sinr(cascade[..., :wanted], cascade[..., wanted:], M, 1, **options)
    mask = {"lower": 1.0 * is_wanted, "upper": np.where(is_wanted, np.inf, 1), "relative": True}
    return maximize_margin(cascade, M, 1, **mask, **options)


def _curves(draw: Draw) -> Array:
    """Return our median time and mean dB at each limit, and the rival's dB."""
    runs = np.empty((DRAWS, 3, len(LIMITS)))
    for seed, i in np.ndindex(DRAWS, len(LIMITS)):
        goal = draw(seed)
        theirs = goal.decibels(tabu(goal, LIMITS[i]))
        seconds, ours = timed(partial(solve, goal, time_limit=LIMITS[i]))
        runs[seed, :, i] = seconds, goal.decibels(ours.s), theirs
    return np.array([np.median(runs[:, 0], axis=0), *runs[:, 1:].mean(axis=0)])


def quality() -> None:
    """our lead over the tabu search in dB, and how much sooner we reach its answer of 10 ms"""
    from matplotlib.figure import Figure  # here, since other parts measure their memory

    curves = {name: _curves(draw) for name, draw in CASES.items()}

    def row(name: str) -> list[object]:
        seconds, ours, theirs = curves[name]
        level = seconds[ours >= theirs[SHOWN[1]] - TIE]
        leads = [f"{round(ours[i] - theirs[i], 2) + 0:+.2f}" for i in SHOWN]
        return [name, *leads, figure(LIMITS[SHOWN[1]] / level.min()) if level.size else "never"]

    table(["Problem", "1 ms", "10 ms", "100 ms", "Times sooner"], map(row, curves))
    canvas = Figure(figsize=(10, 7), layout="constrained")
    for axes, name in zip(canvas.subplots(3, 3, sharex=True).flat, curves, strict=True):
        _, ours, theirs = curves[name]
        keeps = curves[name][0] < 1.5 * LIMITS  # a limit below the set-up is not kept
        axes.semilogx(1e3 * LIMITS[keeps], ours[keeps], "o-", ms=3, label="mpskcore")
        axes.semilogx(1e3 * LIMITS, theirs, "s-", ms=3, label="compiled tabu search")
        axes.set_title(name, fontsize=10)
        axes.set_ylim(bottom=min(theirs[SHOWN[0]], ours[-1] - 0.3) - 0.1)
        axes.grid(alpha=0.3)
    canvas.supxlabel("time limit (ms)", fontsize=10)
    canvas.supylabel("objective (dB)", fontsize=10)
    canvas.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    Path("figures").mkdir(exist_ok=True)
    canvas.savefig("figures/quality.png", dpi=100)


def studies() -> None:
    """1,000 draws at an effort of 0.01 beside the default, and 1,000 copies of one in 1 s"""
    cascades, compared = rayleigh(1000, 256, 4), 20

    def row(name: str, wanted: int) -> list[object]:
        goal = Goal(cascades, 4, wanted, wanted > 1)
        seconds, quick = timed(partial(solve, goal, effort=0.01))
        usual, default = timed(partial(solve, goal._replace(cascade=cascades[:compared])))
        loss = 10 * np.log10(default.value / quick.value[:compared]).mean()
        copies = goal._replace(cascade=np.broadcast_to(cascades[0], cascades.shape))
        tenths = 10 * np.log10(solve(copies, time_limit=1).value).reshape(10, -1).mean(axis=1)
        ends = f"{tenths[0]:.2f} / {tenths[-1]:.2f}"
        return [name, duration(usual / compared), duration(seconds / 1000), f"{loss:.2f}", ends]

    header = [
        "256 elements, M = 4",
        "Default",
        "`effort=0.01`",
        "Loss, dB",
        "First / last tenth, dB",
    ]
    table(header, [row("SINR, 3 nulls", 1), row("Weakest of 4", 4)])


def _entries(name: str) -> Array:
    """Read a first line of counts, and then `i j weight` from 1, as a symmetric matrix."""
    i, j, weights = np.loadtxt(fading.FACTORY.with_name(name), skiprows=1, dtype=int).T
    A = np.zeros((max(i.max(), j.max()),) * 2)
    A[i - 1, j - 1] = A[j - 1, i - 1] = weights
    return A


def graphs() -> None:
    """public sparse problems, on two threads"""
    from scipy import sparse

    if not fading.FACTORY.with_name("G1.txt").exists():
        print("Set MPSKCORE_DATA to the folder with G1.txt and the bqp500 files.")
        return

    def rows() -> Iterator[list[object]]:
        W, T = _entries("G1.txt"), np.c_[np.ones(500), -np.eye(500)] / 2  # from signs to bits
        laplacian = np.diag(W.sum(axis=1)) - W
        binary = [
            (f"bqp500-{k}", -T.T @ _entries(f"bqp500-{k}.sparse") @ T, 2, 2, known)
            for k, known in {1: 116_586, 3: 130_812, 7: 122_201, 10: 130_619}.items()
        ]
        for name, Q, M, seconds, known in (
            *binary,
            ("G1, two parts", laplacian / 4, 2, 10, 11_624),
            ("G1, three parts", laplacian / 3, 3, 10, 15_165),
        ):
            best = mpskcore.maximize_quadratic(sparse.csr_array(Q), M, 2, time_limit=seconds)
            yield [
                name,
                f"{seconds} s",
                *(f"{x:,.0f}" for x in (best.value, best.upper_bound, known)),
            ]

    table(["Problem", "Limit", "Value", "Upper bound", "Best known"], rows())
