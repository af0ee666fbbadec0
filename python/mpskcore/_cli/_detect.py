"""The `detect` command: its own flags, reading the recording, and the fields that it gives."""

import argparse
import contextlib
import math
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import detection
from .._samples import CentredSamples, Samples
from ..detection._carrier import Carrier
from ..detection._dc import centred
from ..io import recordings
from ..io.text._numbers import parse
from . import _commands, _output
from ._inputs import Array

_TABLE_FLAGS = (
    "variable",
    "transpose",
    "pairs",
    "polar",
    "delimiter",
    "decimal",
    "skip_rows",
    "skip_columns",
)
_JUDGED = 4096  # samples, from all along the file
_ABSURD_SIZE, _ABSURD_SHARE = 1e18, 0.02
"""Integers that are read as floats have any exponent. So at least this share is past that size."""


def add_flags(parser: argparse.ArgumentParser) -> None:
    files = parser.add_argument_group(
        "recordings", "FILE may also be WAV, SigMF, or bare I/Q samples such as .cf32 and .cs16"
    )
    files.add_argument(
        "--format", choices=recordings.FORMATS, help="FILE is bare samples of this type"
    )
    files.add_argument(
        "--raw", action="store_true", help="--format cf32, unless FILE says what it holds"
    )
    files.add_argument("--antennas", type=int, help="interleaved in a bare file (1)")

    group = parser.add_argument_group("detection")
    group.add_argument("--block", type=int, default=16, help="symbols decided together (16)")
    group.add_argument(
        "--rotation", type=float, default=0.0, metavar="DEGREES", help="45 for pi/4-DQPSK (0)"
    )
    group.add_argument(
        "--frequency-offset",
        type=_offset,
        default="auto",
        metavar="DEGREES",
        help="the carrier's turn in one symbol; auto follows it, and 0 removes none (auto)",
    )
    group.add_argument(
        "--dc-offset",
        type=_levels,
        default="auto",
        metavar="LEVEL",
        help="subtracted from the samples, such as 0.1-0.2j; auto removes a plain one (auto)",
    )
    group.add_argument(
        "--bits", choices=["gray", "binary"], help="also give bits, with this mapping"
    )
    group.add_argument(
        "--noise-variance", type=float, metavar="VARIANCE", help="also give log-likelihood ratios"
    )
    group.add_argument("--clip", type=float, metavar="LIMIT", help="of the ratios; it saves time")
    group.add_argument(
        "--doppler",
        type=float,
        default=0.0,
        metavar="FRACTION",
        help="of the symbol rate, for Jakes fading; it needs --noise-variance (0)",
    )
    group.add_argument(
        "--channel-variance",
        type=float,
        metavar="VARIANCE",
        help="the channel's mean power (1 with --doppler, and else unknown)",
    )


def _offset(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither auto nor a number") from None


def _levels(text: str) -> list[complex] | str:
    levels = [parse(cell.strip()) for cell in text.split(",")]
    if text != "auto" and None in levels:
        raise argparse.ArgumentTypeError(f"{text!r} is neither auto nor a number for each antenna")
    return text if text == "auto" else [complex(level or 0) for level in levels]


def run(arguments: Namespace) -> None:
    _commands._check_targets(arguments)
    y, breaks = _recording(arguments)
    soft = arguments.noise_variance is not None
    if arguments.bits or soft:
        detection.to_bits([], arguments.M)  # which refuses a bad M before the long part
    if arguments.clip is not None and not (soft and arguments.clip > 0):
        raise ValueError("--clip must be above 0, and needs --noise-variance")
    if breaks:
        way = "each part is detected by itself, and the step across a break is given as 0"
        warnings.warn(f"{recordings.describe_breaks(arguments.file, breaks)}; {way}", stacklevel=1)
    parts = recordings.cut_at(y, breaks) if breaks else [y]
    found = [_detect(arguments, part, len(part) / max(len(y), 1)) for part in parts]
    fields: _output.Fields = {"steps": _joined([part.steps for part in found], 1)}
    if arguments.bits:
        fields["bits"] = detection.to_bits(fields["steps"], arguments.M, labels=arguments.bits)
    if soft:
        fields["llr"] = _joined([part.llr for part in found], arguments.M.bit_length() - 1)
    if breaks:
        fields["breaks"] = np.array(list(breaks)) - 1
    levels = np.array([part.level for part in found])
    if levels.any():
        fields["dc_offset"] = levels if breaks else levels[0]
    removed = np.concatenate([part.degrees for part in found])
    if removed.any() or arguments.json or arguments.output:
        fields["frequency_offset"] = round(float(np.median(removed)), 3)
        fields["frequency_offset_range"] = np.round([removed.min(), removed.max()], 3)
        fields["frequency_offset_unit"] = "degrees a symbol"
    _commands._deliver(arguments, ("y", "L x n_rx", y), fields)  # type: ignore[arg-type]


class _Found(NamedTuple):
    """The steps and ratios of an unbroken part, and the DC and frequency offsets removed."""

    steps: Array
    llr: Array
    level: Array
    degrees: Array


def _detect(arguments: Namespace, y: Samples, share: float) -> _Found:
    """`share` is this part's share of the time limit."""
    M, offset, rotation = arguments.M, arguments.frequency_offset, math.radians(arguments.rotation)
    shared: dict[str, Any] = {
        "threads": arguments.threads,
        "block": arguments.block,
        "rotation": rotation,
        "frequency_offset": offset if offset == "auto" else math.radians(offset),
        "dc_offset": arguments.dc_offset,
        "doppler": arguments.doppler,
        "noise_variance": arguments.noise_variance,
        "channel_variance": arguments.channel_variance,
        **_commands.solver_options(arguments),
    }
    if arguments.time_limit is not None:
        shared["time_limit"] *= share
    steps, llr = detection.detect_stream(y, M, **shared), np.empty(0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "y |doppler")  # the first pass has said these
        if arguments.noise_variance is not None:
            labels: Any = arguments.bits or "gray"
            llr = detection.soft_detect_stream(y, M, labels=labels, clip=arguments.clip, **shared)
        samples = centred(y, M, rotation, arguments.dc_offset)
    level = samples.level if isinstance(samples, CentredSamples) else np.zeros(y.size // len(y))
    if offset != "auto":
        return _Found(steps, llr, level, np.array([offset]))
    return _Found(steps, llr, level, np.degrees(Carrier(samples, M, rotation).by_segment()))


def _joined(parts: list[Array], width: int) -> Array:
    """Put `width` zeros for the step across each break, so that step n still follows sample n."""
    if len(parts) == 1:
        return parts[0]
    seam = np.zeros(width, parts[0].dtype)
    return np.concatenate([piece for part in parts for piece in (seam, part)][1:])


def _recording(arguments: Namespace) -> tuple[Samples, dict[int, str]]:
    """Return the samples, and the breaks in them."""
    path, known = arguments.file, recordings.is_recording(arguments.file)
    given = [
        "--" + name.replace("_", "-")
        for name in _TABLE_FLAGS
        if getattr(arguments, name) not in (None, False)
    ]
    if known or arguments.raw or arguments.format:
        if given:
            warnings.warn(f"a recording is read without {', '.join(given)}", stacklevel=1)
        form = arguments.format or (None if known else "cf32")
        samples, breaks = recordings.open_with_breaks(path, form, arguments.antennas)
        _check_floats(path, samples)
        return samples, breaks
    if arguments.antennas not in (None, 1):
        warnings.warn("--antennas applies to bare files only; see --format", stacklevel=1)
    y = None if given else _mapped_npy(arguments)
    if y is None:
        y = _table(arguments)
    if y.ndim == 2 and len(y) == 1:  # MATLAB's row vector
        y = y[0]
    in_pairs = y.ndim == 2 and y.shape[1] % 2 == 0 and not np.iscomplexobj(y)
    if in_pairs and arguments.pairs is None and arguments.M <= 2:  # the detector warns of more
        warnings.warn(
            f"{y.shape[1]} real columns are taken as antennas; if they are I and Q, "
            "give --pairs interleaved",
            stacklevel=1,
        )
    return y, {}


def _check_floats(path: Path, samples: Samples) -> None:
    if not isinstance(samples, np.ndarray):
        return
    with np.errstate(invalid="ignore"):
        sizes = np.abs(samples[:: 1 + len(samples) // _JUDGED].astype(complex).view(float))
    absurd = np.count_nonzero(~(sizes < _ABSURD_SIZE))
    if absurd > max(1, _ABSURD_SHARE * sizes.size) and not (sizes >= _ABSURD_SIZE).all():
        raise ValueError(
            f"{path}: read as {samples.dtype.name}, {absurd / sizes.size:.0%} of its numbers are "
            "NaN or huge, so it may hold another type; try --format cs16, or another of "
            + ", ".join(recordings.FORMATS)
        )


def _mapped_npy(arguments: Namespace) -> Samples | None:
    """Map a plain .npy file, whatever its size. The table reader explains any other."""
    if arguments.file.suffix.lower() == ".npy" and arguments.file.is_file():
        with contextlib.suppress(Exception):
            array: Samples = np.lib.format.open_memmap(arguments.file, "r")
            if array.dtype.kind in "fc" and array.ndim in (1, 2) and array.size:
                return array
    return None


def _table(arguments: Namespace) -> Samples:
    try:
        return _commands._matrix(arguments)
    except ValueError as error:
        if arguments.file.suffix.lower() in recordings.MATRIX_SUFFIXES:
            raise
        raise ValueError(
            f"{error}. If it holds bare I/Q samples, give --format {'|'.join(recordings.FORMATS)}"
        ) from None
