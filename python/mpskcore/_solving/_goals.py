"""The objectives of the power in the outputs z = direct + s @ cascade."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._errors import in_terms_of
from .._request import _alphabets, _arguments, _problems
from .._request._alphabets import Alphabet
from .._request._options import GoalOptions, refuse_others
from .._result import Result
from .._support import _checks
from .._support._checks import ComplexArray
from . import _call
from ._norm import warn_of_one_row


def maximize_sinr(
    wanted: ArrayLike,
    unwanted: ArrayLike | None,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    noise: float | None = None,
    direct: ArrayLike | None = None,
    direct_unwanted: ArrayLike | None = None,
    **options: Unpack[GoalOptions],
) -> Result:
    """Maximise ‖direct + s @ wanted‖² / (noise + ‖direct_unwanted + s @ unwanted‖²).

    With no `gap`, `time_limit` or `effort`, a call spends an effort of 1. It is never refused, and
    gives the same answer each time.

    Args:
        wanted: `(..., N, D1)`. Row n is the channel by way of element n, so a transmit array
            passes `H.T`. A 1-D array is one column.
        unwanted: `(..., N, D2)`, the channels to be nulled. None or no columns means none.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        noise: the noise power, linear and not in dB, in the units of the outputs' power.
            None is 1, or an error if that is far out of scale with the channels.
        direct: `(..., D1)`, the wanted channel that passes the elements by.
        direct_unwanted: `(..., D2)`, the same for the unwanted ones.
        gap: go on until the bounds are within this fraction of each other. 0 asks for a proof.
        time_limit, effort, start, verbose, progress, client: as in `maximize`.

    Returns:
        A `Result` whose `value` and `upper_bound` are the SINR, as a linear ratio.

    Raises:
        ProblemTooLarge: if there is a `gap` and no limit, and closing it would take hours.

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
    paths = [
        np.zeros(part.shape[-1], complex)
        if path is None
        else _checks.row_vectors(path_name, path, name, part)
        for name, part, path_name, path in (
            ("wanted", first, "direct", direct),
            ("unwanted", second, "direct_unwanted", direct_unwanted),
        )
    ]
    try:
        cascade, both = _side_by_side([first, second], 2), _side_by_side(paths, 1)
        _checks.shared_shape(cascade.shape[:-2], both.shape[:-1])
    except ValueError:
        raise ValueError(
            f"the batch axes of wanted {np.shape(wanted)} and unwanted {given.shape}, with their "
            "direct paths, do not broadcast"
        ) from None
    warn_of_one_row("wanted", first, "element")
    arguments = {"noise": noise, "wanted": first.shape[-1]}
    return solve("sinr", cascade, alphabet, both, arguments, threads, options, name="wanted")


def maximize_weakest(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    direct: ArrayLike | None = None,
    **options: Unpack[GoalOptions],
) -> Result:
    """Maximise the least |zₖ|², for z = direct + s @ cascade.

    Args:
        cascade: `(..., N, users)`. Row n is the channel to each user by way of element n. To
            weigh the users, divide each column by the root of its user's noise power or target.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        direct: `(..., users)`, the channel that passes the elements by.
        options: as in `maximize_sinr`, whose default effort it shares.

    Returns:
        A `Result` whose `value` and `upper_bound` are the weakest user's power.

    >>> best = maximize_weakest([[1, 1], [1, -1], [1, 1j]], 4)
    >>> round(best.value, 9), best.optimal
    (5.0, True)
    """
    matrices, path = channels(cascade, direct, "N, users")
    return solve("weakest", matrices, alphabet, path, {}, threads, options)


def maximize_rate(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    noise: float | None = None,
    direct: ArrayLike | None = None,
    **options: Unpack[GoalOptions],
) -> Result:
    """Maximise the mean of log2(1 + |zₖ|² / noise), for z = direct + s @ cascade.

    Args:
        cascade: `(..., N, subcarriers)`. Row n is the frequency response by way of element n.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        noise: the noise power on one subcarrier, linear and not in dB. None is as in
            `maximize_sinr`.
        direct: `(..., subcarriers)`, the channel that passes the elements by.
        options: as in `maximize_sinr`, whose default effort it shares.

    Returns:
        A `Result` whose `value` and `upper_bound` are in bits for each use of a subcarrier.

    >>> best = maximize_rate([[1, 1], [1, -1]], 4)
    >>> best.indices[1] in (1, 3), round(2**best.value, 9)
    (True, 3.0)
    """
    matrices, path = channels(cascade, direct, "N, subcarriers")
    return solve("rate", matrices, alphabet, path, {"noise": noise}, threads, options)


def maximize_capacity(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    noise: float | None = None,
    direct: ArrayLike | None = None,
    **options: Unpack[GoalOptions],
) -> Result:
    """Maximise log2 det(I + H Hᴴ / noise), for H = direct + Σ sₙ cascade[n].

    Args:
        cascade: `(..., N, n_rx, n_tx)`. Entry n is the channel matrix by way of element n.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        noise: the noise power at one receive antenna over the power of one transmit antenna,
            linear and not in dB. None is as in `maximize_sinr`.
        direct: `(..., n_rx, n_tx)`, the channel that passes the elements by.
        options: as in `maximize_sinr`, whose default effort it shares.

    Returns:
        A `Result` whose `value` and `upper_bound` are in bits for each use of the channel.

    >>> best = maximize_capacity([[[1, 0], [0, 1]], [[1, 0], [0, -1]]], 4)
    >>> round(2**best.value, 9), best.optimal
    (9.0, True)
    """
    flat, path, n_rx = matrix_channels(cascade, direct, "n_rx, n_tx")
    arguments = {"noise": noise, "n_rx": n_rx}
    return solve("capacity", flat, alphabet, path, arguments, threads, options)


def maximize_margin(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    relative: bool = False,
    direct: ArrayLike | None = None,
    **options: Unpack[GoalOptions],
) -> Result:
    """Keep each power |zₖ|² as far within its limits as can be, for z = direct + s @ cascade.

    With a the least |zₖ|² / lowerₖ and b the least upperₖ / |zₖ|², the value is min(a, b). The mask
    is met if `value >= 1`, and no setting can meet it if `upper_bound < 1`.

    Args:
        cascade: `(..., N, D)`. Row n is element n's part in each output, such as each direction.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        threads: as in `maximize`.
        lower: one linear power for all outputs, or `(..., D)`. 0 is no limit.
        upper: likewise, where `inf` is no limit.
        relative: True lets the mask slide up or down as a whole, and the value is then a · b.
        direct: `(..., D)`, the part that passes the elements by.
        options: as in `maximize_sinr`, whose default effort it shares.

    Returns:
        A `Result` whose `value` is the margin, as a linear ratio. An exact null makes b infinite.

    >>> best = maximize_margin([[1, 1], [1, 1j], [1, -1]], 4, lower=[4, 0], upper=[np.inf, 2])
    >>> round(best.value, 9), best.optimal
    (2.0, True)
    """
    matrices, path = channels(cascade, direct, "N, D")
    arguments = {"lower": lower, "upper": upper, "relative": relative}
    return solve("margin", matrices, alphabet, path, arguments, threads, options)


def channels(
    cascade: ArrayLike, direct: ArrayLike | None, axes: str
) -> tuple[ComplexArray, ComplexArray | None]:
    """Check the arguments of these names."""
    matrices = _checks.matrices("cascade", cascade, axes)
    warn_of_one_row("cascade", matrices, "element")
    return matrices, _problems.offsets("direct", direct, "cascade", matrices)


def matrix_channels(
    cascade: ArrayLike, direct: ArrayLike | None, axes: str
) -> tuple[ComplexArray, ComplexArray | None, int]:
    """The same where each element has a matrix. Return those row by row, and their height."""
    matrices = _checks.complex_array("cascade", cascade)
    if matrices.ndim < 3 or 0 in matrices.shape[-3:]:
        raise ValueError(
            f"cascade must have shape (..., N, {axes}), a matrix for each element; "
            f"got {matrices.shape}"
        )
    *batch, N, height, width = matrices.shape
    flat = matrices.reshape(*batch, N, height * width)
    if direct is None:
        return flat, None, height
    path = _checks.complex_array("direct", direct)
    if path.shape[-2:] != (height, width):
        raise ValueError(
            f"direct must have shape (..., {height}, {width}), as each element's matrix has; "
            f"got {path.shape}"
        )
    _checks.broadcast_batch("cascade", flat, "direct", path, 2)
    return flat, path.reshape(*path.shape[:-2], height * width), height


def solve(
    objective: str,
    cascade: ComplexArray,
    alphabet: Any,
    direct: ComplexArray | None,
    given: Mapping[str, Any],
    threads: int | None,
    options: GoalOptions,
    name: str = "cascade",
    extension: _problems.Extension | None = None,
    **fields: Any,
) -> Result:
    """`fields` are further ones of the Problems."""
    refuse_others(options, GoalOptions)
    arguments = _arguments.converted(objective, given, cascade, direct)
    with in_terms_of(name, "elements", "outputs", "direct"):
        sets = _alphabets.order_or_sets(alphabet, cascade.shape[-2])
        problems = _problems.Problems(objective, cascade.conj(), sets, direct, arguments, **fields)
        return _call.solve(problems, threads, options, extension)


def _side_by_side(arrays: list[Any], own_axes: int) -> Any:
    """Join arrays along their last axis, with their batch axes broadcast."""
    if any(array.ndim > own_axes for array in arrays):
        batch = np.broadcast_shapes(*(array.shape[:-own_axes] for array in arrays))
        arrays = [np.broadcast_to(array, batch + array.shape[-own_axes:]) for array in arrays]
    return np.concatenate(arrays, axis=-1)
