"""Recognise a recording by its header or its suffix, and map it."""

import os
import stat
from pathlib import Path

import numpy as np

from ... import _checks
from ..._samples import Samples
from . import _sigmf, _wav
from ._layout import Layout

FORMATS = {"cu8": "u1", "cs8": "i1", "cs16": "<i2", "cf32": "<f4", "cf64": "<f8"}
"""The formats of bare files, and the type of I and of Q in each."""

_SUFFIXES = {
    f".{suffix}": name
    for name, suffixes in {
        "cu8": "cu8 uc8",
        "cs8": "cs8 sc8 ci8",
        "cs16": "cs16 sc16 ci16",
        "cf32": "cf32 fc32 c64 cfile",
        "cf64": "cf64 fc64 c128",
    }.items()
    for suffix in suffixes.split()
}


def open_recording(
    path: str | os.PathLike[str], format: str | None = None, *, antennas: int | None = None
) -> Samples:
    """Map a file of I/Q samples, of any size, for `detect_stream`.

    Args:
        path: a WAV file, a SigMF archive or either file of a SigMF pair, or bare samples.
        format: "cu8", "cs8", "cs16", "cf32" or "cf64", to read the whole file as bare little-endian
            samples, I then Q. By default the header or the suffix decides.
        antennas: how many are interleaved in a bare file; 1 by default.

    Returns:
        `(L, n_rx)` samples. Floats come as a read-only memory map. Integers come as an object that
        converts them as it is sliced, with full scale at 1; `numpy.asarray` converts it all.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "capture.cs8")
    ...     _ = path.write_bytes(bytes([64, 0, 0, 32]))
    ...     open_recording(path)[:].tolist()
    [[(0.5+0j)], [0.25j]]
    """
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}; got {format!r}")
    count = None if antennas is None else _checks.whole_number("antennas", antennas, 1)
    try:
        layout = _layout(Path(path), format, count or 1)
        if count not in (None, layout.antennas):
            raise ValueError(f"it says that it holds {layout.antennas} antenna(s), not {count}")
        return layout.mapped()
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def is_recording(path: Path) -> bool:
    """Whether the file's suffix or header says how it holds samples."""
    named = path.suffix.lower() in (*_SUFFIXES, *_sigmf.SUFFIXES, ".wav")
    return named or (path.is_file() and _wav.recognises(path))


def _layout(path: Path, format: str | None, antennas: int) -> Layout:
    status, suffix = path.stat(), path.suffix.lower()
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("this is a folder, a pipe or a device; save the samples to a file")
    if format is None:
        if suffix in _sigmf.SUFFIXES:
            return _sigmf.layout(path)
        if _wav.recognises(path):
            return _wav.layout(path)
        if suffix not in _SUFFIXES:
            raise ValueError(
                "neither a header nor its suffix says how it holds samples; "
                f"give format= as one of {', '.join(FORMATS)}"
            )
    part = np.dtype(FORMATS[format or _SUFFIXES[suffix]])
    return Layout(path, 0, status.st_size, part, antennas)
