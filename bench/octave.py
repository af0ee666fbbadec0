"""The cost of calling the engine from Octave, beside the same calls from Python.

pip install ".[bench]" && python bench/octave.py
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mpskcore
import numpy as np
from measure import Array, duration, rayleigh, table
from scipy.io import savemat

ROUNDS = 41
BATCHES = [(5_000, 16, 2, 4), (5_000, 16, 2, 8), (1_000, 64, 2, 8), (200, 32, 3, 8)]
CALLS = 200
"""Problems of 16 x 2 that are solved one by one."""

Timer = Callable[[str], float]


@contextlib.contextmanager
def octave_timer(folder: Path) -> Iterator[Timer]:
    """Yield a function that runs code in one Octave, and returns the CPU time that it took."""
    subprocess.run([sys.executable, "-m", "mpskcore", "matlab", folder], check=True)
    command = "octave-cli", "--norc", "--quiet", "--no-history"
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, **pipes) as octave:

        def timer(code: str) -> float:
            line = f"start = cputime; {code}; printf('%.9f\\n', cputime - start); fflush(stdout);"
            print(line, file=octave.stdin, flush=True)
            return float(octave.stdout.readline())

        yield timer


def in_turns(timer: Timer, *calls: str | Callable[[], Any]) -> Array:
    """Return the CPU times, in a row for each call: Octave's code, or a Python function."""

    def cost(call: str | Callable[[], Any]) -> float:
        if isinstance(call, str):
            return timer(call)
        start = time.process_time()
        call()
        return time.process_time() - start

    return np.transpose([[cost(call) for call in calls] for _ in range(ROUNDS)])


def share(timer: Timer, folder: Path, V: Array) -> None:
    savemat(folder / "V.mat", {"V": np.moveaxis(V, 0, -1)})
    timer("load V.mat")


def batch(timer: Timer, folder: Path, count: int, N: int, D: int, M: int) -> list[object]:
    V = rayleigh(count, N, D)
    share(timer, folder, V)
    python, octave = in_turns(
        timer,
        lambda: mpskcore.maximize(V, M, 1),
        f"[s, value, info] = mpskcore.maximize(V, {M}, 'Threads', 1)",
    )
    timer(f"assert(sum(value), {float(mpskcore.maximize(V, M).value.sum())!r}, -1e-12)")
    return [
        f"{count:,} of {N} x {D}",
        M,
        duration(np.median(python)),
        duration(np.median(octave)),
        f"{np.median(octave / python):.2f}",
    ]


def single_calls(timer: Timer, folder: Path) -> Iterator[list[object]]:
    V = rayleigh(CALLS, 16, 2)
    share(timer, folder, V)
    timer("pages = num2cell(V, [1, 2])")
    loop = "for k = 1:numel(pages), V = pages{{k}}; {}; end".format
    engine, python, empty, plain, with_option = in_turns(
        timer,
        lambda: mpskcore.maximize(V, 8, 1),
        lambda: [mpskcore.maximize(one, 8) for one in V],
        loop("0"),
        loop("[s, value] = mpskcore.maximize(V, 8)"),
        loop("[s, value, info] = mpskcore.maximize(V, 8, 'TimeLimit', 1)"),
    )
    for name, seconds in [
        ("Python", python),
        ("Octave", plain - empty),
        ("Octave, with an option and info", with_option - empty),
    ]:
        yield [name, *(duration(np.median(t) / CALLS) for t in (seconds, seconds - engine))]


def main() -> None:
    """One thread's CPU time from Octave and from Python, as medians over many turns."""
    if not (shutil.which("octave-cli") and shutil.which("mkoctfile")):
        print("Skipped: this needs Octave and its mkoctfile.")
        return
    if hasattr(os, "sched_setaffinity"):  # cores differ in speed, so both sides get the same one
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as name, octave_timer(Path(name)) as timer:
        rows = (batch(timer, Path(name), *shape) for shape in BATCHES)
        table(["Batch", "M", "Python", "Octave", "Octave over Python"], rows)
        table(
            ["One 16 x 2 problem, M = 8", "Time", "Added to its time in a batch"],
            single_calls(timer, Path(name)),
        )


if __name__ == "__main__":
    main()
