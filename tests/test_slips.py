"""Likely mistakes in a call get a short message, in the caller's own terms."""

import mpskcore
import numpy as np
import pytest
from matrices import gaussian
from mpskcore.beamforming import beamform, configure_surface

V = gaussian(np.random.default_rng(0), 256, 4)


class Tensor:
    """Refuses NumPy as a torch tensor with a gradient does."""

    def __array__(self, *args, **options):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad")

    def detach(self):
        return V


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mpskcore.maximize(4, V), r"shape \(256, 4\); V comes first"),
        (lambda: mpskcore.maximize(4, V.tolist()), "list of 256 items; V comes first"),
        (lambda: beamform(4, V), "H comes first"),
        (lambda: mpskcore.maximize(V, [1, 1j, -1]), r"maximize_over\(V, alphabet\)"),
        (lambda: beamform(V, np.array([1, -1])), "configure_surface"),
        (lambda: mpskcore.maximize_over(V, 4), r"maximize\(V, M\)"),
        (lambda: beamform(V.T, 4, noise_cov=-90), "linear power, not dB"),
        (lambda: beamform(Tensor(), 4), r"H\.detach\(\)"),
        (lambda: configure_surface(V, 0), "alphabet must be a whole number"),
        (lambda: configure_surface(V, np.ones((3, 2))), "each of the 256 elements"),
        (
            lambda: beamform(V.T, 8, method="exhaustive"),
            r"256 transmit antennas at rank 4.*fewer receive antennas \(rows of H\)",
        ),
    ],
)
def test_errors(call, message):
    with pytest.raises((TypeError, ValueError), match=message) as caught:
        call()
    assert len(str(caught.value)) < 400
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mpskcore.maximize(V[:1], 4), r"one row.*V\.T"),
        (lambda: mpskcore.maximize_over(V[:1], [1, -1]), r"one row.*V\.T"),
        (lambda: beamform(V[:, :1], 4), r"one transmit antenna.*H\.T"),
        (lambda: configure_surface(V[:1], 4), r"one element.*cascade\.T"),
        (lambda: mpskcore.maximize(V, 1), "for one bit, pass 2"),
        (lambda: configure_surface(V, 1), "for one bit, pass 2"),
    ],
)
def test_warnings(call, message):
    with pytest.warns(UserWarning, match=message) as caught:
        assert call().optimal
    assert [warning.filename for warning in caught] == [__file__]
