"""`mpskcore matlab FOLDER`: copy the MATLAB package out of the wheel, and build its gateway."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from .._native import engine
from .._support._files import refuse_foreign

INTERNAL = Path("+mpskcore", "+internal")
_DIGESTS = INTERNAL / "written.sha256"
"""One line for each file that the command wrote, so that a later release knows them as its own."""
# With the flags in _compilers, this is the command of matlab/mpskcore_build.m.
SOURCES = ["-R2018a", "source/gateway.cpp", *(["-ldl"] if sys.platform == "linux" else [])]


def run(arguments: Namespace) -> None:
    folder = arguments.folder.expanduser().resolve()
    _copy_package(folder, arguments.force)
    built, failures = [], []
    for host, (command, variables) in _compilers().items():
        if host == "Octave" and (old := _old_octave(command[0])):
            failures.append(f"mpskcore needs Octave 7 or later, and {command[0]} is from {old}.")
            continue
        done = subprocess.run(
            [*command, *SOURCES],
            cwd=folder / INTERNAL,  # the compilers' wrappers trip over a space in a path
            env={**os.environ, **variables},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        if done.returncode == 0:
            built.append(host)
        else:
            failures.append(f"{command[0]} could not build the gateway:\n{done.stdout.strip()}")
    use = "addpath('{}')".format(str(folder).replace("'", "''"))
    finish = f"To finish, run this inside MATLAB or Octave:\n  {use}; mpskcore_build"
    print(f"Wrote the package to {folder}")
    if built:
        print(f"Built the gateway for {' and '.join(built)}. To use it:\n  {use}")
    if failures:
        raise OSError("\n".join([*failures, f"It needs a C++17 compiler. {finish}"]))
    if not built:
        print(f"Found neither MATLAB's mex nor Octave's mkoctfile (Debian: octave-dev).\n{finish}")
    elif "MATLAB" not in built:
        print("For MATLAB, whose mex is not on the PATH, also run mpskcore_build inside it.")


def _copy_package(folder: Path, force: bool) -> None:
    source = Path(engine.__file__).parent / "share" / "matlab"
    files = {path.relative_to(source): path for path in source.rglob("*") if path.is_file()}
    if folder == source.resolve():
        raise ValueError(f"{folder} is the wheel's own copy; choose another folder")
    digests = [_digest(path) for path in files.values()]
    if not force:
        _refuse_foreign_files(folder, list(files), digests)
    folder.mkdir(parents=True, exist_ok=True)
    for stale in (folder / INTERNAL).glob("gateway.mex*"):
        stale.unlink()
    for name, path in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        # A running MATLAB has the library mapped, and would crash if it were written over in place.
        (folder / name).unlink(missing_ok=True)
        shutil.copyfile(path, folder / name)
    (folder / _DIGESTS).write_text("\n".join(digests) + "\n")


def _refuse_foreign_files(folder: Path, names: list[Path], digests: list[str]) -> None:
    """A file is ours if this release or the last one to write here has it, byte for byte.

    An installation that kept no list, such as CMake's, is known by its library.
    """
    known = set(digests)
    if (folder / _DIGESTS).is_file():
        known.update((folder / _DIGESTS).read_text().split())
    elif any((folder / INTERNAL).glob("mpskcore.standalone.*")):
        names = [name for name in names if name.parts[0] != INTERNAL.parts[0]]
    for name in names:
        refuse_foreign(folder / name, lambda path: _digest(path) in known)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _compilers() -> dict[str, tuple[list[str], dict[str, str]]]:
    """Return the command, and its environment variables, for each host that is installed."""
    found: dict[str, tuple[list[str], dict[str, str]]] = {}
    if mex := _matlabs_mex():
        flags = ["CXXFLAGS=$CXXFLAGS -std=c++17", "COMPFLAGS=$COMPFLAGS /std:c++17"]
        found["MATLAB"] = (
            [mex, *flags, *(["LINKEXPORTCPP="] if sys.platform == "darwin" else [])],
            {},
        )
    if mkoctfile := shutil.which("mkoctfile"):
        found["Octave"] = [mkoctfile, "--mex"], {"CXXFLAGS": "-O2 -std=c++17"}
    return found


def _old_octave(mkoctfile: str) -> str | None:
    """Return its version, if that is too old for the interleaved complex numbers of -R2018a."""
    said = subprocess.run(
        [mkoctfile, "--version"], capture_output=True, text=True, errors="replace"
    )
    old = re.search(r"version ([0-6]\.\S+)", said.stdout + said.stderr)
    return old[1] if old else None


def _matlabs_mex() -> str | None:
    """TeX also has a program called mex. MATLAB's is the one that lies beside mexext."""
    for program in filter(None, map(shutil.which, ("mex", "matlab"))):
        tools = Path(program).resolve().parent
        if shutil.which("mexext", path=tools) and (mex := shutil.which("mex", path=tools)):
            return mex
    return None
