"""Each objective's usual gap, and masks, least squares and capacity beside their own rivals."""

import itertools
import multiprocessing
from collections.abc import Callable
from functools import partial

import compiled_rivals
import fading
import numpy as np
from measure import Array, duration, figure, peak_memory, rayleigh, side_by_side, table, timed
from mpskcore import Result, minimize_distance
from mpskcore.beamforming import (
    configure_surface,
    maximize_capacity,
    maximize_margin,
    maximize_rate,
    precode,
)
from quality import CASES, solve
from rivals import quantise

DRAWS = 5  # of the channel, for each row
BAND_SNR = 100  # the mean over the band, at the setting with the most power
QAM16 = np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel()
QPSK = 1j ** np.arange(4)


def factory_band(user: int, blocked: bool, M: int) -> tuple[Array, Array, Array]:
    """Return a cascade and a direct path for a noise of 1, and the setting with the most power."""
    cascade, direct = fading.factory(user, 16, 1, fading.BAND)
    direct = 0 * direct if blocked else direct
    strongest = configure_surface(cascade, M, 1, direct=direct, gap=1e-3)
    gain = np.sqrt(BAND_SNR * len(direct)) / strongest.value
    return gain * cascade, gain * direct, strongest.s


def _surface_matrices(seed: int) -> Array:
    """64 elements between 4 x 4 antennas, so each element's matrix has rank one."""
    return rayleigh(64, 4, 1, seed=seed) * rayleigh(64, 1, 4, seed=seed + 100)


def _downlink(seed: int, count: int) -> tuple[Array, Array, float]:
    """Return H for 16 users and 128 antennas of unit total power, their symbols, and the noise."""
    symbols = np.random.default_rng(seed).choice(QAM16 / 10**0.5, (count, 16))
    return rayleigh(16, 128, seed=seed) / 128**0.5, symbols, 0.03


def gaps() -> None:
    """the distance between the bounds at the default effort, in dB or in bits"""

    def downlink(seed: int) -> Result:
        H, symbols, noise = _downlink(seed, 1)
        return precode(H, symbols[0], 4, noise=noise)

    calls: dict[str, Callable[[int], Result]] = {
        name: lambda seed, draw=draw: solve(draw(seed))
        for name, draw in CASES.items()
        if not name.startswith("Power")
    }
    calls["Precoding, 128 x 16, M = 4"] = downlink
    calls["Rate, 256 x 64, M = 4"] = lambda k: maximize_rate(rayleigh(256, 64, seed=k), 4, noise=10)
    calls["Capacity, 64 x 4 x 4, M = 4"] = lambda k: maximize_capacity(
        _surface_matrices(k), 4, noise=10
    )

    def row(name: str) -> list[object]:
        results = [calls[name](seed) for seed in range(DRAWS)]
        low, high = np.transpose([(each.lower_bound, each.upper_bound) for each in results])
        in_bits = name.startswith(("Rate", "Capacity"))
        gap = np.median(high - low if in_bits else 10 * np.log10(high / low))
        unit = f" bits, of {figure(np.median(low), 3)}" if in_bits else " dB"
        proven = sum(each.optimal for each in results)
        return [name, f"{gap:.2f}{unit}" if gap < np.inf else "no bound", f"{proven} of {DRAWS}"]

    table(["Problem", "Median gap", "Proven"], map(row, calls))


def effort() -> None:
    """the time of an effort of 1 on one thread, where no proof ends it sooner"""
    H, symbols, noise = _downlink(0, 1)
    calls: dict[str, Callable[[], Result]] = {
        name: partial(solve, draw(0), effort=1) for name, draw in CASES.items()
    }
    calls["Precoding"] = partial(precode, H, symbols[0], 4, 1, noise=noise)
    calls["Rate"] = partial(maximize_rate, rayleigh(256, 64), 4, 1, noise=10)
    calls["Capacity"] = partial(maximize_capacity, _surface_matrices(0), 4, 1, noise=10)
    unproven = [call for call in calls.values() if not call().optimal]
    times = side_by_side(*unproven, rounds=3)
    figures = [duration(pick(times)) for pick in (min, np.median, max)]
    table(["Problems", "Least", "Median", "Most"], [[len(times), *figures]])


def _planar_mask(directions: int) -> list[object]:
    sines = np.r_[[[0.3, 0.1]], np.random.default_rng(0).uniform(-1, 1, (directions - 1, 2))]
    cascade = np.exp(1j * np.pi * np.indices((16, 16)).reshape(2, -1).T @ sines.T)
    distance = np.linalg.norm(sines - sines[0], axis=1)
    mask = {"lower": 1.0 * (distance == 0), "upper": np.where(distance < 0.17, np.inf, 1)}
    seconds, best = timed(partial(maximize_margin, cascade, 4, **mask, relative=True, time_limit=1))
    return [
        f"{directions:,}",
        f"{seconds:.2f} s",
        peak_memory(),
        f"{10 * np.log10(best.value):.1f}",
    ]


def masks() -> None:
    """partial transmit sequences beside an exhaustive search, and a 16 x 16 surface in 1 s"""

    def row(N: int, M: int) -> list[object]:
        spectra = np.zeros((20, N, 1024), complex)
        carriers = np.random.default_rng(0).choice(QPSK, (20, 256))
        spectra[:, np.arange(256) * N // 256, np.arange(256)] = carriers
        batch = np.fft.ifft(spectra)
        ours = partial(maximize_margin, batch, M, 1, upper=1)

        def theirs() -> list[float]:
            return [compiled_rivals.least_peak(blocks, M) for blocks in batch]

        if not (ours().optimal.all() and np.allclose(1 / ours().value, theirs(), 1e-9, 0)):
            raise AssertionError("the least peaks differ")
        times = np.array(side_by_side(ours, theirs, rounds=3)) / len(batch)
        return [f"{N}, {M}", *map(duration, times), figure(times[1] / times[0])]

    header = ["Blocks, M", "Proof", "Exhaustive search", "Ratio"]
    table(header, itertools.starmap(row, [(4, 4), (8, 4), (16, 2)]))
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        rows = (pool.apply(_planar_mask, (count,)) for count in (2000, 20_000))
        table(["Directions", "Time", "Peak memory", "Beam over sidelobes, dB"], rows)


def _detection(snr_db: float, shared: int = 200) -> list[object]:
    """`shared` received vectors have each channel, so that NumPy's part is small."""
    H, rng = rayleigh(40, 8, 8), np.random.default_rng(1)
    sent = rng.choice(QAM16, (len(H), shared, 8))
    y = sent @ H.swapaxes(1, 2) + rayleigh(*sent.shape, seed=2) * (80 / 10 ** (snr_db / 10)) ** 0.5

    def ours() -> Array:
        return np.array(
            [minimize_distance(h.T, x, QAM16, 1, gap=0).s for h, x in zip(H, y, strict=True)]
        )

    def theirs() -> Array:
        return np.array([compiled_rivals.sphere_decode(h, x, 3) for h, x in zip(H, y, strict=True)])

    if (ours() != theirs()).any():
        raise AssertionError("the decisions differ")
    times = np.array(side_by_side(ours, theirs, rounds=3)) / (len(H) * shared)
    errors = f"{(ours() != sent).mean():.1g}"
    return [f"{snr_db} dB", errors, *map(duration, times), figure(times[1] / times[0])]


def _error(H: Array, u: Array, noise: float, Z: Array) -> Array:
    along = np.maximum((Z * u.conj()).sum(-1).real, 0)
    return (abs(u) ** 2).sum(-1) - along**2 / ((abs(Z) ** 2).sum(-1) + len(H) * noise)


def _zero_forcing_and_descent(H: Array, u: Array, noise: float) -> float:
    s = quantise(np.linalg.pinv(H) @ u, 4)
    while True:
        errors = _error(H, u, noise, H @ s + (QPSK[:, None] - s)[..., None] * H.T)
        if errors.min() > _error(H, u, noise, H @ s) * (1 - 1e-9):
            return float(errors.min())
        k, n = np.unravel_index(errors.argmin(), errors.shape)
        s[n] = QPSK[k]


def _ascents(cascade: Array, noise: float, count: int) -> float:
    """The best capacity of so many element-wise ascents from random starts."""
    s = np.random.default_rng(0).choice(QPSK, (count, len(cascade)))
    H, before = np.tensordot(s, cascade, 1), None
    while before is None or (s != before).any():
        before = s.copy()
        for n, own in enumerate(cascade):
            tried = H[:, None] + (QPSK - s[:, n, None])[..., None, None] * own
            bits = np.linalg.slogdet(np.eye(4) + tried @ tried.conj().swapaxes(2, 3) / noise)[1]
            s[:, n], H = QPSK[bits.argmax(1)], tried[np.arange(count), bits.argmax(1)]
    return float(bits.max() / np.log(2))


def mimo() -> None:
    """8 x 8 16-QAM beside a sphere decoder, 128 x 16 precoding, and capacity, on one thread"""
    header = ["SNR", "Symbol error rate", "Proof", "Sphere decoder", "Ratio"]
    table(header, map(_detection, (15.5, 18, 20.5)))

    H, symbols, noise = _downlink(0, 100)
    rival = np.mean([_zero_forcing_and_descent(H, u, noise) for u in symbols])

    def precoding(limit: float) -> list[object]:
        call = partial(precode, H, symbols, 4, 1, noise=noise, time_limit=limit * len(symbols))
        seconds, best = timed(call)
        return [duration(seconds / len(symbols)), f"{best.value.mean() / rival:.2f}"]

    table(["Time for a vector", "Error over the rival's"], map(precoding, (1e-4, 2e-4, 1e-2)))

    cascades = [_surface_matrices(seed) for seed in range(10)]
    rival = np.mean([_ascents(cascade, 10, 20) for cascade in cascades])

    def capacity(limit: float) -> list[object]:
        bits = np.mean(
            [maximize_capacity(c, 4, 1, noise=10, time_limit=limit).value for c in cascades]
        )
        return [duration(limit), f"{bits:.2f}", f"{rival:.2f}"]

    table(["Limit", "Capacity, bits", "Twenty ascents"], map(capacity, (1e-3, 1e-2)))
