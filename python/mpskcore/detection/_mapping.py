"""From bits to phase steps to symbols, and back."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._native import symbols
from .._support import _checks
from .._support._checks import ComplexArray, IndexArray

Labels = Literal["gray", "binary"]


def differential_encode(data: ArrayLike, M: int, *, rotation: float = 0.0) -> ComplexArray:
    """Turn phase steps into the symbols to send.

    Args:
        data: `(..., L)` steps from 0 to M - 1. Step k turns the phase by 2πk/M + `rotation`.
        M: the number of phases.
        rotation: radians. π/4-DQPSK is M = 4 with rotation = π/4.

    Returns:
        `(..., L + 1)` symbols of modulus 1, the first being 1.

    >>> differential_encode([1, 1, 2], M=4)
    array([ 1.+0.j,  0.+1.j, -1.+0.j,  1.+0.j])
    """
    order = _checks.whole_number("M", M, 1, 2**31)
    steps = _digits("data", data, order)
    phases = np.zeros((*steps.shape[:-1], steps.shape[-1] + 1), dtype=np.int64)
    np.cumsum(steps, axis=-1, out=phases[..., 1:])
    return symbols(phases % order, order) * turning(rotation, phases.shape[-1])


def to_bits(steps: ArrayLike, M: int, *, labels: Labels = "gray") -> IndexArray:
    """Turn phase steps into bits.

    Args:
        steps: `(..., L)` whole numbers from 0 to M - 1.
        M: the number of phases, a power of two.
        labels: "gray", in which neighbouring steps differ in one bit, or "binary".

    Returns:
        `(..., L log2(M))` bits, the most significant of each step first.

    >>> to_bits([0, 1, 2, 3], M=4)
    array([0, 0, 0, 1, 1, 1, 1, 0])
    """
    width = bits_per_step(M, labels)
    words = _digits("steps", steps, 2**width)
    if labels == "gray":
        words = words ^ (words >> 1)
    bits = words[..., None] >> np.arange(width - 1, -1, -1) & 1
    return bits.reshape(*words.shape[:-1], words.shape[-1] * width)


def from_bits(bits: ArrayLike, M: int, *, labels: Labels = "gray") -> IndexArray:
    """Turn bits into phase steps. It undoes `to_bits`.

    Args:
        bits: `(..., L log2(M))` zeros and ones, the most significant of each step first.
        M: the number of phases, a power of two.
        labels: "gray" or "binary".

    Returns:
        `(..., L)` steps from 0 to M - 1.

    >>> from_bits([1, 1, 1, 0], M=4)
    array([2, 3])
    """
    width = bits_per_step(M, labels)
    given = _digits("bits", bits, 2)
    given = _checks.as_vector(given) if width > 1 else given
    if given.shape[-1] % width:
        raise ValueError(
            f"bits must come in groups of {width} along the last axis, got shape {given.shape}"
        )
    groups = given.reshape(*given.shape[:-1], given.shape[-1] // width, width)
    if labels == "gray":
        groups = np.bitwise_xor.accumulate(groups, axis=-1)
    return np.asarray(groups @ (1 << np.arange(width - 1, -1, -1)))


def bits_per_step(M: int, labels: Labels) -> int:
    order = _checks.whole_number("M", M, 1)
    if order < 2 or order & (order - 1):
        raise ValueError(f"M must be a power of two from 2 to carry bits, got {order}")
    if labels not in ("gray", "binary"):
        raise ValueError(f"labels must be 'gray' or 'binary', got {labels!r}")
    return order.bit_length() - 1


def turning(rotation: float, length: int) -> ComplexArray:
    """Return exp(j rotation n) for n below `length`."""
    return np.asarray(np.exp(1j * angle("rotation", rotation) * np.arange(length)))


def angle(name: str, value: object) -> float:
    radians = _checks.real_number(name, value)
    if not abs(radians) <= 2 * math.pi:
        raise ValueError(
            f"{name} must be in radians, from -2π to 2π; got {radians}. For degrees, pass "
            "np.radians(angle)"
        )
    return radians


def _digits(name: str, value: ArrayLike, base: int) -> IndexArray:
    array = np.atleast_1d(_checks.numeric(name, value))
    valid = (array.real >= 0) & (array.real < base) & (array == np.floor(array.real + 0.0))
    if not valid.all():
        place = np.argwhere(~valid)[0].tolist()
        raise ValueError(
            f"{name}{place} must be a whole number from 0 to {base - 1}, got {array[tuple(place)]}"
        )
    return np.asarray(array.real, dtype=np.int64)
