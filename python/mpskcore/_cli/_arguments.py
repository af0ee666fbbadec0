"""The command's arguments."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

from .. import _native
from .._errors import printable
from .._request._options import METHODS, RECORDS
from ..io._options import POLAR_UNITS
from . import _commands, _detect, _matlab, _surfaces
from ._sources import flag

_FLAGS = (
    "time_limit|effort|gap|method|variable|delimiter|decimal|skip_rows|skip_columns|pairs|polar"
)
_FLAGS += "|format|doppler|noise_variance|channel_variance|dc_offset|noise"
_SWITCHES = {
    "check=False": "--no-check",
    "force=True": "--force",
    "time_limit=math.inf": "--time-limit inf",
    "progress=True": "A terminal",
}
_SURFACES = {
    "surface": "maximise the power received by way of an elements x antennas channel",
    "sinr": "maximise wanted power over noise and unwanted power, for elements x outputs channels",
    "weakest": "maximise the least power over the columns of an elements x users channel",
    "rate": "maximise the mean rate over the columns of an elements x subcarriers channel",
    "margin": "keep the powers of an elements x outputs channel furthest within a mask",
    "capacity": "maximise the capacity of an elements x n_rx x n_tx channel",
    "sum-rate": "maximise the sum rate of an elements x users x antennas channel, with a precoder",
    "power": "minimise the power for given SINRs, in an elements x users x antennas channel",
    "distance": "bring the outputs of an elements x outputs channel nearest to a target",
    "precode": "find the transmit vector with the least error for a users x antennas channel",
}


def in_flags(message: str, names: Iterable[str] = ()) -> str:
    """Rewrite the keyword arguments that a message names, as in `time_limit=`, to flags.

    The `names` of files and variables stay as they are, even one such as "gap=0.1.csv".
    """
    keyword = rf"(?<![\w:])({_FLAGS})=(?=([-\w'\".])?)"
    advice = "|".join([*map(re.escape, _SWITCHES), keyword])
    kept = {name for name in names if re.search(advice, name)}
    spellings = sorted(kept | set(map(printable, kept)), key=len, reverse=True)

    def flag(match: re.Match[str]) -> str:
        if not match[1]:
            return _SWITCHES.get(match[0], match[0])
        return "--" + match[1].replace("_", "-") + (" " if match[2] else "")

    return re.sub("|".join([*map(re.escape, spellings), advice]), flag, message)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)
        # Before Python 3.14, argparse takes -2j, -1e3 and -1,1 for flags. No flag starts so.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)} (see {self.prog} --help)\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="mpskcore",
        description="Find the M-PSK sequence s that maximises ||V^H s||, exactly.",
        epilog="exit codes: 0 done, 1 bad input, 2 bad arguments, 3 too large, 130 interrupted",
    )
    top.add_argument("--version", action="version", version=_native.build_info()["version"])
    top.add_argument(
        "--cmake-dir",
        dest="run",
        action="store_const",
        const=lambda _: print(_native.cmake_dir()),
        help="print the folder of the CMake package, for C++ projects",
    )
    top.set_defaults(run=lambda _: top.error("choose a command"))
    commands = top.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, summary: str, run: Any = None) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.set_defaults(run=run or getattr(_commands, name))
        return sub

    solve = command("solve", "maximise ||offset + V^H s|| for the N x D matrix V in a file")
    _add_problem(solve, any_alphabet=True)
    solve.add_argument(
        "--offset", metavar="SOURCE", help="D entries: a file, or a variable of FILE"
    )
    solve.add_argument("--count", type=int, metavar="K", help="list the K best sequences")

    beamform = command("beamform", "find the best weights for the n_rx x n_tx channel in a file")
    _add_problem(beamform)
    beamform.add_argument(
        "--noise-cov", metavar="SOURCE", help="a file, a variable of FILE, or one variance"
    )

    for name, summary in _SURFACES.items():
        surface = command(name, summary, getattr(_surfaces, name.replace("-", "_")))
        _add_problem(surface, any_alphabet=True, exact=name == "surface")
        _surfaces.add_flags(surface, name)

    detect = command(
        "detect", "detect the phase steps in a recording of L x n_rx symbols", _detect.run
    )
    _add_problem(detect, batches=False, starts=False)
    _detect.add_flags(detect)

    figures = command("figures", "redraw the paper's figures as PNG and CSV")
    figures.add_argument("-o", "--output", default="figures", metavar="FOLDER", help="(figures)")
    figures.add_argument("--channels", type=int, default=1000, help="for each point (1000)")
    figures.add_argument("--seed", type=int, default=0, help="(0)")
    figures.add_argument("--threads", type=int, help="(all cores)")
    _add_force(figures)

    matlab = command("matlab", "set up a folder of functions for MATLAB and Octave", _matlab.run)
    matlab.add_argument("folder", type=Path, metavar="FOLDER", help="made if need be")
    _add_force(matlab)

    info = command("info", "describe the engine in use")
    info.add_argument("--json", action="store_true", help="print JSON")
    return top


def _add_problem(
    sub: argparse.ArgumentParser,
    *,
    any_alphabet: bool = False,
    batches: bool = True,
    exact: bool = True,
    starts: bool = True,
) -> None:
    formats = ".mat, .npy, .npz, HDF5, NetCDF, Touchstone, a workbook or text"
    sub.add_argument("file", type=Path, metavar="FILE", help=formats)
    phases = "the number of phases: 2 for one bit, 4 for two"
    if any_alphabet:
        alphabet = sub.add_mutually_exclusive_group(required=True)
        alphabet.add_argument("-M", type=int, help=phases)
        alphabet.add_argument(
            "--alphabet",
            metavar="SOURCE",
            help="measured points, not ideal phases: a file, a variable, or a list as 1,-0.8j",
        )
    else:
        sub.add_argument("-M", type=int, required=True, help=phases)

    reading = sub.add_argument_group("reading")
    reading.add_argument(
        "--variable",
        metavar="NAME",
        help="the array or sheet to read, such as H or data{2}.user(1).H",
    )
    reading.add_argument("--transpose", action="store_true", help="swap the axes; no conjugate")
    if batches:
        order = reading.add_mutually_exclusive_group()
        order.add_argument(
            "--batch-last", action="store_true", help="the problems are MATLAB's pages, H(:, :, k)"
        )
        order.add_argument(
            "--axes",
            metavar="NAMES",
            help="a name for each axis, such as users,rx,tx,subcarriers. The matrix has the axes "
            "named rows and columns, or as the output names them; the rest are the batch",
        )
    reading.add_argument(
        "--pairs", choices=["interleaved", "halves", "none"], help="how re and im columns pair up"
    )
    reading.add_argument(
        "--polar", choices=POLAR_UNITS, help="the units, if the pairs are magnitudes and phases"
    )
    reading.add_argument("--delimiter", help="between cells: a character, tab or space")
    reading.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    reading.add_argument("--skip-rows", type=int, metavar="COUNT", help="lines above the matrix")
    reading.add_argument("--skip-columns", type=int, metavar="COUNT", help="columns to its left")

    solver = sub.add_argument_group("solver")
    for name, (kind, meaning) in RECORDS.items():
        if kind == "flag":
            solver.add_argument(flag(name), action="store_true", help=meaning)
        elif kind != "method":
            solver.add_argument(flag(name), type=int if kind == "whole" else float, help=meaning)
        elif exact:
            solver.add_argument(flag(name), choices=METHODS, default="auto", help=meaning)
    sub.set_defaults(gap=0.0 if exact else None)
    if starts:
        solver.add_argument(
            "--start",
            metavar="SOURCE",
            help="indices to begin from: an earlier output file, an array, or a list as 0,3,1",
        )

    output = sub.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print JSON")
    output.add_argument(
        "-o", "--output", type=Path, metavar="PATH", help=".mat, .npz, .csv or .json"
    )
    output.add_argument(
        "--plot",
        type=Path,
        nargs="?",
        const=Path("result.png"),
        metavar="PATH",
        help="draw the result as .png, .pdf or .svg (result.png)",
    )
    _add_force(output)


def _add_force(group: Any) -> None:
    group.add_argument(
        "--force", action="store_true", help="also replace files that mpskcore did not write"
    )
