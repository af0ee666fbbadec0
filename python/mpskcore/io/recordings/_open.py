"""Recognise a recording by its header or its suffix, and map it."""

import os
import stat
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..._samples import Samples, rows_of
from ..._support import _checks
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
_PACKED = (".gz", ".bz2", ".xz", ".zst", ".zip", ".tgz", ".tar")


def open_recording(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    antennas: int | None = None,
    check: bool = True,
) -> Samples:
    """Map a file of I/Q samples, of any size, for `detect_stream`.

    Args:
        path: a WAV file, a SigMF archive or either file of a SigMF pair, or bare samples.
        format: "cu8", "cs8", "cs16", "cf32" or "cf64", to read the whole file as bare little-endian
            samples, I then Q. By default the header, SigMF metadata beside the file or the
            suffix decides.
        antennas: how many are interleaved in a bare file; 1 by default.
        check: False reads what would be refused: samples that run across a gap or a retune, that
            fail their checksum, or that are more or fewer than a WAV header says.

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
    samples, breaks = open_with_breaks(path, format, antennas, check)
    if breaks and check:
        start, cause = next(iter(breaks.items()))
        raise ValueError(
            f"{os.fspath(path)} has {cause} before sample {start}; open_captures gives each "
            "unbroken part, and check=False runs them together"
        )
    return samples


def open_captures(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    antennas: int | None = None,
    check: bool = True,
) -> list[Samples]:
    """Map a recording as `open_recording` does, cut at each gap or retune that SigMF declares.

    Args:
        path, format, antennas, check: as in `open_recording`.

    Returns:
        The unbroken parts, in order. A file of another format has one.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "capture.cs8")
    ...     _ = path.write_bytes(bytes([64, 0, 0, 32]))
    ...     [len(part) for part in open_captures(path)]
    [2]
    """
    return cut_at(*open_with_breaks(path, format, antennas, check))


def cut_at(samples: Samples, breaks: dict[int, str]) -> list[Samples]:
    return [rows_of(samples, *span) for span in pairwise([0, *breaks, len(samples)])]


def open_with_breaks(
    path: str | os.PathLike[str], format: str | None, antennas: int | None, check: bool
) -> tuple[Samples, dict[int, str]]:
    """Return the samples, and the cause of the break before each that follows one."""
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}; got {format!r}")
    count = None if antennas is None else _checks.whole_number("antennas", antennas, 1)
    try:
        layout = _layout(Path(path), format, count or 1)
        if count not in (None, layout.antennas):
            raise ValueError(f"it says that it holds {layout.antennas} antenna(s), not {count}")
        if check:
            layout.refuse_doubts()
        samples = layout.mapped()
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
    return samples, {start: why for start, why in sorted(layout.breaks) if 0 < start < len(samples)}


def is_recording(path: Path) -> bool:
    """Whether the file's suffix, header or metadata say how it holds samples."""
    own = path.with_suffix("") if path.suffix.lower() in _PACKED else path
    named = own.suffix.lower() in (*_SUFFIXES, *_sigmf.SUFFIXES, ".wav")
    return named or (path.is_file() and (_wav.recognises(path) or bool(_sigmf.describing(path))))


def _layout(path: Path, format: str | None, antennas: int) -> Layout:
    status, suffix = path.stat(), path.suffix.lower()
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("this is a folder, a pipe or a device; save the samples to a file")
    if suffix in _PACKED:
        raise ValueError("a packed recording cannot be mapped; unpack it first")
    if format is None:
        if suffix in _sigmf.SUFFIXES:
            return _sigmf.layout(path)
        if _wav.recognises(path):
            return _wav.layout(path)
        if meta := _sigmf.describing(path):
            return _sigmf.layout(path, meta)
        if suffix not in _SUFFIXES:
            raise ValueError(
                "neither a header nor its suffix says how it holds samples; "
                f"give format= as one of {', '.join(FORMATS)}"
            )
    part = np.dtype(FORMATS[format or _SUFFIXES[suffix]])
    return Layout(path, [(0, status.st_size)], part, antennas)
