"""Exact max-log likelihood ratios.

Fixing step n at k ties s[n + 1] to s[n], which merges two rows of Y into one. So the best sequence
with that step solves the same problem with N - 1 rows.
"""

import math
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._call import SolverOptions
from .._checks import ComplexArray, RealArray
from .._native import symbols
from .._solve import maximize
from .._stages import Stages
from ._blocks import received
from ._mapping import Labels, bits_per_step, to_bits

_ENTRIES_AT_ONCE = 2**19


def soft_detect(
    Y: ArrayLike,
    M: int,
    noise_variance: ArrayLike,
    threads: int | None = None,
    *,
    channel_variance: float = math.inf,
    labels: Labels = "gray",
    rotation: float = 0.0,
    **options: Unpack[SolverOptions],
) -> RealArray:
    """Return log(P(bit = 0) / P(bit = 1)), in its max-log form, for blocks `(..., N, n_rx)`.

    A positive value means 0. The result is `(..., (N - 1) log2(M))`, in the order of `to_bits`.
    Each is the largest ‖Yᴴs‖² with that bit 0, less the largest with it 1, over σ² (N + σ²/g).

    Args:
        noise_variance: σ² = E|noise|² of one complex sample; one number, or one for each block.
        channel_variance: g = E|h|² at one antenna, for Rayleigh fading. The default assumes nothing
            of the channel.

    >>> soft_detect([1, 1, -0.5], M=2, noise_variance=1).round(2)
    array([ 2.  , -1.33])
    """
    width, blocks = bits_per_step(M, labels), received(Y, rotation)
    *batch, N, n_rx = blocks.shape
    noise = _variances(noise_variance, tuple(batch)).reshape(-1, 1, 1)
    fading = _checks.real_number("channel_variance", channel_variance)
    if not fading > 0:
        raise ValueError(f"channel_variance must be above 0, got {fading}")
    scaled = blocks.reshape(-1, N, n_rx) / np.sqrt(noise * (N + noise / fading))
    bits = to_bits(np.arange(2**width)[:, None], 2**width, labels=labels)
    ratios = np.empty((len(scaled) * (N - 1), width))
    part = max(1, _ENTRIES_AT_ONCE // (2**width * N * n_rx))
    with Stages(len(ratios), threads, options, "step") as stages:
        for first in range(0, len(ratios), part):
            places = np.arange(first, min(len(ratios), first + part))
            merged = _with_each_step(scaled, *np.divmod(places, N - 1), 2**width)
            best = maximize(merged, 2**width, threads, **stages.next(len(places))).value ** 2
            for b, ones in enumerate(bits.T == 1):
                ratios[places, b] = best[:, ~ones].max(axis=1) - best[:, ones].max(axis=1)
    return ratios.reshape(*batch, (N - 1) * width)


def _with_each_step(
    blocks: ComplexArray, block: _checks.IndexArray, n: _checks.IndexArray, M: int
) -> ComplexArray:
    """Return `(len(n), M, N - 1, n_rx)`: each chosen block with its step n fixed at each value."""
    rows = np.arange(blocks.shape[1] - 1)
    shorter = blocks[block[:, None], rows + (rows > n[:, None])]
    merged = np.repeat(shorter[:, None], M, axis=1)
    turns = symbols(np.arange(M), M).conj()[:, None]
    merged[np.arange(len(n)), :, n] += blocks[block, n + 1][:, None] * turns
    return merged


def _variances(value: ArrayLike, batch: tuple[int, ...]) -> RealArray:
    array = _checks.complex_array("noise_variance", value)
    if array.imag.any() or (array.real <= 0).any():
        raise ValueError("noise_variance must be real and above 0")
    try:
        return np.broadcast_to(array.real.item() if array.size == 1 else array.real, batch)
    except ValueError:
        raise ValueError(
            f"noise_variance must be one number, or one for each block {batch}; got {array.shape}"
        ) from None
