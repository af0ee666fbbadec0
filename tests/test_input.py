"""Untidy input works, and bad input names its cause."""

import dataclasses
import pickle

import mpskcore
import numpy as np
import pytest
from matrices import assert_proven, gaussian, optimum

V = gaussian(np.random.default_rng(0), 6, 2)
METHODS = ["auto", "search", "tree", "exhaustive", "enumerate"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-300, 1e-200, 1e-8, 1e200, 1e300])
def test_any_scale(method, scale):
    assert_proven(mpskcore.maximize(V * scale, 4, method=method), optimum(V, 4) * scale)


@pytest.mark.parametrize("method", [*METHODS, "sweep"])
@pytest.mark.parametrize(
    ("matrix", "M", "expected"),
    [(np.zeros((5, 3)), 4, 0), ([[3, 4j]], 8, 5), ([1, 2, -4], 1, 1), ([0, 3, 0, -4], 2, 7)],
)
def test_trivial_problems(method, matrix, M, expected):
    assert_proven(mpskcore.maximize(matrix, M, method=method), expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("D", [5, 40, 400])
@pytest.mark.parametrize("M", [2, 5])
def test_wide(method, D, M):
    wide = gaussian(np.random.default_rng(D), 4, D)
    assert_proven(mpskcore.maximize(wide, M, method=method), optimum(wide, M))


@pytest.mark.parametrize(
    "dtype", ["?", "u1", "i2", ">i8", "f2", "f4", ">f8", "g", "c8", ">c16", "G", object]
)
def test_any_dtype(dtype):
    bits = np.array([[1, 0], [1, 1], [0, 1]])
    assert_proven(mpskcore.maximize(bits.astype(dtype), 4), np.sqrt(8))


def test_any_layout_and_no_modification():
    frozen = V.copy()
    frozen.setflags(write=False)
    for given in (np.asfortranarray(V), np.repeat(V, 2, axis=0)[::2], V.tolist(), frozen):
        assert_proven(mpskcore.maximize(given, 4), optimum(V, 4))
        np.testing.assert_array_equal(given, frozen)


@pytest.mark.parametrize("M", [4.0, np.uint8(4), np.float32(4), np.array([[4.0]]), [4]])
def test_any_whole_order(M):
    assert_proven(mpskcore.maximize(V, M), optimum(V, 4))


def test_batch_equals_its_members():
    rng = np.random.default_rng(1)
    batch, offsets = gaussian(rng, 3, 1, 5, 2), gaussian(rng, 4, 2)
    result = mpskcore.maximize(batch, 4, offset=offsets)
    assert result.s.shape == result.indices.shape == (3, 4, 5)
    assert result.optimal.shape == result.method.shape == result.upper_bound.shape == (3, 4)
    for i, j in np.ndindex(3, 4):
        assert result.value[i, j] == pytest.approx(optimum(batch[i, 0], 4, offsets[j]), rel=1e-12)
        alone = mpskcore.maximize(batch[i, 0], 4, offset=offsets[j])
        np.testing.assert_array_equal(result.indices[i, j], alone.indices)


def test_empty_batch():
    result = mpskcore.maximize(np.zeros((2, 0, 5, 2)), 4)
    assert result.s.shape == (2, 0, 5)
    assert result.value.shape == result.method.shape == (2, 0)
    assert "batch=(2, 0)" in repr(result)


def test_result():
    result = mpskcore.maximize(V, 4)
    s, value = result
    assert s is result.s
    assert value == result.value
    kinds = [type(getattr(result, name)) for name in ("value", "upper_bound", "optimal", "method")]
    assert kinds == [float, float, bool, str]
    assert "optimal=True" in repr(result)
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert repr(copy) == repr(result)
        with pytest.raises(dataclasses.FrozenInstanceError):
            copy.value = 0
        with pytest.raises(ValueError, match="read-only"):
            copy.indices[0] = 1


def with_entry(shape, place, entry):
    array = np.ones(shape, complex)
    array[place] = entry
    return array


@pytest.mark.parametrize(
    ("changed", "error", "message"),
    [
        ({"V": with_entry((4, 2), (2, 1), np.nan)}, ValueError, r"V\[2, 1\] is NaN"),
        ({"V": with_entry(4, 3, np.nan)}, ValueError, r"V\[3\] is NaN"),
        ({"V": with_entry((9, 4, 2), (7, 3, 0), np.inf)}, ValueError, r"V\[7, 3, 0\] is infinite"),
        ({"V": with_entry((4, 2), (0, 0), complex(0, -np.inf))}, ValueError, "is infinite"),
        ({"V": np.full((4, 2), 1e308)}, ValueError, "overflows"),
        ({"V": 3.0}, ValueError, "V must have shape"),
        ({"V": np.ones((0, 2))}, ValueError, "at least one row"),
        ({"V": np.ones((2, 0))}, ValueError, "at least one row and column"),
        ({"V": [[1, 2], [3]]}, ValueError, "V must be rectangular"),
        ({"V": "file.mat"}, TypeError, "V must hold numbers"),
        ({"V": None}, TypeError, "V must hold numbers"),
        ({"V": np.ma.masked_equal([1, 2], 2)}, ValueError, "V has masked"),
        ({"M": 0}, ValueError, "M must be a whole number from 1"),
        ({"M": 2.5}, ValueError, "M must be a whole number"),
        ({"M": np.nan}, ValueError, "M must be a whole number"),
        ({"M": 2**70}, ValueError, "M must be at most"),
        ({"M": "4"}, TypeError, "M must be one real number"),
        ({"M": True}, TypeError, "M must be one real number"),
        ({"M": [2, 4]}, TypeError, "M must be one real number"),
        ({"threads": -1}, ValueError, "threads must be"),
        ({"threads": 1.5}, ValueError, "threads must be"),
        ({"method": "fast"}, ValueError, "method must be one of 'auto'"),
        ({"method": 1}, TypeError, "method must be one of"),
        ({"method": "sweep"}, ValueError, "rank one"),
        ({"offset": [1, 2, 3]}, ValueError, r"offset must have shape \(\.\.\., 2\)"),
        ({"offset": [1, np.nan]}, ValueError, r"offset\[1\] is NaN"),
        ({"V": np.ones((3, 4, 2)), "offset": np.ones((2, 2))}, ValueError, "do not broadcast"),
        ({"time_limit": -1}, ValueError, "time_limit must be 0 or more"),
        ({"gap": np.nan}, ValueError, "gap must be"),
        ({"gap": np.inf}, ValueError, "gap must be finite"),
        ({"progress": "yes"}, TypeError, "progress must be"),
    ],
)
def test_bad_input(changed, error, message):
    with pytest.raises(error, match=message):
        mpskcore.maximize(**{"V": V, "M": 4, **changed})
