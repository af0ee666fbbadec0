"""Test inputs, and answers that owe nothing to the engine."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

ROOT = Path(__file__).resolve().parents[1]


def data_file(name):
    path = Path(os.environ.get("MPSKCORE_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"{name} is absent; set MPSKCORE_DATA to the folder of public data")
    return path


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def psk(M):
    return np.exp(2j * np.pi * np.arange(M) / M)


def qam(side):
    """Return the points of square QAM, with a mean power of 1."""
    levels = np.arange(1 - side, side, 2) / np.sqrt(2 * (side**2 - 1) / 3)
    return np.add.outer(levels, 1j * levels).ravel()


def _received(rng, N, D, M):
    signal = rng.choice(psk(M), (N, 1)) * gaussian(rng, 1, D)
    return signal + gaussian(rng, N, D) * 10 ** rng.uniform(-9, 0)


def _repeated(rng, N, D, M):
    return gaussian(rng, 3, D)[rng.integers(3, size=N)]


def _unitary(rng, N, D, M):
    return np.linalg.qr(gaussian(rng, max(N, D), max(N, D)))[0][:N, :D]


KINDS = {
    "rayleigh": lambda rng, N, D, M: gaussian(rng, N, D),
    "real": lambda rng, N, D, M: rng.normal(size=(N, D)),
    "integer": lambda rng, N, D, M: rng.integers(-2, 3, size=(N, D)),
    "gaussian integer": lambda rng, N, D, M: rng.integers(-1, 2, size=(N, D, 2)) @ [1, 1j],
    "psk valued": lambda rng, N, D, M: rng.choice(psk(M), (N, D)),
    "on boundaries": lambda rng, N, D, M: rng.choice(psk(2 * M), (N, D)),
    "dft": lambda rng, N, D, M: np.exp(2j * np.pi * np.outer(range(N), range(D)) / N),
    "identity": lambda rng, N, D, M: np.eye(D)[np.arange(N) % D] * rng.integers(1, 3, (N, 1)),
    "unitary": _unitary,
    "nearly unitary": lambda rng, N, D, M: _unitary(rng, N, D, M) + 1e-8 * gaussian(rng, N, D),
    "repeated": _repeated,
    "rotated": lambda rng, N, D, M: _repeated(rng, N, D, M) * rng.choice(psk(2 * M), (N, 1)),
    "nearly repeated": lambda rng, N, D, M: _repeated(rng, N, D, M) + 1e-7 * gaussian(rng, N, D),
    "zero rows": lambda rng, N, D, M: gaussian(rng, N, D) * rng.integers(2, size=(N, 1)),
    "sparse": lambda rng, N, D, M: gaussian(rng, N, D) * rng.integers(2, size=(N, D)),
    "deficient": lambda rng, N, D, M: (
        gaussian(rng, N, (D + 1) // 2) @ gaussian(rng, (D + 1) // 2, D)
    ),
    "uneven rows": lambda rng, N, D, M: gaussian(rng, N, D) * 10 ** rng.uniform(-10, 0, (N, 1)),
    "uneven columns": lambda rng, N, D, M: gaussian(rng, N, D) * 10 ** rng.uniform(-10, 0, D),
    "received": _received,
}

seeds = st.integers(0, 2**32 - 1)


@st.composite
def small_problems(draw, orders=range(2, 17), ranks=range(1, 5), sequences=20_000):
    """Draw (V, M) with at most `sequences` sequences to try."""
    rng = np.random.default_rng(draw(seeds))
    M, D = draw(st.sampled_from(orders)), draw(st.sampled_from(ranks))
    longest = 1 + int(np.log(sequences) / np.log(M))
    N = longest - draw(st.integers(0, longest - 1))
    return KINDS[draw(st.sampled_from(sorted(KINDS)))](rng, N, D, M), M


def draw_alphabet(rng, sequences):
    """Return the argument, and the points of as many rows as `sequences` allows."""
    M = int(rng.choice([2, 2, 3, 4, 4, 8]))
    N = int(np.log(sequences) / np.log(M))
    kind = rng.integers(5)
    if kind < 2:
        return M, [psk(M)] * N
    if kind == 2:  # an element may be off, which is inside the hull
        sets = [np.r_[0, psk(M - 1)]] * N
    elif kind == 3:
        sets = [psk(M) * rng.uniform(0.5, 1, M)] * N
    else:
        sets = [gaussian(rng, M if n else 1) for n in range(N)]
    return sets, sets


def all_sums(V, alphabets, offset=0):
    """Return offset + Vᴴs for every sequence s, the last element varying fastest."""
    sums = np.zeros((1, V.shape[1]), complex) + offset
    for row, points in zip(V, alphabets, strict=True):
        sums = (sums[:, None] + np.outer(points, row.conj())).reshape(-1, V.shape[1])
    return sums


def optimum_over(V, alphabets, offset=0):
    return np.linalg.norm(all_sums(V, alphabets, offset), axis=1).max()


def optimum(V, M, offset=None):
    if offset is None:
        return optimum_over(V, [[1]] + [psk(M)] * (len(V) - 1))
    return optimum_over(V, [psk(M)] * len(V), offset)


def assert_proven(result, expected):
    assert result.value == pytest.approx(expected, rel=1e-12, abs=0)
    assert result.optimal is True
    assert expected <= result.upper_bound <= result.value * (1 + 1e-12)
