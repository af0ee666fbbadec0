"""Draw the pictures of docs/detection.md: error rates against frequency offset, and Doppler.

python bench/detection_figures.py [FOLDER]
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from measure import Array
from mpskcore.simulation import detection_error_rate

M = 4
TWO_SYMBOL = "differential", "two-symbol detection", "C1:"


def _draw(
    axes: Any, name: str, values: Array, x: Array, curves: list[tuple[Any, str, str]], **link: Any
) -> None:
    """Draw each receiver's error rate against x, as the argument `name` takes these values."""
    for receiver, label, style in curves:
        points = [detection_error_rate(M, receiver=receiver, **link, **{name: v}) for v in values]
        rate, low, high = np.array([(p.rate[0], p.low[0], p.high[0]) for p in points]).T
        (line,) = axes.semilogy(x, rate, style, label=label, markersize=4)
        axes.fill_between(x, low, high, color=line.get_color(), alpha=0.13, linewidth=0)
        print(label, *(f"{at:g}: {y:.2g}" for at, y in zip(x, rate, strict=True)), sep="  ")
    axes.set_ylabel("symbol error rate")
    axes.margins(x=0)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def offset(axes: Any) -> None:
    degrees = np.array([0, 1.5, 3, 4.5, 7.5, 12, 20, 30, 40])
    curves = [
        ("sequence", "blocks of 16, frequency_offset=0", "C3--"),
        TWO_SYMBOL,
        ("stream", "blocks of 16, following the carrier (default)", "C0o-"),
    ]
    link = {"snr_db": 10, "N": 1000, "block": 16, "n_rx": 2, "channels": 500}
    _draw(axes, "frequency_offset", np.radians(degrees), degrees, curves, **link)
    axes.set(title="4-PSK at 10 dB, two antennas", xlabel="frequency offset (degrees a symbol)")


def doppler(axes: Any) -> None:
    speeds = np.array([0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1])
    curves = [
        ("constant", "blocks of 10, taken as constant", "C3--"),
        TWO_SYMBOL,
        ("sequence", "blocks of 10, with doppler", "C0o-"),
    ]
    _draw(axes, "doppler", speeds, speeds, curves, snr_db=40, N=10, n_rx=1, channels=100_000)
    axes.set(title="4-PSK at 40 dB, one antenna", xlabel="Doppler frequency over the symbol rate")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path("docs/images"))
    folder = parser.parse_args().folder
    for draw in offset, doppler:
        figure = Figure(figsize=(7, 4.2), layout="constrained")
        draw(figure.subplots())
        figure.savefig(folder / f"detection_{draw.__name__}.png", dpi=110)


if __name__ == "__main__":
    main()
