import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import gaussian, psk, seeds
from mpskcore.beamforming import beamform, configure_surface


def every_sequence(points, N):
    return np.array(list(itertools.product(points, repeat=N)))


@given(seeds, st.integers(1, 3), st.integers(1, 4), st.integers(2, 6), st.integers(0, 3))
def test_beamform_equals_brute_force(seed, n_rx, n_tx, M, noise):
    rng = np.random.default_rng(seed)
    H, A, powers = gaussian(rng, n_rx, n_tx), gaussian(rng, n_rx, 5), 10 ** rng.uniform(-9, 9, n_rx)
    given_cov = [None, 0.3, powers, A @ A.conj().T][noise]
    R = [np.eye(n_rx), 0.3 * np.eye(n_rx), np.diag(powers), given_cov][noise]
    w = every_sequence(psk(M), n_tx)
    gains = np.einsum("ki,ij,kj->k", w.conj(), H.conj().T @ np.linalg.solve(R, H), w).real
    best = beamform(H, M, noise_cov=given_cov)
    assert best.optimal is True
    assert best.gain == pytest.approx(gains.max(), rel=1e-10)
    assert best.upper_bound >= best.gain
    np.testing.assert_allclose(best.weights, psk(M)[best.indices], atol=1e-14)
    np.testing.assert_allclose(best.combiner, np.linalg.solve(R, H @ best.weights), rtol=1e-9)
    assert np.vdot(best.combiner, H @ best.weights) == pytest.approx(best.gain, rel=1e-10)


def test_batches_broadcast():
    rng = np.random.default_rng(0)
    H, A = gaussian(rng, 3, 1, 2, 6), gaussian(rng, 4, 2, 5)
    R = A @ A.conj().swapaxes(-1, -2)
    best = beamform(H, 8, noise_cov=R)
    assert (best.weights.shape, best.combiner.shape) == ((3, 4, 6), (3, 4, 2))
    assert best.gain[2, 1] == pytest.approx(beamform(H[2, 0], 8, noise_cov=R[1]).gain)
    assert beamform(H[0, 0, 0], 8).weights.shape == (6,)


@pytest.mark.parametrize(
    ("R", "message"),
    [
        ([[1, 2], [2, 1]], "not positive definite"),
        (np.outer([0.1, 0.7j], [0.1, -0.7j]), "not positive definite"),
        (0, "not positive definite"),
        ([np.eye(2), -np.eye(2)], r"noise_cov\[1\] is not positive definite"),
        ([[1, 0.5j], [0.5j, 1]], "not Hermitian"),
        (np.eye(3), r"must have shape \(\.\.\., 2, 2\)"),
    ],
)
def test_bad_covariance(R, message):
    with pytest.raises(ValueError, match=message):
        beamform(np.ones((2, 4)), 4, noise_cov=R)


@given(seeds, st.sampled_from([4, np.array([[4.0]]), None]), st.booleans())
def test_surface_equals_brute_force(seed, M, with_direct):
    rng = np.random.default_rng(seed)
    cascade, direct, points = gaussian(rng, 5, 2), gaussian(rng, 2) * with_direct, gaussian(rng, 3)
    result = configure_surface(
        cascade, points if M is None else M, direct=direct if with_direct else None
    )
    s = every_sequence(points if M is None else psk(4), 5)
    assert result.value == pytest.approx(np.linalg.norm(direct + s @ cascade, axis=1).max())
    assert result.value == pytest.approx(np.linalg.norm(direct + result.s @ cascade))


def test_surface_errors_use_its_own_words():
    with pytest.raises(ValueError, match=r"direct must have shape .* column of cascade"):
        configure_surface(np.ones((4, 2)), 4, direct=[1, 2, 3])


@pytest.mark.parametrize("shape", [(2,), (2, 1), (1, 2)])
def test_variances_as_a_row_or_a_column(shape):
    best = beamform([[1, 1], [2, 2]], 4, noise_cov=np.reshape([1, 2], shape))
    assert best.gain == pytest.approx(4 / 1 + 16 / 2)


@pytest.mark.parametrize("M", [4, [[4.0]], np.array([[4.0]])])
def test_a_surface_takes_m_as_matlab_saves_it(M):
    assert configure_surface([1, -1, 1j], M).value == pytest.approx(3)


@pytest.mark.parametrize("gap", [0.01, 0.06, 0.3])
def test_gap_and_progress_refer_to_the_gain(gap, capsys):
    H, reports = gaussian(np.random.default_rng(0), 4, 64), []
    best = beamform(H, 4, gap=gap, progress=reports.append)
    assert best.gain <= beamform(H, 4).gain * (1 + 1e-12)
    assert best.upper_bound <= best.gain * (1 + gap)
    assert (reports[-1].value, reports[-1].upper_bound) == (best.gain, best.upper_bound)
    beamform(H, 4, gap=gap, progress=True)
    assert f"best {best.gain:.7g}" in capsys.readouterr().err
