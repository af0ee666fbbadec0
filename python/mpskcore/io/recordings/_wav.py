"""WAV, RF64 and BW64 files, in which each pair of channels holds I and Q of one antenna.

wave and scipy.io.wavfile are not used: they lose samples if a size is wrong or the data is split.
"""

import os
import re
import struct
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ._layout import Layout

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS: dict[tuple[int, int], Any] = {
    (_PCM, 1): "u1",
    (_PCM, 2): "<i2",
    (_PCM, 3): [("low", "<u2"), ("high", "i1")],
    (_PCM, 4): "<i4",
    (_FLOAT, 4): "<f4",
    (_FLOAT, 8): "<f8",
}
_WRAP = 2**32
_UNKNOWN_SIZES = (0, _WRAP - 1)
"""What a recorder leaves as the size of the data if it writes to a pipe, or is killed."""
_LONGEST_PADDING = 4096
"""So few bytes after a longer run of samples are taken for padding."""
_NAME = re.compile(rb"(?!RIFF)[\w ]{4}")


class _Chunk(NamedTuple):
    name: bytes
    start: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size


def recognises(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(12)
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:] == b"WAVE"


def layout(path: Path) -> Layout:
    with path.open("rb") as file:
        try:
            description, first = _first_data(file)
            tag, channels, _, _, frame = struct.unpack_from("<HHIIH", description)
            if tag == _EXTENSIBLE:
                (tag,) = struct.unpack_from("<H", description, 24)
        except struct.error:
            raise ValueError("the header of this WAV file is damaged or cut short") from None
        if channels != 1 and (channels == 0 or channels % 2):
            raise ValueError(f"its {channels} channels do not pair up as I and Q")
        if frame % channels or (tag, frame // channels) not in _PARTS:
            raise ValueError(f"its samples (WAV format {tag}) are not plain integers or floats")
        chunks, doubt = _all_chunks(file, first, path.stat().st_size)
        for chunk in chunks:
            file.seek(chunk.start)
            if chunk.name == b"fmt " and file.read(len(description)) != description:
                raise ValueError(f"its format changes at byte {chunk.start}; split it there")
    spans = [(start, size - size % frame) for name, start, size in chunks if name == b"data"]
    part = np.dtype(_PARTS[tag, frame // channels])
    zero = 128 if part.kind == "u" else 0
    return Layout(path, spans, part, (channels + 1) // 2, channels > 1, zero, doubt=doubt)


def _first_data(file: BinaryIO) -> tuple[bytes, _Chunk]:
    """Return the content of the format chunk, and the first data chunk with its stated size."""
    description, long_size = b"", None
    file.seek(12)
    while True:
        name, size = struct.unpack("<4sI", file.read(8))
        if name == b"data":
            return description, _Chunk(name, file.tell(), size if long_size is None else long_size)
        head = file.read(min(size, 40))
        if name == b"fmt ":
            description = head
        elif name == b"ds64":
            (long_size,) = struct.unpack_from("<Q", head, 8)
        file.seek(size + size % 2 - len(head), os.SEEK_CUR)


def _all_chunks(file: BinaryIO, first: _Chunk, length: int) -> tuple[list[_Chunk], str]:
    """Return the chunks from `first` on, and any doubt about the bytes that follow them."""
    for size in range(first.size, length - first.start + 1, _WRAP):  # the size may have wrapped
        chunks = _chain(file, first._replace(size=size), length)
        if 0 <= length - chunks[-1].end <= chunks[-1].size % 2:
            return chunks, ""
    if first.size in _UNKNOWN_SIZES:
        return [first._replace(size=length - first.start)], ""
    chunks = _chain(file, first, length)
    while chunks[-1].name != b"data":
        chunks.pop()
    *before, last = chunks
    whole = last._replace(size=length - last.start)
    left = length - last.end
    if left < 0:
        doubt = f"it is cut short, with {whole.size} of its {last.size} bytes of samples"
        return [*before, whole], doubt
    file.seek(last.end)
    tail = file.read(5).removeprefix(b"\0")
    if tail.startswith(b"RIFF"):
        return chunks, f"another WAV file follows its samples, at byte {last.end}, and is not read"
    is_tag = tail.startswith((b"LIST", b"ID3", b"id3 ", b"TAG"))
    is_padding = left <= min(last.size, _LONGEST_PADDING)
    if is_tag or is_padding:
        return chunks, ""
    doubt = f"it has {left} bytes more than its header says, which may be no samples"
    return [*before, whole], doubt


def _chain(file: BinaryIO, first: _Chunk, length: int) -> list[_Chunk]:
    """Follow the chunks for as long as they have names."""
    chunks = [first]
    while chunks[-1].end + 8 <= length:
        file.seek(chunks[-1].end)
        head = file.read(9)
        padding = chunks[-1].size % 2 and not _NAME.match(head)  # some programs leave it out
        if not _NAME.match(head, padding) or len(head) < 8 + padding:
            break
        name, size = struct.unpack_from("<4sI", head, padding)
        chunks.append(_Chunk(name, chunks[-1].end + padding + 8, size))
    return chunks
