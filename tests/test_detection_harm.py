"""The default detector does no harm to a burst, whatever comes before it or is added to it."""

import numpy as np
import pytest
from mpskcore.detection import detect_stream, differential_encode, soft_detect_stream, to_bits
from scipy.signal import lfilter


def noise(rng, count):
    return rng.normal(scale=0.5**0.5, size=(count, 2)) @ [1, 1j]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [1e-6, 1 / 256, 1e-200])
def test_a_faint_constant_level_is_not_followed(level):
    steps, turn = np.random.default_rng(0).integers(4, size=128), np.pi / 4
    quiet = np.full(2000, level)
    y = np.r_[quiet, differential_encode(steps, 4, rotation=turn), quiet]
    np.testing.assert_array_equal(detect_stream(y, 4, rotation=turn)[2000:2128], steps)


@pytest.mark.parametrize("kind", ["tone", "coloured noise", "transmitter"])
@pytest.mark.parametrize(("M", "snr_db"), [(2, 5), (4, 10), (8, 15), (4, 30)])
@pytest.mark.parametrize("length", [64, 200, 2000])
@pytest.mark.slow
def test_a_burst_keeps_its_own_frequency(kind, M, snr_db, length):
    rng, bursts, default, plain = np.random.default_rng(length + M), 12, 0, 0
    for _ in range(bursts):
        steps, start = rng.integers(M, size=length), rng.integers(500, 1500)
        around = {
            "tone": np.ones(2000),
            "coloured noise": lfilter([0.25], [1, -0.97], noise(rng, 2000)),
            "transmitter": differential_encode(rng.integers(M, size=1999), M),
        }[kind] * np.exp(rng.uniform(-1.5, 1) + 1j * rng.uniform(-3, 3) * np.arange(2000))
        y = np.r_[around[:start], differential_encode(steps, M), around[start:]]
        y += noise(rng, len(y)) * 10 ** (-snr_db / 20)
        check = kind != "coloured noise"  # which looks oversampled
        default += np.sum(detect_stream(y, M, 1, check=check)[start:][:length] != steps)
        plain += np.sum(
            detect_stream(y, M, 1, frequency_offset=0, check=check)[start:][:length] != steps
        )
    assert default <= 1.1 * plain + bursts


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("M", [2, 4, 8])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_a_dc_offset_is_removed(M, scale):
    rng = np.random.default_rng(M)
    steps = rng.integers(M, size=1000)
    signal = differential_encode(steps, M) * np.exp(0.05j * np.arange(1001))
    y = np.outer(np.r_[np.zeros(3000), signal], [1, 0.5j]) + np.array([0.7 - 0.4j, 0.5])
    y = scale * (y + 0.03 * noise(rng, y.size).reshape(y.shape))
    np.testing.assert_array_equal(detect_stream(y, M)[3000:], steps)
    if M > 2:
        assert np.mean(detect_stream(y, M, dc_offset=0)[3000:] != steps) > 0.05


@pytest.mark.filterwarnings("error")
def test_a_dc_offset_far_above_the_signal_is_removed():
    rng = np.random.default_rng(0)
    steps = rng.integers(4, size=2000)
    y = 50 + differential_encode(steps, 4) + 0.1 * noise(rng, 2001)
    for level in "auto", 50:
        np.testing.assert_array_equal(detect_stream(y, 4, dc_offset=level), steps)
        ratios = soft_detect_stream(y, 4, 0.01, dc_offset=level)
        np.testing.assert_array_equal(ratios < 0, to_bits(steps, 4))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("M", "snr_db", "length", "level"),
    [(8, 12, 3000, 5), (2, 3, 3000, 1.5), (8, 12, 100, 1), (4, 200, 60, 1.2), (16, 200, 60, 1.2j)],
)
def test_a_dc_offset_costs_next_to_nothing(M, snr_db, length, level):
    rng, with_level, without = np.random.default_rng(0), 0, 0
    for _ in range(5):
        steps = rng.integers(M, size=length - 1)
        y = differential_encode(steps, M) + 10 ** (-snr_db / 20) * noise(rng, length)
        with_level += np.sum(detect_stream(y + level, M) != steps)
        without += np.sum(detect_stream(y, M, dc_offset=0) != steps)
    assert with_level <= 1.2 * without


@pytest.mark.parametrize(("M", "idle"), [(2, 500), (4, 500), (8, 300), (4, 900)])
def test_an_idle_carrier_does_not_hide_a_dc_offset(M, idle):
    rng = np.random.default_rng(0)
    steps = np.r_[np.zeros(idle, int), rng.integers(M, size=1000 - idle)]
    y = differential_encode(steps, M) + 0.04 * noise(rng, 1001)
    for level in 2, -idle / 1000:
        np.testing.assert_array_equal(detect_stream(y + level, M, check=False), steps)


@pytest.mark.parametrize(("M", "n_rx"), [(2, 1), (4, 1), (8, 1), (4, 32)])
def test_noise_on_a_carrier_is_not_taken_for_data(M, n_rx):
    y = 1 + 0.7 * noise(np.random.default_rng(M), 1000 * n_rx).reshape(-1, n_rx)
    np.testing.assert_array_equal(detect_stream(y, M), detect_stream(y, M, dc_offset=0))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sigma", [0, 0.1])
@pytest.mark.parametrize("data", [0, 100, 1500])
def test_a_carrier_is_not_taken_for_a_dc_offset(sigma, data):
    rng = np.random.default_rng(0)
    steps = np.r_[np.zeros(1500, int), rng.integers(4, size=data)]
    y = differential_encode(steps, 4) * (0.6 + 0.8j) + sigma * noise(rng, len(steps) + 1)
    np.testing.assert_array_equal(detect_stream(y, 4), steps)


@pytest.mark.parametrize("offset", ["off", np.nan, [1, 2, 3]])
def test_a_bad_dc_offset(offset):
    with pytest.raises(ValueError, match="dc_offset"):
        detect_stream([1, 1j], 4, dc_offset=offset)
