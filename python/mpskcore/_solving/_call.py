"""The one way into the engine, here or on a cluster: problems go in, and a Result comes out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._cluster import _spread
from .._errors import terms
from .._native import engine
from .._progress import Reporter
from .._request import _options
from .._request._problems import Extension, Problems, Reply, flattened, result_of
from .._result import Result
from .._support._checks import RealArray


def solve(
    problems: Problems,
    threads: object,
    options: Mapping[str, Any],
    extension: Extension | None = None,
) -> Result:
    """The names of the options must have been checked."""
    reply, batch = _run(problems, threads, options)
    return result_of(reply, batch, extension)


def solve_for_numbers(
    problems: Problems, threads: object, options: Mapping[str, Any]
) -> tuple[RealArray, Result]:
    """Return the answers' further numbers, `(..., problems.extra)`, and the rest."""
    fields, batch = _run(problems, threads, options)
    reply = Reply(*fields)
    result = result_of(reply, batch)
    numbers = np.empty(0) if reply.extra is None else reply.extra
    return numbers.reshape(*batch, problems.extra), result


def _run(
    problems: Problems, threads: object, options: Mapping[str, Any]
) -> tuple[tuple[Any, ...], tuple[int, ...]]:
    """Return the fields of the reply, and the shape of its batch."""
    settings = _options.settings(threads, options) if options or threads is not None else {}
    problems, batch = flattened(problems, options.get("start"))
    progress = options.get("progress", False)
    if options.get("client") is not None:
        return _spread.solve(problems, batch, options["client"], settings, progress), batch
    if progress is False:
        return engine.solve(problems, settings, terms.get(), None, None), batch
    with Reporter(progress) as reporter:
        return engine.solve(problems, settings, terms.get(), reporter, None), batch
