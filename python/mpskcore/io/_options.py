"""The options that settle what a text table leaves open."""

from dataclasses import dataclass
from numbers import Integral

POLAR_UNITS = ("db-deg", "db-rad", "linear-deg", "linear-rad")
TABLE_OPTIONS = ("delimiter", "decimal", "skip_rows", "skip_columns")
OPTIONS = (*TABLE_OPTIONS, "pairs", "polar")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass
class Options:
    """As documented in `load_matrix`. None means that the file decides."""

    delimiter: str | None = None
    decimal: str | None = None
    skip_rows: int | None = None
    skip_columns: int | None = None
    pairs: str | None = None
    polar: str | None = None
    unit_magnitudes: bool = False
    """Whether a table may hold phases alone, as that of an alphabet may."""

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            mark = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if not isinstance(mark, str) or len(mark) != 1 or mark.isalnum() or mark in '.+-()"':
                raise ValueError(
                    "delimiter must be 'tab', 'space' or one character that is no part of a "
                    f"number, not {mark!r}"
                )
            self.delimiter = mark
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.pairs not in (None, "interleaved", "halves", "none"):
            raise ValueError(f"pairs must be 'interleaved', 'halves' or 'none', not {self.pairs!r}")
        if self.polar not in (None, *POLAR_UNITS):
            raise ValueError(f"polar must be one of {', '.join(POLAR_UNITS)}; not {self.polar!r}")
        if self.polar and self.pairs == "none":
            raise ValueError("polar= joins pairs of columns, so leave out pairs='none'")
        for name in ("skip_rows", "skip_columns"):
            count = getattr(self, name)
            if count is not None and (not isinstance(count, Integral) or int(count) < 0):
                raise ValueError(f"{name} must be a whole number from 0, not {count!r}")
