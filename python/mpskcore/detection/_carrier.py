"""Following a carrier whose frequency drifts.

A long window finds a weak, steady carrier, and a short one follows a strong one that moves or comes
in bursts. So the estimate starts at 0, and windows from the longest to the shortest each replace
it where their own spectra show that it is wrong. Where none does, it stays exactly 0.
`_support` then takes it back from the segments that do not bear it out.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._samples import Readable
from .._support._checks import ComplexArray, RealArray
from ._recording import SAMPLES_AT_ONCE, read
from ._spectra import BINS, MIDDLE, SEGMENT, Spectra, evidence, heights, peaks, spectra
from ._support import borne_out, change_point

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
_JUMP = 1
"""Bins. A larger change from one segment to the next is placed to the sample."""
_TILE = 2**12
"""Segments that are estimated at once."""
_ANGLES = 2 * np.pi / BINS * (np.arange(BINS) - MIDDLE)
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)], np.float32)
_MARGIN = _REACH * 2**_LEVELS


class _Patch(NamedTuple):
    """Steps beside a jump, which have the offset of the segment across it."""

    first: int
    last: int
    offset: float
    is_seam: bool = False
    """It is the one step between two signals, and its turn is no frequency."""


class Carrier:
    """A recording's offset: a number for each segment, and patches, worked out a tile at a time."""

    def __init__(self, samples: Readable, M: int, rotation: float) -> None:
        self._samples, self._M, self._rotation = samples, M, rotation
        self._segments = -(-len(samples) // SEGMENT)
        self._number = -1
        self._tile: tuple[RealArray, list[_Patch]] = np.empty(0), []

    def by_segment(self) -> RealArray:
        return self._covering(0, len(self._samples) - 1)[0]

    def offsets(self, first: int, last: int) -> RealArray:
        """Return the offset of each step from `first` up to `last`."""
        offsets, patches = self._covering(first, last)
        return _by_step(offsets, [patch for patch in patches if not patch.is_seam], first, last)

    def removed_from(self, piece: ComplexArray, first: int) -> ComplexArray:
        """Return the samples from number `first` on, turned back by their offset."""
        last = first + len(piece) - 1
        offsets, patches = self._covering(first, last)
        if not (patches or offsets.any()):
            return piece
        column = _turns(offsets)[first % SEGMENT :][: len(piece), None]
        if patches:
            extra = _by_step(offsets, patches, first, last) - _by_step(offsets, [], first, last)
            steps = np.flatnonzero(extra != 0)
            turns = np.exp(-1j * np.r_[0, np.cumsum(extra[steps])])
            column[:, 0] *= np.repeat(turns, np.diff(np.r_[0, steps + 1, len(piece)]))
        return np.asarray(np.multiply(piece, column, out=column if piece.shape[1] == 1 else None))

    def _covering(self, first: int, last: int) -> tuple[RealArray, list[_Patch]]:
        """Return the segments' offsets and the patches, for the samples from `first` to `last`."""
        start, end = first // SEGMENT, last // SEGMENT + 1
        parts, found = [], []
        for number in range(start // _TILE, (end - 1) // _TILE + 1):
            if number != self._number:
                self._number, self._tile = number, self._estimate(number)
            offsets, patches = self._tile
            parts.append(offsets[max(start - number * _TILE, 0) : end - number * _TILE])
            found += [patch for patch in patches if patch.first < last and patch.last > first]
        return np.concatenate(parts), found

    def _estimate(self, number: int) -> tuple[RealArray, list[_Patch]]:
        first, last = number * _TILE, min(self._segments, (number + 1) * _TILE)
        start, end = max(0, first - _MARGIN), min(self._segments, last + _MARGIN)
        n_rx = self._samples.size // len(self._samples)
        part = 2 * max(1, SAMPLES_AT_ONCE // (16 * SEGMENT * n_rx))  # which stays in the cache
        parts = (self._spectra(n, min(end, n + part)) for n in range(start, end, part))
        segments, log_powers = map(np.concatenate, zip(*parts, strict=True))
        bins = _follow(_in_pairs(segments))[: end - start]
        if not bins.any():
            return bins[first - start : last - start], []
        bins = borne_out(segments, log_powers, bins)
        offsets = ((bins / BINS + 0.5) % 1 - 0.5) * (2 * np.pi / self._M)
        patches = [
            p._replace(first=max(p.first, first * SEGMENT), last=min(p.last, last * SEGMENT))
            for p in self._patches(offsets, start)
        ]
        return offsets[first - start : last - start], [p for p in patches if p.first < p.last]

    def _patches(self, offsets: RealArray, start: int) -> Iterator[_Patch]:
        """Move each jump between these segments, the first of which is `start`, to its sample."""
        jumps = np.flatnonzero(abs(np.diff(offsets)) > _JUMP * 2 * np.pi / (BINS * self._M))
        cut, seams = 0, []
        for k in jumps.tolist():
            edge, (before, after) = (start + k + 1) * SEGMENT, offsets[k : k + 2]
            first = max(0, edge - 2 * SEGMENT)
            piece = read(self._samples, first, edge + 2 * SEGMENT)
            if len(piece) < 2 * SEGMENT:
                continue
            turns = before + self._rotation, after + self._rotation
            place, seam = change_point(piece, self._M, *turns)
            if first + place > cut and seam:
                seams.append(_Patch(first + place - 1, first + place, before + seam, is_seam=True))
            cut = max(cut, first + place)
            yield _Patch(cut, edge, after) if cut < edge else _Patch(edge, cut, before)
        yield from seams  # last, as later patches replace earlier ones

    def _spectra(self, start: int, end: int) -> tuple[Spectra, RealArray]:
        piece = read(self._samples, start * SEGMENT, end * SEGMENT)
        found, log_powers = spectra(piece, self._M, self._rotation)
        length = len(self._samples)
        if end * SEGMENT > length > SEGMENT:
            # A short last segment would have a wide line. A whole one counts for what is new in it.
            piece = read(self._samples, length - SEGMENT, length)
            whole, log_powers[-1:] = spectra(piece, self._M, self._rotation)
            found[-1] = whole[0] * (length % SEGMENT / SEGMENT)
        return found, log_powers


def _by_step(offsets: RealArray, patches: list[_Patch], first: int, last: int) -> RealArray:
    steps = np.repeat(offsets, SEGMENT)[first % SEGMENT :][: last - first]
    for patch in patches:
        steps[max(patch.first - first, 0) : patch.last - first] = patch.offset
    return steps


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
