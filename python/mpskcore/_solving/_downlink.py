"""A base station that serves several users by way of a surface."""

from typing import Any, Unpack, cast

from numpy.typing import ArrayLike

from .._request import _arguments
from .._request._alphabets import Alphabet
from .._request._options import GoalOptions
from .._result import Downlink
from .._support._checks import RealArray
from . import _goals


def maximize_sum_rate(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    power: float,
    noise: float,
    weights: ArrayLike | None = None,
    direct: ArrayLike | None = None,
    **options: Unpack[GoalOptions],
) -> Downlink:
    """Choose the surface and the precoder with the most Σ weightₖ log2(1 + SINRₖ).

    The channel is H = direct + Σ sₙ cascade[n], and user k receives
    H[k] @ precoder @ symbols + noise, for symbols of unit power.

    Args:
        cascade: `(..., N, users, antennas)`. Entry n is the channel matrix by way of element n.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        power: the most that ‖precoder‖² may be, linear and not in dB.
        noise: the noise power at one user, likewise.
        weights: `(..., users)`, each 0 or more. None is 1 for all.
        direct: `(..., users, antennas)`, the channel that passes the elements by.
        options: as in `maximize_sinr`, whose default effort it shares.

    Returns:
        A `Downlink`, which is a `Result` with the `precoder` and each user's `sinr`. Its `value`
        is the rate that those achieve, in bits for each use of the channel.

    >>> cascade = [[[1, 0], [0, 1]], [[1, 0], [0, -1]]]
    >>> best = maximize_sum_rate(cascade, 4, power=7, noise=1)
    >>> round(best.value, 9), best.sinr.round(6), best.optimal
    (6.0, array([7., 7.]), True)
    """
    given = {"power": power, "noise": noise}
    by_user = {} if weights is None else {"weights": weights}
    return _solve("sum_rate", cascade, alphabet, direct, given, by_user, threads, options)


def minimize_power(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    sinr: ArrayLike,
    noise: float,
    direct: ArrayLike | None = None,
    **options: Unpack[GoalOptions],
) -> Downlink:
    """Choose the surface and the precoder of the least ‖precoder‖² that give each user its SINR.

    The channel is as in `maximize_sum_rate`.

    Args:
        cascade: `(..., N, users, antennas)`. Entry n is the channel matrix by way of element n.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        sinr: one target for all users, or `(..., users)`. It is linear, not in dB.
        noise: the noise power at one user, linear and not in dB.
        direct: `(..., users, antennas)`, the channel that passes the elements by.
        options: as in `maximize_sinr`, whose default effort it shares.

    Returns:
        A `Downlink`, whose `value` is the power of its `precoder`. No setting needs less than
        `lower_bound`. If none was found that meets the targets, `value` is infinite and the
        precoder is 0. `optimal` then says that there is none.

    >>> cascade = [[[1, 0], [0, 1]], [[1, 0], [0, -1]]]
    >>> best = minimize_power(cascade, 4, sinr=7, noise=1)
    >>> round(best.value, 9), best.optimal
    (7.0, True)
    """
    given, by_user = {"noise": noise}, {"sinr": sinr}
    return _solve("least_power", cascade, alphabet, direct, given, by_user, threads, options)


def _solve(
    objective: str,
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    direct: ArrayLike | None,
    given: dict[str, float],
    by_user: dict[str, ArrayLike],
    threads: int | None,
    options: GoalOptions,
) -> Downlink:
    flat, path, users = _goals.matrix_channels(cascade, direct, "users, antennas")
    D = flat.shape[-1]
    numbers = {
        name: _arguments.for_each(name, x, flat, users, "user", "one for each user")
        for name, x in by_user.items()
    }
    arguments = {**given, **numbers, "users": users}

    def with_precoder(fields: tuple[Any, ...], extra: RealArray) -> Downlink:
        entries, sinr = extra[..., : 2 * D].copy().view(complex), extra[..., 2 * D :].copy()
        precoder = entries.reshape(*extra.shape[:-1], D // users, users)
        every: tuple[Any, ...] = (*fields, precoder, sinr)
        return Downlink(*every)

    result = _goals.solve(
        objective,
        flat,
        alphabet,
        path,
        arguments,
        threads,
        options,
        extension=with_precoder,
        extra=2 * D + users,
    )
    return cast(Downlink, result)
