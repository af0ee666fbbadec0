"""The units in a table's header, which must agree between the columns of one matrix."""

import re
from collections.abc import Sequence

from .._variables import ReadError
from ._numbers import quote

_UNIT = r"(?P<unit>[fpnuµμmkMG]?(?P<base>V|A|W|[oO]hms?|Ω)(?:/m)?|(?P<level>dB(?:[mWV]|[muµ]V)))"
_MARKED = re.compile(rf"(?:^|\[|^\(| \(|/ ?| in ){_UNIT}[\])]?$|\[\]$")
_LOOSE = re.compile(rf"[_ (]{_UNIT}\)?$")  # the A of "Re(A)" may be a name


def refuse_mixed_units(line: int, names: Sequence[str]) -> None:
    """Units differ if they are marked as units, or if they are two sizes of one unit."""
    seen: dict[str, tuple[str, str]] = {}
    for name in names:
        marked = _MARKED.search(name)
        if not (match := marked or _LOOSE.search(name)):
            continue
        unit = re.sub("[oO]hms?", "Ω", re.sub("[µμ]", "u", match["unit"] or ""))
        if name == match["base"]:  # "A" or "V" alone may be a name, too
            marked = None
        kinds = ["level"] if match["level"] else [match["base"] or "", *["marked"] * bool(marked)]
        for kind in kinds:
            other, other_unit = seen.setdefault(kind, (name, unit))
            if unit != other_unit:
                raise ReadError(
                    f"line {line}: columns {quote(other)} and {quote(name)} have different units; "
                    "write all in one unit, and remove any that is no part of the matrix"
                )
