"""Read the matrix V from MATLAB, Octave, NumPy, HDF5 and text files."""

from ._load import load_matrix
from ._variables import MAX_ENTRIES, MAX_TEXT_BYTES

__all__ = ["MAX_ENTRIES", "MAX_TEXT_BYTES", "load_matrix"]
