"""Every method against brute force, and against each other where that is out of reach."""

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import KINDS, assert_proven, gaussian, optimum, psk, seeds, small_problems
from mpskcore import reference
from scipy.linalg import block_diag

METHODS = ["auto", "search", "tree", "exhaustive", "enumerate"]


def check_fields(result, V, M, offset=0):
    assert result.indices.dtype == np.int64
    assert 0 <= result.indices.min() <= result.indices.max() < M
    np.testing.assert_allclose(result.s, np.exp(2j * np.pi * result.indices / M), atol=1e-14)
    assert result.value == pytest.approx(np.linalg.norm(offset + V.conj().T @ result.s), rel=1e-13)


@pytest.mark.parametrize("method", METHODS)
@given(small_problems())
def test_equals_brute_force(method, problem):
    V, M = problem
    result = mpskcore.maximize(V, M, method=method)
    assert_proven(result, optimum(V, M))
    check_fields(result, V, M)
    assert result.indices[0] == 0
    assert result.method == method or method == "auto"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("M", range(2, 17))
@pytest.mark.slow
def test_each_kind_at_each_order(kind, M):
    N = 1 + int(np.log(2000) / np.log(M))
    for D in range(1, 5):
        V = KINDS[kind](np.random.default_rng([M, D]), N, D, M)
        expected = optimum(V, M)
        for method in METHODS:
            assert_proven(mpskcore.maximize(V, M, 1, method=method), expected)


@pytest.mark.parametrize("method", METHODS)
@given(small_problems(ranks=range(1, 4), sequences=2000), seeds, st.integers(-9, 9))
def test_offset_equals_brute_force(method, problem, seed, exponent):
    V, M = problem
    b = gaussian(np.random.default_rng(seed), V.shape[1]) * 3.0**exponent
    result = mpskcore.maximize(V, M, method=method, offset=b)
    assert_proven(result, optimum(V, M, b))
    check_fields(result, V, M, b)


@given(small_problems(ranks=[1]), seeds, st.booleans())
def test_sweep_equals_brute_force(problem, seed, with_offset):
    v, M = problem
    row = gaussian(np.random.default_rng(seed), 1, 3)
    V, b = v @ row, row[0].conj() * (1 + 2j) if with_offset else None
    assert_proven(mpskcore.maximize(V, M, method="sweep", offset=b), optimum(V, M, b))


def sorted_sweep(v, M):
    y = v.conj() * psk(M)[np.round(np.angle(v) * M / (2 * np.pi)).astype(int) % M]
    steps = np.cumsum(y[np.argsort(np.angle(y))].astype(np.clongdouble))
    return float(np.abs(steps[-1] + (psk(M)[1] - 1) * steps).max())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("M", [2, 3, 8, 100])
def test_long_sweep_equals_sorting(kind, M):
    N = 300 if "unitary" in kind else 5000
    V = KINDS[kind](np.random.default_rng(M), N, 1, M)
    assert_proven(mpskcore.maximize(V, M, method="sweep"), sorted_sweep(V[:, 0], M))


@given(small_problems(orders=range(2, 9), ranks=range(1, 4), sequences=300))
def test_reference_agrees(problem):
    V, M = problem
    result = mpskcore.maximize(V, M)
    for s, value in (reference.maximize(V, M), reference.brute_force(V, M)):
        assert value == pytest.approx(result.value, rel=1e-10)
        assert np.linalg.norm(V.conj().T @ s) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("N", "D", "M"), [(40, 2, 4), (24, 2, 5), (12, 3, 4), (30, 2, 2)])
@pytest.mark.slow
def test_methods_agree_beyond_brute_force(kind, N, D, M):
    V = KINDS[kind](np.random.default_rng(N), N, D, M)
    expected = mpskcore.maximize(V, M, method="enumerate").value
    for method in ["auto", "search"] + ["tree"] * (N <= 12):
        assert_proven(mpskcore.maximize(V, M, method=method), expected)


@given(small_problems(sequences=2000), seeds, st.sampled_from([30, 300, 3000]))
def test_long_problem_with_a_known_optimum(problem, seed, N):
    """Splitting a row into rotated positive shares keeps the optimum, since the norm is convex."""
    V, M = problem
    rng = np.random.default_rng(seed)
    owner = np.concatenate([np.arange(len(V)), rng.integers(len(V), size=N)])
    share = rng.uniform(size=len(owner))
    share /= np.bincount(owner, share)[owner]
    long = V[owner] * (share * rng.choice(psk(M), len(owner)))[:, None]
    assert_proven(mpskcore.maximize(long[:, :3], M), optimum(V[:, :3], M))


@pytest.mark.slow
@pytest.mark.parametrize("M", [17, 24, 32, 100, 257, 1024])
@pytest.mark.parametrize("D", [2, 3])
def test_large_orders(M, D):
    rng = np.random.default_rng(M)
    for _ in range(5):
        V = gaussian(rng, 4 if M <= 32 else 3, D)
        for method in ["auto", "search", "tree"]:
            assert_proven(mpskcore.maximize(V, M, method=method), optimum(V, M))


def test_huge_order_reaches_the_continuous_optimum():
    V = gaussian(np.random.default_rng(0), 50, 2)
    s = np.ones(50)
    for _ in range(5000):
        s = np.exp(1j * np.angle(V @ (V.conj().T @ s)))
    result = mpskcore.maximize(V, 2**40)
    assert result.optimal
    assert result.value >= np.linalg.norm(V.conj().T @ s) * (1 - 1e-12)


@pytest.mark.parametrize("M", [2, 3, 4, 8])
@pytest.mark.parametrize("N", [8, 20, 64])
def test_everything_ties(N, M):
    for V in (np.eye(N), np.fft.fft(np.eye(N)) / np.sqrt(N)):
        assert_proven(mpskcore.maximize(V, M), np.sqrt(N))


@given(seeds, st.integers(2, 12), st.sampled_from([2, 3, 4, 16]), st.booleans())
def test_block_diagonal(seed, count, M, with_offset):
    rng = np.random.default_rng(seed)
    blocks = [gaussian(rng, rng.integers(1, 4), rng.integers(1, 4)) for _ in range(count)]
    blocks.append(np.zeros((1, 1)))
    offsets = [gaussian(rng, block.shape[1]) * with_offset for block in blocks]
    best = np.linalg.norm([optimum(V, M, b) for V, b in zip(blocks, offsets, strict=True)])
    V, b = rng.permutation(block_diag(*blocks)), np.concatenate(offsets)
    order = rng.permutation(len(b))
    V, b = V[:, order], b[order]
    result = mpskcore.maximize(V, M, offset=b if with_offset else None)
    assert_proven(result, best)
    check_fields(result, V, M, b)
    assert with_offset or result.indices[0] == 0
    for option in ({"time_limit": 0}, {"time_limit": 5e-5}, {"gap": 0.1}):
        assert mpskcore.maximize(V, M, offset=b, **option).upper_bound >= best


@pytest.mark.parametrize(("count", "N", "M"), [(8, 30, 4), (4, 30, 16), (3, 5, 1024), (50, 200, 8)])
def test_subarrays(count, N, M):
    columns = gaussian(np.random.default_rng(0), count, N, 1)
    best = np.linalg.norm([sorted_sweep(v[:, 0], M) for v in columns])
    assert_proven(mpskcore.maximize(block_diag(*columns), M), best)


@pytest.mark.parametrize("snr_db", [20, 40, 120])
def test_clean_block_with_eight_antennas(snr_db):
    rng = np.random.default_rng(snr_db)
    sent = rng.integers(8, size=(10, 64))
    noise = gaussian(rng, 10, 64, 8) * 10 ** (-snr_db / 20)
    result = mpskcore.maximize(psk(8)[sent][..., None] * gaussian(rng, 10, 1, 8) + noise, 8)
    assert result.optimal.all()
    np.testing.assert_array_equal(result.indices, (sent - sent[:, :1]) % 8)
