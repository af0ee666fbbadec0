"""HDF5, plain or as MATLAB (v7.3) and Octave (-hdf5) write it.

Those two keep arrays by columns and so declare the axes in reverse. h5py does not.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from ..._support._extras import require
from .._variables import (
    Array,
    Variable,
    cell_array,
    check_size,
    from_columns,
    join_parts,
    matlab_object,
    struct,
    struct_array_of_cells,
    unscaled,
)

Node: TypeAlias = Any  # h5py has no type annotations
Parents = tuple[Node, ...]

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PARTS = (("real", "imag"), ("r", "i"), ("re", "im"), ("real", "imaginary"))
_NUMERIC_CLASS = re.compile(r"double|single|logical|u?int(8|16|32|64)|canonical empty")
_OCTAVE_NUMERIC = re.compile(r"(float |u?int\d+ )?(complex |bool )?(matrix|scalar)|bool")


def recognises(file: BinaryIO) -> bool:
    """The signature follows a user block of 0, 512, 1024, ... bytes."""
    size, offset = file.seek(0, os.SEEK_END), 0
    while offset < size:
        file.seek(offset)
        if file.read(8) == _SIGNATURE:
            return True
        offset = max(512, 2 * offset)
    return False


def variables(file: BinaryIO, stack: ExitStack, matlab: bool) -> list[Variable]:
    source = file.name if isinstance(file.name, str) and file.mode == "rb" else file
    root = stack.enter_context(require("h5py", "io").File(source, "r"))
    return list(_members(root, (), matlab))


def _members(group: Node, parents: Parents, reverse: bool) -> Iterator[Variable]:
    h5py = require("h5py", "io")
    parents = (*parents, group)
    for name in group:
        if name in ("#refs#", "#subsystem#"):  # the insides of MATLAB's cells and objects
            continue
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            yield Variable(name, kind="link to another file", unread=True)
        elif isinstance(link, h5py.SoftLink) and group.get(name) is None:
            yield Variable(name, kind="broken link", unread=True)
        elif group[name] not in parents:
            yield _variable(name, group[name], parents, reverse)


def _variable(name: str, node: Node, parents: Parents, reverse: bool) -> Variable:
    h5py = require("h5py", "io")
    if "OCTAVE_NEW_FORMAT" in node.attrs:
        return _octave(name, node, parents)
    kind = _text(node.attrs.get("MATLAB_class", ""))
    reverse = reverse or bool(kind)
    if kind not in ("", "cell", "struct") and not _NUMERIC_CLASS.fullmatch(kind):
        return matlab_object(name, kind)
    if node.attrs.get("MATLAB_empty", 0):
        return Variable(name, kind="empty")
    if "MATLAB_sparse" in node.attrs:
        shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
        is_complex = "data" in node and bool(_part_names(node["data"]))
        return Variable(name, shape, partial(_read_sparse, node, shape), is_complex=is_complex)
    if isinstance(node, h5py.Dataset):
        if reverse and h5py.check_ref_dtype(node.dtype):
            return cell_array(name, node.shape[::-1], partial(_referred, node, parents))
        return _dataset(name, node, reverse)
    if not isinstance(node, h5py.Group):
        return Variable(name)
    if kind == "struct":
        # Each field of a struct array is a cell array in all but its class.
        fields = list(_members(node, parents, True))
        if any(f.brackets == "{}" and "MATLAB_class" not in node[f.name].attrs for f in fields):
            return struct_array_of_cells(name, fields)
    return struct(name, partial(_members, node, parents, reverse))


def _referred(cells: Node, parents: Parents, start: int) -> Iterator[Variable]:
    for k in range(start, cells.size):
        reference = cells[np.unravel_index(k, cells.shape)]
        if reference:
            yield _variable("", cells.file[reference], parents, True)
        else:
            yield Variable("", kind="empty")


def _octave(name: str, node: Node, parents: Parents) -> Variable:
    kind, value = _text(node["type"][()]), node["value"]

    def elements(start: int) -> Iterator[Variable]:
        keys = sorted((key for key in value if key != "dims"), key=lambda key: int(key[1:]))
        return (_variable("", value[key], parents, True) for key in keys[start:])

    if any("OCTAVE_EMPTY_MATRIX" in part.attrs for part in (node, value)):
        return Variable(name, kind="empty")
    if kind == "cell":
        return cell_array(name, tuple(map(int, value["dims"][:64][::-1])), elements)
    if kind == "struct":
        return struct_array_of_cells(name, list(_members(value, parents, True)))
    if kind == "scalar struct":
        return struct(name, partial(_members, value, parents, True))
    if _OCTAVE_NUMERIC.fullmatch(kind):
        return _dataset(name, value, True)
    return matlab_object(name, kind)


def _text(value: object) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def _dataset(name: str, node: Node, reverse: bool) -> Variable:
    if node.shape is None or require("h5py", "io").check_string_dtype(node.dtype):
        return Variable(name, kind="empty" if node.shape is None else "text")
    is_complex = node.dtype.kind == "c" or bool(_part_names(node))
    if node.dtype.kind not in "biuf" and not is_complex:
        several = math.prod(node.shape) > 1 or node.dtype.kind == "O"
        return Variable(name, kind="not plain numbers", unread=several)
    if node.external or node.is_virtual:
        return Variable(name, kind="stored in another file", unread=True)
    if reverse:
        return Variable(
            name, node.shape[::-1], lambda: _read(node).T, is_complex=is_complex, is_matlab=True
        )
    # A dimension scale, such as a NetCDF coordinate, only labels the axis of another array.
    read = partial(_read, node)
    return Variable(name, node.shape, read, is_complex=is_complex, listed=not node.is_scale)


def _part_names(node: Node) -> list[str]:
    """The real and the imaginary member of a compound type, if that is what it has."""
    names = {name.lower(): name for name in node.dtype.names or ()}
    for parts in _PARTS:
        if set(parts) == set(names) and all(node.dtype[n].kind in "iuf" for n in names.values()):
            return [names[part] for part in parts]
    return []


def _read(node: Node) -> Array:
    check_size(node.size, node.name)
    data = np.asarray(node[()])
    parts = _part_names(node)
    return join_parts(data[parts[0]], data[parts[1]]) if parts else unscaled(data, node.attrs)


def _read_sparse(group: Node, shape: tuple[int, int]) -> Array:
    # A matrix of zeros has neither rows nor values.
    rows, values = (_read(group[key]) if key in group else np.zeros(0) for key in ("ir", "data"))
    return from_columns(shape, rows.ravel(), _read(group["jc"]).ravel(), values.ravel())
