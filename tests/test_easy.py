"""Problems that are large but easy for their structure, and the bounds on what it leaves out."""

import itertools

import mpskcore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import KINDS, all_sums, assert_proven, gaussian, optimum, optimum_over, psk, seeds
from scipy import sparse
from scipy.linalg import block_diag

kinds = st.sampled_from(sorted(KINDS))
# From rounding alone, through what may just be left out, to what must not be.
leaks = st.sampled_from([0, 0, 1e-15, 1e-14, 1e-13, 1e-12, 1e-9, 1e-6])
stops = st.sampled_from([{}, {}, {"gap": 1e-5}, {"gap": 0.1}, {"time_limit": 3e-5}])


def rotated(rng, V, columns):
    return V @ np.linalg.qr(gaussian(rng, columns, V.shape[1]))[0].T


def assert_keeps_promises(result, best, option):
    if not option:
        assert_proven(result, best)
    assert result.value * (1 - 1e-12) <= best <= result.upper_bound
    if "gap" in option:
        assert result.upper_bound <= result.value * (1 + option["gap"])


def assert_starts_at_zero(result, V):
    used = V.any(axis=1)
    assert not result.indices[~used].any()
    assert not result.indices[used][:1].any()


@st.composite
def hidden_parts(draw):
    rng, M = np.random.default_rng(draw(seeds)), draw(st.sampled_from([2, 3, 4, 5]))
    sizes = 1 + rng.multinomial(int(np.log(4000) / np.log(M)) - 3, [1 / 3] * 3)
    parts = [KINDS[draw(kinds)](rng, N, rng.integers(1, 3), M) for N in sizes]
    V = rng.permutation(rotated(rng, block_diag(*parts), 8))
    V += draw(leaks) * gaussian(rng, *V.shape) * abs(V)
    return V, M, gaussian(rng, 8) if draw(st.booleans()) else None


@given(hidden_parts(), stops)
def test_rotated_parts_equal_brute_force(problem, option):
    V, M, b = problem
    result = mpskcore.maximize(V, M, offset=b, **option)
    assert_keeps_promises(result, optimum(V, M, b), option)
    if b is None:
        assert_starts_at_zero(result, V)


@given(hidden_parts(), seeds)
def test_rotated_parts_with_any_alphabets(problem, seed):
    V, M, b = problem
    sets = gaussian(np.random.default_rng(seed), len(V), M)
    best = optimum_over(V, sets, 0 if b is None else b)
    assert_proven(mpskcore.maximize_over(V, sets, offset=b), best)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
@pytest.mark.parametrize(("M", "count", "rank"), [(2, 20, 2), (3, 12, 2), (16, 40, 1)])
def test_many_rotated_parts(M, count, rank, scale):
    rng = np.random.default_rng(M)
    parts = gaussian(rng, count, {2: 12, 3: 8, 16: 4}[M], rank)
    V = rng.permutation(rotated(rng, block_diag(*parts), 50))
    best = np.linalg.norm([optimum(part, M) for part in parts])
    assert_proven(mpskcore.maximize(V * scale, M), best * scale)


def test_a_gap_covers_parts_in_single_precision():
    rng = np.random.default_rng(0)
    parts = gaussian(rng, 20, 5, 1)
    V = rotated(rng, block_diag(*parts), 20).astype(np.complex64)
    result = mpskcore.maximize(V, 8, gap=1e-4)
    assert result.value == pytest.approx(np.linalg.norm([optimum(p, 8) for p in parts]), rel=1e-4)
    assert result.upper_bound <= result.value * (1 + 1e-4)


@given(seeds, kinds, leaks, stops, st.booleans(), st.booleans())
def test_a_hidden_real_matrix_equals_brute_force(seed, kind, leak, option, hidden, with_offset):
    rng = np.random.default_rng(seed)
    V = KINDS[kind](rng, 7, rng.integers(1, 6), 4).real
    if hidden:
        V = rotated(rng, V * rng.choice(psk(4), (7, 1)), 6)
    V = V + leak * gaussian(rng, *V.shape) * abs(V)
    V, b = (V[:-1], V[-1].conj()) if with_offset else (V, None)
    result = mpskcore.maximize(V, 4, offset=b, **option)
    assert_keeps_promises(result, optimum(V, 4, b), option)
    if b is None:
        assert_starts_at_zero(result, V)


@pytest.mark.parametrize("hidden", [False, True])
def test_a_real_matrix_at_4_psk_costs_what_2_psk_does(hidden):
    rng = np.random.default_rng(0)
    angles = 2 * np.pi * np.outer(np.arange(1001), [500, 499]) / 1001
    ring = np.c_[np.cos(angles), np.sin(angles)]
    V = rotated(rng, ring * rng.choice(psk(4), (1001, 1)), 6) if hidden else ring
    result = mpskcore.maximize(V, 4, effort=1)
    assert result.optimal
    assert result.value == pytest.approx(mpskcore.maximize(ring, 2).value, rel=1e-12)
    assert not mpskcore.maximize(V, 4, effort=1, method="search").optimal  # it is not reduced


@pytest.mark.parametrize(("M", "N", "D"), [(4, 300, 257), (2, 300, 140), (8, 270, 600)])
def test_a_strong_signal_at_many_antennas(M, N, D):
    rng = np.random.default_rng(D)
    sent = rng.choice(psk(M), N)
    Y = sent[:, None] * gaussian(rng, D) + 0.03 * gaussian(rng, N, D)
    assert_proven(mpskcore.maximize(Y, M), np.linalg.norm(Y.conj().T @ sent))


@settings(max_examples=6)
@given(seeds, kinds, st.sampled_from([2, 3]), st.sampled_from([1e-9, 1e-6]))
def test_many_columns_equal_brute_force(seed, kind, M, size):
    """Faint rows fill the rank. To first order, each adds its support at the strong optimum."""
    rng = np.random.default_rng(seed)
    strong = rotated(rng, KINDS[kind](rng, 7, 3, M) + gaussian(rng, 7, 3), 260)
    faint = size / 260 * gaussian(rng, 263, 260)
    z = strong.conj().T @ mpskcore.maximize(strong, M, method="exhaustive").s
    added = (np.outer(faint @ z, psk(M)).real.max(axis=1) / np.linalg.norm(z)).sum()
    result = mpskcore.maximize(np.r_[strong, faint], M, time_limit=20)
    best = optimum(strong, M) + added
    assert best * (1 - 1e-11) <= result.upper_bound <= result.value * (1 + 1e-12)
    assert result.value <= best * (1 + 1e-11)


@given(seeds, st.sampled_from([2, 3, 4]), st.booleans(), st.sampled_from([0, 1e-9, 1e-2, 1, 1e3]))
def test_a_sample_of_the_rows_does_not_hide_the_others(seed, M, real, size):
    """Turned copies of a row add up, and an axis that only one row has adds its square."""
    rng = np.random.default_rng(seed)
    few, copies, columns = gaussian(rng, 6, 3), int(rng.integers(50, 60)), int(rng.integers(24, 38))
    turns = rng.choice([1, -1] if M % 2 == 0 else [1], (6 * copies, 1))
    V = np.c_[turns * np.repeat(few.real if real else few, copies, axis=0), np.zeros(6 * copies)]
    best = np.hypot(copies * optimum(V[::copies], M), size)
    V[rng.choice([-1, rng.integers(len(V))]), -1] = size
    V = V @ np.linalg.qr(rng.normal(size=(columns, 4)))[0].T if real else rotated(rng, V, columns)
    assert_proven(mpskcore.maximize(V, M), best)


@pytest.mark.parametrize("decay", [1, 0.99, 0.8])
def test_the_first_bound_on_many_columns_is_near_the_largest_singular_value(decay):
    rng = np.random.default_rng(0)
    V = rotated(rng, gaussian(rng, 400, 270) * decay ** np.arange(270), 270)
    norms = np.linalg.norm(V, axis=1)
    ellipsoid = np.sqrt(norms.sum()) * np.linalg.norm(V / np.sqrt(norms)[:, None], 2)
    bound = mpskcore.maximize(V, 4, gap=10, method="search").upper_bound
    assert ellipsoid <= bound <= 1.2 * ellipsoid


@given(seeds, kinds, st.sampled_from([2, 4]), st.sampled_from([17, 40]))
def test_a_wide_real_matrix_equals_brute_force(seed, kind, M, D):
    V = KINDS[kind](np.random.default_rng(seed), 7, D, M).real
    assert_proven(mpskcore.maximize(V, M), optimum(V, M))


def quadratic_optimum(Q, M):
    s = all_sums(np.eye(len(Q)), [[1]] + [psk(M)] * (len(Q) - 1))
    return ((s.conj() @ Q) * s).sum(axis=1).real.max()


def brute_force_error(Q):
    """A part whose terms cancel exactly in the engine need not in NumPy's sums."""
    return 2 * np.finfo(float).eps * abs(Q).sum()


def assert_brackets(result, Q, best):
    rounding = 1e-12 * len(Q) * np.linalg.norm(Q, 2)
    assert result.value == pytest.approx(np.vdot(result.s, Q @ result.s).real, abs=rounding)
    assert result.value - rounding <= best <= result.upper_bound + brute_force_error(Q)
    assert not result.optimal or result.value >= best - rounding


@st.composite
def separate_parts(draw):
    """Draw Q, M and the optimum. The parts' values have either sign and any size."""
    rng, M = np.random.default_rng(draw(seeds)), draw(st.sampled_from([2, 3, 4, 8]))
    sizes = rng.integers(1, 2 + np.log(600) // np.log(M), draw(st.integers(2, 6)))
    parts = [KINDS[draw(kinds)](rng, N, N, M) for N in sizes]
    parts = [A + A.conj().T + draw(st.sampled_from([0, 0, -8, 3])) * np.eye(len(A)) for A in parts]
    parts = [A * draw(st.sampled_from([1, 1, 1, 1e-6, 1e-170])) for A in parts]
    order = rng.permutation(sizes.sum())
    return block_diag(*parts)[order][:, order], M, sum(quadratic_optimum(A, M) for A in parts)


@given(separate_parts(), stops, st.sampled_from([None, None, 1, 2]))
def test_components_equal_brute_force(problem, option, rank):
    Q, M, best = problem
    reports = []
    result = mpskcore.maximize_quadratic(Q, M, rank=rank, progress=reports.append, **option)
    assert_brackets(result, Q, best)
    assert result.indices[0] == 0
    assert all(best <= report.upper_bound + brute_force_error(Q) for report in reports)
    if rank is None and "time_limit" not in option:
        allowed = option.get("gap", 0) * abs(result.value) + 2e-12 * len(Q) * np.linalg.norm(Q, 2)
        assert result.upper_bound - result.value <= allowed


@settings(max_examples=settings.default.max_examples // 4)
@given(separate_parts())
def test_the_path_of_components(problem):
    Q, M, best = problem
    path = list(mpskcore.rank_path(Q, M))
    for step in path:
        assert_brackets(step, Q, best)
    for before, after in itertools.pairwise(path):
        assert before.value <= after.value
        assert before.upper_bound >= after.upper_bound
    assert path[-1].value == pytest.approx(best, abs=1e-12 * len(Q) * np.linalg.norm(Q, 2))


def test_thousands_of_components():
    parts = [A + A.conj().T for A in gaussian(np.random.default_rng(0), 10, 5, 5)]
    result = mpskcore.maximize_quadratic(sparse.block_diag(parts * 300), 3)
    assert result.optimal
    best = 300 * sum(quadratic_optimum(A, 3) for A in parts)
    assert result.value == pytest.approx(best, rel=1e-12)


def test_a_hard_component_leaves_time_for_the_others():
    rng = np.random.default_rng(0)
    V, A = gaussian(rng, 120, 2), 1e-6 * gaussian(rng, 100, 100)
    Q = block_diag(V @ V.conj().T, A + A.conj().T)
    result = mpskcore.maximize_quadratic(Q, 4, time_limit=1)
    assert result.upper_bound == pytest.approx(mpskcore.maximize(V, 4).value ** 2, rel=1e-6)
    assert not result.optimal


@settings(max_examples=settings.default.max_examples // 5)
@given(seeds, kinds, leaks, st.sampled_from([0, 1]))
def test_a_completed_diagonal_equals_brute_force(seed, kind, leak, spread):
    rng = np.random.default_rng(seed)
    V, A = KINDS[kind](rng, 15, 2, 2), leak * gaussian(rng, 15, 15)
    Q = V @ V.conj().T + A + A.conj().T
    np.fill_diagonal(Q, spread * rng.normal(size=15))
    result = mpskcore.maximize_quadratic(Q, 2)
    assert_brackets(result, Q, quadratic_optimum(Q, 2))
    assert result.upper_bound - result.value <= 2e-12 * len(Q) * np.linalg.norm(Q, 2)


@pytest.mark.parametrize("N", [100, 400])
@pytest.mark.parametrize(("M", "rank"), [(2, 3), (4, 3), (7, 2), (4, 20)])
def test_a_low_rank_with_any_diagonal(N, M, rank):
    rng = np.random.default_rng(N)
    V = gaussian(rng, N, rank) * np.where(np.arange(rank) < min(3, 20 // rank), 1, 1e-2)
    Q = V @ V.conj().T
    diagonal = rng.normal(size=N)
    best = mpskcore.maximize(V, M).value ** 2 + (diagonal - Q.diagonal().real).sum()
    np.fill_diagonal(Q, diagonal)
    result = mpskcore.maximize_quadratic(Q, M)
    assert result.optimal
    assert result.value == pytest.approx(best, rel=1e-11)


@pytest.mark.parametrize("hollow", [False, True])
@pytest.mark.parametrize("noise", ["single", 1e-11, 1e-3])
def test_a_nearly_low_rank_is_proven(noise, hollow):
    """Every symbol is far from a boundary, so weak noise cannot move the optimum."""
    rng = np.random.default_rng(0)
    sent = rng.choice(psk(4), 300)
    V = np.c_[sent * rng.uniform(1, 2, 300), 0.1 * gaussian(rng, 300)]
    Q, A = V @ V.conj().T * (1 - hollow * np.eye(300)), gaussian(rng, 300, 300)
    Q = Q.astype(np.complex64) if noise == "single" else Q + noise * (A + A.conj().T)
    result = mpskcore.maximize_quadratic(Q, 4)
    assert result.optimal
    assert_brackets(result, Q.astype(complex), np.vdot(sent, Q.astype(complex) @ sent).real)


def large_alphabet(rng, shape, K):
    angles = np.sort(rng.uniform(0, 2 * np.pi, K))
    circle = np.exp(1j * angles)
    return {
        "psk": psk(K),
        "ellipse": circle + 0.6 * circle.conj() + 0.3,
        "arc": np.exp(0.1j * angles),
        "lossy": circle * (0.6 + 0.4 * ((np.sin(angles) + 1) / 2) ** 1.6),
        "doubled": np.r_[circle, circle * np.exp(1e-15j)],
    }[shape]


@pytest.mark.parametrize("method", ["search", "ellipsoid"])
@settings(max_examples=settings.default.max_examples // 5)
@given(seeds, kinds, st.sampled_from(["psk", "ellipse", "arc", "lossy", "doubled"]), st.data())
def test_large_alphabets_equal_brute_force(method, seed, kind, shape, data):
    rng = np.random.default_rng(seed)
    sizes = data.draw(st.sampled_from([[600, 2, 2, 2, 3, 2], [420, 450], [100] + [2] * 9]))
    sets = [large_alphabet(rng, shape, K) if K > 3 else gaussian(rng, K) for K in sizes]
    V = KINDS[kind](rng, len(sets), rng.integers(1, 3), 4)
    assert_proven(mpskcore.maximize_over(V, sets, method=method), optimum_over(V, sets))


def test_one_large_alphabet_does_not_pad_the_others():
    """Padded, these rows would take 6 GB. Given the large one's symbol, the others are 2-PSK."""
    rng = np.random.default_rng(0)
    v, points = gaussian(rng, 50_000), psk(16_384)
    result = mpskcore.maximize_over(v, [*[[1, -1]] * 49_999, points])
    best = mpskcore.maximize(v[:-1], 2).value + abs(v[-1])
    assert result.optimal
    assert result.value == pytest.approx(best, rel=2e-12)
