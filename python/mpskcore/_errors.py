"""The package's own exceptions and warnings, and the wording that they share."""

import inspect
import re
import warnings
from contextvars import ContextVar
from typing import Any

# Control characters, marks that reorder text, and the bytes of a name that is not Unicode
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class ProblemTooLarge(ValueError):
    """The work asked for is past the stated limits. The message names the ways out."""


class LongSolveWarning(UserWarning):
    """A call with no `time_limit` expects to run for more than another minute. It carries on."""


class CutShortWarning(UserWarning):
    """A limit stopped a detector in some blocks. `return_result=True` says which, in its place."""


class TrivialProblemWarning(UserWarning):
    """One symbol, or one phase, leaves nothing to choose, which suggests a slip in the call."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `result` is the best `Result` or `Beamformer` so far."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best sequence so far is in this exception's .result"


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def printable(text: str) -> str:
    """Return `text` unchanged, but for escapes in place of control characters."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


terms: ContextVar[dict[str, str] | None] = ContextVar("terms", default=None)
"""The caller's own words for the engine's terms, which its support/wording.hpp lists."""


def term(name: str) -> str:
    return (terms.get() or {}).get(name, name)


class _InTerms:
    """What `contextlib` would make of this takes half as long as a short solve."""

    def __init__(self, words: dict[str, str]) -> None:
        self._words = words

    def __enter__(self) -> None:
        outer = terms.get()
        self._token = terms.set(self._words | outer if outer else self._words)

    def __exit__(self, *error: object) -> None:
        terms.reset(self._token)


def in_terms_of(
    name: str, rows: str, columns: str, offset: str = "offset", **others: str
) -> _InTerms:
    """Have errors and the log speak of what the caller passed. An outer caller's words prevail."""
    words = {"V": name, "rows": rows, "of": "at", "fewer": f"fewer {columns}", "offset": offset}
    words["with offset"] = f", with {offset}," if offset else ""
    return _InTerms(words | others if others else words)
