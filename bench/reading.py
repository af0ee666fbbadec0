"""Plain text tables: `load_matrix` against `numpy.loadtxt`. docs/files.md has the figures.

python bench/reading.py
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measure import Array, duration, figure, rayleigh, table
from mpskcore.io import load_matrix

ROUNDS = 7
Case = tuple[str, Array, str, str, str]
"""A name, the matrix, the format of an entry, the delimiter and the header."""


def cases() -> Iterator[Case]:
    V = rayleigh(100_000, 16)
    yield "100,000 x 16, CSV", V.real, "%.15g", ",", ""
    yield "The same, with spaces", V.real, "%.6f", " ", ""
    yield "The same, under `re,im,...`", V.real, "%.6f", ",", ",".join(["re,im"] * 8)
    yield "The same, entries of ±1", np.sign(V.real), "%d", ",", ""
    yield "100,000 x 4, complex", V[:, :4], "%.6f", ",", ""
    yield "One row of 1,600,000", V.real.reshape(1, -1), "%.15g", ",", ""
    yield "One column of 1,600,000", V.real.reshape(-1, 1), "%.15g", ",", ""
    yield "1,000 x 16, CSV", V.real[:1000], "%.15g", ",", ""
    yield "10,000 x 16, in quotes: not plain", V.real[:10_000], '"%.15g"', ",", ""


def processor_time(call: Callable[[], Array]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def measured(path: Path, case: Case) -> list[object]:
    name, V, form, delimiter, header = case
    np.savetxt(path, V, form, delimiter, header=header, comments="")
    ours = partial(load_matrix, path)
    layout = {"delimiter": delimiter, "skiprows": int(bool(header)), "quotechar": '"'}
    theirs = partial(np.loadtxt, path, V.dtype, ndmin=2, **layout)
    tracemalloc.start()
    read = ours()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(read.view(float), theirs().view(float))
    times = [[processor_time(call) for call in (ours, theirs)] for _ in range(ROUNDS)]
    seconds, reference = np.min(times, axis=0)
    size = path.stat().st_size
    ratios = f"{seconds / reference:.1f}", f"{peak / size:.1f}"
    return [name, f"{figure(size / 1e6)} MB", duration(seconds), *ratios]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header = ["Table", "Size", "Time", "Over `loadtxt`'s time", "Memory over size"]
        table(header, map(partial(measured, Path(folder, "V.txt")), cases()))
