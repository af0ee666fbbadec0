"""NumPy's .npy and .npz files, and the sparse matrices that SciPy stores as .npz."""

import pickletools
import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import partial
from typing import IO, BinaryIO

import numpy as np
from numpy.lib import format as npy

from ..._support._extras import require
from .._variables import Array, ReadError, Variable, check_size, read_variable

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_PICKLE_BYTES_SEEN = 2**18
_PICKLE_OWN_VALUES = 7  # besides one for each axis


def npy_variables(file: BinaryIO) -> list[Variable]:
    return [_variable("", lambda: nullcontext(file))]


def npz_variables(file: BinaryIO, stack: ExitStack) -> list[Variable]:
    archive = stack.enter_context(zipfile.ZipFile(file))
    members = archive.namelist()
    if any(member.endswith("data.pkl") for member in members):
        raise ReadError("this is a PyTorch file; save the tensor with numpy.save")
    saved = [
        _variable(member.filename[:-4], partial(archive.open, member))
        for member in archive.infolist()
        if member.filename.endswith(".npy")
    ]
    found = {variable.name: variable for variable in saved}
    if not found:
        raise ReadError("this is a zip archive with no NumPy arrays; unpack it first")
    if {"format", "shape", "data"} <= found.keys() and found["format"].kind == "text":
        for part in found.values():
            check_size(part.size, str(part))
        shape = tuple(int(count) for count in read_variable(found["shape"]))
        return [Variable("", shape, partial(_read_sparse, file))]
    return saved


def _variable(name: str, opener: Opener) -> Variable:
    with opener() as stream:
        stream.seek(0)
        # Versions 2 and 3 differ only in the encoding of field names.
        if npy.read_magic(stream) == (1, 0):
            shape, _, dtype = npy.read_array_header_1_0(stream)
        else:
            shape, _, dtype = npy.read_array_header_2_0(stream)
        if dtype.hasobject:
            unread = _may_hold_numbers(stream.read(_PICKLE_BYTES_SEEN), len(shape))
            return Variable(name, kind="pickled objects, which are never loaded", unread=unread)
    if dtype.kind in "SUMm":
        return Variable(name, shape, kind="text" if dtype.kind in "SU" else "times")
    if dtype.kind not in "biufc":
        return Variable(name, shape, kind="not plain numbers", unread=True)
    return Variable(name, shape, partial(_read, opener), is_complex=dtype.kind == "c")


def _may_hold_numbers(pickled: bytes, axes: int) -> bool:
    """Whether a pickle has more than labels in it, going by its opcodes. None of them is run."""
    try:
        values = [value for code, value, _ in pickletools.genops(pickled) if _is_data(code.name)]
    except ValueError:  # it is longer than the part that was seen
        return True
    # The outer array has a few integers of its own, and one byte.
    data = [value for value in values if type(value) is not int and value != b"b"]
    return bool(data) or len(values) > _PICKLE_OWN_VALUES + axes


def _is_data(opcode: str) -> bool:
    return any(kind in opcode for kind in ("INT", "LONG1", "FLOAT", "BYTE", "STRING"))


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
