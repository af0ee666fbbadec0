"""The multi-user downlink, against brute force with precoders that are found here."""

import dataclasses
import pickle

import mpskcore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import all_sums, draw_alphabet, gaussian, psk, seeds
from mpskcore.beamforming import configure_surface, maximize_sum_rate, minimize_power


def adjoint(X):
    return X.conj().swapaxes(-1, -2)


def sinrs(H, W, noise=1.0):
    heard = abs(H @ W) ** 2
    own = np.eye(H.shape[-2], dtype=bool)
    return heard[..., own] / (noise + np.where(own, 0, heard).sum(-1))


def wmmse(H, power, weights, rng, starts=3, steps=150):
    """The best rate that weighted MMSE steps reach in the downlink itself, for each H.

    They start from random precoders for all users, and from each user alone.
    """
    users, antennas = H.shape[-2:]
    alone = adjoint(H) * np.eye(users)[:, None, None]
    W = np.concatenate([gaussian(rng, starts, len(H), antennas, users), alone + 1e-100])
    for _ in range(steps):
        W = W * np.sqrt(power) / np.linalg.norm(W, axis=(-2, -1), keepdims=True).clip(1e-150)
        heard, ratios = H @ W, sinrs(H, W)
        gains = heard.diagonal(0, -2, -1) / (1 + (abs(heard) ** 2).sum(-1))
        costs = weights * (1 + ratios)
        prices = costs * abs(gains) ** 2
        ridge = (prices.sum(-1) / power + 1e-200)[..., None, None] * np.eye(antennas)
        wanted = adjoint(H) * (costs * gains)[..., None, :]
        W = np.linalg.solve(adjoint(H) @ (prices[..., None] * H) + ridge, wanted)
    return (np.log1p(ratios) @ weights).max(0) / np.log(2)


def least_powers(H, targets, steps=400):
    """Powers that rise to the least, as each user in the uplink answers the others' (Yates)."""
    users, antennas = H.shape[-2:]
    q, others = np.zeros(H.shape[:-1]), 1 - np.eye(users)
    for _ in range(steps):
        harm = np.einsum("kj,sj,sja,sjb->skab", others, q, H.conj(), H) + np.eye(antennas)
        gains = np.einsum("ska,ska->sk", H, np.linalg.solve(harm, H.conj()[..., None])[..., 0])
        q, before = np.minimum(targets / gains.real.clip(1e-100), 1e11), q
        if np.allclose(q, before, rtol=1e-14, atol=0):
            break
    return q.sum(-1)


@dataclasses.dataclass
class Link:
    cascade: np.ndarray
    direct: np.ndarray
    alphabet: object
    every_channel: np.ndarray

    def channel(self, s):
        return self.direct + np.tensordot(s, self.cascade, 1)

    def lengthened(self, rng):
        """Adds faint elements, so that the bound must come from the planes."""
        faint = 1e-11 * gaussian(rng, 60, *self.cascade.shape[1:])
        sets = self.alphabet if isinstance(self.alphabet, int) else self.alphabet + [psk(2)] * 60
        return dataclasses.replace(self, cascade=np.r_[self.cascade, faint], alphabet=sets)


def draw_link(rng, sequences=40):
    alphabet, sets = draw_alphabet(rng, sequences)
    N, users, antennas = len(sets), rng.integers(1, 5), rng.integers(1, 5)
    cascade = gaussian(rng, N, users, antennas)
    if rng.integers(2):  # as a surface has it
        cascade = gaussian(rng, N, users, 1) * (gaussian(rng, N, 1, antennas) + rng.choice([0, 3]))
    losses = 10 ** -rng.uniform(0, rng.choice([0, 1.5]), (users, 1))
    direct = gaussian(rng, users, antennas) * losses * rng.choice([0, 1] if users <= N else [1])
    cascade = cascade * losses
    every = all_sums(cascade.reshape(N, -1).conj(), sets, direct.ravel())
    return Link(cascade, direct, alphabet, every.reshape(-1, users, antennas))


def assert_achieves_its_rate(result, H, power, noise=1.0, weights=1.0):
    reached = sinrs(H, result.precoder, noise)
    assert np.linalg.norm(result.precoder) ** 2 <= power * (1 + 1e-14)
    np.testing.assert_allclose(result.sinr, reached, rtol=1e-9)
    assert result.value == pytest.approx((weights * np.log1p(reached)).sum() / np.log(2), rel=1e-11)
    assert result.value >= result.lower_bound > result.value * (1 - 1e-9)


def assert_meets_its_targets(result, H, targets, noise=1.0):
    np.testing.assert_allclose(sinrs(H, result.precoder, noise), targets, rtol=1e-8)
    np.testing.assert_allclose(result.sinr, targets, rtol=1e-8)
    assert result.value == pytest.approx(np.linalg.norm(result.precoder) ** 2, rel=1e-13)
    assert result.value <= result.upper_bound < result.value * (1 + 1e-9)


LIMITS = st.sampled_from([{"effort": 0}, {"effort": 1e-3}, {"time_limit": 0}, {"gap": 0.3}])


@settings(max_examples=settings.default.max_examples // 2)
@given(seeds, LIMITS)
def test_the_sum_rate_against_brute_force(seed, limit):
    rng = np.random.default_rng(seed)
    link, power = draw_link(rng), 10 ** rng.uniform(-3, 2.5)
    users = len(link.direct)
    weights = rng.uniform(0.2, 2, users) if rng.integers(2) else np.ones(users)
    best = wmmse(link.every_channel, power, weights, rng).max()

    def solve(link, **options):
        given = {"power": power, "noise": 1, "weights": weights, "direct": link.direct}
        result = maximize_sum_rate(link.cascade, link.alphabet, **given, **options)
        assert_achieves_its_rate(result, link.channel(result.s), power, weights=weights)
        return result

    whole, cut = solve(link), solve(link, **limit)
    assert whole.value >= best * (1 - 1e-12)
    assert whole.optimal or users == 4 or whole.upper_bound < whole.value * (1 + 1e-10)
    assert min(whole.upper_bound, cut.upper_bound) >= whole.value
    assert cut.value >= whole.value * (1 - 1e-12) or not cut.optimal
    assert solve(link.lengthened(rng), effort=0.02).upper_bound >= whole.value * (1 - 1e-8)


@given(seeds, LIMITS)
def test_the_least_power_against_brute_force(seed, limit):
    rng = np.random.default_rng(seed)
    link = draw_link(rng)
    users, antennas = link.direct.shape
    targets = 10 ** rng.uniform(-1, 1.5, users)
    if users > antennas:
        loads = rng.uniform(0.3, 0.9, users) * antennas / users
        targets = loads / (1 - loads)
    best = least_powers(link.every_channel, targets).min()

    def solve(link, **options):
        given = {"sinr": targets, "noise": 1, "direct": link.direct}
        result = minimize_power(link.cascade, link.alphabet, **given, **options)
        if result.value < np.inf:
            assert_meets_its_targets(result, link.channel(result.s), targets)
        return result

    whole, cut = solve(link), solve(link, **limit)
    assert whole.value == pytest.approx(best, rel=1e-9)
    assert whole.optimal or whole.lower_bound > whole.value * (1 - 1e-10)
    assert max(whole.lower_bound, cut.lower_bound) <= whole.value
    assert cut.value <= whole.value * (1 + 1e-12) or not cut.optimal
    assert solve(link.lengthened(rng), effort=0.02).lower_bound <= whole.value * (1 + 1e-7)


def surface(rng, N, users, antennas):
    """With a line of sight from the base station, as well as scattering."""
    sight = np.exp(1j * np.add.outer(0.9 * np.arange(N), 0.4 * np.arange(antennas)))
    return gaussian(rng, N, users, 1) * (sight + gaussian(rng, N, antennas) / 3)[:, None] / N


def test_a_long_surface_gets_a_close_bound_and_an_answer_that_no_change_improves():
    rng = np.random.default_rng(0)
    cascade = surface(rng, 48, 3, 3)
    frugal = minimize_power(cascade, 2, sinr=10, noise=1, effort=0.2)
    fast = maximize_sum_rate(cascade, 2, power=1e4, noise=1, effort=0.2)
    assert frugal.value < 1.5 * frugal.lower_bound
    assert fast.upper_bound < fast.value + 3

    def neighbours(s):
        return np.tensordot(s * (1 - 2 * np.eye(48)), cascade, 1)

    assert least_powers(neighbours(frugal.s), 10).min() > frugal.value
    assert wmmse(neighbours(fast.s), 1e4, np.ones(3), rng).max() < fast.value


@pytest.mark.parametrize("alphabet", [2, 3, 8, [0, 1, 0.8j, -0.5]])
@pytest.mark.parametrize("N", [1, 7, 200])
@pytest.mark.parametrize("has_direct", [False, True])
def test_one_user_gets_the_proof_of_configure_surface(alphabet, N, has_direct):
    rng = np.random.default_rng(N)
    cascade, direct = gaussian(rng, N, 1, 3), gaussian(rng, 1, 3) * has_direct
    best = configure_surface(
        cascade[None, :, 0], alphabet, direct=direct[0] if has_direct else None
    )
    fast = maximize_sum_rate(cascade, alphabet, power=3, noise=2, weights=5, direct=direct)
    frugal = minimize_power(cascade, alphabet, sinr=3, noise=2, direct=direct)
    gain = best.value[0] ** 2 / 2
    assert fast.value == pytest.approx(5 * np.log2(1 + 3 * gain), rel=1e-13)
    assert frugal.value == pytest.approx(3 / gain, rel=1e-13)
    for result in fast, frugal:
        assert result.optimal
        np.testing.assert_array_equal(result.indices, best.indices[0])


@pytest.mark.slow
def test_one_user_waits_for_a_proof_unless_that_is_hopeless():
    rng = np.random.default_rng(0)
    hard, hopeless = gaussian(rng, 256, 1, 6), gaussian(rng, 400, 1, 60)
    assert not minimize_power(hard, 4, sinr=1, noise=1, effort=1).optimal
    frugal = minimize_power(hard, 4, sinr=1, noise=1)
    assert frugal.optimal
    assert frugal.value == pytest.approx(configure_surface(hard[:, 0], 4).value ** -2, rel=1e-13)
    assert maximize_sum_rate(hopeless, 8, power=1, noise=1).status == "effort"


CASCADE = surface(np.random.default_rng(1), 64, 3, 3)


def test_more_users_than_antennas():
    cascade = gaussian(np.random.default_rng(2), 40, 6, 2)
    fast = maximize_sum_rate(cascade, 4, power=100, noise=1, effort=0.02)
    assert_achieves_its_rate(fast, np.tensordot(fast.s, cascade, 1), 100)
    assert np.count_nonzero(fast.sinr) == 2
    # Six users can share two antennas while Σ γ / (1 + γ) < 2, so below γ = 1 / 2.
    frugal = minimize_power(cascade, 4, sinr=0.499, noise=1, effort=0.02)
    assert_meets_its_targets(frugal, np.tensordot(frugal.s, cascade, 1), 0.499)
    assert_out_of_reach(minimize_power(cascade, 4, sinr=0.5, noise=1))


def test_very_uneven_targets_can_share_one_antenna():
    high, low = 1e12, 0.95e-12
    frugal = minimize_power(np.ones((1, 2, 1)), 2, sinr=[high, low], noise=1)
    assert (
        frugal.lower_bound <= (high + low + 2 * high * low) / (1 - high * low) <= frugal.upper_bound
    )
    assert frugal.value == pytest.approx(2e13, rel=1e-3)


@pytest.mark.parametrize("users", [16, 128])
def test_many_users_in_few_directions_get_no_less_than_a_few_of_them(users):
    rng = np.random.default_rng(0)
    H = gaussian(rng, users, 8) @ gaussian(rng, 8, users)
    forced = np.log2(1 + 1e3 / 8 / (abs(np.linalg.pinv(H[:8])) ** 2).sum(0)).sum()
    assert maximize_sum_rate(H[None], 2, power=1e3, noise=1).value > forced


def test_the_best_users_may_be_far_from_the_first_choice():
    H = [[[0, 1], [1, -1], [1, 1], [-1, 0], [-1, -1], [-1, 0], [-1, 1], [1, -1]]]
    best = maximize_sum_rate(H, 2, power=100, noise=1)
    assert best.value == pytest.approx(2 * np.log2(101), rel=1e-12)


def test_a_gap_that_trying_every_sequence_leaves_open_is_not_called_closed():
    cascade = gaussian(np.random.default_rng(0), 3, 7, 3)
    assert maximize_sum_rate(cascade, 2, power=10, noise=1).status == "effort"
    assert maximize_sum_rate(cascade, 2, power=10, noise=1, gap=0.5).status == "gap"
    with pytest.raises(mpskcore.ProblemTooLarge, match="every sequence was tried"):
        maximize_sum_rate(cascade, 2, power=10, noise=1, gap=0.01)


def assert_out_of_reach(result):
    assert (result.value, result.lower_bound, result.upper_bound) == (np.inf,) * 3
    assert result.optimal
    assert not result.precoder.any()
    assert not result.sinr.any()


def test_a_user_with_no_channel():
    deaf = CASCADE * [[1], [0], [1]]
    fast = maximize_sum_rate(deaf, 2, power=1e3, noise=1, effort=0.02)
    without = maximize_sum_rate(deaf[:, ::2], 2, power=1e3, noise=1, effort=0.02)
    assert fast.value == pytest.approx(without.value, rel=1e-3)
    assert (fast.sinr[1], abs(fast.precoder[:, 1]).max()) == (0, 0)
    assert_out_of_reach(minimize_power(deaf, 2, sinr=1e-3, noise=1))
    spared = minimize_power(deaf, 2, sinr=[2, 0, 3], noise=1, effort=0.02)
    assert_meets_its_targets(spared, np.tensordot(spared.s, deaf, 1), [2, 0, 3])
    silent = maximize_sum_rate(0 * deaf, 2, power=1, noise=1)
    assert (silent.value, silent.upper_bound, silent.optimal) == (0, 0, True)


@pytest.mark.parametrize("factor", [1, -0.3j])
def test_two_users_with_one_channel(factor):
    twins = CASCADE[:, :1] * [[1], [factor]]
    gain = configure_surface(twins[:, 0], 2).value ** 2
    fast = maximize_sum_rate(twins, 2, power=1e3, noise=1, effort=0.05)
    assert fast.value == pytest.approx(np.log2(1 + 1e3 * gain), rel=1e-12)
    assert fast.optimal or factor != 1
    # Each hears all of the other's signal, so the product of their SINRs is below 1.
    frugal = minimize_power(twins, 2, sinr=0.5, noise=1, effort=0.05)
    assert frugal.value == pytest.approx((1 + abs(factor) ** -2) / gain, rel=1e-12)
    for target in 1, 10:
        assert_out_of_reach(minimize_power(twins, 2, sinr=target, noise=1))


def test_a_line_of_sight_alone_carries_one_user():
    rng = np.random.default_rng(3)
    cascade = gaussian(rng, 64, 2, 1) * gaussian(rng, 4)
    assert_out_of_reach(minimize_power(cascade, 4, sinr=10, noise=1))


def test_targets_that_only_some_settings_meet():
    swaps = np.array([[[1, 0], [0, 0]], [[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 0], [0, 1]]])
    best = minimize_power(swaps, 2, sinr=8, noise=1, start=[0, 1, 0, 1])
    assert (best.value, best.optimal) == (pytest.approx(4), True)
    stuck = minimize_power(swaps, 2, sinr=8, noise=1, start=[0, 1, 0, 1], effort=0)
    assert (stuck.value, stuck.optimal, stuck.lower_bound) == (np.inf, False, pytest.approx(4))
    either = np.array([[[1], [1]], [[1], [-1]]])  # the terms together would do, but no setting
    assert_out_of_reach(minimize_power(either, 2, sinr=0.1, noise=1))


@pytest.mark.parametrize(("size", "noise"), [(1e-8, 1e-15), (1e-120, 1e-250), (1e100, 1e150)])
@pytest.mark.parametrize("N", [6, 64])
def test_the_units_do_not_matter(size, noise, N):
    unit, cascade = noise / size**2, size * CASCADE[:N]
    fast = maximize_sum_rate(cascade, 2, power=1e4 * unit, noise=noise, effort=0.1)
    frugal = minimize_power(cascade, 2, sinr=10, noise=noise, effort=0.1)
    assert_achieves_its_rate(fast, np.tensordot(fast.s, cascade, 1), 1e4 * unit, noise)
    assert_meets_its_targets(frugal, np.tensordot(frugal.s, cascade, 1), 10, noise)
    assert fast.optimal == frugal.optimal == (N == 6)
    assert fast.upper_bound < 1.2 * fast.value
    assert frugal.value < 1.5 * frugal.lower_bound
    plain = {"cascade": CASCADE[:N], "alphabet": 2, "noise": 1, "effort": 0}
    assert maximize_sum_rate(**plain, power=1e4, start=fast).value == pytest.approx(fast.value)
    assert minimize_power(**plain, sinr=10, start=frugal).value == pytest.approx(
        frugal.value / unit
    )


@pytest.mark.parametrize("power", [1e-30, 1e-9, 1e15])
def test_extreme_snrs(power):
    cascade = CASCADE[:5, :2, :2]
    every = all_sums(cascade.reshape(5, 4).conj(), [psk(2)] * 5).reshape(-1, 2, 2)
    if power < 1:  # the strongest user alone
        expected = np.log1p(power * (abs(every) ** 2).sum(-1).max()) / np.log(2)
    else:  # zero forcing, with equal shares
        costs = (abs(np.linalg.inv(every)) ** 2).sum(-2)
        expected = np.log2(power / 2 / costs).sum(-1).max()
    best = maximize_sum_rate(cascade, 2, power=power, noise=1)
    assert best.value == pytest.approx(expected, rel=1e-10)
    assert best.value <= best.upper_bound < best.value * (1 + 1e-6)


def test_batches_have_their_own_weights_and_targets():
    rng = np.random.default_rng(4)
    cascade, direct = gaussian(rng, 3, 5, 2, 3), gaussian(rng, 2, 1, 2, 3)
    numbers = rng.uniform(1, 3, (2, 3, 2))
    for solve in (
        lambda c, d, x: maximize_sum_rate(c, 2, power=5, noise=1, weights=x, direct=d),
        lambda c, d, x: minimize_power(c, 2, sinr=x, noise=1, direct=d),
    ):
        batch = pickle.loads(pickle.dumps(solve(cascade, direct, numbers)))
        assert (batch.precoder.shape, batch.sinr.shape) == ((2, 3, 3, 2), (2, 3, 2))
        for i, j in np.ndindex(2, 3):
            own = solve(cascade[j], direct[i, 0], numbers[i, j])
            assert own.value == batch.value[i, j]
            np.testing.assert_array_equal(own.precoder, batch.precoder[i, j])
        assert solve(cascade[:0], None, 1).precoder.shape == (0, 3, 2)


def test_ctrl_c_keeps_the_precoder(ctrl_c_after):
    ctrl_c_after(0.1)
    with pytest.raises(mpskcore.Interrupted) as raised:
        maximize_sum_rate(CASCADE, 4, power=1e3, noise=1, time_limit=60)
    result = raised.value.result
    assert_achieves_its_rate(result, np.tensordot(result.s, CASCADE, 1), 1e3)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"power": 0}, "power must be a finite linear power above 0, not dB; got 0"),
        ({"power": np.inf}, "power must be"),
        ({"power": [1, 2]}, "power must be one real number"),
        ({"noise": -90}, "noise must be a finite linear power above 0, not dB; got -90"),
        ({"noise": None}, "noise must be one real number"),
        ({"noise": 1e-200}, "with this power and noise, the SNR could pass 240 dB"),
        ({"weights": [1, -1, 1]}, "weights must be finite, and 0 or more; got -1"),
        ({"weights": [1, np.nan, 1]}, "weights must be"),
        ({"weights": [0, 0, 0]}, "weights is 0 for every user"),
        ({"weights": [1, 1]}, r"weights must be one number or have shape \(\.\.\., 3\)"),
        ({"weights": [1j, 1, 1]}, "weights must be real"),
        ({"sinr": -3}, "sinr must be a linear ratio from 0 to 1e12, not dB; got -3"),
        ({"sinr": np.inf}, "sinr must be"),
        ({"sinr": 0}, "sinr is 0 for every user"),
        ({"sinr": None}, "sinr must hold numbers"),
        ({"sinr": [1, 2]}, "sinr must be one number or have shape"),
        ({"sinr": 1, "noise": 0}, "noise must be"),
        ({"direct": np.ones((3, 2))}, r"direct must have shape \(\.\.\., 3, 3\)"),
    ],
)
def test_bad_arguments_are_named(given, cause):
    solve, usual = (minimize_power, {}) if "sinr" in given else (maximize_sum_rate, {"power": 1})
    with pytest.raises((ValueError, TypeError), match=cause):
        solve(CASCADE, 2, **{"noise": 1, **usual, **given})


def test_bad_shapes():
    with pytest.raises(ValueError, match=r"\(\.\.\., N, users, antennas\)"):
        minimize_power(CASCADE[0], 2, sinr=1, noise=1)
    with pytest.raises(mpskcore.ProblemTooLarge, match="257 users, and the limit is 256"):
        minimize_power(np.ones((2, 257, 2)), 2, sinr=1, noise=1)
