"""Keeping an estimate of the offset to the samples that bear it out.

A window of the estimator reaches thousands of symbols. It carries the frequency of a spur, or of
the transmitter before, into a burst that has no offset. So each segment weighs the estimate against
0, and each jump that remains is moved to the sample at which the signal changes.
"""

from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support._checks import ComplexArray, RealArray
from ._spectra import SEGMENT, Spectra, heights, tone

_SWITCH = 2.0
"""The log-likelihood ratio that it takes to go from the estimate to 0, or back."""
_FAVOUR = 0.15
"""What each segment gives to the estimate, so that a carrier too weak for one segment stands."""
_NEIGHBOURS, _FEWEST = 8, 4
"""The segments on each side that show how high the line should be. Under so few promise less."""
_LOUDER = np.log(1.5)
"""A neighbour that is louder by more than this promises nothing, as the signal may have faded."""
_RUN, _STEADY = 6, np.log(1.5)
"""But one of so many segments, whose powers are within this of each other, is not fading."""
_HIGHEST = SEGMENT / 2
"""The most that a segment's line is promised for being louder than its neighbours."""
_SCATTER = 0.8
"""By how much noise may lower the root of a line's height."""
_CLEAR = 0.3
"""The size of a mean of a segment's phasors from which its phase counts. Noise gives about 0.16."""
_PUREST = 1.05
"""Just above the greatest coherence, 1, so that a clean tone is not trusted without limit."""


def borne_out(segments: Spectra, log_powers: RealArray, place: RealArray) -> RealArray:
    """Return each segment's `place`, or 0 where the likeliest run of the two choices has that."""
    rows, ones = np.arange(len(place)), np.ones(len(place))
    there, at_0 = (np.maximum(heights(segments, rows, p, ones), 0) for p in (place, 0 * place))
    share = segments.mean(axis=1)  # less than 1 for silence, and for a short last segment
    shortfall = np.sqrt(share * _promised(there, log_powers)) - np.sqrt(there) - _SCATTER
    for_0 = _evidence(at_0) - _evidence(there) + np.maximum(shortfall, 0) ** 2 - _FAVOUR
    for_0[place == 0] = 0
    total = np.r_[0, np.cumsum(for_0)]
    if (total - np.minimum.accumulate(total)).max() < _SWITCH:
        return place
    return np.where(_carried(for_0) + for_0 + _carried(for_0[::-1])[::-1] > 0, 0.0, place)


def _evidence(height: RealArray) -> RealArray:
    """Return about the log-likelihood ratio of a line of unknown strength against none."""
    return np.asarray(height - np.log1p(height))


def _carried(scores: RealArray) -> RealArray:
    """Return what the segments before each one say of it: Viterbi's recursion for two states."""

    def step(lead: float, score: float) -> float:
        lead += score
        return _SWITCH if lead > _SWITCH else -_SWITCH if lead < -_SWITCH else lead

    return np.fromiter(accumulate(scores[:-1].tolist(), step, initial=0.0), float, len(scores))


def _promised(height: RealArray, log_powers: RealArray) -> RealArray:
    """Return the height that each segment's line would have if its neighbours' carrier went on."""
    count, margin = len(height), _NEIGHBOURS + 1
    own_total, own_white = log_powers.T
    padded = [np.pad(row, margin, constant_values=np.inf) for row in log_powers.T]
    padded.append(np.pad(height, margin))
    promised = np.zeros(count)
    for side in -1, 1:
        # The next segment may hold some of both signals, so it does not count.
        starts = [margin + side * k for k in range(2, margin + 1)]
        total, white, lines = (np.array([row[k : k + count] for k in starts]) for row in padded)
        counts = white < own_white + _LOUDER
        counts[:_RUN] |= total[:_RUN].max(axis=0) < total[:_RUN].min(axis=0) + _STEADY
        line = ((lines - 1) * counts).sum(axis=0) / np.maximum(counts.sum(axis=0), _FEWEST)
        # Over the same noise, a louder signal has a higher line.
        rise = own_total - np.where(counts, total, -np.inf).max(axis=0)
        raised = np.minimum(line * np.exp(np.clip(rise, 0, np.log(SEGMENT))), _HIGHEST)
        promised = np.maximum(promised, 1 + np.maximum(line, raised))
    return promised


def change_point(samples: ComplexArray, M: int, before: float, after: float) -> tuple[int, float]:
    """Return where a signal that turns by `before` gives way to one that turns by `after`.

    Each place with a segment on both sides scores how much the two differ in power, and how much
    better each fits its own turn than the other's.

    Also return the turn there that lines up the two constellations, or 0 if one is unclear. Without
    it, the louder signal would impose its phase on the other in the block that they share.
    """
    power, phasors = tone(samples, M)
    n = np.arange(len(samples))

    def means(values: NDArray[Any]) -> NDArray[Any]:
        return np.convolve(values, np.full(SEGMENT, 1 / SEGMENT), "valid")

    old, new = (means(phasors * np.exp(-1j * M * turn * n)) for turn in (before, after))
    for_before = np.log((_PUREST - np.abs(new) ** 2) / (_PUREST - np.abs(old) ** 2))
    level = means(power)
    left, right = level[:-SEGMENT], level[SEGMENT:]
    step = 2 * np.log((left + right) / 2) - np.log(left) - np.log(right)
    cut = SEGMENT + int(np.argmax(step + for_before[:-SEGMENT] - for_before[SEGMENT:]))
    sides = old[cut - SEGMENT], new[cut]
    if min(map(abs, sides)) < _CLEAR:
        return cut, 0.0
    return cut, float(np.angle(sides[1] / sides[0] * np.exp(1j * M * (after - before) * cut))) / M
