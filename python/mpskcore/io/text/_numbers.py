"""One cell of text as a real or complex number."""

import cmath
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._variables import Array, ReadError

UNSIGNED = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf(?:inity)?|nan)"
_REAL = rf"[+-]?{UNSIGNED}"
IMAGINARY = rf"(?:{UNSIGNED}(?: ?\* ?1?)?(?:im|[ij])|[ij](?:\*?{UNSIGNED})?)"
_PLAIN = re.compile(_REAL, re.I)
_PAIR = re.compile(rf"\(\s*({_REAL})\s*,\s*({_REAL})\s*\)", re.I)
# Old versions of numpy.savetxt write a negative imaginary part as "+-".
_COMPLEX = re.compile(rf"(?:({_REAL})\s*(?=[+-]))?(\+\s*-|[+-]|)\s*({IMAGINARY})", re.I)
_MAGNITUDE = re.compile(UNSIGNED, re.I)
_GROUPED = {
    decimal: re.compile(rf"(?<![\d.,])[1-9]\d{{0,2}}(?:[{mark}' ]\d{{3}})+(?![\d{mark}])")
    for decimal, mark in ((".", ","), (",", "."))
}
UNCALCULATED = "#UNCALCULATED!"  # stands in a workbook's table for a formula with no value
_MISSING = re.compile(r'|""|[-?.*]+|<?na>?|n/a|n\.a\.|null|none|missing|#[A-Z/0#]+[!?]?', re.I)


class Row(NamedTuple):
    line: int
    cells: list[str]


def parse(cell: str, decimal: str | None = None) -> float | complex | None:
    """The value of `cell`, or None. Digits may be grouped only if `decimal` is given."""
    if not (cell.startswith("(") and _PAIR.fullmatch(cell)) and decimal:
        cell = _GROUPED[decimal].sub(lambda match: re.sub(r"\D", "", match[0]), cell)
        if decimal == ",":
            if "." in cell or re.search(r",(?!\d)", cell):
                return None
            cell = cell.replace(",", ".")
    if _PLAIN.fullmatch(cell):
        return _float(cell)
    if cell.startswith("(") and cell.endswith(")"):
        if pair := _PAIR.fullmatch(cell):
            return complex(_float(pair[1]), _float(pair[2]))
        # A real number in parentheses stays unread: to a spreadsheet it is negative.
        cell = cell[1:-1].strip()
    if not (match := _COMPLEX.fullmatch(cell)):
        return None
    magnitude = _MAGNITUDE.search(match[3])
    imaginary = _float(magnitude[0]) if magnitude else 1.0
    return complex(_float(match[1] or "0"), -imaginary if "-" in match[2] else imaginary)


def _float(text: str) -> float:
    return float(text.replace("d", "e").replace("D", "e"))


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return any(parse(cell, decimal) is not None for decimal in (None, ",", "."))


def is_word(cell: str) -> bool:
    """Whether `cell` is a name, rather than a number, a mistyped one or a missing one."""
    return not (re.match(r"[-+(\[.,'=$\s]*\d", cell) or _MISSING.fullmatch(cell) or is_number(cell))


def quote(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def find_decimal(rows: Sequence[Row]) -> str | None:
    """The decimal mark that the cells prove, or None if they have no commas to explain."""
    commas = [
        (row.line, cell)
        for row in rows
        for cell in row.cells
        if "," in cell and not _PAIR.fullmatch(cell) and is_number(cell)
    ]
    if not commas:
        return None
    line, cell = commas[0]
    point = all(parse(cell, ".") is not None for _, cell in commas)
    comma = all(parse(cell, ",") is not None for _, cell in commas)
    for row in rows:
        for other in row.cells:
            if "." in other and is_number(other) and parse(other, ",") is None:
                if point:
                    return "."
                raise ReadError(
                    f"line {row.line}: {quote(other)} has a decimal point, but {quote(cell)} on "
                    f"line {line} has a comma; use one decimal mark, or set delimiter="
                )
    if point and comma:
        raise ReadError(
            f"line {line}: the comma in {quote(cell)} may mark decimals or thousands; "
            "pass decimal=',' or decimal='.'"
        )
    if comma and not any("." in cell for _, cell in commas):
        for row in rows:
            for other in row.cells:
                if "." in other and is_number(other):
                    raise ReadError(
                        f"line {row.line}: {quote(other)} is among decimal commas; pass "
                        "decimal=',' if its point groups thousands"
                    )
    return "," if comma else "."


def to_array(rows: Sequence[Row], decimal: str | None = None, skipped: int = 0) -> Array:
    """Equally long rows of finite numbers, less their first `skipped` cells, as a matrix."""
    values = []
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise ragged(row, rows[0])
        for column, cell in enumerate(row.cells[skipped:], skipped + 1):
            value = parse(cell, decimal)
            if value is None or not cmath.isfinite(value):
                raise ReadError(f"line {row.line}, column {column}: {fault(cell)}")
            values.append(value)
    return np.array(values).reshape(len(rows), -1)


def ragged(row: Row, model: Row, hint: str = "") -> ReadError:
    return ReadError(
        f"line {row.line}: ragged row of {len(row.cells)} cell(s), where line {model.line} has "
        f"{len(model.cells)}{hint}"
    )


def fault(cell: str) -> str:
    """Why `cell` cannot be an entry of V."""
    value = parse(cell)
    if cell in ("...", "\u2026"):
        return "'...' stands for entries that were not printed; save the matrix to a file"
    if cell == UNCALCULATED:
        return "a formula has no stored value; open the workbook in a spreadsheet, and save it"
    if _MISSING.fullmatch(cell) or (value is not None and cmath.isnan(value)):
        return "missing value" + (f" {quote(cell)}" if cell.strip('"') else "")
    if value is not None:
        return f"{quote(cell)} is not finite"
    if is_number(cell):
        return f"{quote(cell)} has another decimal mark or grouped digits; set decimal="
    return f"{quote(cell)} is not a number"
