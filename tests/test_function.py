"""An objective that the caller writes."""

import threading
import time

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import all_sums, draw_alphabet, gaussian, seeds
from mpskcore import maximize_function

FUNCTIONS = {
    "of either sign": lambda z: z[:, 0].real - abs(z[:, -1]) ** 2,
    "negative": lambda z: -1 - abs(z - 1).max(-1),
    "whole numbers": lambda z: (z.imag > 0.1).sum(-1) - 1,
    "with a constraint": lambda z: np.where(abs(z[:, 0]) < 0.7, z.real.sum(-1), -np.inf),
    "tiny": lambda z: 1e-200 * np.cos(3 * abs(z)).sum(-1),
}
LONG = gaussian(np.random.default_rng(0), 60, 3)


def sidelobes(z):
    N = z.shape[1]
    lags = np.fft.irfft(abs(np.fft.rfft(z.real, 2 * N)) ** 2)[:, 1:N]
    return -(lags.round() ** 2).sum(-1)


@given(seeds, st.sampled_from(sorted(FUNCTIONS)), st.sampled_from([0, 1e-3]))
def test_against_brute_force(seed, name, effort):
    rng = np.random.default_rng(seed)
    alphabet, sets = draw_alphabet(rng, 3000)
    cascade = gaussian(rng, len(sets), 3) * rng.choice([0, 1], (len(sets), 1), p=[0.1, 0.9])
    function, direct = FUNCTIONS[name], gaussian(rng, 3) * rng.integers(2)
    best = function(all_sums(cascade.conj(), sets, direct)).max()
    whole = maximize_function(function, cascade, alphabet, direct=direct)
    cut = maximize_function(function, cascade, alphabet, direct=direct, effort=effort)
    assert whole.optimal
    for result in whole, cut:
        own = function(direct + result.s[None] @ cascade)[0]
        assert result.lower_bound == result.value == pytest.approx(own, rel=1e-12, abs=0)
        if result.optimal:
            assert [result.value, result.upper_bound] == pytest.approx([best] * 2, rel=1e-12, abs=0)
        else:
            assert result.upper_bound == np.inf


def test_it_sees_only_the_outputs_of_sequences_and_many_at_once():
    counts, points = [], np.exp(2j * np.pi * np.arange(3) / 3)

    def function(z):
        assert threading.current_thread() is threading.main_thread()
        assert abs(z[..., None] - points).min(-1).max() < 1e-12
        counts.append(len(z))
        values = -abs(z @ LONG - 5).sum(-1)
        z[:] = np.nan  # the array is the function's own
        return values

    result = maximize_function(function, np.eye(60), 3, effort=0.05)
    assert (result.status, result.upper_bound) == ("effort", np.inf)
    assert result.value > -4
    assert np.mean(counts) > 16


@pytest.mark.parametrize(("N", "least"), [(13, 6), (24, 36)])
def test_the_least_autocorrelation_energy(N, least):
    result = maximize_function(sidelobes, np.eye(N), 2)
    assert (result.value, result.optimal) == (-least, N == 13)


def test_a_walk_finds_its_way_into_what_is_allowed():
    def function(z):
        return np.where(z[:, 0].real > 12, abs(z[:, 1]), -np.inf)

    result = maximize_function(function, LONG, 4, effort=0.1)
    assert (result.s @ LONG[:, 0]).real > 12
    assert result.value > 40


def test_infinite_values():
    nothing = maximize_function(lambda z: np.full(len(z), -np.inf), LONG, 2, effort=0.01)
    assert (nothing.value, nothing.upper_bound, nothing.optimal) == (-np.inf, np.inf, False)
    top = maximize_function(lambda z: np.where(abs(z[:, 0]) > 15, np.inf, abs(z[:, 0])), LONG, 2)
    assert (top.value, top.optimal) == (np.inf, True)


class Refusal(Exception):
    pass


@pytest.mark.parametrize("kind", [Refusal, StopIteration, SystemExit, MemoryError])
@pytest.mark.parametrize(("N", "calls"), [(60, 0), (60, 1), (60, 50), (12, 3)])
@pytest.mark.parametrize("threads", [None, 2])
def test_an_exception_comes_through_unchanged(kind, N, calls, threads):
    error, made = kind("no"), []

    def function(z):
        made.append(1)
        if len(made) > calls:
            raise error
        return abs(z[:, 0])

    with pytest.raises(kind) as raised:
        maximize_function(function, [LONG[:N]] * 3, 2, threads=threads, time_limit=60)
    assert raised.value is error
    assert raised.traceback[-1].name == "function"
    assert len(made) <= calls + (threads or 1)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda z: abs(z), r"one value for each row .* got \(\d+, 3\)"),
        (lambda z: abs(z).sum(), r"one value for each row .* got \(\)"),
        (lambda z: abs(z).sum(0), r"got \(3,\)"),
        (lambda z: abs(z[:1, 0]), r"got \(1,\)"),
        (lambda z: z[:, 0], "real numbers, got complex128 values; take .real"),
        (lambda z: None, "real numbers, got NoneType"),
        (lambda z: ["1"] * len(z), "real numbers"),
        (lambda z: np.ma.masked_all(len(z)), "got masked values"),
        (
            lambda z: np.where(abs(z[:, 0]) > 9, np.nan, abs(z[:, 0])),
            r"NaN for the outputs \[.*j\]",
        ),
        (LONG, "function must be callable"),
    ],
)
def test_a_bad_result(function, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        maximize_function(function, LONG, 2)


@pytest.mark.parametrize("N", [20, 60])
def test_ctrl_c_keeps_the_best_sequence(ctrl_c_after, N):
    seen = []

    def function(z):
        values = FUNCTIONS["negative"](z)
        seen.append(values.max())
        return values

    ctrl_c_after(0.1)
    with pytest.raises(mpskcore.Interrupted) as raised:
        maximize_function(function, LONG[:N], 3, time_limit=60)
    result = raised.value.result
    assert (result.status, result.upper_bound) == ("cancelled", np.inf)
    assert result.value == pytest.approx(function(result.s[None] @ LONG[:N])[0])
    assert result.value > np.quantile(seen, 0.99)


@pytest.mark.parametrize("N", [6, 60])
def test_a_slow_function_gets_few_outputs_at_a_time(N):
    counts = []

    def function(z):
        counts.append(len(z))
        time.sleep(0.01 * len(z))
        return abs(z[:, 0])

    result = maximize_function(function, LONG[:N], 4, time_limit=0.1)
    assert (result.status, result.upper_bound) == ("time_limit", np.inf)
    assert max(counts) <= 4
    assert sum(counts) < 30


def test_a_gap_needs_every_sequence():
    with pytest.raises(mpskcore.ProblemTooLarge, match="only trying every sequence"):
        maximize_function(FUNCTIONS["negative"], LONG, 2, gap=0.1)


def test_the_function_may_itself_solve():
    def function(z):
        return mpskcore.maximize(z[..., None], 2).value

    result = maximize_function(function, LONG[:4], 2)
    assert result.value == pytest.approx(function(all_sums(LONG[:4].conj(), [[1, -1]] * 4)).max())
