"""Tell a table's titles, header and index from its numbers.

Whatever could be a damaged or an ordinary row of the matrix is never dropped on a guess.
"""

import re
from collections import Counter
from collections.abc import Sequence

from .._variables import ReadError
from ._cells import is_data
from ._numbers import Row, fault, is_number, is_word, quote, ragged

_INDEX_NAME = re.compile(
    r"#|[ikn]|index|idx|id|no\.?|nr\.?|row|element|antenna|sample|unnamed: 0", re.I
)
_SUMMARY = re.compile(r"(grand |sub)?total|sum|mean|average", re.I)
_TITLE = re.compile(r"\s[^\W\d]{3}|\d+[-/.]\d+[-/.]\d+")  # "60 GHz channel", or a date
_NUMBERED_NAME = re.compile(r"[ij]\d+", re.I)  # "I1" is a name, though it could be read as j
_INTEGER = re.compile(r"[+-]?[0-9]+")


def _counts(cells: Sequence[str], start: int) -> bool:
    return all(cell == str(number) for number, cell in enumerate(cells, start))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _is_real(rows: list[Row]) -> bool:
    cells = (cell for row in rows for cell in row.cells)
    return bool(rows) and not any(re.search("[ijIJ]", cell) and is_number(cell) for cell in cells)


def count_heading_rows(rows: list[Row], comments: list[Row], margin: int, delimiter: str) -> int:
    """How many rows are titles and headers. The first `margin` columns are empty throughout."""
    data = [row for row in rows[-200:] if is_data(row.cells)]
    data = data or [row for row in rows[-200:] if any(map(is_number, row.cells))]
    if not data:
        cell = _filled(rows[-1])[0]
        raise ReadError(f"no row of numbers; on line {rows[-1].line}, {fault(cell)}")
    width = Counter(len(row.cells) for row in reversed(data)).most_common(1)[0][0]
    model = next(row for row in reversed(data) if len(row.cells) == width)
    first = next(k for k, row in enumerate(rows) if row is model or not _is_heading(row, model))
    _refuse_preamble(rows[first:], model, comments)
    row, below = rows[first], rows[first + 1 :]
    hint = f"; pass skip_rows={row.line} if the line is a title or header"
    if below and _is_numbered_header(row, below, margin, delimiter):
        return first + 1
    names = row.cells[margin:]
    if all(map(_NUMBERED_NAME.fullmatch, names)) and _is_real(
        [other for other in below if other.cells != row.cells] or below
    ):
        if all(name[0] in "IJ" for name in names):
            return first + 1
        raise _header_or_row(row, names, delimiter)
    if len(row.cells) != width and len(below) > 1:
        # Numbers may be data, such as a row that was wrapped, unless they give the table's size.
        size = {str(len(below)), str(width - margin)}
        droppable = not is_data(row.cells) or set(_filled(row)) <= size
        raise ragged(row, model, hint if droppable else "")
    for column, (cell, sound) in enumerate(zip(row.cells, model.cells, strict=False), 1):
        if is_number(sound) and not is_number(cell):
            # Numbers below a header, or beside a missing one, are a damaged row.
            numbers = sum(map(is_number, row.cells))
            is_title = not numbers or (2 * numbers <= width and not first and is_word(cell))
            is_title |= column == 1 and not first and (not cell or is_word(cell))  # a corner
            hint = hint if is_title else ""
            raise ReadError(f"line {row.line}, column {column}: {fault(cell)}{hint}")
    return first


def _refuse_preamble(rows: list[Row], model: Row, comments: list[Row]) -> None:
    """Name the table that follows several lines with numbers, of which none is like its rows."""
    width = len(model.cells)
    start = max((k for k, row in enumerate(rows, 1) if len(row.cells) != width), default=0)
    if not start or any(len(cells) == width and is_number(cells[0]) for _, cells in rows[:start]):
        return
    while start < len(rows) and is_word(rows[start].cells[0]) and is_number(model.cells[0]):
        start += 1
    is_labelled = not is_number(model.cells[0]) and len(rows[0].cells) == width
    if 1 < start < len(rows) - 1 and not is_labelled:
        line = rows[start].line
        has_header = any(row.line == line - 1 and len(row.cells) == width for row in comments)
        raise ReadError(
            f"line {rows[0].line} is no row of the table of {width} column(s) that starts on line "
            f"{line}; pass skip_rows={line - 1 - has_header} if the lines above it are no data"
        )


def _is_heading(row: Row, model: Row) -> bool:
    cells = _filled(row)
    # Alone, "i" and "j" are numbers; beside words they are names.
    words = sum(is_word(cell) or cell in ("i", "j", "I", "J") for cell in cells)
    if not any(map(is_word, cells)):
        return len(cells) == 1 < len(_filled(model)) and bool(_TITLE.search(cells[0]))
    if words == len(cells):
        return True
    # "n,I1,I2" and "i2,q2" are headers, but "a,j2" may be a label and its entry.
    unpaired = [cell for cell in cells if not (cell[0] == "i" and f"q{cell[1:]}" in cells)]
    if _is_real([model]) and all(is_word(c) or re.fullmatch(r"[IJ]\d+", c) for c in unpaired):
        return True
    if is_word(_filled(model)[0]) and is_word(cells[0]) and words == 1:
        return False
    if words + cells.count("-") == len(cells):  # units, with a dash for none
        return True
    width = len(model.cells)
    if all(map(is_number, row.cells[-width:])) and (width > 1 or "=" in cells):
        return False  # "V = 1 2 3" ends in what may be the first row
    if len(row.cells) != len(model.cells):
        return is_word(cells[0]) or 2 * words > len(cells)
    return 2 * words > len(cells) and is_word(cells[0]) and not is_word(model.cells[0])


def _is_numbered_header(row: Row, below: list[Row], margin: int, delimiter: str) -> bool:
    """Whether the row is 0, 1, 2, ..., the column names that pandas writes by default."""
    cells = row.cells[margin:]
    index = [other.cells[margin] for other in below]
    names = cells if len(cells) == len(below[0].cells) - margin - 1 else None
    if len(cells) == len(below[0].cells) - margin > 1 and (
        not cells[0] or (_INDEX_NAME.fullmatch(cells[0]) and cells[0] != "i")
    ):
        names = cells[1:]
    if names is not None:
        indexed = _counts(index, 0) or _counts(index, 1) or all(map(is_word, index))
        return indexed and (_counts(names, 0) or (_counts(names, 1) and not cells[0]))
    if is_word(cells[0]) and len(cells) > 1:
        cells, margin = cells[1:], margin + 1
    rest = [cell for other in below for cell in other.cells[margin:]]
    integers = sum(bool(_INTEGER.fullmatch(cell)) for cell in rest)
    if _counts(cells, 0):
        if all(cell.endswith(("j", "j)")) for cell in rest) and any("(" in cell for cell in rest):
            return True
        doubtful = not integers or (len(cells) > 1 and (delimiter != " " or integers < len(rest)))
    else:
        doubtful = len(row.cells) > 2 and not integers and _counts(cells, 1)
    if doubtful or set(cells) == {"i", "j"}:
        raise _header_or_row(row, cells, delimiter)
    return False


def _header_or_row(row: Row, cells: list[str], delimiter: str) -> ReadError:
    return ReadError(
        f"line {row.line}: {quote(delimiter.join(cells))} may be a header or the first row; "
        f"pass skip_rows={row.line} for a header or skip_rows={row.line - 1} for a row"
    )


def find_remarks(rows: list[Row]) -> int | None:
    """The first of the columns on the right that have a name and hold only words."""
    data = [row for row in rows if any(map(is_number, row.cells))]
    if data and all(map(_NUMBERED_NAME.fullmatch, filter(is_number, data[0].cells))):
        data = data[_is_real(data[1:]) :]
    if len(data) < 2:
        return None
    start = 0
    for row in data:
        tail = enumerate(row.cells[start:], start + 1)
        start = max((k for k, cell in tail if cell and not is_word(cell)), default=start)
    named = any(len(row.cells) > start for row in rows if row.line < data[0].line)
    return start if named and any(len(row.cells) > start for row in data) else None


def count_index_columns(rows: list[Row], header: list[str]) -> tuple[int, int]:
    """How many columns on the left are surely empty, labels or an index, and how many may be."""
    width = min(len(row.cells) for row in rows)
    named = len(header) == len(rows[0].cells)
    doubts: list[int] = []
    for column in range(width - 1):
        cells = [row.cells[column] for row in rows]
        name = header[column] if named else None
        for row, cell in zip(rows, cells, strict=True):
            if _SUMMARY.fullmatch(cell):
                raise ReadError(f"line {row.line}: {quote(cell)} is a summary row; remove it")
        if not any(cells) and not name:
            continue
        if any(map(is_word, cells)) and all(is_word(cell) or cell in ("i", "j") for cell in cells):
            continue
        counter = _counts(cells, 0) or _counts(cells, 1)
        is_stacked = 1 < len(set(cells)) < len(cells)
        integers = all(map(_INTEGER.fullmatch, cells)) and not is_stacked
        if name == "" and (integers or not any(map(is_number, cells))):
            continue
        if counter and (name or "").lower() in ("state", "code"):  # of a phase shifter
            continue
        known = name and _INDEX_NAME.fullmatch(name) and "q" not in map(str.lower, header)
        if known and (counter or (integers and len(name or "") > 1)):
            continue
        # On the screen, pandas leaves out the corner above its index.
        if counter and column == 0 and len(header) == width - 1 and _counts(header, 0):
            continue
        rest = (cell for row in rows for cell in row.cells[column + 1 :])
        long_enough = len(rows) > (1 if cells[0] == "0" else 2)
        unlike = len(header) == width - 1 or not all(map(_INTEGER.fullmatch, rest))
        # To a spreadsheet, "(2)" and "2-" are numbers.
        are_labels = not any(is_number(cell) or is_number(cell.strip("()-")) for cell in cells)
        if not (name == "" or (counter and long_enough and unlike) or are_labels):
            return min(doubts, default=column), column
        doubts.append(column)
    return min(doubts, default=width - 1), width - 1
