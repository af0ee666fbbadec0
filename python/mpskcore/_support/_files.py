"""Writing a file so that it appears whole or not at all, and never in place of another's."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_SIGNATURE = "Drawn by mpskcore"
"""What the metadata of each of our pictures say."""
_SIGNED_BYTES = 2**16
"""PNG and SVG have their metadata so near their start, and PDF has them before its index."""


def refuse_foreign(path: Path, is_ours: Callable[[Path], bool]) -> None:
    """Raise if writing to `path` would destroy something that we did not write."""
    if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or is_ours(path))):
        raise ValueError(
            f"will not write over {path}, which is not as mpskcore wrote it; choose another "
            "place, or pass force=True"
        )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    target = path.resolve()  # so that a symbolic link stays one
    scratch = target.with_name(f".{uuid.uuid4().hex}{path.suffix.lower()}")
    try:
        if target.exists():
            scratch.touch(0o600)  # a private file stays so while it is written
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def save_picture(canvas: Any, path: Path) -> None:
    """Save a Matplotlib figure, with the mark that `is_our_picture` looks for."""
    with replacing(path) as scratch:
        canvas.savefig(scratch, dpi=110, metadata={"Creator": _SIGNATURE})


def is_our_picture(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_SIGNED_BYTES)
        file.seek(max(0, path.stat().st_size - _SIGNED_BYTES))
        return _SIGNATURE.encode() in head + file.read()
