"""A time limit is put to use, and a long solve without one does not stay silent."""

import contextlib
import warnings

import mpskcore
import numpy as np
import pytest
from matrices import gaussian, optimum, psk
from mpskcore import _waiting
from mpskcore.beamforming import beamform

LONG = gaussian(np.random.default_rng(0), 17, 2)  # minutes by method="exhaustive" at M = 5


def side_by_side(rng, blocks, rows, M):
    """Blocks of rank two in a random basis, and the optimum. Only "auto" would see through it."""
    parts = [gaussian(rng, rows, 2) for _ in range(blocks)]
    V = np.vstack([np.kron(np.eye(blocks)[i], part) for i, part in enumerate(parts)])
    basis = np.linalg.qr(gaussian(rng, 2 * blocks, 2 * blocks))[0]
    return V @ basis, np.linalg.norm([optimum(part, M) for part in parts])


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("method", "blocks"), [("search", 3), ("ellipsoid", 4), ("tree", 9)])
def test_every_bound_on_the_way_is_true(method, blocks, threads):
    V, best = side_by_side(np.random.default_rng(blocks), blocks, 8, 4)
    for seconds in (0.01, 0.04, 0.2):
        reports = []
        result = mpskcore.maximize(
            V, 4, threads, method=method, time_limit=seconds, progress=reports.append
        )
        assert result.value == pytest.approx(np.linalg.norm(V.conj().T @ result.s), rel=1e-12)
        assert result.value <= best * (1 + 1e-13)
        assert min(report.upper_bound for report in reports) >= best * (1 - 1e-13)
        assert result.upper_bound >= best
        assert not result.optimal or result.value >= best * (1 - 1e-12)
        values, bounds = np.transpose([(report.value, report.upper_bound) for report in reports])
        assert (np.diff(values) >= -1e-12 * best).all()
        assert (values[-1], bounds[-1]) == (result.value, result.upper_bound)


@pytest.mark.slow
def test_a_limit_that_is_too_short_for_the_proof_still_tightens_the_bound():
    result = mpskcore.maximize(gaussian(np.random.default_rng(0), 4096, 4), 4, effort=2)
    assert (result.status, result.method) == ("effort", "search")
    assert result.upper_bound < 1.08 * result.value  # the relaxation leaves 0.19


@pytest.mark.slow
def test_the_bound_falls_in_steps_long_before_the_proof(capsys):
    V = gaussian(np.random.default_rng(0), 4096, 4)
    result = mpskcore.maximize(V, 4, effort=4, verbose=True)
    rows = [row.split() for row in capsys.readouterr().err.splitlines()[2:]]
    passes = {float(row[3]) / result.value - 1 for row in rows if row[1] == "search"}
    assert result.status == "effort"
    assert len({gap for gap in passes if gap < 0.15}) >= 2
    assert min(passes) < 0.08


def test_a_hopeless_problem_beats_restarted_ascent():
    rng = np.random.default_rng(0)
    V = gaussian(rng, 200, 40)
    s = rng.choice(psk(2), (200, 100))
    for _ in range(50):
        s = np.sign((V @ (V.conj().T @ s)).real)
    ascended = np.linalg.norm(V.conj().T @ s, axis=0).max()
    assert mpskcore.maximize(V, 2, time_limit=0.5).value >= ascended * (1 - 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_one_high_estimate_does_not_refuse_a_proof_of_seconds(seed):
    V = gaussian(np.random.default_rng(seed), 512, 6)
    with contextlib.suppress(Enough):
        assert mpskcore.maximize(V, 4, method="search", progress=stop_after(0.4)).optimal


class Enough(Exception):
    pass


def stop_after(seconds):
    def progress(report):
        assert len(report) == 5
        if report.elapsed > seconds:
            raise Enough

    return progress


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(_waiting, "SETTLING", 0.2)


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    "call",
    [
        lambda **options: mpskcore.maximize(LONG, 5, 1, method="exhaustive", **options),
        lambda **options: mpskcore.maximize(
            [LONG[:12]] * 5000, 5, 1, method="exhaustive", **options
        ),
        lambda **options: mpskcore.maximize(
            gaussian(np.random.default_rng(0), 2048, 6), 4, 1, method="search", **options
        ),
        lambda **options: beamform(LONG.T, 5, 1, method="exhaustive", **options),
        lambda **options: mpskcore.maximize_quadratic(
            [LONG[:11] @ LONG[:11].conj().T] * 20_000, 5, 1, method="exhaustive", **options
        ),
    ],
)
@pytest.mark.slow
def test_a_long_call_warns_once(call, monkeypatch):
    monkeypatch.setattr(_waiting, "LONG", 5.0)  # so that each call is long on a fast machine too
    with pytest.warns(mpskcore.LongSolveWarning) as caught, pytest.raises(Enough):
        call(progress=stop_after(0.7))
    (warning,) = caught
    assert warning.filename == __file__
    assert all(word in str(warning.message) for word in ("roughly", "time_limit=", "gap="))


@pytest.mark.usefixtures("impatient")
def test_a_plain_call_warns_and_the_warning_can_be_an_error():
    with warnings.catch_warnings():
        warnings.simplefilter("error", mpskcore.LongSolveWarning)
        with pytest.raises(mpskcore.LongSolveWarning):
            mpskcore.maximize(LONG, 5, 1, method="exhaustive")


@pytest.mark.usefixtures("impatient")
@pytest.mark.filterwarnings("error")
def test_no_warning_with_a_time_limit_or_an_end_in_sight():
    with pytest.raises(Enough):
        mpskcore.maximize(LONG, 5, method="exhaustive", time_limit=np.inf, progress=stop_after(0.4))
    assert mpskcore.maximize(gaussian(np.random.default_rng(0), 400, 4), 4, 1).optimal


def test_the_bar_shows_the_time_left(capsys, ctrl_c_after):
    ctrl_c_after(0.6)
    with pytest.raises(mpskcore.Interrupted):
        beamform(LONG.T, 5, 1, method="exhaustive", progress=True)
    assert "s left, best" in capsys.readouterr().err
