"""A MIMO receiver, for y = H s + noise with H known."""

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._errors import in_terms_of
from .._request._alphabets import PointSets
from .._request._options import GoalOptions, refuse_others
from .._request._problems import Problems
from .._solving import _call
from .._support import _checks
from .._support._checks import ComplexArray, RealArray
from . import _proofs


def detect_mimo(
    y: ArrayLike,
    H: ArrayLike,
    points: ArrayLike,
    threads: int | None = None,
    *,
    return_result: bool = False,
    **options: Unpack[GoalOptions],
) -> Any:
    """Find the likeliest symbols s in y = H s + noise: those with the least ‖y - H s‖.

    Args:
        y: `(..., n_rx)`, what the antennas received.
        H: `(..., n_rx, n_tx)`, the channel. One that several vectors share is factored once.
        points: the constellation, or `(n_tx, K)` for one at each antenna.
        threads: as in `maximize`.
        return_result: True also returns the `Result`, whose `optimal` says which vectors were
            proven. Without it, a `CutShortWarning` says if any was not.
        options: as in `beamforming.maximize_sinr`, whose default effort each vector gets.

    Returns:
        `(..., n_tx)` indices into `points`, or those and the `Result`.

    >>> detect_mimo([2.1, 3], [[1, 1], [0, 1]], [-3, -1, 1, 3])
    array([1, 3])
    """
    refuse_others(options, GoalOptions)
    problems = _link("distance", y, H, points)
    with _in_its_terms():
        result = _call.solve(problems, threads, options)
    outcome = "their symbols are the likeliest that were found"
    return _proofs.delivered(result.indices, result, return_result, outcome)


def soft_detect_mimo(
    y: ArrayLike,
    H: ArrayLike,
    points: ArrayLike,
    noise_variance: ArrayLike,
    threads: int | None = None,
    *,
    prior: ArrayLike | None = None,
    clip: float | None = 20,
    return_result: bool = False,
    **options: Unpack[GoalOptions],
) -> Any:
    """Find log(P(bit = 0) / P(bit = 1)), in its max-log form, for each bit of s in y = H s + noise.

    A sequence costs ‖y - H s‖² / σ², and the size of each prior ratio that it goes against. A bit's
    ratio is the least cost with it 1, less the least with it 0.

    Args:
        y: `(..., n_rx)`, what the antennas received.
        H: `(..., n_rx, n_tx)`, the channel. One that several vectors share is factored once.
        points: the constellation, or `(n_tx, K)` for one at each antenna. K is a power of two, and
            the bits of `points[k]` are those of k, the most significant first.
        noise_variance: σ² = E|noise|² at one antenna; one number, or one for each vector.
        threads: as in `maximize`.
        prior: `(..., n_tx log2(K))` ratios that are known beforehand. The result includes them.
        clip: limits the ratios to ±clip, which saves time. Those within it stay exact. None is no
            limit.
        return_result: True also returns the `Result` for the sequence of least cost, whose
            `optimal` says which vectors have exact ratios. Without it, a `CutShortWarning` says if
            any has not. Those are the ratios of the sequences that were met.
        options: as in `detect_mimo`. Any `gap` asks for exact ratios.

    Returns:
        `(..., n_tx log2(K))` ratios, antenna by antenna. A positive value means 0. With
        `return_result`, those and the `Result`.

    >>> soft_detect_mimo([0.5, -1], [[1, 0], [0, 1]], [1, -1], noise_variance=1).round(2)
    array([ 2., -4.])
    """
    refuse_others(options, GoalOptions)
    problems = _link("mimo_ratios", y, H, points)
    sets: Any = problems.alphabet
    count = int(sets.starts[1])
    if count < 2 or count & (count - 1):
        raise ValueError(f"points must number a power of two from 2 to carry bits, got {count}")
    bits = problems.V.shape[-2] * (count.bit_length() - 1)
    arguments: dict[str, Any] = dict(problems.arguments or {})
    batch = _checks.shared_shape(problems.V.shape[:-2], arguments["target"].shape[:-1])
    arguments["clip"] = math.inf if clip is None else float(_checks.real_number("clip", clip))
    arguments["noise_variance"] = _variances(noise_variance, batch)
    if prior is not None:
        arguments["prior"] = _priors(prior, batch, bits)
    with _in_its_terms():
        problems = problems._replace(arguments=arguments, extra=bits)
        ratios, result = _call.solve_for_numbers(problems, threads, options)
    outcome = "their ratios are those of the sequences that were met"
    return _proofs.delivered(ratios, result, return_result, outcome)


def _in_its_terms() -> Any:
    return in_terms_of("H", "transmit antennas", "outputs", "", target="y")


def _link(objective: str, y: ArrayLike, H: ArrayLike, points: ArrayLike) -> Problems:
    channel = _checks.complex_array("H", H)
    if channel.ndim < 2 or 0 in channel.shape[-2:]:
        raise ValueError(
            "H must have shape (..., n_rx, n_tx), a row for each receive antenna and a column for "
            f"each transmit antenna; got {channel.shape}"
        )
    n_rx, n_tx = channel.shape[-2:]
    received = _checks.by_row_of_h("y", y, n_rx, f"(..., n_rx, n_tx) = {channel.shape}")
    _checks.broadcast_batch("H", channel, "y", received, 1)
    V = np.conjugate(channel.swapaxes(-1, -2), order="C")
    target = np.ascontiguousarray(received).view(float)
    return Problems(objective, V, _constellations(points, n_tx), None, {"target": target})


def _constellations(points: ArrayLike, n_tx: int) -> PointSets:
    given = _checks.as_vector(_checks.complex_array("points", points))
    sets: ComplexArray = np.atleast_2d(given)
    if given.ndim not in (1, 2) or given.size == 0 or len(sets) not in (1, n_tx):
        raise ValueError(
            f"points must be the K points of the constellation, or have shape ({n_tx}, K) for one "
            f"at each transmit antenna; got shape {given.shape}"
        )
    return PointSets(sets.ravel(), np.arange(len(sets) + 1) * sets.shape[1], False)


def _fits(shape: tuple[int, ...], batch: tuple[int, ...]) -> bool:
    """Whether it broadcasts to the batch, and adds no problems to it."""
    pairs = zip(shape[::-1], batch[::-1], strict=False)
    return len(shape) <= len(batch) and all(own in (1, all_) for own, all_ in pairs)


def _variances(noise_variance: ArrayLike, batch: tuple[int, ...]) -> RealArray:
    variances = _checks.real_array("noise_variance", noise_variance)
    if variances.size == 1:
        return variances.reshape(1)
    if not _fits(variances.shape, batch):
        raise ValueError(
            f"noise_variance must be one number, or one for each vector of the batch {batch}; got "
            f"shape {variances.shape}"
        )
    return variances[..., None]


def _priors(prior: ArrayLike, batch: tuple[int, ...], bits: int) -> RealArray:
    ratios = _checks.as_vector(np.atleast_1d(_checks.real_array("prior", prior)), bits)
    if ratios.shape[-1] != bits or not _fits(ratios.shape[:-1], batch):
        raise ValueError(
            f"prior must have shape {(*batch, bits)}, a ratio for each bit as in the result; got "
            f"{ratios.shape}"
        )
    return ratios
