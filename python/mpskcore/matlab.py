"""The call of the MATLAB code that the paper's authors published, for ports that rely on it."""

from numpy.typing import ArrayLike

from ._native import symbols
from ._solving._candidates import candidates
from ._support import _checks
from ._support._checks import ComplexArray

__all__ = ["rankD_compute_candidates"]


def rankD_compute_candidates(V: ArrayLike, N: int, D: int, M: int) -> ComplexArray:
    """Return the paper's candidate set of an N x D matrix V, laid out as in the MATLAB code.

    The order within a rank, and the rotation of each column, need not match the MATLAB code's.
    Here the first symbol of every column is 1. To get the best column, call `maximize` instead.

    Args:
        V: `(N, D)`, real or complex.
        N: the number of rows of V, which is the length of a sequence.
        D: the number of columns of V.
        M: the number of phases.

    Returns:
        `(N, count)` complex symbols, one candidate in each column, those of rank D first.

    >>> rankD_compute_candidates([[1, 0], [1j, 1], [-1, 1j]], 3, 2, 4).shape
    (3, 13)
    """
    matrix = _checks.matrices("V", V)
    shape = _checks.whole_number("N", N, 1), _checks.whole_number("D", D, 1)
    if matrix.shape != shape:
        hint = "; transpose it" if matrix.shape == shape[::-1] else ""
        raise ValueError(f"V must be N x D = {shape}, got {matrix.shape}{hint}")
    order = _checks.whole_number("M", M, 1)
    return symbols(candidates(matrix, order)[::-1], order).T
