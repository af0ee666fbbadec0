"""maximize_over against brute force."""

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import KINDS, assert_proven, gaussian, optimum, optimum_over, psk, seeds

ALPHABETS = {
    "random": lambda rng, K: gaussian(rng, K),
    "lossy": lambda rng, K: rng.uniform(0.3, 1, K) * np.exp(2j * np.pi * rng.uniform(size=K)),
    "narrow": lambda rng, K: np.exp(1j * np.linspace(0, rng.uniform(0.01, 3), K)),
    "psk": lambda rng, K: psk(K),
    "shuffled psk": lambda rng, K: rng.permutation(psk(K)) * gaussian(rng, 1),
    "shifted psk": lambda rng, K: psk(K) + gaussian(rng, 1),
    "nearly psk": lambda rng, K: psk(K) + 1e-9 * gaussian(rng, K),
    "off state": lambda rng, K: np.append(psk(K + 1)[1:-1], 0),
    "collinear": lambda rng, K: rng.normal(size=K) * gaussian(rng, 1) + gaussian(rng, 1),
    "repeated": lambda rng, K: rng.choice(gaussian(rng, 3), K),
    "lattice": lambda rng, K: rng.integers(-1, 2, size=(K, 2)) @ [1, 1j],
    "uneven": lambda rng, K: gaussian(rng, K) * 10 ** rng.uniform(-8, 3, K),
    "pinned": lambda rng, K: gaussian(rng, 1),
}


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(seeds))
    D, K = draw(st.integers(1, 3)), draw(st.integers(1, 7))
    N = int(np.log(5000) / np.log(max(K, 2))) - draw(st.integers(0, 3))
    V = KINDS[draw(st.sampled_from(sorted(KINDS)))](rng, N, D, max(K, 2))
    kinds = draw(st.lists(st.sampled_from(sorted(ALPHABETS)), min_size=1, max_size=3))
    if draw(st.booleans()):
        given = ALPHABETS[kinds[0]](rng, K)
        sets = [given] * N
    else:
        sizes = rng.integers(1, K + 1, N) if draw(st.booleans()) else [K] * N
        given = sets = [ALPHABETS[rng.choice(kinds)](rng, size) for size in sizes]
    return V, given, sets, gaussian(rng, D) * draw(st.sampled_from([0, 0, 0.1, 1, 30]))


@pytest.mark.parametrize("method", ["auto", "search", "tree", "exhaustive"])
@given(problems())
def test_equals_brute_force(method, problem):
    V, alphabet, sets, b = problem
    result = mpskcore.maximize_over(V, alphabet, offset=b if b.any() else None, method=method)
    assert_proven(result, optimum_over(V, sets, b))
    assert result.s.tolist() == [points[k] for points, k in zip(sets, result.indices, strict=True)]


@given(problems(), st.sampled_from([{"time_limit": 0}, {"time_limit": 3e-5}, {"gap": 0.1}]))
def test_bound_when_cut_short(problem, option):
    V, alphabet, sets, b = problem
    result = mpskcore.maximize_over(V, alphabet, offset=b, **option)
    best = optimum_over(V, sets, b)
    assert result.value * (1 - 1e-12) <= best <= result.upper_bound


@pytest.mark.slow
@given(problems(), seeds)
def test_long_problem_with_a_known_optimum(problem, seed):
    """Splitting a row into positive shares keeps the optimum, since the norm is convex."""
    V, _, sets, b = problem
    rng = np.random.default_rng(seed)
    owner = np.concatenate([np.arange(len(V)), rng.integers(len(V), size=300)])
    share = rng.uniform(size=len(owner))
    share /= np.bincount(owner, share)[owner]
    result = mpskcore.maximize_over(V[owner] * share[:, None], [sets[n] for n in owner], offset=b)
    assert result.optimal
    assert result.value == pytest.approx(optimum_over(V, sets, b), rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("method", ["sweep", "enumerate"])
def test_a_disguised_psk_takes_the_psk_path(method):
    v = gaussian(np.random.default_rng(0), 5, 1)
    alphabet = np.append(psk(8)[[3, 1, 4, 0, 5, 2, 6, 7]] * 2 * np.exp(0.3j), [0, 0.5])
    assert_proven(mpskcore.maximize_over(v, alphabet, method=method), 2 * optimum(v, 8))
    assert mpskcore.maximize_over(v, alphabet).method == "sweep"


def test_only_psk_can_be_enumerated():
    with pytest.raises(ValueError, match="needs a PSK alphabet"):
        mpskcore.maximize_over([1, 2j], [1, 1j, -2], method="enumerate")


def test_pinned_rows_that_cancel():
    result = mpskcore.maximize_over([1e20, 1, 1e20, 2], [[1], [1, -1], [-1], [0.5, 1j]])
    assert_proven(result, np.sqrt(5))


@given(seeds, st.integers(2, 4), st.integers(0, 12))
def test_close_points_whose_centre_an_offset_cancels(seed, K, exponent):
    rng = np.random.default_rng(seed)
    points = 10.0**exponent * (1 + 1j) + gaussian(rng, K)
    offset = -points.mean()
    result = mpskcore.maximize_over([[1.0]], points, offset=[offset])
    assert_proven(result, abs(points + offset).max())


def test_batch_threads_and_an_array_of_alphabets():
    rng = np.random.default_rng(0)
    batch, sets = gaussian(rng, 20, 6, 2), gaussian(rng, 6, 3)
    result = mpskcore.maximize_over(batch, sets)
    np.testing.assert_allclose(result.value, [optimum_over(V, sets) for V in batch], rtol=1e-12)
    V = rng.integers(-1, 2, size=(80, 3))
    one, many = (mpskcore.maximize_over(V, [0, 1, 1j], threads) for threads in (1, 8))
    np.testing.assert_array_equal(one.indices, many.indices)


@pytest.mark.parametrize(
    ("alphabet", "message"),
    [
        (4, r"for M-PSK use maximize"),
        ([], "alphabet has no points"),
        ([[1], [], [2]], r"alphabet\[1\] has no points"),
        ([[1, 2], [3, 4]], "one for each of the 3 rows"),
        ([1, np.nan], r"alphabet\[1\] is NaN"),
        (np.ones((3, 2, 2)), "alphabet must have shape"),
        ([1e308, -1e308], "overflows"),
    ],
)
def test_bad_alphabet(alphabet, message):
    with pytest.raises(ValueError, match=message):
        mpskcore.maximize_over([1, 2, 3], alphabet)
