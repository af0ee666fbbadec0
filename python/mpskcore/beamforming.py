"""The best phase settings for a transmit array or a reflecting surface."""

import math
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._errors import Interrupted, TrivialProblemWarning, in_terms_of, warn
from ._progress import Converted, Reporter
from ._request import _alphabets, _problems
from ._request._alphabets import Alphabet
from ._request._options import SolverOptions, refuse_others
from ._result import Downlink, Frozen, Precoding, Result, implied_status
from ._solving import _call
from ._solving._downlink import maximize_sum_rate, minimize_power
from ._solving._goals import (
    maximize_capacity,
    maximize_margin,
    maximize_rate,
    maximize_sinr,
    maximize_weakest,
)
from ._solving._least_squares import precode
from ._solving._norm import warn_of_one_row
from ._support import _checks
from ._support._checks import ComplexArray, IndexArray

__all__ = [
    "Beamformer",
    "Downlink",
    "Precoding",
    "beamform",
    "configure_surface",
    "maximize_capacity",
    "maximize_margin",
    "maximize_rate",
    "maximize_sinr",
    "maximize_sum_rate",
    "maximize_weakest",
    "minimize_power",
    "precode",
]


@dataclass(frozen=True, eq=False, init=False)
class Beamformer(Frozen):
    """Transmit weights w and the receiver that goes with them.

    All but the first three fields are Python scalars for one channel, and arrays for a batch.

    Attributes:
        weights: w, of unit modulus, `(..., n_tx)`. Divide by sqrt(n_tx) for unit total power.
        indices: what to feed back, `(..., n_tx)`: w = exp(2jπ indices / M). The first is 0.
        combiner: R⁻¹Hw, `(..., n_rx)`. The receiver forms `np.vdot(combiner, y)`.
        gain: wᴴHᴴR⁻¹Hw, the SNR after the combiner for a symbol of unit power.
        lower_bound, upper_bound: the highest gain lies between them. The lower one is `gain`.
        optimal: whether the weights are proven best.
        status: why the solve stopped, as in `Result`.
    """

    weights: ComplexArray
    indices: IndexArray
    combiner: ComplexArray
    gain: Any
    upper_bound: Any
    optimal: Any
    lower_bound: Any
    status: Any

    def __init__(
        self,
        weights: ComplexArray,
        indices: IndexArray,
        combiner: ComplexArray,
        gain: Any,
        upper_bound: Any,
        optimal: Any,
        lower_bound: Any = None,
        status: Any = None,
    ) -> None:
        if status is None:
            lower_bound, status = gain, implied_status(optimal)
        own = self.__dict__  # as in Result
        own["weights"], own["indices"], own["combiner"] = weights, indices, combiner
        own["gain"], own["upper_bound"], own["optimal"] = gain, upper_bound, optimal
        own["lower_bound"], own["status"] = lower_bound, status
        self.__post_init__()


def beamform(
    H: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    noise_cov: ArrayLike | None = None,
    **options: Unpack[SolverOptions],
) -> Beamformer:
    """Find the M-PSK weights w with the highest SNR in y = Hwx + noise.

    Args:
        H: the channel, `(..., n_rx, n_tx)`. A 1-D H is one receive antenna.
        M: the number of phases. For b bits it is 2**b.
        threads: as in `maximize`.
        noise_cov: R, as `(..., n_rx, n_rx)`, one variance for each antenna, or one for all.
            It is linear, not in dB. None is white noise of variance 1.
        **options: as in `maximize`. The gap, and the values that `progress` gets, refer to the
            gain. The log shows its square root.

    Returns:
        A `Beamformer` with the `weights`, their `gain`, and the receiver's `combiner`.

    >>> best = beamform([[1, 1j, -1]], M=4)
    >>> best.indices, round(best.gain, 9)
    (array([0, 3, 2]), 9.0)
    """
    refuse_others(options)
    order = _alphabets.phase_count(M, "H", H, "configure_surface(H.T, alphabet)")
    given = _checks.numeric("H", H)
    channel = _checks.matrices("H", given, "n_rx, n_tx")
    channel = channel.T if given.ndim == 1 else channel
    if channel.ndim == 2 and channel.shape[1] == 1 < len(channel):
        message = "H has one column, so one transmit antenna; if it is transposed, pass H.T"
        warn(message, TrivialProblemWarning)
    whitener = None if noise_cov is None else _whitener(noise_cov, channel)
    whitened = channel if whitener is None else whitener @ channel

    def finish(result: Result) -> Beamformer:
        s = result.s
        combiner = whitened.dot(s) if s.ndim == 1 else _times(whitened, s)
        if whitener is not None:
            combiner = _times(_adjoint(whitener), combiner)
        gain, bound = result.value * result.value, result.upper_bound * result.upper_bound
        lower = result.lower_bound * abs(result.lower_bound)
        return Beamformer(
            s, result.indices, combiner, gain, bound, result.optimal, lower, result.status
        )

    V = _checks.complex_array("H", np.conjugate(whitened.swapaxes(-1, -2), order="C"))
    problems = _problems.Problems("norm", V, order)
    # The gain is the square of the norm that is maximised.
    if "gap" in options:
        options["gap"] = math.sqrt(1 + _checks.non_negative("gap", options["gap"])) - 1
    try:
        with in_terms_of("H", "transmit antennas", "receive antennas (rows of H)", ""):
            if options.get("progress", False) is False:
                return finish(_call.solve(problems, threads, options))
            with Reporter(options["progress"], convert=lambda norm: norm * norm) as reporter:
                options["progress"] = Converted(reporter)
                return finish(_call.solve(problems, threads, options))
    except Interrupted as interrupted:
        raise Interrupted(finish(interrupted.result)) from None


def configure_surface(
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    threads: int | None = None,
    *,
    direct: ArrayLike | None = None,
    **options: Unpack[SolverOptions],
) -> Result:
    """Find the reflection coefficients s that maximise ‖direct + s @ cascade‖.

    Args:
        cascade: `(..., N, D)`. Row n is the channel to the D antennas by way of element n.
        alphabet: the number M of ideal phases, or the coefficients that the elements can take, as
            in `maximize_over`.
        threads: as in `maximize`.
        direct: `(..., D)`, the channel that passes the surface by.
        **options: as in `maximize`.

    Returns:
        A `Result` with the coefficients `s`. The square of its `value` is the received power.

    >>> configure_surface([1, 1j, -1], 4, direct=1j).indices
    array([1, 0, 3])
    """
    refuse_others(options)
    V = _checks.matrices("cascade", cascade).conj()
    warn_of_one_row("cascade", V, "element")
    offset = _problems.offsets("direct", direct, "cascade", V)
    with in_terms_of("cascade", "elements", "antennas (columns of cascade)", "direct"):
        sets = _alphabets.order_or_sets(alphabet, V.shape[-2])
        return _call.solve(_problems.Problems("norm", V, sets, offset), threads, options)


def _times(matrices: ComplexArray, vectors: ComplexArray) -> ComplexArray:
    return (matrices @ vectors[..., None])[..., 0]


def _adjoint(matrices: ComplexArray) -> ComplexArray:
    return matrices.conj().swapaxes(-1, -2)


def _whitener(noise_cov: ArrayLike, H: ComplexArray) -> ComplexArray:
    """Return W with WᴴW = R⁻¹."""
    given, n_rx = _checks.numeric("noise_cov", noise_cov), H.shape[-2]
    R = _checks.complex_array("noise_cov", given)
    if R.shape in ((), (1,), (1, 1), (n_rx,), (n_rx, 1), (1, n_rx)):
        R = R.ravel() * np.eye(n_rx)
    if R.shape[-2:] != (n_rx, n_rx):
        raise ValueError(
            f"noise_cov must have shape (..., {n_rx}, {n_rx}) to match H, or hold the variance of "
            f"each antenna or of all; got {R.shape}"
        )
    _checks.broadcast_batch("H", H, "noise_cov", R, 2)
    variances = np.diagonal(R, axis1=-2, axis2=-1).real
    _require(
        (variances > 0).all(axis=-1),
        "positive definite: a variance on its diagonal is not above 0. It is a linear power, "
        "not dB; for x dB, pass 10 ** (x / 10)",
    )
    # Correlations are judged, so that antennas may differ in noise power by any factor.
    scale = 1 / np.sqrt(variances)[..., None, :]
    C = R * scale * scale.swapaxes(-1, -2)
    single = given.dtype.char in "efF"
    _require((abs(C - _adjoint(C)) <= (1e-4 if single else 1e-10)).all(axis=(-2, -1)), "Hermitian")
    values, vectors = np.linalg.eigh((C + _adjoint(C)) / 2)
    rounding = 4 * n_rx * np.finfo(np.float32 if single else np.float64).eps
    _require(
        values[..., 0] > rounding, "positive definite: it is singular or has a negative eigenvalue"
    )
    return np.asarray(_adjoint(vectors) / np.sqrt(values)[..., None] * scale)


def _require(holds: Any, what: str) -> None:
    if not holds.all():
        place = np.argwhere(~holds)[0].tolist() if holds.ndim else ""
        raise ValueError(f"noise_cov{place} is not {what}")
