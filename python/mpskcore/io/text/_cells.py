"""Find what separates the cells of a table, and split its lines there."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise

from .._options import Options
from .._variables import ReadError
from ._columns import names_a_pair
from ._decode import Line
from ._numbers import IMAGINARY, is_number, is_word, parse, quote

# On a tie the earlier wins: tabs show a missing cell where spaces would hide it, and a comma
# beside another separator is a decimal mark.
_DELIMITERS = "\t;| ,"
_SPACED_SIGN = re.compile(rf"(?<=[\d.fn]) *([+-]) +(?={IMAGINARY}(?![\w.]))", re.I)
_SPACED_SIGN_COMMA = re.compile(r"(?<=\d) *([+-]) +(?=\d+,\d+(?:e[+-]?\d+)?[ij]\b)", re.I)
_SPACED_CELL = re.compile(r'(?:"[^"]*"|\([^()]*\)|\S)+')
_SAMPLE_LINES, _SAMPLE_CELLS = 40, 40


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(rf'((?:"[^"]*"|\([^()]*\)|[^{mark}])*){mark}')


def split(text: str, delimiter: str) -> list[str]:
    """The trimmed cells of a line. Quotes and parentheses hold a cell together."""
    if delimiter == " ":
        text = " ".join(text.split())
        if "+ " in text or "- " in text:
            text = _SPACED_SIGN_COMMA.sub(r"\1", _SPACED_SIGN.sub(r"\1", text))
        cells = _SPACED_CELL.findall(text)
    elif '"' in text or "(" in text:
        cells = _cell_pattern(delimiter).findall(text + delimiter)
    else:
        cells = text.split(delimiter)
    cells = [_unquoted(cell.strip()) for cell in cells]
    # pandas writes a missing value in a single column as "", to tell it from an empty line.
    return ['""'] if cells == [""] and '"' in text else cells


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'":
        return cell[1:-1].strip()
    return cell


def is_data(cells: list[str]) -> bool:
    """Whether the cells begin like a row of numbers, perhaps after a label."""
    filled = [cell for cell in cells if cell][:_SAMPLE_CELLS]
    if len(filled) > 1 and is_word(filled[0]):
        filled = filled[1:]
    return bool(filled) and all(map(is_number, filled))


def find_delimiter(lines: list[Line], options: Options) -> str:
    """The separator under which most lines are equally long rows of numbers."""
    sample = lines[:: max(1, len(lines) // _SAMPLE_LINES)]

    def score(delimiter: str) -> tuple[int, int]:
        rows = [split(line.text, delimiter) for line in sample if delimiter in line.text + " "]
        if widths := Counter(len(row) for row in rows if is_data(row)):
            return max(widths.values()), 0
        return 0, sum(is_number(cell) for row in rows for cell in row[:_SAMPLE_CELLS])

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if best != " " or options.decimal == ",":
        return best
    if scores[","] == (0, 0) or (scores[" "][0] and not scores[","][0]):
        return best
    return _space_or_comma(lines, options.decimal)


def _space_or_comma(lines: list[Line], decimal: str | None) -> str:
    """Settle lines such as "1,5", which read well both ways."""
    data = [line for line in lines if is_data(split(line.text, ","))]
    commas = [line for line in data if len(split(line.text, ",")) > 1]
    if not commas:
        return " "
    heading = [split(line.text, ",") for line in lines if line.number < data[0].number]
    names = heading[-1] if heading else []
    named = len(names) == 2 and (not any(" " in name for name in names) or names_a_pair(*names))
    if decimal == "." or named or any(parse(line.text.strip(), ",") is None for line in commas):
        return ","
    raise ReadError(
        f"line {commas[0].number}: {quote(commas[0].text.strip())} may be two cells or one number "
        "with a decimal comma; pass delimiter=',' or decimal=','"
    )


def find_detached_imaginary(cells: list[str]) -> str | None:
    """The first "1 -2i", which spaces alone cannot show to be one entry or two."""
    for left, right in pairwise(cells):
        if right.endswith(("i", "j", "im")) and right[0] in "+-":
            lone = re.fullmatch(IMAGINARY, right[1:].replace(",", "."), re.I)
            if lone and isinstance(parse(left.replace(",", ".")), float):
                return f"{left} {right}"
    return None
