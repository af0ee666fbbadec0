"""Large tables of nothing but numbers, at the speed of `numpy.loadtxt`.

The general reader lays out the heading and the first rows, and NumPy converts all the rows. If the
rest could change that layout, or has any fault, the general reader gets the whole file.
"""

import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._options import Options
from .._variables import Array, ReadError
from ._decode import Line, read_lines
from ._foreign import is_whole, may_list_entries
from ._table import Table, finish, lay_out

_PLAIN = b"0123456789+-.eEij(),;| \t\n"
_SMALLEST_BYTES = 2**12
_LONGEST_HEADING = 200  # lines
_SAMPLE_ROWS, _SAMPLE_BYTES = 5, 2**10  # the bytes of each row, unless the heading is wider
_ENTRY_LIST_ROWS = 64  # enough to tell small whole numbers, which repeat, from distinct places
_PIECE_BYTES = 2**16  # NumPy takes several times a line's size, so longer lines go in pieces


def sample(data: bytes, options: Options) -> list[Line] | None:
    """Return the heading and the start of the first rows, if the rest may be plain."""
    if len(data) < _SMALLEST_BYTES:
        return None
    texts = [text.removesuffix(b"\n") for text in islice(io.BytesIO(data), _LONGEST_HEADING)]
    worded = (k for k, text in enumerate(texts, 1) if text.translate(None, _PLAIN + b"\r"))
    heading = max(max(worded, default=0), options.skip_rows or 0)
    rows = texts[heading : heading + _SAMPLE_ROWS]
    if not rows or heading + _SAMPLE_ROWS > _LONGEST_HEADING:
        return None
    if len(rows[0]) > _SAMPLE_BYTES and all(len(t) < _SAMPLE_BYTES // 8 for t in texts[:heading]):
        rows = _cropped(rows)
    try:
        lines = read_lines(b"\n".join(texts[:heading] + rows))
    except (ReadError, UnicodeError):
        return None
    return lines if len(lines) == heading + len(rows) else None


def _cropped(rows: list[bytes]) -> list[bytes]:
    """Cut each row after the same number of separators."""
    separators = re.compile(
        rb"(?<=[\d.)ij])[;| \t]+" if b";" in rows[0] else rb"(?<=[\d.)ij])[,| \t]+"
    )
    starts = [row[:_SAMPLE_BYTES] for row in rows]
    ends = [[match.start() for match in separators.finditer(start)] for start in starts]
    count = min((len(found) for found in ends if found), default=0)
    return [
        row[: found[count - 1]] if found else row for row, found in zip(rows, ends, strict=True)
    ]


def read(data: bytes, lines: list[Line], options: Options, notes: list[str]) -> Array | None:
    """Return the matrix whose `sample` is `lines`, or None to leave it to the general reader."""
    try:
        table = lay_out(lines, options)
        start = sum(map(len, islice(io.BytesIO(data), table.rows[0].line - 1)))
        body = data[start:].rstrip()
        matrix = _converted(body.replace(b"\r\n", b"\n") if b"\r" in body else body, table)
    except ValueError:
        return None
    if matrix is None or not _sample_speaks_for(body, matrix, table, options):
        return None
    return finish(table, matrix[:, table.skipped :], options, notes)


def _converted(body: bytes, table: Table) -> Array | None:
    if not table.delimiter.isascii() or body.translate(None, _PLAIN):
        return None
    mark = table.delimiter.encode()
    if body.endswith(mark):  # as every row does, from some programs
        body = body.replace(mark + b"\n", b"\n").removesuffix(mark)
    if table.decimal == ",":
        if b"." in body or table.delimiter == ",":
            return None
        body = body.replace(b",", b".")
    is_complex = b"i" in body or b"j" in body
    if is_complex:
        body = body.replace(b"i", b"j")
        if b"(" in body and body.count(b"(") != body.count(b"j)"):  # "(2)" is no number
            return None

    def load(text: bytes) -> Array:
        if not text.strip():
            raise ValueError("no numbers")
        between = None if table.delimiter == " " else table.delimiter
        kind = complex if is_complex else float
        return np.loadtxt(io.BytesIO(text), kind, None, between, ndmin=2, encoding="ascii")

    count = body.count(b"\n") + 1
    if not any(separator in body for separator in (mark, b" ", b"\t")):
        # NumPy is slow to start a line, so one column is read as one row.
        matrix = np.hstack([load(piece.replace(b"\n", mark)) for piece in _pieces(body, b"\n")]).T
    elif len(body) < count * _PIECE_BYTES:
        matrix = load(body)
    else:
        matrix = np.vstack(
            [np.hstack([*map(load, _pieces(row, mark))]) for row in body.split(b"\n")]
        )
    if is_complex and table.delimiter == " " and body.count(b"j") != matrix.size:  # as in "1 -2j"
        return None
    return matrix if len(matrix) == count and np.isfinite(matrix).all() else None


def _pieces(row: bytes, mark: bytes) -> Iterator[bytes]:
    start = 0
    while (end := row.find(mark, start + _PIECE_BYTES)) >= 0:
        yield row[start:end]
        start = end + 1
    yield row[start:]


def _sample_speaks_for(body: bytes, matrix: Array, table: Table, options: Options) -> bool:
    """Whether all the rows would be laid out as the first were."""
    if matrix.shape[1] < len(table.rows[0].cells):
        return False
    if options.skip_columns is None:
        index = matrix[:, : table.skipped]
        if (np.diff(index, axis=0) != 1).any():
            return False
        places = matrix[:_ENTRY_LIST_ROWS, :2].real
        if may_list_entries(table.rows) and len(np.unique(places, axis=0)) == len(places):
            return bool((np.diff(matrix[:, 0]) == 1).all())  # an index, which no list has
    # Numbers that count along the first row or column are suspect only beside fractions.
    if all(is_whole(row.cells) for row in table.rows):
        return not body.translate(None, b"0123456789+- \t\r\n" + table.delimiter.encode())
    return True
