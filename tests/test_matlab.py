import numpy as np
import pytest
from matrices import gaussian, optimum
from mpskcore import reference
from mpskcore.matlab import rankD_compute_candidates

V = gaussian(np.random.default_rng(0), 7, 2)


@pytest.mark.parametrize("M", [2, 3, 4.0])
def test_the_usual_loop_finds_the_optimum(M):
    S = rankD_compute_candidates(V, 7.0, 2.0, M)
    assert np.linalg.norm(V.conj().T @ S, axis=0).max() == pytest.approx(optimum(V, int(M)))
    assert S.shape == (7, len(reference.candidates(V, int(M))))


def test_rank_d_comes_first():
    last = rankD_compute_candidates(V, 7, 2, 4)[:, -7:]
    np.testing.assert_array_equal(last, rankD_compute_candidates(V[:, 0], 7, 1, 4))


def test_sizes_must_match():
    with pytest.raises(ValueError, match="transpose it"):
        rankD_compute_candidates(V.T, 7, 2, 4)
