"""Recordings of any length, cut into blocks that overlap by one symbol."""

from collections.abc import Iterator
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import ComplexArray, IndexArray, RealArray
from .._options import SolverOptions
from .._samples import Readable
from .._solve import maximize
from .._stages import Stages
from ._blocks import steps_of
from ._carrier import Carrier
from ._dc import DcOffset, centred
from ._fading import Fading, noise_variances, warn_unless_unit_power
from ._mapping import Labels, angle, turning
from ._recording import SAMPLES_AT_ONCE, read, recording, stretches
from ._soft import SoftOutput

Offset = float | Literal["auto"]


def detect_stream(
    y: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    block: int = 16,
    rotation: float = 0.0,
    frequency_offset: Offset = "auto",
    dc_offset: DcOffset = "auto",
    doppler: float = 0.0,
    noise_variance: float | None = None,
    channel_variance: float | None = None,
    **options: Unpack[SolverOptions],
) -> IndexArray:
    """Find the likeliest phase steps in a recording, block by block.

    Args:
        y: `(L,)` or `(L, n_rx)`, one sample for each symbol. It is read a part at a time, so it
            may be a memory map of any size, or come from `mpskcore.io.open_recording`.
        M: the number of phases.
        threads: as in `maximize`.
        block: the symbols that are decided together. The last block may be shorter.
        rotation: that of `differential_encode`.
        frequency_offset: "auto" removes what `estimate_frequency_offset` finds. A number is a
            known offset in radians a symbol, so 0 removes none.
        dc_offset: "auto" removes the mean where that is plainly the receiver's, and warns where it
            may be. A number, or one for each antenna, is subtracted, so 0 removes none.
        doppler, noise_variance, channel_variance: for fading within a block, as in `detect`.
        options: as in `maximize`, but for `start`.

    Returns:
        `(L - 1,)` steps from 0 to M - 1.

    >>> detect_stream([1j, -1, -1j, 1j, 1j, 1], M=4, block=3)
    array([1, 1, 2, 0, 3])
    """
    order, fading = _checks.whole_number("M", M, 1), Fading.of(doppler, channel_variance)
    samples = centred(recording(y, order), order, angle("rotation", rotation), dc_offset)
    noise = fading.noise_for_decisions(noise_variance, ())
    if noise is not None and channel_variance is None:
        warn_unless_unit_power(stretches(samples), noise)
    steps = np.empty(len(samples) - 1, dtype=np.int64)
    with Stages(len(steps), threads, options, "symbol") as stages:
        for part, blocks in _blocks(samples, order, block, rotation, frequency_offset, fading):
            V = blocks if noise is None else fading.matrices(blocks, noise)
            share = stages.next(part.stop - part.start)
            steps[part] = steps_of(maximize(V, order, threads, **share), order).ravel()
    return steps


def soft_detect_stream(
    y: ArrayLike,
    M: int,
    noise_variance: float,
    threads: int | None = None,
    *,
    block: int = 16,
    channel_variance: float | None = None,
    labels: Labels = "gray",
    rotation: float = 0.0,
    frequency_offset: Offset = "auto",
    dc_offset: DcOffset = "auto",
    doppler: float = 0.0,
    clip: float | None = None,
    **options: Unpack[SolverOptions],
) -> RealArray:
    """Find the log-likelihood ratios of `soft_detect`, over the blocks of `detect_stream`.

    Args:
        y, M, threads, block, rotation, frequency_offset, dc_offset, options: as in `detect_stream`.
        noise_variance: E|noise|² of one complex sample.
        channel_variance, labels, doppler, clip: as in `soft_detect`.

    Returns:
        `((L - 1) log2(M),)` ratios, in the order of `to_bits`. A positive value means 0.

    >>> soft_detect_stream([1, 1, -1, -1], M=2, noise_variance=0.5, block=2).round(2)
    array([ 4., -4.,  4.])
    """
    noise = noise_variances(_checks.real_number("noise_variance", noise_variance), ())
    soft, fading = SoftOutput(M, labels, clip), Fading.of(doppler, channel_variance)
    samples = centred(recording(y, soft.M), soft.M, angle("rotation", rotation), dc_offset)
    if fading.doppler and channel_variance is None:
        warn_unless_unit_power(stretches(samples), noise)
    ratios = np.empty((len(samples) - 1, soft.width))
    with Stages(len(ratios), threads, options, "symbol") as stages:
        for part, blocks in _blocks(samples, soft.M, block, rotation, frequency_offset, fading):
            V, share = fading.matrices(blocks, noise), stages.next(part.stop - part.start)
            ratios[part] = soft.ratios(V, threads, share).reshape(-1, soft.width)
    return ratios.ravel()


def _blocks(
    samples: Readable, M: int, block: int, rotation: float, offset: Offset, fading: Fading
) -> Iterator[tuple[slice, ComplexArray]]:
    """Yield parts of the steps and their blocks, turned back by the rotation and the offset."""
    span, turn = _checks.whole_number("block", block, 2) - 1, angle("rotation", rotation)
    carrier = None
    if not isinstance(offset, str):
        turn += angle("frequency_offset", offset)
    elif offset == "auto":
        carrier = Carrier(samples, M, turn)
    else:
        raise ValueError(f"frequency_offset must be 'auto' or a number of radians, got {offset!r}")
    first, steps, n_rx = 0, len(samples) - 1, samples.size // len(samples)
    while first < steps:
        span = min(span, steps - first)
        most = max(1, SAMPLES_AT_ONCE // (span * n_rx * fading.rank(span + 1)))
        last = first + span * min(most, (steps - first) // span)
        yield slice(first, last), _cut(samples, first, last, span, carrier, turn)
        first = last


def _cut(
    samples: Readable, first: int, last: int, span: int, carrier: Carrier | None, turn: float
) -> ComplexArray:
    """Return the blocks of the steps from `first` up to `last`, with `span` steps in each."""
    piece = read(samples, first, last + 1)
    if carrier is not None:
        piece = carrier.removed_from(piece, first)
    windows = np.lib.stride_tricks.sliding_window_view(piece, span + 1, axis=0)
    blocks = windows[::span].swapaxes(1, 2).copy()
    if turn:
        blocks *= turning(turn, span + 1).conj()[:, None]
    return blocks
