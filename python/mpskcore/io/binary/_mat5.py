"""MAT-files of versions 5 to 7.

After 128 bytes of header, the file is a row of elements (type, length, data), each a variable
that may be deflated. A variable is itself a row of elements: flags, shape, name and content.

scipy.io.loadmat is not used: it can crash on a damaged file, and loads a struct to give its size.
"""

import copy
import math
import os
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from struct import pack, unpack
from typing import BinaryIO

import numpy as np

from .._variables import (
    MAX_ENTRIES,
    Array,
    ReadError,
    Variable,
    cell_array,
    from_columns,
    join_parts,
    matlab_object,
    struct,
    struct_array,
)

_MATRIX, _DEFLATED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8", 16: "u1"}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_NUMERIC = range(5, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200
_CHUNK = 2**16
_STORED_CHUNK = 2**13


class _Stream:
    """One top-level variable, inflated only as far as it is read."""

    def __init__(self, file: BinaryIO, order: str, start: int, size: int, deflated: bool) -> None:
        self.file, self.order, self.start = file, order, start
        self.position = 0
        self._next, self._end = start, start + size
        self._inflater = zlib.decompressobj() if deflated else None

    def fork(self) -> "_Stream":
        """A second stream that goes on from here, and leaves this one where it is."""
        other = copy.copy(self)
        other._inflater = self._inflater and self._inflater.copy()
        return other

    def damaged(self, cause: str) -> ReadError:
        return ReadError(f"the variable at byte {self.start - 8} is damaged: {cause}")

    def _stored(self, count: int) -> bytes:
        self.file.seek(self._next)
        data = self.file.read(max(0, min(count, self._end - self._next)))
        self._next += len(data)
        return data

    def _some(self, count: int) -> bytes:
        if self._inflater is None:
            return self._stored(count)
        while not self._inflater.eof:
            stored = self._inflater.unconsumed_tail or self._stored(_STORED_CHUNK)
            data = self._inflater.decompress(stored, count)
            if data or not stored:
                return data
        return b""

    def read(self, count: int) -> bytearray:
        data = bytearray()
        while len(data) < count:
            if not (more := self._some(min(count - len(data), _CHUNK))):
                raise self.damaged("it ends early")
            data += more
        self.position += count
        return data

    def advance(self, position: int) -> None:
        if self._inflater is None and position > self.position:
            self._next += position - self.position
            self.position = position
        while self.position < position:
            self.read(min(position - self.position, _CHUNK))

    def verify(self) -> None:
        """zlib compares its checksum only at the end of the stream."""
        while self._inflater and self._some(_CHUNK):
            pass

    def words(self) -> tuple[int, ...]:
        self.advance(self.position + -self.position % 8)
        return unpack(self.order + "2I", self.read(8))

    def numbers(self, most: int, as_bytes: bool = False) -> Array:
        """The next element, which may hold at most `most` numbers."""
        code, size = self.words()
        packed = None
        if code >> 16:  # up to four bytes share the tag, in place of its length
            code, size, packed = code & 0xFFFF, code >> 16, pack(self.order + "I", size)
        if code not in _TYPES:
            raise self.damaged(f"it has the unknown type {code}")
        dtype = np.dtype("u1" if as_bytes and size <= most else self.order + _TYPES[code])
        if size > most * dtype.itemsize:
            raise self.damaged("it holds more data than its shape allows")
        return np.frombuffer(self.read(size) if packed is None else packed[:size], dtype)


def byte_order(head: bytes) -> str | None:
    """Return "<" or ">", or None if the file is not of this format."""
    return {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(head[124:128])


def first_variable_bytes(head: bytes) -> int:
    order = byte_order(head)
    return int(unpack(order + "I", head[132:136])[0]) if order and len(head) >= 136 else 0


def variables(file: BinaryIO, order: str) -> list[Variable]:
    found: list[Variable] = []
    end, position = file.seek(0, os.SEEK_END), 128
    while position < end:
        file.seek(position)
        code, size = unpack(order + "2I", file.read(8))
        if code not in (_MATRIX, _DEFLATED) or position + 8 + size > end:
            raise ReadError(f"the variable at byte {position} is damaged or cut short")
        stream = _Stream(file, order, position + 8, size, code == _DEFLATED)
        if code == _DEFLATED:
            stream.words()
        found.append(_variable(stream))
        position += 8 + size
    # MATLAB keeps the insides of its objects in a nameless array of bytes.
    return [variable for variable in found if variable.name]


def _variable(stream: _Stream) -> Variable:
    """Read a variable's header. It keeps the stream, which then stands at its content."""
    flags = int(stream.numbers(2)[0])
    kind = flags & 0xFF
    shape = () if kind == _OPAQUE else tuple(map(int, stream.numbers(64)))
    name = _text(stream.numbers(4096))
    if kind in _NUMERIC:
        read = partial(_read, stream, flags, shape)
        return Variable(name, shape, read, is_complex=bool(flags & _COMPLEX))
    if kind == _CELL:
        return cell_array(name, shape, partial(_elements, stream, math.prod(shape)))
    if kind == _STRUCT:
        width = max(int(stream.numbers(1)[0]), 1)
        letters = stream.numbers(2**24)
        names = [_text(letters[start : start + width]) for start in range(0, len(letters), width)]
        return struct_array(name, shape, partial(_structs, stream, names, math.prod(shape)))
    if kind == _OPAQUE:
        stream.numbers(4096)  # the name of the object system, which comes before that of the class
    if kind in (_OBJECT, _OPAQUE):
        return matlab_object(name, _text(stream.numbers(4096)))
    return matlab_object(name, {_CHAR: "char", _FUNCTION: "function handle"}.get(kind, ""))


def _element_end(stream: _Stream) -> int:
    code, size = stream.words()
    if code != _MATRIX:
        raise stream.damaged("a field or a cell is missing")
    return stream.position + size


def _skip(stream: _Stream, count: int) -> None:
    for _ in range(count):
        stream.advance(_element_end(stream))


def _elements(content: _Stream, count: int, start: int) -> Iterator[Variable]:
    stream = content.fork()
    _skip(stream, start)
    end = stream.position
    for _ in range(start, count):
        stream.advance(end)
        end = _element_end(stream)
        yield _variable(stream.fork()) if end > stream.position else Variable("", kind="empty")


def _structs(content: _Stream, names: list[str], count: int, start: int) -> Iterator[Variable]:
    """A struct array holds all the fields of its first element, then those of the next."""

    def fields(stream: _Stream) -> Iterator[Variable]:
        for name, field in zip(names, _elements(stream, len(names), 0), strict=True):
            yield replace(field, name=name)

    stream = content.fork()
    for k in range(start, count):
        _skip(stream, len(names) * (start if k == start else 1))
        yield struct("", partial(fields, stream.fork()))


def _text(letters: Array) -> str:
    return letters.tobytes().partition(b"\0")[0].decode("utf-8", "replace")


def _read(content: _Stream, flags: int, shape: tuple[int, ...]) -> Array:
    stream = content.fork()

    def values(most: int, as_bytes: bool = False) -> Array:
        real = stream.numbers(most, as_bytes)
        if not flags & _COMPLEX:
            return real
        imaginary = stream.numbers(most)
        if len(imaginary) != len(real):
            raise stream.damaged("its real and imaginary parts differ in length")
        return join_parts(real, imaginary)

    if flags & 0xFF == _SPARSE:
        rows, starts = stream.numbers(MAX_ENTRIES), stream.numbers(shape[1] + 1)
        # MATLAB tags the values of a logical sparse matrix as doubles, but stores bytes.
        array = from_columns(shape, rows, starts, values(len(rows), bool(flags & _LOGICAL)))
    else:
        array = values(int(np.prod(shape))).reshape(shape, order="F")
    stream.verify()
    return array
