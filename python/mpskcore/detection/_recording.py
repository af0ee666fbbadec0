"""What the stream detectors take: its checks, and refusals where it looks like something else."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._samples import IntegerSamples, Readable, Samples
from .._support import _checks
from .._support._checks import ComplexArray

SAMPLES_AT_ONCE = 2**17

_PROBES, _PROBE_LENGTH = 16, 512
"""A recording is judged from so many evenly spread stretches, of so many samples."""
_SHORTEST_JUDGED = 256
_MOST_ANTENNAS_A_SAMPLE = 16
_OVERSAMPLED = 0.45
"""Neighbouring samples correlate by 0 at one sample a symbol, and by 0.5 or more at two."""
_LONG_LAG = 101
"""Samples so far apart belong to different symbols, so only a steady tone still correlates."""


def recording(y: ArrayLike) -> Samples:
    """Return y, checked and not copied."""
    samples = y if isinstance(y, IntegerSamples) else _checks.numeric("y", y)
    if samples.ndim not in (1, 2) or samples.size == 0:
        raise ValueError(
            f"y must have shape (L,) or (L, n_rx) and not be empty, got {samples.shape}"
        )
    return samples


def refuse_lookalikes(samples: Readable, M: int) -> None:
    """Raise unless these look like complex baseband samples, one for each symbol."""
    if doubt := _doubt(samples, M):
        raise ValueError(f"{doubt}. To detect it as it is, pass check=False")


def _doubt(samples: Readable, M: int) -> str | None:
    n_rx = samples.size // len(samples)
    if n_rx > _MOST_ANTENNAS_A_SAMPLE * len(samples):
        return (
            f"y has {len(samples)} sample(s) at each of {n_rx} antennas. If each row holds one "
            "antenna, transpose it"
        )
    probes = stretches(samples)
    if not probes.any():
        return None
    parts = probes.view(np.float64)
    parts /= np.abs(parts).max()
    if M > 2 and not probes.imag.any():
        return (
            f"y is real, but M = {M} needs complex baseband samples, I + jQ. If I and Q are in "
            "separate columns, read them with pairs='interleaved'. If y is audio or another "
            "passband signal, mix it down first"
        )
    if probes.shape[1] < _SHORTEST_JUDGED:
        return None
    near, far = _correlation(probes, 1), _correlation(probes, _LONG_LAG)
    if near > _OVERSAMPLED and far < near / 2:
        return (
            f"y looks oversampled: neighbouring samples correlate by {near:.2f}. The detector "
            "expects one sample for each symbol, after matched filtering and timing recovery"
        )
    return None


def read(samples: Readable, first: int, last: int) -> ComplexArray:
    """Return the rows from `first` up to `last`, as finite `(rows, n_rx)` complex128."""
    with np.errstate(invalid="ignore"):  # widening a signalling NaN
        piece = np.ascontiguousarray(samples[first:last], dtype=np.complex128)
    if not np.isfinite(piece.view(np.float64)).all():
        _checks.require_finite("y", piece, first)
    return piece.reshape(len(piece), -1)


def stretches(samples: Readable) -> ComplexArray:
    """Return `(stretches, length, n_rx)` samples from all along the recording."""
    length = min(len(samples), _PROBE_LENGTH)
    n_rx = samples.size // len(samples)
    count = min(
        _PROBES, math.ceil(len(samples) / length), max(1, SAMPLES_AT_ONCE // (length * n_rx))
    )
    starts = np.linspace(0, len(samples) - length, count).astype(int)
    with np.errstate(invalid="ignore"):
        probes = np.array([samples[first : first + length] for first in starts], np.complex128)
    probes[~np.isfinite(probes)] = 0  # `read` reports them, in order
    return probes.reshape(count, length, n_rx)


def _correlation(probes: ComplexArray, lag: int) -> float:
    """Return the size of the correlation at `lag`, from 0 to about 1."""
    sums = [abs(np.vdot(probe[:-lag], probe[lag:])) for probe in probes]
    length = probes.shape[1]
    return float(sum(sums) / np.vdot(probes, probes).real * length / (length - lag))
