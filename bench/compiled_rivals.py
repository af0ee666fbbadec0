"""The rivals in compiled_rivals.cpp, built for this processor on first use."""

import ctypes
import functools
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measure import Array

FLAGS = "-std=c++17 -O3 -march=native -ffast-math -fPIC"


@functools.cache
def _library() -> ctypes.CDLL:
    compiler, source = os.environ.get("CXX", "c++"), Path(__file__).with_suffix(".cpp")
    with tempfile.TemporaryDirectory() as folder:
        # Linking with -ffast-math would change the rounding of the whole process.
        subprocess.run([compiler, *FLAGS.split(), "-c", source, "-o", f"{folder}/o"], check=True)
        subprocess.run([compiler, "-shared", f"{folder}/o", "-o", f"{folder}/so"], check=True)
        library = ctypes.CDLL(f"{folder}/so")
    library.least_peak.restype = ctypes.c_double
    return library


def _call(name: str, *arguments: Any) -> Any:
    def plain(x: Any) -> Any:
        if isinstance(x, np.ndarray):
            return x.ctypes.data_as(ctypes.c_void_p)
        return ctypes.c_double(x) if isinstance(x, float) else ctypes.c_int64(x)

    return getattr(_library(), name)(*map(plain, arguments))


class Goal(NamedTuple):
    """The power of the first `wanted` outputs over the noise and that of the others."""

    cascade: Array
    M: int
    wanted: int
    extremes: bool = False
    """Whether each side is its least or greatest power, and not its total."""
    noise: float = 1.0

    def decibels(self, s: Array) -> float:
        top, bottom = np.split(abs(s @ self.cascade) ** 2, [self.wanted])
        sides = (top.min(), bottom.max(initial=0)) if self.extremes else (top.sum(), bottom.sum())
        return float(10 * np.log10(sides[0] / (self.noise + sides[1])))


def tabu(goal: Goal, seconds: float) -> Array:
    cascade = np.ascontiguousarray(goal.cascade, complex)
    indices = np.zeros(len(cascade), np.int64)
    _call("tabu", cascade, *cascade.shape, *goal[1:4], float(goal.noise), float(seconds), indices)
    return np.exp(2j * np.pi * indices / goal.M)


def annealed_cut(weights: Any, seconds: float, seed: int) -> Array:
    """Return the sides, ±1, for a symmetric SciPy matrix in compressed rows."""
    sides = np.zeros(weights.shape[0], np.int64)
    graph = weights.indptr.astype(np.int64), weights.indices.astype(np.int32)
    _call("anneal", *graph, weights.data.astype(np.float32), len(sides), seconds, seed, sides)
    return sides


def least_peak(blocks: Array, M: int) -> float:
    return _call("least_peak", np.ascontiguousarray(blocks), *blocks.shape, M)


def sphere_decode(H: Array, y: Array, edge: float) -> Array:
    """Detect square QAM, whose parts are the odd numbers up to `edge`, in each row of y."""
    Q, R = np.linalg.qr(np.block([[H.real, -H.imag], [H.imag, H.real]]))
    targets = np.ascontiguousarray(np.c_[y.real, y.imag] @ Q)
    x = np.empty_like(targets)
    _call("sphere_decode", np.ascontiguousarray(R), targets, len(R), len(y), float(edge), x)
    return x[:, : H.shape[1]] + 1j * x[:, H.shape[1] :]
