"""Masks, least squares and capacity, against brute force."""

import mpskcore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices import KINDS, all_sums, draw_alphabet, gaussian, psk, seeds
from mpskcore import minimize_distance
from mpskcore.beamforming import maximize_capacity, maximize_margin, maximize_sinr, precode

QAM16 = (np.array([-3, -1, 1, 3])[:, None] + 1j * np.array([-3, -1, 1, 3])).ravel()


def margin_of(z, lower, upper, relative, blur=0.0):
    """With a `blur`, the most that outputs so near to z can give."""
    with np.errstate(divide="ignore", invalid="ignore"):
        a = np.where(lower > 0, (abs(z) + blur) ** 2 / lower, np.inf).min(-1)
        b = (upper / np.maximum(abs(z) - blur, 0) ** 2).min(-1)
        return np.where(a > 0, a * b, 0) if relative else np.minimum(a, b)


def draw_margin(rng, cascade, direct, scale):
    D = cascade.shape[1]
    sides = rng.choice([1, 2, 3], D, p=[0.3, 0.5, 0.2]) if rng.random() < 0.8 else np.full(D, 2)
    level = scale**2 * 10 ** rng.uniform(-1, 1.5, D)
    lower = np.where(sides & 1, level, 0)
    upper = np.where(sides & 2, level * 10 ** rng.uniform(0, 1, D), np.inf)
    mask = {"lower": lower, "upper": upper}
    mask["relative"] = bool(lower.any() and np.isfinite(upper).any() and rng.integers(2))
    return (
        lambda *rest, **options: maximize_margin(cascade, *rest, direct=direct, **mask, **options),
        lambda z: margin_of(z, **mask),
    )


def draw_distance(rng, cascade, direct, scale, sets):
    sent = np.array([rng.choice(points) for points in sets])
    noise = gaussian(rng, cascade.shape[1]) * scale * rng.choice([0, 1e-6, 0.3, 3, 100])
    target = direct + sent @ cascade + noise
    return (
        lambda *rest, **options: minimize_distance(
            cascade, target, *rest, direct=direct, **options
        ),
        lambda z: np.linalg.norm(target - z, axis=-1),
    )


def precoding_error(z, u, noise):
    power = (abs(z) ** 2).sum(-1) + len(u) * noise
    beta = np.maximum((z @ u.conj()).real, 0) / np.where(power > 0, power, 1)
    return (abs(u - beta[..., None] * z) ** 2).sum(-1) + beta**2 * len(u) * noise


def draw_precoding(rng, cascade, scale):
    u = rng.choice(QAM16, cascade.shape[1]) * rng.choice([1, 1e-5])
    noise = scale**2 * 10 ** rng.uniform(-4, 2)
    return (
        lambda *rest, **options: precode(cascade.T, u, *rest, noise=noise, **options),
        lambda z: precoding_error(z, u, noise),
    )


def capacity_of(z, shape, noise):
    gains = np.linalg.svd(z.reshape(*z.shape[:-1], *shape), compute_uv=False)
    return np.log1p(gains**2 / noise).sum(-1) / np.log(2)


def draw_capacity(rng, cascade, direct, scale):
    D = cascade.shape[1]
    n_rx = rng.choice([k for k in range(1, D + 1) if D % k == 0])
    shape, noise = (n_rx, D // n_rx), scale**2 * 10 ** rng.uniform(-3, 3)
    given = {"direct": direct.reshape(shape), "noise": noise}
    return (
        lambda *rest, **options: maximize_capacity(
            cascade.reshape(-1, *shape), *rest, **given, **options
        ),
        lambda z: capacity_of(z, shape, noise),
    )


@pytest.mark.parametrize("name", ["margin", "distance", "precoding", "capacity"])
@settings(max_examples=settings.default.max_examples // 2)
@given(seeds, st.sampled_from(sorted(KINDS)), st.sampled_from([1, 2, 3, 4, 6, 12]), st.booleans())
def test_equals_brute_force(name, seed, kind, D, has_direct):
    check_by_brute_force(name, seed, kind, D, has_direct)


@settings(max_examples=settings.default.max_examples // 4)
@given(seeds, st.sampled_from(sorted(KINDS)), st.sampled_from([48, 50, 67]), st.booleans())
def test_a_mask_of_many_limits_equals_brute_force(seed, kind, D, has_direct):
    """These are enough for the proof to try its last rows on a few outputs, in float32."""
    check_by_brute_force("margin", seed, kind, D, has_direct)


def check_by_brute_force(name, seed, kind, D, has_direct):
    rng = np.random.default_rng(seed)
    alphabet, sets = draw_alphabet(
        rng, rng.choice([20, 1000, 5000 if name == "capacity" else 20_000])
    )
    scale = rng.choice([1, 1e-8])
    cascade = KINDS[kind](rng, len(sets), D, 4) * scale
    direct = (
        gaussian(rng, D) * scale * 10 ** rng.uniform(-1, 1) * (has_direct and name != "precoding")
    )
    solve, rate = {
        "margin": lambda: draw_margin(rng, cascade, direct, scale),
        "distance": lambda: draw_distance(rng, cascade, direct, scale, sets),
        "precoding": lambda: draw_precoding(rng, cascade, scale),
        "capacity": lambda: draw_capacity(rng, cascade, direct, scale),
    }[name]()
    sign = -1 if name in ("distance", "precoding") else 1
    # Rounding moves each output a little, so every value is known only to lie in a range.
    blur = 1e-14 * (abs(direct) + np.array([abs(np.array(p)).max() for p in sets]) @ abs(cascade))

    def merits(z):
        """Return the least and the most that outputs near to z may be worth."""
        shrunk = z * np.maximum(1 - blur / np.maximum(abs(z), 1e-300), 0)
        near = sign * np.array([rate(x) for x in (z, shrunk, z + blur, z - blur, z + 1j * blur)])
        low, high = near.min(0), near.max(0)
        with np.errstate(invalid="ignore"):
            spread = np.where(np.isfinite(high), high - low + 2e-12 * abs(high), 0)
        return low - spread, high + spread

    Z = all_sums(cascade.conj(), sets, direct)
    lows, highs = merits(Z[np.argsort(sign * rate(Z))[-50:]])
    start = np.array([rng.integers(len(points)) for points in sets])
    cuts = (
        {"time_limit": rng.uniform(0, 3e-4)},
        {"effort": 10 ** rng.uniform(-5, -3), "start": start},
    )
    for options in {"gap": 0}, {"gap": 0.1}, *cuts:
        result = solve(alphabet, **options)
        symbols = [points[k] for points, k in zip(sets, result.indices, strict=True)]
        np.testing.assert_allclose(result.s, symbols, atol=1e-15)
        low, high = merits(direct + result.s @ cascade)
        value, bound = (result.lower_bound, result.upper_bound)[::sign]
        assert result.value == value
        assert low <= sign * value <= high
        assert sign * bound >= lows.max()
        assert result.optimal == (result.status == "optimal")
        assert not result.optimal or high >= lows.max()
        if options.get("gap") == 0:
            assert high >= lows.max()
            assert result.optimal or highs.max() - lows.max() > 1e-11 * abs(lows.max())
        if options.get("gap") and not result.optimal:
            assert result.upper_bound <= result.lower_bound * 1.1 * (1 + 1e-9)
        if "start" in options:
            given = np.array([points[k] for points, k in zip(sets, start, strict=True)])
            assert high >= merits(direct + given @ cascade)[0]


def test_partial_transmit_sequences():
    rng = np.random.default_rng(0)
    spectrum = np.zeros((8, 1024), complex)
    spectrum[np.arange(256) // 32, np.arange(256)] = rng.choice(psk(4), 256)
    blocks = np.fft.ifft(spectrum)
    peak = min(abs(all_sums(blocks[:4].conj(), [[1]] + [psk(4)] * 3) + z).max(-1).min()
               for z in all_sums(blocks[4:].conj(), [psk(4)] * 4))  # fmt: skip
    result = maximize_margin(blocks, 4, upper=1)
    assert result.optimal
    assert result.value == pytest.approx(1 / peak**2, rel=1e-12)


@pytest.mark.parametrize("nudge", [1e-6, 1e-8, 1e-10])
def test_peaks_that_float32_cannot_tell_apart(nudge):
    for rng in map(np.random.default_rng, range(10)):
        blocks = rng.choice(psk(4), (7, 40)) + nudge * gaussian(rng, 7, 40)
        peak = abs(all_sums(blocks.conj(), [[1]] + [psk(4)] * 6)).max(-1).min()
        result = maximize_margin(blocks, 4, upper=1)
        assert result.optimal
        assert result.value == pytest.approx(1 / peak**2, rel=1e-12)


def test_a_mask_that_one_bit_cannot_meet_is_proven_so():
    # With real weights the pattern is the same on both sides of broadside.
    cascade = np.exp(1j * np.pi * np.outer(np.arange(12), [0.4, -0.4]))
    mask = {"lower": [10, 0], "upper": [np.inf, 1]}
    assert maximize_margin(cascade, 2, **mask).upper_bound < 1
    assert maximize_margin(cascade, 4, **mask).value >= 1


def test_a_batch_shares_one_channel():
    rng = np.random.default_rng(0)
    H, sent = gaussian(rng, 4, 3), rng.choice(QAM16, (50, 3))
    y = sent @ H.T + gaussian(rng, 50, 4)
    result = minimize_distance(H.T, y, QAM16)
    least = np.linalg.norm(y[:, None] - all_sums(H.T.conj(), [QAM16] * 3), axis=-1).min(-1)
    np.testing.assert_allclose([result.value, result.lower_bound], [least, least], rtol=1e-11)
    assert result.optimal.all()


def test_edges():
    null = maximize_margin([[1], [1]], 2, upper=1)
    assert (null.value, null.upper_bound, null.optimal) == (np.inf, np.inf, True)
    deaf = maximize_margin([[0, 1], [0, 1]], 2, lower=[1, 0], upper=[np.inf, 1], relative=True)
    assert (deaf.value, deaf.optimal) == (0, True)
    hit = minimize_distance([[1, 0], [1, 1]], [2, 3], [-3, -1, 1, 3])
    assert (hit.value, hit.lower_bound, hit.optimal) == (0, 0, True)
    against = precode([[1, 1]], [-2], [1, 2], noise=0.1)
    assert (against.beta, against.value, against.optimal) == (0, 4, True)
    silent = precode([[1, 1]], [0], 4, noise=0.1)
    assert (silent.beta, silent.value, silent.optimal) == (0, 0, True)
    exact = precode([[1, 1j]], [3], 4, noise=0)
    assert exact.optimal
    assert [exact.value, exact.beta * (exact.s @ [1, 1j])] == pytest.approx([0, 3])


@pytest.mark.parametrize("tiny", [1e-26, 1e-30, 1e-40])
@pytest.mark.parametrize("seed", range(5))
def test_a_tiny_limit_or_noise_is_not_taken_for_rounding(tiny, seed):
    cascade = gaussian(np.random.default_rng(seed), 6, 2)
    wanted, other = abs(all_sums(cascade.conj(), [psk(2)] * 6).T) ** 2
    for result, values in [
        (maximize_margin(cascade, 2, lower=[tiny, 0], upper=[np.inf, 1]), 1 / other),
        (maximize_margin(cascade, 2, lower=[1, 0], upper=[np.inf, tiny]), tiny / other),
        (maximize_sinr(cascade[:, 0], cascade[:, 1], 2, noise=tiny), wanted / other),
    ]:
        assert result.optimal
        assert result.value == pytest.approx(values.max(), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("cascade", "target", "sets"),
    [
        (
            [[-1.3e160, -1e160, 2e160], [0.9, 2.4, -0.2], [-0.8, 0.4, 1.6]],
            [0.1, 1.3, 0],
            [[0], [1, -1], [1, -1]],
        ),
        ([[3e-162, 1e-145, 0], [1.3, 0.4, 0.9], [-1.1, -1, 1.2]], [0.5, 0.3, -0.2], [[1, -1]] * 3),
        ([[1e15, 0], [0, 1]], [1e15, -0.9], [[1, -1]] * 2),
    ],
    ids=["a huge row that is off", "a subnormal square", "one huge output"],
)
def test_distances_at_very_unequal_scales(cascade, target, sets):
    least = np.linalg.norm(all_sums(np.array(cascade), sets) - target, axis=1).min()
    result = minimize_distance(cascade, target, sets, start=[0] * len(sets))
    assert result.value == pytest.approx(least, rel=1e-12)
    assert result.lower_bound <= least


def test_a_zero_optimum_is_proven():
    h = gaussian(np.random.default_rng(0), 40)
    for result in (
        maximize_sinr(0 * h, h, 4, gap=0),
        mpskcore.beamforming.maximize_weakest(np.c_[h, 0 * h], 4, gap=0),
        mpskcore.beamforming.maximize_weakest([[1, 1], [1, -1]], 2, gap=0),
        maximize_capacity(np.zeros((40, 2, 2)), 4, gap=0),
    ):
        assert (result.value, result.optimal) == (0, True)


ONES = np.ones((4, 2))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: maximize_margin(ONES, 4, lower=[1, 3], upper=2),
            "lower is above upper for output 1",
        ),
        (lambda: maximize_margin(ONES, 4), "no limit"),
        (lambda: maximize_margin(ONES, 4, upper=1, relative=True), "both sides.*lower sets none"),
        (lambda: maximize_margin(ONES, 4, upper=-20), "upper is -20 .* not dB"),
        (lambda: maximize_margin(ONES, 4, upper=[1, np.nan]), "upper is nan for output 1"),
        (lambda: maximize_margin(ONES, 4, lower=[1, 2, 3]), r"lower must .*\(\.\.\., 2\)"),
        (lambda: minimize_distance(ONES, [1, 2, 3], 4), r"target.*\(3,\)"),
        (lambda: minimize_distance(ONES, [1, np.inf], 4), r"target\[1\]"),
        (lambda: precode(ONES, [1, 2], 4, noise=1), r"symbols must have shape \(\.\.\., 4\)"),
        (lambda: precode(ONES.T, [1, 2], 4, noise=-10), "not dB"),
        (lambda: maximize_capacity(ONES, 4), "n_rx, n_tx"),
        (lambda: maximize_capacity(np.ones((4, 2, 3)), 4, direct=ONES), r"direct .*2, 3\)"),
        (lambda: maximize_capacity(np.ones((4, 2, 3)), 4, noise=10**400), "noise must be"),
    ],
)
def test_errors_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
