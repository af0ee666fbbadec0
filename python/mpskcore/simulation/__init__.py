"""Seeded Monte Carlo error rates in Rayleigh fading, and the paper's figures."""

from ._figures import draw_figures
from ._links import beamforming_error_rate, detection_error_rate
from ._monte_carlo import ErrorRate

__all__ = ["ErrorRate", "beamforming_error_rate", "detection_error_rate", "draw_figures"]
