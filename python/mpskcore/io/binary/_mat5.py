"""MAT-files of versions 5 to 7.

After 128 bytes of header, the file is a row of elements (type, length, data), each a variable
that may be deflated. A variable is itself a row of elements: flags, shape, name and content.

scipy.io.loadmat is not used because it cannot give the size of a struct's field without loading
it, and because a damaged type code can crash the interpreter there.
"""

import os
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import BinaryIO

import numpy as np

from .._variables import (
    MAX_DEPTH,
    MAX_ENTRIES,
    Array,
    ReadError,
    Variable,
    from_columns,
    join_parts,
)

_MATRIX, _DEFLATED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8", 16: "u1"}
_STRUCT, _SPARSE, _OPAQUE = 2, 5, 17
_NUMERIC = range(5, 16)
_KINDS = {1: "cell array", 2: "struct array", 4: "text"}
_COMPLEX, _LOGICAL = 0x800, 0x200
_CHUNK = 2**16


class _Stream:
    """One top-level variable, inflated only as far as it is read."""

    def __init__(self, file: BinaryIO, order: str, start: int, size: int, deflated: bool) -> None:
        self.file, self.order, self.start = file, order, start
        self.position = 0
        self._next, self._end = start, start + size
        self._inflater = zlib.decompressobj() if deflated else None

    def damaged(self, cause: str) -> ReadError:
        return ReadError(f"the variable at byte {self.start - 8} is damaged: {cause}")

    def _stored(self, count: int) -> bytes:
        self.file.seek(self._next)
        data = self.file.read(min(count, self._end - self._next))
        self._next += len(data)
        return data

    def _some(self, count: int) -> bytes:
        if self._inflater is None:
            return self._stored(count)
        while not self._inflater.eof:
            stored = self._inflater.unconsumed_tail or self._stored(_CHUNK)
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
        while self.position < position:
            self.read(min(position - self.position, _CHUNK))

    def verify(self) -> None:
        """zlib compares its checksum only at the end of the stream."""
        while self._inflater and self._some(_CHUNK):
            pass

    def words(self) -> tuple[int, ...]:
        self.advance(self.position + -self.position % 8)
        return struct.unpack(self.order + "2I", self.read(8))

    def numbers(self, most: int, as_bytes: bool = False) -> Array:
        """The next element, which may hold at most `most` numbers."""
        code, size = self.words()
        packed = None
        if code >> 16:  # up to four bytes share the tag, in place of its length
            code, size, packed = code & 0xFFFF, code >> 16, struct.pack(self.order + "I", size)
        if code not in _TYPES:
            raise self.damaged(f"it has the unknown type {code}")
        dtype = np.dtype("u1" if as_bytes and size <= most else self.order + _TYPES[code])
        if size > most * dtype.itemsize:
            raise self.damaged("it holds more data than its shape allows")
        return np.frombuffer(self.read(size) if packed is None else packed[:size], dtype)


def variables(file: BinaryIO, order: str) -> list[Variable]:
    found: list[Variable] = []
    end, position = file.seek(0, os.SEEK_END), 128
    while position < end:
        file.seek(position)
        code, size = struct.unpack(order + "2I", file.read(8))
        if code not in (_MATRIX, _DEFLATED) or position + 8 + size > end:
            raise ReadError(f"the variable at byte {position} is damaged or cut short")
        reopen = partial(_Stream, file, order, position + 8, size, code == _DEFLATED)
        stream = reopen()
        if code == _DEFLATED:
            stream.words()
        found += _walk(stream, reopen, ())
        position += 8 + size
    # MATLAB keeps the insides of its objects in a nameless array of bytes.
    return [variable for variable in found if variable.name]


def _walk(
    stream: _Stream, reopen: Callable[[], _Stream], path: tuple[str, ...]
) -> Iterator[Variable]:
    flags = int(stream.numbers(2)[0])
    kind = flags & 0xFF
    shape = () if kind == _OPAQUE else tuple(map(int, stream.numbers(64)))
    own_name = _text(stream.numbers(4096))
    path = path or (own_name,)
    if kind in _NUMERIC:
        yield Variable(".".join(path), shape, partial(_read, reopen, stream.position, flags, shape))
    elif kind == _STRUCT and set(shape) == {1} and len(path) < MAX_DEPTH:
        width = max(int(stream.numbers(1)[0]), 1)
        fields = stream.numbers(2**24)
        for start in range(0, len(fields), width):
            code, size = stream.words()
            if code != _MATRIX:
                raise stream.damaged("a field is missing")
            end = stream.position + size
            if size:
                yield from _walk(stream, reopen, (*path, _text(fields[start : start + width])))
            stream.advance(end)
    else:
        yield Variable(".".join(path), kind=_KINDS.get(kind, "object"))


def _text(letters: Array) -> str:
    return letters.tobytes().partition(b"\0")[0].decode("utf-8", "replace")


def _read(reopen: Callable[[], _Stream], start: int, flags: int, shape: tuple[int, ...]) -> Array:
    stream = reopen()
    stream.advance(start)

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
