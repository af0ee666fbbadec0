"""Recognise a file by its content and hand it to the reader for that format."""

import os
from contextlib import ExitStack
from typing import BinaryIO, NamedTuple

from .._errors import printable
from . import _packed
from ._choice import choose
from ._options import TABLE_OPTIONS, Options
from ._unread import refuse_known
from ._variables import (
    MAX_TEXT_BYTES,
    MAX_UNPACKED_BYTES,
    Array,
    NotATableError,
    ReadError,
    Variable,
    parsed,
    read_variable,
)
from .binary import _hdf5, _mat4, _mat5, _netcdf, _numpy, _workbook
from .text import _octave, _pasted, _plain, _touchstone
from .text._blocks import blocks
from .text._columns import join_pairs
from .text._decode import Line, read_bytes, read_lines
from .text._foreign import refuse_keywords
from .text._table import read_table, table_variable

_HEAD_BYTES = 1024
_NPY = b"\x93NUMPY"


class Loaded(NamedTuple):
    """An array, the variable that held it, and a few words on each conversion that was made."""

    array: Array
    name: str = ""
    notes: tuple[str, ...] = ()
    is_matlab: bool = False
    """Whether MATLAB or Octave wrote it, whose users keep a batch along the last axes."""


def load_matrix(
    path: str | os.PathLike[str],
    variable: str | None = None,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    skip_rows: int | None = None,
    skip_columns: int | None = None,
    pairs: str | None = None,
    polar: str | None = None,
) -> Array:
    """Read a matrix from a MATLAB, Octave, NumPy, HDF5, NetCDF, Touchstone, workbook or text file.

    The content decides the format, and the file may be packed by gzip, bzip2 or xz. What a file
    leaves ambiguous is refused, with the name of the option that settles it. So is a table that may
    not be one matrix.

    Args:
        path: the file.
        variable: the array or sheet to read. MATLAB's paths, such as `data{2}.user(1).channel`,
            reach into cells and structs. Not needed if the file holds one matrix.
        delimiter: what separates the cells of a text table: one character, "tab" or "space".
        decimal: the decimal mark of a table, "." or ",". The other then groups thousands.
        skip_rows: the number of lines above the first row of a table. They play no part, but for a
            header directly above that row which is no comment.
        skip_columns: the number of columns to the left of the matrix in a table.
        pairs: how real columns make complex ones: "interleaved" (re, im, re, im), "halves"
            (re, re, im, im) or "none". By default the header decides. Of three or more axes, a
            last one that holds a single pair goes.
        polar: the units, if the pairs are magnitudes and phases: "db-deg", "db-rad", "linear-deg"
            or "linear-rad". By default the header decides.

    Returns:
        A C-contiguous array of float64 or complex128. Stored arrays keep their shape, tables are
        2-D, and Touchstone data have the axes (frequency, port, port).

    Raises:
        ValueError: if the file is ambiguous, incomplete, damaged, or over the size limits.
        ImportError: if the file needs a package of the `io` extra that is not installed.
        OSError: if the file cannot be opened.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "V.csv")
    ...     _ = path.write_text("re;im\\n1,5;2\\n0;-1\\n")
    ...     load_matrix(path).tolist()
    [[(1.5+2j)], [-1j]]
    """
    options = Options(delimiter, decimal, skip_rows, skip_columns, pairs, polar)
    if variable is not None and not isinstance(variable, str):
        raise TypeError(f"variable must be a name, not {variable!r}")
    return load(path, variable, options).array


def load(path: str | os.PathLike[str], variable: str | None, options: Options) -> Loaded:
    path = os.fsdecode(path)
    with open(path, "rb") as file, ExitStack() as stack:
        try:
            return _read(_unpacked(file, stack), path, stack, variable, options)
        except ReadError as error:
            error.args = (printable(f"{path}: {error}"),)
            raise error from None
        except (ImportError, MemoryError):
            raise
        except Exception as error:
            # zlib, zipfile, NumPy and HDF5 each report damage through several exception types.
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            raise ValueError(printable(f"{path}: damaged or cut short ({cause})")) from error


def variable_names(path: os.PathLike[str]) -> list[str]:
    """Return the names at the top of a binary file of arrays, without reading any array."""
    with open(path, "rb") as file, ExitStack() as stack:
        return [found.name for found in _binary_variables(file, file.read(128), stack) or ()]


def _unpacked(file: BinaryIO, stack: ExitStack) -> BinaryIO:
    if not file.seekable():
        raise ReadError("this is a pipe or a terminal; save its content to a file")
    content = _packed.opened(file, stack)
    if content is None:
        return file
    head = content.read(_HEAD_BYTES)
    refuse_known(head)
    if head.startswith(_NPY):  # it is read from front to back, and its header gives its size
        return content
    if (size := _mat5.first_variable_bytes(head)) > MAX_UNPACKED_BYTES:
        raise ReadError(f"it unpacks to {size:,} bytes, over the limit of {MAX_UNPACKED_BYTES:,}")
    if _is_binary(head):
        return _packed.unpack(file, content, stack, MAX_UNPACKED_BYTES, "a packed file")
    return _packed.unpack(file, content, stack, MAX_TEXT_BYTES, "text")


def _is_binary(head: bytes) -> bool:
    marks = b"MATLAB ", b"\x89HDF", b"PK\x03\x04"
    return head.startswith(marks) or _netcdf.recognises(head) or _mat4.recognises(head)


def _read(
    file: BinaryIO, path: str, stack: ExitStack, name: str | None, options: Options
) -> Loaded:
    notes: list[str] = []
    file.seek(0)
    head = file.read(_HEAD_BYTES)
    refuse_known(head)

    def one_of(variables: list[Variable], remaining: Options, is_matlab: bool = False) -> Loaded:
        for option in TABLE_OPTIONS:
            if getattr(remaining, option) is not None:
                raise NotATableError(f"{option} applies only to text tables, and this is not one")
        chosen = choose(variables, name)
        array = join_pairs(read_variable(chosen), remaining, notes)
        return Loaded(
            array, chosen.name, tuple(dict.fromkeys(notes)), is_matlab or chosen.is_matlab
        )

    if (sheets := _workbook.sheets(file, head)) is not None:
        return one_of(_workbook.variables(sheets, options, notes), Options())
    if (variables := _binary_variables(file, head[:128], stack)) is not None:
        return one_of(variables, options, bool(_mat5.byte_order(head[:128])))
    data = read_bytes(file)
    if (start := _plain.sample(data, options)) and _is_one_table(start, path):
        refuse_keywords(start, options)
        if (matrix := _plain.read(data, start, options, notes)) is not None:
            return one_of([parsed("", matrix)], Options())
    lines = read_lines(data)
    if _octave.recognises(lines):
        return one_of(_octave.variables(lines), options, is_matlab=True)
    if _touchstone.recognises(lines, path):
        return one_of(_touchstone.variables(lines, path, notes), options)
    refuse_keywords(lines, options)
    if _pasted.recognises(lines[options.skip_rows :]):
        variables = _pasted.variables(lines[options.skip_rows :], options, notes)
        return one_of(variables, Options(pairs=options.pairs, polar=options.polar))
    tables = blocks(lines)
    if "" in tables:
        return one_of([parsed("", read_table(tables[""], options, notes))], Options())
    return one_of([table_variable(*table, options, notes) for table in tables.items()], Options())


def _is_one_table(start: list[Line], path: str) -> bool:
    """Whether a file that has only numbers after these lines is a table."""
    if _octave.recognises(start) or _touchstone.recognises(start, path):
        return False
    return not (_pasted.recognises(start) or any("BEGIN" in line.text for line in start))


def _binary_variables(file: BinaryIO, head: bytes, stack: ExitStack) -> list[Variable] | None:
    if head.startswith(_NPY):
        return _numpy.npy_variables(file)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _numpy.npz_variables(file, stack)
    if _netcdf.recognises(head):
        return _netcdf.variables(file, stack)
    if order := _mat5.byte_order(head):
        return _mat5.variables(file, order)
    matlab = head[124:] in (b"\x00\x02IM", b"\x02\x00MI")
    if matlab or _hdf5.recognises(file):
        return _hdf5.variables(file, stack, matlab)
    if _mat4.recognises(head):
        return _mat4.variables(file)
    if head and any((b"MATLAB %s MAT-file," % v).startswith(head[:20]) for v in (b"5.0", b"7.3")):
        raise ReadError("the header of this MAT-file is damaged or cut short")
    return None
