"""SigMF: a file of samples and a JSON file that describes it, apart or in one tar archive."""

import json
import re
import tarfile
from pathlib import Path
from typing import Any

import numpy as np

from ._layout import Layout

META, DATA, ARCHIVE = SUFFIXES = ".sigmf-meta", ".sigmf-data", ".sigmf"
_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?")


def layout(path: Path) -> Layout:
    if path.suffix.lower() == ARCHIVE:
        return _in_archive(path)
    meta = path if path.suffix.lower() == META else path.with_suffix(META)
    if not meta.is_file():
        raise ValueError(f"{meta.name} is not beside it; without that file, give format=")
    fields, captures = _parsed(meta.read_bytes())
    data = path
    if path == meta:
        data = path.parent / Path(str(fields.get("core:dataset", path.with_suffix(DATA)))).name
    if not data.is_file():
        raise ValueError(f"its samples should be beside it in {data.name}, which is missing")
    return _described(fields, captures, data, 0, data.stat().st_size)


def _in_archive(path: Path) -> Layout:
    try:
        with tarfile.open(path, "r:") as archive:
            files = {m.name: m for m in archive if m.isfile() and "/._" not in f"/{m.name}"}
            stems = [name.removesuffix(META) for name in files if name.endswith(META)]
            if len(stems) != 1 or stems[0] + DATA not in files:
                raise ValueError("the archive does not hold exactly one recording; unpack it first")
            meta, data = archive.extractfile(files[stems[0] + META]), files[stems[0] + DATA]
            assert meta is not None
            return _described(*_parsed(meta.read()), path, data.offset_data, data.size)
    except tarfile.TarError as error:
        raise ValueError(f"this is not a whole, uncompressed tar archive ({error})") from None


def _parsed(text: bytes) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Return the global fields and the captures."""
    try:
        meta = json.loads(text)
        return dict(meta["global"]), [dict(capture) for capture in meta.get("captures", [])]
    except (ValueError, TypeError, KeyError) as error:
        raise ValueError(f"its metadata are not SigMF ({type(error).__name__}: {error})") from None


def _described(
    fields: dict[str, Any], captures: list[dict[str, Any]], path: Path, start: int, size: int
) -> Layout:
    datatype = _DATATYPE.fullmatch(str(fields.get("core:datatype")))
    if not datatype:
        raise ValueError(f"core:datatype is {fields.get('core:datatype')!r}, which SigMF lacks")
    domain, number, order = datatype.groups()
    part = np.dtype(f"{'>' if order == '_be' else '<'}{number[0]}{int(number[1:]) // 8}")
    header, *later = [_count(capture, "core:header_bytes", 0) for capture in captures] or [0]
    if any(later):
        raise ValueError("it has headers between its samples (core:header_bytes); remove them")
    size -= header + _count(fields, "core:trailing_bytes", 0)
    antennas = _count(fields, "core:num_channels", 1)
    return Layout(path, start + header, size, part, antennas, domain == "c")


def _count(fields: dict[str, Any], name: str, lowest: int) -> int:
    value = fields.get(name, lowest)
    if not isinstance(value, int) or value < lowest:
        raise ValueError(f"{name} must be a whole number from {lowest}, got {value!r}")
    return value
