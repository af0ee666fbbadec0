"""The `detect` command: its own flags, reading the recording, and the fields that it gives."""

import argparse
import contextlib
import math
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import detection
from .._samples import CentredSamples, Samples
from ..detection._fading import Fading
from ..detection._soft import SoftOutput
from ..detection._windows import Stream
from ..io import recordings
from ..io._options import OPTIONS
from ..io.text._numbers import parse
from . import _commands, _inputs, _output, _plot
from ._inputs import Array, Given
from ._sources import flag

_TABLE_FLAGS = "variable", "transpose", *OPTIONS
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
    files.add_argument(
        "--no-check",
        dest="check",
        action="store_false",
        help="take samples that look oversampled or real, or that their file's header belies",
    )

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
        help="subtracted from the samples, such as 0.1-0.2j; auto finds it (auto)",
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
    _commands.check_targets(arguments)
    y, breaks, origin = _recording(arguments)
    soft = arguments.noise_variance is not None
    if arguments.bits or soft:
        detection.to_bits([], arguments.M)  # which refuses a bad M before the long part
    if arguments.clip is not None and not (soft and arguments.clip > 0):
        raise ValueError("--clip must be above 0, and needs --noise-variance")
    parts = recordings.cut_at(y, breaks) if breaks else [y]
    found = [_detect(arguments, part, len(part) / max(len(y), 1)) for part in parts]
    fields: _output.Fields = {"steps": _joined([part.steps for part in found], 1)}
    if arguments.bits:
        fields["bits"] = detection.to_bits(fields["steps"], arguments.M, labels=arguments.bits)
    if soft:
        fields["llr"] = _joined([part.llr for part in found], arguments.M.bit_length() - 1)
    if breaks:
        fields["breaks"] = np.array(list(breaks)) - 1
    firsts = [0, *breaks]
    cut = np.concatenate([first + part.cut for first, part in zip(firsts, found, strict=True)])
    if len(cut):
        fields["cut_short"] = cut
    levels = np.array([part.level for part in found])
    if levels.any():
        fields["dc_offset"] = levels if breaks else levels[0]
    removed = np.concatenate([part.degrees for part in found])
    if removed.any() or arguments.json or arguments.output:
        fields["frequency_offset"] = round(float(np.median(removed)), 3)
        fields["frequency_offset_range"] = np.round([removed.min(), removed.max()], 3)
        fields["frequency_offset_unit"] = "degrees a symbol"
    _deliver(arguments, Given("y", "L x n_rx", y, origin), fields)  # type: ignore[arg-type]


def _deliver(arguments: Namespace, y: Given, fields: _output.Fields) -> None:
    def show() -> None:
        if not arguments.json:
            print(_output.readable({y.name: str(y), "M": arguments.M, **fields}))
        elif y.origin:
            print(_output.readable({y.name: str(y)}), file=sys.stderr)

    _commands.hand_over(arguments, y, arguments.M, fields, show)
    if arguments.plot:
        turn = math.radians(arguments.rotation + fields.get("frequency_offset", 0))
        _plot.steps(arguments.plot, y.array, fields, arguments.M, turn)


class _Found(NamedTuple):
    """The steps and ratios of an unbroken part, and the DC and frequency offsets removed."""

    steps: Array
    llr: Array
    level: Array
    degrees: Array
    cut: Array
    """The steps in the blocks that a limit cut short."""


def _detect(arguments: Namespace, y: Samples, share: float) -> _Found:
    """`share` is this part's share of the time limit."""
    offset, noise, threads = arguments.frequency_offset, arguments.noise_variance, arguments.threads
    turns = _radians(arguments.rotation), offset if offset == "auto" else _radians(offset)
    stream = Stream(y, arguments.M, arguments.block, *turns, arguments.dc_offset, arguments.check)
    fading = Fading.of(arguments.doppler, arguments.channel_variance)
    options: Any = _commands.solver_options(arguments)
    if arguments.time_limit is not None:
        options["time_limit"] *= share
    steps, cut, _ = stream.steps(fading, noise, threads, options)
    llr = np.empty(0)
    if noise is not None:
        soft = SoftOutput(arguments.M, arguments.bits or "gray", arguments.clip)
        llr, soft_cut, _ = stream.ratios(soft, fading, noise, threads, options)
        cut = cut | soft_cut
    samples = stream.samples
    level = samples.level if isinstance(samples, CentredSamples) else np.zeros(y.size // len(y))
    degrees = np.degrees(stream.carrier.by_segment()) if stream.carrier else np.array([offset])
    return _Found(
        steps, llr, level, degrees, np.flatnonzero(np.repeat(cut, stream.span)[: len(steps)])
    )


def _radians(degrees: float) -> float:
    return math.radians(math.fmod(degrees, 360) if math.isfinite(degrees) else degrees)


def _joined(parts: list[Array], width: int) -> Array:
    """Put `width` zeros for the step across each break, so that step n still follows sample n."""
    if len(parts) == 1:
        return parts[0]
    seam = np.zeros(width, parts[0].dtype)
    return np.concatenate([piece for part in parts for piece in (seam, part)][1:])


def _recording(arguments: Namespace) -> tuple[Samples, dict[int, str], str]:
    """Return the samples, the breaks in them, and where in a table or a file of arrays they lay."""
    path = arguments.file
    known = not arguments.format and recordings.is_recording(path)
    given = [flag(name) for name in _TABLE_FLAGS if getattr(arguments, name) not in (None, False)]
    if known or arguments.raw or arguments.format:
        if given:
            raise ValueError(f"{path} is a recording and no table, so leave out {', '.join(given)}")
        form = arguments.format or (None if known else "cf32")
        samples, breaks = recordings.open_with_breaks(
            path, form, arguments.antennas, arguments.check
        )
        _check_floats(path, samples)
        return samples, breaks, ""
    y, origin = None if given else _mapped_npy(arguments), ""
    if y is None:
        _, _, y, origin = _table(arguments)
    if y.ndim == 2 and len(y) == 1:  # MATLAB's row vector
        y = y[0]
    columns = y.shape[1] if y.ndim == 2 else 1
    if arguments.antennas not in (None, columns):
        raise ValueError(
            f"{path} holds an array of {columns} column(s), and --antennas applies only to bare "
            f"samples; save it with {arguments.antennas} columns, or leave out --antennas"
        )
    if columns % 2 == 0 and not np.iscomplexobj(y) and arguments.pairs is None and arguments.check:
        raise ValueError(
            f"the {columns} real columns of {path} may be I and Q, or antennas; give --pairs "
            "interleaved for I and Q, or --no-check for antennas"
        )
    return y, {}, origin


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


def _table(arguments: Namespace) -> Given:
    try:
        return _inputs.matrix(arguments, "y", "L x n_rx")
    except ValueError as error:
        if arguments.file.suffix.lower() in recordings.MATRIX_SUFFIXES:
            raise
        raise ValueError(
            f"{error}. If it holds bare I/Q samples, give --format {'|'.join(recordings.FORMATS)}"
        ) from None
