"""NetCDF-3, through SciPy. NetCDF-4 is HDF5."""

import os
from contextlib import ExitStack
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from ..._support._extras import require
from .._variables import MAX_UNPACKED_BYTES, Array, ReadError, Variable, unscaled


def recognises(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02"))


def variables(file: BinaryIO, stack: ExitStack) -> list[Variable]:
    # SciPy maps the whole file, whichever variable is wanted.
    if (size := file.seek(0, os.SEEK_END)) > MAX_UNPACKED_BYTES:
        raise ReadError(f"{size:,} bytes is over the limit of {MAX_UNPACKED_BYTES:,} for NetCDF-3")
    file.seek(0)
    dataset = stack.enter_context(require("scipy.io", "io").netcdf_file(file, mmap=True))
    return [_variable(dataset, name) for name in dataset.variables]


def _variable(dataset: Any, name: str) -> Variable:
    stored = dataset.variables[name]
    if stored.data.dtype.kind == "S":
        return Variable(name, kind="text")
    is_axis = stored.dimensions == (name,) and len(dataset.variables) > 1
    return Variable(name, stored.shape, partial(_read, dataset, name), listed=not is_axis)


def _read(dataset: Any, name: str) -> Array:
    # Nothing may still point into the mapped file when it is closed.
    return unscaled(np.array(dataset.variables[name].data), vars(dataset.variables[name]))
