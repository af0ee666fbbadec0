"""The matrix V for which ‖Vᴴs‖² is the log-likelihood of s, up to a constant.

Let the channel at each antenna have the covariance g R over a block, with R = Σ λₖ uₖuₖᵀ, and the
noise the variance σ². Then V has one column y ∘ uₖ √(λₖ / (σ² (λₖ + σ²/g))) for each antenna y and
each k. A constant channel has one λ, which is N. In Jakes fading R[n, m] = J₀(2π f_D T (n - m)).
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._support import _checks
from .._support._checks import ComplexArray, RealArray

_FASTEST = 0.5
"""Above this Doppler frequency, one sample a symbol no longer describes the channel."""
_ENTRIES_AT_ONCE = 2**19
_POWER_TOLERANCE = 30
_MANY_FADES = 1000
"""Fewer samples than this may all lie in one deep fade."""
_SPARE_ANGLES = 8
"""The midpoint rule on a right angle gives J₀(x) with x / 4 + 2 ∛x angles and so many more."""


@dataclass(frozen=True)
class Fading:
    doppler: float
    variance: float
    is_assumed: bool = False
    """Whether the variance is the default of 1."""

    @classmethod
    def of(cls, doppler: float, channel_variance: float | None) -> Self:
        """Check the arguments of these names."""
        speed = doppler_frequency(doppler)
        if channel_variance is None:
            return cls(speed, 1.0, is_assumed=True) if speed else cls(speed, math.inf)
        variance = _checks.real_number("channel_variance", channel_variance)
        if not variance > 0:
            raise ValueError(f"channel_variance must be above 0, got {variance}")
        if speed and variance == math.inf:
            raise ValueError("with doppler, channel_variance must be finite")
        return cls(speed, variance)

    def noise_for_decisions(
        self, noise_variance: ArrayLike | None, batch: tuple[int, ...]
    ) -> RealArray | None:
        """Return the blocks' noise variances, or None if hard decisions do not depend on them."""
        if noise_variance is None and self.doppler:
            raise ValueError("doppler= needs noise_variance= too, to tell fading from noise")
        noise = None if noise_variance is None else noise_variances(noise_variance, batch)
        return noise if self.doppler else None

    def check_power(self, samples: ComplexArray, noise: RealArray) -> None:
        """Raise if the samples belie a variance that was only assumed."""
        if not self.is_assumed or samples.size == 0:
            return
        power, expected = np.vdot(samples, samples).real / samples.size, 1 + np.mean(noise)
        too_weak = power < expected / _POWER_TOLERANCE and samples.size >= _MANY_FADES
        if too_weak or power > expected * _POWER_TOLERANCE:
            raise ValueError(
                f"doppler= takes the channel's mean power to be 1, but the samples' is {power:.3g}"
                "; give channel_variance= as their power without the noise"
            )

    def rank(self, N: int) -> int:
        """Return the number of columns of V for each antenna."""
        return len(jakes_modes(N, self.doppler)[0]) if self.doppler else 1

    def in_parts(
        self, blocks: ComplexArray, noise: RealArray
    ) -> Iterator[tuple[slice, ComplexArray]]:
        """Yield parts of a batch and their V, which for the whole batch could be large."""
        count, N, n_rx = blocks.shape
        size = max(1, _ENTRIES_AT_ONCE // (N * n_rx * self.rank(N)))
        for first in range(0, count, size):
            part = slice(first, first + size)
            yield part, self.matrices(blocks[part], noise[part])

    def matrices(self, blocks: ComplexArray, noise: RealArray) -> ComplexArray:
        """Return V for `(count, N, n_rx)` blocks, with one noise variance, or `(count,)`."""
        count, N, _ = blocks.shape
        deviation, ratio = np.sqrt(noise)[:, None, None], noise[:, None, None] / self.variance
        if not self.doppler:
            return np.asarray(blocks * (1 / (deviation * np.sqrt(N + ratio))))
        powers, modes = jakes_modes(N, self.doppler)
        weights = modes * np.sqrt(powers / (powers + ratio)) / deviation
        return np.asarray((weights[..., None] * blocks[:, :, None]).reshape(count, N, -1))


def doppler_frequency(doppler: float) -> float:
    speed = _checks.non_negative("doppler", doppler)
    if speed > _FASTEST:
        raise ValueError(
            f"doppler must be at most {_FASTEST}, got {speed}: "
            "divide the Doppler frequency in hertz by the symbol rate"
        )
    return speed


@functools.lru_cache(maxsize=4)
def jakes_modes(N: int, doppler: float) -> tuple[RealArray, RealArray]:
    """Return the λₖ that stand above rounding, falling, and the `(N, rank)` uₖ."""
    # R = AAᵀ, where A has a cosine and a sine for each of the angles that give J₀ below. Its
    # singular vectors cost N times the square of their number, where R's own would cost N³.
    x = 2 * np.pi * doppler * np.arange(N)
    count = math.ceil(x[-1] / 4 + 2 * x[-1] ** (1 / 3)) + _SPARE_ANGLES
    phases = np.outer(x - x[-1] / 2, np.cos(np.pi / 2 * (np.arange(count) + 0.5) / count))
    modes, roots, _ = np.linalg.svd(np.c_[np.cos(phases), np.sin(phases)], full_matrices=False)
    powers = roots**2 / count
    kept = np.count_nonzero(powers > N * np.finfo(float).eps * powers[0])
    return powers[:kept], modes[:, :kept]


def noise_variances(value: ArrayLike, batch: tuple[int, ...]) -> RealArray:
    """Return one variance for each block, along one axis."""
    array = _checks.complex_array("noise_variance", value)
    if array.imag.any() or (array.real <= 0).any():
        raise ValueError("noise_variance must be real and above 0")
    try:
        return np.broadcast_to(array.real.item() if array.size == 1 else array.real, batch).ravel()
    except ValueError:
        raise ValueError(
            f"noise_variance must be one number, or one for each block {batch}; got {array.shape}"
        ) from None
