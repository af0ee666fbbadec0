"""The constant that a receiver adds to its samples.

A mean is not enough to show one: a plain carrier, or data of mostly one step, has a mean too. So
the mean is removed only if that makes the samples more like M-PSK, by the line in their M-th power.
"""

import warnings
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import ComplexArray, RealArray
from .._samples import CentredSamples, Readable, Samples
from ._recording import stretches
from ._spectra import SEGMENT, spectra

DcOffset = ArrayLike | Literal["auto"]

_FEWEST_SEGMENTS = 2
_HARMLESS = 0.08
"""An offset does no harm below this share of the amplitude times the decision angle, π/M."""
_MEAN_SCORE, _GAIN_SCORE = 3.5, 3.0
"""The standard errors by which a mean must differ from 0, and its removal change the lines."""
_LINE_SCATTER = 1.0
"""The least by which noise changes the height of a segment's line."""
_CLEAR_LINE = 8.0
"""The mean height of the highest line in a segment. That of noise is about 4.5."""
_WHITE = 3.0
"""Data scatter the means of segments by at most so many times what independent samples would."""


def centred(samples: Samples, M: int, rotation: float, offset: DcOffset) -> Readable:
    """Return the samples less their DC offset. A warning points at the caller's caller."""
    n_rx = samples.size // len(samples)
    if not isinstance(offset, str):
        level = _checks.complex_array("dc_offset", offset)
        if level.shape not in ((), (1,), (n_rx,)):
            raise ValueError(f"dc_offset must be one number, or one for each of {n_rx} antenna(s)")
    elif offset == "auto":
        level = _safe_level(stretches(samples), M, rotation)
    else:
        raise ValueError(f"dc_offset must be 'auto' or a number, got {offset!r}")
    return CentredSamples(samples, np.resize(level, n_rx)) if level.any() else samples


def _safe_level(probes: ComplexArray, M: int, rotation: float) -> ComplexArray:
    """Return each antenna's mean if that is a DC offset, and 0 if it is not or may not be."""
    n_rx = probes.shape[2]
    none = np.zeros(n_rx, complex)
    y = probes[:, : probes.shape[1] // SEGMENT * SEGMENT].reshape(-1, SEGMENT, n_rx)
    if len(y) < _FEWEST_SEGMENTS or not y.any():
        return none
    scale = np.abs(y.view(np.float64)).max()
    y = (y.view(np.float64) / scale).view(complex)
    means = y.mean(axis=1)
    level = means.mean(axis=0)
    rest = y - level
    power = np.mean(np.abs(rest) ** 2, axis=1).sum(axis=1)
    size, scatter = np.sum(np.abs(level) ** 2), means.var(axis=0, ddof=1).sum()
    error = max(scatter, power.mean() / SEGMENT) / len(y)
    if size <= max(error, (_HARMLESS * np.pi / M) ** 2 * power.mean()):
        return none
    if power.mean() < np.finfo(float).eps:  # nothing but the constant
        return none
    # Segments count by their power without the mean, so that silence between bursts does not.
    weights = power / power.sum()
    before, after = _lines(y, M, rotation), _lines(rest, M, rotation)
    gain = weights @ (after - before)
    spread = np.maximum(np.abs(after - before - gain), _LINE_SCATTER)
    doubt = _GAIN_SCORE * np.linalg.norm(weights * spread)
    if gain > doubt:
        return np.asarray(level * scale)
    # An offset far above the signal has a clear line of its own, as a carrier does.
    towers = size > power.mean() > scatter * SEGMENT / _WHITE
    if size < _MEAN_SCORE**2 * error:
        return none
    if gain > -doubt or (towers and (weights @ after > _CLEAR_LINE or _has_steady_size(rest))):
        shown = ",".join(f"{z:.4g}" for z in level * scale)
        warnings.warn(
            f"y has a mean of {np.sqrt(size / power.mean()):.2g} times the size of the rest. If "
            f"that is the receiver's DC offset, it causes wrong steps: pass dc_offset={shown} to "
            "remove it, or dc_offset=0 if it is signal",
            stacklevel=4,
        )
    return none


def _has_steady_size(y: ComplexArray) -> bool:
    """Whether |y| varies less than that of noise, for which E|y|⁴ is twice the square of E|y|²."""
    power = np.abs(y.reshape(-1, y.shape[2])) ** 2
    ratio = np.mean(power**2, axis=0).sum() / np.sum(power.mean(axis=0) ** 2)
    return bool(ratio < 2 - _MEAN_SCORE * 2 / np.sqrt(len(power)))


def _lines(segments: ComplexArray, M: int, rotation: float) -> RealArray:
    """Return the height of the highest line in each segment's M-th power."""
    found, _ = spectra(segments.reshape(-1, segments.shape[2]), M, rotation)
    return np.asarray(found.max(axis=1), float)
