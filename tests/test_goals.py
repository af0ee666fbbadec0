"""SINR, the weakest user and rate, against brute force."""

import mpskcore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import KINDS, all_sums, draw_alphabet, gaussian, psk, seeds
from mpskcore.beamforming import maximize_rate, maximize_sinr, maximize_weakest

GOALS = ["sinr", "weakest", "rate"]


def objective(goal, z, wanted, noise):
    power = abs(z) ** 2
    if goal == "sinr":
        return power[..., :wanted].sum(-1) / (noise + power[..., wanted:].sum(-1))
    return power.min(-1) if goal == "weakest" else np.log1p(power / noise).mean(-1) / np.log(2)


def solve(goal, cascade, alphabet, direct=None, wanted=1, noise=1.0, **options):
    if goal == "weakest":
        return maximize_weakest(cascade, alphabet, direct=direct, **options)
    if goal == "rate":
        return maximize_rate(cascade, alphabet, direct=direct, noise=noise, **options)
    if direct is not None:
        options.update(direct=direct[..., :wanted], direct_unwanted=direct[..., wanted:])
    return maximize_sinr(
        cascade[..., :wanted], cascade[..., wanted:], alphabet, noise=noise, **options
    )


@pytest.mark.parametrize("goal", GOALS)
@settings(max_examples=settings.default.max_examples * 3 // 4)
@given(seeds, st.sampled_from(sorted(KINDS)), st.integers(1, 6), st.booleans())
def test_equals_brute_force(goal, seed, kind, D, has_direct):
    rng = np.random.default_rng(seed)
    alphabet, sets = draw_alphabet(rng, rng.choice([20, 20_000, 70_000]))
    scale = rng.choice([1, 1e-8])
    cascade = KINDS[kind](rng, len(sets), D, 4) * scale
    direct = gaussian(rng, D) * scale * 10 ** rng.uniform(-1, 1.5) if has_direct else None
    wanted, noise = rng.integers(1, D + 1) if seed % 2 else 1, scale**2 * 10 ** rng.uniform(-3, 3)
    offset = direct if has_direct else 0
    best = objective(goal, all_sums(cascade.conj(), sets, offset), wanted, noise).max()
    # NumPy's own sums are off by some roundings of the terms, which shows where they cancel.
    terms = abs(cascade).sum(0) + abs(offset)
    slack = 1e-11 * best + 1e-28 * objective(goal, terms, D, noise)
    for options in {"gap": 0}, {}, {"gap": 0.1}, {"time_limit": rng.uniform(0, 1e-3)}:
        result = solve(goal, cascade, alphabet, direct, wanted, noise, **options)
        np.testing.assert_allclose(
            result.s, [s[k] for s, k in zip(sets, result.indices, strict=True)], atol=1e-15
        )
        reached = objective(goal, offset + result.s @ cascade, wanted, noise)
        assert result.value == pytest.approx(reached, rel=0, abs=slack)
        assert best <= result.upper_bound + slack / 100
        assert not result.optimal or best <= result.value + slack
        if "gap" in options:
            assert result.upper_bound <= result.value * (1 + options["gap"]) + slack
            assert result.optimal or options["gap"] > 0 or best <= slack


def split_optimum(goal, cascade, M, noise):
    """Brute force on a longer sequence, as all pairs of its halves."""
    half = len(cascade) // 2
    first = all_sums(cascade[:half].conj(), [[1]] + [psk(M)] * (half - 1))
    second = all_sums(cascade[half:].conj(), [psk(M)] * (len(cascade) - half))
    return max(objective(goal, z + second, 1, noise).max() for z in first)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(("N", "D", "M", "noise"), [(23, 3, 2, 1), (12, 2, 4, 1e-3), (12, 4, 4, 5)])
@pytest.mark.slow
def test_longer_sequences(goal, N, D, M, noise):
    cascade = gaussian(np.random.default_rng(N + D), N, D)
    result = solve(goal, cascade, M, noise=noise, gap=0)
    assert result.optimal
    assert result.value == pytest.approx(split_optimum(goal, cascade, M, noise), rel=1e-12)
    assert result.indices[0] == 0


def test_ordinary_corners():
    h, g = gaussian(np.random.default_rng(0), 2, 200)
    power = mpskcore.maximize(h, 4).value ** 2
    for result, expected in [
        (maximize_sinr(h, None, 4, noise=2), power / 2),
        (maximize_sinr(h, [], 4), power),
        (maximize_sinr(np.c_[h, h, 0 * h], np.zeros((200, 2)), 4), 2 * power),
        (maximize_sinr(h, h, 4, noise=100), power / (100 + power)),
        (maximize_sinr(0 * h, g, 4), 0),
        (maximize_sinr(h * 1e-8, None, 4, noise=1e-13), power * 1e-3),
        (maximize_weakest(np.c_[h, 0 * h, g], 4), 0),
        (maximize_weakest(np.c_[h, 2 * h, h], 4), power),
        (maximize_weakest(np.c_[g * 1e-100, h * 1e-140], 4), power * 1e-280),
        (maximize_weakest(h * 1e-120, 4), power * 1e-240),
        (maximize_rate(np.c_[h, 0 * h, h], 4), np.log2(1 + power) * 2 / 3),
        (maximize_rate(h * 1e-12, 4, noise=1), power * 1e-24 / np.log(2)),
    ]:
        assert result.value == pytest.approx(expected, rel=1e-12, abs=0)
        assert result.optimal


@pytest.mark.parametrize("M", [1, 5000, 2**53])
def test_any_number_of_phases(M):
    h, g = gaussian(np.random.default_rng(0), 2, 20)
    result = maximize_sinr(h, g, M, gap=0.05)
    np.testing.assert_allclose(result.s, np.exp(2j * np.pi * result.indices / M), atol=1e-14)
    assert result.value == pytest.approx(abs(result.s @ h) ** 2 / (1 + abs(result.s @ g) ** 2))
    assert result.value <= result.upper_bound <= result.value * 1.05


@pytest.mark.slow
def test_deep_nulls_come_near_the_bound():
    cascade = gaussian(np.random.default_rng(0), 256, 3)
    one, two = (solve("sinr", cascade, 2, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(one.indices, two.indices)
    assert one.upper_bound == two.upper_bound < one.value * 10**0.03


def test_a_wide_notch_is_no_worse_than_one_solved_with_more_noise():
    angles = np.radians(np.r_[17, np.linspace(-25, -15, 41)])
    cascade = np.exp(1j * np.pi * np.outer(np.arange(64), np.sin(angles)))
    own, *others = (
        objective("sinr", solve("sinr", cascade, 4, noise=noise, effort=0.1).s @ cascade, 1, 1)
        for noise in (1, 10, 30, 100)
    )
    assert own >= max(others) * (1 - 1e-12)
    assert own > 1000  # single moves reach about 300


@pytest.mark.parametrize("goal", GOALS)
def test_batches_broadcast(goal):
    rng, reports = np.random.default_rng(0), []
    cascade, direct = gaussian(rng, 3, 14, 3), gaussian(rng, 2, 1, 3)
    result = solve(goal, cascade, 2, direct, progress=reports.append)
    assert result.s.shape == (2, 3, 14)
    assert result.value[1, 2] == solve(goal, cascade[2], 2, direct[1, 0]).value
    assert reports[-1].done == reports[-1].total == 6


@pytest.mark.slow
def test_a_hopeless_proof_is_refused():
    with pytest.raises(mpskcore.ProblemTooLarge, match=r"time_limit=.*wider gap="):
        maximize_weakest(gaussian(np.random.default_rng(0), 100, 8), 4, gap=0)


def test_a_gap_that_a_thinned_alphabet_cannot_close():
    with pytest.raises(mpskcore.ProblemTooLarge, match="so many phases"):
        maximize_weakest(gaussian(np.random.default_rng(0), 2, 2), 2**14, gap=0)


def test_very_many_interferers():
    cascade = gaussian(np.random.default_rng(0), 64, 1001)
    result = solve("sinr", cascade, 4, time_limit=0.05)
    assert result.value == pytest.approx(objective("sinr", result.s @ cascade, 1, 1))


def test_errors_name_their_cause():
    cascade = np.ones((8, 2))
    for call, cause in [
        (lambda: maximize_sinr(cascade, cascade, 4, noise=-90), "linear power above 0, not dB"),
        (lambda: maximize_rate(cascade, 4, noise=0), "linear power"),
        (lambda: maximize_sinr(cascade, cascade.T, 4), r"\(8, 2\) and \(2, 8\)"),
        (lambda: maximize_sinr([cascade] * 2, [cascade] * 3, 4), r"\(2, 8, 2\).*\(3, 8, 2\)"),
        (
            lambda: maximize_sinr(cascade, cascade, 4, direct_unwanted=[1]),
            r"direct_unwanted.*2.*\(1,\)",
        ),
        (lambda: maximize_weakest([1, np.nan], 4), r"cascade\[1\] is NaN"),
        (lambda: maximize_weakest(cascade, 0), "alphabet must be a whole number"),
        (lambda: maximize_weakest(cascade * [1e100, 1e-100], 4), "as strong as others"),
        (lambda: maximize_rate(cascade * 1e200, 4, noise=1), "check their units"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()


@pytest.mark.parametrize(
    "call",
    [
        lambda ones, size: maximize_sinr(ones, 32 * size * ones, 4, noise=32**2),
        lambda ones, size: maximize_rate(32 * size * ones, 4, noise=32**2),
        lambda ones, size: maximize_weakest(32 * ones * [1, size], 4),
    ],
)
def test_the_widest_range_is_the_documented_one(call):
    ones = np.ones((4, 1))
    call(ones, 0.99e60 / 4)
    with pytest.raises(ValueError, match="1e60"):
        call(ones, 1.01e60 / 4)


@pytest.mark.parametrize(
    ("N", "ranks", "M"), [(34, (1, 2), 2), (34, (2, 3), 2), (34, (2, 12), 4), (300, (1, 3), 4)]
)
def test_a_difference_of_low_ranks(N, ranks, M):
    rng = np.random.default_rng(N)
    plus, minus = gaussian(rng, N, ranks[0]), 2 * gaussian(rng, N, ranks[1])
    Q = plus @ plus.conj().T - minus @ minus.conj().T + 0.5 * np.eye(N)
    result = mpskcore.maximize_quadratic(Q, M)
    assert result.optimal
    assert result.value == pytest.approx(np.vdot(result.s, Q @ result.s).real, rel=1e-12)
    if N < 40:
        tree = mpskcore.maximize_quadratic(Q, M, method="tree")
        assert result.value == pytest.approx(tree.value, rel=1e-12)
