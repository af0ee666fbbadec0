"""Columns of magnitude or dB with phase, as analysers and field solvers export them."""

import numpy as np

from .._variables import Array, ReadError

_LINEAR = {"abs", "mag", "magnitude", "amp", "ampl", "amplitude", "modulus", "betrag", "linmag"}
_LINEAR |= {"lin", "linear"}
_DECIBELS = {"db", "log", "logmag"}
_DEGREES = {"deg", "degree", "degrees", "grad"}
_RADIANS = {"rad", "radian", "radians"}
PHASES = {"phase", "arg", "cang", "phs", "pha"}
_ANGLES = PHASES | {"angle", "ang", "winkel"}
# With these words, the sign of a level in dB is in doubt.
_LOSSES = {"loss", "attenuation", "att", "atten", "il", "rl", "isolation", "dämpfung"}

MODULUS_WORDS = _LINEAR | _DECIBELS
PHASE_WORDS = _ANGLES | _DEGREES | _RADIANS
UNIT_WORDS = {"db", "deg", "degrees", "rad", "radians"}  # which mean nothing else in a header
# These say nothing of which phase goes with which magnitude.
FILLER_WORDS = {
    "gain",
    "level",
    "power",
    "shift",
    "in",
    "unwrapped",
    "v",
    "u",
    "insertion",
} | _LOSSES
ASK = (
    "put the units in the header, as in 'mag (dB),phase (deg)', or pass polar= with db-deg, "
    "db-rad, linear-deg or linear-rad"
)


def refuse_unsigned(line: int, moduli: list[list[str]]) -> None:
    """Refuse the columns that have these words, if they hold a loss or a linear power."""
    place = f"line {line}: the columns are magnitudes and phases"
    for words in moduli:
        if _LOSSES.intersection(words):
            raise ReadError(
                f"{place}, but a loss may have either sign; write it as a gain, under a header "
                "such as 'gain (dB)'"
            )
        if "power" in words and not _DECIBELS.intersection(words):
            raise ReadError(f"{place}, but a power is the square of a magnitude; take its root")


def units(line: int, modulus: set[str], phase: set[str], moduli: Array) -> str:
    """Return the `polar` option that the words above a pair of columns stand for."""
    place = f"line {line}: the columns are magnitudes and phases"
    if bool(phase & _DEGREES) == bool(phase & _RADIANS):
        raise ReadError(f"{place}, in degrees or in radians; {ASK}")
    if not modulus & _DECIBELS and (moduli < 0).any():
        raise ReadError(f"{place}, and a magnitude below 0 suggests dB; {ASK}")
    return ("db" if modulus & _DECIBELS else "linear") + ("-deg" if phase & _DEGREES else "-rad")


def in_words(polar: str) -> str:
    modulus = "dB" if polar.startswith("db") else "magnitudes"
    return f"{modulus} and {'degrees' if polar.endswith('deg') else 'radians'}"


def join_polar(moduli: Array, phases: Array, polar: str) -> Array:
    if polar.startswith("db"):
        with np.errstate(over="ignore"):
            moduli = 10 ** (moduli / 20)
    elif (moduli < 0).any():
        raise ReadError(f"a magnitude is below 0, which does not fit polar={polar!r}")
    if not (np.isfinite(moduli).all() and np.isfinite(phases).all()):
        raise ReadError(f"a column is too large for {in_words(polar)}, or not finite")
    if polar.endswith("rad"):
        return np.asarray(moduli * np.exp(1j * phases))
    # Whole quarter turns are taken out first, so that 90 degrees is exactly j.
    quarters = np.round(phases / 90)
    axes = np.array([1, 1j, -1, -1j])[(quarters % 4).astype(int)]
    return np.asarray(moduli * axes * np.exp(1j * np.radians(phases - 90 * quarters)))
