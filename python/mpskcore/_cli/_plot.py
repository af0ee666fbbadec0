"""Pictures of a result. docs/command-line.md says how to read them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._support._extras import require
from .._support._files import save_picture
from ._inputs import Array
from ._output import Fields

_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_POINTS = 20_000
_FEW = 128  # up to here, each symbol gets a marker that can be told from its neighbours
_MOST_STEMS = 32
_MOST_DISTINCT_COLOURS = 10
_DEEPEST_NULL_DB = 80
_ROOM_DB = 5


def check(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"the plot must end in {', '.join(_SUFFIXES)}; got {path}")
    require("matplotlib", "plot")


def steps(path: Path, y: Array, fields: Fields, M: int, turn: float) -> None:
    """Draw the start of a recording. `turn` is the angle that every step has besides its own."""
    start = y[: _MOST_POINTS + 1].astype(complex)
    start = start.reshape(len(start), -1)
    points = (start[1:] * start[:-1].conj()).sum(axis=1) * np.exp(-1j * turn)
    _decisions(path, points, fields["steps"], M, "Each sample against the one before", True)


def rows(path: Path, V: Array, offset: Array | None, fields: Fields, M: int, psk: bool) -> None:
    """Draw the rows of V along z = offset + Vᴴs. The best symbol for a row points as it does."""
    s = fields["s"] if "s" in fields else fields["weights"]
    batch = s.shape[:-1]
    V = _first(V, batch, 2)
    z = V.conj().T @ _first(s, batch, 1) + (0 if offset is None else _first(offset, batch, 1))
    z = z / (np.abs(z).max() or 1)
    points = V @ z / (np.linalg.norm(z) or 1)
    title = "Each row along the best direction" if "s" in fields else "Each antenna's channel"
    _decisions(path, points, _first(fields["indices"], batch, 1), M, title + _which(batch), psk)


def powers(
    path: Path,
    fields: Fields,
    M: int,
    channels: Sequence[tuple[Array, Array]],
    alphabet: Array,
    columns: str,
    noise: float | None,
    objective: str,
) -> None:
    """Draw the power at each output, beside its mean over all settings."""
    batch = fields["indices"].shape[:-1]
    power = np.abs(_first(fields["outputs"], batch, 1)) ** 2
    mean = np.concatenate(
        [_mean_power(_first(c, batch, 2), _first(d, batch, 1), alphabet) for c, d in channels]
    )
    top = max(power.max(), mean.max()) or 1
    floor = min(top * 10 ** (-_DEEPEST_NULL_DB / 10), noise / 10 if noise else math.inf)
    levels, usual = (10 * np.log10(np.maximum(p, floor)) for p in (power, mean))
    place, wanted = np.arange(len(power)), channels[0][0].shape[-1]
    band = (columns == "subcarriers" and len(place) > 1) or len(place) > _MOST_STEMS
    groups = {"this setting": (place, "C0")}
    if len(channels) > 1:
        groups = {"wanted": (place[:wanted], "C0"), "unwanted": (place[wanted:], "C3")}
    with _panels(path, 1.4) as (outputs, setting):
        for label, (part, colour) in groups.items():
            style = "-" if band and len(part) > 1 else "o"
            outputs.plot(part, levels[part], style, color=colour, label=label, zorder=3)
            if not band:
                outputs.vlines(part, usual[part], levels[part], colour, alpha=0.4)
        style = "--" if band else "_"
        outputs.plot(place, usual, style, color="0.4", ms=14, label="mean of random settings")
        if noise:
            outputs.axhline(10 * math.log10(noise), color="k", ls=":", label="noise")
        if columns == "users" and 0 < (bound := _first(fields["upper_bound"], batch, 0)) < math.inf:
            outputs.axhline(
                10 * math.log10(bound), color="C2", ls=":", label="bound on the weakest"
            )
        title = objective[:1].upper() + objective[1:]
        if columns == "subcarriers":
            title = f"The mean rate, {_first(fields['value'], batch, 0):.4g} bit/s/Hz"
        outputs.set(title=(title or "Power") + _which(batch), xlabel=columns[:-1])
        outputs.set(ylabel="power (dB)", xlim=(-0.5, len(place) - 0.5))
        outputs.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        outputs.grid(axis="y", alpha=0.3)
        outputs.figure.legend(loc="outside lower left", ncols=4, frameon=False)
        _setting(setting, _first(fields["indices"], batch, 1), M)


def mask(
    path: Path, fields: Fields, M: int, relative: bool, lower: Array | None, upper: Array | None
) -> None:
    """Draw the power at each output against its limits, and shade what they forbid."""
    batch = fields["indices"].shape[:-1]
    power = np.abs(_first(fields["outputs"], batch, 1)) ** 2
    low, high = (
        np.broadcast_to(none if side is None else _first(side, batch, 1), power.shape)
        for side, none in ((lower, 0.0), (upper, math.inf))
    )
    place, margin = np.arange(len(power)), _first(fields["value"], batch, 0)
    with np.errstate(divide="ignore", invalid="ignore"), _panels(path, 1.8) as (outputs, setting):
        # A relative mask slides until it touches the weakest wanted output.
        slide = (np.min(power[low > 0] / low[low > 0]) or 1) if relative else 1
        levels, below, above = (10 * np.log10(p) for p in (power, low * slide, high * slide))
        known = np.concatenate([part[np.isfinite(part)] for part in (below, above)])
        top = max(levels.max(), known.max()) + _ROOM_DB
        bottom = max(min(levels.min(), known.min()), known.min() - 5 * _ROOM_DB) - _ROOM_DB
        edges = np.arange(len(power) + 1) - 0.5
        for limit, end, name in ((below, bottom, "forbidden"), (above, top, None)):
            shade = {"fill": True, "color": "C3", "alpha": 0.2, "label": name}
            outputs.stairs(np.clip(limit, bottom, top), edges, baseline=end, **shade)
        style = "-" if len(power) > _MOST_STEMS else "o"
        outputs.plot(place, np.maximum(levels, bottom), style, label="this setting")
        title = f"The margin, {10 * np.log10(margin):.2f} dB{_which(batch)}"
        outputs.set(title=title, xlabel="output", ylabel="power (dB)", ylim=(bottom, top))
        outputs.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        outputs.figure.legend(loc="outside lower left", ncols=2, frameon=False)
        _setting(setting, _first(fields["indices"], batch, 1), M)


def misses(path: Path, fields: Fields, M: int, target: Array) -> None:
    """Draw each output, times any β, beside its target."""
    batch = fields["indices"].shape[:-1]
    reached = _first(fields["outputs"], batch, 1) * _first(fields.get("beta", 1), batch, 0)
    wanted = _first(target, batch, 1)
    with _panels(path, 1) as (plane, setting):
        plane.plot([wanted.real, reached.real], [wanted.imag, reached.imag], color="0.7")
        plane.plot(wanted.real, wanted.imag, "k+", label="target")
        plane.plot(reached.real, reached.imag, ".", label="this setting")
        plane.set(title=f"Each output{_which(batch)}", xlabel="real", ylabel="imaginary")
        plane.set_aspect("equal", "datalim")
        plane.figure.legend(loc="outside lower left", ncols=2, frameon=False)
        _setting(setting, _first(fields["indices"], batch, 1), M)


def sinrs(path: Path, fields: Fields, M: int, title: str) -> None:
    """Draw each user's SINR. `title` has a place for the value."""
    batch = fields["indices"].shape[:-1]
    ratios = _first(fields["sinr"], batch, 1)
    served = np.flatnonzero(ratios > 0)
    with _panels(path, 1.4) as (users, setting):
        users.bar(served, 10 * np.log10(ratios[served]))
        for user in np.flatnonzero(ratios == 0):
            users.text(user, 0, " not served", rotation=90, ha="center", va="bottom", color="0.4")
        users.set(title=title.format(_first(fields["value"], batch, 0)) + _which(batch))
        users.set(xlabel="user", ylabel="SINR (dB)", xlim=(-0.5, len(ratios) - 0.5))
        users.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        _setting(setting, _first(fields["indices"], batch, 1), M)


def _first(array: Any, batch: tuple[int, ...], own_axes: int) -> Array:
    """The first problem's part of an array that broadcasts over the batch."""
    if 0 in batch:
        raise ValueError("the batch is empty, so there is nothing to plot")
    return np.asarray(np.asarray(array)[(0,) * (np.ndim(array) - own_axes)])


def _which(batch: tuple[int, ...]) -> str:
    return f" (first of {math.prod(batch)})" if batch else ""


def _mean_power(cascade: Array, direct: Array, alphabet: Array) -> Array:
    """E|z|² when each element takes any of its points with equal chance."""
    points = np.broadcast_to(alphabet, (len(cascade), alphabet.shape[-1]))
    steady = np.abs(direct + points.mean(axis=1) @ cascade) ** 2
    return np.asarray(steady + points.var(axis=1) @ np.abs(cascade) ** 2)


@contextmanager
def _panels(path: Path, ratio: float) -> Iterator[Any]:
    canvas = require("matplotlib.figure", "plot").Figure(figsize=(10, 4.4), layout="constrained")
    yield canvas.subplots(1, 2, width_ratios=[ratio, 1])
    save_picture(canvas, path)


def _colours(M: int) -> dict[str, Any]:
    maps = require("matplotlib", "plot").colormaps
    few = require("matplotlib.colors", "plot").ListedColormap(maps["tab10"].colors[:M])
    return {"cmap": few if M <= _MOST_DISTINCT_COLOURS else "hsv", "vmin": -0.5, "vmax": M - 0.5}


def _colour_key(panel: Any, drawn: Any) -> None:
    ticks = require("matplotlib.ticker", "plot").MaxNLocator(integer=True, min_n_ticks=1)
    panel.figure.colorbar(drawn, ax=panel, label="index k", ticks=ticks).solids.set_alpha(1)


def _setting(panel: Any, indices: Array, M: int) -> None:
    """One cell for each element, in rows. A square number of elements makes a square."""
    width = math.isqrt(len(indices) - 1) + 1
    cells = np.full(-(-len(indices) // width) * width, np.nan)
    cells[: len(indices)] = indices
    grid = cells.reshape(-1, width)
    _colour_key(panel, panel.imshow(grid, interpolation="nearest", **_colours(M)))
    ticks = np.arange(0, len(grid), -(-len(grid) // 8))
    panel.set_yticks(ticks, [str(row * width) for row in ticks])
    panel.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    panel.set(title=f"The setting, {width} elements to a row")
    panel.set(xlabel="place in the row", ylabel="the row's first element")


def _decisions(path: Path, points: Array, indices: Array, M: int, title: str, psk: bool) -> None:
    total = len(indices)
    points, indices = points[:_MOST_POINTS], indices[:_MOST_POINTS]
    many = len(indices) > _FEW
    size = min(24, max(1.5, 6000 / max(len(indices), 1)))
    style = {"c": indices, "s": size, "linewidths": 0, "rasterized": many, **_colours(M)}
    with _panels(path, 0.7) as (plane, order):
        plane.scatter(points.real, points.imag, **style)
        plane.set(title=title, xlabel="real", ylabel="imaginary")
        plane.set_aspect("equal", "datalim")
        plane.update_datalim([(0, 0)])
        heights, label = indices, "index k"
        if many and psk:  # the indices alone would merge into M solid lines
            miss = np.angle(points * np.exp(-2j * np.pi * indices / M))
            heights, label = indices + miss * M / (2 * np.pi), f"angle, in steps of {360 / M:.3g}°"
            for edge in np.arange(M + 1) - 0.5 if M <= _MOST_DISTINCT_COLOURS else ():
                order.axhline(edge, color="0.5", lw=0.6)
        _colour_key(order, order.scatter(np.arange(len(indices)), heights, **style))
        part = f", the first {len(indices):,} of {total:,}" if total > len(indices) else ""
        order.set(title=f"Decisions in order{part}", xlabel="n", ylabel=label)
        for axis in (order.xaxis, order.yaxis):
            axis.get_major_locator().set_params(integer=True, min_n_ticks=1)
