"""The paper's algorithm and brute force in plain NumPy: to read, and to check the engine with.

Kyrillidis and Karystinos, "Fixed-rank Rayleigh quotient maximization by an MPSK sequence",
IEEE Transactions on Communications, 2014. Nothing here uses the engine.
"""

from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Solution", "brute_force", "candidates", "maximize"]

_Complex = NDArray[np.complex128]
_Indices = NDArray[np.int64]


class Solution(NamedTuple):
    """An optimal sequence, whose first symbol is 1, and its ‖Vᴴs‖."""

    s: _Complex
    value: float


def maximize(V: ArrayLike, M: int) -> Solution:
    """Maximise ‖Vᴴs‖ by scoring each of the paper's candidates.

    >>> round(maximize([[1, 0], [1j, 1], [-1, 1j]], 4).value ** 2, 9)
    13.0
    """
    return _best(_matrix(V, M), M, candidates(V, M))


def brute_force(V: ArrayLike, M: int) -> Solution:
    """Maximise ‖Vᴴs‖ by scoring all M^(N-1) sequences, of which there may be up to 2^26."""
    matrix = _matrix(V, M)
    N = len(matrix)
    count = M ** (N - 1)
    if count > 2**26:
        raise ValueError(f"brute force takes at most 2^26 sequences, got {M}^{N - 1}")
    places = M ** np.arange(N - 1, -1, -1)
    blocks = (np.arange(first, min(count, first + 2**16)) for first in range(0, count, 2**16))
    solutions = (_best(matrix, M, numbers[:, None] // places % M) for numbers in blocks)
    return max(solutions, key=lambda solution: solution.value)


def candidates(V: ArrayLike, M: int) -> _Indices:
    """Return the candidate set S(V) as `(count, N)` indices with a first column of 0.

    Each unit vector c decides every symbol: sₙ is the one nearest to Vₙc. The boundaries between
    decisions cut the sphere into cells. A cell either reaches c_d = 0, and so is a cell of the
    first d - 1 columns, or is led by the vertex at which arg(c_d) is least.
    """
    matrix = _general_position(_matrix(V, M))
    N, D = matrix.shape
    if M == 1:
        return np.zeros((1, N), dtype=np.int64)
    lines = M if M % 2 else M // 2
    found: list[_Indices] = []
    for d in range(1, min(N, D) + 1):
        for pair_count in range(d if M > 2 else 1):
            for pairs in combinations(range(N), pair_count):
                others = [n for n in range(N) if n not in pairs]
                for singles in combinations(others, 2 * (d - pair_count) - 1):
                    # Other lines for the first row would only give rotated sequences.
                    for rest in product(range(lines), repeat=len(singles) - 1):
                        found += _cells(matrix[:, :d], M, list(singles), (0, *rest), list(pairs))
    indices = np.array(found)
    return np.asarray((indices - indices[:, :1]) % M)


def _cells(
    V: _Complex, M: int, singles: list[int], lines: tuple[int, ...], pairs: list[int]
) -> Iterator[_Indices]:
    """Yield the cells led by the vertex where `singles` lie on `lines` and `pairs` have Vₙc = 0."""
    d = V.shape[1]
    rays = np.exp(1j * np.pi * (2 * np.arange(M) + 1) / M)  # ray k parts symbols k and k + 1
    # Each row b stands for the boundary Im(b c) = 0.
    b = np.vstack([V[singles] / rays[list(lines), None], 1j * V[pairs], V[pairs]])
    U, sigma, Wt = np.linalg.svd(np.hstack([b.imag, b.real]))
    W = Wt[:, :d] + 1j * Wt[:, d:]
    c = W[-1] * np.sign((b[0] @ W[-1]).real)
    edges = U / sigma @ W[:-1]  # edge i leaves boundary i and stays on the others
    rises = (edges[:, -1] * c[-1].conj()).imag  # how arg(c_d) changes along each edge
    on_single, along_real, along_imag = np.split(rises, [len(singles), len(singles) + len(pairs)])

    far = (b[: len(singles)] @ c).real < 0  # on the half of the line opposite its ray
    if M % 2 and far.any():
        return
    indices = np.round(np.angle(V @ c) * M / (2 * np.pi)).astype(np.int64)
    indices[singles] = np.array(lines) + far * (M // 2) + ((on_single > 0) != far)
    # A row with Vₙc = 0 can take any symbol whose two rays both raise arg(c_d).
    rising = np.outer(along_real, rays.real) + np.outer(along_imag, rays.imag) > 0
    for symbols in product(*(np.flatnonzero(row & np.roll(row, 1)) for row in rising)):
        indices[pairs] = symbols
        yield indices.copy()


def _general_position(V: _Complex) -> _Complex:
    """Move each row a little, so that no more boundaries meet than must.

    The optimal direction keeps a margin from every boundary, so its cell survives.
    """
    largest = np.abs(V).max(axis=1, keepdims=True)
    real, imag = np.random.default_rng(0).uniform(-1e-7, 1e-7, size=(2, *V.shape))
    return np.asarray(V / np.where(largest > 0, largest, 1) + real + 1j * imag)


def _best(V: _Complex, M: int, indices: _Indices) -> Solution:
    scale = np.abs(V).max() or 1.0  # keeps the squares in range
    sequences = np.exp(2j * np.pi * np.arange(M) / M)[indices]
    values = np.linalg.norm(sequences @ (V / scale).conj(), axis=1)
    return Solution(sequences[values.argmax()], float(values.max() * scale))


def _matrix(V: ArrayLike, M: int) -> _Complex:
    matrix = np.asarray(V, dtype=np.complex128)
    if matrix.ndim not in (1, 2) or matrix.size == 0 or not np.isfinite(matrix).all():
        raise ValueError(f"V must be one finite (N, D) matrix, got shape {matrix.shape}")
    if not isinstance(M, (int, np.integer)) or M < 1:
        raise ValueError(f"M must be an integer from 1, got {M!r}")
    return matrix.reshape(len(matrix), -1)
