"""Recordings of any length, cut into blocks that overlap by one symbol."""

import math
import warnings
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._call import SolverOptions
from .._checks import ComplexArray, IndexArray, RealArray
from .._stages import Stages
from ._blocks import detect
from ._mapping import Labels, bits_per_step
from ._soft import soft_detect

_SAMPLES_AT_ONCE = 2**17


def detect_stream(
    y: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    block: int = 16,
    rotation: float = 0.0,
    **options: Unpack[SolverOptions],
) -> IndexArray:
    """Return the `(L - 1,)` phase steps in a recording y of shape `(L,)` or `(L, n_rx)`.

    The channel is taken to be constant over each `block` symbols; the last block may be shorter.
    y is read a part at a time, so it may be a memory map of any size.

    >>> detect_stream([1j, -1, -1j, 1j, 1j, 1], M=4, block=3)
    array([1, 1, 2, 0, 3])
    """
    order = _checks.whole_number("M", M, 1)

    def decide(blocks: ComplexArray, share: SolverOptions) -> IndexArray:
        return detect(blocks, order, threads, rotation=rotation, **share)

    return _each_block(y, block, decide, np.dtype(np.int64), threads, options)


def soft_detect_stream(
    y: ArrayLike,
    M: int,
    noise_variance: float,
    threads: int | None = None,
    *,
    block: int = 16,
    channel_variance: float = math.inf,
    labels: Labels = "gray",
    rotation: float = 0.0,
    **options: Unpack[SolverOptions],
) -> RealArray:
    """Return the `((L - 1) log2(M),)` ratios of `soft_detect`, over the blocks of `detect_stream`.

    >>> soft_detect_stream([1, 1, -1, -1], M=2, noise_variance=0.5, block=2).round(2)
    array([ 4., -4.,  4.])
    """
    noise = _checks.real_number("noise_variance", noise_variance)

    def decide(blocks: ComplexArray, share: SolverOptions) -> RealArray:
        return soft_detect(
            blocks,
            M,
            noise,
            threads,
            channel_variance=channel_variance,
            labels=labels,
            rotation=rotation,
            **share,
        )

    kind = np.dtype((np.float64, (bits_per_step(M, labels),)))
    return _each_block(y, block, decide, kind, threads, options).ravel()


def _each_block(
    y: ArrayLike,
    block: int,
    decide: Callable[[ComplexArray, SolverOptions], NDArray[Any]],
    kind: np.dtype[Any],
    threads: int | None,
    options: SolverOptions,
) -> NDArray[Any]:
    """Return one entry of type `kind` for each phase step."""
    samples, span = _recording(y), _checks.whole_number("block", block, 2) - 1
    steps, n_rx = len(samples) - 1, samples[0].size
    part = span * max(1, _SAMPLES_AT_ONCE // (span * n_rx))
    output = np.empty(steps, dtype=kind)
    first = 0
    with Stages(steps, threads, options, "symbol") as stages:
        while first < steps:
            span = min(span, steps - first)
            count = min(part, (steps - first) // span * span)
            piece = np.asarray(samples[first : first + count + 1], dtype=np.complex128)
            _checks.require_finite("y", piece, first)
            blocks = piece.reshape(-1, n_rx)[
                np.arange(0, count, span)[:, None] + np.arange(span + 1)
            ]
            decided = decide(blocks, stages.next(count))
            output[first : first + count] = decided.reshape(count, *kind.shape)
            first += count
    return output


def _recording(y: ArrayLike) -> NDArray[Any]:
    samples = _checks.numeric("y", y)
    if samples.ndim not in (1, 2) or samples.size == 0:
        raise ValueError(
            f"y must have shape (L,) or (L, n_rx) and not be empty, got {samples.shape}"
        )
    if samples.ndim == 2 and samples.shape[1] > 16 * len(samples):
        warnings.warn(
            f"y has {len(samples)} sample(s) at each of {samples.shape[1]} antennas. "
            "If each row holds one antenna, transpose it",
            stacklevel=4,
        )
    return samples
