"""NumPy's .npy and .npz files, and the sparse matrices that SciPy stores as .npz."""

import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import partial
from typing import IO, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ..._extras import require
from .._variables import Array, ReadError, Variable, check_size, read_one

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def npy_variables(file: BinaryIO) -> list[Variable]:
    return [_variable("", lambda: nullcontext(file))]


def npz_variables(file: BinaryIO, stack: ExitStack) -> list[Variable]:
    archive = stack.enter_context(zipfile.ZipFile(file))
    members = archive.namelist()
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise ReadError("this is a spreadsheet or other office document; save the sheet as CSV")
    found = {
        member[:-4]: _variable(member[:-4], partial(archive.open, member))
        for member in members
        if member.endswith(".npy")
    }
    if not found:
        raise ReadError("this is a zip archive with no NumPy arrays; unpack it first")
    if {"format", "shape", "data"} <= found.keys() and found["format"].kind == "text":
        for part in found.values():
            check_size(part.size, str(part))
        shape = tuple(int(count) for count in read_one([found["shape"]], None))
        return [Variable("", shape, partial(_read_sparse, file))]
    return list(found.values())


def _variable(name: str, opener: Opener) -> Variable:
    with opener() as stream:
        stream.seek(0)
        # Versions 2 and 3 differ only in the encoding of field names.
        if npy.read_magic(stream) == (1, 0):
            shape, _, dtype = npy.read_array_header_1_0(stream)
        else:
            shape, _, dtype = npy.read_array_header_2_0(stream)
    if dtype.hasobject:
        return Variable(name, shape, kind="pickled objects, which are never loaded")
    if dtype.kind not in "biufc":
        return Variable(name, shape, kind="text" if dtype.kind in "SU" else "not plain numbers")
    return Variable(name, shape, partial(_read, opener))


def _read(opener: Opener) -> Array:
    with opener() as stream:
        stream.seek(0)
        array: Array = npy.read_array(stream, allow_pickle=False)
        if stream.read(1):
            raise ReadError("data follow the array: the file is damaged or holds several saves")
    return array


def _read_sparse(file: BinaryIO) -> Array:
    file.seek(0)
    matrix = require("scipy.sparse", "io").load_npz(file)
    if hasattr(matrix, "check_format"):
        # toarray trusts the indices, and would write outside the array.
        matrix.check_format(full_check=True)
    return np.asarray(matrix.toarray())
