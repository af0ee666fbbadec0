"""Soft output and Jakes fading, against brute force and against a solve for each step."""

import itertools
import time

import mpskcore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import gaussian, psk, seeds
from mpskcore import detection
from scipy.special import j0

KINDS = {
    "noisy": lambda rng, Y: Y,
    "real": lambda rng, Y: Y.real,
    "whole numbers": lambda rng, Y: np.round(2 * Y / abs(Y).max()),
    "zero rows": lambda rng, Y: Y * (rng.random((len(Y), 1)) < 0.7),
    "uneven rows": lambda rng, Y: Y * 10 ** rng.uniform(-2, 0, (len(Y), 1)),
    "equal antennas": lambda rng, Y: Y[:, :1] * np.ones(Y.shape[1]),
    "turning": lambda rng, Y: Y * np.exp(0.1j * np.arange(len(Y)))[:, None],
}


def received(rng, N, n_rx, M, snr_db):
    signal = np.outer(rng.choice(psk(M), N), gaussian(rng, n_rx))
    return signal + gaussian(rng, N, n_rx) * 10 ** (-snr_db / 20)


def ratios_of(likelihood, steps, M, labels="gray"):
    bits = detection.to_bits(steps, M, labels=labels).T
    return np.array([likelihood[bit == 0].max() - likelihood[bit == 1].max() for bit in bits])


def all_sequences(N, M):
    steps = np.array(list(itertools.product(range(M), repeat=N - 1)))
    return steps, np.exp(2j * np.pi / M * np.pad(steps, [(0, 0), (1, 0)]).cumsum(axis=1))


@given(
    seeds,
    st.sampled_from([(2, 12), (2, 5), (4, 7), (4, 3), (8, 5), (16, 4), (64, 2)]),
    st.integers(1, 5),
    st.sampled_from([0, 5, 10, 20, 400]),
    st.sampled_from(list(KINDS)),
    st.sampled_from([None, 0.5, 8]),
    st.sampled_from(["gray", "binary"]),
)
def test_ratios_equal_brute_force(seed, size, n_rx, snr_db, kind, clip, labels):
    rng, (M, N) = np.random.default_rng(seed), size
    Y = KINDS[kind](rng, received(rng, N, n_rx, M, snr_db))
    steps, s = all_sequences(N, M)
    expected = ratios_of(np.linalg.norm(s @ Y.conj(), axis=1) ** 2 / (0.2 * N), steps, M, labels)
    ratios = detection.soft_detect(Y, M, 0.2, labels=labels, clip=clip)
    limit = clip or np.inf
    np.testing.assert_allclose(ratios, expected.clip(-limit, limit), atol=1e-9)
    assert (abs(ratios[abs(expected) > limit + 1e-9]) == limit).all()


@settings(max_examples=settings().max_examples // 2)
@given(
    seeds,
    st.sampled_from([2, 4, 8]),
    st.sampled_from([16, 40]),
    st.integers(1, 4),
    st.sampled_from([0, 3, 6, 10, 20]),
    st.sampled_from(list(KINDS)),
)
def test_long_blocks_equal_a_solve_for_each_step(seed, M, N, n_rx, snr_db, kind):
    rng = np.random.default_rng(seed)
    Y = KINDS[kind](rng, received(rng, N, n_rx, M, snr_db))
    expected = []
    for n in range(N - 1):
        merged = np.repeat(np.delete(Y, n + 1, axis=0)[None], M, axis=0).astype(complex)
        merged[:, n] += np.outer(psk(M).conj(), Y[n + 1])
        best = mpskcore.maximize(merged, M, 1).value ** 2 / (0.2 * N)
        expected.extend(ratios_of(best, np.arange(M)[:, None], M))
    np.testing.assert_allclose(detection.soft_detect(Y, M, 0.2, 1), expected, atol=1e-8)
    clipped = detection.soft_detect(Y, M, 0.2, 1, clip=8)
    np.testing.assert_allclose(clipped, np.clip(expected, -8, 8), atol=1e-8)


@given(
    seeds,
    st.sampled_from([(2, 9), (4, 5), (8, 3)]),
    st.integers(1, 2),
    st.sampled_from([1e-4, 0.03, 0.2, 0.5]),
    st.sampled_from([1e-4, 0.1, 2]),
    st.sampled_from([None, 0.3]),
)
def test_jakes_fading_equals_the_gaussian_likelihood(seed, size, n_rx, doppler, noise, power):
    rng, (M, N) = np.random.default_rng(seed), size
    steps, s = all_sequences(N, M)
    lags = np.subtract.outer(range(N), range(N))
    covariance = (power or 1) * j0(2 * np.pi * doppler * lags) + noise * np.eye(N)
    Y = rng.choice(s)[:, None] * (np.linalg.cholesky(covariance) @ gaussian(rng, N, n_rx))
    inverse = np.linalg.inv(s[:, :, None] * covariance * s[:, None].conj())
    likelihood = -np.einsum("nd,knm,md->k", Y.conj(), inverse, Y).real
    model = {"doppler": doppler, "noise_variance": noise, "channel_variance": power}
    for hard in detection.detect, detection.detect_stream:
        np.testing.assert_array_equal(hard(Y, M, **model), steps[likelihood.argmax()])
    for soft in detection.soft_detect, detection.soft_detect_stream:
        expected = ratios_of(likelihood, steps, M)
        np.testing.assert_allclose(soft(Y, M, **model), expected, rtol=1e-8, atol=1e-6)


@pytest.mark.parametrize("scale", [1e-140, 1e140])
def test_only_the_ratio_of_signal_to_noise_matters(scale):
    Y = received(np.random.default_rng(0), 16, 2, 4, 5)
    ratios = detection.soft_detect(Y * scale, 4, 0.3 * scale**2, clip=8)
    np.testing.assert_allclose(ratios, detection.soft_detect(Y, 4, 0.3, clip=8), atol=1e-9)


def test_a_clip_far_below_the_rounding_of_the_likelihood_keeps_the_signs():
    Y = received(np.random.default_rng(0), 16, 2, 4, 20)
    bits = detection.to_bits(detection.detect(Y, 4), 4)
    np.testing.assert_array_equal(detection.soft_detect(Y, 4, 1e-30, clip=8), 8 - 16 * bits)


def test_threads_and_methods_change_nothing():
    rng = np.random.default_rng(0)
    Y = np.array([received(rng, 12, 2, 4, 8) for _ in range(40)])
    ratios = detection.soft_detect(Y, 4, 0.2, 1)
    np.testing.assert_array_equal(detection.soft_detect(Y, 4, 0.2, 2), ratios)
    np.testing.assert_allclose(detection.soft_detect(Y, 4, 0.2, method="tree"), ratios, atol=1e-9)


def test_a_time_limit_and_ctrl_c_end_a_hard_block(ctrl_c_after):
    Y = gaussian(np.random.default_rng(0), 200, 12)
    assert np.isfinite(detection.soft_detect(Y, 8, 1, time_limit=0.05)).all()
    ctrl_c_after(0.2)
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        detection.soft_detect(Y, 8, 1, time_limit=300)
    assert time.monotonic() - start < 100


def test_empty_shapes():
    assert detection.soft_detect(np.ones((0, 5, 2)), 4, 1).shape == (0, 8)
    assert detection.soft_detect(np.ones((3, 1, 2)), 4, 1).shape == (3, 0)
    assert detection.detect(np.ones((0, 5, 2)), 4, doppler=0.1, noise_variance=1).shape == (0, 4)


def test_samples_far_from_unit_power_are_refused():
    y = 1000 * np.random.default_rng(0).choice(psk(4), 20)
    for detect in detection.detect, detection.soft_detect_stream:
        with pytest.raises(ValueError, match="channel_variance"):
            detect(y, 4, doppler=0.01, noise_variance=10)
        assert len(detect(y, 4, doppler=0.01, noise_variance=10, channel_variance=1e6)) in (19, 38)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"doppler": 0.1}, "needs noise_variance"),
        ({"doppler": 50, "noise_variance": 1}, "symbol rate"),
        ({"doppler": -0.1, "noise_variance": 1}, "doppler must be 0 or more"),
        ({"doppler": 0.1, "noise_variance": 1, "channel_variance": np.inf}, "must be finite"),
        ({"clip": 0, "noise_variance": 1}, "clip must be above 0"),
        ({"clip": np.nan, "noise_variance": 1}, "clip must be above 0"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        (detection.soft_detect if "clip" in options else detection.detect)([1, 1j], 4, **options)
