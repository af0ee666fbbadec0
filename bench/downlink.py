"""The multi-user downlink: its answers beside restarted ascent in NumPy, and its bounds."""

import time
from collections.abc import Iterator
from typing import Any

import fading
import numpy as np
from measure import Array, figure, rayleigh, table
from mpskcore.beamforming import Downlink, maximize_sum_rate, minimize_power

DRAWS = 5  # of the channel, for each row
TARGET = 10.0  # each user's SINR, for the least power
LIMITS = 0.01, 0.1, 1
RIVAL_SECONDS = 3
GROUP = 32  # elements, of whose moves the rival takes the best


def _cascade(kind: str, N: int, users: int, antennas: int, seed: int) -> Array:
    """A surface that turned to one user alone would give it a power near 1 from each antenna."""
    if kind == "Ray-traced":
        chosen = np.random.default_rng(seed).permutation(32)[:users]
        cascade = np.stack([fading.factory(k, int(N**0.5), antennas)[0] for k in chosen], axis=1)
    else:
        to_surface = rayleigh(N, antennas, seed=seed)
        if kind == "Rician":
            to_surface = fading.rician(N, antennas, 10, seed)
        cascade = rayleigh(N, users, 1, seed=seed + 100) * to_surface[:, None]
    return np.asarray(cascade / (N * cascade.std()))


def _cases(*rows: tuple[str, int, int, int, int, float]) -> Iterator[tuple[Any, ...]]:
    for kind, N, users, antennas, M, power in rows:
        if kind != "Ray-traced" or fading.FACTORY.exists():
            cascades = [_cascade(kind, N, users, antennas, seed) for seed in range(DRAWS)]
            name = f"{kind} {N:,} x {users} x {antennas}, M = {M}, {10 * np.log10(power):.0f} dB"
            yield name, cascades, M, power


def _uplink_sinrs(H: Array, q: Array) -> Array:
    gram = (H @ H.conj().swapaxes(-1, -2)) * np.sqrt(q[..., None] * q[..., None, :])
    return np.asarray(1 / np.linalg.inv(gram + np.eye(q.shape[-1])).diagonal(0, -2, -1).real - 1)


def _renewed(H: Array, q: Array, power: float | None) -> Array:
    """Return better uplink powers: for the targets, or of the given total for the sum rate."""
    if power is None:
        return np.asarray(q * TARGET / _uplink_sinrs(H, q))
    changes = np.r_[1, 1.1, 1 / 1.1, 2, 0.5, 0.01] ** np.eye(len(q))[..., None]
    trials = (changes.swapaxes(1, 2).reshape(-1, len(q)) * q).clip(1e-6 * power)
    trials *= power / trials.sum(axis=1, keepdims=True)
    return np.asarray(trials[np.log1p(_uplink_sinrs(H, trials)).sum(axis=1).argmax()])


def _ascent(cascade: Array, M: int, power: float | None, rng: np.random.Generator) -> float:
    """Return the sum rate at a power, or with None minus the least power in dB."""
    points, users = np.exp(2j * np.pi * np.arange(M) / M), cascade.shape[1]
    s, q = rng.choice(points, len(cascade)), np.full(users, (power or 1e6) / users)
    H, has_moved, passes = np.tensordot(s, cascade, 1), True, 0
    while has_moved and passes < 200:
        has_moved, passes = False, passes + 1
        for first in range(0, len(cascade), GROUP):
            rows = slice(first, first + GROUP)
            if power is None or passes > GROUP / 4:  # else it would drop users at once
                q = _renewed(H, q, power)
            steps = points - s[rows, None]
            moved = H + steps[..., None, None] * cascade[rows, None]
            sinrs = _uplink_sinrs(moved, q)
            merits = -(q / sinrs).sum(-1) if power is None else np.log1p(sinrs).sum(-1)
            n, k = np.unravel_index(merits.argmax(), merits.shape)
            if abs(steps[n, k]) > 1e-9:
                H, s[first + n], has_moved = moved[n, k], points[k], True
    for _ in range(100):
        q = _renewed(H, q, power)
    return float(np.log2(1 + _uplink_sinrs(H, q)).sum() if power else -10 * np.log10(q.sum()))


def _restarted(cascade: Array, M: int, power: float | None) -> float:
    rng, end = np.random.default_rng(0), time.perf_counter() + RIVAL_SECONDS
    best = _ascent(cascade, M, power, rng)
    while time.perf_counter() < end:
        best = max(best, _ascent(cascade, M, power, rng))
    return best


def _solve(cascade: Array, M: int, power: float | None, **options: Any) -> Downlink:
    if power is None:
        return minimize_power(cascade, M, 1, sinr=TARGET, noise=1, **options)
    return maximize_sum_rate(cascade, M, 1, power=power, noise=1, **options)


def _leads(cascades: list[Array], M: int, power: float | None) -> str:
    values = np.array([[_solve(c, M, power, time_limit=t).value for t in LIMITS] for c in cascades])
    merits = values if power else -10 * np.log10(values)
    leads = merits.mean(axis=0) - np.mean([_restarted(c, M, power) for c in cascades])
    return ", ".join(f"{lead:+.2f}" for lead in leads)


def downlink() -> None:
    """our lead after 10 ms, 0.1 s and 1 s, over 3 s of restarted ascent in NumPy"""
    cases = _cases(
        ("Rician", 64, 4, 4, 2, 1e3),
        ("Rician", 256, 4, 4, 4, 1e3),
        ("Ray-traced", 256, 4, 4, 2, 1e6),
        ("Rician", 256, 8, 16, 4, 1e3),
        ("Rician", 2560, 4, 4, 4, 1e4),
    )
    rows = ([name, _leads(all_, M, power), _leads(all_, M, None)] for name, all_, M, power in cases)
    table(["Problem", "Sum rate, bits", "Power, dB"], rows)


def gaps() -> None:
    """the median distance between the downlink's bounds, at an effort of 1 and of 20"""

    def row(name: str, cascades: list[Array], M: int, power: float) -> list[object]:
        bits, decibels = [], []
        for effort in 1, 20:
            fast = [_solve(cascade, M, power, effort=effort) for cascade in cascades]
            frugal = [_solve(cascade, M, None, effort=effort) for cascade in cascades]
            bits.append(np.median([each.upper_bound - each.value for each in fast]))
            decibels.append(np.median([10 * np.log10(r.value / r.lower_bound) for r in frugal]))
        rate = figure(np.median([each.value for each in fast]), 3)
        return [name, rate, *(", ".join(f"{x:.1f}" for x in each) for each in (bits, decibels))]

    cases = _cases(
        ("Rayleigh", 64, 4, 4, 4, 1e2),
        ("Rician", 256, 4, 4, 4, 1e3),
        ("Ray-traced", 256, 4, 4, 2, 1e6),
        ("Rician", 2560, 4, 4, 4, 1e4),
        ("Rician", 256, 8, 16, 4, 1e3),
    )
    table(["Problem", "Sum rate", "Its gap, bits", "The power's gap, dB"], (row(*c) for c in cases))
