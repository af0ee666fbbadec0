"""Radio recordings: bare I/Q samples, SigMF and WAV."""

from ._open import FORMATS, cut_at, is_recording, open_captures, open_recording, open_with_breaks
from ._sigmf import MATRIX_SUFFIXES

__all__ = [
    "FORMATS",
    "MATRIX_SUFFIXES",
    "cut_at",
    "is_recording",
    "open_captures",
    "open_recording",
    "open_with_breaks",
]
