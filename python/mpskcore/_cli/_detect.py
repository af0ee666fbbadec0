"""The `detect` command: its own flags, reading the recording, and the fields that it gives."""

import argparse
import contextlib
import math
import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from .. import detection
from .._samples import Samples
from ..detection._carrier import Carrier
from ..io import recordings
from . import _commands, _output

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
_NAMED_FORMATS = ".mat", ".npy", ".npz", ".h5", ".hdf5", ".csv", ".tsv", ".txt"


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


def run(arguments: Namespace) -> None:
    _commands._check_targets(arguments)
    y, M, offset = _recording(arguments), arguments.M, arguments.frequency_offset
    labels: Any = arguments.bits or "gray"
    soft = arguments.noise_variance is not None
    if arguments.bits or soft:
        detection.to_bits([], M)  # which refuses a bad M before the long part
    if arguments.clip is not None and not (soft and arguments.clip > 0):
        raise ValueError("--clip must be above 0, and needs --noise-variance")
    shared: dict[str, Any] = {
        "threads": arguments.threads,
        "block": arguments.block,
        "rotation": math.radians(arguments.rotation),
        "frequency_offset": offset if offset == "auto" else math.radians(offset),
        "doppler": arguments.doppler,
        "noise_variance": arguments.noise_variance,
        "channel_variance": arguments.channel_variance,
        **_commands._options(arguments),
    }
    fields: _output.Fields = {"steps": detection.detect_stream(y, M, **shared)}
    if arguments.bits:
        fields["bits"] = detection.to_bits(fields["steps"], M, labels=labels)
    if soft:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "y |doppler")  # the first pass has said these
            fields["llr"] = detection.soft_detect_stream(
                y, M, labels=labels, clip=arguments.clip, **shared
            )
    removed = np.array([offset])
    if offset == "auto":
        removed = np.degrees(Carrier(y, M, shared["rotation"]).by_segment())
    if removed.any() or arguments.json or arguments.output:
        fields["frequency_offset"] = round(float(np.median(removed)), 3)
        fields["frequency_offset_range"] = np.round([removed.min(), removed.max()], 3)
        fields["frequency_offset_unit"] = "degrees a symbol"
    _commands._deliver(arguments, ("y", "L x n_rx", y), fields)  # type: ignore[arg-type]


def _recording(arguments: Namespace) -> Samples:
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
        return recordings.open_recording(path, form, antennas=arguments.antennas)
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
    return y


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
        if arguments.file.suffix.lower() in _NAMED_FORMATS:
            raise
        raise ValueError(
            f"{error}. If it holds bare I/Q samples, give --format {'|'.join(recordings.FORMATS)}"
        ) from None
