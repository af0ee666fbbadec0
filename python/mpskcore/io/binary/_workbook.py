"""Workbooks: .xlsx through openpyxl, .xls through xlrd and .ods through odfpy.

Each sheet is turned into the lines of a table, so that the rules for headers, labels and missing
values are those of CSV. Errors, dates and formulas with no stored value never pass for numbers.

The libraries only fetch the cells, as they give an uncalculated formula as an empty cell.
"""

import io
import os
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, BinaryIO

from ..._support._extras import require
from .._options import Options
from .._variables import MAX_TEXT_BYTES, ReadError, Variable
from ..text._decode import lines_of
from ..text._numbers import UNCALCULATED
from ..text._table import table_variable

Cells = Sequence[object]
Sheet = tuple[str, Iterable[Cells]]

_MOST_CELLS = 2**22  # empty ones too, up to the last that is filled
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml/main"
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def sheets(file: BinaryIO, head: bytes) -> Iterator[Sheet] | None:
    """Return the sheets, or None if the file is no workbook."""
    if head.startswith(_OLE_SIGNATURE):
        _check_bytes(file.seek(0, os.SEEK_END))
        return _xls(file)
    if not head.startswith(b"PK\x03\x04"):
        return None
    with zipfile.ZipFile(file) as archive:
        members = archive.namelist()
        if "xl/workbook.bin" in members:
            raise ReadError("this is a binary Excel workbook (.xlsb); save it as .xlsx")
        if "[Content_Types].xml" not in members and "mimetype" not in members:
            return None
        _check_bytes(sum(member.file_size for member in archive.infolist()))
        if "mimetype" in members and archive.read("mimetype").startswith(_ODS_TYPE):
            return _ods(file)
        if "xl/workbook.xml" in members and _STRICT in archive.read("xl/workbook.xml"):
            raise ReadError(
                "this is a Strict Open XML workbook; save it as an ordinary Excel workbook or CSV"
            )
        if any(member.startswith("xl/") for member in members):
            return _xlsx(file)
    raise ReadError("this is an office document but not a workbook; save the table as CSV")


def variables(found: Iterable[Sheet], options: Options, notes: list[str]) -> list[Variable]:
    options = replace(options, delimiter="\t")
    tables = []
    for name, rows in found:
        texts, cells = [], 0
        for row in rows:
            cells += max(len(row), 1)
            _check_cells(cells)
            texts.append([_text(cell, options.decimal) for cell in row])
        # A sheet has no ragged rows, only empty cells.
        width = max(map(len, texts), default=0)
        _check_cells(width * sum(map(any, texts)))
        lines = ("\t".join(row + [""] * (width - len(row))) if any(row) else "" for row in texts)
        tables.append(table_variable(name, lines_of("\n".join(lines)), options, notes))
    return tables


def _check_bytes(size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise ReadError(
            f"{size:,} bytes, unpacked, is over the limit of {MAX_TEXT_BYTES:,} for a workbook; "
            "save the matrix as .mat or .npy"
        )


def _check_cells(count: int) -> None:
    if count > _MOST_CELLS:
        raise ReadError(f"a sheet is over the limit of {_MOST_CELLS:,} cells, empty ones included")


def _text(cell: object, decimal: str | None) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal or ".")
    return "" if cell is None else " ".join(str(cell).split())


def _xlsx(file: BinaryIO) -> Iterator[Sheet]:
    load = require("openpyxl", "io").load_workbook

    def rows(values: Any, formulas: Any) -> Iterator[Cells]:
        for sheet in (values, formulas):
            sheet.reset_dimensions()  # some programs declare a wrong size
        for row, typed in zip(values.values, formulas.values, strict=True):
            cells = [
                UNCALCULATED if value is None and formula is not None else value
                for value, formula in zip(row, typed, strict=True)
            ]
            while cells and cells[-1] is None:
                cells.pop()
            yield cells

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # on styles and extensions
        books = [load(file, read_only=True, data_only=stored) for stored in (True, False)]
        for values, formulas in zip(*(book.worksheets for book in books), strict=True):
            yield values.title, rows(values, formulas)


def _xls(file: BinaryIO) -> Iterator[Sheet]:
    xlrd = require("xlrd", "io")

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    file.seek(0)
    try:
        book = xlrd.open_workbook(
            file_contents=file.read(), logfile=io.StringIO(), ragged_rows=True
        )
    except xlrd.XLRDError as error:
        raise ReadError(
            f"this is an Office document, but has a password or is no workbook ({error}); "
            "save the sheet as CSV"
        ) from None
    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _ods(file: BinaryIO) -> Iterator[Sheet]:
    load, table = require("odf.opendocument", "io").load, require("odf.table", "io")

    def value(cell: Any) -> object:
        kind = cell.getAttribute("valuetype")
        if kind in ("float", "percentage", "currency"):
            return float(cell.getAttribute("value"))
        if kind in ("date", "time"):
            return cell.getAttribute(kind + "value")
        text = " ".join(str(part) for part in cell.childNodes if _tag(part) == "p")
        return text or (UNCALCULATED if cell.getAttribute("formula") else None)

    def cells(row: Any) -> Cells:
        found = (cell for cell in row.childNodes if _tag(cell).endswith("table-cell"))
        return list(_repeated((value(c), c.getAttribute("numbercolumnsrepeated")) for c in found))

    for sheet in load(file).spreadsheet.getElementsByType(table.Table):
        rows = sheet.getElementsByType(table.TableRow)
        runs = ((cells(row) or None, row.getAttribute("numberrowsrepeated")) for row in rows)
        yield sheet.getAttribute("name"), (row or () for row in _repeated(runs))


def _tag(node: Any) -> str:
    return str(getattr(node, "qname", ("", ""))[1])


def _repeated(runs: Iterable[tuple[Any, str | None]]) -> Iterator[Any]:
    """Expand runs of equal items, but for the empty ones that fill a sheet to its edge."""
    empty = 0
    for item, count in runs:
        if item is None:
            empty += int(count or 1)
            continue
        _check_cells(empty + int(count or 1))
        yield from repeat(None, empty)
        yield from repeat(item, int(count or 1))
        empty = 0
