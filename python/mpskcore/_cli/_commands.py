"""Each command reads its input, makes one call to the library, and hands over the fields."""

import dataclasses
import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import beamforming, simulation
from .._errors import Interrupted, TrivialProblemWarning
from .._native import build_info
from .._request._options import RECORDS
from .._solving._norm import best_sequences, maximize, maximize_over
from .._support._files import is_our_picture, refuse_foreign
from . import _axes, _inputs, _output, _plot, _sources
from ._inputs import Given
from ._output import Fields
from ._report import Report


def solve(arguments: Namespace) -> None:
    check_targets(arguments)
    V = _inputs.cascade(arguments, "V", "N x D")
    columns = V.array if V.array.ndim > 1 else V.array.reshape(-1, 1)
    offset = _inputs.vectors(arguments, "offset", V)
    measured = _inputs.alphabet(arguments, columns.shape[-2])
    check_choice(arguments, V)
    start = _inputs.start(arguments, columns.shape[-2])
    inputs = [given for given in (V, offset, measured, start) if given]
    count = {} if arguments.count is None else {"count": arguments.count}
    report = Report(arguments, inputs, ({} if measured else {"M": arguments.M}) | count)
    M = measured.array.shape[-1] if measured else arguments.M
    b = offset.array if offset else None
    options = solver_options(arguments)
    options["start"] = start.array if start else None

    def call() -> Any:
        if count:
            alphabet = measured.array if measured else M
            return best_sequences(
                V.array, alphabet, arguments.count, arguments.threads, offset=b, **options
            )
        if measured:
            return maximize_over(V.array, measured.array, arguments.threads, offset=b, **options)
        return maximize(V.array, M, arguments.threads, offset=b, **options)

    def deliver(result: Any) -> None:
        fields = dataclasses.asdict(result)
        show = report.listed if count else report.result
        hand_over(arguments, V, M, fields | count, lambda: show(fields))
        if arguments.plot:
            best = _first_of_each(fields) if count else fields
            _plot.rows(arguments.plot, columns, b, best, M, psk=not measured)

    best_so_far(call, deliver)


def _first_of_each(lists: Fields) -> Fields:
    sequences = {name: lists[name][..., 0, :] for name in ("s", "indices")}
    return lists | sequences | {"value": lists["value"][..., 0]}


def beamform(arguments: Namespace) -> None:
    check_targets(arguments)
    H, M = _inputs.matrix(arguments, "H", "n_rx x n_tx"), arguments.M
    noise = _inputs.noise_covariance(arguments)
    check_choice(arguments, H, along_rows=False)
    start = _inputs.start(arguments, H.array.shape[-1])
    report = Report(arguments, [given for given in (H, noise, start) if given], {"M": M})
    R = noise.array if noise else None
    options = solver_options(arguments)
    options["start"] = start.array if start else None

    def deliver(result: Any) -> None:
        fields = dataclasses.asdict(result)
        hand_over(arguments, H, M, fields, lambda: report.result(fields))
        if arguments.plot:
            # The combiner turns H into one row. Its conjugate points as the weights do.
            V = np.einsum("...r,...rt->...t", result.combiner, np.atleast_2d(H.array).conj())
            _plot.rows(arguments.plot, V[..., None], None, fields, M, psk=True)

    best_so_far(
        lambda: beamforming.beamform(H.array, M, arguments.threads, noise_cov=R, **options), deliver
    )


def figures(arguments: Namespace) -> None:
    paths = simulation.draw_figures(
        arguments.output,
        arguments.threads,
        channels=arguments.channels,
        seed=arguments.seed,
        progress=sys.stderr.isatty(),
        force=arguments.force,
    )
    print(*paths, sep="\n")


def info(arguments: Namespace) -> None:
    print(json.dumps(build_info()) if arguments.json else _output.readable(build_info()))


def check_choice(arguments: Namespace, given: Given, along_rows: bool = True) -> None:
    """Where there is nothing to choose, speak in the command's terms in place of the library's."""
    warnings.simplefilter("ignore", TrivialProblemWarning)
    if arguments.M == 1:
        warnings.warn("-M counts phases, so 1 leaves no choice; one bit is -M 2", stacklevel=1)
    if given.array.ndim < 2 or given.own_ndim > 2 or arguments.axes:
        return
    count, others = given.array.shape[-2:][:: 1 if along_rows else -1]
    if count == 1 < others and not _inputs.is_borne_out(arguments, others):
        way = "leave out" if arguments.transpose else "add"
        names = _axes.batch_first(given.axes, given.array.ndim)
        raise ValueError(
            f"{given.name} is {given}, which leaves one phase to choose; {way} --transpose if its "
            f"axes are swapped, or else pass --axes {names}"
        )


def solver_options(arguments: Namespace) -> dict[str, Any]:
    """Those that the engine declares and this command has, but for the threads."""
    given = {name: value for name, value in vars(arguments).items() if name in RECORDS}
    del given["threads"]
    return given | {"progress": sys.stderr.isatty() and not arguments.verbose}


def check_targets(arguments: Namespace) -> None:
    """Refuse now what would lose the result, or a file, later."""
    targets = (
        (arguments.output, _output.check, _output.is_result),
        (arguments.plot, _plot.check, is_our_picture),
    )
    for path, check, is_ours in targets:
        if path is None:
            continue
        check(path)
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"cannot write {path}: it is a folder, or its folder is read-only")
        sources = arguments.file, *_sources.files(arguments)
        if path.exists() and any(source.exists() and source.samefile(path) for source in sources):
            raise ValueError(f"will not write over the input file {path}; choose another name")
        if not arguments.force:
            refuse_foreign(path, is_ours)


def best_so_far(call: Callable[[], Any], deliver: Callable[[Any], None]) -> None:
    """Deliver the result of `call`, also if Ctrl-C cuts it short."""
    try:
        result = call()
    except Interrupted as interrupted:
        deliver(interrupted.result)
        raise
    deliver(result)


def hand_over(
    arguments: Namespace, given: Given, M: int, fields: Fields, show: Callable[[], None]
) -> None:
    record = {**fields, "M": M, "shape": np.array(given.array.shape)}
    try:
        check_targets(arguments)  # again, as a file may have appeared during the solve
        if arguments.output:
            _output.save(arguments.output, record)
    finally:  # a full disk must not lose the result
        show()
        if arguments.json:
            print(_output.as_json(record))
