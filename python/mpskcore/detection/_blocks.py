"""Hard decisions on blocks: the maximum-likelihood detector and its two usual rivals."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._request._options import SolverOptions, refuse_others
from .._result import Result
from .._solving._norm import best_sequences, maximize
from .._solving._stages import Stages, starts_of
from .._support import _checks
from .._support._checks import ComplexArray, IndexArray
from . import _proofs
from ._fading import Fading
from ._mapping import angle, turning

BEST_SO_FAR = "their steps are the likeliest that were found"


def detect(
    Y: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    rotation: float = 0.0,
    doppler: float = 0.0,
    noise_variance: ArrayLike | None = None,
    channel_variance: float | None = None,
    return_result: bool = False,
    **options: Unpack[SolverOptions],
) -> Any:
    """Find the likeliest phase steps in blocks, through a channel that is unknown.

    For a constant channel they are those of the sequence s that maximises ‖Yᴴs‖.

    Args:
        Y: `(..., N, n_rx)` blocks. A 1-D Y is one block at one antenna.
        M: the number of phases.
        threads: as in `maximize`.
        rotation: that of `differential_encode`.
        doppler: f_D T, the largest Doppler shift over the symbol rate, for Jakes fading within a
            block. 0 is a constant channel.
        noise_variance: E|noise|² of one complex sample; one number, or one for each block. Only
            `doppler` needs it.
        channel_variance: E|h|² at one antenna, 1 by default. Only `doppler` uses it.
        return_result: True also returns the `Result` for the blocks' symbols, whose `optimal` says
            which blocks were proven. Without it, a `CutShortWarning` says if a limit cut any short.
        options: as in `maximize`. A `start` holds the indices of the N symbols.

    Returns:
        `(..., N - 1)` steps from 0 to M - 1, or those and the `Result`.

    >>> detect([0.3j, -0.3, -0.3j, 0.3j], M=4)
    array([1, 1, 2])
    """
    refuse_others(options)
    order, blocks = _checks.whole_number("M", M, 1), received(Y, rotation)
    fading = Fading.of(doppler, channel_variance)
    *batch, N, n_rx = blocks.shape
    noise = fading.noise_for_decisions(noise_variance, tuple(batch))
    if options.get("start") is None:
        options["start"] = start_under_a_limit(blocks, order, options)
    if noise is None or len(noise) == 0:
        result = maximize(blocks, order, threads, **options)
    else:
        fading.check_power(blocks, noise)
        starts, parts = starts_of(options, order, (*batch, N)), []
        with Stages(len(noise), threads, options, "block") as stages:
            for part, V in fading.in_parts(blocks.reshape(-1, N, n_rx), noise):
                share = stages.next(len(V), None if starts is None else starts[part])
                parts.append(maximize(V, order, threads, **share))
        result = _proofs.joined(parts, tuple(batch), N)
    return _proofs.delivered(steps_of(result, order), result, return_result, BEST_SO_FAR)


def detect_list(
    Y: ArrayLike,
    M: int,
    count: int,
    threads: int | None = None,
    *,
    rotation: float = 0.0,
    return_result: bool = False,
    **options: Unpack[SolverOptions],
) -> Any:
    """List the `count` likeliest runs of phase steps in each block, for a checksum to choose from.

    The channel is constant within a block, and unknown.

    Args:
        Y: `(..., N, n_rx)` blocks. A 1-D Y is one block at one antenna.
        M: the number of phases.
        count: how many to list, up to M ** (N - 1).
        threads: as in `maximize`.
        rotation: that of `differential_encode`.
        return_result: True also returns the `SequenceList` of the blocks' symbols. Without it, a
            `CutShortWarning` says if a limit cut any list short.
        options: as in `detect`.

    Returns:
        `(..., count, N - 1)` steps from 0 to M - 1, the likeliest first, or those and the
        `SequenceList`.

    >>> detect_list([1, 1j, -1, -0.6 - 0.4j], M=4, count=2)
    array([[1, 1, 0],
           [1, 1, 1]])
    """
    refuse_others(options)
    order, blocks = _checks.whole_number("M", M, 1), received(Y, rotation)
    if options.get("start") is None:
        options["start"] = start_under_a_limit(blocks, order, options)
    result = best_sequences(blocks, order, count, threads, **options)
    return _proofs.delivered(steps_of(result, order), result, return_result, BEST_SO_FAR)


def start_under_a_limit(blocks: ComplexArray, M: int, options: SolverOptions) -> IndexArray | None:
    """Return the two-symbol decisions, so that a block that is cut short is at least as likely."""
    if options.get("time_limit") is None and options.get("effort") is None:
        return None
    indices = np.zeros(blocks.shape[:-1], np.int64)
    np.cumsum(_two_symbol_steps(blocks, M), axis=-1, out=indices[..., 1:])
    return indices % M


def steps_of(result: Result, M: int) -> IndexArray:
    return (result.indices[..., 1:] - result.indices[..., :-1]) % M


def detect_differential(Y: ArrayLike, M: int, *, rotation: float = 0.0) -> IndexArray:
    """Decide each phase step from its own two symbols alone: two-symbol detection.

    Args:
        Y: `(..., N, n_rx)` blocks, or a recording. A 1-D Y is one antenna.
        M: the number of phases.
        rotation: that of `differential_encode`.

    Returns:
        `(..., N - 1)` steps from 0 to M - 1.

    >>> detect_differential([0.3j, -0.3, -0.3j, 0.3j], M=4)
    array([1, 1, 2])
    """
    return _two_symbol_steps(received(Y, rotation), M)


def _two_symbol_steps(blocks: ComplexArray, M: int) -> IndexArray:
    scaled = _near_one(blocks)
    return _nearest(np.sum(scaled[..., 1:, :] * scaled[..., :-1, :].conj(), axis=-1), M)


def detect_coherent(Y: ArrayLike, h: ArrayLike, M: int, *, rotation: float = 0.0) -> IndexArray:
    """Decide each symbol by maximal-ratio combining, with a channel that is known.

    Args:
        Y: `(..., N, n_rx)` blocks. A 1-D Y is one block at one antenna.
        h: their `(..., n_rx)` channels.
        M: the number of phases.
        rotation: that of `differential_encode`.

    Returns:
        `(..., N)` symbols, and not steps. For encoded data the steps are `np.diff(symbols) % M`.

    >>> detect_coherent([0.3j, -0.3, -0.3j, 0.3j], h=0.3j, M=4)
    array([0, 1, 2, 0])
    """
    blocks = received(Y, rotation)
    channel = _checks.row_vectors("h", h, "Y", blocks)
    combined = _near_one(blocks) @ _near_one(channel[..., None].conj())
    return _nearest(combined[..., 0], M)


def received(Y: ArrayLike, rotation: float) -> ComplexArray:
    """Return the blocks, checked and turned back by the rotation."""
    blocks = _checks.matrices("Y", Y, "N, n_rx")
    if angle("rotation", rotation) == 0:
        return blocks
    return blocks * turning(rotation, blocks.shape[-2]).conj()[:, None]


def _near_one(matrices: ComplexArray) -> ComplexArray:
    """Scale each matrix so that products of its entries stay in range."""
    largest = np.abs(matrices).max(axis=(-2, -1), keepdims=True)
    return np.asarray(matrices / np.maximum(largest, 1e-300))


def _nearest(x: ComplexArray, M: int) -> IndexArray:
    order = _checks.whole_number("M", M, 1)
    return np.rint(np.angle(x) * (order / (2 * np.pi))).astype(np.int64) % order
