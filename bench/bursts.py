"""Errors in bursts without an offset: the default detector against `frequency_offset=0`.

python bench/bursts.py [BURSTS]

Each cell is the mean of BURSTS, or of 500, which take about a quarter of an hour.
"""

import itertools
import sys

import numpy as np
from measure import Array, table
from mpskcore.detection import detect_stream, differential_encode
from scipy.signal import lfilter

BURSTS = int(sys.argv[1]) if len(sys.argv) > 1 else 500
LENGTHS = 64, 128, 500, 2000
LINKS = (2, 3), (4, 5), (4, 10), (4, 30), (8, 10), (8, 15)  # M, and the SNR in dB
KINDS = "silence", "a tone", "coloured noise", "another transmitter"
LEVELS_DB = -15, 10  # of what is around a burst, against the burst
AFTER = 1500  # samples


def noise(rng: np.random.Generator, count: int) -> Array:
    return rng.normal(scale=0.5**0.5, size=(count, 2)) @ [1, 1j]


def surroundings(rng: np.random.Generator, kind: str, count: int, M: int, sigma: float) -> Array:
    if kind == "silence":
        return np.full(count, 1e-6)
    signal = np.ones(count)
    if kind == "coloured noise":
        pole = rng.choice([0.7, 0.9, 0.97, 0.995])
        signal = lfilter([(1 - pole**2) ** 0.5], [1, -pole], noise(rng, count))
    elif kind == "another transmitter":
        signal = differential_encode(rng.integers(M, size=count - 1), M)
    carrier = np.exp(1j * rng.uniform(-np.pi, np.pi) * np.arange(count))
    return 10 ** (rng.uniform(*LEVELS_DB) / 20) * signal * carrier + sigma * noise(rng, count)


def errors(M: int, snr_db: int, kind: str, length: int) -> Array:
    """Return the mean errors in a burst: by default, and with no offset removed."""
    rng, sigma = np.random.default_rng([M, snr_db, KINDS.index(kind), length]), 10 ** (-snr_db / 20)
    counts = np.zeros(2)
    for number in range(BURSTS):
        steps, start = rng.integers(M, size=length), rng.integers(500, 3000)
        rotation = np.pi / M * rng.integers(2)
        burst = differential_encode(steps, M, rotation=rotation) * np.exp(2j * np.pi * rng.random())
        around = surroundings(rng, kind, start + AFTER, M, sigma)
        after = around[start:] if number % 2 else sigma * noise(rng, AFTER)
        y = np.r_[around[:start], burst + sigma * noise(rng, length + 1), after]
        for k, offset in enumerate(("auto", 0)):
            found = detect_stream(y, M, 1, rotation=rotation, frequency_offset=offset, check=False)
            counts[k] += np.sum(found[start : start + length] != steps)
    return counts / BURSTS


def row(link: tuple[int, int], kind: str) -> list[object]:
    pairs = [errors(*link, kind, length) for length in LENGTHS]
    cells = [f"{a:.1f} / {b:.1f}" + " (over)" * int(a > 1.1 * b + 1) for a, b in pairs]
    return [f"M = {link[0]}, {link[1]} dB", kind, *cells]


if __name__ == "__main__":
    header = ["Link", "After", *(f"{length} symbols" for length in LENGTHS)]
    table(header, itertools.starmap(row, itertools.product(LINKS, KINDS)))
