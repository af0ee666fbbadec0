"""The package's own exceptions."""

from typing import Any


class ProblemTooLarge(ValueError):
    """The work asked for is past the stated limits. The message names the ways out."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `result` is the best `Result` or `Beamformer` so far."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best sequence so far is in this exception's .result"
