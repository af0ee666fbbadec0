"""Hard decisions on blocks: the maximum-likelihood detector and its two usual rivals."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._call import SolverOptions
from .._checks import ComplexArray, IndexArray
from .._solve import maximize
from .._stages import solver_options
from ._mapping import turning


def detect(
    Y: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    rotation: float = 0.0,
    **options: Unpack[SolverOptions],
) -> IndexArray:
    """Return the likeliest `(..., N - 1)` phase steps in blocks Y of shape `(..., N, n_rx)`.

    A 1-D Y is one block at one antenna. `rotation` is that of `differential_encode`, and `options`
    are `method`, `time_limit`, `gap` and `progress`, as in `maximize`.

    >>> detect([0.3j, -0.3, -0.3j, 0.3j], M=4)
    array([1, 1, 2])
    """
    order = _checks.whole_number("M", M, 1)
    result = maximize(received(Y, rotation), order, threads, **solver_options(options))
    return np.diff(result.indices) % order


def detect_differential(Y: ArrayLike, M: int, *, rotation: float = 0.0) -> IndexArray:
    """Return `(..., N - 1)` phase steps, each decided from its own two symbols alone.

    >>> detect_differential([0.3j, -0.3, -0.3j, 0.3j], M=4)
    array([1, 1, 2])
    """
    blocks = _near_one(received(Y, rotation))
    return _nearest(np.sum(blocks[..., 1:, :] * blocks[..., :-1, :].conj(), axis=-1), M)


def detect_coherent(Y: ArrayLike, h: ArrayLike, M: int, *, rotation: float = 0.0) -> IndexArray:
    """Return the `(..., N)` symbols by maximal-ratio combining with the channel `(..., n_rx)`.

    These are symbols and not steps. For encoded data the steps are `np.diff(symbols) % M`.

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
    turn = turning(rotation, blocks.shape[-2])
    return blocks * turn.conj()[:, None] if rotation else blocks


def _near_one(matrices: ComplexArray) -> ComplexArray:
    """Scale each matrix so that products of its entries stay in range."""
    largest = np.abs(matrices).max(axis=(-2, -1), keepdims=True)
    return np.asarray(matrices / np.maximum(largest, 1e-300))


def _nearest(x: ComplexArray, M: int) -> IndexArray:
    order = _checks.whole_number("M", M, 1)
    return np.rint(np.angle(x) * (order / (2 * np.pi))).astype(np.int64) % order
