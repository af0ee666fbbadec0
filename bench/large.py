"""Large problems, beside what an engineer would use in our place."""

import itertools
from collections.abc import Iterator
from functools import partial

import compiled_rivals
import mpskcore
import numpy as np
import rivals
from measure import Array, duration, figure, qam, rayleigh, side_by_side, table, timed
from mpskcore.beamforming import maximize_margin, precode
from mpskcore.detection import detect_mimo, soft_detect_mimo


def link(n: int, points: Array, snr_db: float, count: int) -> tuple[Array, Array, Array, float]:
    """Return y, H, the indices sent and the noise, with a new square channel for each vector."""
    H, sent = rayleigh(count, n, n), np.random.default_rng(1).integers(len(points), size=(count, n))
    noise = n * 10 ** (-snr_db / 10)
    y = (H @ points[sent, None])[..., 0] + noise**0.5 * rayleigh(count, n, seed=2)
    return y, H, sent, noise


def receivers() -> None:
    """MIMO symbol errors, in the time that expectation propagation takes in NumPy"""

    def row(n: int, side: int, snr_db: float, count: int) -> list[object]:
        points = qam(side)
        y, H, sent, noise = link(n, points, snr_db, count)
        seconds, theirs = timed(lambda: rivals.expectation_propagation(y, H, points, noise))
        ours = partial(detect_mimo, y, H, points, 1, return_result=True)
        decisions = rivals.mmse(y, H, points, noise), ours(time_limit=0)[0], theirs
        errors = [f"{np.mean(x != sent):.2%}" for x in (*decisions, ours(time_limit=seconds)[0])]
        return [f"{n} x {n}, {side**2}-QAM, {snr_db} dB", duration(seconds / count), *errors]

    links = [(8, 4, 18, 5000), (16, 8, 25, 1500), (32, 4, 18, 1000), (64, 4, 18, 400)]
    links += [(64, 4, 14, 200), (256, 4, 18, 30)]
    header = ["Link", "Time", "MMSE", "Our first answer", "Propagation", "mpskcore"]
    table(header, itertools.starmap(row, links))


def soft() -> None:
    """the time of all ratios of a 16-QAM vector, over that of a hard decision"""

    def row(n: int, snr_db: float, count: int) -> list[object]:
        y, H, _, noise = link(n, qam(4), snr_db, count)
        ratios = partial(soft_detect_mimo, y, H, qam(4), noise, 1)
        calls = partial(detect_mimo, y, H, qam(4), 1), partial(ratios, clip=8), ratios
        hard, *others = side_by_side(*calls, rounds=3)
        factors = (figure(seconds / hard) for seconds in others)
        return [f"{n} x {n}, {snr_db} dB", duration(hard / count), *factors]

    links = [(4, 14, 20_000), (8, 12, 1000), (8, 14, 2000), (8, 16, 2000), (8, 22, 3000)]
    table(["Link", "Hard", "`clip=8`", "`clip=20`"], itertools.starmap(row, links))


def _error(H: Array, symbols: Array, noise: float, s: Array) -> float:
    z = H @ s
    along = max(np.vdot(z, symbols).real, 0)
    return float(np.vdot(symbols, symbols).real - along**2 / (np.vdot(z, z).real + len(z) * noise))


def precoders() -> None:
    """dB by which `precode` leads least squares at a fixed gain, for 128 antennas and 6 draws"""

    def row(users: int, spread_db: float, M: int, noise: float) -> list[object]:
        leads = []
        for seed in range(6):
            H = rayleigh(users, 128, seed=seed) * np.logspace(0, -spread_db / 20, users)[:, None]
            symbols = np.random.default_rng(seed).choice(qam(2), users)
            ours = precode(H, symbols, M, 1, noise=noise)
            targets = np.outer([1, 0.8, 1.25], symbols / ours.beta)
            found = mpskcore.minimize_distance(H.T, targets, M, 1).s
            errors = [_error(H, symbols, noise, s) / ours.value for s in found]
            leads.append([errors[0], min(errors[1:]), ours.value / ours.lower_bound])
        means = 10 * np.log10(leads).mean(0)
        return [f"{users} users over {spread_db} dB, M = {M}", *(f"{x:.1f}" for x in means)]

    cases = [(8, 25, 4, 1e-3), (8, 0, 64, 1e-3), (16, 0, 256, 1e-4), (32, 0, 4, 12.8)]
    header = ["Problem", "At its own gain", "At the better of two others", "Gap"]
    table(header, itertools.starmap(row, cases))


def cuts() -> None:
    """cuts of sparse graphs in 2 s, beside five runs of an annealer of 2 s each"""
    from scipy import sparse

    rng, nodes = np.random.default_rng(0), np.arange(3600).reshape(60, 60)
    torus = np.c_[[nodes.flat, np.roll(nodes, 1, 0).flat], [nodes.flat, np.roll(nodes, 1, 1).flat]]

    def row(name: str, ends: Array, signs: list[int]) -> list[object]:
        ends, N = ends[:, ends[0] != ends[1]], ends.max() + 1
        half = sparse.csr_array((rng.choice(signs, len(ends.T)) * 1.0, tuple(ends)), (N, N))
        weights = sparse.csr_array(half + half.T)
        Q = (sparse.diags(weights.sum(1)) - weights) / 4
        runs = (compiled_rivals.annealed_cut(weights, 2.0, seed) for seed in range(5))
        theirs = sorted(s @ Q @ s for s in runs)
        ours = mpskcore.maximize_quadratic(Q, 2, 1, time_limit=2).value
        return [name, f"{ours:,.0f}", f"{theirs[0]:,.0f} to {theirs[-1]:,.0f}"]

    graphs = [
        ("2,000 nodes of degree 20", rng.integers(2000, size=(2, 20_000)), [1]),
        ("5,000 nodes of degree 5", rng.integers(5000, size=(2, 12_500)), [1]),
        ("50,000 nodes of degree 5", rng.integers(50_000, size=(2, 125_000)), [1]),
        ("A signed torus of 3,600", torus, [1, -1]),
    ]
    table(["Graph", "mpskcore", "Annealer"], itertools.starmap(row, graphs))


def aperture(side: int, samples: int) -> Array:
    """Return the cascade of a square surface with a random feed, for its visible directions."""
    cosines = np.arange(samples) * 2 / samples - 1
    line = np.exp(1j * np.pi * np.outer(np.arange(side), cosines))
    u, v = np.nonzero(np.add.outer(cosines**2, cosines**2) <= 1)
    feed = np.exp(2j * np.pi * np.random.default_rng(0).random((side**2, 1)))
    return np.asarray((line[:, None, u] * line[:, v]).reshape(side**2, -1) * feed)


def peaks() -> None:
    """the peak over the mean, in dB, of a 32 x 32 surface in 7,200 directions; and one output"""
    cascade = aperture(32, 96)

    def rows() -> Iterator[list[object]]:
        for seconds in (1, 2, 4, 16):
            ours = maximize_margin(cascade, 4, 1, upper=1024, time_limit=seconds)
            theirs = abs(rivals.flattened_peak(cascade, seconds) @ cascade).max() ** 2 / 1024
            with np.errstate(divide="ignore"):
                levels = 10 * np.log10([1 / ours.value, theirs, 1 / ours.upper_bound])
            yield [f"{seconds} s", *(f"{level:.1f}" for level in levels)]

    table(["Limit", "mpskcore", "Gradient steps in NumPy", "Our bound"], rows())

    v, points = rayleigh(10_000), np.exp(2j * np.pi * np.sort(np.random.default_rng(0).random(256)))
    ours = partial(mpskcore.maximize_over, v.conj(), points, 1)
    if not np.isclose(ours().value, rivals.sorted_edges(v, points), 1e-9, 0):
        raise AssertionError("the sweeps differ")
    times = side_by_side(ours, partial(rivals.sorted_edges, v, points), rounds=3)
    table(["One output", "mpskcore", "NumPy"], [["10,000 x 256 levels", *map(duration, times)]])
