"""Time the installed mpskcore beside another build of it, such as that of an earlier commit.

git worktree add ../earlier COMMIT && pip install --no-deps --target ../package ../earlier
python bench/beside.py ../package

The builds take turns, each in processes of its own, on one thread and the same seeded input.
"""

import argparse
import multiprocessing
import sys
from functools import partial
from pathlib import Path

import numpy as np
from fading import rician
from measure import Array, duration, rayleigh, received, side_by_side, table
from threadpoolctl import threadpool_limits

TURNS = 3


def cases() -> dict[str, tuple[Array, int]]:
    sights = {
        f"Rician {N:,} x {D}, K = {k_db} dB, M = {M}": (
            np.array([rician(N, D, k_db, seed) for seed in range(8)]),
            M,
        )
        for N, D, k_db, M in [(256, 16, 3, 4), (256, 16, 3, 8), (1024, 16, 3, 4), (1024, 64, 10, 2)]
    }
    return sights | {
        "Received 1,024 x 16, 0 dB, M = 8": (received(8, 1024, 16, 8, 0), 8),
        "Rayleigh 16 x 2, M = 8": (rayleigh(2000, 16, 2), 8),
        "Rayleigh 1,024 x 2, M = 4": (rayleigh(20, 1024, 2), 4),
        "Rayleigh 256 x 3, M = 3": (rayleigh(20, 256, 3), 3),
        "Rayleigh 256 x 4, M = 4": (rayleigh(4, 256, 4), 4),
    }


def times(folder: Path | None) -> list[float]:
    """Return the time of one problem of each case, with the package in `folder` if there is one."""
    sys.path[:0] = [str(folder)] if folder else []
    from mpskcore import maximize

    with threadpool_limits(1, "blas"):
        return [
            side_by_side(partial(maximize, batch, M, 1))[0] / len(batch)
            for batch, M in cases().values()
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="that holds the other build's package")
    folder = parser.parse_args().folder
    if not (folder / "mpskcore").is_dir():
        parser.error(f"{folder} holds no package mpskcore")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        turns = [[pool.apply(times, [each]) for each in (folder, None)] for _ in range(TURNS)]
    rows = (
        [name, duration(other), duration(own), f"{other / own:.2f}"]
        for name, other, own in zip(cases(), *np.min(turns, axis=0), strict=True)
    )
    table(["Problem", "The other", "Installed", "Ratio"], rows)


if __name__ == "__main__":
    main()
