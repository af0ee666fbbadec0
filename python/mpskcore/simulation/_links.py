"""The two links of the paper, in independent Rayleigh fading of unit variance."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from .. import detection
from .._support import _checks
from .._support._checks import ComplexArray, IndexArray, RealArray
from ..beamforming import beamform
from ..detection._fading import doppler_frequency, jakes_modes
from ..detection._mapping import angle
from ._monte_carlo import ErrorRate, RunOptions, error_rate

Receiver = Literal["sequence", "differential", "coherent", "constant", "stream"]


@dataclass(frozen=True)
class _Link:
    M: int
    N: int
    n_rx: int
    doppler: float
    frequency_offset: float
    receiver: Receiver
    block: int


def detection_error_rate(
    M: int,
    snr_db: ArrayLike,
    threads: int | None = None,
    *,
    N: int = 16,
    n_rx: int = 2,
    receiver: Receiver = "sequence",
    doppler: float = 0.0,
    frequency_offset: float = 0.0,
    block: int | None = None,
    **run: Unpack[RunOptions],
) -> ErrorRate:
    """Simulate the symbol error rate of M-PSK, with N symbols for each channel.

    Args:
        M: the number of phases.
        snr_db: Es/N0 at one antenna, averaged over the fading; a number or a list.
        threads: as in `maximize`.
        N: the symbols that are sent through one channel.
        n_rx: the number of antennas, which fade independently.
        receiver: "sequence" is `detect`, told the Doppler frequency and the noise variance, and
            "constant" is `detect` without them. "stream" is `detect_stream`, which is told them
            and also follows the carrier. "differential" is `detect_differential`. These count
            wrong phase steps. "coherent" knows the channel and the offset, and counts wrong
            symbols.
        doppler: f_D T, for Jakes fading. 0 holds each channel constant.
        frequency_offset: radians a symbol, which the receiver is not told.
        block: the symbols that the sequence detectors decide together; all N by default.
        run: `channels` (1000), `seed` (0), `confidence` (0.95), `progress`, and a Dask `client`.
            One seed gives every receiver and SNR the same data, channels and noise.

    Returns:
        The rate at each SNR, with its confidence interval.

    >>> curve = detection_error_rate(4, [0, 10], channels=200)
    >>> bool(curve.low[0] > curve.high[1])
    True
    """
    if receiver not in get_args(Receiver):
        raise ValueError(f"receiver must be one of {get_args(Receiver)}, got {receiver!r}")
    sizes = _checks.whole_number("N", N, 2), _checks.whole_number("n_rx", n_rx, 1)
    order = _checks.whole_number("M", M, 2)
    channel = doppler_frequency(doppler), angle("frequency_offset", frequency_offset)
    length = sizes[0] if block is None else _checks.whole_number("block", block, 2)
    link = _Link(order, *sizes, *channel, receiver, length)
    return error_rate(partial(_detection_trial, link, _threads(threads, run)), snr_db, **run)


def beamforming_error_rate(
    M: int,
    snr_db: ArrayLike,
    threads: int | None = None,
    *,
    n_tx: int,
    n_rx: int = 2,
    **run: Unpack[RunOptions],
) -> ErrorRate:
    """Simulate the bit error rate of BPSK, sent with the best M-PSK weights in white noise.

    Channels are drawn at random. The noise is averaged exactly: each channel adds
    Q(sqrt(2 SNR gain / n_tx)).

    Args:
        M: the number of phases of the weights.
        snr_db: the total transmitted energy of a bit, over N0; a number or a list.
        threads: as in `maximize`.
        n_tx, n_rx: the numbers of transmit and receive antennas.
        run: as in `detection_error_rate`.

    Returns:
        The rate at each SNR, with its confidence interval.

    >>> few, many = (beamforming_error_rate(4, -5, n_tx=n, channels=200) for n in (2, 8))
    >>> bool(few.low[0] > many.high[0])
    True
    """
    sizes = _checks.whole_number("n_tx", n_tx, 1), _checks.whole_number("n_rx", n_rx, 1)
    order = _checks.whole_number("M", M, 1)
    return error_rate(
        partial(_beamforming_trial, order, *sizes, _threads(threads, run)), snr_db, **run
    )


def _threads(threads: int | None, run: RunOptions) -> int:
    """Dask already runs one task on each thread of a worker."""
    return 1 if threads is None and run.get("client") is not None else _checks.thread_count(threads)


def _gaussian(rng: np.random.Generator, *shape: int) -> ComplexArray:
    return np.asarray(rng.normal(scale=math.sqrt(0.5), size=(*shape, 2)) @ [1, 1j])


def _fading(rng: np.random.Generator, link: _Link, channels: int) -> ComplexArray:
    """Return `(channels, N, n_rx)` gains, Gaussian with the correlation of Jakes fading."""
    if not link.doppler:
        return np.repeat(_gaussian(rng, channels, 1, link.n_rx), link.N, axis=1)
    powers, modes = jakes_modes(link.N, link.doppler)
    return np.asarray(modes * np.sqrt(powers) @ _gaussian(rng, channels, len(powers), link.n_rx))


def _detection_trial(
    link: _Link, threads: int, rng: np.random.Generator, channels: int, snr: RealArray
) -> RealArray:
    steps = rng.integers(link.M, size=(channels, link.N - 1))
    h = _fading(rng, link, channels)
    h *= np.exp(1j * link.frequency_offset * np.arange(link.N))[:, None]
    noise = _gaussian(rng, channels, link.N, link.n_rx)
    signal = detection.differential_encode(steps, link.M)[..., None] * h
    fractions = np.empty((channels, len(snr)))
    for i, ratio in enumerate(snr):
        Y = signal + noise / math.sqrt(ratio)
        if link.receiver == "coherent":
            symbols = detection.detect_coherent(Y[:, 1:, None], h[:, 1:], link.M)[..., 0]
            wrong = symbols != steps.cumsum(axis=1) % link.M
        else:
            wrong = _steps(link, Y, 1 / ratio, threads) != steps
        fractions[:, i] = wrong.mean(axis=1)
    return fractions


def _steps(link: _Link, Y: ComplexArray, noise: float, threads: int) -> IndexArray:
    if link.receiver == "differential":
        return detection.detect_differential(Y, link.M)
    told: dict[str, Any] = {"doppler": link.doppler, "noise_variance": noise, "channel_variance": 1}
    if link.receiver == "stream":
        told["block"] = link.block
        return np.array([detection.detect_stream(y, link.M, threads, **told) for y in Y])
    told = told if link.receiver == "sequence" else {}
    blocks = (Y[:, first : first + link.block] for first in range(0, link.N - 1, link.block - 1))
    return np.hstack([detection.detect(block, link.M, threads, **told) for block in blocks])


def _beamforming_trial(
    M: int,
    n_tx: int,
    n_rx: int,
    threads: int,
    rng: np.random.Generator,
    channels: int,
    snr: RealArray,
) -> RealArray:
    gain = beamform(_gaussian(rng, channels, n_rx, n_tx), M, threads).gain
    erfc = np.vectorize(math.erfc, otypes=[float])
    with np.errstate(under="ignore"):
        return np.asarray(erfc(np.sqrt(np.outer(gain / n_tx, snr))) / 2)
