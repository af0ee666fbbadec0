"""Seeded channels of a reflecting surface. A cascade has a row for each element."""

import os
from pathlib import Path

import numpy as np
from measure import Array, rayleigh

FACTORY = Path(os.environ.get("MPSKCORE_DATA", "../shared/data"), "factory_paths.npz")
"""The ten strongest paths on each link of a ray-traced 60 GHz factory, for 32 users.

They come from WiSeCom-Lab/RIS-ray-tracing (MIT). A path is its phase in degrees, its delay in
seconds, its gain in dBm, and the azimuth and elevation in degrees of arrival and of departure.
"""

NO_FACTORY = f"The ray-traced channels need {FACTORY}. Set MPSKCORE_DATA to its folder."
BAND = np.linspace(-200e6, 200e6, 64, endpoint=False)
"""64 subcarriers over 400 MHz, as offsets from the carrier."""

WIDEST_ANGLE = np.pi / 3  # of a line of sight, from broadside


def line_of_sight(N: int, count: int, seed: int) -> Array:
    """Return (N, count) plane waves from random angles, on a line at half a wavelength."""
    angles = np.random.default_rng(seed).uniform(-WIDEST_ANGLE, WIDEST_ANGLE, count)
    return np.exp(1j * np.pi * np.outer(np.arange(N), np.sin(angles)))


def rician(N: int, D: int, k_db: float, seed: int) -> Array:
    """Return the (N, D) cascade from one user to D antennas, with entries of unit mean power.

    On both hops, the line of sight is k_db above the scattered power.
    """
    scattered = 1 / (1 + 10 ** (k_db / 10))
    at_surface, at_station = line_of_sight(N, 2, 3 * seed), line_of_sight(D, 1, 3 * seed + 1)
    sight = at_surface[:, [0] + [1] * D] * np.r_[1, at_station[:, 0]]
    hops = (1 - scattered) ** 0.5 * sight + scattered**0.5 * rayleigh(N, 1 + D, seed=3 * seed + 2)
    return hops[:, :1] * hops[:, 1:]


def factory(user: int, side: int, antennas: int, band: Array | None = None) -> tuple[Array, Array]:
    """Return the cascade and the direct path of a square surface, before a line of antennas.

    There is a column for each antenna and each frequency of `band`, or the carrier alone.
    """
    offsets = np.zeros(1) if band is None else band
    surface, station, point = _panel(side, side), _panel(antennas, 1), _panel(1, 1)
    with np.load(FACTORY) as file:
        incoming = _link(file["station_surface"], station, surface, offsets)
        outgoing = _link(file["surface_user"][user], surface, point, offsets)
        direct = _link(file["station_user"][user], station, point, offsets)
    return (incoming * outgoing.swapaxes(0, 1)).reshape(side**2, -1), direct.ravel()


def _panel(columns: int, rows: int) -> Array:
    """Return the (x, z) of each element of an upright panel, in half wavelengths."""
    return np.indices((columns, rows)).reshape(2, -1).T


def _link(paths: Array, sender: Array, receiver: Array, offsets: Array) -> Array:
    """Return the sum of the paths, as (receiver's elements, sender's elements, frequencies)."""

    def response(panel: Array, azimuth: Array, elevation: Array) -> Array:
        towards = [np.cos(azimuth) * np.cos(elevation), np.sin(elevation)]
        return np.exp(1j * np.pi * panel @ towards)

    phase, delay, dbm = paths[:, :3].T
    angles = np.radians(paths[:, 3:7].T)
    amplitude = np.sqrt(1e-3 * 10 ** (dbm / 10)) * np.exp(1j * np.radians(phase))
    spectra = amplitude[:, None] * np.exp(-2j * np.pi * np.outer(delay, offsets))
    return (response(receiver, *angles[:2])[:, None] * response(sender, *angles[2:])) @ spectra
