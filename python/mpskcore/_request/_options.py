"""The options that every solving call takes. The engine declares them, and checks their ranges."""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from .._native import engine
from .._progress import ProgressOption
from .._support import _checks

Method = Literal["auto", "search", "enumerate", "sweep", "tree", "exhaustive", "ellipsoid"]
METHODS: tuple[str, ...] = engine.method_names[: engine.method_choices]
RECORDS: dict[str, tuple[str, str]] = engine.options
"""The kind and the help of each option that the engine reads."""

Settings = dict[str, float | str]


class _Common(TypedDict, total=False):
    time_limit: float | None
    effort: float | None
    start: Any
    verbose: bool
    progress: ProgressOption
    client: Any


class SolverOptions(_Common, total=False):
    """The keyword arguments of `maximize`, and of the functions that are built on it."""

    method: Method
    gap: float


class GoalOptions(_Common, total=False):
    """Those of `maximize_sinr`, and of the other objectives that have a default effort."""

    gap: float | None


def refuse_others(options: Mapping[str, Any], kind: type = SolverOptions) -> None:
    for name in options:
        if name not in (known := kind.__annotations__):
            raise TypeError(f"unexpected argument {name!r}; the solver takes {', '.join(known)}")


def settings(threads: object, options: Mapping[str, Any]) -> Settings:
    """Return those of the options that the engine reads, as it takes them."""
    given: Settings = {}
    if threads is not None:
        given["threads"] = _checks.thread_count(threads)
    for name, value in options.items():
        if value is not None and name in RECORDS:
            given[name] = _converted(name, RECORDS[name][0], value)
    return given


def _converted(name: str, kind: str, value: object) -> float | str:
    if kind == "number":
        return _checks.non_negative(name, value)
    if kind == "whole":
        return _checks.whole_number(name, value, 0)
    if kind == "flag":
        return int(_checks.flag(name, value, int))
    if isinstance(value, str) and value in METHODS:
        return str(value)
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, METHODS))}; got {value!r}")
