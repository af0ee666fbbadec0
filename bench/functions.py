"""Functions that a user writes, beside restarted element-wise ascent in NumPy."""

import contextlib
import time
from collections.abc import Callable

import numpy as np
from measure import Array, duration, rayleigh, table, timed
from mpskcore import maximize_function

Function = Callable[[Array], Array]
DRAWS = 5  # for each figure
ABREAST = 1, 8, 64  # the restarts that the rival takes in one call. It gets the best of these.


def _radar(seed: int) -> tuple[Function, Array, int]:
    frequencies = np.arange(128) / 128
    notch = abs(frequencies - 0.25 - seed / 10) < 0.05

    def merit(z: Array) -> Array:
        powers = abs(z) ** 2
        lags = abs(np.fft.ifft(powers)[:, 1:64]) ** 2
        return np.asarray(-10 * np.log10(lags.sum(axis=1) + 10 * powers[:, notch].sum(axis=1)))

    return merit, np.exp(-2j * np.pi * np.outer(np.arange(64), frequencies)), 4


def _fairness(seed: int) -> tuple[Function, Array, int]:
    return lambda z: 20 * np.log10(abs(z)).mean(axis=1), rayleigh(128, 32, seed=seed), 2


def _pattern(seed: int) -> tuple[Function, Array, int]:
    wanted = 16 * abs(rayleigh(96, seed=seed + 100))
    cascade = rayleigh(256, 96, seed=seed)
    return lambda z: -10 * np.log10(((abs(z) - wanted) ** 2).sum(axis=1)), cascade, 4


def _peak(seed: int) -> tuple[Function, Array, int]:
    tones = np.exp(2j * np.pi * np.outer(np.arange(64), np.arange(256)) / 256)
    cascade = np.exp(1j * np.angle(rayleigh(64, 1, seed=seed))) * tones
    return lambda z: -20 * np.log10(abs(z).max(axis=1)), cascade, 2


def _harvest(seed: int) -> tuple[Function, Array, int]:
    """Rectifiers that need some power to start, and then saturate."""

    def merit(z: Array) -> Array:
        return np.asarray(10 * np.log10((1 / (1 + np.exp(4 - abs(z) ** 2 / 1e4))).sum(axis=1)))

    return merit, rayleigh(1024, 16, seed=seed), 8


CASES = {
    "A radar code with a notch, 64 x 128, M = 4": _radar,
    "The peak of 64 tones, 64 x 256, M = 2": _peak,
    "Amplitudes with free phases, 256 x 96, M = 4": _pattern,
    "The users' mean power in dB, 128 x 32, M = 2": _fairness,
    "Harvested energy, 1,024 x 16, M = 8": _harvest,
}


def _ascent(function: Function, cascade: Array, M: int, seconds: float, abreast: int) -> float:
    rng, end = np.random.default_rng(0), time.perf_counter() + seconds
    points, best = np.exp(2j * np.pi * np.arange(M) / M), -np.inf
    s, has_moved = np.zeros((abreast, len(cascade)), complex), np.zeros(abreast, bool)
    while True:
        s[~has_moved] = rng.choice(points, s[~has_moved].shape)
        z, before = s @ cascade, s.copy()
        for n, row in enumerate(cascade):
            moved = z[:, None] + (points - s[:, n, None])[..., None] * row
            values = function(moved.reshape(abreast * M, -1)).reshape(abreast, M)
            chosen = values.argmax(axis=1)
            s[:, n], z = points[chosen], moved[np.arange(abreast), chosen]
            best = max(best, values.max())
            if time.perf_counter() > end:
                return best
        has_moved = (s != before).any(axis=1)


def functions() -> None:
    """our mean lead in dB over restarted element-wise ascent in NumPy, at equal time"""

    def lead(name: str, seconds: float) -> str:
        problems = [CASES[name](seed) for seed in range(DRAWS)]
        ours = np.mean([maximize_function(*each, time_limit=seconds).value for each in problems])
        rival = max(np.mean([_ascent(*each, seconds, k) for each in problems]) for k in ABREAST)
        return f"{ours - rival:+.2f}"

    table(["Function", "0.1 s", "1 s"], ([name, lead(name, 0.1), lead(name, 1)] for name in CASES))


class _Reached(Exception):
    pass


def sidelobes() -> None:
    """the time to reach the least autocorrelation energy of a binary sequence, from 20 starts"""

    def search(N: int, least: int, seed: int) -> None:
        def merit(z: Array) -> Array:
            lags = np.fft.irfft(abs(np.fft.rfft(z.real, 2 * N)) ** 2)[:, 1:N]
            energies = (lags.round() ** 2).sum(axis=1)
            if energies.min() <= least:
                raise _Reached
            return np.asarray(-energies)

        signs = np.diag(np.random.default_rng(seed).choice([1, -1], N))
        with contextlib.suppress(_Reached):
            maximize_function(merit, signs, 2, time_limit=60)

    def row(N: int, least: int) -> list[object]:
        times = [timed(lambda seed=seed: search(N, least, seed))[0] for seed in range(20)]
        return [N, least, duration(float(np.median(times))), duration(max(times))]

    table(["N", "Energy", "Median", "Worst"], [row(24, 36), row(30, 59)])
