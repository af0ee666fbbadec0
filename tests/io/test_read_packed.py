"""Workbooks and packed files, and the size limits on what they unpack to."""

import bz2
import datetime
import gzip
import io
import lzma
import os
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from mpskcore.io import MAX_ENTRIES, MAX_TEXT_BYTES, load_matrix

V = np.array([[1 / 3 + 2j], [-1234.567e-12j], [1.234]])
ROWS = [[z.real, z.imag] for z in V[:, 0].tolist()]
ERROR, FORMULA = "#DIV/0!", "=1+1"


def write_xlsx(path, sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def write_xls(path, sheets):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell == ERROR:
                    sheet.row(i).set_cell_error(j, ERROR)
                elif isinstance(cell, datetime.date):
                    sheet.write(i, j, cell, xlwt.easyxf(num_format_str="d-mmm"))
                elif cell is not None:
                    sheet.write(i, j, cell)
    book.save(path)


def write_ods(path, sheets):
    book = pytest.importorskip("odf.opendocument").OpenDocumentSpreadsheet()
    from odf import table, text

    def make(value):
        if isinstance(value, datetime.date):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if isinstance(value, int | float) and not isinstance(value, bool):
            return table.TableCell(valuetype="float", value=value)
        cell = table.TableCell()
        cell.addElement(text.P(text=str(value or "")))
        return cell

    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for value in values:
                row.addElement(make(value))
            row.addElement(table.TableCell(numbercolumnsrepeated=16000))
        sheet.addElement(table.TableRow(numberrowsrepeated=10**6))
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


@pytest.fixture(params=[write_xlsx, write_xls, write_ods])
def book(request, tmp_path):
    def book(**sheets):
        request.param(tmp_path / "book", sheets)
        return tmp_path / "book"

    return book


@pytest.mark.parametrize(
    "rows",
    [
        [["re", "im"], *ROWS],
        [[], [None, "Channel at 28 GHz"], [], [None, "Re", "Im"], *([None, *r] for r in ROWS)],
        [[None, "re", "im", "note"], *([k, *r, "ok" * k] for k, r in enumerate(ROWS))],
        [["re", "im"], *([repr(x) for x in r] for r in ROWS)],
        [[str(z).strip("()").replace("j", "i")] for z in V[:, 0].tolist()],
    ],
)
def test_workbooks_as_people_lay_them_out(book, rows):
    path = book(Notes=[["Measured today"]], Data=rows, Empty=[])
    np.testing.assert_array_equal(load_matrix(path), V)


def test_a_decimal_comma_applies_to_text_cells_alone(book):
    assert load_matrix(book(A=[[1.234, "2,5"]]), decimal=",").tolist() == [[1.234, 2.5]]


@pytest.mark.parametrize("cell", [ERROR, datetime.date(2024, 3, 1), True, "n/a"])
@pytest.mark.parametrize("width", [1, 2])
def test_a_cell_that_is_no_number_is_an_error(book, cell, width):
    rows = [[0.5] * width, [cell] * width, [2.5] * width]
    with pytest.raises(ValueError, match="in Data, line 2, column 1"):
        load_matrix(book(Data=rows))


def test_a_formula_with_no_value_is_an_error(tmp_path):
    write_xlsx(tmp_path / "a.xlsx", {"A": [[0.5], [FORMULA], [2.5]]})
    with pytest.raises(ValueError, match=r"line 2.*formula has no stored value"):
        load_matrix(tmp_path / "a.xlsx")


def test_a_faulty_sheet_is_not_passed_over(book):
    path = book(**{"Run 1.5": [[1.5, 2], [None, 4]], "SNR": [[0.5], [5]]})
    with pytest.raises(ValueError, match=r"Run 1.5 \(2x2\), SNR \(2x1\)"):
        load_matrix(path)
    with pytest.raises(ValueError, match="line 2, column 1: missing"):
        load_matrix(path, "Run 1.5")
    assert load_matrix(path, "SNR").tolist() == [[0.5], [5]]


def write_hdf5(file):
    with h5py.File(file, "w") as root:
        root["V"] = V


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
@pytest.mark.parametrize(
    "write",
    [
        lambda file: np.save(file, V),
        lambda file: np.savez(file, V=V),
        lambda file: np.savetxt(file, V),
        lambda file: scipy.io.savemat(file, {"V": V}),
        lambda file: scipy.io.savemat(file, {"V": V}, format="4"),
        lambda file: write_xlsx(file, {"A": [["re", "im"], *ROWS]}),
        write_hdf5,
    ],
)
def test_packed_files(tmp_path, packer, write):
    write(content := io.BytesIO())
    packed, path = packer.compress(content.getvalue()), tmp_path / "packed"
    path.write_bytes(packed)
    np.testing.assert_array_equal(load_matrix(path), V)
    path.write_bytes(packed[:-9])
    with pytest.raises(ValueError, match="cut short"):
        load_matrix(path)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_files_past_the_limits_are_refused_within_2_gb(tmp_path):
    header = io.BytesIO()
    layout = {"descr": "<c16", "fortran_order": False, "shape": (4 * MAX_ENTRIES,)}
    np.lib.format.write_array_header_1_0(header, layout)
    piece = gzip.compress(b"1,2\n" * 2**20)
    (tmp_path / "text.gz").write_bytes(piece * 1000)
    (tmp_path / "npy.gz").write_bytes(gzip.compress(header.getvalue()) + piece * 1024)
    mat = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + np.array([14, 3 * 2**30], "<u4").tobytes()
    (tmp_path / "mat.gz").write_bytes(gzip.compress(mat) + piece * 768)
    with open(tmp_path / "netcdf", "wb") as file:
        file.write(b"CDF\x02")
        file.truncate(3 * 2**30)
    with zipfile.ZipFile(tmp_path / "long.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr("xl/worksheets/sheet1.xml", bytes(MAX_TEXT_BYTES + 1))
    book = pytest.importorskip("openpyxl").Workbook()
    for row in range(1, 300):
        book.active[f"A{row}"] = 1
    book.active["XFD1048576"] = 2
    book.save(tmp_path / "wide.xlsx")
    code = """
import pathlib, resource
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from mpskcore.io import load_matrix
for path in pathlib.Path().iterdir():
    try:
        load_matrix(path)
    except ValueError as error:
        print(error)
"""
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory
    command = [sys.executable, "-c", code]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True, timeout=99)
    assert printed.count("over the limit") == 6, printed
