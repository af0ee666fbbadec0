"""SigMF: a file of samples and a JSON file that describes it, apart or in one tar archive."""

import json
import re
import tarfile
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ._layout import Layout

META, DATA, ARCHIVE = SUFFIXES = ".sigmf-meta", ".sigmf-data", ".sigmf"
MATRIX_SUFFIXES = ".mat", ".npy", ".npz", ".h5", ".hdf5", ".csv", ".tsv", ".txt"
_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?")
_CLOCK_JITTER = 0.01  # seconds by which a computer's time stamps may stray from its samples


def describing(path: Path) -> Path | None:
    """Return the metadata beside a file of another suffix, if they are about that file."""
    if not path.is_file():
        return None
    for meta in path.with_suffix(META), path.with_name(path.name + META):
        if not meta.is_file():
            continue
        try:
            named = _parsed(meta.read_bytes())[0].get("core:dataset")
        except ValueError as error:
            if path.suffix.lower() in MATRIX_SUFFIXES:
                continue
            raise ValueError(
                f"{meta.name} lies beside it, but {error}; mend that file, or give format= to "
                "read bare samples without it"
            ) from None
        if Path(str(named)).name == path.name or not (named or _has_own_data(meta, path)):
            return meta
    return None


def _has_own_data(meta: Path, path: Path) -> bool:
    """Metadata that name no file are about their own data, never about a matrix of that name."""
    return meta.with_suffix(DATA).exists() or path.suffix.lower() in MATRIX_SUFFIXES


def layout(path: Path, meta: Path | None = None) -> Layout:
    if path.suffix.lower() == ARCHIVE:
        return _in_archive(path)
    meta = meta or (path if path.suffix.lower() == META else path.with_suffix(META))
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
        raise ValueError(
            f"this is not a whole tar archive ({error}); if it is packed, unpack it first"
        ) from None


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
    antennas, is_complex = _count(fields, "core:num_channels", 1), domain == "c"
    starts = [_count(capture, "core:sample_start", 0) for capture in captures]
    offset = min([_count(fields, "core:offset", 0), *starts])  # the number of the first sample
    starts = [number - offset for number in starts]
    width = antennas * part.itemsize * (1 + is_complex)
    end = start + size - _count(fields, "core:trailing_bytes", 0)
    spans = _spans(captures, [number * width for number in starts], start, end)
    breaks = list(_breaks(fields, captures, starts))
    sha512 = (str(fields["core:sha512"]), start, size) if fields.get("core:sha512") else None
    return Layout(path, spans, part, antennas, is_complex, breaks=breaks, sha512=sha512)


def _spans(
    captures: list[dict[str, Any]], places: list[int], start: int, end: int
) -> list[tuple[int, int]]:
    """Return the runs of bytes between the headers, each of which follows so many of samples."""
    spans, passed = [], 0
    for capture, place in zip(captures, places, strict=True):
        if header := _count(capture, "core:header_bytes", 0):
            spans.append((start, place - passed))
            start += place - passed + header
            passed = place
    spans.append((start, end - start))
    if any(size < 0 for _, size in spans):
        raise ValueError("its captures are out of order or lie past its end, so it is damaged")
    return [span for span in spans if span[1]] or spans[-1:]


def _breaks(
    fields: dict[str, Any], captures: list[dict[str, Any]], starts: list[int]
) -> Iterator[tuple[int, str]]:
    """Yield the first sample of each capture that follows a gap or a retune, and which it is."""
    frequency = None
    for (earlier, old), (start, new) in pairwise(zip(starts, captures, strict=True)):
        frequency = old.get("core:frequency", frequency)
        causes = ["a gap"] * _is_gap(old, new, start - earlier, fields.get("core:sample_rate"))
        if frequency is not None and new.get("core:frequency", frequency) != frequency:
            causes.append("a retune")
        if causes:
            yield start, " and ".join(causes)


def _is_gap(old: dict[str, Any], new: dict[str, Any], samples: int, rate: Any) -> bool:
    """Whether the receiver's count, or else the clock, ran on by other than so many samples."""
    if "core:global_index" in old or "core:global_index" in new:
        first, second = (
            _count(c, "core:global_index" if "core:global_index" in c else "core:sample_start", 0)
            for c in (old, new)
        )
        return second - first != samples
    try:
        stamps = [capture["core:datetime"] for capture in (old, new)]
        before, after = map(datetime.fromisoformat, stamps)
        lost = (after - before).total_seconds() - samples / rate
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return False
    digits = min(len("".join(re.findall(r"\.(\d+)", stamp))) for stamp in stamps)
    return bool(abs(lost) > max(10.0**-digits, _CLOCK_JITTER))


def _count(fields: dict[str, Any], name: str, lowest: int) -> int:
    value = fields.get(name, lowest)
    if not isinstance(value, int) or value < lowest:
        raise ValueError(f"{name} must be a whole number from {lowest}, got {value!r}")
    return value
