"""What the command prints for people: how it read the problem, and then the result."""

import math
import sys
from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from .._result import is_of_a_minimum
from ..io.text import _touchstone
from . import _axes
from ._inputs import Given
from ._output import Fields, readable

_LABEL_WIDTH = len("upper_bound")
_LONGEST_BATCH_SHOWN = 8
_MOST_OUTPUTS_SHOWN = 16


class Report:
    """Prints the inputs before the solve, and the result after it.

    A refusal must leave nothing on a pipe or in a file. So where the solve may yet be refused and
    no terminal is watching, the first part waits for the second.
    """

    def __init__(self, arguments: Namespace, inputs: Sequence[Given], settings: Fields) -> None:
        self._json = arguments.json
        self._stream = sys.stderr if arguments.json else sys.stdout
        first = inputs[0]
        self._waiting: Fields = {given.name: str(given) for given in inputs} | settings
        if first.batch:
            self._waiting["batch"] = _batch(
                first, vars(arguments).get("batch_last"), vars(arguments).get("axes")
            )
        never_refused = (arguments.time_limit, arguments.effort) != (
            None,
            None,
        ) or arguments.gap is None
        if never_refused or self._stream.isatty():
            self._print({})

    def result(self, fields: Fields, objective: str = "") -> None:
        self._print({} if self._json else _summary(fields, objective))

    def listed(self, fields: Fields) -> None:
        """The same for lists of sequences. Many lists are summed up by their last values."""
        is_long = np.size(fields["optimal"]) > _LONGEST_BATCH_SHOWN
        if self._json or is_long:
            return self.result(fields | {"value": fields["lower_bound"]}, "the last of each list")
        names = "indices", "value", "upper_bound", "optimal", "method", "status"
        return self._print({name: fields[name] for name in names})

    def _print(self, fields: Fields) -> None:
        if lines := self._waiting | fields:
            print(readable(lines, _LABEL_WIDTH), file=self._stream, flush=True)
        self._waiting = {}


def _batch(given: Given, batch_last: bool | None, names: str | None) -> str:
    count, axes = math.prod(given.batch), len(given.batch)
    place = f"{'last' if batch_last else 'first'} {'axis' if axes == 1 else f'{axes} axes'}"
    if names:
        place = f"axes {_axes.batch_names(names, given.axes)}"
    text = f"{count} problem{'s' * (count != 1)}, along the file's {place}"
    if names or batch_last is None:
        return text
    if _touchstone.NOTE in given.origin:
        return f"{text}; for one parameter across the frequencies, add --variable S21 or the like"
    return text if batch_last else f"{text}; for pages {given.name}(:, :, k), add --batch-last"


def _summary(fields: Fields, objective: str) -> Fields:
    name = "gain" if "gain" in fields else "value"
    values = np.asarray(fields[name])
    lower, upper = np.asarray(fields["lower_bound"]), np.asarray(fields["upper_bound"])
    reached = ~np.isnan(values)
    is_minimum = bool(np.any(is_of_a_minimum(values, lower, upper)))
    bound, repeated = ("lower_bound", "upper_bound")[:: 1 if is_minimum else -1]
    order = ["indices", "combiner", name, bound, "optimal", "method", "status"]
    shown = {
        key: fields[key]
        for key in [*order, *fields]
        if key in fields and key not in ("outputs", repeated)
    }
    if values.size > _LONGEST_BATCH_SHOWN and reached.any():
        with np.errstate(divide="ignore", invalid="ignore"):
            gaps = np.where(fields["optimal"], 0, upper / lower - 1)[reached]
        known = values[reached]
        shown = {
            name: f"least {known.min():.6g}, median {np.median(known):.6g}, "
            f"mean {known.mean():.6g}, greatest {known.max():.6g}",
            "optimal": f"{np.count_nonzero(fields['optimal'])} of {known.size}",
        }
        if not reached.all():
            shown["not reached"] = f"{values.size - known.size} more, which are left out here"
        if gaps.any():
            pair = "from its value" if is_minimum else f"above its {name}"
            shown[bound] = f"at most {100 * np.nanmax(gaps):.3g}% {pair}"
        shown["indices"] = "use --json or -o for every entry"
    if objective:
        shown["objective"] = objective
    has_powers = "outputs" in fields and "precoder" not in fields
    if has_powers and not values.ndim and fields["outputs"].size <= _MOST_OUTPUTS_SHOWN:
        shown["powers"] = ", ".join(decibels(abs(z) ** 2) for z in fields["outputs"]) + " dB"
    return shown


def decibels(power: float) -> str:
    return f"{10 * math.log10(power):.2f}" if power > 0 else "-inf"
