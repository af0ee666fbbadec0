"""The constant that a receiver adds to its samples.

A mean is not enough to show one: a plain carrier, or data of mostly one step, has a mean too. So
some of the recording is detected both ways, and the mean is removed if that fits better.

Noise around a carrier fits some M-PSK sequence fairly well too. So a fit is charged for its steps
as well as for what it leaves over, and the shortest description of the samples wins. A constant
with nothing but noise on it is a carrier.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._request import _problems
from .._samples import CentredSamples, Readable, Samples
from .._solving import _call
from .._support import _checks
from .._support._checks import ComplexArray
from ._carrier import Carrier
from ._recording import stretches

DcOffset = ArrayLike | Literal["auto"]

_BLOCK = 16
_HARMLESS = 0.08
"""An offset does no harm below this share of the amplitude times the decision angle, π/M."""
_EVIDENCE = 8.0
"""Nats by which a level must shorten the description, besides 2 for each antenna's own."""
_STRONG = 6.0
"""A channel is charged for its power over the noise up to this, so that no level gains by only
making a signal weaker."""
_SHARES = np.array([0.01, 0.1, 0.5, 0.99])
"""Of the blocks, that hold a sequence. The best is taken, so that silence costs little."""
_PASSES = 3
"""The mean of a few symbols is not 0, so the level is corrected by what each fit leaves over."""
_LEAST_UNABSORBED = 0.5
"""In blocks. With less, a correction would only magnify the noise."""
_EFFORT = 1e-4
"""For each block. One that needs more holds little but noise."""
_ROUNDING = 1e-12
"""Of the largest sample's power. No fit counts as closer, as samples are often float32."""


class _Fit(NamedTuple):
    nats: float
    as_noise: float
    """The nats if no block holds a sequence."""
    left_over: ComplexArray
    """The constant at each antenna that best explains what the sequences do not."""


def centred(samples: Samples, M: int, rotation: float, offset: DcOffset) -> Readable:
    """Return the samples less their DC offset."""
    n_rx = samples.size // len(samples)
    if not isinstance(offset, str):
        level = _checks.as_vector(_checks.complex_array("dc_offset", offset))
        if level.shape not in ((), (1,), (n_rx,)):
            raise ValueError(f"dc_offset must be one number, or one for each of {n_rx} antenna(s)")
    elif offset == "auto":
        level = _best_level(stretches(samples), M, rotation)
    else:
        raise ValueError(f"dc_offset must be 'auto' or a number, got {offset!r}")
    return CentredSamples(samples, np.resize(level, n_rx)) if level.any() else samples


def _best_level(probes: ComplexArray, M: int, rotation: float) -> ComplexArray:
    """Return each antenna's DC offset, which is 0 unless another level fits the probes better."""
    n_rx = probes.shape[2]
    best = np.zeros(n_rx, complex)
    if probes.shape[1] < _BLOCK or not probes.any():
        return best
    scale = np.abs(probes.view(np.float64)).max()
    y = (probes.view(np.float64) / scale).view(complex).reshape(-1, n_rx)
    level = _first_level(y)
    power = np.sum(np.abs(y - level) ** 2) / len(y)
    if np.vdot(level, level).real <= power * max(1 / len(y), (_HARMLESS * np.pi / M) ** 2):
        return best
    as_it_is, shortest = _fit(y, M, rotation).nats - 2 * n_rx, math.inf
    for _ in range(_PASSES):
        fit = _fit(y - level, M, rotation)
        if fit.nats < min(as_it_is - _EVIDENCE, fit.as_noise - _EVIDENCE, shortest):
            best, shortest = level, fit.nats
        level = level + fit.left_over
    return np.asarray(best * scale)


def _first_level(y: ComplexArray) -> ComplexArray:
    """Return a mean in which blocks count by their variance, so that an idle carrier does not."""
    blocks = y[: len(y) // _BLOCK * _BLOCK].reshape(-1, _BLOCK, y.shape[1])
    weights = blocks.var(axis=1).sum(axis=1) + _ROUNDING
    return np.asarray(weights @ blocks.mean(axis=1) / weights.sum())


def _fit(y: ComplexArray, M: int, rotation: float) -> _Fit:
    """Describe each block as a sequence and its channel, or as noise alone."""
    count, n_rx = len(y) // _BLOCK, y.shape[1]
    N = len(y) // count
    y = y[: count * N]
    turns = rotation + np.r_[0, Carrier(y, M, rotation).offsets(0, len(y) - 1)]
    carrier = np.exp(1j * np.cumsum(turns)).reshape(count, N, 1)
    blocks = y.reshape(count, N, n_rx)
    problems = _problems.Problems("norm", blocks * carrier.conj(), M)
    found = _call.solve(problems, 1, {"effort": _EFFORT})
    sent = found.s[..., None] * carrier
    rest = blocks - sent * np.mean(sent.conj() * blocks, axis=1, keepdims=True)
    # A sequence that is nearly constant takes up most of any level, and so says little of it.
    unabsorbed = np.sum(1 - np.abs(sent.mean(axis=1)) ** 2)
    left_over = rest.mean(axis=1).sum(axis=0) / max(unabsorbed, _LEAST_UNABSORBED)

    # Gaussian noise has one variance in a block, but for the direction of its sequence.
    whole, left = (np.sum(np.abs(part) ** 2, axis=(1, 2)) + _ROUNDING for part in (blocks, rest))
    noise = np.minimum(left / (N - 1), whole / N)
    weight = n_rx if y.imag.any() else n_rx / 2
    without = weight * N * np.log(whole / N)
    channel = np.log(np.minimum(whole / noise - (N - 1), _STRONG))
    with_sequence = weight * (N * np.log(noise) + channel)
    # The steps are given one by one, or as the place and the size of each that is not 0.
    moves = np.count_nonzero(np.diff(found.indices), axis=1)
    steps = np.minimum((N - 1) * math.log(M), moves * math.log(M * N))
    gains = without - with_sequence - steps
    mixed = np.logaddexp(np.log(_SHARES)[:, None] + gains, np.log1p(-_SHARES)[:, None])
    return _Fit(without.sum() - mixed.sum(axis=1).max(), without.sum(), left_over)
