"""The one way into the engine, here or on a cluster: problems go in, and a Result comes out."""

from collections.abc import Mapping
from typing import Any

from .._cluster import _spread
from .._errors import terms
from .._native import engine
from .._progress import Reporter
from .._request import _options, _problems
from .._request._problems import Problems, Reply
from .._result import Result


def solve(problems: Problems, threads: object, options: Mapping[str, Any]) -> Result:
    """The names of the options must have been checked."""
    return _problems.result_of(*run(problems, threads, options))


def run(
    problems: Problems, threads: object, options: Mapping[str, Any]
) -> tuple[Reply, tuple[int, ...]]:
    """Return the reply, and the shape of its batch."""
    settings, progress = _options.settings(threads, options), options.get("progress", False)
    problems, batch = _problems.flattened(_problems.with_start(problems, options))
    if options.get("client") is not None:
        return _spread.solve(problems, batch, options["client"], settings, progress), batch
    if progress is False:
        return Reply(*engine.solve(problems, settings, terms.get(), None, None)), batch
    with Reporter(progress) as reporter:
        return Reply(*engine.solve(problems, settings, terms.get(), reporter, None)), batch
