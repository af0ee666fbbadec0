"""HDF5, plain or as MATLAB (v7.3) and Octave (-hdf5) write it.

Those two keep arrays by columns and so declare the axes in reverse. h5py does not.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from ..._extras import require
from .._variables import MAX_DEPTH, Array, Variable, check_size, from_columns, join_parts

Node: TypeAlias = Any  # h5py has no type annotations

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PARTS = (("real", "imag"), ("r", "i"), ("re", "im"), ("real", "imaginary"))
_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")


def recognises(file: BinaryIO) -> bool:
    """The signature follows a user block of 0, 512, 1024, ... bytes."""
    size, offset = file.seek(0, os.SEEK_END), 0
    while offset < size:
        file.seek(offset)
        if file.read(8) == _SIGNATURE:
            return True
        offset = max(512, 2 * offset)
    return False


def variables(path: str, stack: ExitStack, matlab: bool) -> list[Variable]:
    root = stack.enter_context(require("h5py", "io").File(path, "r"))
    return list(_members(root, (), (root,), matlab))


def _members(
    group: Node, path: tuple[str, ...], parents: tuple[Node, ...], reverse: bool
) -> Iterator[Variable]:
    h5py = require("h5py", "io")
    for key in group:
        if key in ("#refs#", "#subsystem#"):  # the insides of MATLAB's cells and objects
            continue
        name = ".".join((*path, key))
        if isinstance(group.get(key, getlink=True), h5py.ExternalLink):
            yield Variable(name, kind="link to another file")
            continue
        if isinstance(group.get(key, getlink=True), h5py.SoftLink) and group.get(key) is None:
            yield Variable(name, kind="broken link")
            continue
        node = group[key]
        kind = _text(node.attrs.get("MATLAB_class", ""))
        reversed_axes = reverse or bool(kind)
        if "OCTAVE_NEW_FORMAT" in node.attrs:
            kind, node, reversed_axes = _text(node["type"][()]), node["value"], True
            plain = kind.endswith(("matrix", "scalar")) and isinstance(node, h5py.Dataset)
            if plain and "OCTAVE_EMPTY_MATRIX" not in node.attrs:
                kind = "double"
        if kind and not kind.startswith((*_NUMERIC_CLASSES, "struct", "scalar struct")):
            yield Variable(name, kind=kind)
        elif node.attrs.get("MATLAB_empty", 0):
            yield Variable(name, kind="empty")
        elif "MATLAB_sparse" in node.attrs:
            shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
            yield Variable(name, shape, partial(_read_sparse, node, shape))
        elif isinstance(node, h5py.Dataset):
            yield _dataset(name, node, reversed_axes)
        elif isinstance(node, h5py.Group) and node not in parents and len(path) < MAX_DEPTH:
            yield from _members(node, (*path, key), (*parents, node), reversed_axes)


def _text(value: object) -> str:
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def _dataset(name: str, node: Node, reverse: bool) -> Variable:
    if node.shape is None or (node.dtype.kind not in "biufc" and not _part_names(node)):
        return Variable(name)
    if node.external or node.is_virtual:
        return Variable(name, kind="stored in another file")
    if reverse:
        return Variable(name, node.shape[::-1], lambda: _read(node).T)
    return Variable(name, node.shape, partial(_read, node))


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
    return join_parts(data[parts[0]], data[parts[1]]) if parts else data


def _read_sparse(group: Node, shape: tuple[int, int]) -> Array:
    # A matrix of zeros has neither rows nor values.
    rows, values = (_read(group[key]) if key in group else np.zeros(0) for key in ("ir", "data"))
    return from_columns(shape, rows.ravel(), _read(group["jc"]).ravel(), values.ravel())
