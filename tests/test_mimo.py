"""The MIMO receiver, against every sequence."""

import mpskcore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import KINDS, all_sums, gaussian, psk, qam, seeds
from mpskcore import CutShortWarning
from mpskcore.detection import detect_mimo, soft_detect_mimo


def every_ratio(y, H, sets, noise, prior=0):
    """Return the max-log ratios, and the least cost."""
    count = len(sets) * (len(sets[0]).bit_length() - 1)
    bits = np.arange(2**count)[:, None] >> np.arange(count)[::-1] & 1
    costs = np.linalg.norm(all_sums(H.conj().T, sets, -y), axis=1) ** 2 / noise
    costs += np.maximum((2 * bits - 1) * prior, 0).sum(1)
    return np.array([costs[b == 1].min() - costs[b == 0].min() for b in bits.T]), costs.min()


def draw_link(rng, kind, bits):
    width = int(rng.integers(1, 5))
    n_tx, n_rx = int(rng.integers(1, bits // width + 1)), int(rng.integers(1, 9))
    choices = [psk(2**width), np.arange(2**width) - 0.5, gaussian(rng, n_tx, 2**width)]
    points = rng.permutation(qam(4)) if width == 4 else choices[rng.integers(3)]
    sets = np.broadcast_to(points, (n_tx, 2**width))
    H, noise = KINDS[kind](rng, n_tx, n_rx, 4).T + 0j, 10 ** rng.uniform(-3, 1)
    sent = sets[range(n_tx), rng.integers(2**width, size=n_tx)]
    return H @ sent + gaussian(rng, n_rx) * noise**0.5 * rng.integers(2), H, points, sets, noise


@given(seeds, st.sampled_from(sorted(KINDS)), st.sampled_from([12, 18]))
def test_ratios_are_those_of_every_sequence(seed, kind, bits):
    rng = np.random.default_rng(seed)
    y, H, points, sets, noise = draw_link(rng, kind, bits)
    count = len(sets) * (len(sets[0]).bit_length() - 1)
    prior = [None, rng.normal(size=count) * 3, rng.choice([0, -50, 1000], count)][rng.integers(3)]
    clip = [None, 20, 2.5][rng.integers(3)]
    ratios, result = soft_detect_mimo(
        y, H, points, noise, prior=prior, clip=clip, gap=0, return_result=True
    )
    expected, least = every_ratio(y, H, sets, noise, 0 if prior is None else prior)
    scale = 1 + np.linalg.norm(H) ** 2 * abs(sets).max() ** 2 / noise
    limit = clip or np.inf
    assert ratios == pytest.approx(expected.clip(-limit, limit), rel=1e-9, abs=1e-10 * scale)
    assert result.optimal
    assert result.value**2 / noise == pytest.approx(least, rel=1e-9, abs=1e-13 * scale)
    assert result.lower_bound**2 / noise <= least + 1e-13 * scale


@given(seeds, st.sampled_from(sorted(KINDS)), st.sampled_from([12, 18]))
def test_decisions_are_the_likeliest(seed, kind, bits):
    y, H, points, sets, _ = draw_link(np.random.default_rng(seed), kind, bits)
    indices = detect_mimo(y, H, points, gap=0)
    least = np.linalg.norm(all_sums(H.conj().T, sets, -y), axis=1).min()
    found = np.linalg.norm(y - H @ sets[range(len(sets)), indices])
    assert found == pytest.approx(least, rel=1e-11, abs=1e-13 * (1 + np.linalg.norm(y)))


@pytest.mark.parametrize("leak", [1e-5, 1e-7, 1e-9, 1e-11])
@pytest.mark.parametrize("taps", [1, 2])
def test_ratios_count_a_faint_leak_outside_a_band(leak, taps):
    rng = np.random.default_rng(0)
    H = sum(np.eye(9, 8, -k) for k in range(taps)) + leak * gaussian(rng, 9, 8)
    y, sets = gaussian(rng, 9), np.broadcast_to(psk(4), (8, 4))
    ratios = soft_detect_mimo(y, H, psk(4), 1, clip=None)
    assert ratios == pytest.approx(every_ratio(y, H, sets, 1)[0], rel=0, abs=1e-10)


def test_a_batch_broadcasts_every_argument():
    rng, points = np.random.default_rng(0), qam(4)
    H, y = gaussian(rng, 2, 1, 3, 2), gaussian(rng, 2, 4, 3)
    noise, prior = rng.uniform(0.1, 1, (2, 1)), rng.normal(size=(4, 8))
    ratios = soft_detect_mimo(y, H, points, noise, prior=prior, clip=None)
    indices = detect_mimo(y, H, points)
    assert (ratios.shape, indices.shape) == ((2, 4, 8), (2, 4, 2))
    for k, t in np.ndindex(2, 4):
        expected, _ = every_ratio(y[k, t], H[k, 0], [points] * 2, noise[k, 0], prior[t])
        assert ratios[k, t] == pytest.approx(expected, rel=1e-9)
        assert (indices[k, t] == detect_mimo(y[k, t], H[k, 0], points)).all()
    assert soft_detect_mimo(y[:, :0], H, points, 1).shape == (2, 0, 8)


@pytest.mark.parametrize("scale", [1e-150, 1e-8, 1e120])
def test_the_units_do_not_matter(scale):
    rng = np.random.default_rng(1)
    H, y = gaussian(rng, 5, 5), gaussian(rng, 5)
    expected = soft_detect_mimo(y, H, qam(4), 0.3)
    assert soft_detect_mimo(y * scale, H * scale, qam(4), 0.3 * scale**2) == pytest.approx(expected)


def test_an_antenna_that_is_not_heard_keeps_its_prior():
    ratios = soft_detect_mimo([1, 0], [[1, 0], [0, 0]], [1, -1], 0.5, prior=[0, -1.5])
    assert ratios == pytest.approx([8, -1.5])


@pytest.mark.parametrize("effort", [0, 0.02])
def test_a_large_link_that_is_cut_short_still_gets_good_ratios(effort):
    rng, points = np.random.default_rng(2), qam(4)
    H, sent = gaussian(rng, 6, 40, 40), rng.integers(16, size=(6, 40))
    y = (H @ points[sent][..., None])[..., 0] + 0.25**0.5 * gaussian(rng, 6, 40)
    with pytest.warns(CutShortWarning, match="ratios"):
        ratios = soft_detect_mimo(y, H, points, 0.25, effort=effort)
    bits = (sent[..., None] >> np.arange(4)[::-1] & 1).reshape(6, -1)
    assert np.mean(ratios * (1 - 2 * bits) > 2) > 0.9
    with pytest.warns(CutShortWarning, match="symbols"):
        assert np.mean(detect_mimo(y, H, points, effort=0) == sent) > 0.9


def test_ratios_do_not_depend_on_the_threads():
    rng = np.random.default_rng(3)
    H, y = gaussian(rng, 12, 12), gaussian(rng, 16, 12) * 3
    found = [
        soft_detect_mimo(y, H, qam(4), 0.5, n, effort=0.003, return_result=True) for n in (1, 2)
    ]
    assert (found[0][0] == found[1][0]).all()


GOOD = {"y": [1, 2, 3], "H": np.ones((3, 2)), "points": [1, -1], "noise_variance": 1}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"y": [1, 2]}, r"y must have shape \(\.\.\., 3\), an entry for each row of H"),
        ({"y": [1, 2, np.nan]}, r"y\[2\] is NaN"),
        ({"H": [1, 2, 3]}, r"H must have shape \(\.\.\., n_rx, n_tx\)"),
        ({"H": np.ones((4, 3, 2)), "y": np.ones((5, 3))}, "batch axes of y"),
        ({"points": [1, -1, 1j]}, "points must number a power of two"),
        ({"points": np.arange(2**13)}, "points must number a power of two from 2 to 4096"),
        ({"points": 4}, "points must be the K points"),
        ({"points": np.ones((3, 4))}, r"points must .* shape \(2, K\)"),
        ({"noise_variance": 0}, "noise_variance must be a finite linear power above 0"),
        ({"noise_variance": -10}, "noise_variance must .* not dB"),
        ({"noise_variance": [1, 2]}, "noise_variance must be one number, or one for each"),
        ({"prior": [1, 2, 3]}, r"prior must have shape \(2,\)"),
        ({"prior": [1, np.inf]}, "prior must be finite"),
        ({"clip": 0}, "clip must be above 0"),
    ],
)
def test_bad_input_names_its_argument(change, words):
    with pytest.raises(ValueError, match=words):
        soft_detect_mimo(**GOOD | change)


def test_hard_decisions_take_any_number_of_points_and_a_start():
    points = psk(3)
    indices, result = detect_mimo(points[[2, 1]], np.eye(2), points, return_result=True)
    assert indices.tolist() == [2, 1]
    assert isinstance(result, mpskcore.Result)
    assert detect_mimo(points[[2, 1]], np.eye(2), points, start=result).tolist() == [2, 1]
