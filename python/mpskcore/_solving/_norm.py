"""max ‖b + Vᴴs‖, over M-PSK or any other alphabet."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._errors import ProblemTooLarge, TrivialProblemWarning, warn
from .._native import engine
from .._request import _alphabets, _problems
from .._request._alphabets import Alphabet
from .._request._options import SolverOptions, refuse_others
from .._result import Result
from .._support import _checks
from .._support._checks import ComplexArray
from . import _call

_PLAIN = {"method": str, "gap": float, "time_limit": float, "effort": float}


def maximize(
    V: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    offset: ArrayLike | None = None,
    **options: Unpack[SolverOptions],
) -> Result:
    """Find the sequence s in {exp(2jπk/M)}^N that maximises ‖offset + Vᴴs‖.

    Args:
        V: `(..., N, D)`, real or complex. Leading axes are a batch, and a 1-D V is one column.
        M: the number of phases, any whole number from 1. For b bits it is 2**b.
        threads: None or 0 follows `OMP_NUM_THREADS`, or a threadpoolctl limit that was set in
            the calling thread. The answer does not depend on it.
        offset: `(..., D)`, a fixed term such as a direct path. Without it, the sequence is rotated
            so that its first index is 0.
        method: "auto", "search", "enumerate" (the paper's), "sweep" (rank one), "tree",
            "ellipsoid" or "exhaustive". All are exact.
        time_limit: seconds for the whole call, after which it returns the best sequence so far
            with a true `upper_bound`.
        effort: a limit on the work for each problem, where 1 is the default of `maximize_sinr`.
            Unlike `time_limit`, it gives the same answer each time.
        gap: stop once `upper_bound <= value * (1 + gap)`.
        start: `(..., N)` indices, or an earlier `Result`. The answer is never worse than it.
        verbose: True prints the solve's log on stderr.
        progress: True shows a bar. A callable is given a `Progress` some 20 times a second.
        client: a `distributed.Client`, to solve on the workers of a Dask cluster.

    Returns:
        A `Result` with the sequence `s`, its `indices`, its `value`, an `upper_bound` on every
        sequence's value, and whether it is proven `optimal`.

    Raises:
        ProblemTooLarge: if there is no `time_limit` or `effort`, and the solve would take hours.
        Interrupted: a KeyboardInterrupt that carries the best sequence so far.

    >>> result = maximize([[1, 0], [1j, 1], [-1, 1j]], M=4)
    >>> result.indices, round(result.value**2, 9), result.optimal
    (array([0, 1, 2]), 13.0, True)
    """
    # Checking in Python takes longer than solving a short block. So a plain call goes straight to
    # the engine, and is only checked here if that refuses it, to get a message in Python's terms.
    if offset is None and _is_plain_problem(V, M) and _are_plain_options(threads, options):
        settings = {"threads": threads or 0, **options}
        try:
            reply = engine.solve(_problems.Problems("norm", V, M), settings, None, None, None)
        except ProblemTooLarge:
            raise
        except (TypeError, ValueError):
            pass
        else:
            return _problems.result_of(reply, ())
    order = _alphabets.phase_count(M, "V", V, "maximize_over(V, alphabet)")
    refuse_others(options)
    matrices = _checks.matrices("V", V)
    if offset is None:
        warn_of_one_row("V", matrices, "symbol")
    problems = _problems.Problems(
        "norm", matrices, order, _problems.offsets("offset", offset, "V", matrices)
    )
    return _call.solve(problems, threads, options)


def maximize_over(
    V: ArrayLike,
    alphabet: Alphabet,
    threads: int | None = None,
    *,
    offset: ArrayLike | None = None,
    **options: Unpack[SolverOptions],
) -> Result:
    """Find the sequence that maximises ‖offset + Vᴴs‖, each sₙ from a finite set of points.

    Args:
        V: `(..., N, D)`, as in `maximize`.
        alphabet: `(K,)` points for all elements, also as a column; or `(N, K)`; or a list of N sets
            of any lengths, in which a single point pins its element. `indices` count within each
            set, in the order given. Real numbers that look like angles are refused.
        threads: as in `maximize`.
        offset: `(..., D)`, a fixed term such as a direct path.
        options: as in `maximize`. The methods "sweep" and "enumerate" need a scaled, rotated or
            shifted PSK alphabet.

    Returns:
        A `Result`, in which `s` holds the chosen points.

    >>> maximize_over([1, -2, 3], [0, 1]).indices  # each element off or on
    array([1, 0, 1])
    """
    refuse_others(options)
    matrices = _checks.matrices("V", V)
    if offset is None:
        warn_of_one_row("V", matrices, "symbol")
    sets = _alphabets.point_sets(alphabet, matrices.shape[-2])
    problems = _problems.Problems(
        "norm", matrices, sets, _problems.offsets("offset", offset, "V", matrices)
    )
    return _call.solve(problems, threads, options)


def _is_plain_problem(V: object, M: object) -> bool:
    if type(V) is not np.ndarray or type(M) is not int:
        return False
    is_one_matrix = 0 < V.ndim < 3 and len(V) > 1
    return is_one_matrix and V.dtype.char in "DdFf" and 1 < M <= 2**53


def _are_plain_options(threads: object, options: Mapping[str, object]) -> bool:
    if threads is not None and not (type(threads) is int and 0 <= threads < 2**31):
        return False
    return not options or all(type(x) is _PLAIN.get(name) for name, x in options.items())


def warn_of_one_row(name: str, matrix: ComplexArray, meaning: str) -> None:
    if matrix.ndim == 2 and len(matrix) == 1 < matrix.shape[1]:
        message = f"{name} has one row, so one {meaning}; if it is transposed, pass {name}.T"
        warn(message, TrivialProblemWarning)
