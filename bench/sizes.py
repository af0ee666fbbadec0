"""What happens at great sizes, and on both sides of each size at which a method changes."""

import multiprocessing
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mpskcore
import numpy as np
from large import aperture
from limits import after_ctrl_c
from measure import Array, duration, figure, qam, rayleigh, side_by_side, table, timed
from mpskcore import Result, minimize_distance
from mpskcore import beamforming as beams

Call = Callable[..., Result]


def _detection(*batch: int, N: int, D: int, vectors: tuple[int, ...] = ()) -> tuple[Call, int]:
    """Return a call, and the bytes of its input."""
    cascade = rayleigh(*batch, N, D)
    sent = np.random.default_rng(1).choice(qam(4), (*batch[:1], *vectors, N))
    y = sent @ cascade.reshape(*batch[:1], N, D)
    y += rayleigh(*y.shape, seed=2) * (D / 100) ** 0.5
    return partial(minimize_distance, cascade, y, qam(4)), cascade.nbytes + y.nbytes


def _band(N: int) -> tuple[Call, int]:
    cascade = sum(tap * np.eye(N, N + 2, k) for k, tap in enumerate([0.407, 0.815, 0.407])) + 0j
    y = np.random.default_rng(1).choice(qam(4), N) @ cascade + 0.03 * rayleigh(N + 2)
    return partial(minimize_distance, cascade, y, qam(4)), cascade.nbytes


def _capacity(side: int) -> tuple[Call, int]:
    cascade = rayleigh(4, side, side)
    return partial(beams.maximize_capacity, cascade, 4), cascade.nbytes


def _peak(side: int) -> tuple[Call, int]:
    cascade = aperture(side, 3 * side)
    return partial(beams.maximize_margin, cascade, 4, upper=side**2), cascade.nbytes


def _levels(N: int) -> tuple[Call, int]:
    points = np.exp(2j * np.pi * np.random.default_rng(0).random(256))
    return partial(mpskcore.maximize_over, rayleigh(N), points), 16 * N


LARGE: dict[str, Callable[[], tuple[Call, int]]] = {
    "Distance, 1,000 x 4,000": partial(_detection, N=1000, D=4000),
    "Distance, 3,200 x 12,500": partial(_detection, N=3200, D=12_500),
    "Three taps, N = 2,000": partial(_band, 2000),
    "Three taps, N = 6,300": partial(_band, 6300),
    "Capacity, 4 x 1,000 x 1,000": partial(_capacity, 1000),
    "Capacity, 4 x 3,200 x 3,200": partial(_capacity, 3200),
    "Peak, 32 x 32 surface": partial(_peak, 32),
    "Peak, 57 x 57 surface": partial(_peak, 57),
    "One output, 10,000 x 256 levels": partial(_levels, 10_000),
    "One output, 100,000 x 256 levels": partial(_levels, 100_000),
    "1,000,000 of 4 x 4": partial(_detection, N=4, D=4, vectors=(1_000_000,)),
    "10,000,000 of 4 x 4": partial(_detection, N=4, D=4, vectors=(10_000_000,)),
    "300 blocks of 1,000 of 8 x 20": partial(_detection, 300, 1, N=8, D=20, vectors=(1000,)),
    "3,000 blocks of 1,000 of 8 x 20": partial(_detection, 3000, 1, N=8, D=20, vectors=(1000,)),
}


def _resident(field: str) -> int:
    with open("/proc/self/status") as lines:
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def _under_a_limit(name: str) -> list[object]:
    call, size = LARGE[name]()
    with open("/proc/self/clear_refs", "w") as peak:
        peak.write("5")  # forgets the peak so far
    before = _resident("VmRSS")
    seconds = timed(partial(call, time_limit=1))[0]
    added = _resident("VmHWM") - before
    wait = max(after_ctrl_c(partial(call, time_limit=5), delay) for delay in (0.1, 0.4, 1.3))
    megabytes = (f"{figure(x / 1e6)} MB" for x in (size, added))
    return [name, duration(seconds), duration(wait), *megabytes]


def sizes() -> None:
    """large inputs and ten times as large, under a limit of 1 s on two threads (Linux only)"""
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        rows = (pool.apply(_under_a_limit, (name,)) for name in LARGE)
        table(["Problem", "Time", "Longest wait after Ctrl-C", "Input", "Added memory"], rows)
    blocks: Any = _detection(300, 1, N=8, D=20, vectors=(1000,))[0]
    cascade, y, points = blocks.args

    def loop() -> list[Result]:
        return [minimize_distance(h, x, points) for h, x in zip(cascade, y, strict=True)]

    times = side_by_side(blocks, loop, rounds=3)
    table(["Block fading, one call", "A loop over the blocks"], [[*map(duration, times)]])


def _line(N: int, samples: int) -> Array:
    return np.exp(1j * np.pi * np.outer(np.arange(N), np.linspace(-1, 1, samples, endpoint=False)))


def _least_squares(N: int, D: int, alphabet: Any, seed: int, noise: float = 0.1, **own: Any) -> Any:
    cascade = rayleigh(N, D, seed=seed) / D**0.5
    s = np.exp(2j * np.pi * np.random.default_rng(seed).integers(4, size=N) / 4)
    return minimize_distance(cascade, s @ cascade + noise * rayleigh(D, seed=9), alphabet, **own)


def _precode(users: int, N: int, seed: int) -> Result:
    symbols = np.random.default_rng(seed).choice(qam(2), users)
    return beams.precode(rayleigh(users, N, seed=seed), symbols, 4, noise=0.1 * N)


def _sinr(N: int, wanted: int, nulls: int, seed: int) -> Result:
    cascade = rayleigh(N, wanted + nulls, seed=seed)
    return beams.maximize_sinr(cascade[:, :wanted], cascade[:, wanted:], 4, noise=N)


def _weakest(N: int, users: int, M: int, seed: int) -> Result:
    return beams.maximize_weakest(rayleigh(N, users, seed=seed), M)


def _peak_of(N: int, samples: int, seed: int, effort: float = 1) -> Result:
    cascade = _line(N, samples) * np.exp(2j * np.pi * np.random.default_rng(seed).random((N, 1)))
    return beams.maximize_margin(cascade, 4, upper=N, effort=effort)


def _form(N: int, seed: int, rank: int = 0, density: float = 1, effort: float = 1) -> Result:
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(N, rank or N))
    half = A @ A.T if rank else np.triu(A * (rng.random((N, N)) < density), 1)
    return mpskcore.maximize_quadratic(half + half.T, 2, effort=effort)


def _norm(N: int, D: int, seed: int, M: int = 4, effort: float = 1) -> Result:
    return mpskcore.maximize(rayleigh(N, D, seed=seed), M, effort=effort)


def _notch(directions: int, seed: int) -> Result:
    cascade = _line(512, 1024)
    return beams.maximize_sinr(cascade[:, 40 + seed], cascade[:, 500 : 500 + directions], 4)


THRESHOLDS: list[tuple[str, int, int, Callable[[int, int], Result]]] = [
    ("Precoding, users", 24, 25, lambda x, seed: _precode(x, 128, seed)),
    ("Precoding, antennas", 1024, 1025, lambda x, seed: _precode(16, x, seed)),
    ("SINR, nulls for Newton's method", 24, 25, lambda x, seed: _sinr(256, 1, x, seed)),
    ("SINR, nulls for pairing", 8, 9, lambda x, seed: _sinr(256, 1, x, seed)),
    ("SINR, wanted outputs", 2, 3, lambda x, seed: _sinr(128, x, 4, seed)),
    ("SINR, directions of a notch", 230, 250, _notch),
    ("Weakest, users for the cones", 4, 5, lambda x, seed: _weakest(128, x, 4, seed)),
    ("Weakest, users for pairing", 16, 17, lambda x, seed: _weakest(128, x, 4, seed)),
    ("Weakest, users for gradient steps", 63, 64, lambda x, seed: _weakest(256, x, 4, seed)),
    ("Weakest, rows for partial sums", 128, 129, lambda x, seed: _weakest(x, 8, 4, seed)),
    ("Weakest, listed phases", 128, 129, lambda x, seed: _weakest(128, 4, x, seed)),
    ("Peak, rows for the relaxation", 2047, 2048, lambda x, seed: _peak_of(x, 2 * x, seed, 20)),
    ("Distance, rows over outputs", 128, 129, lambda x, seed: _least_squares(x, 64, 4, seed)),
    ("Distance, rows of a wide one", 1024, 1025, lambda x, seed: _least_squares(x, 64, 4, seed)),
    ("Distance, rows for a factor", 480, 620, lambda x, seed: _least_squares(x, x, 4, seed, 0.2)),
    ("Distance, listed phases", 4096, 4100, lambda x, seed: _least_squares(8, 12, x, seed)),
    ("Norm, rows for the tree", 512, 513, lambda x, seed: _norm(x, 24, seed)),
    ("Norm, columns for a span", 64, 65, lambda x, seed: _norm(256, x, seed)),
    ("Norm, columns for all axes", 256, 257, lambda x, seed: _norm(400, x, seed, effort=3)),
    ("Norm, phases in 16 bits", 32, 34, lambda x, seed: _norm(256, 4, seed, x, 0.1)),
    ("Norm, rows for a kept gradient", 2048, 2049, lambda x, seed: _norm(x, 48, seed)),
    ("Q, rows for all eigenpairs", 256, 257, _form),
    ("Q, the same at a small effort", 256, 257, partial(_form, effort=0.1)),
    ("Q, rank that is looked for", 12, 13, lambda x, seed: _form(300, seed, x)),
    ("Q, rank that is completed", 64, 65, lambda x, seed: _form(300, seed, x)),
    ("Q, neighbours for reheating", 60, 68, lambda x, seed: _form(600, seed, density=x / 600)),
    (
        "Capacity, antennas",
        271,
        272,
        lambda x, seed: beams.maximize_capacity(rayleigh(16, x, x, seed=seed), 4),
    ),
]


def thresholds() -> None:
    """the value and the gap in dB on both sides of each threshold, as medians of three draws"""

    def rows() -> Iterator[list[object]]:
        for name, below, above, solve in THRESHOLDS:
            cells = []
            for size in (below, above):
                results = [solve(size, seed) for seed in range(3)]
                with np.errstate(divide="ignore"):
                    gaps = [np.divide(r.upper_bound, r.lower_bound) for r in results]
                value, gap = 10 * np.log10(np.median([[r.value for r in results], gaps], 1))
                cells += [f"{size:,}", f"{value:.2f}", f"{gap:.2f}"]
            yield [name, *cells]

    table(["Threshold", "Below", "Value", "Gap", "Above", "Value", "Gap"], rows())
