"""Following a carrier whose frequency drifts.

A long window finds a weak, steady carrier, and a short one follows a strong one that moves or comes
in bursts. So the estimate starts at 0, and windows from the longest to the shortest each replace
it where their own spectra show that it is wrong. Where none does, it stays exactly 0.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import ComplexArray, RealArray
from .._samples import Samples
from ._mapping import angle
from ._recording import SAMPLES_AT_ONCE, read, recording
from ._spectra import BINS, MIDDLE, SEGMENT, Spectra, evidence, heights, peaks, spectra

_LEVELS = 5
"""A cell is 2, 4, 8, ... segments, at so many levels."""
_REACH = 2
"""A cell is judged from a window of itself and so many cells on each side, as `_windows` sums."""
_EVIDENCE = 14.0
"""The log-likelihood ratio that moves the estimate. Noise reaches it in about 1 window of 10⁵."""
_CLEAR, _STEADY = 0.2, 12.0
"""Fading moves the peak too, but not far, and not for long. So to leave 0, the spectrum at 0 must
rise above the noise by under this share of what the peak does, or Student's t must pass this."""
_EVIDENCE_NEAR_AN_OFFSET = 5.0
"""Enough evidence, once the data nearby have shown that there is an offset."""
_NEARBY = 6
"""In cells."""
_SMALL_MOVE = 4
"""Bins. A larger jump from a known offset always needs the full evidence."""
_STEEPEST = 2
"""Drifts of up to so many bins a cell are tried."""
_STEADY_FAVOUR = 1.03
"""A window drifts only if that raises its peak by this factor."""
_CENTROID_SCORE = 4.5
"""Standard errors by which the middle of a spectrum must lie off 0."""
_TILE = 2**13
"""Segments that are estimated at once."""
_ANGLES = 2 * np.pi / BINS * (np.arange(BINS) - MIDDLE)
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)], np.float32)
_MARGIN = _REACH * 2**_LEVELS


def estimate_frequency_offset(y: ArrayLike, M: int, *, rotation: float = 0.0) -> RealArray:
    """Estimate the carrier's frequency offset along a recording, as `detect_stream` removes it.

    Args:
        y: `(L,)` or `(L, n_rx)`, one sample for each symbol. The antennas share one offset.
        M: the number of phases.
        rotation: that of `differential_encode`, which is not counted as offset.

    Returns:
        `(L - 1,)` radians a symbol, from -π/M to π/M; a larger offset cannot be told from data.
        It is exactly 0 wherever the data show no offset.

    >>> y = np.exp(0.1j * np.arange(200))
    >>> estimate_frequency_offset(y, M=4)[:3].round(3)
    array([0.1, 0.1, 0.1])
    """
    order = _checks.whole_number("M", M, 1)
    samples = recording(y, order)
    return Carrier(samples, order, angle("rotation", rotation)).offsets(0, len(samples) - 1)


class Carrier:
    """A recording's offset, which is one number for each segment, worked out a tile at a time."""

    def __init__(self, samples: Samples, M: int, rotation: float) -> None:
        self._samples, self._M, self._rotation = samples, M, rotation
        self._segments = -(-len(samples) // SEGMENT)
        self._number, self._tile = -1, np.empty(0)

    def by_segment(self) -> RealArray:
        return np.concatenate([self._of_tile(n) for n in range(-(-self._segments // _TILE))])

    def offsets(self, first: int, last: int) -> RealArray:
        """Return the offset of each step from `first` up to `last`."""
        return np.repeat(self._covering(first, last), SEGMENT)[first % SEGMENT :][: last - first]

    def removed_from(self, piece: ComplexArray, first: int) -> ComplexArray:
        """Return the samples from number `first` on, turned back by their offset."""
        offsets = self._covering(first, first + len(piece) - 1)
        if not offsets.any():
            return piece
        column = _turns(offsets)[first % SEGMENT :][: len(piece), None]
        return np.asarray(np.multiply(piece, column, out=column if piece.shape[1] == 1 else None))

    def _covering(self, first: int, last: int) -> RealArray:
        """Return the offsets of the segments that the samples from `first` to `last` lie in."""
        start, end = first // SEGMENT, last // SEGMENT + 1
        tiles = [
            self._of_tile(number)[max(start - number * _TILE, 0) : end - number * _TILE]
            for number in range(start // _TILE, (end - 1) // _TILE + 1)
        ]
        return np.concatenate(tiles)

    def _of_tile(self, number: int) -> RealArray:
        if number != self._number:
            start = max(0, number * _TILE - _MARGIN)
            end = min(self._segments, (number + 1) * _TILE + _MARGIN)
            bins = _follow(self._pairs(start, end))[number * _TILE - start : end - start][:_TILE]
            turns = (bins / BINS + 0.5) % 1 - 0.5
            self._number, self._tile = number, turns * (2 * np.pi / self._M)
        return self._tile

    def _pairs(self, start: int, end: int) -> Spectra:
        """Return the spectra of these segments, summed in pairs."""
        n_rx = self._samples.size // len(self._samples)
        part = 2 * max(1, SAMPLES_AT_ONCE // (16 * SEGMENT * n_rx))  # which stays in the cache
        firsts = range(start, end, part)
        return np.concatenate([_in_pairs(self._spectra(n, min(end, n + part))) for n in firsts])

    def _spectra(self, start: int, end: int) -> Spectra:
        piece = read(self._samples, start * SEGMENT, end * SEGMENT)
        found = spectra(piece, self._M, self._rotation)
        length = len(self._samples)
        if end * SEGMENT > length > SEGMENT:
            # A short last segment would have a wide line. A whole one counts for what is new in it.
            whole = spectra(read(self._samples, length - SEGMENT, length), self._M, self._rotation)
            found[-1] = whole[0] * (length % SEGMENT / SEGMENT)
        return found


def _turns(offsets: RealArray) -> ComplexArray:
    """Return the phasor that undoes these segments' offsets, for each of their samples.

    Doubling the filled part of all segments at once is several times faster than `cumprod`.
    """
    turns, step = np.empty((SEGMENT, len(offsets)), complex), np.exp(-1j * offsets)
    turns[0] = np.exp(-1j * SEGMENT * (np.cumsum(offsets) - offsets))
    for filled in 2 ** np.arange(SEGMENT.bit_length() - 1):
        np.multiply(turns[:filled], step, out=turns[filled : 2 * filled])
        step *= step
    return turns.T.ravel()


def _follow(pairs: Spectra) -> RealArray:
    """Return the carrier's place, in bins, for both segments of each pair."""
    levels = [pairs]
    while len(levels) < _LEVELS and len(levels[-1]) > _REACH + 1:
        levels.append(_in_pairs(levels[-1]))
    place, drift = _centroids(levels[0], 2 ** (len(levels) - 1)), np.zeros(len(levels[-1]))
    for cells in reversed(levels):
        place, drift = _revised(cells, place[: len(cells)], drift[: len(cells)])
        place, drift = np.repeat(place, 2), np.repeat(drift / 2, 2)
        place[::2] -= drift[::2] / 2
        place[1::2] += drift[1::2] / 2
    return place


def _centroids(cells: Spectra, group: int) -> RealArray:
    """Return, for each group of cells, the middle of its window's spectrum if that is off 0.

    Fast fading leaves no line to find, but spreads the power evenly on both sides of the carrier.
    """
    moments = np.einsum("kb,pb->pk", cells, _CIRCLE).astype(float)
    grouped = np.add.reduceat(np.vstack([moments, moments**2]), range(0, len(cells), group), axis=1)
    along, across, along_scatter, across_scatter = (_running_sum(row, _REACH) for row in grouped)
    place = np.arctan2(across, along) * (BINS / (2 * np.pi))
    aside = across**2 > _CENTROID_SCORE**2 * across_scatter
    opposite = (along < 0) & (along**2 > _CENTROID_SCORE**2 * along_scatter)
    return np.where((aside | opposite) & (abs(place) > 1), place, 0.0)


def _in_pairs(cells: Spectra) -> Spectra:
    pairs = cells[::2].copy()
    pairs[: len(cells) // 2] += cells[1::2]
    return pairs


def _revised(cells: Spectra, place: RealArray, drift: RealArray) -> tuple[RealArray, RealArray]:
    """Return each cell's place and its drift, in bins a cell, after the windows of this level."""
    sums, rows = _windows(cells), np.arange(len(cells))
    count = np.maximum(np.einsum("kb->k", sums[_STEEPEST]) / BINS, 1).astype(float)
    top = sums.max(axis=0).argmax(axis=1)
    tops = sums.reshape(len(sums), -1).take(BINS * rows + top, axis=1)
    tops[_STEEPEST] *= _STEADY_FAVOUR
    best = tops.argmax(axis=0)
    found, height, floor = peaks(sums, best * len(cells) + rows, top, count)
    followed = np.rint(drift).astype(int) + _STEEPEST
    former = heights(sums, followed * len(cells) + rows, place, count)
    against = evidence(height, floor, count) - evidence(former, floor, count)
    known, clear = place != 0, former - 1 < _CLEAR * (height - 1)
    moved = (against > _EVIDENCE) & (known | clear | _steady(cells))
    shown = _running_sum(moved | known, _NEARBY) > 0
    plausible = ~known | (abs(found - place) < _SMALL_MOVE)
    moved |= shown & plausible & (against > _EVIDENCE_NEAR_AN_OFFSET)
    return np.where(moved, found, place), np.where(moved, best - _STEEPEST, drift)


def _steady(cells: Spectra) -> NDArray[np.bool_]:
    """Return where all a window's cells lean to one side of 0 alike, by Student's t."""
    lean, width = (cells[:, MIDDLE + 1] - cells[:, MIDDLE - 1]).astype(float), 2 * _REACH + 1
    total, squares = _running_sum(lean, _REACH), _running_sum(lean**2, _REACH)
    return np.asarray(total**2 * (width - 1) > _STEADY**2 * (width * squares - total**2))


def _running_sum(values: NDArray[Any], reach: int) -> RealArray:
    return np.asarray(np.convolve(values, np.ones(2 * reach + 1))[reach:-reach])


def _windows(cells: Spectra) -> Spectra:
    """Return `(drifts, cells, BINS)` sums, along each drift from -_STEEPEST to _STEEPEST.

    With the spectra end to end, a drift is a fixed stride. That fails for a path that would leave
    the range, so the bins at its ends do not drift.
    """
    side = _REACH * (BINS + _STEEPEST)
    padded = np.zeros(cells.size + 2 * side, np.float32)
    padded[side:-side] = cells.ravel()
    sums = np.empty((2 * _STEEPEST + 1, cells.size), np.float32)
    for total, drift in zip(sums, range(-_STEEPEST, _STEEPEST + 1), strict=True):
        stride = BINS + drift
        path = padded[side - _REACH * stride :]
        pairs = path[: cells.size + 2 * stride] + path[stride : cells.size + 3 * stride]
        np.add(pairs[: cells.size], pairs[2 * stride :], out=total)
        total += path[4 * stride : 4 * stride + cells.size]
    windows = sums.reshape(-1, *cells.shape)
    ends = windows.view(f"V{_REACH * _STEEPEST * sums.itemsize}")  # each end as one item
    for end in 0, -1:
        ends[..., end] = ends[_STEEPEST, :, end].copy()
    return windows
