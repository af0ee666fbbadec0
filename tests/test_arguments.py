"""An argument means what it looks like, or is refused with the way to write each meaning."""

import mpskcore
import numpy as np
import pytest
from matrices import gaussian
from mpskcore import beamforming, detection

pytestmark = pytest.mark.filterwarnings("error")

C = gaussian(np.random.default_rng(0), 4, 3)
STATES = np.array([0.9, 0.8j, -0.7, -0.85j])


@pytest.mark.parametrize(
    ("call", "vector"),
    [
        (lambda x: beamforming.configure_surface(C, x), STATES),
        (lambda x: mpskcore.maximize_over(C, x), STATES[:3]),
        (lambda x: mpskcore.maximize(C, 4, offset=x), [1, 2j, 3]),
        (lambda x: mpskcore.maximize(C, 4, start=x, effort=0), [0, 1, 2, 3]),
        (lambda x: beamforming.maximize_margin(C, 4, upper=x), [9, 0.5, 30]),
        (lambda x: mpskcore.minimize_distance(C, x, 4), [1, 2j, 3]),
        (lambda x: beamforming.precode(C.T, x, 4, noise=1), [1, 2j, 3]),
    ],
)
def test_a_column_is_a_vector(call, vector):
    column, flat = call(np.array(vector)[:, None]), call(vector)
    assert (column.value, column.indices.tolist()) == (flat.value, flat.indices.tolist())


def test_a_column_of_limits_beside_a_batch():
    levels = np.array([[1], [2], [4]])
    with pytest.raises(ValueError, match=r"upper\.ravel\(\) or np\.repeat"):
        beamforming.maximize_margin([C] * 3, 4, upper=levels)
    with pytest.raises(ValueError, match="a limit for each column"):
        beamforming.maximize_margin(C, 4, upper=levels[:2])
    values = beamforming.maximize_margin([C] * 2, 4, upper=levels[:2]).value
    assert values[1] == pytest.approx(2 * values[0])


@pytest.mark.parametrize(
    ("alphabet", "message"),
    [
        ([0, 90, 180, 270], r"np\.exp\(1j \* np\.radians"),
        ([-135, -45, 45, 135], "degrees"),
        ([[0, 178.2]] * 4, "degrees"),
        (np.arange(64) * 360 / 64, "degrees"),
        (np.radians([0, 85, 175, 268]), r"np\.exp\(1j \* np\.array"),
        (np.arange(16) * np.pi / 8, "radians"),
        ([0, 3.14], "radians"),
        ([0, np.pi / 2], "radians"),
        ([4], "give the plain number as M"),
    ],
)
def test_angles_are_not_taken_for_amplitudes(alphabet, message):
    with pytest.raises(ValueError, match=message + r".*np\.array\(alphabet, complex\)"):
        beamforming.configure_surface(C, alphabet)
    assert np.isin(beamforming.configure_surface(C, np.array(alphabet, complex)).s, alphabet).all()


@pytest.mark.parametrize(
    "levels",
    [[0, 1], [-1, 1], [-1.5, 1.5], [0, 0.79], np.arange(-63, 64, 2), np.arange(256), [0, 1000]]
    + [np.arange(1 - K, K, 2) / np.sqrt((K * K - 1) / 3) for K in (2, 4, 8, 16)],
)
def test_amplitudes_are_taken(levels):
    assert mpskcore.maximize_over(C, levels).optimal


@pytest.mark.parametrize("name", ["rotation", "frequency_offset"])
def test_degrees_are_not_taken_for_radians(name):
    with pytest.raises(ValueError, match=rf"{name} must be in radians.*np\.radians"):
        detection.detect_stream([1, 1j], 4, **{name: 22.5})
    assert detection.detect_stream([1, 1j], 4, **{name: -2 * np.pi}) == [1]


@pytest.mark.parametrize(
    "call",
    [
        lambda c, **given: beamforming.maximize_sinr(c[:, 0], c[:, 1:], 4, **given),
        lambda c, **given: beamforming.maximize_rate(c, 4, **given),
        lambda c, **given: beamforming.maximize_capacity(c[..., None], 4, **given),
    ],
)
def test_the_default_noise_must_suit_the_channel(call):
    ones = np.ones((4, 3))
    for size in 1.01 * 10**-1.5 / 4, 0.99e4, 0:
        assert call(size * ones).value == call(size * ones, noise=1).value
    for size in 0.99 * 10**-1.5 / 4, 1.01e4:
        with pytest.raises(ValueError, match=r"noise was left out.*Set noise="):
            call(size * ones)
    assert call(1e-6 * C, noise=1e-12).value == pytest.approx(call(C).value)


class Tensor:
    """Behaves as one of torch's in bfloat16, which NumPy cannot view."""

    dtype = "torch.bfloat16"

    def __init__(self, value):
        self.shape, self.item = np.shape(value), np.asarray(value).item

    def __array__(self, *args, **options):
        raise TypeError("Got unsupported ScalarType BFloat16")

    def detach(self):
        return self


def test_tensors():
    given, plain = (beamforming.maximize_rate(C, 4, noise=x) for x in (Tensor(0.1), 0.1))
    assert given.value == plain.value
    with pytest.raises(TypeError, match=r"V\.detach.*\.float\(\)"):
        mpskcore.maximize(Tensor(C), 4)


@pytest.mark.parametrize(
    "call",
    [
        lambda wide, none: mpskcore.minimize_distance(wide, none, 2),
        lambda wide, none: beamforming.precode(wide.T, none, 2, noise=1),
        lambda wide, none: beamforming.maximize_margin(wide, 2, upper=none),
    ],
)
def test_an_empty_batch_of_arguments_has_none_to_read(call):
    assert call(np.ones((2, 10**5)), np.ones((0, 10**5))).s.shape == (0, 2)


def test_relative_is_no_level():
    with pytest.raises(TypeError, match="relative must be True or False, got -20"):
        beamforming.maximize_margin(C, 4, lower=[1, 0, 0], upper=[np.inf, 1, 1], relative=-20)
