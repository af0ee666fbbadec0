"""Hard and soft detection, and following the carrier."""

import itertools
from functools import partial

import mpskcore
import numpy as np
from measure import Array, figure, rayleigh, received, side_by_side, table
from mpskcore.detection import (
    detect,
    detect_differential,
    detect_stream,
    differential_encode,
    soft_detect,
)

SNR_DB = 10
NOISE = 10 ** (-SNR_DB / 10)
SHARE_OF_THE_RIVAL = 20
"""The solve for each step is timed on one block in so many."""


def _solve_for_each_step(Y: Array, M: int) -> None:
    """Soft output the plain way: fixing a step merges two rows, so it takes (N - 1) M solves."""
    turns = np.exp(-2j * np.pi * np.arange(M) / M)[:, None, None]
    for n in range(Y.shape[1] - 1):
        merged = np.repeat(np.delete(Y, n + 1, axis=1)[None], M, axis=0)
        merged[:, :, n] += Y[:, n + 1] * turns
        mpskcore.maximize(merged, M, 1)


def _blocks(N: int, n_rx: int, M: int) -> list[object]:
    count = 64_000 // (N * n_rx) * (4 if N == 16 else 1)
    Y, few = received(count, N, n_rx, M, SNR_DB), count // SHARE_OF_THE_RIVAL
    simple, hard, clipped, soft, plain = side_by_side(
        partial(detect_differential, Y, M),
        partial(detect, Y, M, 1),
        partial(soft_detect, Y, M, NOISE, 1, clip=8),
        partial(soft_detect, Y, M, NOISE, 1),
        partial(_solve_for_each_step, Y[:few], M),
        rounds=3,
    )
    rates = (figure(count * (N - 1) / seconds) for seconds in (simple, hard))
    costs = (figure(seconds / hard) for seconds in (clipped, soft, plain * count / few))
    return [f"N = {N}, n_rx = {n_rx}, M = {M}", *rates, *costs]


def _stream(n_rx: int, M: int) -> list[object]:
    L = 1_000_000 // n_rx
    sent = differential_encode(np.random.default_rng(0).integers(M, size=L - 1), M)
    y = sent[:, None] + rayleigh(L, n_rx) * NOISE**0.5
    drifting = y * np.exp(0.7j * np.pi / M * np.sin(np.arange(L) / 5000).cumsum())[:, None]
    off, still, moving = side_by_side(
        partial(detect_stream, y, M, 1, frequency_offset=0),
        partial(detect_stream, y, M, 1),
        partial(detect_stream, drifting, M, 1),
    )
    return [f"n_rx = {n_rx}, M = {M}", figure(L / off), f"{still / off:.2f}", f"{moving / off:.2f}"]


def detection() -> None:
    """phase steps detected each second at 10 dB on one thread, and the cost of the options"""
    header = ["Blocks", "`detect_differential`, steps/s", "`detect`, steps/s"]
    header += ["Soft, `clip=8`", "Soft", "A solve for each step"]
    table(header, itertools.starmap(_blocks, itertools.product((16, 64), (1, 2, 4), (4, 8))))
    header = ["Stream", "`frequency_offset=0`, steps/s", "Default, no offset", "Default, drifting"]
    table(header, itertools.starmap(_stream, itertools.product((1, 2, 4), (2, 4, 8))))
