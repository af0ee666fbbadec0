"""Where a recording's samples lie in a file, and mapping them from there."""

import hashlib
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._samples import IntegerSamples, Samples

_COPY_BYTES = 2**20


def _pieces(file: IO[bytes], start: int, size: int) -> Iterator[bytes]:
    file.seek(start)
    for done in range(0, size, _COPY_BYTES):
        yield file.read(min(_COPY_BYTES, size - done))


@dataclass(frozen=True)
class Layout:
    """Runs of bytes that hold, for each instant and antenna, I then Q, or one real part."""

    path: Path
    spans: Sequence[tuple[int, int]]
    """The start and the size of each run."""
    part: np.dtype[Any]
    antennas: int
    is_complex: bool = True
    zero: float | None = None
    """The stored integer that stands for 0. None is the middle of the type's range."""
    breaks: Sequence[tuple[int, str]] = ()
    """The samples that do not follow on from the one before, and why."""
    doubt: str = ""
    """Why the samples may not be what was recorded."""
    sha512: tuple[str, int, int] | None = None
    """The digest that the metadata give, and the start and the size of what it covers."""

    def refuse_doubts(self) -> None:
        doubt = self.doubt
        if self.sha512 is not None:
            expected, start, size = self.sha512
            digest = hashlib.sha512()
            with self.path.open("rb") as file:
                for piece in _pieces(file, start, size):
                    digest.update(piece)
            if digest.hexdigest() != expected.lower():
                doubt = "its samples do not match core:sha512, so they were changed or cut short"
        if doubt:
            raise ValueError(f"{doubt}; to read them all the same, pass check=False")

    def mapped(self) -> Samples:
        """Several runs are first joined in a temporary file, which lasts as long as its map."""
        with self.path.open("rb") as file:
            if len(self.spans) == 1:
                return self._mapped(file, *self.spans[0])
            with tempfile.TemporaryFile() as joined:
                for start, size in self.spans:
                    joined.writelines(_pieces(file, start, size))
                joined.flush()
                return self._mapped(joined, 0, joined.tell())

    def _mapped(self, file: IO[bytes], start: int, size: int) -> Samples:
        parts, bits = 1 + self.is_complex, 8 * self.part.itemsize
        width = parts * self.part.itemsize
        if size <= 0 or size % (width * self.antennas):
            name = self.part.name
            if self.is_complex:
                name = f"complex{2 * bits}" if self.part.kind == "f" else f"I and Q as {name}"
            raise ValueError(
                f"{max(size, 0)} bytes are not one or more samples of "
                f"{self.antennas} x {width} bytes ({name})"
            )
        shape = size // (width * self.antennas), self.antennas
        if self.part.kind == "f":
            kind = f"{self.part.byteorder}{'c' if self.is_complex else 'f'}{width}"
            return np.memmap(file, np.dtype(kind), "r", start, shape)
        middle = (2**bits - 1) / 2 if self.part.kind == "u" else 0
        stored = np.memmap(file, self.part, "r", start, (*shape, parts))
        return IntegerSamples(stored, middle if self.zero is None else self.zero)
