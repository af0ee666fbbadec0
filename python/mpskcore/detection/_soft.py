"""Exact max-log likelihood ratios, which the engine finds in objectives/soft/."""

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._request import _arguments, _problems
from .._request._options import SolverOptions
from .._result import Result
from .._solving import _call
from .._solving._stages import Stages, starts_of
from .._support import _checks
from .._support._checks import ComplexArray, RealArray
from . import _proofs
from ._blocks import received
from ._fading import Fading, noise_variances
from ._mapping import Labels, bits_per_step, to_bits

ERASED = "their ratios are 0"


def soft_detect(
    Y: ArrayLike,
    M: int,
    noise_variance: ArrayLike,
    threads: int | None = None,
    *,
    channel_variance: float | None = None,
    labels: Labels = "gray",
    rotation: float = 0.0,
    doppler: float = 0.0,
    clip: float | None = None,
    return_result: bool = False,
    **options: Unpack[SolverOptions],
) -> Any:
    """Find log(P(bit = 0) / P(bit = 1)), in its max-log form, for each bit in blocks.

    For a constant channel it is the largest ‖Yᴴs‖² with that bit 0, less the largest with it 1,
    over σ² (N + σ²/g).

    Args:
        Y: `(..., N, n_rx)` blocks. A 1-D Y is one block at one antenna.
        M: the number of phases, a power of two.
        noise_variance: σ² = E|noise|² of one complex sample; one number, or one for each block.
        threads: as in `maximize`.
        channel_variance: g = E|h|² at one antenna, for Rayleigh fading. The default is infinite,
            which assumes nothing of the channel, or 1 with `doppler`.
        labels: those of `to_bits`.
        rotation: that of `differential_encode`.
        doppler: f_D T, for Jakes fading within a block, as in `detect`.
        clip: limits the ratios to ±clip, which saves time. Those within it stay exact.
        return_result: True also returns a `Result`, whose `optimal` says which blocks have exact
            ratios. Without it, a `CutShortWarning` says if a limit cut any short.
        options: as in `maximize`. A `start` holds the indices of the N symbols. A block that a
            limit cuts short gets ratios of 0, and under a `gap` each is the least that is proven.

    Returns:
        `(..., (N - 1) log2(M))` ratios, in the order of `to_bits`. A positive value means 0.
        With `return_result`, those and the `Result`.

    >>> soft_detect([1, 1, -0.5], M=2, noise_variance=1).round(2)
    array([ 2.  , -1.33])
    >>> soft_detect([1, 1, -0.5], M=2, noise_variance=1, clip=1.5).round(2)
    array([ 1.5 , -1.33])
    """
    soft, blocks = SoftOutput(M, labels, clip), received(Y, rotation)
    *batch, N, n_rx = blocks.shape
    noise = noise_variances(noise_variance, tuple(batch))
    fading = Fading.of(doppler, channel_variance)
    fading.check_power(blocks, noise)
    ratios = np.empty((len(noise), N - 1, soft.width))
    starts = starts_of(options, soft.M, (*batch, N))
    parts = []
    with Stages(len(noise) * (N - 1), threads, options, "step") as stages:
        for part, V in fading.in_parts(blocks.reshape(-1, N, n_rx), noise):
            share = stages.next(len(V) * (N - 1), None if starts is None else starts[part])
            ratios[part], result = soft.ratios(V, threads, share)
            parts.append(result)
    ratios = ratios.reshape(*batch, (N - 1) * soft.width)
    result = _proofs.joined(parts, tuple(batch), N)
    return _proofs.delivered(ratios, result, return_result, ERASED)


class SoftOutput:
    """The checked arguments that say what ratios are wanted."""

    def __init__(self, M: int, labels: Labels, clip: float | None) -> None:
        self.width = bits_per_step(M, labels)
        self.M: int = 2**self.width
        limit = math.inf if clip is None else _checks.real_number("clip", clip)
        if not limit > 0:
            raise ValueError(f"clip must be above 0, got {clip}")
        bits = to_bits(np.arange(self.M)[:, None], self.M, labels=labels)
        self._arguments = _arguments.converted(
            "bit_ratios", {"clip": limit, "labels": bits.ravel()}, None
        )

    def ratios(
        self, V: ComplexArray, threads: int | None, options: SolverOptions
    ) -> tuple[RealArray, Result]:
        """Return `(count, N - 1, width)` ratios, where ‖Vᴴs‖² is the log-likelihood."""
        count, N, _ = V.shape
        problems = _problems.Problems(
            "bit_ratios", V, self.M, None, self._arguments, None, (N - 1) * self.width
        )
        ratios, result = _call.solve_for_numbers(problems, threads, options)
        return ratios.reshape(count, N - 1, self.width), result
