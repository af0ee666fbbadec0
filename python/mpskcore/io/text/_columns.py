"""Join pairs of real columns into complex ones, as an option or a header says."""

import re
from typing import NamedTuple

import numpy as np

from .._options import Options
from .._variables import Array, ReadError, join_parts
from . import _polar
from ._axes import repeats
from ._numbers import Row, is_number, quote
from ._polar import MODULUS_WORDS, PHASE_WORDS
from ._units import refuse_mixed_units

_REAL = {"re", "real", "realteil", "inphase"}
_IMAGINARY = {"im", "imag", "imaginary", "imaginärteil", "quadrature"}
_CLOCKS = {"time", "timestamp"}  # which may be too coarse to tell each row from the next
_AXES = _CLOCKS | {"freq", "frequency", "frequenz", "hz", "stimulus", "wavelength"}
_SWEEP = _AXES | {"state", "code", "bias"}
_DIRECTIONS = {"theta", "phi", "azimuth", "elevation", "angle", "θ", "φ"}
_REFERENCE = re.compile(r"ref\w*\W*imp|port\W*imp|z_?ref|z_?[0o]\b.*(?:ohm|Ω)", re.I)  # impedance
_INDEX = {"index", "idx", "element", "antenna", "sample", "row", "n", "port", "subcarrier"}
_WORD = re.compile(r"[A-Z]+(?![a-zä])|[A-Z]?[a-zä]+|[0-9]+|[^\W_]")
_DECIBEL = re.compile(r"dB(?:FS|[imcVW])?(?![a-z])(?:20)?|(?<![A-Za-z])(?i:db[im]|d b)(?![a-z])")
_HERTZ = re.compile(r"[kMGT]?Hz")
_QUANTITY = re.compile(r"(?<![\w.,])[-+]?\d[\d.]* ?(?:db|deg|rad|°)\w*", re.I)  # as in "at 20 dB"
STACKED = "repeats, so the rows are several sweeps; keep one, or put them side by side"
_CHOICES = "pass pairs='interleaved', pairs='halves' or pairs='none'"


class _Column(NamedTuple):
    name: str
    words: list[str]
    place: int  # among all the columns of the file, from 1


_Stems = dict[tuple[str, ...], list[int]]
"""Columns, by the words of their names that do not say which part they hold."""


def join_pairs(array: Array, options: Options, notes: list[str]) -> Array:
    """Join along the last axis: (re, im, re, im) if interleaved, (re, re, im, im) in halves.

    A third or later axis that holds just the two parts is gone afterwards.
    """
    pairs, polar = options.pairs, options.polar
    if pairs == "none" or not (pairs or polar):
        return array
    option = f"polar={polar!r}" if polar else f"pairs={pairs!r}"
    width = array.shape[-1] if array.ndim else 1
    if width % 2:
        raise ReadError(f"{option} needs an even number of columns, not {width}")
    if width == 2 and array.ndim > 2:
        first, second = array[..., 0], array[..., 1]
    elif pairs == "halves":
        first, second = array[..., : width // 2], array[..., width // 2 :]
    else:
        first, second = array[..., ::2], array[..., 1::2]
    if array.dtype.kind == "c":
        if polar or first.imag.any() or second.real.any():
            raise ReadError(f"the entries are already complex, so leave out {option}")
        first, second = first.real, second.imag
    if polar:
        notes.append(f"converted from {_polar.in_words(polar)}")
        return _polar.join_polar(first, second, polar)
    return join_parts(first, second)


def join_named(
    matrix: Array, headers: list[Row], skipped: int, options: Options, notes: list[str]
) -> Array | None:
    """Join by the lowest line above the matrix that names the parts, if there is one."""
    width = matrix.shape[1]
    if options.pairs == "none":
        return None
    named = [(line, _columns(names, width, skipped) or []) for line, names in headers]
    aside = {c.place for _, columns in named for c in columns if _is_setting(c)}
    for line, found in named:
        refuse_mixed_units(line, [column.name for column in found if column.place not in aside])
    for k, (line, names) in reversed(list(enumerate([] if matrix.dtype.kind == "c" else headers))):
        words = {word for name in names for word in _words(_QUANTITY.sub("", name))}
        columns = _columns(names, width, skipped)
        cartesian = words & _IMAGINARY or {"i", "q"} <= words
        if columns and cartesian:
            if options.polar:
                raise ReadError(f"line {line} names real and imaginary parts; leave out polar=")
            if options.pairs and not any(map(_is_setting, columns)):
                break
            markers = (_REAL, _IMAGINARY) if words & _IMAGINARY else ({"i"}, {"q"})
            real, imaginary = _match(matrix, line, columns, markers, options, notes)
            return join_parts(matrix[:, real], matrix[:, imaginary])
        if columns and words & (MODULUS_WORDS | PHASE_WORDS):
            # Names and their units may stand on two lines.
            above = _columns(headers[k - 1].cells, width, skipped) if k else None
            if above and not options.polar and headers[k - 1].line == line - 1:
                columns = list(map(_stacked, above, columns))
            if (joined := _join_polar(matrix, line, columns, options, notes)) is not None:
                return joined
        elif not options.polar and words & MODULUS_WORDS and words & PHASE_WORDS:
            raise ReadError(
                f"line {line} speaks of magnitudes and phases but does not name each of the "
                f"{width} columns; {_polar.ASK}, or pairs='none' if they are plain numbers"
            )
        if words & _REAL and words & _IMAGINARY and not options.pairs:
            raise ReadError(
                f"line {line} speaks of real and imaginary parts but does not name each of the "
                f"{width} columns; {_CHOICES}"
            )
    return None


def named_axes(headers: list[Row], width: int, skipped: int) -> dict[int, str]:
    """The columns that are named for a frequency, a time, a direction, an index or an impedance."""
    found: dict[int, str] = {}
    for _, names in headers:
        columns = _columns(names, width, skipped) or []
        named = {k: column.name for k, column in enumerate(columns) if _is_axis(column)}
        # There may be one column for each frequency, and a line with a number in it is a sentence.
        if len(named) < len(columns) and not any(is_number(column.name) for column in columns):
            found |= named
    return found


def names_each(names: list[str], width: int, skipped: int) -> bool:
    """Whether a line has a name for each column."""
    return bool(_columns(names, width, skipped)) and not all(map(is_number, names))


def is_header(names: list[str], width: int, above: list[list[str]]) -> bool:
    """Whether a comment among the rows names the columns, as one `above` does or in known words."""
    if not _columns(names, width, 0) or any(map(is_number, names)):
        return False
    known = _REAL | _IMAGINARY | _AXES | _polar.UNIT_WORDS
    return (width > 1 and names in above) or all(known.intersection(_words(n)) for n in names)


def _is_setting(column: _Column) -> bool:
    """Whether the name is that of a condition of the measurement, and not of its result."""
    return bool(_SWEEP.intersection(column.words) or _REFERENCE.search(column.name))


def _is_axis(column: _Column) -> bool:
    """With a number in its name, as in "angle 30", a column holds the data at that place."""
    is_named = (_AXES | _DIRECTIONS).intersection(column.words) or _is_index(column.words)
    return bool(_REFERENCE.search(column.name) or (is_named and not re.search(r"\d", column.name)))


def _is_index(words: list[str]) -> bool:
    return bool(words) and _INDEX.issuperset(words)


def names_a_pair(first: str, second: str) -> bool:
    """Whether two names are those of the halves of a complex number."""
    left, right = set(_words(first)), set(_words(second))
    halves = (_REAL, _IMAGINARY), (MODULUS_WORDS, PHASE_WORDS)
    return any(left & one and right & other for one, other in halves)


def _words(name: str) -> list[str]:
    name = re.sub(r"(?i)in-phase", "inphase", name).replace("°", " deg ").replace("º", " deg ")
    name = _HERTZ.sub(" hz ", _DECIBEL.sub(" db ", name))
    return [word.lower() for word in _WORD.findall(re.sub(r"\|(.*)\|", r" abs \1", name))]


def _columns(names: list[str], width: int, skipped: int) -> list[_Column] | None:
    """The name of each column, if the line has one for each."""
    glued: list[str] = []
    for name in names:  # spaces may have split "Phase (deg)"
        if glued and name.startswith(("(", "[")) and not glued[-1].endswith((")", "]")):
            glued[-1] += " " + name
        else:
            glued.append(name)
    for cells in (names, glued):
        if len(cells) in (width, width + skipped):
            places = enumerate(cells[-width:], skipped + 1)
            return [_Column(name, _words(_QUANTITY.sub("", name)), k) for k, name in places]
    return None


def _stacked(upper: _Column, lower: _Column) -> _Column:
    """Add the line above if it, too, says what the column holds."""
    known = MODULUS_WORDS | PHASE_WORDS | _polar.FILLER_WORDS | _SWEEP
    if not known.intersection(upper.words):
        return lower
    return _Column(f"{upper.name} {lower.name}", upper.words + lower.words, lower.place)


def _join_polar(
    matrix: Array, line: int, columns: list[_Column], options: Options, notes: list[str]
) -> Array | None:
    words = {word for column in columns for word in column.words}
    if any(is_number(column.name) for column in columns):  # a sentence, not a header
        return None
    are_bare = options.unit_magnitudes and not words & MODULUS_WORDS
    if not (words & PHASE_WORDS and (words & MODULUS_WORDS or are_bare)):
        lone = next((c for c in columns if _polar.UNIT_WORDS.intersection(c.words)), None)
        if lone and not options.polar:
            raise ReadError(
                f"line {line}: column {quote(lone.name)} is half of a complex number; give each "
                "magnitude its phase, as in 'mag (dB),phase (deg)', or pass pairs='none' if the "
                "numbers themselves are meant"
            )
        return None
    if not options.polar:
        _polar.refuse_unsigned(
            line, [c.words for c in columns if MODULUS_WORDS.intersection(c.words)]
        )
    moduli, phases = _match(matrix, line, columns, (MODULUS_WORDS, PHASE_WORDS), options, notes)
    joined = []
    for m, p in zip(moduli, phases, strict=True):
        modulus, phase = set(columns[m].words), set(columns[p].words)
        if not options.polar and _may_be_a_direction(phase, modulus, comes_first=p < m):
            raise ReadError(
                f"line {line}: column {quote(columns[p].name)} may be a direction, and a pattern "
                "with no phase is no channel; if it is the phase, name it so, as in 'phase (deg)'"
            )
        sizes = np.ones(len(matrix)) if are_bare else matrix[:, m]
        polar = options.polar or _polar.units(line, modulus, phase, sizes)
        joined.append(_polar.join_polar(sizes, matrix[:, p], polar))
        notes.append(
            "with magnitudes of 1" if are_bare else f"converted from {_polar.in_words(polar)}"
        )
    return np.stack(joined, axis=1)


def _may_be_a_direction(angle: set[str], modulus: set[str], comes_first: bool) -> bool:
    """A bare "angle" is the phase only after a magnitude, and not beside an antenna's gain."""
    is_bare = not angle & _polar.PHASES and angle <= PHASE_WORDS | _polar.FILLER_WORDS
    return is_bare and (comes_first or "gain" in modulus)


def _is_one_pair(parts: tuple[_Stems, ...], columns: list[_Column]) -> bool:
    """Whether there is one magnitude and one phase, and at most one name says what it is of."""
    if any(sum(map(len, part.values())) != 1 for part in parts):
        return False
    [(modulus_stem, _)], [(phase_stem, [k])] = parts[0].items(), parts[1].items()
    return not (modulus_stem and phase_stem) and bool(_polar.PHASES.intersection(columns[k].words))


def _match(
    matrix: Array,
    line: int,
    columns: list[_Column],
    markers: tuple[set[str], set[str]],
    options: Options,
    notes: list[str],
) -> tuple[list[int], list[int]]:
    """The first columns and their partners: names that agree but for the words for the part."""
    polar = markers[0] is MODULUS_WORDS
    ignored = markers[0] | markers[1] | (_polar.FILLER_WORDS if polar else set())
    parts: tuple[_Stems, ...] = ({}, {})
    strays: dict[int, str] = {}
    stacked: list[int] = []
    for k, (name, words, _) in enumerate(columns):
        found = [part for part in (0, 1) if markers[part].intersection(words)]
        counts = bool(_SWEEP.intersection(words)) or _is_index(words)
        if (counts and not found) or (any(parts) and _REFERENCE.search(name)):
            notes.append(f"without the column {quote(name)}")
            is_clock = _CLOCKS.intersection(words) and (np.diff(matrix[:, k]) >= 0).all()
            if counts and repeats(matrix[:, k]) and not is_clock:
                stacked.append(k)
        elif len(found) != 1:
            kind = "a magnitude nor a phase" if polar else "a real nor an imaginary part"
            strays[k] = f"is neither {kind}"
        else:
            stem = tuple(word for word in words if word not in ignored)
            parts[found[0]].setdefault(() if options.pairs else stem, []).append(k)
    if stacked:
        name = columns[stacked[-1]].name
        start = min((own[0] for part in parts for own in part.values()), default=0)
        way = (
            f"pass skip_columns={columns[start].place - 1}"
            if stacked[-1] < start
            else "remove that column"
        )
        raise ReadError(f"line {line}: column {quote(name)} {STACKED}. For one long matrix, {way}")
    if polar and not parts[0]:  # phases alone
        parts = parts[1], parts[1]
    elif polar and _is_one_pair(parts, columns):
        parts = tuple({(): own} for part in parts for own in part.values())
    pairs: list[tuple[int, int]] = []
    halves: list[int] = []
    for stem in {**parts[0], **parts[1]}:
        first, second = parts[0].get(stem, []), parts[1].get(stem, [])
        while polar and len(second) > len(first) and second[0] < min(first, default=len(columns)):
            strays[second.pop(0)] = "has no partner"  # it may be an angle that was swept
        pairs += zip(first, second, strict=False)
        halves += first[len(second) :] + second[len(first) :]
    if strays or halves:
        k = max(strays or halves)
        way = "remove it" if strays else "remove it, or name the two of a pair alike"
        if pairs and not halves and k < min(map(min, pairs)):
            way = f"drop it with skip_columns={columns[k].place}"
        elif not (strays or polar or len(columns) % 2 or any(map(_is_setting, columns))):
            way = _CHOICES
        cause = strays.get(k, "has no partner")
        raise ReadError(f"line {line}: column {quote(columns[k].name)} {cause}; {way}")
    pairs.sort()
    return [first for first, _ in pairs], [second for _, second in pairs]
