"""Join pairs of real columns into complex ones, as an option or a header says."""

import re
from typing import NamedTuple

import numpy as np

from .._options import Options
from .._variables import Array, ReadError, join_parts
from . import _polar
from ._numbers import Row, is_number, quote
from ._polar import MODULUS_WORDS, PHASE_WORDS

_REAL = {"re", "real", "realteil", "inphase"}
_IMAGINARY = {"im", "imag", "imaginary", "imaginärteil", "quadrature"}
_SWEEP = {"freq", "frequency", "frequenz", "hz", "time", "stimulus", "state", "code", "bias"}
_INDEX = {"index", "idx", "element", "antenna", "sample", "row", "n"}
_WORD = re.compile(r"[A-Z]+(?![a-zä])|[A-Z]?[a-zä]+|[0-9]+|[^\W_]")
_DECIBEL = re.compile(r"dB(?:FS|[imcVW])?(?![a-z])(?:20)?|(?<![A-Za-z])(?i:db[im]|d b)(?![a-z])")
_HERTZ = re.compile(r"[kMGT]?Hz")
_QUANTITY = re.compile(r"(?<![\w.,])[-+]?\d[\d.]* ?(?:db|deg|rad|°)\w*", re.I)  # as in "at 20 dB"
_CHOICES = "pass pairs='interleaved', pairs='halves' or pairs='none'"


class _Column(NamedTuple):
    name: str
    words: list[str]


def join_pairs(array: Array, options: Options, notes: list[str]) -> Array:
    """Join along the last axis: (re, im, re, im) if interleaved, (re, re, im, im) in halves."""
    pairs, polar = options.pairs, options.polar
    if pairs == "none" or not (pairs or polar):
        return array
    option = f"polar={polar!r}" if polar else f"pairs={pairs!r}"
    width = array.shape[-1] if array.ndim else 1
    if width % 2:
        raise ReadError(f"{option} needs an even number of columns, not {width}")
    if pairs == "halves":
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


def join_columns(
    matrix: Array, headers: list[Row], skipped: int, options: Options, notes: list[str]
) -> Array:
    """Join as the options say, or else by the lowest line above the matrix that names the parts."""
    width = matrix.shape[1]
    if matrix.dtype.kind == "c" or options.pairs == "none":
        return join_pairs(matrix, options, notes)
    for k, (line, names) in reversed(list(enumerate(headers))):
        words = {word for name in names for word in _words(_QUANTITY.sub("", name))}
        columns = _columns(names, width, skipped)
        cartesian = words & _IMAGINARY or {"i", "q"} <= words
        if columns and cartesian:
            if options.polar:
                raise ReadError(f"line {line} names real and imaginary parts; leave out polar=")
            if options.pairs and not words & _SWEEP:
                break
            markers = (_REAL, _IMAGINARY) if words & _IMAGINARY else ({"i"}, {"q"})
            real, imaginary = _match(line, columns, markers, options, notes)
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
    return join_pairs(matrix, options, notes)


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
            return [_Column(name, _words(_QUANTITY.sub("", name))) for name in cells[-width:]]
    return None


def _stacked(upper: _Column, lower: _Column) -> _Column:
    """Add the line above if it, too, says what the column holds."""
    known = MODULUS_WORDS | PHASE_WORDS | _polar.FILLER_WORDS | _SWEEP
    if not known.intersection(upper.words):
        return lower
    return _Column(f"{upper.name} {lower.name}", upper.words + lower.words)


def _join_polar(
    matrix: Array, line: int, columns: list[_Column], options: Options, notes: list[str]
) -> Array | None:
    words = {word for column in columns for word in column.words}
    if any(is_number(column.name) for column in columns):  # a sentence, not a header
        return None
    if not (words & MODULUS_WORDS and words & PHASE_WORDS):
        lone = next((c for c in columns if _polar.UNIT_WORDS.intersection(c.words)), None)
        if lone and not options.polar:
            raise ReadError(
                f"line {line}: column {quote(lone.name)} is half of a complex number; give each "
                "magnitude its phase, as in 'mag (dB),phase (deg)', or pass pairs='none' if the "
                "numbers themselves are meant"
            )
        return None
    moduli, phases = _match(line, columns, (MODULUS_WORDS, PHASE_WORDS), options, notes)
    joined = []
    for m, p in zip(moduli, phases, strict=True):
        polar = options.polar or _polar.units(
            line, set(columns[m].words), set(columns[p].words), matrix[:, m]
        )
        joined.append(_polar.join_polar(matrix[:, m], matrix[:, p], polar))
        notes.append(f"converted from {_polar.in_words(polar)}")
    return np.stack(joined, axis=1)


def _match(
    line: int,
    columns: list[_Column],
    markers: tuple[set[str], set[str]],
    options: Options,
    notes: list[str],
) -> tuple[list[int], list[int]]:
    """The first columns and their partners: names that agree but for the words for the part."""
    polar = markers[0] is MODULUS_WORDS
    ignored = markers[0] | markers[1] | (_polar.FILLER_WORDS if polar else set())
    parts: tuple[dict[tuple[str, ...], list[int]], ...] = ({}, {})
    for place, (name, words) in enumerate(columns):
        found = [k for k in (0, 1) if markers[k].intersection(words)]
        if not found and (_SWEEP.intersection(words) or (words and _INDEX.issuperset(words))):
            notes.append(f"without the column {quote(name)}")
            continue
        if len(found) != 1:
            kind = "a magnitude nor a phase" if polar else "a real nor an imaginary part"
            way = "remove it" if any(parts) else "drop it with skip_columns="
            raise ReadError(f"line {line}: column {quote(name)} is neither {kind}; {way}")
        stem = tuple(word for word in words if word not in ignored)
        parts[found[0]].setdefault(() if options.pairs else stem, []).append(place)
    pairs: list[tuple[int, int]] = []
    for stem in {**parts[0], **parts[1]}:
        first, second = parts[0].get(stem, []), parts[1].get(stem, [])
        if len(first) != len(second):
            way = "remove it, or name the two of a pair alike"
            raise ReadError(
                f"line {line}: column {quote(columns[(first + second)[-1]].name)} has no partner; "
                + (way if polar or len(columns) % 2 else _CHOICES)
            )
        pairs += zip(first, second, strict=True)
    pairs.sort()
    return [first for first, _ in pairs], [second for _, second in pairs]
