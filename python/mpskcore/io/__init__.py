"""Read a matrix from a file of arrays, a table or a measurement, and map recordings."""

from ._load import load_matrix
from ._variables import MAX_ENTRIES, MAX_TEXT_BYTES
from .recordings import open_captures, open_recording

__all__ = ["MAX_ENTRIES", "MAX_TEXT_BYTES", "load_matrix", "open_captures", "open_recording"]
