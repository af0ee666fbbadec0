"""MAT-files of version 4.

Each variable is five 32-bit integers (type, rows, columns, is complex, length of the name), the
name, and the real then the imaginary part by columns. The type's decimal digits are the byte
order, a zero, the number format and the form (0 full, 1 text, 2 sparse).

scipy.io.loadmat is not used, for the reasons in _mat5.py.
"""

import os
import struct
from functools import partial
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._variables import Array, ReadError, Variable, check_size, from_triplets, join_parts

_FORMATS = ("f8", "f4", "i4", "i2", "u2", "u1")


class _Header(NamedTuple):
    dtype: np.dtype[Any]
    form: int
    rows: int
    columns: int
    parts: int
    name_length: int


def recognises(head: bytes) -> bool:
    return _header(head) is not None


def _header(data: bytes) -> _Header | None:
    if len(data) < 20:
        return None
    for order, base in (("<", 0), (">", 1000)):
        code, rows, columns, imaginary, name_length = struct.unpack(order + "5I", data[:20])
        number, form = divmod(code - base, 10)
        if 0 <= number < len(_FORMATS) and form < 3 and imaginary < 2 and 0 < name_length < 4096:
            dtype = np.dtype(order + _FORMATS[number])
            return _Header(dtype, form, rows, columns, 1 + imaginary, name_length)
    return None


def variables(file: BinaryIO) -> list[Variable]:
    found = []
    size, position = file.seek(0, os.SEEK_END), 0
    while position < size:
        file.seek(position)
        header = _header(file.read(20))
        if header is None:
            raise ReadError(f"byte {position}: no variable starts here, so the file is damaged")
        name = file.read(header.name_length).rstrip(b"\0").decode("latin-1")
        start = file.tell()
        position = start + header.parts * header.rows * header.columns * header.dtype.itemsize
        if position > size:
            raise ReadError(f"the file is cut short or damaged in variable {name!r}")
        if header.form == 0:
            shape = (header.rows, header.columns)
            read = partial(_read, file, start, header)
            found.append(Variable(name, shape, read, is_complex=header.parts == 2))
        elif header.form == 1:
            found.append(Variable(name, kind="text"))
        else:
            found.append(_sparse(file, start, header, name))
    return found


def _read(file: BinaryIO, start: int, header: _Header) -> Array:
    file.seek(start)
    shape = (header.parts, header.columns, header.rows)
    parts = np.fromfile(file, header.dtype, header.parts * header.rows * header.columns)
    real, *imaginary = parts.reshape(shape)
    return (join_parts(real, imaginary[0]) if imaginary else np.asarray(real)).T


def _sparse(file: BinaryIO, start: int, header: _Header, name: str) -> Variable:
    """Stored as rows of (row, column, real[, imaginary]), the last of which holds the shape."""

    def last(column: int) -> int:
        file.seek(start + ((column + 1) * header.rows - 1) * header.dtype.itemsize)
        return int(np.frombuffer(file.read(header.dtype.itemsize), header.dtype)[0])

    def read() -> Array:
        check_size(header.rows * header.columns // 4, name)
        rows, columns, *parts = _read(file, start, header)[:-1].T
        values = parts[0] if len(parts) == 1 else join_parts(*parts)
        return from_triplets(shape, rows - 1, columns - 1, values)

    shape = (last(0), last(1))
    return Variable(name, shape, read, is_complex=header.columns == 4)
