"""max ‖b + Vᴴs‖, over M-PSK or any other alphabet."""

from typing import Any, Unpack, cast

from numpy.typing import ArrayLike

from .._errors import TrivialProblemWarning, warn
from .._request import _alphabets, _problems
from .._request._alphabets import Alphabet
from .._request._options import SolverOptions, refuse_others
from .._result import Result, SequenceList
from .._support import _checks
from .._support._checks import ComplexArray, RealArray
from . import _call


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
    order = _alphabets.phase_count(M, "V", V, "maximize_over(V, alphabet)")
    refuse_others(options)
    matrices, vectors = _terms(V, offset)
    return _call.solve(_problems.Problems("norm", matrices, order, vectors), threads, options)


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
    matrices, vectors = _terms(V, offset)
    sets = _alphabets.point_sets(alphabet, matrices.shape[-2])
    problems = _problems.Problems("norm", matrices, sets, vectors)
    return _call.solve(problems, threads, options)


def best_sequences(
    V: ArrayLike,
    alphabet: int | Alphabet,
    count: int,
    threads: int | None = None,
    *,
    offset: ArrayLike | None = None,
    **options: Unpack[SolverOptions],
) -> SequenceList:
    """Find the `count` sequences with the greatest ‖offset + Vᴴs‖, the best first.

    Without an offset, sequences that differ only by a common turn have one value, and count once.

    Args:
        V: `(..., N, D)`, as in `maximize`.
        alphabet: the number M of phases, or sets of points as in `maximize_over`.
        count: how many to list. Asking for more than there are is an error.
        threads: as in `maximize`.
        offset: `(..., D)`, a fixed term such as a direct path.
        options: as in `maximize`. A `gap` is between the last value and `upper_bound`.

    Returns:
        A `SequenceList`, whose `upper_bound` bounds every sequence that is not in it.

    Raises:
        ProblemTooLarge: as in `maximize`, or if the lists would take too much memory.

    >>> best = best_sequences([1, -2, 3], 2, count=3)
    >>> best.value, best.indices[1], best.optimal
    (array([6., 4., 2.]), array([0, 0, 1]), True)
    """
    refuse_others(options)
    matrices, vectors = _terms(V, offset)
    problems = _problems.Problems(
        "list",
        matrices,
        _alphabets.order_or_sets(alphabet, matrices.shape[-2]),
        vectors,
        listed=_checks.whole_number("count", count, 1),
    )
    return cast(SequenceList, _call.solve(problems, threads, options, _with_values))


def _with_values(fields: tuple[Any, ...], values: RealArray) -> SequenceList:
    return SequenceList(fields[0], fields[1], values, *fields[3:])


def _terms(V: ArrayLike, offset: ArrayLike | None) -> tuple[ComplexArray, ComplexArray | None]:
    matrices = _checks.matrices("V", V)
    if offset is not None:
        return matrices, _checks.row_vectors("offset", offset, "V", matrices)
    if len(matrices) == 1:
        warn_of_one_row("V", matrices, "symbol")
    return matrices, None


def warn_of_one_row(name: str, matrix: ComplexArray, meaning: str) -> None:
    if len(matrix) == 1 and matrix.ndim == 2 and matrix.shape[1] > 1:
        message = f"{name} has one row, so one {meaning}; if it is transposed, pass {name}.T"
        warn(message, TrivialProblemWarning)
