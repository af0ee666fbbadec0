"""What the stream detectors take: its checks, and warnings where it looks like something else."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import ComplexArray
from .._samples import IntegerSamples, Readable, Samples

SAMPLES_AT_ONCE = 2**17

_PROBES, _PROBE_LENGTH = 16, 512
"""A recording is judged from so many evenly spread stretches, of so many samples."""
_SHORTEST_JUDGED = 256
_OVERSAMPLED = 0.45
"""Neighbouring samples correlate by 0 at one sample a symbol, and by 0.5 or more at two."""
_LONG_LAG = 101
"""Samples so far apart belong to different symbols, so only a steady tone still correlates."""


def recording(y: ArrayLike, M: int) -> Samples:
    """Return y, checked and not copied. Its warnings point at the caller's caller."""
    samples = y if isinstance(y, IntegerSamples) else _checks.numeric("y", y)
    if samples.ndim not in (1, 2) or samples.size == 0:
        raise ValueError(
            f"y must have shape (L,) or (L, n_rx) and not be empty, got {samples.shape}"
        )
    if samples.ndim == 2 and samples.shape[1] > 16 * len(samples):
        warnings.warn(
            f"y has {len(samples)} sample(s) at each of {samples.shape[1]} antennas. "
            "If each row holds one antenna, transpose it",
            stacklevel=3,
        )
    probes = stretches(samples)
    parts = probes.view(np.float64)
    parts /= np.abs(parts).max() or 1
    if M > 2 and probes.any() and not probes.imag.any():
        warnings.warn(
            f"y is real, but M = {M} needs complex baseband samples, I + jQ. If I and Q are in "
            "separate columns, read them with pairs=interleaved. If y is audio or another "
            "passband signal, mix it down first",
            stacklevel=3,
        )
    if probes.shape[1] >= _SHORTEST_JUDGED and probes.any():
        near, far = _correlation(probes, 1), _correlation(probes, _LONG_LAG)
        if near > _OVERSAMPLED and far < near / 2:
            warnings.warn(
                f"y looks oversampled: neighbouring samples correlate by {near:.2f}. The detector "
                "expects one sample for each symbol, after matched filtering and timing recovery",
                stacklevel=3,
            )
    return samples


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
    count = min(_PROBES, len(samples) // length, max(1, SAMPLES_AT_ONCE // (length * n_rx)))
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
