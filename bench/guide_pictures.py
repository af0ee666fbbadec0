"""Run the code of docs/objectives.md, and draw what it finds into figures/."""

import re
from pathlib import Path
from types import SimpleNamespace

import fading
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from measure import Array
from mpskcore import Result
from mpskcore.beamforming import maximize_rate
from objectives import factory_band

DOCS = Path(__file__).resolve().parents[1] / "docs"
OURS = {"color": "C0", "linewidth": 2, "zorder": 3}
USUAL = {"color": "C1", "linewidth": 1.3}
FACTORY_USER = 0


def run_page(name: str) -> SimpleNamespace:
    text = (DOCS / f"{name}.md").read_text("utf-8")
    names: dict[str, object] = {}
    for block in re.findall(r"^```python\n(.*?)^```", text, re.M | re.S):
        exec(block, names)
    return SimpleNamespace(**names)


def db(z: Array) -> Array:
    return 20 * np.log10(np.maximum(abs(z), 1e-15))


def _patterns(axes: Axes, page: SimpleNamespace, beams: dict[str, Array], floor: float) -> None:
    angles = np.linspace(-60, 60, 2401)
    for (label, s), style in zip(beams.items(), (OURS, USUAL), strict=True):
        axes.plot(angles, db(s @ page.steering(angles) / page.N), label=label, **style)
    axes.set(xlim=(-60, 60), ylim=(floor, 2), xlabel="angle (degrees)")
    axes.set(ylabel="gain over a perfect beam (dB)")


def _mark(axes: Axes, angle: float, name: str) -> None:
    axes.axvline(angle, color="0.3", linestyle=":")
    axes.text(angle, 1.01, name, ha="center", transform=axes.get_xaxis_transform())


def nulls(canvas: Figure, page: SimpleNamespace) -> None:
    def sinr(s: Array) -> str:
        rest = page.N + np.sum(abs(s @ page.unwanted) ** 2)
        return f"SINR {db(s @ page.wanted[:, 0] / rest**0.5):.1f} dB"

    axes, best = canvas.subplots(), page.nulling.s
    beams = {
        f"maximize_sinr: {sinr(best)}": best,
        f"MVDR, rounded: {sinr(page.rounded)}": page.rounded,
    }
    _patterns(axes, page, beams, -70)
    _mark(axes, page.look[0], "wanted")
    for angle in page.interferers:
        _mark(axes, angle, "interferer")
    for s, style in zip(beams.values(), (OURS, USUAL), strict=True):
        depths = db(s @ page.steering(page.interferers) / page.N)
        axes.plot(page.interferers, depths, "o", markeredgecolor="black", **style)
    canvas.legend(loc="outside lower center", ncols=2, frameon=False)


def users(canvas: Figure, page: SimpleNamespace) -> None:
    left, right = canvas.subplots(1, 2, width_ratios=[2, 1])
    beams = {"maximize_weakest": page.fair.s, "the most total power": page.greedy.s}
    _patterns(left, page, beams, -30)
    names = [f"user {k + 1}" for k in range(len(page.users))]
    for angle, name in zip(page.users, names, strict=True):
        _mark(left, angle, name)
    places = np.arange(len(names))
    for s, shift, style in zip(beams.values(), (-0.2, 0.2), (OURS, USUAL), strict=True):
        bars = right.bar(places + shift, db(s @ page.to_users), 0.4, color=style["color"], zorder=3)
        right.bar_label(bars, fmt="%.1f")
    right.set_xticks(places, names)
    right.set(ylabel="received power (dB)")
    right.margins(y=0.15)
    canvas.legend(loc="outside lower center", ncols=2, frameon=False)


def _spectrum(axes: Axes, title: str, cascade: Array, best: Result, strongest: Array) -> None:
    """The cascade is for a noise of 1."""
    usual = np.log2(1 + abs(strongest @ cascade) ** 2).mean()
    label = f"maximize_rate: {best.value:.2f} bits, of at most {best.upper_bound:.2f}"
    axes.plot(fading.BAND / 1e6, db(best.s @ cascade), label=label, **OURS)
    label = f"the most power: {usual:.2f} bits"
    axes.plot(fading.BAND / 1e6, db(strongest @ cascade), label=label, **USUAL)
    axes.set(title=title, xlabel="offset from the carrier (MHz)", ylabel="SNR (dB)")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False)


def band(canvas: Figure, page: SimpleNamespace) -> None:
    left, right = canvas.subplots(1, 2)
    _spectrum(left, "Three paths", page.cascade / page.noise**0.5, page.wide, page.loudest.s)
    cascade, _, strongest = factory_band(FACTORY_USER, blocked=True, M=4)
    _spectrum(right, "A ray-traced factory", cascade, maximize_rate(cascade, 4), strongest)


def main() -> None:
    if not fading.FACTORY.exists():
        raise SystemExit(fading.NO_FACTORY)
    page = run_page("objectives")
    Path("figures").mkdir(exist_ok=True)
    for draw in (nulls, users, band):
        canvas = Figure(figsize=(10, 4.2), layout="constrained")
        draw(canvas, page)
        for axes in canvas.axes:
            axes.grid(alpha=0.3)
        canvas.savefig(path := f"figures/{draw.__name__}.png", dpi=100)
        print(path)


if __name__ == "__main__":
    main()
