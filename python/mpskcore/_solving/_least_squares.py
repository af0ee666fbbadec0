"""The sequence whose outputs come nearest to a target: detection and precoding."""

from typing import Any, Unpack, cast

from numpy.typing import ArrayLike

from .._request._alphabets import Alphabet
from .._request._options import GoalOptions
from .._result import Precoding, Result
from .._support import _checks
from .._support._checks import RealArray
from . import _goals


def minimize_distance(
    cascade: ArrayLike,
    target: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    direct: ArrayLike | None = None,
    **options: Unpack[GoalOptions],
) -> Result:
    """Find the sequence with the least ‖target - direct - s @ cascade‖.

    For y = Hs + noise, `minimize_distance(H.T, y, points)` is maximum-likelihood detection.

    Args:
        cascade: `(..., N, D)`. Row n is what symbol n adds to each output. One that a whole batch
            shares is factored once.
        target: `(..., D)`.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`, for QAM.
        threads: as in `maximize`.
        direct: `(..., D)`, a fixed part of the outputs.
        options: as in `beamforming.maximize_sinr`, whose default effort it shares.

    Returns:
        A `Result` whose `value` is the distance. No sequence comes nearer than its `lower_bound`.

    >>> best = minimize_distance([[1, 0], [1, 1]], [2.1, 3], [-3, -1, 1, 3])
    >>> best.s.real, round(best.value, 9), best.optimal
    (array([-1.,  3.]), 0.1, True)
    """
    matrices, path = _goals.channels(cascade, direct, "N, D")
    return _goals.solve("distance", matrices, alphabet, path, {"target": target}, threads, options)


def precode(
    H: ArrayLike,
    symbols: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    noise: float,
    **options: Unpack[GoalOptions],
) -> Precoding:
    """Find the quantised transmit vector s that brings each user its symbol with the least error.

    The error is ‖symbols - β H s‖² + β² · users · noise, over s and a real β >= 0.

    Args:
        H: `(..., users, N)`, the channel from N antennas. A 1-D H is one user.
        symbols: `(..., users)`, what the users are to receive.
        alphabet: what an antenna can send: the number M of ideal phases, or sets of points as in
            `maximize_over`. One-bit converters send `[1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]`.
        threads: as in `maximize`.
        noise: the noise power at one user, linear and not in dB, in the units of |Hs|².
        options: as in `maximize_sinr`, whose default effort it shares.

    Returns:
        A `Precoding`, which is a `Result` with `beta`. Its `value` is the error, and no vector has
        less than its `lower_bound`.

    >>> best = precode([[1, 1j]], [1j], 4, noise=1)
    >>> best.indices, round(best.beta, 9), round(best.value, 9)
    (array([1, 0]), 0.4, 0.2)
    """
    given = _checks.numeric("H", H)
    channel = _checks.matrices("H", given, "users, N")
    cascade = channel if given.ndim == 1 else channel.swapaxes(-1, -2)
    wanted = _checks.by_row_of_h("symbols", symbols, cascade.shape[-1], "(..., users, N)")
    _checks.broadcast_batch("H", channel, "symbols", wanted, 1)
    arguments = {"noise": _checks.real_number("noise", noise), "symbols": wanted}
    result = _goals.solve(
        "precoding", cascade, alphabet, None, arguments, threads, options, "H", _with_beta, extra=1
    )
    return cast(Precoding, result)


def _with_beta(fields: tuple[Any, ...], numbers: RealArray) -> Precoding:
    every: tuple[Any, ...] = (*fields, numbers[..., 0] if numbers.ndim > 1 else float(numbers[0]))
    return Precoding(*every)
