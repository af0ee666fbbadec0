"""The compiled engine, at the widest SIMD level that this processor runs."""

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

LEVELS = ("baseline", "avx2", "avx512")
if sys.platform == "win32":  # elsewhere the module itself knows where the library is
    os.add_dll_directory(str(Path(__file__).parent / "lib"))
engine: Any = import_module("._engine", __package__)
available: list[str] = list(engine.levels)


def _chosen_level() -> str:
    forced = os.environ.get("MPSKCORE_SIMD", "").strip().lower()
    if forced and forced not in available:
        cause = "cannot run on this processor" if forced in LEVELS else "is not a SIMD level"
        raise ImportError(f"MPSKCORE_SIMD={forced} {cause}; choose from {', '.join(available)}")
    return forced or available[-1]


level = _chosen_level()
engine.choose_level(available.index(level))


def symbols(indices: NDArray[np.int64], M: int) -> NDArray[np.complex128]:
    """Return exp(2jπ indices / M) as the engine does, exact on the axes."""
    if indices.size <= M:
        return np.asarray(engine.symbols(indices, M))
    return np.asarray(engine.symbols(np.arange(M), M)[indices])


def cmake_dir() -> Path:
    return Path(engine.__file__).parent / "share" / "cmake" / "mpskcore"


def build_info() -> dict[str, Any]:
    """Describe the engine in use.

    Returns:
        A dictionary with the keys `version`, `compiler`, `eigen`, `openmp` (the date of its
        standard, or None), `threads` (the default), `simd` (the vector instructions in use) and
        `simd_available` (those that this build and this processor both have).

    >>> build_info()["simd"] in ("baseline", "avx2", "avx512")
    True
    """
    return {**engine.build_info(), "simd": level, "simd_available": list(available)}
