"""The `mpskcore` command: arguments, printing and exit codes."""

import os
import sys
import warnings
from collections.abc import Sequence

from .._errors import ProblemTooLarge
from ._arguments import in_flags, parser

BAD_INPUT, TOO_LARGE, INTERRUPTED, BROKEN_PIPE = 1, 3, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", in_flags(str(message)))
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes at exit
        return BROKEN_PIPE
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return BAD_INPUT
    except (ProblemTooLarge, MemoryError) as error:
        _say("error", in_flags(str(error)) or "out of memory")
        return TOO_LARGE
    except (ValueError, TypeError, ImportError) as error:
        _say("error", in_flags(str(error)))
        return BAD_INPUT
    return 0


def _say(kind: str, message: str) -> None:
    print(f"mpskcore: {kind}: {message}", file=sys.stderr)
