"""What earlier releases wrote keeps opening."""

import pickle

import mpskcore
import numpy as np
import pytest

ONE = {
    "s": np.array([1, -1j]),
    "indices": np.array([0, 3]),
    "value": 2.5,
    "upper_bound": 2.75,
    "optimal": False,
    "method": "tree",
}
BATCH = {
    "s": np.array([[1, -1j], [1, -1]]),
    "indices": np.array([[0, 3], [0, 2]]),
    "value": np.array([2.5, 4.0]),
    "upper_bound": np.array([2.75, 4.0]),
    "optimal": np.array([False, True]),
    "method": np.array(["tree", "sweep"]),
}


def pickled_by_version_1(s, indices, value, upper_bound, optimal, method):
    """Version 1 wrote a call of mpskcore._result.Result with these six arguments, by position.

    The opcodes are spelled out, so that they do not follow a change in how a Result is pickled.
    """
    header = pickle.PROTO + b"\x04"
    name = b"".join(
        pickle.SHORT_BINUNICODE + bytes([len(word)]) + word
        for word in (b"mpskcore._result", b"Result")
    )
    arguments = pickle.dumps((s, indices, value, upper_bound, optimal, method), protocol=3)
    arguments = arguments[len(header) :].removesuffix(pickle.STOP)
    return header + name + pickle.STACK_GLOBAL + arguments + pickle.REDUCE + pickle.STOP


@pytest.mark.parametrize("fields", [ONE, BATCH], ids=["one", "batch"])
def test_a_result_pickled_by_version_1_opens_whole(fields):
    opened = pickle.loads(pickled_by_version_1(**fields))
    for result in (opened, pickle.loads(pickle.dumps(opened))):
        assert type(result) is mpskcore.Result
        for name, expected in fields.items():
            field = getattr(result, name)
            assert type(field) is type(expected)
            np.testing.assert_array_equal(field, expected, strict=True)
            assert not (isinstance(field, np.ndarray) and field.flags.writeable)
        s, value = result
        assert s is result.s
        assert value is result.value
        assert repr(result).startswith("Result(")
