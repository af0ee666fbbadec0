"""WAV and RF64 files, in which each pair of channels holds I and Q of one antenna."""

import os
import struct
import warnings
from pathlib import Path
from typing import Any, BinaryIO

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
_UNKNOWN_SIZES = (0, 0xFFFFFFFF)
"""What a recorder leaves as the size of the data if it writes to a pipe, or is killed."""


def recognises(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(12)
    return head[:4] in (b"RIFF", b"RF64") and head[8:] == b"WAVE"


def layout(path: Path) -> Layout:
    with path.open("rb") as file:
        try:
            description, size = _seek_data(file)
            tag, channels, _, _, frame = struct.unpack_from("<HHIIH", description)
            if tag == _EXTENSIBLE:
                (tag,) = struct.unpack_from("<H", description, 24)
        except struct.error:
            raise ValueError("the header of this WAV file is damaged or cut short") from None
        start = file.tell()
    if channels != 1 and (channels == 0 or channels % 2):
        raise ValueError(f"its {channels} channels do not pair up as I and Q")
    if frame % channels or (tag, frame // channels) not in _PARTS:
        raise ValueError(f"its samples (WAV format {tag}) are not plain integers or floats")
    present = path.stat().st_size - start
    if size in _UNKNOWN_SIZES:
        size = present
    elif size > present:
        warnings.warn(f"{path} is cut short: it has {present} of its {size} bytes", stacklevel=4)
        size = present
    part = np.dtype(_PARTS[tag, frame // channels])
    zero = 128 if part.kind == "u" else 0
    return Layout(path, start, size - size % frame, part, (channels + 1) // 2, channels > 1, zero)


def _seek_data(file: BinaryIO) -> tuple[bytes, int]:
    """Move to the first sample. Return the format chunk, and the stated size of the data."""
    description, long_size = b"", None
    file.seek(12)
    while True:
        name, size = struct.unpack("<4sI", file.read(8))
        if name == b"data":
            return description, size if long_size is None else long_size
        head = file.read(min(size, 40))
        if name == b"fmt ":
            description = head
        elif name == b"ds64":
            (long_size,) = struct.unpack_from("<Q", head, 8)
        file.seek(size + size % 2 - len(head), os.SEEK_CUR)
