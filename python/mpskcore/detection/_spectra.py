"""Short spectra in which the carrier of M-PSK is a line.

The M-th power of an M-PSK symbol is 1, whatever the data. So multiplying each sample's phase by M
leaves a tone at M times the frequency offset (Viterbi and Viterbi, 1983).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support._checks import ComplexArray, IndexArray, RealArray

SEGMENT = 32
"""Symbols in one spectrum. The channel need only keep its phase for about so long."""
BINS = 2 * SEGMENT
MIDDLE = BINS // 2
"""The bin of no offset. A place is counted in bins from it."""

_LOBE = 0.6 * np.pi
"""Near its top, a tone's spectrum is a cosine that turns by so much from one bin to the next."""
_NEIGHBOURS = np.array([-1, 0, 1])
_SKIRT = np.array([-4, -3, -2, 2, 3, 4])
"""The bins beside a peak that show how far fading has spread it."""
_LEAST_FLOOR = 0.05
"""About what the fitted cosine is off by, so that clean input is not trusted beyond that."""
_LARGEST_SINGLE_ORDER = 256
"""Higher powers need double precision."""
_SILENCE = 1e-30
_MOST_PREDICTED = 0.99
_COMBINING_PASSES = 2

Spectra = NDArray[np.float32]


def spectra(samples: ComplexArray, M: int, rotation: float) -> tuple[Spectra, RealArray]:
    """Return `(segments, BINS)` power spectra of `(L, n_rx)` samples, and two log powers.

    Each has mean 1, so that a loud stretch counts for no more than a quiet one. Silence gives 0.
    The powers are the whole, and the part that the sample before does not predict: a tone or
    narrow noise has little of that, and data have all.
    """
    count, n_rx = -(-len(samples) // SEGMENT), samples.shape[1]
    y = np.zeros((count, SEGMENT, n_rx), "c8" if M <= _LARGEST_SINGLE_ORDER else "c16")
    parts = samples.view(np.float64)
    largest = max(parts.max(), -parts.min(), np.finfo(float).tiny)
    scaled = y.view(y.real.dtype).reshape(-1, 2 * n_rx)[: len(samples)]
    np.multiply(parts, 1 / largest, out=scaled, casting="same_kind")
    x = y[..., 0] if n_rx == 1 else _combined(y)
    size = np.abs(x)
    weight = size * size
    combined = np.einsum("kn->k", weight) + _SILENCE
    power = combined if n_rx == 1 else np.einsum("knd,knd->k", *[y.view(size.dtype)] * 2) + _SILENCE
    predicted = np.abs(x[:, None, 1:] @ x[:, :-1, None].conj())[:, 0, 0] / combined
    powers = np.column_stack([power, power * (1 - np.minimum(predicted, _MOST_PREDICTED) ** 2)])
    energy = np.einsum("kn,kn->k", weight, weight)
    weight *= np.sqrt(BINS / (energy + _SILENCE))[:, None]
    size += _SILENCE
    x *= np.reciprocal(size, out=size)
    x *= np.exp(1j * (np.pi / M - rotation) * np.arange(SEGMENT)).astype(x.dtype)  # 0 to MIDDLE
    padded = np.zeros((count, BINS), np.complex64)
    np.multiply(_raised(x, M), weight, out=padded[:, :SEGMENT], casting="same_kind")
    # Any scaling keeps NumPy's transform in single precision, which is faster.
    lines = np.abs(np.fft.fft(padded, norm="ortho")).astype(np.float32, copy=False)
    return np.square(lines, out=lines), np.log(powers, dtype=float) + 2 * np.log(largest)


def tone(samples: ComplexArray, M: int) -> tuple[RealArray, ComplexArray]:
    """Return the relative power of each of a few samples, and the phasor of M times its phase."""
    parts = samples.view(np.float64)
    y = (parts / max(np.abs(parts).max(), np.finfo(float).tiny)).view(complex)
    x = y[:, 0] if y.shape[1] == 1 else _combined(y[None])[0]
    return np.sum(np.abs(y) ** 2, axis=1) + _SILENCE, np.exp(1j * M * np.angle(x)) * (x != 0)


def _combined(y: NDArray[Any]) -> NDArray[Any]:
    """Combine each segment's antennas along its strongest direction, found by power iteration."""
    conjugate = y.conj()
    strongest = np.einsum("knd,knd->kd", y, conjugate).real.argmax(axis=1)
    x = y[np.arange(len(y)), :, strongest]
    for _ in range(_COMBINING_PASSES):
        weights = (x[:, None] @ conjugate)[:, 0]
        weights *= 1 / (np.abs(weights).max(axis=1, keepdims=True) + _SILENCE)
        x = (y @ weights[..., None])[..., 0]
    return np.asarray(x)


def _raised(x: NDArray[Any], M: int) -> NDArray[Any]:
    """Return x to the power M by squaring, which is several times faster than `**`."""
    result = x
    for digit in f"{M:b}"[1:]:
        result = result * result * x if digit == "1" else result * result
    return result


def peaks(
    sums: Spectra, rows: IndexArray, top: IndexArray, count: RealArray
) -> tuple[RealArray, RealArray, RealArray]:
    """Return the place, the height and the noise floor of the peaks at the bins `top`.

    These rows of `sums`, counted through all its leading axes, are each the sum of `count` spectra.
    """
    level, even, odd = _cosine(_around(sums, rows, top, _NEIGHBOURS) / count)
    shift, height = np.arctan2(odd, even) / _LOBE, level + np.sqrt(even**2 + odd**2)
    # Fading widens the line and makes its top ragged, so the floor is at least that of its skirt.
    skirt = _around(sums, rows, top, _SKIRT).mean(axis=0) / count
    skirt -= height * np.interp(np.abs(shift), _SHIFTS, _LEAKS)
    floor = np.maximum(np.maximum((SEGMENT - height) / (SEGMENT - 1), skirt), _LEAST_FLOOR)
    # A strong tone's noise is all in its phase, where it counts twice.
    return top + shift - MIDDLE, height, floor * (1 + height / SEGMENT)


def heights(sums: Spectra, rows: IndexArray, place: RealArray, count: RealArray) -> RealArray:
    """Return each mean spectrum's value at a place between its bins."""
    nearest = np.rint(place).astype(int)
    level, even, odd = _cosine(_around(sums, rows, nearest + MIDDLE, _NEIGHBOURS) / count)
    angle = _LOBE * (place - nearest)
    return np.asarray(level + even * np.cos(angle) + odd * np.sin(angle))


def evidence(height: RealArray, floor: RealArray, count: RealArray) -> RealArray:
    """Return the log-likelihood ratio of a tone against none, from the mean of `count` spectra."""
    x = np.maximum(height / floor, 1)
    return np.asarray(count * (x - 1 - np.log(x)))


def _around(sums: Spectra, rows: IndexArray, bins: IndexArray, distances: IndexArray) -> Spectra:
    """Return `(distances, rows)` entries. BINS is a power of two, so a mask wraps them round."""
    return sums.take(((bins + distances[:, None]) & (BINS - 1)) + BINS * rows)


_SHIFTS = np.linspace(0, 0.5, 11)
_LEAKS = np.mean(np.sinc((_SKIRT - _SHIFTS[:, None]) * SEGMENT / BINS) ** 2, axis=1)
"""What a pure tone puts in the skirt, when it lies so far from the middle of a bin."""


def _cosine(bins: RealArray) -> tuple[RealArray, RealArray, RealArray]:
    """Fit level + even cos(_LOBE x) + odd sin(_LOBE x) to the bins at x = -1, 0 and 1."""
    before, middle, after = bins
    even = (2 * middle - before - after) / (2 - 2 * np.cos(_LOBE))
    return middle - even, even, (after - before) / (2 * np.sin(_LOBE))
