"""maximize_quadratic and rank_path against brute force and known optima."""

import itertools

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import KINDS, all_sums, gaussian, optimum, psk, seeds
from scipy import sparse


def brute_force(Q, M):
    s = all_sums(np.eye(len(Q)), [[1]] + [psk(M)] * (len(Q) - 1))
    return np.einsum("ki,ij,kj->k", s.conj(), Q, s).real.max()


def chained(blocks):
    """Blocks of 4 rows, each tied to the next by a 1. A block can turn, so each tie adds 2."""
    ties = sparse.diags(np.resize([1.0, 0, 0, 0], 4 * len(blocks) - 4), 4)
    return sparse.block_diag(blocks) + ties + ties.T


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(seeds))
    M = draw(st.sampled_from([2, 3, 4, 5, 8]))
    N = 1 + int(np.log(2000) / np.log(M)) - draw(st.integers(0, 3))
    A = KINDS[draw(st.sampled_from(sorted(KINDS)))](rng, N, N, M)
    low = A[:, :2] @ A[:, :2].conj().T
    Q = draw(st.sampled_from([A + A.conj().T, A + A.conj().T, low, -low, low - 3 * np.eye(N)]))
    return Q, M


def cancels(Q, best):
    """Whether the optimum is too far below Q's entries for float64 to prove six digits of it."""
    return abs(best) < 2e-6 * len(Q) * np.linalg.norm(Q, 2)


def assert_honest(result, Q, best):
    rounding = 1e-12 * len(Q) * np.linalg.norm(Q, 2)
    assert result.value == pytest.approx(np.vdot(result.s, Q @ result.s).real, abs=rounding)
    assert result.value - rounding <= best <= result.upper_bound
    assert not result.optimal or result.value >= best - rounding
    assert result.indices[0] == 0


@given(problems(), st.booleans())
def test_exact(problem, as_sparse):
    Q, M = problem
    result = mpskcore.maximize_quadratic(sparse.coo_array(Q) if as_sparse else Q, M)
    best = brute_force(Q, M)
    assert result.optimal is True or cancels(Q, best)
    assert_honest(result, Q, best)
    assert result.upper_bound - result.value <= 2e-12 * len(Q) * np.linalg.norm(Q, 2)


@given(problems(), st.integers(1, 4), st.sampled_from([{}, {"time_limit": 0}, {"gap": 0.05}]))
def test_bound_at_any_rank(problem, rank, option):
    Q, M = problem
    assert_honest(mpskcore.maximize_quadratic(Q, M, rank=rank, **option), Q, brute_force(Q, M))


@pytest.mark.parametrize("method", ["auto", "enumerate"])
@given(problems())
@pytest.mark.slow
def test_path(method, problem):
    Q, M = problem
    best, path = brute_force(Q, M), list(mpskcore.rank_path(Q, M, method=method))
    for step in path:
        assert_honest(step, Q, best)
    for before, after in itertools.pairwise(path):
        assert before.value <= after.value
        assert before.upper_bound >= after.upper_bound
    assert path[-1].optimal or cancels(Q, best)
    assert path[-1].value == pytest.approx(best, abs=1e-12 * len(Q) * np.linalg.norm(Q, 2))


@pytest.mark.parametrize("rank", [1, 2])
def test_enumerate_scores_the_candidates_on_the_full_matrix(rank):
    for seed in range(10):
        A = gaussian(np.random.default_rng(seed), 14, 14)
        Q = A + A.conj().T
        s = psk(4)[mpskcore.candidates(np.linalg.eigh(Q)[1][:, ::-1][:, :rank], 4)]
        result = mpskcore.maximize_quadratic(Q, 4, rank=rank, method="enumerate")
        assert result.value >= np.einsum("ki,ij,kj->k", s.conj(), Q, s).real.max() - 1e-10


@pytest.mark.parametrize("N", [60, 400])
@pytest.mark.parametrize("shift", [0, -2.5, 40])
def test_finds_a_low_rank(N, shift):
    V = gaussian(np.random.default_rng(N), N, 3)
    result = mpskcore.maximize_quadratic(V @ V.conj().T + shift * np.eye(N), 4)
    assert result.optimal
    assert result.value == pytest.approx(mpskcore.maximize(V, 4).value ** 2 + shift * N, rel=1e-11)


@pytest.mark.parametrize("penalty", [1e2, 1e4, 1e8, 1e12, 1e13])
@pytest.mark.parametrize("shape", [-np.ones((6, 6)), np.diag([1, -1] * 3)])
def test_a_penalty_that_hides_the_optimum_gets_no_promise(penalty, shape):
    for seed in range(30):
        A = np.triu(np.random.default_rng(seed).integers(-3, 4, (6, 6)), 1)
        Q = A + A.T + int(penalty) * shape.astype(int)
        best = max(s @ Q @ s for s in np.array(list(itertools.product([1, -1], repeat=6))))
        result = mpskcore.maximize_quadratic(Q, 2)
        assert result.upper_bound >= best
        assert result.optimal or penalty > 1e4
        assert not result.optimal or result.value == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("width", [0.1, 0.3, 0.5])
def test_finds_the_rank_of_a_smooth_spectrum(width):
    d = np.subtract.outer(*[np.linspace(0, 1, 300)] * 2)
    Q = np.sinc(width * d) * np.exp(9j * d)
    values, vectors = np.linalg.eigh(Q)
    expected = mpskcore.maximize(vectors[:, -10:] * np.sqrt(abs(values[-10:])), 4).value ** 2
    result = mpskcore.maximize_quadratic(Q, 4)
    assert result.optimal
    assert result.value == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("N", [256, 300, 600])
def test_a_reflection_is_proven(N):
    u = np.exp(2j * np.pi * np.random.default_rng(N).uniform(size=N))
    result = mpskcore.maximize_quadratic(2 * np.outer(u, u.conj()) / N - np.eye(N), 64)
    assert result.optimal
    assert result.value == pytest.approx(2 * mpskcore.maximize(u, 64).value ** 2 / N - N, rel=1e-12)


def test_a_long_path_needs_no_rank():
    weights = gaussian(np.random.default_rng(0), 2999)
    half = sparse.diags(weights, 1)
    result = mpskcore.maximize_quadratic(half + half.conj().T, 2)
    assert result.optimal
    assert result.value == pytest.approx(2 * abs(weights.real).sum(), rel=1e-12)


def test_a_gap_lifts_the_refusal_of_a_nearly_low_rank():
    V = gaussian(np.random.default_rng(0), 300, 2)
    result = mpskcore.maximize_quadratic((V @ V.conj().T).astype(np.complex64), 4, gap=1e-4)
    assert result.value == pytest.approx(mpskcore.maximize(V, 4).value ** 2, rel=1e-4)
    assert result.upper_bound <= result.value * (1 + 1e-4)


def test_a_time_limit_lifts_the_refusal_of_a_high_rank():
    blocks = [A + A.conj().T for A in gaussian(np.random.default_rng(0), 100, 4, 4)]
    Q, best = chained(blocks), sum(brute_force(block, 3) for block in blocks) + 2 * 99
    assert_honest(mpskcore.maximize_quadratic(Q, 3, time_limit=0.2), Q.toarray(), best)


@given(problems(), st.sampled_from([1e-3, 0.05, 1]), st.sampled_from([0, -30, 30]))
def test_gap_of_either_sign(problem, gap, shift):
    Q, M = problem[0] + shift * np.eye(len(problem[0])), problem[1]
    result = mpskcore.maximize_quadratic(Q, M, gap=gap)
    assert_honest(result, Q, brute_force(Q, M))
    rounding = 2e-12 * len(Q) * np.linalg.norm(Q, 2)
    assert result.upper_bound - result.value <= gap * abs(result.value) + rounding


@pytest.mark.slow
@pytest.mark.parametrize("N", [150, 400])
def test_refuses_a_high_rank(N):
    A = gaussian(np.random.default_rng(0), N, N)
    with pytest.raises(mpskcore.ProblemTooLarge, match="rank="):
        mpskcore.maximize_quadratic(A + A.conj().T, 4)


@pytest.mark.parametrize("copies", [1, 100])
@pytest.mark.parametrize("rank", [1, 2, 3])
def test_bound_of_a_large_matrix(copies, rank):
    """Equal blocks give clusters of eigenvalues, of which an iteration can miss some."""
    rng = np.random.default_rng(rank)
    blocks = [A + A.conj().T for A in gaussian(rng, 100 // copies, 4, 4)]
    Q = chained(blocks * copies)
    best = copies * sum(brute_force(block, 3) for block in blocks) + 2 * 99
    assert_honest(mpskcore.maximize_quadratic(Q, 3, rank=rank), Q.toarray(), best)


def test_a_huge_sparse_matrix():
    """A star of 200,000 rows, which would take 640 GB if dense, is rank one plus rank one."""
    N = 200_000
    weights = gaussian(np.random.default_rng(0), N - 1)
    half = sparse.coo_array((weights, (np.zeros(N - 1, int), np.arange(1, N))), shape=(N, N))
    result = mpskcore.maximize_quadratic(half + half.conj().T, 4, rank=1)
    best = 2 * np.maximum(abs(weights.real), abs(weights.imag)).sum()
    assert result.value == pytest.approx(best, rel=1e-12)
    assert result.optimal


def test_batch_scale_and_single_precision():
    V = gaussian(np.random.default_rng(0), 2, 3, 6, 2)
    Q = V @ V.conj().swapaxes(-1, -2)
    expected = np.reshape([optimum(one, 4) ** 2 for one in V.reshape(6, 6, 2)], (2, 3))
    for scale in (1e-200, 1e200):
        result = mpskcore.maximize_quadratic(Q * scale, 4)
        np.testing.assert_allclose(result.value, expected * scale, rtol=1e-12)
    Q[..., 0, 1] *= 1 + 1e-6
    single = mpskcore.maximize_quadratic(Q.astype(np.complex64), 4)
    np.testing.assert_allclose(single.value, expected, rtol=1e-5)


def test_max_rank_ends_the_path():
    A = gaussian(np.random.default_rng(0), 30, 30)
    assert len(list(mpskcore.rank_path(A + A.conj().T, 4, max_rank=3))) == 3


@pytest.mark.parametrize(
    ("Q", "options", "message"),
    [
        ([[0, 1], [2, 0]], {}, "Q must be Hermitian, but .* is not the conjugate of"),
        ([[1j, 0], [0, 0]], {}, "is not real"),
        (np.ones((2, 3)), {}, "Q must have shape"),
        ([[1, np.nan], [0, 0]], {}, r"Q\[0, 1\] is NaN"),
        (sparse.csr_array([[1, np.inf], [0, 0]]), {}, "is infinite"),
        (np.eye(2), {"rank": 0}, "rank must be"),
    ],
)
def test_bad_input(Q, options, message):
    with pytest.raises(ValueError, match=message):
        mpskcore.maximize_quadratic(Q, 4, **options)


@pytest.mark.parametrize("effort", [0.03, 0.06, 0.09, 0.1, 0.12, 0.15, 0.2])
def test_a_reduction_that_the_limit_cuts_short_still_leaves_a_bound(effort):
    rng = np.random.default_rng(0)
    Q = gaussian(rng, 100, 100) * (rng.random((100, 100)) < 0.1)
    result = mpskcore.maximize_quadratic(Q + Q.conj().T, 4, effort=effort)
    assert result.upper_bound < 1.6 * result.value  # each entry at its best gives 2.4
