"""A picture of a result: what each decision saw, and the decisions in order."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .._files import replacing
from ._output import Fields

_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_POINTS = 5000


def check(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"the plot must end in {', '.join(_SUFFIXES)}; got {path}")
    require("matplotlib", "plot")


def draw(path: Path, given: NDArray[Any], fields: Fields, rotation: float) -> None:
    """Draws the first problem of a batch, and the start of a long sequence."""
    if "steps" in fields:
        y = given[: _MOST_POINTS + 1].astype(complex)
        y = y.reshape(len(y), -1)
        points = (y[1:] * y[:-1].conj()).sum(axis=1) * np.exp(-1j * rotation)
        decisions, title = fields["steps"], "Products of neighbouring samples"
    else:
        if fields["indices"].size == 0:
            raise ValueError("the batch is empty, so there is nothing to plot")
        first = (0,) * (fields["indices"].ndim - 1)
        decisions, V = fields["indices"][first], given[first]
        V = np.atleast_2d(V).conj().T if "weights" in fields else V.reshape(len(V), -1)
        V = V / (np.abs(V).max() or 1)
        z = V.conj().T @ np.exp(2j * np.pi * decisions / fields["M"])
        points, title = V @ z / (np.linalg.norm(z) or 1), "Rows along the best direction"
    points, decisions = points[:_MOST_POINTS], decisions[:_MOST_POINTS]
    canvas = require("matplotlib.figure", "plot").Figure(figsize=(10, 4.2), layout="constrained")
    plane, order = canvas.subplots(1, 2, width_ratios=[1, 1.4])
    style = {"c": decisions, "cmap": "hsv", "vmin": 0, "vmax": fields["M"], "s": 14}
    style |= {"edgecolors": "0.3", "linewidths": 0.3}
    plane.scatter(points.real, points.imag, **style)
    plane.set(title=title, xlabel="real", ylabel="imaginary")
    plane.set_aspect("equal", "datalim")
    order.scatter(np.arange(len(decisions)), decisions, **style)
    order.set(title=f"Decisions, M = {fields['M']}", xlabel="n", ylabel="index k")
    order.yaxis.get_major_locator().set_params(integer=True)
    with replacing(path) as scratch:
        canvas.savefig(scratch, dpi=110)
