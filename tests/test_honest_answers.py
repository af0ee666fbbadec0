"""A result says what happened, and claims nothing that was not found."""

import itertools
import math
from fractions import Fraction

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import gaussian
from mpskcore import beamforming, detection
from mpskcore._cli import _report

seeds = st.integers(0, 2**32)


def interrupt(report):
    raise KeyboardInterrupt


def test_problems_that_were_not_reached_have_no_distance():
    targets = gaussian(np.random.default_rng(0), 400_000, 2)
    with pytest.raises(mpskcore.Interrupted) as raised:
        mpskcore.minimize_distance(np.eye(2), targets, 4, 1, progress=interrupt)
    result = raised.value.result
    reached = result.indices[:, 0] >= 0
    distances = np.linalg.norm(targets - result.s, axis=1)
    np.testing.assert_allclose(result.value, distances, rtol=1e-12)
    assert np.isnan(result.value[~reached]).any()
    summary = _report._summary(vars(result), "")
    assert summary["value"].startswith(f"least {distances[reached].min():.6g},")
    assert summary["optimal"].endswith(f" of {reached.sum()}")


def test_ctrl_c_in_a_recording_gives_no_part_as_the_whole():
    with pytest.raises(KeyboardInterrupt) as raised:
        detection.detect_stream(
            gaussian(np.random.default_rng(0), 99_999, 2), 4, progress=interrupt
        )
    assert not hasattr(raised.value, "result")


def exact_ratios(Y, noise):
    """For 2-PSK, by trying every sequence."""
    s = np.array([(1, *rest) for rest in itertools.product([1, -1], repeat=len(Y) - 1)])
    values = np.linalg.norm(s @ Y.conj(), axis=1) ** 2 / (noise * len(Y))
    return [values[~flips].max() - values[flips].max() for flips in (s[:, 1:] != s[:, :-1]).T]


@given(seeds, st.sampled_from([{"effort": 0}, {"effort": 1e-5}, {"time_limit": 0}, {"gap": 0.1}]))
def test_ratios_never_overstate(seed, limit):
    Y = gaussian(np.random.default_rng(seed), 4, 9, 3)
    exact = np.array([exact_ratios(block, 0.5) for block in Y])
    ratios, result = detection.soft_detect(Y, 2, 0.5, return_result=True, **limit)
    assert (ratios * exact >= 0).all()
    assert (abs(ratios) <= abs(exact) + 1e-9).all()
    np.testing.assert_allclose(ratios[result.optimal], exact[result.optimal], atol=1e-9)


@pytest.mark.parametrize(
    "detect",
    [
        lambda y, **given: detection.detect(y[:96].reshape(6, 16, 4), 4, **given),
        lambda y, **given: detection.soft_detect(y[:96].reshape(6, 16, 4), 4, 1, **given),
        lambda y, **given: detection.detect_stream(y[:85], 4, **given),
        lambda y, **given: detection.soft_detect_stream(y[:85], 4, 1, **given),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_caller_learns_which_blocks_were_cut_short(detect):
    y = gaussian(np.random.default_rng(0), 96, 4)
    with pytest.warns(mpskcore.CutShortWarning, match="6 of 6") as caught:
        cut = detect(y, effort=0)
    assert [warning.filename for warning in caught] == [__file__]
    same, result = detect(y, effort=0, return_result=True)
    assert (same.tolist(), result.status.tolist()) == (cut.tolist(), ["effort"] * 6)
    whole, result = detect(y, return_result=True)
    assert (whole.tolist(), result.optimal.tolist()) == (detect(y).tolist(), [True] * 6)


@pytest.mark.parametrize("limit", [{"effort": 0}, {"time_limit": 0}])
def test_no_time_at_all_still_matches_two_symbol_detection(limit):
    rng = np.random.default_rng(0)
    steps = rng.integers(4, size=3000)
    y = np.outer(detection.differential_encode(steps, 4), [1, 0.5j]) + 0.25 * gaussian(rng, 3001, 2)
    found, _ = detection.detect_stream(y, 4, return_result=True, **limit)
    assert np.sum(found != steps) <= np.sum(detection.detect_differential(y, 4) != steps)


@pytest.mark.parametrize("noise", [1e-3, 1e-6, 1e-12])
def test_capacity_of_rank_one_is_proven(noise):
    result = beamforming.maximize_capacity(np.ones((2, 2, 2)), 2, noise=noise, gap=0)
    assert (result.status, result.method) == ("optimal", "exhaustive")
    assert result.value == pytest.approx(math.log2(1 + 16 / noise), rel=1e-13)


@given(seeds, st.sampled_from([2, 4, 8]), st.integers(1, 4))
def test_precoding_without_an_error_is_proven(seed, M, users):
    rng = np.random.default_rng(seed)
    H = gaussian(rng, users, 4)
    symbols = H @ np.exp(2j * np.pi * rng.integers(M, size=4) / M)
    result = beamforming.precode(H, symbols, M, noise=0, gap=0)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.beta * (H @ result.s), symbols, atol=1e-11)


@given(seeds, st.floats(60, 160))
def test_the_bounds_on_capacity_allow_for_rounding(seed, snr_db):
    rng, noise = np.random.default_rng(seed), 10 ** (-snr_db / 10)
    cascade = rng.normal(size=(3, 1, 1)) * np.outer(*rng.normal(size=(2, 2)))
    cascade += noise**0.5 * rng.normal(size=(3, 2, 2))  # a second path, as weak as the noise
    exact = np.vectorize(Fraction)(cascade)

    def capacity(s):
        H = np.tensordot(s, exact, 1)
        (a, b), (c, d) = np.eye(2, dtype=int) + H @ H.T / Fraction(noise)
        return math.log2(a * d - b * c)

    best = max(map(capacity, itertools.product([1, -1], repeat=3)))
    result = beamforming.maximize_capacity(cascade, 2, noise=noise, gap=0)
    assert result.lower_bound * (1 - 1e-12) <= best <= result.upper_bound
    assert not result.optimal or result.value == pytest.approx(best, rel=2e-12)
    assert result.upper_bound <= result.lower_bound * (1 + 1e-6)


@pytest.mark.parametrize(
    "call",
    [
        lambda: beamforming.precode(np.eye(2), [1e200, 1e200j], 4, noise=1),
        lambda: beamforming.precode(1e-200 * np.eye(2), [1e150, 1e150j], 4, noise=0),
        lambda: mpskcore.minimize_distance(np.eye(2), [1.5e308, 1.5e308], 4),
    ],
)
def test_an_answer_that_overflows_is_refused(call):
    with pytest.raises(ValueError, match="overflows float64"):
        call()


def test_the_method_is_what_gave_the_bound():
    V = gaussian(np.random.default_rng(0), 60, 6)
    for result in (
        beamforming.maximize_weakest(np.ones((40, 2)), 4),
        mpskcore.maximize_quadratic(np.ones((5, 5)), 2),
        mpskcore.maximize(0 * V, 4),
        mpskcore.maximize(V, 4, method="tree", time_limit=0),
    ):
        assert result.method == "termwise"


def test_progress_has_both_bounds():
    reports, V = [], gaussian(np.random.default_rng(0), 60, 20)
    result = mpskcore.minimize_distance(V, V[0], 4, effort=0.001, progress=reports.append)
    assert (reports[-1].lower_bound, reports[-1].upper_bound) == (result.lower_bound, result.value)
    result = beamforming.beamform(V.T, 4, effort=0.001, progress=reports.append)
    assert reports[-1].lower_bound == result.gain
