"""The detectors for recordings of any length."""

from typing import Any, Unpack

from numpy.typing import ArrayLike

from .._request._options import SolverOptions
from .._support._checks import RealArray
from . import _proofs
from ._blocks import BEST_SO_FAR
from ._dc import DcOffset
from ._fading import Fading
from ._mapping import Labels
from ._soft import ERASED, SoftOutput
from ._windows import Found, Offset, Stream


def detect_stream(
    y: ArrayLike,
    M: int,
    threads: int | None = None,
    *,
    block: int = 16,
    rotation: float = 0.0,
    frequency_offset: Offset = "auto",
    dc_offset: DcOffset = "auto",
    doppler: float = 0.0,
    noise_variance: float | None = None,
    channel_variance: float | None = None,
    check: bool = True,
    return_result: bool = False,
    **options: Unpack[SolverOptions],
) -> Any:
    """Find the likeliest phase steps in a recording, block by block.

    Args:
        y: `(L,)` or `(L, n_rx)`, one sample for each symbol. It is read a part at a time, so it
            may be a memory map of any size, or come from `mpskcore.io.open_recording`.
        M: the number of phases.
        threads: as in `maximize`.
        block: the symbols that are decided together. The last block may be shorter.
        rotation: that of `differential_encode`.
        frequency_offset: "auto" removes what `estimate_frequency_offset` finds. A number is a
            known offset in radians a symbol, so 0 removes none.
        dc_offset: "auto" removes a constant if the samples then fit M-PSK better. A number, or one
            for each antenna, is subtracted, so 0 removes none.
        doppler, noise_variance, channel_variance: for fading within a block, as in `detect`.
        check: False takes samples that look oversampled, transposed, or real with M above 2.
        return_result: True also returns a `Result` with an entry for each block, as in `detect`.
            Step n lies in block `n // (block - 1)`.
        options: as in `maximize`, but for `start`.

    Returns:
        `(L - 1,)` steps from 0 to M - 1, or those and the `Result`.

    >>> detect_stream([1j, -1, -1j, 1j, 1j, 1], M=4, block=3)
    array([1, 1, 2, 0, 3])
    """
    fading = Fading.of(doppler, channel_variance)
    stream = Stream(y, M, block, rotation, frequency_offset, dc_offset, check)
    found = stream.steps(fading, noise_variance, threads, options, return_result)
    return _delivered(found, BEST_SO_FAR)


def soft_detect_stream(
    y: ArrayLike,
    M: int,
    noise_variance: float,
    threads: int | None = None,
    *,
    block: int = 16,
    channel_variance: float | None = None,
    labels: Labels = "gray",
    rotation: float = 0.0,
    frequency_offset: Offset = "auto",
    dc_offset: DcOffset = "auto",
    doppler: float = 0.0,
    clip: float | None = None,
    check: bool = True,
    return_result: bool = False,
    **options: Unpack[SolverOptions],
) -> Any:
    """Find the log-likelihood ratios of `soft_detect`, over the blocks of `detect_stream`.

    Args:
        y, M, threads, block, rotation, frequency_offset, dc_offset, options: as in `detect_stream`.
        noise_variance: E|noise|² of one complex sample.
        channel_variance, labels, doppler, clip: as in `soft_detect`.
        check, return_result: as in `detect_stream`.

    Returns:
        `((L - 1) log2(M),)` ratios, in the order of `to_bits`. A positive value means 0.
        With `return_result`, those and the `Result`.

    >>> soft_detect_stream([1, 1, -1, -1], M=2, noise_variance=0.5, block=2).round(2)
    array([ 4., -4.,  4.])
    """
    soft, fading = SoftOutput(M, labels, clip), Fading.of(doppler, channel_variance)
    stream = Stream(y, M, block, rotation, frequency_offset, dc_offset, check)
    found = stream.ratios(soft, fading, noise_variance, threads, options, return_result)
    return _delivered(found, ERASED)


def estimate_frequency_offset(
    y: ArrayLike, M: int, *, rotation: float = 0.0, dc_offset: DcOffset = "auto", check: bool = True
) -> RealArray:
    """Estimate the carrier's frequency offset along a recording, as `detect_stream` removes it.

    Args:
        y: `(L,)` or `(L, n_rx)`, one sample for each symbol. The antennas share one offset.
        M: the number of phases.
        rotation: that of `differential_encode`, which is not counted as offset.
        dc_offset, check: as in `detect_stream`.

    Returns:
        `(L - 1,)` radians a symbol, from -π/M to π/M; a larger offset cannot be told from data.
        It is exactly 0 wherever the data show no offset.

    >>> import numpy as np
    >>> y = np.exp(0.1j * np.arange(200))
    >>> estimate_frequency_offset(y, M=4)[:3].round(3)
    array([0.1, 0.1, 0.1])
    """
    stream = Stream(y, M, rotation=rotation, dc_offset=dc_offset, check=check)
    assert stream.carrier is not None
    return stream.carrier.offsets(0, len(stream.samples) - 1)


def _delivered(found: Found, outcome: str) -> Any:
    if found.result is not None:
        return found.values, found.result
    _proofs.warn_if_cut(found.cut, outcome)
    return found.values
