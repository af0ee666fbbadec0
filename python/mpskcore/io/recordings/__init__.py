"""Radio recordings: bare I/Q samples, SigMF and WAV."""

from ._open import FORMATS, is_recording, open_recording

__all__ = ["FORMATS", "is_recording", "open_recording"]
