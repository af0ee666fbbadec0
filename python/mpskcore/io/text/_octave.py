"""Octave's text format: "# name:" and "# type:" lines, further "# key: value" lines, then data."""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from .._variables import (
    MAX_DEPTH,
    Array,
    ReadError,
    Variable,
    cell_array,
    from_triplets,
    matlab_object,
    struct,
    struct_array_of_cells,
)
from ._decode import Line
from ._numbers import fault, parse

_KEYWORD = re.compile(r"[#%] *(\w+): *(.*?)\s*$")
_NUMERIC = re.compile(
    r"(float |u?int\d+ |sparse )?(complex |bool )?(diagonal )?(matrix|scalar)|bool"
)


def _keyword(line: Line) -> tuple[str, str]:
    match = _KEYWORD.match(line.text)
    return (match[1], match[2]) if match else ("", "")


def _starts(lines: list[Line]) -> list[int]:
    return [
        k
        for k in range(len(lines) - 1)
        if _keyword(lines[k])[0] == "name" and _keyword(lines[k + 1])[0] == "type"
    ]


def recognises(lines: list[Line]) -> bool:
    return bool(_starts([line for line in lines[:100] if line.text.strip()]))


class _Record:
    """The lines from one name to the next. The members of a container are further records."""

    def __init__(self, lines: list[Line]) -> None:
        self.line = lines[0].number
        self.keys = dict(map(_keyword, reversed(lines)))
        self.name, self.kind = self.keys["name"], self.keys["type"].removeprefix("global ")
        self.data = [line for line in lines if not line.text.startswith(("#", "%"))]

    def damaged(self, cause: str, line: int | None = None) -> ReadError:
        return ReadError(f"line {line or self.line}: in {self.name}, {cause}")

    def count(self, key: str) -> int:
        if not self.keys.get(key, "").isdecimal():
            raise self.damaged(f"the '# {key}:' line is missing or damaged")
        return int(self.keys[key])

    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keys:
            return tuple(map(int, self.data[0].text.split()))
        if self.kind.endswith(("scalar", "bool")):
            return (1, 1)
        return self.count("rows"), self.count("columns")

    def numbers(self, lines: list[Line], height: int, width: int | None = None) -> Array:
        """`height` numbers in all or, given `width`, that many lines of `width` numbers."""
        values = []
        for number, text in lines:
            cells = text.split()
            if width is not None and len(cells) != width:
                raise self.damaged(f"a row has {len(cells)} entries, not {width}", number)
            for cell in cells:
                if (value := parse(cell)) is None:
                    raise self.damaged(fault(cell), number)
                values.append(value)
        if len(values) != (expected := height * (width or 1)):
            raise self.damaged(f"{len(values)} entries follow a header that declares {expected}")
        return np.array(values).reshape(height, width or 1)

    def read(self, shape: tuple[int, ...]) -> Array:
        if "sparse" in self.kind:
            rows, columns, values = self.numbers(self.data, self.count("nnz"), 3).T
            return from_triplets(shape, rows.real - 1, columns.real - 1, values)
        if "diagonal" in self.kind:
            index = np.arange(min(shape))
            return from_triplets(shape, index, index, self.numbers(self.data, len(index))[:, 0])
        if "ndims" in self.keys:
            return self.numbers(self.data[1:], math.prod(shape)).reshape(shape, order="F")
        return self.numbers(self.data, *shape)


def variables(lines: list[Line]) -> list[Variable]:
    lines = [Line(number, text.strip()) for number, text in lines if text.strip()]
    starts = _starts(lines)
    records = (_Record(lines[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=True))
    return [_variable(record, records, 0) for record in records]


def _variable(record: _Record, records: Iterator[_Record], depth: int) -> Variable:
    """A container takes its members from `records`."""
    name, kind = record.name, record.kind
    if _NUMERIC.fullmatch(kind):
        read = partial(record.read, record.shape())
        return Variable(name, record.shape(), read, is_complex="complex" in kind)
    if kind in ("range", "double_range"):
        return _range(name, record)
    if kind == "null_matrix":
        return Variable(name, kind="empty")
    count = 0
    if kind == "cell":
        count = math.prod(record.shape())
    elif kind in ("scalar struct", "struct", "class", "function handle"):
        count = record.count("length") if "length" in record.keys else 0
    members = []
    for _ in range(count):
        member = next(records, None)
        if member is None or depth >= MAX_DEPTH:
            raise record.damaged("members are missing or nested too deeply")
        members.append(_variable(member, records, depth + 1))
    if kind == "cell":
        return cell_array(name, record.shape(), lambda start: islice(members, start, None))
    if kind == "struct":
        return struct_array_of_cells(name, members)
    if kind == "scalar struct":
        return struct(name, lambda: iter(members))
    return matlab_object(name, kind)


def _range(name: str, record: _Record) -> Variable:
    base, limit, step = record.numbers(record.data, 1, 3)[0].tolist()
    if not step or not math.isfinite(steps := (limit - base) / step):
        return Variable(name, kind="range without an end")
    # Rounding must not lose the last element of 0:0.1:0.3.
    count = max(0, math.floor(steps * (1 + 1e-15)) + 1)
    return Variable(name, (1, count), lambda: base + step * np.arange(count)[None])
