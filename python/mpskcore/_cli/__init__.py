"""The `mpskcore` command: arguments, printing and exit codes."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from .._errors import ProblemTooLarge, printable, terms
from ._arguments import in_flags, parser

BAD_INPUT, TOO_LARGE, INTERRUPTED, BROKEN_PIPE = 1, 3, 130, 141
_TERMS = {
    "alphabet": "--alphabet",
    "from degrees": "put them in a table under the header 'phase (deg)'",
    "from radians": "put them in a table under the header 'phase (rad)'",
    "as points": "write one of them as a complex number, such as 0+0j",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    typed = [str(value) for value in vars(arguments).values() if value]
    typed += [text.rpartition(":")[0] for text in typed]  # the PATH of PATH:VARIABLE

    def say(kind: str, problem: object) -> None:
        _say(kind, in_flags(str(problem), [*typed, *getattr(problem, "names", ())]))

    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    token = terms.set(_TERMS)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes at exit
        return BROKEN_PIPE
    except OSError as error:
        if error.filename:
            _say("error", f"{error.filename}: {error.strerror}")
        else:  # it may quote a compiler's lines
            print(f"mpskcore: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except (ProblemTooLarge, MemoryError) as error:
        say("error", error if str(error) else "out of memory")
        return TOO_LARGE
    except (ValueError, TypeError, ImportError) as error:
        say("error", error)
        return BAD_INPUT
    finally:
        terms.reset(token)
    return 0


def _say(kind: str, message: str) -> None:
    print(f"mpskcore: {kind}: {printable(message)}", file=sys.stderr)
