"""Files packed by gzip, bzip2 or xz. The size limits apply to what they unpack to."""

import os
import tempfile
from contextlib import ExitStack
from importlib import import_module
from typing import BinaryIO, cast

from ._variables import ReadError

_MODULES = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_CHUNK = 2**20
_BEST_DEFLATE_RATIO = 1032


def opened(file: BinaryIO, stack: ExitStack) -> BinaryIO | None:
    """Return a stream of the content, or None if the file is not packed."""
    head = file.read(8)
    file.seek(0)
    for mark, module in _MODULES.items():
        if head.startswith(mark):
            return cast(BinaryIO, stack.enter_context(import_module(module).open(file)))
    return None


def unpack(file: BinaryIO, content: BinaryIO, stack: ExitStack, limit: int, kind: str) -> BinaryIO:
    """Copy at most `limit` bytes of `content` to a temporary file, for readers that seek."""
    too_large = ReadError(f"it unpacks to over the limit of {limit:,} bytes for {kind}")
    if _declared_size(file) > limit:
        raise ReadError(f"{too_large}, or is cut short")
    content.seek(0)
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while chunk := content.read(_CHUNK):
        if copy.tell() + len(chunk) > limit:
            raise too_large
        copy.write(chunk)
    copy.seek(0)
    return copy


def _declared_size(file: BinaryIO) -> int:
    """gzip ends with the size of its content, modulo 2³². That spares unpacking a huge file."""
    place = file.tell()
    file.seek(0)
    is_gzip = _MODULES.get(file.read(2)) == "gzip"
    stored = file.seek(-4, os.SEEK_END)
    declared = int.from_bytes(file.read(4), "little")
    file.seek(place)
    worthwhile = is_gzip and stored > _CHUNK  # unpacking tells a small file's fault for certain
    return declared if worthwhile and declared <= _BEST_DEFLATE_RATIO * stored else 0
