import itertools

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from matrices import gaussian, optimum, psk, small_problems
from mpskcore import reference


def as_set(rows):
    return set(map(tuple, rows.tolist()))


@pytest.mark.parametrize(
    ("N", "D", "M", "count"),
    [(16, 2, 8, 9696), (9, 1, 4, 9), (4, 4, 4, 4**3), (3, 3, 6, 6**2), (3, 7, 8, 8**2)],
)
def test_known_counts(N, D, M, count):
    assert mpskcore.candidate_count(N, D, M) == count
    assert mpskcore.candidates(gaussian(np.random.default_rng(0), N, D), M).shape == (count, N)


def test_count_is_exact_at_any_size():
    assert mpskcore.candidate_count(60, 60, 16) == 16**59


@pytest.mark.parametrize("M", [2, 3, 4, 5, 6, 8])
@pytest.mark.parametrize(("N", "D"), [(8, 1), (8, 2), (7, 3), (6, 4)])
@pytest.mark.slow
def test_one_candidate_for_each_cell(N, D, M):
    rng = np.random.default_rng([N, D, M])
    V = gaussian(rng, N, D)
    rows = mpskcore.candidates(V, M)
    assert not rows[:, 0].any()
    assert len(as_set(rows)) == len(rows)
    assert M % 2 or len(rows) == mpskcore.candidate_count(N, D, M)
    decided = np.round(np.angle(gaussian(rng, 20_000, D) @ V.T) * M / (2 * np.pi)).astype(int)
    assert as_set((decided - decided[:, :1]) % M) <= as_set(rows)


@pytest.mark.parametrize(("N", "D", "M"), [(7, 2, 2), (6, 2, 3), (6, 2, 8), (5, 3, 4), (4, 3, 5)])
def test_equals_reference(N, D, M):
    V = gaussian(np.random.default_rng(N), N, D)
    assert as_set(mpskcore.candidates(V, M)) == as_set(reference.candidates(V, M))


@given(small_problems(sequences=2000))
def test_holds_an_optimum(problem):
    V, M = problem
    values = np.linalg.norm(psk(M)[mpskcore.candidates(V, M)] @ V.conj(), axis=1)
    assert values.max() == pytest.approx(optimum(V, M), rel=1e-10)


@pytest.mark.parametrize("M", [1, 3, 4])
def test_chunks_and_threads_keep_the_order(M):
    V = gaussian(np.random.default_rng(0), 9, 2)
    chunks = list(mpskcore.iter_candidates(V, M, chunk=50))
    assert max(map(len, chunks)) <= 50
    for threads in (1, 8):
        np.testing.assert_array_equal(np.vstack(chunks), mpskcore.candidates(V, M, threads))


def test_a_huge_set_is_refused_but_can_be_iterated():
    V = gaussian(np.random.default_rng(0), 500, 6)
    with pytest.raises(mpskcore.ProblemTooLarge, match="iter_candidates"):
        mpskcore.candidates(V, 8)
    chunks = itertools.islice(mpskcore.iter_candidates(V, 8, chunk=100), 7)
    assert [chunk.shape for chunk in chunks] == [(100, 500)] * 7


def test_bad_input():
    with pytest.raises(ValueError, match="M must be even"):
        mpskcore.candidate_count(4, 2, 3)
    with pytest.raises(ValueError, match="not a batch"):
        mpskcore.candidates(np.ones((2, 3, 2)), 4)
    with pytest.raises(ValueError, match="chunk must be"):
        mpskcore.iter_candidates([1, 2], 4, chunk=0)
