"""max ‖b + Vᴴs‖, over M-PSK or any other alphabet."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _call, _checks
from ._call import Method
from ._checks import ComplexArray, IndexArray
from ._errors import ProblemTooLarge, TrivialProblemWarning
from ._native import engine
from ._progress import ProgressOption
from ._result import Result

Alphabet = ArrayLike | Sequence[ArrayLike]


def maximize(
    V: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    method: Method = "auto",
    offset: ArrayLike | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    progress: ProgressOption = False,
) -> Result:
    """Find the sequence s in {exp(2jπk/M)}^N that maximises ‖offset + Vᴴs‖.

    Args:
        V: `(..., N, D)`, real or complex. Leading axes are a batch, and a 1-D V is one column.
        M: the number of phases, any whole number from 1. For b bits it is 2**b.
        threads: None or 0 follows `OMP_NUM_THREADS`, or a threadpoolctl limit that was set in
            the calling thread. The answer does not depend on it.
        method: "auto", "search", "enumerate" (the paper's), "sweep" (rank one), "tree",
            "ellipsoid" or "exhaustive". All are exact.
        offset: `(..., D)`, a fixed term such as a direct path. Without it, the sequence is rotated
            so that its first index is 0.
        time_limit: seconds for the whole call, after which it returns the best sequence so far
            with a true `upper_bound`.
        gap: stop once `upper_bound <= value * (1 + gap)`.
        progress: True shows a bar. A callable is given a `Progress` some 20 times a second.

    Returns:
        A `Result` with the sequence `s`, its `indices`, its `value`, an `upper_bound` on every
        sequence's value, and whether it is proven `optimal`.

    Raises:
        ProblemTooLarge: if there is no `time_limit` and the solve would take hours.
        Interrupted: a KeyboardInterrupt that carries the best sequence so far.

    >>> result = maximize([[1, 0], [1j, 1], [-1, 1j]], M=4)
    >>> result.indices, round(result.value**2, 9), result.optimal
    (array([0, 1, 2]), 13.0, True)
    """
    # Checking in Python takes longer than solving a short block. So a plain call goes straight to
    # the engine, and is only checked here if that refuses it, to get a message in Python's terms.
    if (
        type(V) is np.ndarray
        and 0 < V.ndim < 3
        and V.dtype.char in "DdFf"
        and len(V) > 1
        and type(M) is int
        and M > 1
        and (threads is None or type(threads) is int)
        and (offset is time_limit is None and progress is False)
        and (type(gap) is float and type(method) is str)
    ):
        try:
            reply = engine.maximize(V, M, None, (threads or 0, method, None, gap, None))
        except ProblemTooLarge:
            raise
        except (TypeError, ValueError):
            pass
        else:
            return _call.result_of(reply, ())
    order = phase_count(M, "V", V, "maximize_over(V, alphabet)")
    matrices, b = problems(V, offset)
    if b is None:
        warn_of_one_row("V", matrices, "symbol")
    return maximize_checked(
        matrices,
        order,
        b,
        threads,
        method=method,
        time_limit=time_limit,
        gap=gap,
        progress=progress,
    )


def maximize_over(
    V: ArrayLike,
    alphabet: Alphabet,
    threads: int | None = None,
    *,
    offset: ArrayLike | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    progress: ProgressOption = False,
) -> Result:
    """Find the sequence that maximises ‖offset + Vᴴs‖, each sₙ from a finite set of points.

    Args:
        V: `(..., N, D)`, as in `maximize`.
        alphabet: `(K,)` points for all elements, or `(N, K)`, or N sets of any lengths. A single
            point pins its element. `indices` count within each set, in the order given.
        threads: as in `maximize`.
        offset: `(..., D)`, a fixed term such as a direct path.
        method: as in `maximize`. "sweep" and "enumerate" need a scaled, rotated or shifted PSK
            alphabet.
        time_limit: seconds for the whole call, as in `maximize`.
        gap: stop once `upper_bound <= value * (1 + gap)`.
        progress: as in `maximize`.

    Returns:
        A `Result`, in which `s` holds the chosen points.

    >>> maximize_over([1, -2, 3], [0, 1]).indices  # each element off or on
    array([1, 0, 1])
    """
    matrices, b = problems(V, offset)
    if b is None:
        warn_of_one_row("V", matrices, "symbol")
    points: Any = np.asarray(alphabet) if type(alphabet) is int else alphabet  # never taken for M
    return maximize_checked(
        matrices,
        points,
        b,
        threads,
        method=method,
        time_limit=time_limit,
        gap=gap,
        progress=progress,
    )


def maximize_checked(
    V: ComplexArray,
    alphabet: int | Alphabet,
    offset: ComplexArray | None,
    threads: int | None,
    *,
    method: Method = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    progress: ProgressOption = False,
) -> Result:
    """Solve over M phases or sets of points. The caller has checked V and M in its own terms."""
    checked = _call.settings(threads, method, time_limit, gap)
    if type(alphabet) is int:
        function, choices = engine.maximize, [alphabet]
    else:
        function, choices = engine.maximize_over, list[Any](point_sets(alphabet, V.shape[-2]))
    return _call.run(function, (_call.flat(V), *choices, offset), checked, progress, V.shape[:-2])


def phase_count(M: object, first: str, matrix: object, for_points: str, name: str = "M") -> int:
    """Return M, which follows the argument `first`. `for_points` is the call for an alphabet."""
    try:
        order = _checks.whole_number(name, M, 1)
    except TypeError as error:
        if not hasattr(M, "__len__") or isinstance(M, str):
            raise
        if np.isscalar(matrix):
            raise TypeError(f"{error}; {first} comes first, and {name} second") from None
        raise TypeError(f"{error}; for a set of points, call {for_points}") from None
    if order == 1:
        message = f"{name} counts phases, so 1 leaves no choice; for one bit, pass 2"
        warnings.warn(message, TrivialProblemWarning, stacklevel=3)
    return order


def warn_of_one_row(name: str, matrix: ComplexArray, meaning: str) -> None:
    if matrix.ndim == 2 and len(matrix) == 1 < matrix.shape[1]:
        message = f"{name} has one row, so one {meaning}; if it is transposed, pass {name}.T"
        warnings.warn(message, TrivialProblemWarning, stacklevel=3)


def problems(V: ArrayLike, offset: ArrayLike | None) -> tuple[ComplexArray, ComplexArray | None]:
    matrices = _checks.matrices("V", V)
    return (matrices, None) if offset is None else _call.with_offset(matrices, offset)


def point_sets(alphabet: Any, N: int) -> tuple[ComplexArray, IndexArray]:
    """Return one set of points for all rows, or one for each, end to end, and where each starts."""
    listed = isinstance(alphabet, (list, tuple)) or (
        isinstance(alphabet, np.ndarray) and alphabet.dtype == object and alphabet.ndim == 1
    )
    if listed and any(hasattr(item, "__len__") for item in alphabet):
        sets = [_checks.complex_array(f"alphabet[{n}]", item) for n, item in enumerate(alphabet)]
        for n, points in enumerate(sets):
            if points.size != max(points.shape, default=1):
                raise ValueError(f"alphabet[{n}] must be a list of points, got {points.shape}")
        sets = [points.ravel() for points in sets]
    else:
        points = _checks.complex_array("alphabet", alphabet)
        if points.ndim not in (1, 2):
            hint = "; for M-PSK use maximize(V, M)" if points.ndim == 0 else ""
            raise ValueError(f"alphabet must have shape (K,) or (N, K), got {points.shape}{hint}")
        sets = list(np.atleast_2d(points))
    if len(sets) not in (1, N):
        raise ValueError(
            f"alphabet must be one set of points, or one for each of the {N} rows; got {len(sets)}"
        )
    return np.concatenate(sets), np.cumsum([0, *map(len, sets)])
