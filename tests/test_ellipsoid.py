"""The local ellipsoids, forced, against brute force and against the other methods."""

import mpskcore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import (
    KINDS,
    assert_proven,
    gaussian,
    optimum,
    optimum_over,
    psk,
    seeds,
    small_problems,
)

FORCED = {"method": "ellipsoid"}


def rician(rng, N, D, scatter=0.6):
    """A surface with one strong direction."""
    line = np.exp(2j * np.pi * np.add.outer(*(rng.uniform() * np.arange(n) for n in (N, D))))
    return (line + scatter * gaussian(rng, N, D)) * (1 + scatter * gaussian(rng, N, 1))


@settings(max_examples=settings.default.max_examples * 5 // 2)
@given(small_problems(orders=[*range(2, 10), 16, 17, 40, 128], ranks=range(1, 9)))
def test_equals_brute_force(problem):
    V, M = problem
    assert_proven(mpskcore.maximize(V, M, **FORCED), optimum(V, M))


@given(small_problems(ranks=range(1, 7), sequences=2000), seeds, st.integers(-3, 9))
def test_with_an_offset_of_any_size(problem, seed, digits):
    V, M = problem
    b = gaussian(np.random.default_rng(seed), V.shape[1]) * 10 ** (digits / 2)
    assert_proven(mpskcore.maximize(V, M, offset=b, **FORCED), optimum(V, M, b))


ALPHABETS = [
    lambda rng: gaussian(rng, rng.integers(1, 7)),
    lambda rng: psk(rng.integers(1, 9)) * rng.uniform(0.5, 1),
    lambda rng: gaussian(rng, 4) * 0.1 + 1,
    lambda rng: rng.normal(size=4) + 1e-9j * rng.normal(size=4),
    lambda rng: np.exp(1j * rng.uniform(0, 2, 6)),
    lambda rng: np.array([0, 1, 1 + 1e-13j, 1j]),
]


@given(seeds, st.sampled_from(sorted(KINDS)), st.integers(1, 6), st.integers(1, 6))
def test_any_alphabets(seed, kind, N, D):
    rng = np.random.default_rng(seed)
    V, alphabets = KINDS[kind](rng, N, D, 4), [rng.choice(ALPHABETS)(rng) for _ in range(N)]
    assert_proven(mpskcore.maximize_over(V, alphabets, **FORCED), optimum_over(V, alphabets))


@settings(max_examples=settings.default.max_examples // 2)
@given(seeds, st.sampled_from([2, 3, 4, 5, 8, 24, 64]), st.sampled_from([0, 1, 10, 100]))
def test_longer_problems_equal_the_other_methods(seed, M, direct):
    rng = np.random.default_rng(seed)
    N, D, other = (24, 12, "tree") if M < 6 and seed % 2 else (rng.integers(30, 200), 3, "search")
    V = rician(rng, N, D, rng.uniform(0.2, 1.5))
    b = direct * gaussian(rng, D) if direct else None
    expected = mpskcore.maximize(V, M, offset=b, method=other).value
    assert_proven(mpskcore.maximize(V, M, offset=b, **FORCED), expected)
    for options in {"gap": rng.uniform(0, 0.05)}, {"time_limit": rng.uniform(0, 5e-4)}:
        assert expected <= mpskcore.maximize(V, M, offset=b, **FORCED, **options).upper_bound


@pytest.mark.parametrize("M", [2, 3, 4, 64, 2**20, 2**53])
def test_auto_proves_a_surface_before_many_antennas(M):
    V = rician(np.random.default_rng(0), 600, 24)
    result = mpskcore.maximize(V, M)
    assert (result.optimal, result.method) == (True, "ellipsoid")
    s = psk(4)[np.random.default_rng(0).integers(4, size=(600, 20))]
    for _ in range(30):  # alternating ascent from 20 starts
        s = np.exp(2j * np.pi / M * np.round(np.angle(V @ (V.conj().T @ s)) * M / (2 * np.pi)))
    assert np.linalg.norm(V.conj().T @ s, axis=0).max() <= result.upper_bound


@pytest.mark.parametrize("kind", ["rayleigh", "integer", "repeated"])
def test_threads_do_not_change_the_answer(kind):
    V = KINDS[kind](np.random.default_rng(0), 80, 8, 4) * 0.6 ** np.arange(8)
    one, *others = (mpskcore.maximize(V, 4, threads, **FORCED) for threads in (1, 2, 8))
    for other in others:
        np.testing.assert_array_equal(other.indices, one.indices)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(200, 20), (100, 100)])
def test_no_strong_direction_is_refused(shape):
    with pytest.raises(mpskcore.ProblemTooLarge, match="time_limit="):
        mpskcore.maximize(gaussian(np.random.default_rng(0), *shape), 8)
