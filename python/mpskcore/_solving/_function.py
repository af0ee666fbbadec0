"""An objective that the caller writes."""

from collections.abc import Callable
from functools import partial
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._request._alphabets import Alphabet
from .._request._options import GoalOptions
from .._result import Result
from .._support._checks import ComplexArray, RealArray
from . import _goals

Function = Callable[[ComplexArray], ArrayLike]


def maximize_function(
    function: Function,
    cascade: ArrayLike,
    alphabet: int | Alphabet,
    *,
    direct: ArrayLike | None = None,
    threads: int | None = None,
    **options: Unpack[GoalOptions],
) -> Result:
    """Maximise your own function of the outputs z = direct + s @ cascade.

    Args:
        function: takes the outputs of K sequences, `(K, D)`, and returns their K real values, of
            any sign. Minus infinity rules a sequence out. K changes from call to call.
        cascade: `(..., N, D)`. Row n is element n's part in each output. With `np.eye(N)`, the
            outputs are the sequence itself.
        alphabet: the number M of ideal phases, or sets of points as in `maximize_over`.
        direct: `(..., D)`, the part that passes the elements by.
        threads: so many may call the function at once. None is the calling thread alone.
        options: as in `beamforming.maximize_sinr`, whose default effort it shares. That takes the
            function to be a few passes of NumPy, so give a slower one a `time_limit`.

    Returns:
        A `Result`. Its `upper_bound` is infinite, unless every sequence was tried.

    Raises:
        ValueError: if the function returns NaN or the wrong shape. Any exception that the
            function raises comes through as it is.

    >>> best = maximize_function(lambda z: -abs(z[:, 0] - 5), [1, 2, 4], 2)
    >>> best.s.real, best.optimal
    (array([-1.,  1.,  1.]), True)
    """
    if not callable(function):
        raise TypeError(
            "function must be callable, as in maximize_function(function, cascade, alphabet); "
            f"got {type(function).__name__}"
        )
    matrices, path = _goals.channels(cascade, direct, "N, D")
    team = 1 if threads is None else threads
    rater = partial(_rated, function)
    return _goals.solve("function", matrices, alphabet, path, {}, team, options, rater=rater)


def _rated(function: Function, z: ComplexArray) -> RealArray:
    """The engine reads one value for each row, and refuses NaN."""
    shape = z.shape
    returned = function(z)
    values = np.asarray(returned)
    if values.dtype.kind not in "fiub" or np.ma.is_masked(returned):
        kind = f"{values.dtype} values" if values.ndim else type(returned).__name__
        advice = "; take .real or abs() of them" * (values.dtype.kind == "c")
        kind = "masked values" if np.ma.is_masked(returned) else kind
        raise TypeError(f"function must return real numbers, got {kind}{advice}")
    if values.shape != shape[:1]:
        raise ValueError(
            f"function must return one value for each row of its argument: shape {shape[:1]} for "
            f"outputs of shape {shape}, got {values.shape}. Reduce along axis=-1"
        )
    return values
