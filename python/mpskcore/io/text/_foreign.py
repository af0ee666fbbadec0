"""Refuse what would pass for a table, and is not one matrix."""

import math
import re
from itertools import pairwise

from .._options import Options
from .._variables import Array, ReadError
from ._cells import is_data
from ._columns import is_header
from ._decode import Line, comment
from ._numbers import Row, is_number, quote
from ._touchstone import is_option_line

_ENTRIES = (
    "a list of entries (row, column, value), not a matrix; build the matrix from them. For a QUBO, "
    "whose variables are 0 or 1 and not ±1, follow 'A QUBO' in docs/quadratic.md before you call "
    "maximize_quadratic"
)
_KEYWORDS = {
    r"CITIFILE\b": "a CITIfile; export it as Touchstone",
    r"VAR\s+\S+\s*=|BEGIN\s+(?:AC|N|IMT|DSCR)DATA\b": "MDIF; export each block as Touchstone",
    r"p\s+qubo\s|#\s*vartype\s*[=:]|ARMA_SPM_|%%MatrixMarket": _ENTRIES,
    r"ARMA_CUB_": "an Armadillo cube; save it as HDF5",
    r"\[Network Data\]": "Touchstone; it must begin with its [Version] line",
}
_KEYWORD = re.compile(r"\s*(?:" + "|".join(f"({keyword})" for keyword in _KEYWORDS) + ")")
_FEWEST_ENTRIES, _FEWEST_WHOLE_ENTRIES = 3, 6  # whole values look like indices, so it takes more


def refuse_keywords(lines: list[Line], options: Options) -> None:
    """The keywords of another format say that the columns are not what they seem."""
    for number, text in lines[options.skip_rows :]:
        if match := _KEYWORD.match(text):
            kind = list(_KEYWORDS.values())[(match.lastindex or 1) - 1]
        elif is_option_line(text):
            kind = "Touchstone; above that line, it may have only comments that begin with '!'"
        else:
            continue
        raise ReadError(f"line {number}: {quote(text.strip())} shows that this is {kind}")


def refuse_edge_list(rows: list[Row]) -> None:
    """Gset and Biq Mac begin "vertices edges", and DIMACS begins "p edge vertices edges"."""
    rows = [row for row in rows if row.cells[0] != "c"]
    if len(rows) < 2:
        return
    head, edges = rows[0].cells, [row.cells for row in rows[1:]]
    if head[0] == "p" and len(head) == 4:
        head, edges = head[2:], [cells[1:] for cells in edges]
    elif len(edges[0]) != 3:
        return
    if len(head) != 2 or not all(map(str.isdecimal, head)) or int(head[1]) != len(edges):
        return
    if all(cell.isdecimal() and int(cell) <= int(head[0]) for edge in edges for cell in edge[:2]):
        raise ReadError(
            f"line {rows[0].line}: this looks like an edge list of {head[0]} vertices and "
            f"{head[1]} edges, not a matrix; build its Laplacian and call maximize_quadratic, as "
            "examples/graph_cut.py does"
        )


def is_whole(cells: list[str]) -> bool:
    return all(cell.lstrip("+-").isdecimal() for cell in cells)


def may_list_entries(rows: list[Row]) -> bool:
    """Whether each row is two indices, and then one value or its two parts."""
    return all(len(c) in (3, 4) and c[0].isdecimal() and c[1].isdecimal() for _, c in rows)


def check_entry_list(rows: list[Row], options: Options) -> None:
    """A list names no place twice, and its indices repeat and leave few numbers out."""
    if options.skip_columns is not None or not may_list_entries(rows[-_FEWEST_ENTRIES:]):
        return
    rows = [row for row in rows if len(row.cells) == len(rows[-1].cells) and is_data(row.cells)]
    if not may_list_entries(rows):
        return
    places = [(float(cells[0]), float(cells[1])) for _, cells in rows]
    if len(set(places)) < len(places) or len(places) < _FEWEST_ENTRIES:
        return
    first, second = map(set, zip(*places, strict=True))
    if not all(1 < len(used) < len(places) for used in (first, second)):
        return
    if min(first | second) > 1 or max(first | second) > 2 * len(first | second):
        return
    if all(is_whole(cells) for _, cells in rows):
        triangular = len({i < j for i, j in places if i != j}) == 1
        triangular &= len(places) >= 2 * _FEWEST_WHOLE_ENTRIES  # fewer are so by chance
        ordered = places in (sorted(places), sorted(places, key=lambda place: place[::-1]))
        if len(places) < _FEWEST_WHOLE_ENTRIES or not (triangular or ordered):
            return
    raise ReadError(
        f"line {rows[0].line}: this looks like {_ENTRIES}. To read these rows as they "
        "stand, pass skip_columns=2 for the values alone, or skip_columns=0 for all"
    )


def check_size_line(rows: list[Row], matrix: Array, options: Options) -> None:
    """A first row of whole numbers may give the size of the rest."""
    first, width = rows[0], len(rows[0].cells)
    if options.skip_rows is not None or width > 3 or not all(map(str.isdecimal, first.cells)):
        return
    whole = [is_whole(cells) for _, cells in rows]
    stands_out = False in whole and not any(whole[whole.index(False) :])
    heading = whole.index(False) if stands_out else 1
    size, count = [float(cell) for cell in first.cells], len(matrix) - heading
    is_exact = size in ([count], [count, width])
    # Two columns may also be the parts of a vector, or of a matrix that is given entry by entry.
    if count < 2 or not (is_exact or (stands_out and count in (math.prod(size), size[-1]))):
        return
    advice = f"pass skip_rows={first.line - 1} for a row"
    if is_exact:
        advice += f" or skip_rows={rows[heading - 1].line} for a size"
    raise ReadError(
        f"line {first.line}: {quote(' '.join(first.cells))} may be the size of what follows, or "
        f"the first row; {advice}"
    )


def check_title(rows: list[Row], lines: list[Line], options: Options) -> None:
    """Above one column, a title looks just like an entry that has a word before it."""
    above = [line for line in lines if line.number < rows[0].line]
    if len(rows[0].cells) > 1 or options.skip_rows is not None or not above:
        return
    number, text = above[-1]
    last = text.split()[-1]
    if comment(text) is None and is_number(last) and "." in last:
        raise ReadError(
            f"line {number} may be a title, or {quote(last)} may be the first entry; pass "
            f"skip_rows={number} for a title, or remove the words before an entry"
        )


def check_between_rows(
    rows: list[Row], others: list[Row], lines: list[Line], options: Options
) -> None:
    """Words among the rows may begin another table, and so may empty lines between equal blocks.

    `others` are the cells of all lines that are not rows.
    """
    texts, width = dict(lines), len(rows[0].cells)
    above = [cells for line, cells in others if line < rows[0].line]
    among = [row for row in others if row.line > rows[0].line]
    repeats = [row for row in rows if row.cells in above[-1:] and options.skip_rows is None]
    for line, cells in repeats + [row for row in among if is_header(row.cells, width, above)]:
        raise ReadError(
            f"line {line}: {quote(' '.join(cells))} is a second header, so the file holds more "
            "than one table; save each in a file of its own, or pass "
            f"skip_rows={line - 1} if the lines above it are no data"
        )
    disabled = {line for line, cells in among if all(map(is_number, cells))}
    words = [line for line, _ in among if line not in disabled and comment(texts[line])]
    gaps = [
        [line for line in range(upper.line + 1, lower.line) if line not in disabled]
        for upper, lower in pairwise(rows)
    ]
    spacing = min(map(len, gaps), default=0)  # of a file with an empty line after every row
    starts = [k for k, gap in enumerate(gaps, 1) if len(gap) > spacing]
    sizes = {last - first for first, last in pairwise([0, *starts, len(rows)])}
    if words or (starts and len(sizes) == 1):
        line = words[0] if words else gaps[starts[0] - 1][0]
        raise ReadError(
            f"line {line} may begin another table; save each table in a file of its own, or "
            "remove the lines between the rows if they are one matrix"
        )
