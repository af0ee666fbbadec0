"""Bracketed literals: MATLAB's [1 2; 3 4], and the nested rows of Python, NumPy and JSON."""

import re

from .._variables import Array, ReadError
from ._cells import find_detached_imaginary, split
from ._decode import Line
from ._numbers import IMAGINARY, Row, quote, to_array

# A number must follow, since "[dB]" and "[Channel]" are headers.
OPENING = re.compile(
    r"\s*((?:\w+\.)?(?:array|matrix)\(\s*)?(?=\[[\s\[]*(?:$|\.\.\.|[-+(.]*(?:\d|[ij]\b|nan|inf)))",
    re.I | re.M,
)
_CALL_END = re.compile(r"(?:\s*,\s*(?:dtype\s*=\s*[\w.'\"]+|shape=\([\d, ]*\)))*\s*\)")
_INNER = re.compile(r"\[([^\[\];]*)\]")
_PADDED_SIGN = re.compile(rf"(?<=[\d.]) +(?=[+-]{IMAGINARY}(?![\w.]))", re.I)
_NUMPY_LINE_WIDTH = 75


def read_literal(lines: list[Line]) -> Array:
    # Empty lines are put back, so that an offset in the text gives a line of the file.
    first, texts = lines[0].number, dict(lines)
    text = "\n".join(texts.get(number, "") for number in range(first, lines[-1].number + 1))
    opening = OPENING.match(text)
    assert opening is not None
    start = opening.end()
    end = _closing(text, start, first)
    tail = _CALL_END.match(text, end + 1) if opening[1] else None
    rest = text[tail.end() if tail else end + 1 :].lstrip("; \t\n")
    if rest:
        line = first + text.count("\n", 0, len(text) - len(rest))
        raise ReadError(
            f"line {line}: {quote(rest.splitlines()[0])} follows the closing bracket, and "
            "expressions are not evaluated"
        )
    inside = text[start + 1 : end]
    first += text.count("\n", 0, start)
    if "[" in inside:
        rows = _nested_rows(inside, first)
    elif opening[1]:
        rows = [Row(first, _cells(inside, padded=True))]
    else:
        rows = _matlab_rows(inside, first)
    if not any(row.cells for row in rows):
        raise ReadError(f"line {first}: the brackets are empty")
    return to_array(rows)


def _closing(text: str, start: int, first: int) -> int:
    depth = 0
    for bracket in re.finditer(r"[\[\]]", text[start:]):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            return start + bracket.start()
    raise ReadError(f"line {first}: the bracket is never closed")


def _cells(text: str, padded: bool = False) -> list[str]:
    """NumPy pads between the parts of an entry; to MATLAB, that space starts another entry."""
    text = " ".join(text.split()).removesuffix(",")
    parts = split(_PADDED_SIGN.sub("", text) if padded else text, ",") if text else []
    return [cell for part in parts for cell in split(part, " ") or [""]]


def _nested_rows(inside: str, line: int) -> list[Row]:
    rows: list[Row] = []
    position = 0
    for match in [*_INNER.finditer(inside), None]:
        gap = inside[position : match.start() if match else None]
        line += gap.count("\n")
        # MATLAB would set [[1 2] [3 4]] side by side.
        if gap.strip(",; \t\n") or (rows and match and not gap.strip(" \t")):
            raise ReadError(
                f"line {line}: expected a list of rows, but found {quote(gap.strip() or '] [')}; "
                "save shortened, 3-D or block arrays as .mat or .npy"
            )
        if match:
            rows.append(Row(line, _cells(match[1], padded="j" in match[1] and ";" not in inside)))
            line += match[1].count("\n")
            position = match.end()
    return rows


def _matlab_rows(inside: str, line: int) -> list[Row]:
    texts = inside.split("\n")
    if ";" not in inside and "i" not in inside:
        cells = _cells(texts[0])
        if found := find_detached_imaginary(_cells(inside) if "," not in inside else []):
            raise ReadError(
                f"line {line}: {quote(found)} is one entry to NumPy and two to MATLAB; put commas "
                "between the entries, or remove the space"
            )
        # NumPy wraps a vector when the next entry would not fit, and Python after a comma.
        full = cells and len(texts[0]) * (1 + 2 / len(cells)) >= _NUMPY_LINE_WIDTH - 3
        if len(texts) > 1 and (full or texts[0].rstrip().endswith(",")):
            raise ReadError(
                f"line {line}: the line break may end a MATLAB row or wrap a Python vector; end "
                "each row with ';', or put the vector on one line"
            )
    rows, carried = [], ""
    for number, text in enumerate(texts, line):
        text = carried + text.rstrip()
        carried = text[:-3] + " " if text.endswith("...") and number < line + len(texts) - 1 else ""
        if not carried:
            rows += [Row(number, _cells(part)) for part in text.split(";") if part.strip()]
    return rows
