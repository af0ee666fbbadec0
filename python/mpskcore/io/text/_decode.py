"""From bytes to numbered lines, whatever the encoding and the line ends."""

import math
import os
import re
from typing import BinaryIO, NamedTuple

from charset_normalizer import CharsetMatch, from_bytes

from .._variables import MAX_TEXT_BYTES, ReadError

_ENCODINGS = ["utf_8", "cp1252", "cp437"]
_ENCODINGS += [f"utf_{bits}{order}" for bits in (16, 32) for order in ("", "_le", "_be")]
_ASCII = dict.fromkeys([*b"\t\n\r", *range(0x20, 0x7F)])
_TYPOGRAPHY = {
    **dict.fromkeys("\u2010\u2011\u2013\u2212", "-"),
    **dict.fromkeys("\u201c\u201d\u201e", '"'),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f", ""),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},  # full-width forms
}
# A no-break space before three digits may group thousands, so it must not split a cell.
_GROUPING_SPACE = re.compile(r"(?<![\d.,])(\d{1,3})[\xa0\u2009\u202f](?=\d{3}(?!\d))")
_OTHER_SPACE = re.compile(r"[^\S\n\t ]")
_COMMENT = re.compile(r"\s*(?:%|//|\"?!|#(?!(?:N/A|N/D|NV)\b|[A-Z/0]+[!?]|#+[,;\t][#\d+-]))[#%]*")
_TRAILING_COMMENT = re.compile(
    r"(?<=[\d.ij)\]\[;,\"])(?:\s+|(?<=[;\[\]])(?=%))"
    r"(?://|!|%(?=[ %]*[^\W\d])|#(?= |[a-z]|[A-Z][a-z])).*"
)


class Line(NamedTuple):
    number: int
    text: str


def read_bytes(file: BinaryIO) -> bytes:
    size = file.seek(0, os.SEEK_END)
    if size > MAX_TEXT_BYTES:
        raise ReadError(
            f"{size:,} bytes is over the limit of {MAX_TEXT_BYTES:,} for text, and this is no "
            "known binary format; save the matrix as .mat or .npy"
        )
    file.seek(0)
    return file.read(size)


def read_lines(data: bytes) -> list[Line]:
    text = _decode(data).rstrip("\x1a")
    if re.search(r"[\x00-\x06]", text) or not (text.isascii() or re.search(r"[\d\n]", text)):
        raise ReadError("this is neither text nor a known binary format, or it is damaged")
    return lines_of(text)


def lines_of(text: str) -> list[Line]:
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    if not text.isascii():
        text = _GROUPING_SPACE.sub(r"\1'", text.translate(str.maketrans(_TYPOGRAPHY)))
        text = _OTHER_SPACE.sub(" ", text)
    return [Line(*line) for line in enumerate(text.split("\n"), 1)]


def _decode(data: bytes) -> str:
    readings = from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)
    return str(min(readings, key=_strangeness))


def _strangeness(reading: CharsetMatch) -> tuple[int, bool]:
    """A table is nearly all ASCII. The library's own ranking is for prose, and garbles "−2"."""
    return len(str(reading).translate(_ASCII)), reading.encoding == "cp437"


def comment(text: str) -> str | None:
    """The words of a comment line. A spreadsheet's #N/A or #DIV/0! starts no comment."""
    match = _COMMENT.match(text)
    return text[match.end() :] if match else None


def without_comments(lines: list[Line]) -> list[Line]:
    """The lines that hold something, each cut at its comment."""
    kept = []
    for number, text in lines:
        if "#" in text or "%" in text or "!" in text or "//" in text:
            text = _TRAILING_COMMENT.sub("", text) if comment(text) is None else ""
        if text.strip() and not text.startswith("```"):  # the fence around a pasted block
            kept.append(Line(number, text))
    return kept
