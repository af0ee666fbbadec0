"""`--axes`: a name for each axis of an array, so that it may come in any order."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Sionna has axes of receivers and transmitters, "rx" and "tx", beside those of their antennas.
_OTHER_NAMES = {
    f"n_{end}": [f"{end}_ant", f"num_{end}_ant", f"n_{end}", end] for end in ("rx", "tx")
}


def roles(names: str, matrix: str) -> list[int]:
    """Return 1 for each axis of the matrix's rows, 2 for its columns and so on, or else 0.

    `matrix` is as the command prints it, such as "n_rx x n_tx".
    """
    given = [name.strip().lower() for name in names.split(",")]
    found = [0] * len(given)
    own_names = matrix.split(" x ")
    plain_names = ["elements", "rows", "columns"][-len(own_names) :]
    for role, (own, plain) in enumerate(zip(own_names, plain_names, strict=True), 1):
        spellings = [plain, *_OTHER_NAMES.get(own, [own.lower()])]
        name = next((name for name in spellings if name in given), None)
        if name is None:
            raise ValueError(
                f"--axes {names} names no axis as {own.removeprefix('n_')} or {plain}, for a "
                f"matrix of {matrix}; any other name is an axis of the batch"
            )
        found = [role if word == name else old for word, old in zip(given, found, strict=True)]
    return found


def batch_first(matrix: str, ndim: int) -> str:
    """Return the names that read an array as it stands."""
    own = matrix.split(" x ")
    return ",".join(["batch"] * (ndim - len(own)) + own)


def of_direct(names: str, ndim: int, matrix: str) -> str:
    """Return the axes of a direct `matrix`: all but the elements, or a shared one's two."""
    named = list(zip(names.split(","), roles(names, f"elements x {matrix}"), strict=True))
    return ",".join(name for name, role in named if role > 1 or (role == 0 and ndim > 2))


def batch_names(names: str, matrix: str) -> str:
    named = zip(names.split(","), roles(names, matrix), strict=True)
    return " x ".join(name.strip() for name, role in named if not role)


def arranged(array: NDArray[Any], found: list[int]) -> NDArray[Any]:
    """Put the batch first. Axes of one role merge, and the last of them runs fastest."""
    if array.ndim != len(found):
        raise ValueError(
            f"--axes needs a name for each axis of the {' x '.join(map(str, array.shape))} array, "
            f"and has {len(found)}"
        )
    sizes = [
        [n for n, r in zip(array.shape, found, strict=True) if r == role]
        for role in range(max(found) + 1)
    ]
    moved = array.transpose(np.argsort(found, kind="stable").tolist())
    return moved.reshape(*sizes[0], *map(math.prod, sizes[1:]))
