"""`start`, `effort`, `verbose` and `status`, on every solving call."""

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import gaussian, psk, seeds, small_problems
from mpskcore import beamforming, detection
from scipy.linalg import block_diag

rng = np.random.default_rng(0)
V, u = gaussian(rng, 96, 12), gaussian(rng, 12)
Q = (
    V[:, :6] @ V[:, :6].conj().T
    - V[:, 6:] @ V[:, 6:].conj().T
    + np.diag(np.ones(95), 1)
    + np.diag(np.ones(95), -1)
)
USERS = V.reshape(-1, 3, 4)
MASK = {"lower": [1] + [0] * 11, "upper": [np.inf] + [1] * 11, "relative": True}
CALLS = {
    "maximize": lambda **o: mpskcore.maximize(V, 4, **o),
    "over": lambda **o: mpskcore.maximize_over(V, psk(4) * [1, 0.5, 1, 0.8], **o),
    "quadratic": lambda **o: mpskcore.maximize_quadratic(Q, 4, **o),
    "beamform": lambda **o: beamforming.beamform(V.T, 4, **o),
    "surface": lambda **o: beamforming.configure_surface(V, 4, direct=u, **o),
    "sinr": lambda **o: beamforming.maximize_sinr(V[:, 0], V[:, 1:], 4, **o),
    "weakest": lambda **o: beamforming.maximize_weakest(V, 4, **o),
    "rate": lambda **o: beamforming.maximize_rate(V, 4, **o),
    "margin": lambda **o: beamforming.maximize_margin(V, 4, **MASK, **o),
    "capacity": lambda **o: beamforming.maximize_capacity(USERS, 4, **o),
    "distance": lambda **o: mpskcore.minimize_distance(V, u, 4, **o),
    "precode": lambda **o: beamforming.precode(V.T, u, 4, noise=0.01, **o),
    "sum rate": lambda **o: beamforming.maximize_sum_rate(USERS, 4, power=1, noise=1, **o),
    "power": lambda **o: beamforming.minimize_power(USERS, 4, sinr=10, noise=1, **o),
    "function": lambda **o: mpskcore.maximize_function(lambda z: abs(z).sum(-1), V, 4, **o),
}
MINIMA = "distance", "precode", "power"
each_call = pytest.mark.parametrize("name", CALLS)


def merit(name, result):
    return -result.upper_bound if name in MINIMA else result.lower_bound


@each_call
def test_an_effort_repeats_on_any_number_of_threads(name):
    one, *others = (CALLS[name](effort=0.04, threads=threads) for threads in (1, 2, 5))
    assert (one.status, one.optimal) == ("effort", False)
    assert one.lower_bound < one.upper_bound
    for other in others:
        np.testing.assert_array_equal(other.indices, one.indices)
        assert (other.lower_bound, other.upper_bound) == (one.lower_bound, one.upper_bound)


@each_call
def test_the_answer_is_never_worse_than_the_start(name):
    good, cold = CALLS[name](effort=0.04), CALLS[name](effort=0)
    assert merit(name, cold) < merit(name, good)
    for options in {"start": good, "effort": 0}, {"start": good.indices, "time_limit": 0}:
        kept = CALLS[name](**options)
        assert merit(name, kept) >= merit(name, good) - 1e-12 * abs(merit(name, good))
        assert kept.status == ("effort" if "effort" in options else "time_limit")


@given(small_problems(), seeds, st.sampled_from([{"effort": 0}, {"time_limit": 0}, {"gap": 1.0}]))
def test_the_optimum_as_a_start_is_kept_whatever_the_structure(problem, seed, limit):
    V, M = problem
    best = mpskcore.maximize(V, M)
    start = (best.indices + seed) % M
    assert mpskcore.maximize(V, M, start=start, **limit).value >= best.value * (1 - 1e-12)
    Q = V @ V.conj().T
    assert mpskcore.maximize_quadratic(Q, M, start=start, **limit).value >= best.value**2 * (
        1 - 1e-11
    )


def test_each_problem_of_a_batch_has_its_own_start():
    batch = gaussian(np.random.default_rng(1), 9, 64, 6)
    good = beamforming.maximize_weakest(batch, 4, effort=0.01)
    assert (beamforming.maximize_weakest(batch, 4, effort=0, start=good).value >= good.value).all()


def test_a_start_may_have_fewer_phases():
    coarse = beamforming.maximize_weakest(V, 4, effort=0.04)
    assert beamforming.maximize_weakest(V, 16, effort=0, start=coarse).value >= coarse.value * (
        1 - 1e-12
    )


@each_call
@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (np.zeros(95), r"start must have shape \(\.\.\., 96\)"),
        (np.full(96, 4), "start must hold indices from 0 to 3"),
        (np.full(96, -1), "start must hold indices from 0 to 3"),
        (np.full(96, 0.5), "start must hold whole numbers"),
        (np.full(96, 1j), "start takes indices or a Result"),
    ],
)
def test_a_bad_start(name, start, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        CALLS[name](start=start, effort=0)


@each_call
def test_the_log(name, capsys):
    result = CALLS[name](effort=0.02, verbose=True)
    out, err = capsys.readouterr()
    first, header, *rows = err.splitlines()
    assert (out, header.split()) == ("", ["seconds", "method", "value", "bound", "gap", "event"])
    assert "N = 96" in first
    times, values, bounds = np.array([[float(row.split()[k]) for k in (0, 2, 3)] for row in rows]).T
    sign, power = -1 if name in MINIMA else 1, 2 if name == "beamform" else 1
    assert (np.diff(times) >= 0).all()
    assert (sign * np.diff(values) >= -1e-7 * abs(values[1:])).all()
    assert (sign * (bounds - values[-1]) >= 0).all()
    assert values[-1] ** power == pytest.approx(abs(merit(name, result)), rel=1e-6)
    assert rows[0].endswith("first answer")
    assert rows[-1].endswith("stopped: effort")


@pytest.mark.parametrize(
    ("N", "D", "effort"), [(16, 2, 2e-4), (16, 4, 5e-4), (256, 2, 2e-3), (256, 3, 0.02)]
)
def test_a_limit_of_a_few_proofs_is_spent_on_the_proof(N, D, effort):
    blocks = gaussian(np.random.default_rng(0), 50, N, D)
    assert mpskcore.maximize(blocks, 4, effort=effort).optimal.mean() > 0.9


def test_every_status():
    small = V[:20, :3]
    assert mpskcore.maximize(small, 4).status == "optimal"
    assert mpskcore.maximize(V, 4, gap=0.5).status == "gap"
    batch = mpskcore.maximize([V, V * (np.arange(12) == 0)], 4, time_limit=0.02)
    assert batch.status.tolist() == ["time_limit", "optimal"]


def test_ctrl_c_gives_the_status_cancelled(ctrl_c_after):
    ctrl_c_after(0.1)
    with pytest.raises(mpskcore.Interrupted) as raised:
        CALLS["weakest"](time_limit=60)
    assert raised.value.result.status == "cancelled"


def test_detect_tells_which_blocks_are_unproven():
    steps, result = detection.detect(
        [V, V * (np.arange(12) == 0)], 4, effort=0.002, return_result=True
    )
    assert result.optimal.tolist() == [False, True]
    np.testing.assert_array_equal(steps, np.diff(result.indices) % 4)


@each_call
@pytest.mark.parametrize("effort", [0.02, 0.05])
def test_the_log_accounts_for_the_work(name, effort, capsys):
    CALLS[name](effort=effort, verbose=True)
    *_, last = rows = [row.split() for row in capsys.readouterr().err.splitlines()[2:]]
    table = {row[1]: dict(zip(row[5::2], row[6::2], strict=True)) for row in rows if "turns" in row}
    assert all("turns" in row for row in rows[-1 - len(table) : -1])
    assert "stopped:" in last
    assert {*table["local_search"]} == {"turns", "work", "better", "tighter"}
    assert table["local_search"]["tighter"] == "0"
    assert 0.6 * effort < sum(float(each["work"]) for each in table.values()) < 1.5 * effort


def test_a_block_that_is_cut_short_gets_what_the_others_leave():
    rng = np.random.default_rng(0)
    hard, easy = gaussian(rng, 256, 3), np.ones((4, 5))
    enough = next(
        e for e in 1e-3 * 1.2 ** np.arange(40) if mpskcore.maximize(hard, 4, effort=e).optimal
    )
    blocks = block_diag(hard, *[easy] * 7)  # the narrowest goes first, with an eighth of the limit
    result = mpskcore.maximize(blocks, 4, effort=3 * enough)
    assert result.optimal
    assert result.value**2 == pytest.approx(mpskcore.maximize(hard, 4).value ** 2 + 7 * 80)
