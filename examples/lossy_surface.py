"""A reflecting surface whose 2-bit elements have uneven phases, and a loss that depends on them."""

import numpy as np
from mpskcore.beamforming import configure_surface

STATES = np.array([1, 0.8, 0.55, 0.85]) * np.exp(1j * np.radians([0, 80, 175, 250]))
ELEMENTS, ANTENNAS = 128, 3

rng = np.random.default_rng(0)
to_surface = rng.normal(size=(ELEMENTS, 2)) @ [1, 1j]
to_station = rng.normal(size=(ELEMENTS, ANTENNAS, 2)) @ [1, 1j]
direct = 5 * rng.normal(size=(ANTENNAS, 2)) @ [1, 1j]
cascade = to_surface[:, None] * to_station

best = configure_surface(cascade, STATES, direct=direct)
as_if_ideal = STATES[configure_surface(cascade, 4, direct=direct).indices]
usual = np.linalg.norm(direct + as_if_ideal @ cascade)

print(f"states in use:  {np.bincount(best.indices)}")
print(f"gain over the settings for ideal elements: {20 * np.log10(best.value / usual):.2f} dB")
print(f"proven optimal: {best.optimal}")
