"""A lossy reflecting surface, and a cluster."""

import os
from functools import partial
from pathlib import Path

import mpskcore
import numpy as np
from measure import Array, duration, figure, rayleigh, side_by_side, table
from mpskcore.beamforming import configure_surface

STATES = np.array([1, 0.8, 0.55, 0.85]) * np.exp(1j * np.radians([0, 80, 175, 250]))


def _surface() -> tuple[str, Array, Array]:
    path = Path(os.environ.get("MPSKCORE_DATA", "../shared/data"), "ris_raytraced.npz")
    if not path.exists():
        return "Rayleigh", rayleigh(16, 256, 1, seed=1) * rayleigh(256, 4), 16 * rayleigh(16, 4)
    with np.load(path) as file:
        return "ray-traced", file["h_ru"][:, :, None] * file["G"], file["h_direct"]


def _ascent(cascade: Array, direct: Array, s: Array) -> Array:
    """Set each element in turn to its best state, until none changes."""
    s, users = s.copy(), np.arange(len(s))
    z = direct + np.einsum("un,und->ud", s, cascade)
    while True:
        before = s.copy()
        for n in range(s.shape[1]):
            tried = z[:, None] + (STATES - s[:, n, None])[..., None] * cascade[:, None, n]
            best = np.linalg.norm(tried, axis=-1).argmax(axis=1)
            s[:, n], z = STATES[best], tried[users, best]
        if (s == before).all():
            return s


def surface() -> None:
    """16 users of a 256 x 4 surface with lossy 2-bit elements"""
    source, cascade, paths = _surface()

    def row(name: str, direct: Array | None) -> list[object]:
        calls = [
            partial(configure_surface, cascade, kind, 1, direct=direct) for kind in (STATES, 4)
        ]
        best, ideal = (call() for call in calls)
        b = 0 * paths if direct is None else direct

        def gain(s: Array) -> str:
            reached = np.linalg.norm(b + np.einsum("un,und->ud", s, cascade), axis=1)
            db = abs(20 * np.log10(best.value / reached))
            return f"{db.mean():.3f} / {db.max():.3f}"

        lossy, plain = side_by_side(*calls, rounds=3)
        rounded = STATES[ideal.indices]
        cost = [f"{best.optimal.sum()} of 16", duration(lossy / 16), figure(lossy / plain)]
        return [name, *cost, gain(rounded), gain(_ascent(cascade, b, rounded))]

    print(f"{source} channels")
    header = ["Direct path", "Proven", "Time", "Over 4-PSK's"]
    header += ["Gain over rounding, dB, mean / most", "Over ascent from there"]
    table(header, [row("no", None), row("yes", paths)])


def cluster() -> None:
    """one long problem on two Dask workers, against one local thread"""
    from distributed import Client

    def row(N: int, D: int, client: Client) -> list[str]:
        V = rayleigh(N, D)
        here, there = side_by_side(
            partial(mpskcore.maximize, V, 4, 1),
            partial(mpskcore.distributed.maximize, V, 4, client),
            rounds=3,
            pick=np.median,
        )
        return [f"{N:,} x {D}, M = 4", duration(here), duration(there), f"{here / there:.2f}"]

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        rows = [row(256, 6, client), row(1024, 5, client)]
    table(["Problem", "Local", "Cluster", "Ratio"], rows)
