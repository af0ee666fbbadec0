"""Join columns of real and imaginary parts, as an option or a header says."""

import re

from .._variables import Array, ReadError, join_parts
from ._numbers import Row, quote

_REAL = {"re", "real", "realteil", "inphase"}
_IMAGINARY = {"im", "imag", "imaginary", "imaginärteil", "quadrature"}
_MODULUS = {"abs", "mag", "magnitude", "amp", "amplitude", "modulus", "db"}
_ANGLE = {"phase", "angle", "ang", "arg"}
_WORD = re.compile(r"[A-Z]+(?![a-zä])|[A-Z]?[a-zä]+|[0-9]+|[^\W_]")
_CHOICES = "pass pairs='interleaved', pairs='halves' or pairs='none'"


def join_pairs(array: Array, pairs: str | None) -> Array:
    """Join along the last axis: (re, im, re, im) if interleaved, (re, re, im, im) in halves."""
    if pairs in (None, "none"):
        return array
    width = array.shape[-1] if array.ndim else 1
    if width % 2:
        raise ReadError(f"pairs={pairs!r} needs an even number of columns, not {width}")
    if pairs == "interleaved":
        real, imaginary = array[..., ::2], array[..., 1::2]
    else:
        real, imaginary = array[..., : width // 2], array[..., width // 2 :]
    if array.dtype.kind != "c":
        return join_parts(real, imaginary)
    if real.imag.any() or imaginary.real.any():
        raise ReadError(f"the entries are already complex, so leave out pairs={pairs!r}")
    return join_parts(real.real, imaginary.imag)


def join_named_pairs(matrix: Array, headers: list[Row], skipped: int) -> Array:
    """Join by the lowest line above the matrix that names real and imaginary parts."""
    width = matrix.shape[1]
    if matrix.dtype.kind == "c" or width == 1:
        return matrix
    for line, names in reversed(headers):
        words = {word for name in names for word in _words(name)}
        aligned = len(names) in (width, width + skipped)
        if words & _MODULUS and words & _ANGLE and aligned:
            raise ReadError(
                f"line {line}: the columns are magnitudes and phases; convert them to real and "
                "imaginary parts, or pass pairs='none' to read them as they are"
            )
        if aligned and (words & _IMAGINARY or {"i", "q"} <= words):
            real, imaginary = _match(line, names[-width:], bool(words & _IMAGINARY))
            return join_parts(matrix[:, real], matrix[:, imaginary])
        if words & _REAL and words & _IMAGINARY:
            raise ReadError(
                f"line {line} speaks of real and imaginary parts but does not name each of the "
                f"{width} columns; {_CHOICES}"
            )
    return matrix


def _words(name: str) -> list[str]:
    name = re.sub(r"(?i)in-phase", "inphase", name)
    return [word.lower() for word in _WORD.findall(name)]


def _match(line: int, names: list[str], spelled_out: bool) -> tuple[list[int], list[int]]:
    """The real columns and their partners: names that agree but for the word for the part."""
    markers = (_REAL, _IMAGINARY) if spelled_out else ({"i"}, {"q"})
    parts: tuple[dict[tuple[str, ...], list[int]], ...] = ({}, {})
    for column, name in enumerate(names):
        words = _words(name)
        found = [k for k in (0, 1) if markers[k].intersection(words)]
        if len(found) != 1:
            raise ReadError(
                f"line {line}: column {quote(name)} is neither a real nor an imaginary part; "
                f"drop it with skip_columns=, or {_CHOICES}"
            )
        stem = tuple(word for word in words if word not in markers[found[0]])
        parts[found[0]].setdefault(stem, []).append(column)
    pairs: list[tuple[int, int]] = []
    for stem in {**parts[0], **parts[1]}:
        real, imaginary = parts[0].get(stem, []), parts[1].get(stem, [])
        if len(real) != len(imaginary):
            name = names[(real + imaginary)[-1]]
            raise ReadError(f"line {line}: column {quote(name)} has no partner; {_CHOICES}")
        pairs += zip(real, imaginary, strict=True)
    pairs.sort()
    return [real for real, _ in pairs], [imaginary for _, imaginary in pairs]
