"""Where a recording's samples lie in a file, and mapping them from there."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._samples import IntegerSamples, Samples


@dataclass(frozen=True)
class Layout:
    """`size` bytes from byte `start`: for each instant and antenna, I then Q, or one real part."""

    path: Path
    start: int
    size: int
    part: np.dtype[Any]
    antennas: int
    is_complex: bool = True
    zero: float | None = None
    """The stored integer that stands for 0. None is the middle of the type's range."""

    def mapped(self) -> Samples:
        parts, bits = 1 + self.is_complex, 8 * self.part.itemsize
        width = parts * self.part.itemsize
        if self.size <= 0 or self.size % (width * self.antennas):
            name = self.part.name
            if self.is_complex:
                name = f"complex{2 * bits}" if self.part.kind == "f" else f"I and Q as {name}"
            raise ValueError(
                f"{max(self.size, 0)} bytes are not one or more samples of "
                f"{self.antennas} x {width} bytes ({name})"
            )
        shape = self.size // (width * self.antennas), self.antennas
        if self.part.kind == "f":
            kind = f"{self.part.byteorder}{'c' if self.is_complex else 'f'}{width}"
            return np.memmap(self.path, np.dtype(kind), "r", self.start, shape)
        middle = (2**bits - 1) / 2 if self.part.kind == "u" else 0
        stored = np.memmap(self.path, self.part, "r", self.start, (*shape, parts))
        return IntegerSamples(stored, middle if self.zero is None else self.zero)
