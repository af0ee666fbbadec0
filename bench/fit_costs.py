"""Fit the cost models by which method="auto" chooses a method.

python bench/fit_costs.py [--problems COUNT]

Each method is timed on one thread, on seeded random problems. The constants minimise the squared
error in the logarithm of that time, taken in nanoseconds, which are the engine's unit of work. They
are printed as the members of CostModel in cpp/include/mpskcore/tuning/costs.hpp. The formulas are
those of objectives/norm/plan.hpp, and must change with them.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import mpskcore
import numpy as np
from measure import Array
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits
from tqdm import trange

ROWS = 8, 400
RANKS = 3, 16
ORDERS = 2, 4, 8, 16, 32
SNR_DB = -5, 20
NOISE_ONLY = 0.25  # the share of problems with no signal

# A short solve is timed as a batch of copies, so that the call from Python does not count.
SHORTEST_TIMING = 1e-3  # seconds
FEWEST_PROBLEMS = 30


class Problem(NamedTuple):
    """What the models know of a problem."""

    N: int
    D: int
    M: int
    strengths: Array
    """The squared axes of the ellipsoid that holds every Vᴴs, falling, over the first of them."""

    @property
    def real(self) -> bool:
        return self.M == 2


def draw(rng: np.random.Generator) -> tuple[Array, int]:
    """Return (V, M): a block received through Rayleigh fading, or noise alone."""
    N = round(np.exp(rng.uniform(*np.log(ROWS))))
    D, M = int(rng.integers(*RANKS, endpoint=True)), int(rng.choice(ORDERS))
    fading, noise = np.split(rng.normal(size=(1 + N, D, 2)) @ [1, 1j], [1])
    sent = np.exp(2j * np.pi * rng.integers(M, size=(N, 1)) / M)
    amplitude = 0 if rng.random() < NOISE_ONLY else 10 ** (rng.uniform(*SNR_DB) / 20)
    return amplitude * sent * fading + noise, M


def describe(V: Array, M: int) -> Problem:
    """Find the axes as the engine does: those of Σ wwᴴ / ‖w‖ over the rows w, real for M = 2."""
    W = np.hstack([V.real, V.imag]) if M == 2 else V
    axes = np.linalg.svd(W / np.linalg.norm(W, axis=1, keepdims=True) ** 0.5, compute_uv=False) ** 2
    D = (len(axes) + 1) // 2 if M == 2 else len(axes)
    return Problem(len(V), D, M, axes / axes[0])


def measure(V: Array, M: int, method: Any, time_limit: float) -> tuple[float, bool]:
    """Return the processor time of one solve in nanoseconds, and whether it finished."""
    copies = 1
    while True:
        batch = np.tile(V, (copies, 1, 1))
        start = time.process_time()
        result = mpskcore.maximize(batch, M, 1, method=method, time_limit=copies * time_limit)
        seconds = time.process_time() - start
        if seconds >= SHORTEST_TIMING:
            return 1e9 * seconds / copies, bool(result.optimal.all())
        copies *= 8


def search_cost(
    p: Problem,
    per_row: float,
    complex_fineness: float,
    symbols_power: float,
    rows_power: float,
    strength_power: float,
) -> float:
    """The search cuts each real axis but the first, and a strong one more finely."""
    fineness = (1 if p.real else complex_fineness) * min(p.M, 32) ** symbols_power * p.N**rows_power
    cuts = 1 + fineness * p.strengths[1:] ** strength_power
    return per_row * (p.N + 16) * cuts.prod() ** (1 if p.real else 2) * 1.8 ** max(0, p.D - 4)


def tree_cost(
    p: Problem,
    scale: float,
    real_growth: float,
    real_power: float,
    growth: float,
    symbols_power: float,
    strength_power: float,
) -> float:
    """The tree grows exponentially with N, but slowly where the first axis stands out."""
    if p.real:
        rate = real_growth * p.strengths[1] ** real_power
    else:
        rate = growth * p.M**symbols_power * p.strengths[1] ** strength_power
    setup = 5000 + 200 * p.N * p.D + p.N**3 / 3
    return 3 * setup + scale * np.expm1(p.N * rate)


def ellipsoid_cost(
    p: Problem, passes: float, growth: float, sum_power: float, strength_power: float
) -> float:
    """The local ellipsoids pay little for an axis until it nears the strength of the first."""
    strong = (1 if p.real else 2) * np.sum(p.strengths[1:] ** strength_power)
    return passes * 50 * (p.N + 32) * (1 + p.D / 32) * np.exp(growth * strong**sum_power)


# Each method's model, and where the fit starts from, in the order of the model's arguments.
MODELS: dict[str, tuple[Callable[..., float], dict[str, float]]] = {
    "search": (
        search_cost,
        {
            "search_per_row": 75,
            "search_complex_fineness": 1.35,
            "search_symbols_power": 0.134,
            "search_rows_power": 0.088,
            "search_strength_power": 0.376,
        },
    ),
    "tree": (
        tree_cost,
        {
            "tree_scale": 11000,
            "tree_real_growth": 0.086,
            "tree_real_power": 1.1,
            "tree_growth": 0.096,
            "tree_symbols_power": 0.26,
            "tree_strength_power": 0.23,
        },
    ),
    "ellipsoid": (
        ellipsoid_cost,
        {
            "ellipsoid_passes": 35,
            "ellipsoid_growth": 2.9,
            "ellipsoid_sum_power": 0.6,
            "ellipsoid_strength_power": 2,
        },
    ),
}


def report(method: str, problems: list[Problem], timings: list[tuple[float, bool]]) -> None:
    """Fit one method's model, and print its constants and its spread."""
    cost, start = MODELS[method]
    times, finished = map(np.array, zip(*timings, strict=True))
    if finished.sum() < FEWEST_PROBLEMS:
        raise SystemExit(
            f"the {method} finished {finished.sum()} problems, and a fit needs {FEWEST_PROBLEMS}; "
            "raise --problems or --time-limit"
        )

    def errors(constants: Array) -> Array:
        error = np.log([cost(problem, *constants) for problem in problems] / times)
        # A solve that was cut short shows only that the cost is higher. Leaving it out would
        # favour the problems that happened to be quick.
        return np.where(finished, error, np.minimum(error, 0))

    def spread(constants: Array) -> float:
        return np.exp(np.sqrt(np.mean(errors(constants)[finished] ** 2)))

    first = np.array(list(start.values()))
    fit = least_squares(errors, first, x_scale=first, bounds=(0, np.inf))
    if not fit.success:
        raise SystemExit(f"the fit for the {method} failed: {fit.message}")
    print(f"\n// The {method} finished {finished.sum()} of {len(problems)} problems. On those, the")
    print(f"// spread is a factor of {spread(fit.x):.2f} ({spread(first):.2f} before the fit).")
    for name, value in zip(start, fit.x, strict=True):
        print(f"double {name} = {float(f'{value:.3g}'):g};")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0], formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--problems", type=int, default=10_000, help="how many to draw")
    parser.add_argument("--time-limit", type=float, default=0.2, help="seconds for one solve")
    parser.add_argument("--seed", type=int, default=0, help="of the random problems")
    arguments = parser.parse_args()
    if arguments.problems < FEWEST_PROBLEMS or not arguments.time_limit > 0:
        parser.error(f"--problems must be {FEWEST_PROBLEMS} or more, and --time-limit above 0")

    rng = np.random.default_rng(arguments.seed)
    problems: list[Problem] = []
    timings: dict[str, list[tuple[float, bool]]] = {method: [] for method in MODELS}
    with threadpool_limits(1, "blas"):  # its idle threads would count as processor time
        for _ in trange(arguments.problems, disable=None):
            V, M = draw(rng)
            problems.append(describe(V, M))
            for method in MODELS:
                timings[method].append(measure(V, M, method, arguments.time_limit))
    for method in MODELS:
        report(method, problems, timings[method])


if __name__ == "__main__":
    main()
