"""Text pasted from a console or a script: assignments, and MATLAB's display of a matrix."""

import re

import numpy as np

from .._options import Options
from .._variables import Array, ReadError, Variable, parsed
from ._decode import Line, without_comments
from ._literal import OPENING, read_literal
from ._numbers import is_number, parse, quote
from ._table import read_table

_PROMPT = re.compile(r"\s*(?:K?>>>?|octave:\d+>|In \[\d+\]:)\s*")
_OUTPUT = re.compile(r"\s*Out\[\d+\]:")
_ASSIGNMENT = re.compile(r"\s*([A-Za-z_][\w.]*)(\([:,\d ]*\))?\s*=(.*)")
_SCALE = re.compile(r"\s*(?:(\d[\d.]*(?:e[+-]?\d+)?)\s*\*|Common scale factor is (\S+))\s*", re.I)
_COLUMNS = re.compile(r"\s*Columns? (\d+)(?: (?:through|to|and) (\d+))?:?\s*")
_DESCRIPTION = re.compile(
    r"\s*(?:(\d+)[x×](\d+) [a-z][a-z\d ]+|(?:Diagonal|Permutation) Matrix)\s*"
)


def recognises(lines: list[Line]) -> bool:
    for _, text in without_comments(lines):
        text = _OUTPUT.sub("", _PROMPT.sub("", text, 1) if _PROMPT.match(text) else text)
        if assignment := _ASSIGNMENT.match(text):
            if not assignment[3].strip() or OPENING.match(assignment[3]):
                return True
        elif OPENING.match(text) or _SCALE.fullmatch(text) or _COLUMNS.fullmatch(text):
            return True
    return False


def variables(lines: list[Line], options: Options, notes: list[str]) -> list[Variable]:
    if options.skip_columns or options.decimal == ",":
        raise ReadError("skip_columns and decimal apply to tables, not to pasted output or code")
    sections: dict[str, list[Line]] = {"": []}
    name = ""
    for number, text in _without_commands(without_comments(lines)):
        if assignment := _ASSIGNMENT.match(text):
            name, part, text = assignment.groups()
            if part:
                raise ReadError(f"line {number}: {name}{part} is part of an array; save it as .mat")
            if name in sections:
                raise ReadError(f"line {number}: {name} is given twice; keep one")
            sections[name] = []
        sections[name].append(Line(number, text))
    unnamed = sections.pop("")
    while unnamed and _is_title(unnamed[0].text):
        del unnamed[0]
    if unnamed and sections:
        raise ReadError(
            f"line {unnamed[0].number}: these numbers belong to no variable; pass "
            f"skip_rows={unnamed[-1].number} to leave them out"
        )
    return [_variable(*section, options, notes) for section in (sections or {"": unnamed}).items()]


def _without_commands(lines: list[Line]) -> list[Line]:
    """Drop what was typed at a prompt, unless it is a literal and no output repeats it."""
    output = [Line(n, _OUTPUT.sub("", text)) for n, text in lines if not _PROMPT.match(text)]
    if recognises(output):
        return output
    typed = [Line(number, _PROMPT.sub("", text, 1)) for number, text in lines]
    return [line for line in typed if line.text.strip()]


def _is_title(text: str) -> bool:
    if OPENING.match(text) or any(p.fullmatch(text) for p in (_SCALE, _COLUMNS, _DESCRIPTION)):
        return False
    return bool(re.match(r"\s*[^\W\d]{2}", text)) and not is_number(text.split()[0])


def _variable(name: str, lines: list[Line], options: Options, notes: list[str]) -> Variable:
    lines = [line for line in lines if line.text.strip()]
    if not lines:
        raise ReadError(f"no numbers follow '{name} ='")
    if OPENING.match(lines[0].text):
        return parsed(name, read_literal(lines))
    if len(lines) == 1 and re.fullmatch(r"""\s*('[^']*'|"[^"]*");?\s*""", lines[0].text):
        return Variable(name, kind="text")
    return parsed(name, _read_display(lines, options, notes))


def _read_display(lines: list[Line], options: Options, notes: list[str]) -> Array:
    """An optional size, an optional common factor, then blocks of columns."""
    start = lines[0].number
    if size := _DESCRIPTION.fullmatch(lines[0].text):
        lines = lines[1:]
    scale = 1.0
    if lines and (factor := _SCALE.fullmatch(lines[0].text)):
        value = parse(factor[1] or factor[2])
        if not isinstance(value, float) or not np.isfinite(value):
            raise ReadError(f"line {lines[0].number}: {quote(factor[0])} is not a scale factor")
        scale, lines = value, lines[1:]
    plain = Options(options.delimiter, skip_rows=0, skip_columns=0, pairs="none")
    starts = [k for k, line in enumerate(lines) if _COLUMNS.fullmatch(line.text)]
    if not starts:
        matrix = read_table(lines, plain, notes)
        is_size = re.split(r"[\s,;]+", lines[0].text.strip()) == [*map(str, matrix[1:].shape)]
        if is_size and "." in "".join(line.text for line in lines):  # a display has one format
            raise ReadError(
                f"line {lines[0].number} may be the size of what follows; remove it if it is, or "
                "give its numbers a decimal point if it is a row"
            )
    elif starts[0]:
        raise ReadError(f"line {lines[0].number}: the 'Columns' line above this row is missing")
    else:
        blocks: list[Array] = []
        for first, last in zip(starts, [*starts[1:], None], strict=True):
            blocks.append(_read_block(lines[first:last], blocks, plain))
        matrix = np.hstack(blocks)
    if size and size[1] and matrix.shape != (int(size[1]), int(size[2])):
        raise ReadError(f"line {start}: {size[1]}x{size[2]} is not the size of what follows")
    return matrix * scale


def _read_block(lines: list[Line], before: list[Array], options: Options) -> Array:
    heading = _COLUMNS.fullmatch(lines[0].text)
    assert heading is not None
    place = f"line {lines[0].number}: {quote(heading[0].strip())}"
    first, last = int(heading[1]), int(heading[2] or heading[1])
    if first != (expected := 1 + sum(block.shape[1] for block in before)):
        raise ReadError(f"{place} should start at column {expected}")
    if len(lines) == 1:
        raise ReadError(f"{place} has no rows")
    block = read_table(lines[1:], options, [])
    shape = (len(before[0] if before else block), last - first + 1)
    if block.shape != shape:
        raise ReadError(
            f"{place} has {len(block)}x{block.shape[1]} entries, not {shape[0]}x{shape[1]}"
        )
    return block
