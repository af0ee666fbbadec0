"""The counts and error rates of Kyrillidis and Karystinos (2014), redrawn."""

import csv
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import comb
from pathlib import Path
from typing import Any

import numpy as np

from .._progress import ProgressOption, Reporter
from .._solving._candidates import candidate_count
from .._support._extras import require
from .._support._files import is_our_picture, refuse_foreign, replacing, save_picture
from ._links import Receiver, beamforming_error_rate, detection_error_rate
from ._monte_carlo import ErrorRate, RunOptions

_PAPERS_LENGTHS = {4: (2, 4, 8, 14, 28), 8: (2, 4, 8, 14, 20), 16: (2, 4, 8)}
"""The numbers of transmit antennas in the paper's beamforming figures, for each M."""
_LARGE_ARRAY = 256
_WIDEST_INTERVAL = 4
"""A point is not drawn if its interval spans more than this factor: it rests on a few errors."""


@dataclass(frozen=True)
class _Curve:
    label: str
    style: str
    x: Sequence[float]
    y: Sequence[float]
    interval: tuple[Sequence[float], Sequence[float]] | None = None


@dataclass(frozen=True)
class _Figure:
    title: str
    axes: tuple[str, str]
    columns: tuple[str, str]
    curves: list[_Curve]
    limits: tuple[float, float]
    legend: str = "lower left"
    counted: bool = False
    """Whether its rates come from counting errors."""


def draw_figures(
    folder: str | os.PathLike[str] = "figures",
    threads: int | None = None,
    *,
    channels: int = 1000,
    seed: int = 0,
    progress: ProgressOption = False,
    client: Any = None,
    force: bool = False,
) -> list[Path]:
    """Redraw the paper's candidate counts and error rates.

    Args:
        folder: where to write each figure, as a PNG and a CSV file. It is made if need be.
        threads: as in `maximize`.
        channels: for each point. The paper has 1,000; the lowest rates need far more.
        seed, progress, client: as in `detection_error_rate`.
        force: True also replaces files of these names that this function did not write.

    Returns:
        The paths of the files.

    >>> draw_figures("figures", channels=10)[0].name  # doctest: +SKIP
    'detection.png'
    """
    require("matplotlib", "plot")
    run: RunOptions = {"channels": channels, "seed": seed, "client": client}
    makers: dict[str, Callable[[], _Figure]] = {
        "detection": partial(_detection, threads, run),
        **{f"beamforming_M{M}": partial(_beamforming, M, threads, run) for M in _PAPERS_LENGTHS},
        **{f"candidates_M{M}": partial(_candidates, M) for M in (4, 8)},
    }
    paths = [Path(folder, name + suffix) for name in makers for suffix in (".png", ".csv")]
    for path in () if force else paths:
        refuse_foreign(path, is_our_picture if path.suffix == ".png" else _is_our_table)
    Path(folder).mkdir(parents=True, exist_ok=True)
    with Reporter(progress, "figure") as report:
        for done, (name, make) in enumerate(makers.items()):
            report(done, len(makers))
            figure = make()
            _draw(figure, Path(folder, name + ".png"))
            _tabulate(figure, Path(folder, name + ".csv"))
        report(len(makers), len(makers))
    return paths


def _candidates(M: int) -> _Figure:
    """The counts of the earlier methods are the formulas in the paper's Table I."""
    lengths = range(4, 51)
    curves = [_Curve("exhaustive search", "k-", lengths, [M ** (N - 1) for N in lengths])]
    for D, line in ((2, "-"), (3, "--")):
        for label, colour, counts in _formulas(lengths, D, M):
            curves.append(_Curve(f"{label}, D = {D}", colour + line, lengths, counts))
    axes = "sequence length N", "candidate sequences"
    title = f"Size of the candidate set, M = {M}"
    legend = "upper right" if M == 4 else "lower right"
    return _Figure(title, axes, ("N", "count"), curves, (1e1, 1e15), legend)


def _formulas(lengths: range, D: int, M: int) -> Iterator[tuple[str, str, list[int]]]:
    yield "Voronoi cells (lower bound)", "C3", [comb(M * N, 2 * D - 1) for N in lengths]
    if M == 4:
        yield (
            "reverse search",
            "C1",
            [sum(comb(2 * N - 1, d) for d in range(2 * D)) for N in lengths],
        )
    yield "the paper's set", "C0", [candidate_count(N, D, M) for N in lengths]


def _detection(threads: int | None, run: RunOptions) -> _Figure:
    receivers: list[tuple[Receiver, str, str]] = [
        ("differential", "two-symbol differential", ":"),
        ("sequence", "sequence detection", "o-"),
        ("coherent", "MRC, channel known", "--"),
    ]
    curves = [
        _rates(
            f"{M}-PSK, {label}",
            colour + line,
            detection_error_rate(M, np.arange(0, 21, 2), threads, receiver=receiver, **run),
        )
        for M, colour in ((8, "C1"), (4, "C0"))
        for receiver, label, line in receivers
    ]
    axes = "SNR at each antenna (dB)", "symbol error rate"
    title = "Noncoherent detection, 1 x 2 antennas, N = 16"
    return _Figure(title, axes, ("snr_db", "rate"), curves, (1e-4, 1), counted=True)


def _beamforming(M: int, threads: int | None, run: RunOptions) -> _Figure:
    snr_db = np.arange(-30, 16)
    styles = [(N, f"N = {N}", f"C{i}-") for i, N in enumerate(_PAPERS_LENGTHS[M])]
    styles.append((_LARGE_ARRAY, f"N = {_LARGE_ARRAY}, beyond the paper", "k--"))
    curves = [
        _rates(label, style, beamforming_error_rate(M, snr_db, threads, n_tx=N, **run))
        for N, label, style in styles
    ]
    axes = "total transmit SNR (dB)", "bit error rate"
    title = f"{M}-PSK beamforming, N x 2 antennas"
    return _Figure(title, axes, ("snr_db", "rate"), curves, (1e-5, 0.5))


def _rates(label: str, style: str, rates: ErrorRate) -> _Curve:
    interval = rates.low.tolist(), rates.high.tolist()
    return _Curve(label, style, rates.snr_db.tolist(), rates.rate.tolist(), interval)


def _draw(figure: _Figure, path: Path) -> None:
    canvas = require("matplotlib.figure", "plot").Figure(figsize=(7, 4.8), layout="constrained")
    axes = canvas.subplots()
    for curve in figure.curves:
        x, y = np.array(curve.x), np.array(curve.y, dtype=float)
        seen = y > figure.limits[0] / 1000
        if figure.counted and curve.interval is not None:
            seen &= np.array(curve.interval[1]) <= _WIDEST_INTERVAL * np.array(curve.interval[0])
        (line,) = axes.semilogy(x[seen], y[seen], curve.style, label=curve.label, markersize=4)
        if curve.interval is not None:
            low, high = np.array(curve.interval)[:, seen]
            axes.fill_between(x[seen], low, high, color=line.get_color(), alpha=0.13, linewidth=0)
    axes.set(title=figure.title, xlabel=figure.axes[0], ylabel=figure.axes[1], ylim=figure.limits)
    axes.margins(x=0)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", loc=figure.legend)
    save_picture(canvas, path)


def _is_our_table(path: Path) -> bool:
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        if file.readline(100).rstrip() not in ("curve,snr_db,rate,low,high", "curve,N,count"):
            return False
        return len({len(row) for row in csv.reader(file)}) == 1


def _tabulate(figure: _Figure, path: Path) -> None:
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(
            ["curve", *figure.columns, *(["low", "high"] * bool(figure.curves[0].interval))]
        )
        for curve in figure.curves:
            rows = zip(curve.x, curve.y, *(curve.interval or ()), strict=True)
            table.writerows([curve.label, *row] for row in rows)
