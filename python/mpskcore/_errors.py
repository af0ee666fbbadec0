"""The package's own exceptions."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class ProblemTooLarge(ValueError):
    """The work asked for is past the stated limits. The message names the ways out."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `result` holds the best sequence so far, with a true bound."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best sequence so far is in this exception's .result"
