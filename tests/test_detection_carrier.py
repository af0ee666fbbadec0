"""Following the carrier, against the offsets that the tests put in."""

import runpy
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import ROOT, data_file, gaussian, seeds
from mpskcore import detection
from mpskcore.detection import detect_stream, estimate_frequency_offset


def link(rng, L, M, snr_db, n_rx=1, rotation=0.0):
    """Return the steps, and the samples through a channel of modulus 1."""
    steps, h = rng.integers(M, size=L - 1), np.exp(2j * np.pi * rng.random(n_rx))
    noise = rng.normal(scale=0.5**0.5, size=(L, n_rx, 2)) @ [1, 1j] * 10 ** (-snr_db / 20)
    return steps, np.outer(detection.differential_encode(steps, M, rotation=rotation), h) + noise


def turned(y, offset):
    return y * np.exp(1j * np.r_[0, np.cumsum(offset * np.ones(len(y) - 1))])[:, None]


@pytest.mark.parametrize("snr_db", [5, 10, 15])
@pytest.mark.parametrize("M", [2, 4, 8])
def test_a_drifting_offset_adds_few_errors_and_no_offset_adds_none(M, snr_db):
    steps, y = link(np.random.default_rng(0), 80_000, M, snr_db)
    plain = detect_stream(y, M, frequency_offset=0)
    np.testing.assert_array_equal(detect_stream(y, M), plain)
    offset = 0.7 * np.pi / M * np.sin(2 * np.pi * np.arange(len(steps)) / 20_000)
    errors = np.sum(detect_stream(turned(y, offset), M) != steps)
    assert errors <= 1.25 * np.sum(plain != steps)


@settings(max_examples=settings().max_examples // 2)
@given(
    seeds,
    st.sampled_from([40, 161, 1000]),
    st.sampled_from([2, 3, 4, 8, 16]),
    st.integers(1, 4),
    st.sampled_from([-0.95, -0.5, 0.25, 0.7]),
    st.sampled_from([0, np.pi / 4]),
    st.sampled_from([1e-200, 1, 1e200]),
)
def test_short_clean_recordings(seed, L, M, n_rx, share, rotation, scale):
    steps, y = link(np.random.default_rng(seed), L, M, 40, n_rx, rotation)
    y = scale * turned(y, share * np.pi / M)
    estimate = estimate_frequency_offset(y, M, rotation=rotation)
    np.testing.assert_allclose(estimate * M / np.pi, np.full(L - 1, share), atol=0.005)
    np.testing.assert_array_equal(detect_stream(y, M, rotation=rotation), steps)


@pytest.mark.parametrize("gap", [0, 0.2], ids=["silence", "noise"])
def test_bursts_each_have_their_own_offset(gap):
    rng, pieces, sent = np.random.default_rng(0), [], []
    for offset in [0.4, -0.3, 0, 0.08, 0.5, 0] * 3:
        steps, y = link(rng, rng.integers(100, 400), 4, 15)
        pieces.append(gap * gaussian(rng, rng.integers(200, 2000), 1))
        sent.append((sum(map(len, pieces)), steps))
        pieces.append(turned(y, offset) * rng.uniform(1, 10))
    detected = detect_stream(np.vstack(pieces), 4)
    for start, steps in sent:
        np.testing.assert_array_equal(detected[start : start + len(steps)], steps)


def test_an_offset_is_found_in_fast_fading():
    rng, L, doppler = np.random.default_rng(0), 20_000, 0.03
    shifts = doppler * np.cos(np.pi * (np.arange(64) + 0.5) / 64)
    h = np.exp(2j * np.pi * (np.outer(np.arange(L), shifts) + rng.random(64))).sum(axis=1) / 8
    steps = rng.integers(4, size=L - 1)
    y = (detection.differential_encode(steps, 4) * h + 0.007 * gaussian(rng, L))[:, None]
    assert np.mean(estimate_frequency_offset(y, 4) == 0) > 0.9
    detected = detect_stream(turned(y, 0.3), 4, block=10, doppler=doppler, noise_variance=1e-4)
    assert np.mean(detected != steps) < 1e-3


def test_the_example_recovers_its_own_frame_and_the_satellites(monkeypatch, capsys):
    def printed(*arguments):
        monkeypatch.setattr("sys.argv", ["example", *map(str, arguments)])
        runpy.run_path(str(ROOT / "examples" / "satellite_audio.py"))
        return capsys.readouterr().out

    assert "a frame from orbit" in printed()
    assert "frame of 132 bytes" in printed(data_file("picsat.wav"))


def test_weak_antennas_add_up():
    _, y = link(np.random.default_rng(0), 2000, 8, 0, n_rx=32)
    np.testing.assert_allclose(estimate_frequency_offset(turned(y, 0.2), 8), 0.2, atol=0.004)


def test_noise_and_silence_show_no_offset():
    assert not estimate_frequency_offset(gaussian(np.random.default_rng(0), 100_000), 4).any()
    assert not estimate_frequency_offset(np.zeros((1000, 2)), 4).any()
    assert estimate_frequency_offset([1j], 4).shape == (0,)


@pytest.mark.parametrize("L", [2**16, 2**16 + 1, 150_000, 2**18 + 1, 300_000])
def test_the_detectors_remove_what_is_estimated(L):
    _, y = link(np.random.default_rng(0), L, 4, 12, n_rx=2)
    offset = np.linspace(-0.5, 0.5, L - 1)
    y = turned(y, offset)
    estimate = estimate_frequency_offset(y, 4)
    np.testing.assert_allclose(estimate, offset, atol=0.015)
    np.testing.assert_allclose(
        detection.soft_detect_stream(y, 4, 0.1, clip=20),
        detection.soft_detect_stream(turned(y, -estimate), 4, 0.1, clip=20, frequency_offset=0),
        atol=1e-6,
    )


def test_a_known_offset_may_be_of_any_size():
    steps, y = link(np.random.default_rng(0), 100, 4, 30)
    np.testing.assert_array_equal(detect_stream(turned(y, 2.5), 4, frequency_offset=2.5), steps)


def test_memory_stays_bounded_with_many_antennas():
    y = np.broadcast_to(
        turned(link(np.random.default_rng(0), 20_000, 4, 20)[1], 0.3), (20_000, 128)
    )
    tracemalloc.start()
    estimate = estimate_frequency_offset(y, 4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(estimate, 0.3, atol=0.01)
    assert peak < y.nbytes / 4


@pytest.mark.parametrize("samples_a_symbol", [2, 8, 40])
def test_oversampled_input_is_refused(samples_a_symbol):
    _, y = link(np.random.default_rng(0), 3000, 4, 20)
    y = turned(np.repeat(y, samples_a_symbol, axis=0), 0.01)
    for level in 0, 5:
        with pytest.raises(ValueError, match=r"one sample for each symbol.*check=False"):
            detect_stream(y + level, 4)
    assert len(detect_stream(y, 4, check=False)) == len(y) - 1


def test_real_input_is_refused_above_two_phases():
    with pytest.raises(ValueError, match="complex baseband"):
        detection.soft_detect_stream([1.0, -1, 1], 4, 0.1)
    assert detect_stream([1.0, -1, 1], 4, check=False).tolist() == [2, 2]


def test_ordinary_input_passes_in_silence():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        detect_stream(rng.choice([-1.0, 1], 5000), 2)
        detect_stream(np.exp(0.1j * np.arange(5000)) + 0.2 * gaussian(rng, 5000), 4)
        detect_stream(link(rng, 300, 4, 10, n_rx=3)[1], 4)
        detect_stream(np.load(data_file("picsat_symbols.npy")), 2)


@pytest.mark.parametrize("offset", ["off", np.inf, None])
def test_a_bad_offset(offset):
    with pytest.raises((ValueError, TypeError), match="frequency_offset must be"):
        detect_stream([1, 1j], 4, frequency_offset=offset)
