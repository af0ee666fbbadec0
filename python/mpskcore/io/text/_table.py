"""A table of text as a matrix: split it, find where the numbers are, and convert them."""

import re
from itertools import dropwhile
from typing import NamedTuple

from .._options import Options
from .._variables import Array, ReadError, Variable
from . import _axes, _foreign
from ._cells import find_delimiter, find_detached_imaginary, split
from ._columns import STACKED, join_named, join_pairs, named_axes, names_each
from ._decode import Line, comment, without_comments
from ._margins import count_heading_rows, count_index_columns, find_remarks
from ._numbers import (
    UNCALCULATED,
    Row,
    fault,
    find_decimal,
    is_number,
    is_word,
    parse,
    quote,
    to_array,
)


class Table(NamedTuple):
    """The rows of the matrix, the lines above them, and how the cells are to be read."""

    rows: list[Row]
    headers: list[Row]
    skipped: int
    """The columns on the left that are no part of the matrix,"""
    surely_skipped: int
    """and those of them that are beyond doubt."""
    delimiter: str
    decimal: str | None


def table_variable(name: str, lines: list[Line], options: Options, notes: list[str]) -> Variable:
    """One of several tables in a file. Its faults matter only if it is the one that is chosen."""
    own_notes: list[str] = []
    try:
        matrix = read_table(lines, options, own_notes)
    except ReadError as error:
        failure = ReadError(f"in {name}, {error}")
        rows = [split(text, options.delimiter or ",") for _, text in lines]
        counts = [count for row in rows if (count := sum(map(is_number, row)))]
        if not counts and not any(UNCALCULATED in row for row in rows):
            return Variable(name, kind="no numbers")

        def fail() -> Array:
            raise failure from None

        return Variable(name, (len(counts) or 1, max(counts, default=2)), fail)

    def read() -> Array:
        notes.extend(own_notes)
        return matrix

    return Variable(name, matrix.shape, read, is_complex=matrix.dtype.kind == "c")


def read_table(lines: list[Line], options: Options, notes: list[str]) -> Array:
    """`notes` gets a few words on each conversion that was made."""
    table = lay_out(lines, options)
    return finish(table, to_array(table.rows, table.decimal, table.skipped), options, notes)


def finish(table: Table, numbers: Array, options: Options, notes: list[str]) -> Array:
    """Return the matrix that the table's numbers stand for."""
    _foreign.check_size_line(table.rows, numbers, options)
    joined = join_named(numbers, table.headers, table.skipped, options, notes)
    if joined is not None:
        _refuse_axes(table, numbers, [], {})
        return joined
    line, cells = table.rows[0]
    cells = cells[table.skipped :]
    real = {k for k, cell in enumerate(cells) if isinstance(parse(cell, table.decimal), float)}
    may_be_header = options.skip_rows is None and len(real) == len(cells) and len(numbers) > 1
    if may_be_header and _axes.is_axis_row(numbers):
        raise ReadError(
            f"line {line}: this row may hold frequencies or the like, or data; pass "
            f"skip_rows={line} to drop it or skip_rows={line - 1} to keep it"
        )
    if options.skip_columns is not None:
        real = set()
    elif options.polar and numbers.shape[1] % 2 == 0:
        real -= {numbers.shape[1] - 1}  # phases may well be evenly spaced
    named = (
        {}
        if options.skip_columns == 0
        else named_axes(table.headers, numbers.shape[1], table.skipped)
    )
    _refuse_axes(table, numbers, _axes.axis_columns(numbers, real, named), named)
    return join_pairs(numbers, options, notes)


def _refuse_axes(table: Table, numbers: Array, axes: list[int], names: dict[int, str]) -> None:
    """Refuse these columns, and those that were skipped in doubt, with advice that covers all."""
    line, cells = table.rows[0]
    first = table.surely_skipped
    if not axes and first == table.skipped:
        return
    last = max(axes, default=-1)
    column = f"column {quote(names[last]) if last in names else table.skipped + last + 1}"
    cause = "may be an index, a frequency or the like, and no part of the matrix"
    if not axes and not is_number(cells[table.skipped - 1]):
        cause = f"may hold labels, as {fault(cells[table.skipped - 1])}"
    elif axes and _axes.repeats(numbers[:, last]):
        cause += f", which {STACKED}"
    is_leading = last + 1 < numbers.shape[1] and all(
        _axes.is_swept(numbers[:, k]) or k in axes for k in range(last)
    )
    count = table.skipped + last + 1
    way = f"pass skip_columns={count} to drop {'it' if count == 1 else 'all up to it'}"
    keeps = is_number(cells[first]) and not (names and first)
    raise ReadError(
        f"line {line}: {column} {cause}; {way if is_leading else 'remove it'}"
        + f", or pass skip_columns={first} for data" * keeps
    )


def lay_out(lines: list[Line], options: Options) -> Table:
    """Find the part that each line and each column plays."""
    body = without_comments([line for line in lines if line.number > (options.skip_rows or 0)])
    if options.delimiter is None and not any(";" in line.text.rstrip()[:-1] for line in body):
        # Semicolons that only end lines are MATLAB's row ends.
        body = [Line(number, text.rstrip(" ").removesuffix(";")) for number, text in body]
    delimiter = options.delimiter or find_delimiter(body, options)
    rows = [Row(number, split(text, delimiter)) for number, text in body]
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        raise ReadError("the file holds no numbers")
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(number, _trimmed(cells)) for number, cells in rows]
    remarks = find_remarks(rows) if delimiter != " " else None
    rows = [
        Row(number, _trimmed(cells[:remarks])) for number, cells in rows if any(cells[:remarks])
    ]
    if options.skip_rows is None:
        _foreign.refuse_edge_list(rows)
    _foreign.check_entry_list(rows, options)  # before any advice to skip its heading
    if options.skip_rows is None:
        comments = [Row(n, _names(text, delimiter)) for n, text in lines if comment(text)]
        rows = rows[count_heading_rows(rows, comments, margin, delimiter) :]
    else:
        rows = list(dropwhile(_is_all_words, rows[:-1])) + rows[-1:]

    taken = {row.line for row in rows}
    rest = [line for line in lines if line.number < rows[-1].line and line.number not in taken]
    rest = [line for line in rest if line.text.strip(" \t,;|")]
    rest = _not_skipped(rest, rows[0], delimiter, options)
    others = [Row(line.number, _names(line.text, delimiter)[:remarks]) for line in rest]
    _foreign.check_between_rows(rows, others, rest, options)
    _foreign.check_title(rows, rest, options)
    headers = [row for row in others if row.line < rows[0].line]
    header = headers[-1].cells if headers and comment(rest[len(headers) - 1].text) is None else []
    if delimiter != " ":
        _restore_empty_cells(rows, body, delimiter, header)
        _check_separators(rows, header, delimiter, options)
    elif options.delimiter is None and options.pairs != "interleaved":
        _check_spacing(rows)

    surely = skipped = options.skip_columns or 0
    if options.skip_columns is None:
        surely, skipped = count_index_columns(rows, headers[-1].cells if headers else [])
    if skipped >= len(rows[0].cells):
        raise ReadError(f"line {rows[0].line}: no column is left; lower skip_columns")
    decimal = options.decimal or find_decimal([Row(n, cells[skipped:]) for n, cells in rows])
    return Table(rows, headers, skipped, surely, delimiter, decimal)


def _is_all_words(row: Row) -> bool:
    return all(is_word(cell) for cell in row.cells if cell)


def _not_skipped(lines: list[Line], first: Row, delimiter: str, options: Options) -> list[Line]:
    """Skipped lines play no part, but for a plain header directly above the first row.

    Many skip that out of habit, and would otherwise get the parts of each number as two columns.
    """
    end, left = options.skip_rows or 0, options.skip_columns or 0
    for number, text in reversed([line for line in lines if line.number <= end]):
        is_header = names_each(_names(text, delimiter), len(first.cells) - left, left)
        if comment(text) is not None or not is_header:
            break
        end = number - 1
    return [line for line in lines if line.number > end]


def _names(text: str, delimiter: str) -> list[str]:
    if not re.match(r"\s*#[,;\t]", text):  # there, "#" names the index column
        text = comment(text) or text
    return _trimmed(split(text, delimiter))


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _restore_empty_cells(
    rows: list[Row], lines: list[Line], delimiter: str, header: list[str]
) -> None:
    """Put back empty cells under a name or beside a longer row, as those are missing values."""
    width = max(len(row.cells) for row in rows)
    if len(header) > width and all(is_word(name) for name in header[width:]):
        width = len(header)
    texts = dict(lines)
    for row in rows:
        if len(row.cells) < width:
            row.cells[:] = split(texts[row.line], delimiter)[:width]


def _check_separators(rows: list[Row], header: list[str], delimiter: str, options: Options) -> None:
    line, cells = rows[0]
    width = max(len(row.cells) for row in rows)
    # Twice as many cells as names is what unquoted decimal commas give.
    misfit = len(header) > width or (len(header) > 1 and 2 * len(header) == width)
    guessed = options.skip_rows is None and options.pairs is None
    if misfit and guessed and all(name and " " not in name for name in header):
        raise ReadError(
            f"line {line}: {len(cells)} cell(s) under a header of {len(header)}; pass "
            f"skip_rows={line - 1} if the rows are right"
        )
    alone = len(rows) == 1 and delimiter == ";" and not header and options.decimal is None
    if alone and all(re.fullmatch(r"[^(]+,.+", cell) for cell in cells):
        raise ReadError(
            f"line {line}: the semicolons may part rows or cells; put rows in [ ], or pass "
            "decimal=',' for cells"
        )


def _check_spacing(rows: list[Row]) -> None:
    for row in rows:
        if found := find_detached_imaginary(row.cells):
            raise ReadError(
                f"line {row.line}: {quote(found)} may be one entry or two; pass "
                "pairs='interleaved' if every entry is split so, or delimiter='space' for two"
            )
    if all(len(cells) == 2 and re.fullmatch(r"\(\d+,\d+\)", cells[0]) for _, cells in rows) and (
        not rows[0].cells[1].startswith("(")
    ):
        raise ReadError(f"line {rows[0].line}: this displays a sparse matrix; paste full(V)")
