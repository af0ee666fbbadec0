"""An objective's arguments, converted by the kinds in its record. The engine checks ranges."""

import functools
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._native import engine
from .._support import _checks
from .._support._checks import ComplexArray, RealArray

Arguments = dict[str, float | RealArray]
"""An array has one axis of its own, after any batch axes."""


@functools.cache
def _parameters(objective: str) -> dict[str, tuple[str, bool]]:
    """Return the kind of each, and whether it must be given."""
    return dict(engine.parameters(objective))


def converted(
    objective: str, given: Mapping[str, Any], cascade: Any, direct: ComplexArray | None = None
) -> Arguments:
    """An argument of None is left out, where the record allows that."""
    parameters = _parameters(objective)
    arguments = {}
    for name, value in given.items():
        kind, is_required = parameters[name]
        if value is not None or is_required:
            arguments[name] = _converted(name, kind, value, cascade)
    _check_batch_axes({**arguments, "direct": direct})
    return arguments


def _converted(name: str, kind: str, value: Any, cascade: ComplexArray) -> float | RealArray:
    if kind == "flag":
        return float(_checks.flag(name, value))
    if kind == "reals":
        return for_each(
            name, value, cascade, cascade.shape[-1], "output", "a limit for each column of cascade"
        )
    if kind == "complexes":
        return _checks.row_vectors(name, value, "cascade", cascade).view(float)
    if kind == "list":
        return np.asarray(value, float)
    return float(_checks.real_number(name, value))


def _check_batch_axes(arguments: Mapping[str, Any]) -> None:
    batches = {name: x.shape[:-1] for name, x in arguments.items() if isinstance(x, np.ndarray)}
    for first, second in itertools.combinations(batches, 2):
        try:
            _checks.shared_shape(batches[first], batches[second])
        except ValueError:
            raise ValueError(
                f"the batch axes of {first} {batches[first]} and {second} {batches[second]} do "
                "not broadcast"
            ) from None


def for_each(
    name: str, given: Any, cascade: ComplexArray, count: int, thing: str, meaning: str
) -> RealArray:
    """Return `(..., count)` numbers, or `(..., 1)` for all. `thing` says what is counted."""
    numbers = _checks.real_array(name, given)
    if numbers.shape == (count, 1) and cascade.shape[:-2] == (count,) != (1,):
        raise ValueError(
            f"{name} is a column, which may hold a number for each of the {count} {thing}s or "
            f"for each of the {count} problems; pass {name}.ravel() or "
            f"np.repeat({name}, {count}, axis=1)"
        )
    numbers = np.atleast_1d(_checks.as_vector(numbers, count))
    is_flat = numbers.size == 1 or numbers.shape == (*cascade.shape[:-2], 1)
    if numbers.shape[-1] != count and not is_flat:
        raise ValueError(
            f"{name} must be one number or have shape (..., {count}), {meaning}; "
            f"got {numbers.shape}"
        )
    _checks.broadcast_batch("cascade", cascade, name, numbers, 1)
    return numbers
