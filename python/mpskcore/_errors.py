"""The package's own exceptions and warnings."""

from typing import Any


class ProblemTooLarge(ValueError):
    """The work asked for is past the stated limits. The message names the ways out."""


class LongSolveWarning(UserWarning):
    """A call with no `time_limit` expects to run for more than another minute. It carries on."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `result` is the best `Result` or `Beamformer` so far."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the best sequence so far is in this exception's .result"
