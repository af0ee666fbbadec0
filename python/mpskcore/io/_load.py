"""Recognise a file by its content and hand it to the reader for that format."""

import os
from contextlib import ExitStack
from dataclasses import replace
from typing import BinaryIO

from ._options import Options
from ._variables import Array, NotATableError, ReadError, Variable, parsed, read_one
from .binary import _hdf5, _mat4, _mat5, _numpy
from .text import _octave, _pasted
from .text._columns import join_pairs
from .text._decode import read_lines
from .text._table import read_table

_UNSUPPORTED = {
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ"): "a compressed file; unpack it first",
    (b"Octave-1-",): "in Octave's binary format; save it with -v7 or -text",
    (b"\xd0\xcf\x11\xe0",): "an Office document; save the sheet as CSV",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a pickle, which is never loaded because it can run code; save it with numpy.save"
    ),
    (b"%%MatrixMarket",): "in Matrix Market format; convert it with scipy.io.mmread",
    (b"version https://git-lfs",): "a Git LFS pointer; fetch the data with git lfs pull",
}


def load_matrix(
    path: str | os.PathLike[str],
    variable: str | None = None,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    skip_rows: int | None = None,
    skip_columns: int | None = None,
    pairs: str | None = None,
) -> Array:
    """Read V from a .mat (v4 to v7.3), .npy, .npz, HDF5, Octave or text file.

    The content decides the format. What a text table leaves ambiguous is refused, with the name
    of the option that settles it.

    Parameters
    ----------
    path
        The file.
    variable
        The array to read, with "a.b" for a struct's field or a group's member. Not needed if
        the file holds one matrix, with or without scalars.
    delimiter
        What separates the cells of a text table: one character, "tab" or "space".
    decimal
        The decimal mark of a text table, "." or ",". The other then groups thousands.
    skip_rows
        The number of lines above the first row of a text table.
    skip_columns
        The number of columns to the left of the matrix in a text table.
    pairs
        How real columns make complex ones: "interleaved" (re, im, re, im), "halves"
        (re, re, im, im) or "none". By default the header decides.

    Returns
    -------
    ndarray
        float64 or complex128, C-contiguous. Stored arrays keep their shape; tables are 2-D.

    Raises
    ------
    ValueError
        If the file is ambiguous, incomplete, damaged, or over `MAX_ENTRIES` or `MAX_TEXT_BYTES`.
    ImportError
        If the file needs a package of the `io` extra that is not installed.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "V.csv")
    ...     _ = path.write_text("re;im\\n1,5;2\\n0;-1\\n")
    ...     load_matrix(path).tolist()
    [[(1.5+2j)], [-1j]]
    """
    options = Options(delimiter, decimal, skip_rows, skip_columns, pairs)
    if variable is not None and not isinstance(variable, str):
        raise TypeError(f"variable must be a name, not {variable!r}")
    path = os.fspath(path)
    with open(path, "rb") as file, ExitStack() as stack:
        try:
            return _read(file, stack, variable, options)
        except ReadError as error:
            raise type(error)(_one_line(f"{path}: {error}")) from None
        except (ImportError, MemoryError):
            raise
        except Exception as error:
            # zlib, zipfile, NumPy and HDF5 each report damage through several exception types.
            cause = f"{type(error).__name__}: {error}"
            raise ValueError(_one_line(f"{path}: damaged or cut short ({cause})")) from error


def _one_line(message: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in message)


def _read(file: BinaryIO, stack: ExitStack, name: str | None, options: Options) -> Array:
    if not file.seekable():
        raise ReadError("this is a pipe or a terminal; save its content to a file")
    variables = _binary_variables(file, stack)
    if variables is None:
        lines = read_lines(file)
        if _octave.recognises(lines):
            variables = _octave.variables(lines)
        elif _pasted.recognises(lines[options.skip_rows :]):
            variables = _pasted.variables(lines[options.skip_rows :], options)
            options = Options(pairs=options.pairs)
        else:
            return read_one([parsed("", read_table(lines, options))], name)
    for option, value in vars(replace(options, pairs=None)).items():
        if value is not None:
            raise NotATableError(f"{option} applies only to text tables, and this is not one")
    return join_pairs(read_one(variables, name), options.pairs)


def _binary_variables(file: BinaryIO, stack: ExitStack) -> list[Variable] | None:
    head = file.read(128)
    for marks, description in _UNSUPPORTED.items():
        if head.startswith(marks):
            raise ReadError(f"this is {description}")
    if head.startswith(b"\x93NUMPY"):
        return _numpy.npy_variables(file)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _numpy.npz_variables(file, stack)
    if head[124:] in (b"\x00\x01IM", b"\x01\x00MI"):
        return _mat5.variables(file, "<" if head.endswith(b"IM") else ">")
    matlab = head[124:] in (b"\x00\x02IM", b"\x02\x00MI")
    if matlab or _hdf5.recognises(file):
        return _hdf5.variables(file.name, stack, matlab)
    if _mat4.recognises(head):
        return _mat4.variables(file)
    if head and any((b"MATLAB %s MAT-file," % v).startswith(head[:20]) for v in (b"5.0", b"7.3")):
        raise ReadError("the header of this MAT-file is damaged or cut short")
    return None
