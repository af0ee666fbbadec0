"""The two links of the paper, in independent Rayleigh fading of unit variance."""

import math
from functools import partial
from typing import Literal, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, detection
from .._checks import ComplexArray, RealArray
from ..beamforming import beamform
from ._monte_carlo import ErrorRate, RunOptions, error_rate

Receiver = Literal["sequence", "differential", "coherent"]


def detection_error_rate(
    M: int,
    snr_db: ArrayLike,
    threads: int | None = None,
    *,
    N: int = 16,
    n_rx: int = 2,
    receiver: Receiver = "sequence",
    **run: Unpack[RunOptions],
) -> ErrorRate:
    """Simulate the symbol error rate of M-PSK, with one block of N symbols for each channel.

    Args:
        snr_db: Es/N0 at one antenna, averaged over the fading.
        receiver: "sequence" (`detect`) and "differential" (`detect_differential`) count wrong phase
            steps. "coherent" (`detect_coherent`) knows the channel, and counts wrong symbols.
        run: `channels` (1000), `seed` (0), `confidence` (0.95), `progress`, and a Dask `client`.
            One seed gives every receiver and SNR the same data, channels and noise.

    >>> curve = detection_error_rate(4, [0, 10], channels=200)
    >>> bool(curve.low[0] > curve.high[1])
    True
    """
    if receiver not in get_args(Receiver):
        raise ValueError(f"receiver must be one of {get_args(Receiver)}, got {receiver!r}")
    sizes = _checks.whole_number("N", N, 2), _checks.whole_number("n_rx", n_rx, 1)
    order = _checks.whole_number("M", M, 2)
    trial = partial(_detection_trial, order, *sizes, receiver, _threads(threads, run))
    return error_rate(trial, snr_db, **run)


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
        snr_db: the total transmitted energy of a bit, over N0.
        run: as in `detection_error_rate`.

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


def _detection_trial(
    M: int,
    N: int,
    n_rx: int,
    receiver: Receiver,
    threads: int,
    rng: np.random.Generator,
    channels: int,
    snr: RealArray,
) -> RealArray:
    steps = rng.integers(M, size=(channels, N - 1))
    h, noise = _gaussian(rng, channels, n_rx), _gaussian(rng, channels, N, n_rx)
    signal = detection.differential_encode(steps, M)[..., None] * h[:, None]
    fractions = np.empty((channels, len(snr)))
    for i, ratio in enumerate(snr):
        Y = signal + noise / math.sqrt(ratio)
        if receiver == "sequence":
            wrong = detection.detect(Y, M, threads) != steps
        elif receiver == "differential":
            wrong = detection.detect_differential(Y, M) != steps
        else:
            wrong = detection.detect_coherent(Y, h, M)[:, 1:] != steps.cumsum(axis=1) % M
        fractions[:, i] = wrong.mean(axis=1)
    return fractions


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
