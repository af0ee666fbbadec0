"""The SINR, the weakest user and the rate, of the outputs z = direct + s @ cascade."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _call, _checks
from ._checks import ComplexArray
from ._native import engine
from ._progress import ProgressOption
from ._result import Result
from ._solve import Alphabet, point_sets

_KINDS = ("sinr", "weakest", "rate")  # as the engine numbers them


def maximize_sinr(
    wanted: ArrayLike,
    unwanted: ArrayLike | None,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    noise: float = 1.0,
    direct: ArrayLike | None = None,
    direct_unwanted: ArrayLike | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    progress: ProgressOption = False,
) -> Result:
    """Maximise ‖direct + s @ wanted‖² / (noise + ‖direct_unwanted + s @ unwanted‖²).

    With neither `gap` nor `time_limit`, a call spends a bounded effort, about a second at most for
    256 elements. It is never refused, and gives the same answer each time.

    Args:
        wanted: `(..., N, D1)`. Row n is the channel by way of element n, so a transmit array
            passes `H.T`. A 1-D array is one column.
        unwanted: `(..., N, D2)`, the channels to be nulled. None or no columns means none.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        noise: the noise power, linear and not in dB, in the units of the outputs' power.
        direct: `(..., D1)`, the wanted channel that passes the elements by.
        direct_unwanted: `(..., D2)`, the same for the unwanted ones.
        time_limit: seconds to spend, unless the gap closes first.
        gap: go on until `upper_bound <= value * (1 + gap)`. 0 asks for a proof.
        progress: as in `maximize`.

    Returns:
        A `Result` whose `value` and `upper_bound` are the SINR, as a linear ratio.

    Raises:
        ProblemTooLarge: if there is a `gap` and no `time_limit`, and closing it would take hours.

    >>> best = maximize_sinr([1, 1, 1, 1], [1, 1, 1j, 1j], 2, noise=0.01)
    >>> round(best.value, 2), best.optimal
    (2.0, True)
    """
    first = _checks.matrices("wanted", wanted, "N, D1")
    N = first.shape[-2]
    given = np.empty(0) if unwanted is None else _checks.numeric("unwanted", unwanted)
    if given.shape in ((0,), (0, 0)):  # [] in Python and in MATLAB
        given = np.empty((N, 0))
    second: Any = (
        given if given.shape[1:][-1:] == (0,) else _checks.matrices("unwanted", given, "N, D2")
    )
    if second.shape[-2] != N:
        raise ValueError(
            "wanted and unwanted must each have one row for each element, as (..., N, D1) and "
            f"(..., N, D2); got {np.shape(wanted)} and {given.shape}"
        )
    parts = [
        _with_direct("wanted", first, "direct", direct),
        _with_direct("unwanted", second, "direct_unwanted", direct_unwanted),
    ]
    try:
        batch = np.broadcast_shapes(*(part.shape[:-2] for part in parts))
    except ValueError:
        raise ValueError(
            f"the batch axes of wanted {np.shape(wanted)} and unwanted {given.shape}, with their "
            "direct paths, do not broadcast"
        ) from None
    rows = np.concatenate([np.broadcast_to(p, batch + p.shape[-2:]) for p in parts], axis=-1)
    return _solve(
        "sinr", rows, first.shape[-1], alphabet, noise, threads, time_limit, gap, progress
    )


def maximize_weakest(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    direct: ArrayLike | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    progress: ProgressOption = False,
) -> Result:
    """Maximise the least |zₖ|², for z = direct + s @ cascade.

    With neither `gap` nor `time_limit`, a call spends a bounded effort, as in `maximize_sinr`.

    Args:
        cascade: `(..., N, users)`. Row n is the channel to each user by way of element n. To
            weigh the users, divide each column by the root of its user's noise power or target.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        direct: `(..., users)`, the channel that passes the elements by.
        time_limit: seconds to spend, unless the gap closes first.
        gap: go on until `upper_bound <= value * (1 + gap)`. 0 asks for a proof.
        progress: as in `maximize`.

    Returns:
        A `Result` whose `value` and `upper_bound` are the weakest user's power.

    >>> best = maximize_weakest([[1, 1], [1, -1], [1, 1j]], 4)
    >>> round(best.value, 9), best.optimal
    (5.0, True)
    """
    rows = _with_direct(
        "cascade", _checks.matrices("cascade", cascade, "N, users"), "direct", direct
    )
    return _solve("weakest", rows, 0, alphabet, 1.0, threads, time_limit, gap, progress)


def maximize_rate(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    noise: float = 1.0,
    direct: ArrayLike | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    progress: ProgressOption = False,
) -> Result:
    """Maximise the mean of log2(1 + |zₖ|² / noise), for z = direct + s @ cascade.

    With neither `gap` nor `time_limit`, a call spends a bounded effort, as in `maximize_sinr`.

    Args:
        cascade: `(..., N, subcarriers)`. Row n is the frequency response by way of element n.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        noise: the noise power on one subcarrier, linear and not in dB.
        direct: `(..., subcarriers)`, the channel that passes the elements by.
        time_limit: seconds to spend, unless the gap closes first.
        gap: go on until `upper_bound <= value * (1 + gap)`. 0 asks for a proof.
        progress: as in `maximize`.

    Returns:
        A `Result` whose `value` and `upper_bound` are in bits for each use of a subcarrier.

    >>> best = maximize_rate([[1, 1], [1, -1]], 4)
    >>> best.indices[1] in (1, 3), round(2**best.value, 9)
    (True, 3.0)
    """
    matrices = _checks.matrices("cascade", cascade, "N, subcarriers")
    rows = _with_direct("cascade", matrices, "direct", direct)
    return _solve("rate", rows, 0, alphabet, noise, threads, time_limit, gap, progress)


def is_order(alphabet: Any) -> bool:
    """Whether `alphabet` is a number of phases, which MATLAB saves as [[4.]], and not points."""
    one_row = isinstance(alphabet, list | tuple) and len(alphabet) == 1
    shape = np.shape(alphabet) if one_row else getattr(alphabet, "shape", None)
    return np.isscalar(alphabet) or shape in ((), (1, 1))


def _with_direct(
    name: str, cascade: ComplexArray, direct_name: str, direct: ArrayLike | None
) -> ComplexArray:
    """Return the cascade with its direct path, or zeros, as one more row."""
    given = np.zeros(cascade.shape[-1]) if direct is None else direct
    cascade, path = _call.with_offset(cascade, given, name, direct_name)
    return np.concatenate([cascade, path[..., None, :]], axis=-2)


def _solve(
    kind: str,
    rows: ComplexArray,
    wanted: int,
    alphabet: Any,
    noise: object,
    threads: int | None,
    time_limit: float | None,
    gap: float | None,
    progress: ProgressOption,
) -> Result:
    power = _checks.real_number("noise", noise)
    if not 0 < power < math.inf:
        raise ValueError(
            f"noise must be a linear power above 0, not dB; got {power}. "
            "For x dB, pass 10 ** (x / 10)"
        )
    checked = _call.settings(threads, "auto", time_limit, 0.0 if gap is None else gap)
    V, direct = rows[..., :-1, :].conj(), rows[..., -1, :]
    M = _checks.whole_number("alphabet", alphabet, 1) if is_order(alphabet) else 0
    points = point_sets([1] if M else alphabet, V.shape[-2])
    bounded = gap is None and time_limit is None
    arguments = _call.flat(V), M, *points, direct, _KINDS.index(kind), wanted, power, bounded
    return _call.run(engine.maximize_goal, arguments, checked, progress, V.shape[:-2])
