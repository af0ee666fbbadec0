"""Turning what users pass into what the engine takes, or into an error that names the cause."""

import math
import numbers
import re
import reprlib
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import engine

ComplexArray = NDArray[np.complex128]
IndexArray = NDArray[np.int64]
RealArray = NDArray[np.float64]

_is_ready = engine.is_ready

MOST_WHOLE = 2**53
"""Up to here, float64 holds every whole number."""


def numeric(name: str, value: ArrayLike) -> NDArray[Any]:
    """Return `value` as an array of numbers, without copying one that is."""
    if type(value) is np.ndarray and value.dtype.kind in "biufc":
        return value
    if hasattr(value, "toarray"):  # SciPy's sparse types
        value = value.toarray()
    # NumPy imports np.ma on first use, which would take longer than a short time limit.
    if hasattr(value, "mask") and isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular, but its rows differ in length") from error
    except (RuntimeError, TypeError) as error:
        if not hasattr(value, "detach"):
            raise
        widen = ".float()" if re.search("bfloat|float8", str(getattr(value, "dtype", ""))) else ""
        raise TypeError(
            f"{name} is a tensor that NumPy cannot view, for its gradient, device or type; pass "
            f"{name}.detach().cpu().resolve_conj(){widen}. No gradient flows through a solve"
        ) from error
    if array.dtype.kind in "biufc":
        return array
    if array.dtype.kind == "O" and all(isinstance(x, numbers.Number) for x in array.flat):
        return array.astype(np.complex128)
    found = f"dtype {array.dtype}" if array.ndim else type(value).__name__
    raise TypeError(f"{name} must hold numbers, got {found}")


def require_finite(name: str, array: NDArray[Any], first_row: int = 0) -> None:
    """Raise at the first NaN or infinity. `array` may be the rows of `name` from `first_row`."""
    if _is_ready(array) or (finite := np.isfinite(array)).all():
        return
    place = [int(i) for i in np.argwhere(~finite)[0]]
    cause = "NaN" if np.isnan(array[tuple(place)]) else "infinite"
    if not place:
        raise ValueError(f"{name} is {cause}")
    place[0] += first_row
    raise ValueError(f"{name}{place} is {cause}")


def complex_array(name: str, value: Any) -> ComplexArray:
    """Return `value` as finite, contiguous complex128."""
    array: ComplexArray = value
    if not _is_ready(array):
        array = np.asarray(numeric(name, value), dtype=np.complex128, order="C")
        require_finite(name, array)
    return array


def real_array(name: str, value: ArrayLike) -> RealArray:
    numbers = numeric(name, value)
    if numbers.dtype.kind == "c" and numbers.imag.any():
        raise TypeError(f"{name} must be real, got complex numbers")
    return np.asarray(numbers.real, float)


def matrices(name: str, value: Any, axes: str = "N, D") -> ComplexArray:
    """Return `value` with shape (..., rows, columns), neither 0. A vector is one column."""
    array: ComplexArray = value if _is_ready(value) else complex_array(name, value)
    if array.ndim > 1 and array.size > 0:
        return array
    if array.ndim == 0 or 0 in array.shape[-2:]:
        raise ValueError(
            f"{name} must have shape (..., {axes}) with at least one row and column, "
            f"got {array.shape}"
        )
    return array[:, None] if array.ndim == 1 else array


def as_vector(array: NDArray[Any], length: int | None = None) -> NDArray[Any]:
    """Return a column, as a table or MATLAB holds a vector, with one axis. It may need a length."""
    is_column = array.ndim == 2 and array.shape[1] == 1 < len(array)
    return array[:, 0] if is_column and length in (None, len(array)) else array


def shared_shape(first: tuple[int, ...], second: tuple[int, ...]) -> tuple[int, ...]:
    """Like `np.broadcast_shapes`, which takes as long as a short solve."""
    return first if first == second else np.broadcast_shapes(first, second)


def by_row_of_h(name: str, value: ArrayLike, rows: int, layout: str) -> ComplexArray:
    """Return vectors with an entry for each row of a channel H, whose shape `layout` describes."""
    vectors: ComplexArray = as_vector(np.atleast_1d(complex_array(name, value)), rows)
    if vectors.shape[-1] != rows:
        raise ValueError(
            f"{name} must have shape (..., {rows}), an entry for each row of H, which is "
            f"{layout}; got {vectors.shape}"
        )
    return vectors


def broadcast_batch(
    name: str, V: ComplexArray, other_name: str, other: NDArray[Any], own_axes: int
) -> tuple[int, ...]:
    """Return the batch shape shared by matrices V and by `other`, less its last `own_axes`."""
    try:
        return shared_shape(V.shape[:-2], other.shape[: other.ndim - own_axes])
    except ValueError:
        raise ValueError(
            f"the batch axes of {other_name} {other.shape} and {name} {V.shape} do not broadcast"
        ) from None


def row_vectors(name: str, value: ArrayLike, other_name: str, V: ComplexArray) -> ComplexArray:
    """Return `value` with shape (..., D), to go with matrices V of shape (..., N, D)."""
    D = V.shape[-1]
    vectors = complex_array(name, value)
    if vectors.shape == (D,):
        return vectors
    vectors = as_vector(np.atleast_1d(vectors), D)
    if vectors.shape[-1] != D:
        raise ValueError(
            f"{name} must have shape (..., {D}), one entry for each column of {other_name}; "
            f"got {vectors.shape}"
        )
    broadcast_batch(other_name, V, name, vectors, 1)
    return vectors


def real_number(name: str, value: object) -> int | float:
    """Return one real number, which may come wrapped as the [[4.]] that `loadmat` gives."""
    if type(value) is float:
        return value
    while isinstance(value, (list, tuple)) and len(value) == 1:
        value = value[0]
    # An array or a tensor.
    if hasattr(value, "item") and math.prod(getattr(value, "shape", [0])) == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be one real number, got {brief(value)}")
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise ValueError(
            f"{name} must be at most {sys.float_info.max:.2g} in size, to fit in float64"
        )
    return value if isinstance(value, int) else float(value)


def brief(value: object) -> str:
    """Describe a wrong argument in a few words, however large it is."""
    if shape := getattr(value, "shape", ()):
        return f"an array of shape {tuple(shape)}"
    if isinstance(value, (list, tuple)):
        return f"a {type(value).__name__} of {len(value)} items"
    return " ".join(reprlib.repr(value).split())


def whole_number(name: str, value: object, lowest: int, highest: float = MOST_WHOLE) -> int:
    if type(value) is int and lowest <= value <= highest:
        return value
    number = value if type(value) is int else real_number(name, value)
    if not lowest <= number < math.inf or number != int(number):
        raise ValueError(f"{name} must be a whole number from {lowest}, got {number}")
    if number > highest:
        raise ValueError(f"{name} must be at most {highest}, got {number}")
    return int(number)


def flag(name: str, value: object, kind: type = bool) -> bool:
    """With a `kind` of int, any whole number serves as a truth value."""
    if not isinstance(value, (kind, np.bool_)):
        raise TypeError(f"{name} must be True or False, got {brief(value)}")
    return bool(value)


def thread_count(threads: object) -> int:
    return 0 if threads is None else whole_number("threads", threads, 0, 2**31 - 1)


def non_negative(name: str, value: object) -> float:
    number = value if type(value) is float else real_number(name, value)
    if not number >= 0:
        raise ValueError(f"{name} must be 0 or more, got {number}")
    return float(number)
