"""The promises in exact arithmetic, on sums whose roundings line up and on sums that cancel."""

import itertools
from fractions import Fraction

import mpskcore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import gaussian, seeds
from scipy import sparse

TOLERANCE = Fraction(1e-12)


def exact(x):
    return np.array([Fraction(part) for part in np.asarray(x, complex).ravel().view(float)])


def squared_norm(rows, counts, symbols):
    """‖Σ count conj(row) symbol‖², for symbols that float64 holds exactly."""
    z = 0
    for row, count, symbol in zip(rows, counts, symbols, strict=True):
        re, im = exact(symbol)
        z = z + int(count) * (re * exact(row.conj()) + im * exact(1j * row.conj()))
    return sum(z * z)


def assert_true_of_groups(rows, count, points, result):
    """Equal rows share their symbol at the optimum, so a few sequences cover it."""
    best = max(
        squared_norm(rows, [count] * len(rows), symbols)
        for symbols in itertools.product(points, repeat=len(rows))
    )
    groups = result.s.reshape(len(rows), count)
    assert np.all(groups == groups[:, :1])
    reached = squared_norm(rows, [count] * len(rows), groups[:, 0])
    assert result.optimal
    assert best <= Fraction(result.upper_bound) ** 2
    assert best <= reached * (1 + TOLERANCE) ** 2
    assert abs(Fraction(result.value) ** 2 / reached - 1) < 1e-13


@pytest.mark.parametrize(("count", "seed"), [*((50_000, i) for i in range(12)), (1_500_000, 0)])
def test_two_groups_that_nearly_tie(count, seed):
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 1) + np.array([0, np.pi / 2 + rng.uniform(-6e-12, 6e-12)])
    rows = (rng.uniform(1, 2) * np.exp(1j * angles))[:, None]
    result = mpskcore.maximize(np.repeat(rows, count, axis=0), 2)
    assert_true_of_groups(rows, count, [1, -1], result)


@pytest.mark.parametrize(
    ("D", "count", "method"),
    [(1, 700_000, "auto"), (2, 700_000, "auto"), (3, 30_000, "search"), (2, 3, "tree")],
)
def test_equal_rows(D, count, method):
    rows = gaussian(np.random.default_rng(D), 3, D)
    result = mpskcore.maximize(np.repeat(rows, count, axis=0), 4, method=method)
    assert_true_of_groups(rows, count, [1, 1j, -1, -1j], result)


def test_equal_rows_over_a_polygon():
    rng = np.random.default_rng(0)
    rows, points = gaussian(rng, 3, 2), gaussian(rng, 3)
    result = mpskcore.maximize_over(np.repeat(rows, 100_000, axis=0), points)
    assert_true_of_groups(rows, 100_000, points, result)


def test_equal_columns():
    column, D = gaussian(np.random.default_rng(0), 3, 1), 300_000
    result = mpskcore.maximize(np.tile(column, D), 2)
    best = D * max(squared_norm(column, [1] * 3, s) for s in itertools.product([1, -1], repeat=3))
    assert result.optimal
    assert best <= Fraction(result.upper_bound) ** 2 <= best * (1 + TOLERANCE) ** 2


@settings(max_examples=settings.default.max_examples // 2)
@given(seeds, st.integers(-1074, 1000), st.integers(-1074, 100), st.booleans())
def test_bounds_at_any_scale(seed, exponent, product, cancels):
    rng = np.random.default_rng(seed)
    V = gaussian(rng, 4, 2) * 2.0**exponent
    size = 2.0 ** int(np.clip(product - exponent, -1074, 1000))
    alphabets = list(gaussian(rng, 4, 3) * size)
    if cancels and product < 0:  # two pinned rows, far larger than the rest
        V[1], alphabets[0] = V[0], alphabets[0][:1] * 2.0 ** min(20, -product)
        alphabets[1] = -alphabets[0]
    best = max(squared_norm(V, [1] * 4, s) for s in itertools.product(*alphabets))
    result = mpskcore.maximize_over(V, alphabets)
    assert best <= Fraction(result.upper_bound) ** 2
    assert result.optimal
    assert best <= squared_norm(V, [1] * 4, result.s) * (1 + TOLERANCE) ** 2
    best = max(squared_norm(V, [1] * 4, s) for s in itertools.product([1, -1], repeat=4))
    assert best <= Fraction(mpskcore.maximize(V, 2).upper_bound) ** 2


def test_one_symbol_and_rows_that_cancel():
    result = mpskcore.maximize([1e20, 0.1, -1e20], 1)
    assert result.optimal
    assert result.value == 0.1 <= result.upper_bound


def star(leaves):
    edges = np.zeros(leaves, int), np.arange(1, leaves + 1)
    half = sparse.coo_array((np.full(leaves, 0.3), edges), shape=(leaves + 1,) * 2)
    return half + half.T


def path(N):
    return sparse.diags([0.3, np.resize([1e7, -1e7], N), 0.3], [-1, 0, 1], shape=(N, N))


@pytest.mark.parametrize("M", [2, 3, 4])
@pytest.mark.parametrize(
    ("build", "best", "norm"),
    [
        (lambda: 0.3 * sparse.identity(1_000_000), Fraction(0.3) * 1_000_000, 0.3),
        (lambda: star(200_000), Fraction(0.3) * 400_000, 135),
        (lambda: np.diag([1e9, 0.3, -1e9]), Fraction(0.3), 1e9),
        (lambda: path(400), Fraction(0.3) * 798, 1e7),
        (lambda: np.full((600, 600), 0.3), Fraction(0.3) * 360_000, 180),
        (lambda: np.full((3, 3), 5e-324), Fraction(5e-324) * 9, 1.5e-323),
    ],
    ids=["identity", "star", "cancelling", "path", "dense", "subnormal"],
)
def test_quadratic_bounds(build, best, norm, M):
    """No entry off the diagonal is negative, so equal symbols are optimal."""
    Q = build()
    whole = mpskcore.maximize_quadratic(Q, M)
    step = next(mpskcore.rank_path(Q, M, time_limit=0.1))
    # The promise is relative to what may cancel: the diagonal, or with eigenpairs N ‖Q‖.
    for result, term in (whole, abs(Q.diagonal()).max()), (step, norm):
        allowed = TOLERANCE * max(best, Q.shape[0] * Fraction(term)) + Fraction(5e-324)
        assert best <= Fraction(result.upper_bound) <= best + allowed
        assert abs(Fraction(result.value) / best - 1) < 1e-15


@settings(max_examples=settings.default.max_examples * 3 // 10)
@given(seeds, st.integers(0, 17))
def test_a_diagonal_that_cancels(seed, digits):
    rng = np.random.default_rng(seed)
    half = rng.normal(size=(6, 6)) * rng.integers(2, size=(6, 6))
    Q = half + half.T + np.diag(rng.permutation([1, -1] * 3) * 10.0**digits)
    entries = np.vectorize(Fraction)(Q)
    signs = np.array(list(itertools.product([1, -1], repeat=6)), dtype=object)
    best = max(s @ entries @ s for s in signs)
    for result in (mpskcore.maximize_quadratic(Q, 2), *mpskcore.rank_path(Q, 2)):
        assert best <= Fraction(result.upper_bound)
