"""Recordings whose samples are converted only as they are read."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class IntegerSamples:
    """An `(L, n_rx)` recording stored as integers. Indexing gives floats, with full scale at 1.

    `numpy.asarray` converts all of it. `zero` is the stored value that stands for 0.
    """

    ndim = 2

    def __init__(self, stored: NDArray[Any], zero: float) -> None:
        """`stored` is `(L, n_rx, 2)` for I and Q, or `(L, n_rx, 1)` for real samples."""
        self._stored, self._zero = stored, zero
        self.shape: tuple[int, ...] = stored.shape[:2]
        self.size: int = stored.shape[0] * stored.shape[1]
        self.dtype: np.dtype[Any] = np.dtype(complex if stored.shape[2] == 2 else float)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> NDArray[Any]:
        stored = self._stored[(*index, slice(None)) if isinstance(index, tuple) else index]
        full_scale = 2.0 ** (8 * stored.itemsize - 1)
        if stored.dtype.names:  # 24 bits, for which NumPy has no type
            stored = stored["high"] * 65536.0 + stored["low"]
        parts = np.subtract(stored, self._zero, dtype=np.float64, order="C")
        parts /= full_scale
        return np.asarray(parts.view(self.dtype)[..., 0])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("integer samples cannot be converted without a copy")
        return np.asarray(self[:], dtype=dtype)

    def __repr__(self) -> str:
        return f"IntegerSamples(shape={self.shape}, dtype={self.dtype})"


class CentredSamples:
    """A recording less one constant for each antenna. It is read by slices of rows."""

    ndim = 2

    def __init__(self, samples: "Samples", level: NDArray[Any]) -> None:
        self._samples, self.level = samples, level
        self.shape: tuple[int, ...] = (len(samples), len(level))
        self.size: int = samples.size

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        return np.asarray(self._samples[rows] - self.level)


Samples = NDArray[Any] | IntegerSamples
Readable = Samples | CentredSamples


def rows_of(samples: Samples, first: int, last: int) -> Samples:
    """Return a part of a recording, without reading it."""
    if isinstance(samples, IntegerSamples):
        return IntegerSamples(samples._stored[first:last], samples._zero)
    return samples[first:last]
