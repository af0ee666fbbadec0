"""Good answers and true bounds at sizes where no sequence can be tried in turn."""

import itertools
import tracemalloc

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import KINDS, all_sums, assert_proven, gaussian, psk, qam, seeds
from mpskcore import minimize_distance
from mpskcore.beamforming import maximize_capacity, maximize_margin, maximize_weakest, precode
from scipy import sparse

QAM16 = qam(4)


def convolution(taps, N):
    return sum(tap * np.eye(N, N + len(taps) - 1, k) for k, tap in enumerate(taps))


def mmse_distances(cascade, y, points, noise):
    H = cascade.swapaxes(-1, -2)
    gram = cascade.conj() @ H + noise * np.eye(H.shape[-1])
    soft = np.linalg.solve(gram, cascade.conj() @ y[..., None])
    s = points[abs(soft - points).argmin(-1)]
    return np.linalg.norm(y - (H @ s[..., None])[..., 0], axis=-1)


@pytest.mark.parametrize("snr_db", [0, 12, 25, 50])
@pytest.mark.parametrize(
    ("N", "D", "count"), [(4, 4, 400), (16, 16, 100), (96, 100, 4), (80, 30, 4)]
)
def test_the_first_answer_is_as_near_as_linear_detection(N, D, count, snr_db):
    rng, noise = np.random.default_rng(0), N / 10 ** (snr_db / 10)
    cascade, sent = gaussian(rng, count, N, D), rng.choice(QAM16, (count, 1, N))
    y = (sent @ cascade)[:, 0] + noise**0.5 * gaussian(rng, count, D)
    first = minimize_distance(cascade, y, QAM16, time_limit=0).value
    linear = mmse_distances(cascade, y, QAM16, noise)
    assert first.mean() <= linear.mean() * (1 + 1e-12)
    assert np.mean(first > linear * (1 + 1e-9)) <= 0.05


def test_a_matrix_too_large_to_factor_gets_a_first_answer():
    rng = np.random.default_rng(1)
    cascade, sent = gaussian(rng, 800, 2000), rng.choice(QAM16, 800)
    y = sent @ cascade + 2 * gaussian(rng, 2000)
    assert (minimize_distance(cascade, y, QAM16, time_limit=0).s == sent).all()


@pytest.mark.parametrize(("N", "effort"), [(48, 0.03), (160, 0.3)])
def test_a_square_channel_is_decoded_where_linear_detection_fails(N, effort):
    rng, noise = np.random.default_rng(2), N / 10**1.9
    cascade, sent = gaussian(rng, N, N), rng.choice(QAM16, N)
    y = sent @ cascade + noise**0.5 * gaussian(rng, N)
    result = minimize_distance(cascade, y, QAM16, effort=effort)
    assert result.value <= np.linalg.norm(y - sent @ cascade) * (1 + 1e-12)
    assert result.value < 0.8 * mmse_distances(cascade, y, QAM16, noise)


def viterbi(taps, y, points, N):
    """Return the least distance, by a trellis whose states are the last symbols."""
    memory = len(taps) - 1
    costs = {(0j,) * memory: 0.0}
    for n, received in enumerate(y):
        reached = {}
        for (state, cost), s in itertools.product(costs.items(), points if n < N else [0j]):
            total = cost + abs(received - np.dot(taps, (s, *state))) ** 2
            key = (s, *state)[:memory]
            reached[key] = min(total, reached.get(key, np.inf))
        costs = reached
    return min(costs.values()) ** 0.5


@given(seeds)
def test_a_banded_channel_is_proven_as_viterbi_finds_it(seed):
    rng = np.random.default_rng(seed)
    points = [psk(2), psk(3), psk(4), np.array([-3, -1, 1, 3]) + 0j][rng.integers(4)]
    taps, N = gaussian(rng, rng.integers(1, 4)), int(rng.integers(20, 70))
    cascade = convolution(taps, N)
    y = rng.choice(points, N) @ cascade + gaussian(rng, len(cascade.T)) * 10 ** rng.uniform(-2, 0.3)
    mixing = np.linalg.qr(gaussian(rng, len(y), len(y)))[0] if seed % 2 else np.eye(len(y))
    result = minimize_distance(cascade @ mixing, y @ mixing, points)
    least = viterbi(taps, y, points, N)
    assert result.optimal
    assert result.value == pytest.approx(least, rel=1e-11)
    cut = minimize_distance(cascade, y, points, effort=10 ** rng.uniform(-5, -3))
    assert cut.lower_bound <= least * (1 + 1e-13) <= cut.value * (1 + 1e-12)


def test_a_long_block_with_a_spectral_null_is_proven():
    rng, cascade = np.random.default_rng(3), convolution([0.407, 0.815, 0.407], 700)
    sent = rng.choice(QAM16, 700)
    result = minimize_distance(cascade, sent @ cascade + 0.03 * gaussian(rng, 702), QAM16)
    assert result.optimal
    assert (result.s == sent).all()


@pytest.mark.parametrize("precision", [np.complex128, np.complex64])
def test_a_unitary_channel_is_proven_at_a_low_snr(precision):
    rng = np.random.default_rng(4)
    U, y = np.fft.fft(np.eye(128), norm="ortho").astype(precision), gaussian(rng, 128)
    result = minimize_distance(U, y, QAM16)
    assert result.optimal
    assert (result.indices == abs((U.conj() @ y)[:, None] - QAM16).argmin(1)).all()


@pytest.mark.parametrize("points", [2, [1 + 2j, 2 + 1j]])
def test_two_points_use_both_parts_of_each_output(points):
    rng = np.random.default_rng(5)
    cascade, sent = gaussian(rng, 200, 150), rng.integers(2, size=200)
    s = np.array([1, -1] if points == 2 else points)[sent]
    result = minimize_distance(cascade, s @ cascade + 0.3 * gaussian(rng, 150), points)
    assert result.optimal
    assert (result.indices == sent).all()


def test_strong_rows_do_not_hide_weak_ones():
    rng = np.random.default_rng(6)
    cascade, sent = gaussian(rng, 24, 30) * np.logspace(0, -9, 24)[:, None], rng.choice(QAM16, 24)
    result = minimize_distance(cascade, sent @ cascade + 1e-11 * gaussian(rng, 30), QAM16)
    assert result.optimal
    assert (result.s == sent).all()


@given(seeds, st.sampled_from(sorted(KINDS)))
def test_least_squares_keeps_its_promises_at_any_effort(seed, kind):
    rng = np.random.default_rng(seed)
    points = [psk(2), psk(4), gaussian(rng, 3), np.array([0, 1, 5]) * 1j][rng.integers(4)]
    N = int(np.log(3e5) / np.log(len(points)))
    cascade = KINDS[kind](rng, N, int(rng.integers(1, 2 * N)), 4) + 0j
    y = rng.choice(points, N) @ cascade + gaussian(rng, len(cascade.T)) * 10 ** rng.uniform(-6, 1)
    least = np.linalg.norm(all_sums(cascade.conj(), [points] * N, -y), axis=1).min()
    rounding = 1e-14 * (abs(cascade).sum() * abs(points).max() + abs(y).sum())
    for effort in (0, 1e-4, 3e-3, np.inf):
        result = minimize_distance(cascade, y, points, effort=effort)
        assert result.lower_bound <= least + rounding
        assert not result.optimal or result.value <= least * (1 + 1e-12) + rounding
    assert result.optimal


def test_a_batch_that_runs_out_of_time_has_a_first_answer_for_each():
    rng = np.random.default_rng(7)
    cascade, sent = gaussian(rng, 16, 32), rng.choice(QAM16, (3000, 16))
    y = sent @ cascade + 0.3 * gaussian(rng, 3000, 32)
    assert (minimize_distance(cascade, y, QAM16, time_limit=1e-4).s == sent).all()


@pytest.mark.parametrize("shape", [(6, 1), (1, 400)])
def test_block_fading_copies_no_channel(shape):
    rng = np.random.default_rng(8)
    cascade, y = gaussian(rng, *shape, 4, 200), gaussian(rng, 6, 400, 200)
    tracemalloc.start()
    result = minimize_distance(cascade, y, 4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < cascade.nbytes + y.nbytes
    each = np.broadcast_to(cascade, (6, 400, 4, 200))
    assert (result.indices[4] == minimize_distance(each[4], y[4], 4).indices).all()


def extreme_sum(w, sets, offset):
    """Return the greatest |offset + Σ wₙsₙ|, from a direction between each two breakpoints."""
    terms = [x * np.asarray(points) for x, points in zip(w, sets, strict=True)]
    normals = np.concatenate([np.angle(1j * np.subtract.outer(t, t)).ravel() for t in terms])
    normals = np.r_[np.unique(normals), normals.min() + 2 * np.pi]
    c = np.exp(-1j * (normals[1:] + normals[:-1]) / 2)[:, None]
    return abs(offset + sum(t[(c * t).real.argmax(1)] for t in terms)).max()


@given(seeds, st.sampled_from(sorted(KINDS)))
def test_one_output_is_swept_with_any_alphabet(seed, kind):
    rng = np.random.default_rng(seed)
    N, size = [(3, 45), (12, 9), (150, 5)][rng.integers(3)]
    shapes = [
        lambda: gaussian(rng, rng.integers(1, size)),
        lambda: np.exp(2j * np.pi * rng.random(size)),
        lambda: rng.integers(-2, 3, (size, 2)) @ [1, 1j],
    ]
    draw = shapes[rng.integers(3)]
    sets = [draw() for _ in range(N)] if rng.integers(2) else [draw()] * N
    V, offset = KINDS[kind](rng, N, 1, 4), gaussian(rng, 1) * rng.integers(2)
    result = mpskcore.maximize_over(V, sets, offset=offset)
    expected = extreme_sum(V[:, 0].conj(), sets, offset[0])
    assert result.optimal
    assert result.value == pytest.approx(expected, rel=1e-12)
    assert result.upper_bound >= expected * (1 - 1e-14)


def test_a_long_sweep_agrees_with_sorting_every_edge():
    rng = np.random.default_rng(9)
    w, points = gaussian(rng, 3000), np.exp(2j * np.pi * np.sort(rng.random(100)))
    edges = np.outer(w, np.roll(points, -1) - points).ravel()
    first = np.outer(w, points)[range(3000), np.outer(w, points).imag.argmax(1)].sum()
    result = mpskcore.maximize_over(w.conj(), points)
    assert result.method == "sweep"
    best = abs(first + np.cumsum(edges[np.argsort(np.angle(edges))])).max()
    assert_proven(result, best * (1 - 1e-13))


def test_lower_limits_are_proven_where_the_weakest_user_is():
    cascade, lower = gaussian(np.random.default_rng(10), 48, 4), np.array([1, 0, 4, 0.5])
    weakest = maximize_weakest(cascade[:, lower > 0] / lower[lower > 0] ** 0.5, 4)
    margin = maximize_margin(cascade, 4, lower=lower)
    assert (weakest.optimal, margin.optimal) == (True, True)
    assert margin.value == pytest.approx(weakest.value, rel=1e-12)


def plane(side):
    u, v = np.meshgrid(*[np.linspace(-1, 1, 3 * side, endpoint=False)] * 2)
    seen, n = u * u + v * v <= 1, np.arange(side)[:, None]
    by_u, by_v = np.exp(1j * np.pi * n * u[seen]), np.exp(1j * np.pi * n * v[seen])
    return (by_u[:, None] * by_v).reshape(side**2, -1)


@pytest.mark.parametrize("relative", [False, True])
def test_a_planar_mask_has_a_finite_bound(relative):
    cascade = plane(12)
    beam = np.arange(cascade.shape[1]) == 100
    mask = {"lower": beam * 1.0, "upper": np.where(beam, np.inf, 1)} if relative else {"upper": 1}
    result = maximize_margin(cascade, 4, relative=relative, effort=0.1, **mask)
    assert result.value < result.upper_bound < np.inf


def test_a_peak_is_bounded_by_the_mean_where_all_power_is_seen():
    N = 300
    cascade = np.exp(2j * np.pi * np.outer(range(N), range(2 * N)) / (2 * N))
    assert 0.4 < maximize_margin(cascade, 4, upper=N, effort=0.3).upper_bound < 2


@given(seeds, st.sampled_from(sorted(KINDS)))
def test_the_bound_on_a_peak_holds_against_every_sequence(seed, kind):
    rng = np.random.default_rng(seed)
    points = [psk(2), np.array([1, 0.5j]), np.array([0, 1j])][rng.integers(3)]
    cascade, direct = KINDS[kind](rng, 16, 24, 4) + 0j, gaussian(rng, 24) * rng.integers(2)
    upper = rng.uniform(1, 3, 24)
    peak = (abs(all_sums(cascade.conj(), [points] * 16, direct)) ** 2 / upper).max(1).min()
    for effort in (3e-4, 1e-3):
        result = maximize_margin(cascade, points, upper=upper, direct=direct, effort=effort)
        assert result.upper_bound**-0.5 <= peak**0.5 + 1e-13


def precoding_error(H, symbols, s, noise):
    z = H @ s
    beta = max(0, np.vdot(z, symbols).real) / (np.vdot(z, z).real + len(z) * noise)
    return np.linalg.norm(symbols - beta * z) ** 2 + beta**2 * len(z) * noise


@pytest.mark.parametrize(("spread_db", "alphabet"), [(25, 4), (0, 64), (0, qam(8))])
def test_precoding_is_as_good_as_least_squares_at_its_own_gain(spread_db, alphabet):
    rng, losses = np.random.default_rng(11), []
    for _ in range(4):
        H = gaussian(rng, 6, 48) * np.logspace(0, -spread_db / 20, 6)[:, None]
        symbols = rng.choice(qam(2), 6)
        ours = precode(H, symbols, alphabet, noise=1e-3, effort=0.05)
        other = minimize_distance(H.T, symbols / ours.beta, alphabet, effort=0.05)
        losses.append(10 * np.log10(ours.value / precoding_error(H, symbols, other.s, 1e-3)))
    assert np.mean(losses) < 1


@pytest.mark.parametrize("users", [24, 25, 60])
def test_precoding_has_a_close_bound_for_any_number_of_users(users):
    rng = np.random.default_rng(12)
    H, symbols = gaussian(rng, users, 4 * users), rng.choice(qam(2), users)
    result = precode(H, symbols, 4, noise=0.4 * users, effort=0.2)
    assert result.value < 1.5 * result.lower_bound


@pytest.mark.parametrize("M", [2, 3])
def test_a_sparse_form_comes_near_its_optimum(M):
    """The best of a strip of triangles can be found link by link."""
    rng, N = np.random.default_rng(13), 1500
    near, far = gaussian(rng, N - 1), gaussian(rng, N - 2)
    half = sparse.diags([near, far], [1, 2])
    steps = psk(M).conj()[:, None] * psk(M)
    best = 2 * (near[0] * steps).real
    for n in range(N - 2):
        gains = 2 * (far[n] * steps[:, None] + near[n + 1] * steps).real
        best = (best[..., None] + gains).max(0)
    result = mpskcore.maximize_quadratic(half + half.conj().T, M, effort=0.3)
    assert 0.997 * best.max() < result.value < best.max() * (1 + 1e-12) < result.upper_bound


def test_a_form_with_one_heavy_row_gets_the_relaxation():
    rng, N = np.random.default_rng(14), 270
    A = np.triu(rng.integers(-100, 101, (N, N)) * (rng.random((N, N)) < 0.1))
    T = np.column_stack([np.ones(N), -np.eye(N)]) / 2
    result = mpskcore.maximize_quadratic(T.T @ (A + A.T) @ T, 2, effort=0.6)
    assert result.upper_bound < 1.2 * result.value


@pytest.mark.parametrize(("n_rx", "n_tx"), [(37, 50), (290, 280)])
def test_the_capacity_of_a_large_matrix_is_right(n_rx, n_tx):
    cascade = gaussian(np.random.default_rng(15), 2, n_rx, n_tx)
    result = maximize_capacity(cascade, 2, noise=3, gap=0)
    channels = [cascade[0] + sign * cascade[1] for sign in (1, -1)]
    best = max(np.log2(1 + np.linalg.svd(H, compute_uv=False) ** 2 / 3).sum() for H in channels)
    assert result.value == pytest.approx(best, rel=1e-12)
    assert best <= result.upper_bound < best * (1 + 1e-9)


def test_ctrl_c_before_a_slow_first_value_leaves_no_false_answer():
    def interrupt(report):
        raise KeyboardInterrupt

    cascade = gaussian(np.random.default_rng(0), 2, 1000, 1000)
    with pytest.raises(mpskcore.Interrupted) as raised:
        maximize_capacity(cascade, 4, 1, progress=interrupt)
    result = raised.value.result
    assert np.isnan(result.value)
    assert result.indices.tolist() == [-1, -1]
    assert (result.upper_bound, result.optimal) == (np.inf, False)
