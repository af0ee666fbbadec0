"""A SOURCE: the file, variable or numbers that a flag such as `--direct` names."""

import contextlib
import os
import re
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..io._load import Loaded, load
from ..io._options import OPTIONS, Options
from ..io._variables import NotATableError, UnnamedArrayError
from ..io.text._decode import read_bytes, read_lines
from ..io.text._numbers import parse

_CHANNELS = "offset", "unwanted", "direct", "direct_unwanted", "target", "symbols"
_OTHERS = (
    "alphabet",
    "noise",
    "noise_cov",
    "lower",
    "upper",
    "start",
    "power",
    "weights",
    "sinr",
    "sinr_db",
)
_OPTION = rf"\b({'|'.join(OPTIONS)})="


class _Place(NamedTuple):
    path: str
    variable: str | None
    options: dict[str, Any]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def files(arguments: Namespace) -> list[Path]:
    """Return the files that the flags name."""
    places = (_place_of(vars(arguments).get(name) or "") for name in _CHANNELS + _OTHERS)
    return [Path(place.path) for place in places if place]


def with_infinities(source: str) -> Loaded | None:
    """Read a text file of one bare row or column that has an `inf`, which no channel may have."""
    with contextlib.suppress(OSError, ValueError), open(source, "rb") as file:
        lines = [text.strip() for _, text in read_lines(read_bytes(file)) if text.strip()]
        cells = lines if len(lines) != 1 else re.split(r"\s*[,\s]\s*", lines[0])
        numbers = [parse(cell) for cell in cells]
        if None not in numbers and np.isinf(array := np.array(numbers)).any():
            return Loaded(array)
    return None


def listed(arguments: Namespace, name: str) -> Loaded:
    """Read numbers that are typed with commas between them, or else as `read` does."""
    source = getattr(arguments, name)
    numbers = [parse(cell.strip()) for cell in source.split(",")]
    if None in numbers or os.path.isfile(source):
        return read(arguments, name)
    return Loaded(np.array(numbers))


def read(arguments: Namespace, name: str) -> Loaded:
    """Read a file, a variable of a file or of FILE, or one number."""
    source = getattr(arguments, name)
    own = Options(unit_magnitudes=name == "alphabet")
    shared = {option: getattr(arguments, option) for option in ("delimiter", "decimal")}
    if name in _CHANNELS:
        shared |= {"pairs": arguments.pairs, "polar": arguments.polar}
    if place := _place_of(source):
        try:
            return _load(place.path, place.variable, replace(own, **place.options), shared)
        except ValueError as error:
            message = str(error).replace("with variable=", f"as {flag(name)} {place.path}:NAME")
            error.args = (_as_options_of(name, source, message),)
            raise
    try:
        return _load(arguments.file, source, own, shared)
    except ValueError as error:
        if (number := parse(source.strip())) is not None:
            return Loaded(np.array([number]))
        cause = "" if isinstance(error, UnnamedArrayError) else f" ({error})"
        error.args = (
            f"{flag(name)} '{source}' is not a file, one number, or an array in "
            f"{arguments.file}{cause.replace('with variable=', 'of them')}",
        )
        raise


def _as_options_of(name: str, source: str, message: str) -> str:
    """Spell the options that a message advises as the source takes them."""

    def spelled(option: re.Match[str]) -> str:
        return (
            f":{option[0]}" if f":{option[0]}" in source else f"{flag(name)} {source}:{option[0]}"
        )

    return re.sub(_OPTION, spelled, message)


def _place_of(source: str) -> _Place | None:
    """Split PATH[:VARIABLE][:OPTION=VALUE]..., if there is such a file."""
    options: dict[str, Any] = {}
    while not os.path.isfile(source):
        source, _, last = source.rpartition(":")
        if option := re.match(_OPTION, last):
            value = last[option.end() :].strip("'")
            options.setdefault(option[1], int(value) if value.isdecimal() else value)
        else:
            return _Place(source, last, options) if last and os.path.isfile(source) else None
    return _Place(source, None, options)


def _load(path: str | Path, variable: str | None, own: Options, shared: dict[str, Any]) -> Loaded:
    """The array may be written in another way than FILE's, so it first goes without its flags."""
    try:
        return load(path, variable, own)
    except ValueError:
        further = {k: v for k, v in shared.items() if v is not None and getattr(own, k) is None}
        if further:
            with contextlib.suppress(NotATableError):
                return load(path, variable, replace(own, **further))
        raise
