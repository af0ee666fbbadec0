"""The paper's algorithm and brute force in plain NumPy: to read, and to check the engine with.

Kyrillidis and Karystinos, "Fixed-rank Rayleigh quotient maximization by an MPSK sequence",
IEEE Transactions on Communications, 2014. Sections, propositions and equation numbers below are the
paper's. Nothing here uses the engine.

The idea (Sec. II-A): the problem (1) is to maximise ‖Vᴴs‖, or equally the Rayleigh quotient (2).
By Cauchy-Schwarz (7), ‖Vᴴs‖ is the largest Re(sᴴVc) over unit vectors c, which gives (9). With the
two maxima interchanged (11), each symbol is decided alone, so only the sequences that some c
decides need scoring.

We depart from the paper in five ways:

- It writes c in angles φ, (4)-(5). We keep c itself, since a decision needs only Vₙc. Its last
  angle is our arg(c_d).
- It keeps one of the M rotations of each sequence by holding that angle within ±π/M (10). We fix
  the line of one row instead, so that no vertex is computed only to be thrown away.
- It decides a row that lies on a boundary at a second point, which takes another null vector for
  each, (28)-(30). We read the same from the edges at the vertex, which one SVD gives together.
- It assumes that no row is zero and that the vertices are distinct. We move the rows a little, so
  that this holds for any V.
- It presents even M. For odd M a boundary is half a line, and we drop vertices on the other half.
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
    """An optimal sequence, whose first symbol is 1, and its ‖Vᴴs‖.

    Attributes:
        s: the sequence, as `(N,)` complex symbols.
        value: the norm, not its square.

    >>> s, value = maximize([1, -2, 3], M=2)
    >>> s.real, round(value, 9)
    (array([ 1., -1.,  1.]), 6.0)
    """

    s: _Complex
    value: float


def maximize(V: ArrayLike, M: int) -> Solution:
    """Maximise ‖Vᴴs‖ by scoring each of the paper's candidates, as in (15) of Sec. II-B.

    Args:
        V: one `(N, D)` matrix, real or complex. A 1-D V is one column.
        M: the number of phases.

    Returns:
        The best sequence `s` and its `value`.

    >>> round(maximize([[1, 0], [1j, 1], [-1, 1j]], 4).value ** 2, 9)
    13.0
    """
    return _best(_matrix(V, M), M, candidates(V, M))


def brute_force(V: ArrayLike, M: int) -> Solution:
    """Maximise ‖Vᴴs‖ by scoring all M^(N-1) sequences, of which there may be up to 2^26.

    This is the exhaustive search of Sec. I-A. By Prop. 3, the candidates are as many when D = N.

    Args:
        V: one `(N, D)` matrix, real or complex. A 1-D V is one column.
        M: the number of phases.

    Returns:
        The best sequence `s` and its `value`.

    >>> round(brute_force([[1, 0], [1j, 1], [-1, 1j]], 4).value ** 2, 9)
    13.0
    """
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
    """Return the candidate set S(V): the few sequences among which the best must lie.

    Each unit vector c decides every symbol: sₙ is the one nearest to Vₙc, (12)-(13). S(V) is the
    set of these decisions (14). The boundaries between them (Sec. II-C) cut the sphere into cells.
    A cell either reaches c_d = 0, and so is a cell of the first d - 1 columns (Prop. 2), or is led
    by the vertex at which arg(c_d) is least (Sec. II-D). For even M, the count is (25).

    Args:
        V: one `(N, D)` matrix, real or complex. A 1-D V is one column.
        M: the number of phases.

    Returns:
        `(count, N)` indices with a first column of 0, one candidate in each row.

    >>> candidates([[1, 0], [1j, 1], [-1, 1j]], 4).shape
    (13, 3)
    """
    matrix = _general_position(_matrix(V, M))
    N, D = matrix.shape
    if M == 1:
        return np.zeros((1, N), dtype=np.int64)
    lines = M if M % 2 else M // 2  # the boundaries of one row (16)
    found: list[_Indices] = []
    # S(V) is the union over d of the sets J of the first d columns, (23)-(24).
    for d in range(1, min(N, D) + 1):
        # A vertex lies on 2d - 1 boundaries, at most two of them from one row (Prop. 1). These
        # loops build J (21), and each pair_count is one term of its size (22).
        for pair_count in range(d if M > 2 else 1):
            for pairs in combinations(range(N), pair_count):
                others = [n for n in range(N) if n not in pairs]
                for singles in combinations(others, 2 * (d - pair_count) - 1):
                    # Other lines for the first row would only give rotated sequences (10).
                    for rest in product(range(lines), repeat=len(singles) - 1):
                        found += _cells(matrix[:, :d], M, list(singles), (0, *rest), list(pairs))
    indices = np.array(found)
    return np.asarray((indices - indices[:, :1]) % M)


def _cells(
    V: _Complex, M: int, singles: list[int], lines: tuple[int, ...], pairs: list[int]
) -> Iterator[_Indices]:
    """Yield the cells led by the vertex where `singles` lie on `lines` and `pairs` have Vₙc = 0.

    This is Sec. III-A, whose rules (i) to (iii) decide the other rows, the singles and the pairs.
    """
    d = V.shape[1]
    rays = np.exp(1j * np.pi * (2 * np.arange(M) + 1) / M)  # ray k parts symbols k and k + 1
    # Each row b stands for the boundary Im(b c) = 0 (17), and in real numbers is a row of Ṽ,
    # (18)-(20). Any two lines of a pair meet in Vₙc = 0 (Corollary 1), so we take the two axes.
    b = np.vstack([V[singles] / rays[list(lines), None], 1j * V[pairs], V[pairs]])
    U, sigma, Wt = np.linalg.svd(np.hstack([b.imag, b.real]))
    W = Wt[:, :d] + 1j * Wt[:, d:]
    c = W[-1] * np.sign((b[0] @ W[-1]).real)  # the vertex is the null vector (26)
    edges = U / sigma @ W[:-1]  # edge i leaves boundary i and stays on the others
    rises = (edges[:, -1] * c[-1].conj()).imag  # how arg(c_d) changes along each edge
    on_single, along_real, along_imag = np.split(rises, [len(singles), len(singles) + len(pairs)])

    far = (b[: len(singles)] @ c).real < 0  # on the half of the line opposite its ray
    if M % 2 and far.any():
        return
    # (i) A row on no boundary is decided at the vertex itself (27).
    indices = np.round(np.angle(V @ c) * M / (2 * np.pi)).astype(np.int64)
    # (ii) A single takes the side of its boundary on which arg(c_d) rises, in place of (28)-(30).
    indices[singles] = np.array(lines) + far * (M // 2) + ((on_single > 0) != far)
    # (iii) A row with Vₙc = 0 can take any symbol whose two rays both raise arg(c_d). For even M,
    # M/2 - 1 symbols do.
    rising = np.outer(along_real, rays.real) + np.outer(along_imag, rays.imag) > 0
    for symbols in product(*(np.flatnonzero(row & np.roll(row, 1)) for row in rising)):
        indices[pairs] = symbols
        yield indices.copy()


def _general_position(V: _Complex) -> _Complex:
    """Move each row a little, so that no more boundaries meet than must, as Sec. II-D assumes.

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
