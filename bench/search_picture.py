"""Draw figures/search.png: branch and bound over the directions of a small problem, in plain NumPy.

A real V with three columns and M = 2 has h(c) = Σ|Vₙ·c|, and its directions are a half sphere. So
two angles show the whole search.
"""

import heapq
import itertools
from pathlib import Path

import mpskcore
import numpy as np
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from measure import Array

Box = tuple[float, float, float]  # the longitude and latitude of its centre, and its half-width

N = 100
TOLERANCE = 1e-6  # of the proof
DEPTHS = 6  # that have a shade of their own


def direction(longitude: Array | float, latitude: Array | float) -> Array:
    flat = np.cos(latitude)
    return np.stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)], axis=-1)


def h(V: Array, c: Array) -> Array:
    return abs(c @ V.T).sum(axis=-1)


def quarters(box: Box) -> list[Box]:
    x, y, half = box
    steps = itertools.product((-half / 2, half / 2), repeat=2)
    return [(x + right, y + up, half / 2) for right, up in steps]


def bound(V: Array, box: Box) -> float:
    """Return h(c) / cos δ. The furthest point of a box from its centre is a corner."""
    x, y, half = box
    c, corners = direction(x, y), direction(np.full(2, x + half), np.array([y - half, y + half]))
    return h(V, c) / (corners @ c).min()


def search(V: Array) -> tuple[Array, list[Box]]:
    """Cut the box with the highest bound until none is above the best. Return Vᵀs and the boxes."""
    best, boxes, cut = np.zeros(3), [], (0.0, 0.0, np.pi / 2)
    while True:
        for box in quarters(cut):
            best = max(best, np.sign(V @ direction(*box[:2])) @ V, key=np.linalg.norm)
            heapq.heappush(boxes, (-bound(V, box), box))
        if -boxes[0][0] <= np.linalg.norm(best) * (1 + TOLERANCE):
            return best, [box for _, box in boxes]
        cut = heapq.heappop(boxes)[1]


def main() -> None:
    V = np.random.default_rng(0).normal(size=(N, 3))
    z, boxes = search(V)
    value = np.linalg.norm(z)
    np.testing.assert_allclose(value, mpskcore.maximize(V, 2).value, rtol=TOLERANCE)

    canvas = Figure(figsize=(11, 5.1), layout="constrained")
    left, right = canvas.subplots(1, 2, sharex=True, sharey=True)
    grid = np.linspace(-90, 90, 361)
    heights = h(V, direction(*np.radians(np.meshgrid(grid, grid)))) / value
    canvas.colorbar(left.contourf(grid, grid, heights, 14), label="h(c) over the optimum")
    norm = BoundaryNorm(np.arange(1.5, DEPTHS + 2), 256, extend="max")
    shades = right.scatter([], [], c=[], cmap="Blues", norm=norm)
    for x, y, half in np.degrees(boxes):
        style = {"facecolor": shades.to_rgba(np.log2(90 / half)), "edgecolor": "0.25", "lw": 0.4}
        right.add_patch(Rectangle((x - half, y - half), 2 * half, 2 * half, **style))
    canvas.colorbar(shades, ticks=range(2, DEPTHS + 2), label="cuts before the box was dropped")

    c = np.copysign(1, z[0]) * z / value
    for axes in (left, right):
        spot = np.degrees([np.arctan2(c[1], c[0]), np.arcsin(c[2])])
        axes.plot(*spot, "*", color="red", markeredgecolor="white", markersize=13)
        axes.set(xlim=(-90, 90), ylim=(-90, 90), aspect=1, xlabel="longitude of c (degrees)")
    left.set(ylabel="latitude of c (degrees)", title=f"h(c) for a real {N} x 3 matrix, M = 2")
    right.set(title=f"{len(boxes)} boxes prove the best of $2^{{{N}}}$ sequences")
    Path("figures").mkdir(exist_ok=True)
    canvas.savefig("figures/search.png", dpi=100)
    print("figures/search.png")


if __name__ == "__main__":
    main()
