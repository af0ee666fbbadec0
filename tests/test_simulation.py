"""The simulations against closed forms for L-branch Rayleigh fading."""

import csv

import numpy as np
import pytest
from mpskcore.simulation import beamforming_error_rate, detection_error_rate, draw_figures
from scipy.integrate import quad
from scipy.special import j0

SNR_DB = np.array([-3, 3, 9])
SNR = 10 ** (SNR_DB / 10)
RUN = {"channels": 20_000, "confidence": 0.999}


def psk_with_mrc(M, snr, L):
    def integrand(angle):
        return (1 + snr * np.sin(np.pi / M) ** 2 / np.sin(angle) ** 2) ** -L

    return quad(integrand, 0, np.pi * (M - 1) / M)[0] / np.pi


def dpsk_with_two_antennas(snr):
    return (3 * snr + 2) / (4 * (1 + snr) ** 3)


def assert_covers(curve, expected):
    assert (curve.low <= expected).all()
    assert (expected <= curve.high).all()
    assert (curve.high < 1.6 * curve.low).all()


@pytest.mark.parametrize("M", [2, 4, 8])
def test_psk_with_mrc(M):
    curve = detection_error_rate(M, SNR_DB, receiver="coherent", **RUN)
    assert_covers(curve, [psk_with_mrc(M, snr, 2) for snr in SNR])


@pytest.mark.parametrize("receiver", ["sequence", "differential"])
def test_binary_dpsk(receiver):
    curve = detection_error_rate(2, SNR_DB, N=2, receiver=receiver, **RUN | {"channels": 50_000})
    assert_covers(curve, dpsk_with_two_antennas(SNR))


def test_binary_dpsk_in_jakes_fading_with_an_offset():
    """Two samples with the correlation ρ give (1 - Re ρ / sqrt(1 - (Im ρ)²)) / 2."""
    link = {"N": 4, "n_rx": 1, "doppler": 0.08, "frequency_offset": 0.6}
    curve = detection_error_rate(2, SNR_DB, receiver="differential", **link, **RUN)
    rho = j0(2 * np.pi * 0.08) * np.exp(0.6j) * SNR / (1 + SNR)
    assert_covers(curve, (1 - rho.real / np.sqrt(1 - rho.imag**2)) / 2)
    known = detection_error_rate(2, SNR_DB, receiver="coherent", **link, **RUN)
    assert_covers(known, [psk_with_mrc(2, snr, 1) for snr in SNR])


def test_knowing_the_doppler_frequency_removes_the_error_floor():
    link = {"N": 10, "n_rx": 1, "doppler": 0.03, "channels": 20_000}
    assert detection_error_rate(4, 40, **link).high[0] < 5e-4
    assert detection_error_rate(4, 40, receiver="constant", **link).low[0] > 0.05


def test_a_stream_follows_the_carrier():
    link = {"N": 600, "block": 16, "channels": 60}
    followed = detection_error_rate(4, 10, receiver="stream", frequency_offset=0.3, **link)
    assert followed.rate[0] < 1.25 * detection_error_rate(4, 10, **link).rate[0]


def test_bpsk_from_one_antenna():
    curve = beamforming_error_rate(4, SNR_DB, n_tx=1, **RUN)
    assert_covers(curve, [psk_with_mrc(2, snr, 2) for snr in SNR])


@pytest.mark.slow
def test_intervals_cover_as_often_as_they_claim():
    expected = psk_with_mrc(4, 10, 2)
    curves = [detection_error_rate(4, 10, receiver="coherent", seed=seed) for seed in range(200)]
    assert 180 <= sum(curve.low[0] <= expected <= curve.high[0] for curve in curves) <= 198


def test_no_errors_still_leave_an_interval():
    curve = detection_error_rate(2, 100, channels=100)
    assert (curve.rate[0], curve.low[0]) == (0, 0)
    assert curve.high[0] == pytest.approx(0.037, abs=1e-3)


def test_only_the_seed_matters(capsys):
    first = detection_error_rate(4, [0, 5], 1, channels=700, progress=True)
    assert "700/700" in capsys.readouterr().err
    assert detection_error_rate(4, 5, 2, channels=700).rate[0] == pytest.approx(
        first.rate[1], 1e-14
    )
    assert detection_error_rate(4, 5, channels=700, seed=1).rate[0] != first.rate[1]


@pytest.mark.slow
def test_figures(tmp_path):
    paths = draw_figures(tmp_path / "new", channels=10)
    assert sorted(paths) == sorted((tmp_path / "new").iterdir())
    assert [path.read_bytes()[:4] for path in paths[::2]] == [b"\x89PNG"] * 6
    with (tmp_path / "new" / "beamforming_M8.csv").open() as file:
        assert {f"N = {N}" for N in (2, 4, 8, 14, 20)} < {row[0] for row in csv.reader(file)}
    with (tmp_path / "new" / "candidates_M8.csv").open() as file:
        assert ["the paper's set, D = 2", "16", "9696"] in list(csv.reader(file))


@pytest.mark.parametrize(
    "bad", [{"snr_db": [np.nan]}, {"channels": 1}, {"confidence": 95}, {"receiver": "x"}, {"N": 1}]
)
def test_bad_input(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        detection_error_rate(**{"M": 4, "snr_db": 0, **bad})
