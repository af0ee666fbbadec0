"""Each command reads its input, makes one call to the library, and hands over the fields."""

import contextlib
import dataclasses
import json
import math
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import beamforming, simulation
from .._call import SolverOptions
from .._errors import Interrupted
from .._native import build_info
from .._solve import maximize
from ..io import load_matrix
from ..io._variables import NotATableError, UnnamedArrayError
from . import _output, _plot


def solve(arguments: Namespace) -> None:
    _check_targets(arguments)
    V = _matrix(arguments)
    offset = _companion(arguments, "--offset", arguments.offset)
    if offset is not None and V.ndim < 3:
        offset = offset.ravel()
    if V.ndim == 2 and len(V) == 1 < V.shape[1]:
        warnings.warn("V has one row, so s has one symbol; try --transpose", stacklevel=1)
    options = _options(arguments)
    _deliver_best(
        arguments,
        ("V", "N x D", V),
        lambda: maximize(V, arguments.M, arguments.threads, offset=offset, **options),
    )


def beamform(arguments: Namespace) -> None:
    _check_targets(arguments)
    H, R, options = (
        _matrix(arguments),
        _companion(arguments, "--noise-cov", arguments.noise_cov),
        _options(arguments),
    )
    _deliver_best(
        arguments,
        ("H", "n_rx x n_tx", H),
        lambda: beamforming.beamform(H, arguments.M, arguments.threads, noise_cov=R, **options),
    )


def figures(arguments: Namespace) -> None:
    paths = simulation.draw_figures(
        arguments.output,
        arguments.threads,
        channels=arguments.channels,
        seed=arguments.seed,
        progress=sys.stderr.isatty(),
    )
    print(*paths, sep="\n")


def info(arguments: Namespace) -> None:
    print(json.dumps(build_info()) if arguments.json else _output.readable(build_info()))


def _options(arguments: Namespace) -> SolverOptions:
    return {
        "method": arguments.method,
        "time_limit": arguments.time_limit,
        "gap": arguments.gap,
        "progress": sys.stderr.isatty(),
    }


def _matrix(arguments: Namespace) -> NDArray[Any]:
    names = "delimiter", "decimal", "skip_rows", "skip_columns", "pairs"
    options = {name: getattr(arguments, name) for name in names}
    try:
        matrix = load_matrix(arguments.file, arguments.variable, **options)
    except NotATableError:
        if not _companion_files(arguments):
            raise
        options.update(delimiter=None, decimal=None)  # they are meant for the second file
        matrix = load_matrix(arguments.file, arguments.variable, **options)
    return matrix.swapaxes(-1, -2) if arguments.transpose and matrix.ndim > 1 else matrix


def _companion_files(arguments: Namespace) -> list[Path]:
    sources = vars(arguments).get("offset"), vars(arguments).get("noise_cov")
    return [Path(source) for source in sources if source and Path(source).is_file()]


def _companion(arguments: Namespace, flag: str, source: str | None) -> NDArray[Any] | None:
    """Read a second array from a file, a variable of FILE, or one number."""
    if source is None:
        return None
    if Path(source).is_file():
        # A file of its own may be written in another way than FILE, so it first goes without.
        with contextlib.suppress(ValueError):
            return load_matrix(source)
        try:
            return load_matrix(source, delimiter=arguments.delimiter, decimal=arguments.decimal)
        except ValueError as error:
            raise ValueError(
                f"{error}. Of the reader's flags, {flag} takes only --delimiter and --decimal"
            ) from None
    try:
        return load_matrix(arguments.file, source)
    except ValueError as error:
        with contextlib.suppress(ValueError):
            return np.array([float(source)])
        cause = "" if isinstance(error, UnnamedArrayError) else f" ({error})"
        raise ValueError(
            f"{flag} {source!r} is not a file, one number, or an array in {arguments.file}{cause}"
        ) from None


def _check_targets(arguments: Namespace) -> None:
    """Refuse now what would lose the result later."""
    for path, check in ((arguments.output, _output.check), (arguments.plot, _plot.check)):
        if path is None:
            continue
        check(path)
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"cannot write {path}: it is a folder, or its folder is read-only")
        sources = arguments.file, *_companion_files(arguments)
        if path.resolve() in [source.resolve() for source in sources]:
            raise ValueError(f"will not write over the input file {path}")


Given = tuple[str, str, NDArray[Any]]
"""The input's name, its axes and the array."""


def _deliver_best(arguments: Namespace, given: Given, call: Callable[[], Any]) -> None:
    try:
        result = call()
    except Interrupted as interrupted:
        _deliver(arguments, given, dataclasses.asdict(interrupted.result))
        raise
    _deliver(arguments, given, dataclasses.asdict(result))


def _deliver(arguments: Namespace, given: Given, fields: _output.Fields) -> None:
    name, axes, array = given
    record = {**fields, "M": arguments.M, "shape": np.array(array.shape)}
    try:
        if arguments.output:
            _output.save(arguments.output, record)
    finally:  # a full disk must not lose the result
        if arguments.json:
            print(_output.as_json(record))
        else:
            shape = " x ".join(map(str, array.shape))
            kind = "complex" if np.iscomplexobj(array) else "real"
            meaning = {1: "a vector", 2: axes}.get(array.ndim, f"batch x {axes}")
            print(
                _output.readable({name: f"{shape} {kind} ({meaning})", "M": arguments.M, **fields})
            )
    if arguments.plot:
        _plot.draw(arguments.plot, array, record, math.radians(vars(arguments).get("rotation", 0)))
