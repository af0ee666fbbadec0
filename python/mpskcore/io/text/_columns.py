"""Join pairs of real columns into complex ones, as an option or a header says."""

import re
from typing import NamedTuple

import numpy as np

from .._options import Options
from .._variables import Array, Doubt, ReadError, join_parts
from . import _polar
from ._numbers import Row, is_number, quote
from ._polar import MODULUS_WORDS, PHASE_WORDS
from ._units import refuse_mixed_units

_REAL = {"re", "real", "realteil", "inphase"}
_IMAGINARY = {"im", "imag", "imaginary", "imaginärteil", "quadrature"}
_AXES = {"freq", "frequency", "frequenz", "hz", "time", "timestamp", "stimulus", "wavelength"}
_SWEEP = _AXES | {"state", "code", "bias"}
_REFERENCE = re.compile(r"ref\w*\W*imp|port\W*imp|z_?ref|z_?[0o]\b.*(?:ohm|Ω)", re.I)  # impedance
_INDEX = {"index", "idx", "element", "antenna", "sample", "row", "n"}
_WORD = re.compile(r"[A-Z]+(?![a-zä])|[A-Z]?[a-zä]+|[0-9]+|[^\W_]")
_DECIBEL = re.compile(r"dB(?:FS|[imcVW])?(?![a-z])(?:20)?|(?<![A-Za-z])(?i:db[im]|d b)(?![a-z])")
_HERTZ = re.compile(r"[kMGT]?Hz")
_QUANTITY = re.compile(r"(?<![\w.,])[-+]?\d[\d.]* ?(?:db|deg|rad|°)\w*", re.I)  # as in "at 20 dB"
_PHRASE = re.compile(r"[A-Z][a-z]+(?: [A-Za-z][a-z]+)+")  # "Frequency response" may be a title
_CHOICES = "pass pairs='interleaved', pairs='halves' or pairs='none'"


class _Column(NamedTuple):
    name: str
    words: list[str]
    place: int  # among all the columns of the file, from 1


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
    if options.pairs == "none":
        return matrix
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
    if options.skip_columns != 0:
        for line, found in named:
            _check_settings(matrix, line, found, notes)
    return join_pairs(matrix, options, notes)


def is_header(names: list[str], width: int, above: list[list[str]]) -> bool:
    """Whether a comment among the rows names the columns, as one `above` does or in known words."""
    if not _columns(names, width, 0) or any(map(is_number, names)):
        return False
    known = _REAL | _IMAGINARY | _AXES | _polar.UNIT_WORDS
    return (width > 1 and names in above) or all(known.intersection(_words(n)) for n in names)


def _is_setting(column: _Column) -> bool:
    """Whether the name is that of a condition of the measurement, and not of its result."""
    return bool(_SWEEP.intersection(column.words) or _REFERENCE.search(column.name))


def _check_settings(matrix: Array, line: int, columns: list[_Column], notes: list[str]) -> None:
    """Refuse frequencies, times or an impedance beside columns that do not pair up.

    The numbers must bear the name out, since the words of a title may be as many as the columns.
    """
    named = [
        (k, column)
        for k, column in enumerate(columns)
        if _AXES.intersection(column.words) or _REFERENCE.search(column.name)
    ]
    # There may be one column for each frequency, and a line with a number in it is a sentence.
    if len(named) == len(columns) or any(is_number(column.name) for column in columns):
        return
    found = [(k, column) for k, column in named if _is_swept(matrix[:, k])]
    if not found:
        return
    k, column = found[-1]
    way = f"drop it with skip_columns={column.place}" if k + 1 == len(found) else "remove it"
    place = f"line {line}: column {quote(column.name)}"
    if not _PHRASE.fullmatch(" ".join(column.name for column in columns)):
        raise ReadError(f"{place} is no part of the matrix; {way}")
    notes.append(Doubt(f"{place} is read as data; unless that line is a title, {way}"))


def _is_swept(values: Array) -> bool:
    """Whether the values are real, and stand still, run one way or start again."""
    rises, falls = values.real[1:] > values.real[:-1], values.real[1:] < values.real[:-1]
    return not values.imag.any() and (not rises.any() or not falls.any() or _restarts(values))


def _restarts(values: Array) -> bool:
    return bool(((values[1:] == values[0]) & (values[:-1] != values[0])).any())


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
    if not (words & MODULUS_WORDS and words & PHASE_WORDS):
        lone = next((c for c in columns if _polar.UNIT_WORDS.intersection(c.words)), None)
        if lone and not options.polar:
            raise ReadError(
                f"line {line}: column {quote(lone.name)} is half of a complex number; give each "
                "magnitude its phase, as in 'mag (dB),phase (deg)', or pass pairs='none' if the "
                "numbers themselves are meant"
            )
        return None
    moduli, phases = _match(matrix, line, columns, (MODULUS_WORDS, PHASE_WORDS), options, notes)
    joined = []
    for m, p in zip(moduli, phases, strict=True):
        polar = options.polar or _polar.units(
            line, set(columns[m].words), set(columns[p].words), matrix[:, m]
        )
        joined.append(_polar.join_polar(matrix[:, m], matrix[:, p], polar))
        notes.append(f"converted from {_polar.in_words(polar)}")
    return np.stack(joined, axis=1)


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
    parts: tuple[dict[tuple[str, ...], list[int]], ...] = ({}, {})
    strays: dict[int, str] = {}
    for k, (name, words, _) in enumerate(columns):
        found = [part for part in (0, 1) if markers[part].intersection(words)]
        counts = bool(_SWEEP.intersection(words) or (words and _INDEX.issuperset(words)))
        if (counts and not found) or (any(parts) and _REFERENCE.search(name)):
            notes.append(f"without the column {quote(name)}")
            if _AXES.intersection(words) and _restarts(matrix[:, k]):
                stacked = "starts again, so several sweeps are read as one, end to end"
                notes.append(Doubt(f"line {line}: column {quote(name)} {stacked}"))
        elif len(found) != 1:
            kind = "a magnitude nor a phase" if polar else "a real nor an imaginary part"
            strays[k] = f"is neither {kind}"
        else:
            stem = tuple(word for word in words if word not in ignored)
            parts[found[0]].setdefault(() if options.pairs else stem, []).append(k)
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
