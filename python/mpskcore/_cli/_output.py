"""A result's fields as text, JSON and files. docs/command-line.md states these formats."""

import contextlib
import csv
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .._support._extras import require
from .._support._files import replacing
from ..io._load import variable_names

Fields = dict[str, Any]

FORMAT_VERSION = 1
_MOST_SHOWN = 1024
_LONGEST_HEADER = 2**22
_CSV_FIELDS = "value", "gain", "upper_bound", "optimal", "method", "lower_bound", "status", "beta"
_STEP_LISTS = "breaks", "cut_short"
_OTHER_FIELDS = (
    "indices|steps|combiner|outputs|dc_offset|problem|rank|count|n|M|shape|format_version"
)
_FAMILIES = r"(s|weights)(_real|_imag)?|(bits|llr)(_\d+)?|frequency_offset(_range|_unit)?"
_FAMILIES += r"|precoder(_\d+_\d+_(real|imag))?|sinr(_\d+)?"
_FIELDS = re.compile("|".join([*_CSV_FIELDS, *_STEP_LISTS, _OTHER_FIELDS, _FAMILIES]))
"""The name of every field and column that a result may have."""


def readable(fields: Fields, label_width: int = 0) -> str:
    """Leaves out the symbols themselves, which `indices` give."""
    shown = {name: value for name, value in fields.items() if name not in ("s", "weights")}
    width = (label_width or max(map(len, shown))) + 2
    lines = [f"{name}  ".ljust(width) + _text(value, width) for name, value in shown.items()]
    if any(np.size(value) > _MOST_SHOWN for value in shown.values()):
        lines.append("Use --json or -o for every entry.")
    return "\n".join(lines)


def _text(value: Any, indent: int) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(
            value, 100, precision=6, threshold=_MOST_SHOWN, edgeitems=8, prefix=" " * indent
        )
    if isinstance(value, list):
        return ", ".join(value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def as_json(fields: Fields) -> str:
    """Complex numbers become [re, im], and what is not finite becomes null."""

    def plain(value: Any) -> Any:
        array = np.asarray(value)
        if array.dtype.kind == "c":
            array = np.stack([array.real, array.imag], axis=-1)
        if array.dtype.kind == "f":
            array = np.where(np.isfinite(array), array, np.array(None))
        return array.tolist()

    return json.dumps({name: plain(value) for name, value in _versioned(fields).items()})


def check(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"the output must end in {', '.join(_WRITERS)}; got {path}")
    if path.suffix.lower() == ".mat":
        require("scipy.io", "io")


def save(path: Path, fields: Fields) -> None:
    with replacing(path) as scratch:
        _WRITERS[path.suffix.lower()](scratch, fields)


def is_result(path: Path) -> bool:
    """Whether `save` wrote this file, and nobody has added a field, a column or a row since."""
    try:
        names = _field_names(path)
    except Exception:  # each library has its own ways to say that a file is not of its format
        return False
    is_marked = (
        "format_version" in names
        or names[:3] == ["problem", "n", "indices"]
        or names[:4] == ["problem", "rank", "n", "indices"]
        or names[:2] == ["n", "steps"]
    )
    has_answer = "indices" in names or "steps" in names
    return is_marked and has_answer and all(map(_FIELDS.fullmatch, names))


def _field_names(path: Path) -> list[str]:
    kind = path.suffix.lower()
    if kind == ".json":
        return list(json.loads(path.read_bytes()).keys())
    if kind == ".csv":
        with path.open(encoding="utf-8") as file:
            names = file.readline(_LONGEST_HEADER).rstrip().split(",")
            return names if _are_numbered(csv.reader(file), names) else []
    return variable_names(path)


def _are_numbered(rows: Iterable[list[str]], names: list[str]) -> bool:
    """Whether every row is whole, and they count upwards as those of one result do."""
    counters, last = names.index("n") + 1, [-1]
    for row in rows:
        place = [int(cell) for cell in row[:counters]]
        if len(row) != len(names) or place <= last:
            return False
        last = place
    return True


def saved_indices(path: Path) -> Any:
    """Return the indices in a file that `save` wrote, or None for any other.

    Of a list of sequences, they are those of its first.
    """
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, NotImplementedError):
        kind = path.suffix.lower()
        if kind == ".json":
            return _best_indices(json.loads(path.read_text()))
        if kind == ".npz":
            with np.load(path) as arrays:
                return _best_indices(arrays)
        if kind == ".mat" and path.is_file():
            names = ["indices", "count", "format_version"]
            return _best_indices(require("scipy.io", "io").loadmat(path, variable_names=names))
        if kind == ".csv":
            with path.open(newline="", encoding="utf-8") as file:
                best = (row for row in csv.DictReader(file) if row.get("rank", "0") == "0")
                rows = [(int(row["problem"]), int(row["indices"])) for row in best]
            return np.array([k for _, k in rows]).reshape(len({first for first, _ in rows}), -1)
    return None


def _best_indices(fields: Any) -> Any:
    indices = np.array(fields["indices"])
    is_list = "count" in fields and "format_version" in fields and indices.ndim > 1
    return indices[..., 0, :] if is_list else indices


def _versioned(fields: Fields) -> Fields:
    return {**fields, "format_version": FORMAT_VERSION}


def _write_mat(path: Path, fields: Fields) -> None:
    """Integers become doubles, since MATLAB cannot multiply an integer by a complex number."""
    arrays = {name: np.asarray(value) for name, value in _versioned(fields).items()}
    for name, array in arrays.items():
        if array.dtype.kind == "i":
            arrays[name] = array.astype(np.float64)
        elif array.dtype.kind == "U" and array.ndim:
            arrays[name] = array.astype(object)  # a cell array
    require("scipy.io", "io").savemat(path, arrays, oned_as="column")


def _write_csv(path: Path, fields: Fields) -> None:
    """One row for each symbol or step."""
    columns: Fields = {}
    if "steps" in fields:
        count = len(fields["steps"])
        columns = {"n": np.arange(count), "steps": fields["steps"]}
        for name in ("bits", "llr"):
            for b, column in enumerate(
                fields[name].reshape(count, -1).T if name in fields and count else ()
            ):
                columns[f"{name}_{b}"] = column
        for name in _STEP_LISTS:
            if name in fields:
                columns[name] = np.isin(columns["n"], fields[name]).astype(int)
    else:
        indices = fields["indices"]
        sequence, n = np.divmod(np.arange(indices.size), indices.shape[-1])
        problem, rank = np.divmod(sequence, fields.get("count", 1))
        columns = {"problem": problem} | ({"rank": rank} if "count" in fields else {})
        columns |= {"n": n, "indices": indices.ravel()}
        name = "s" if "s" in fields else "weights"
        columns[f"{name}_real"], columns[f"{name}_imag"] = (
            fields[name].real.ravel(),
            fields[name].imag.ravel(),
        )
        for name in _CSV_FIELDS:
            if name in fields:
                column = np.ravel(fields[name])[sequence if name == "value" else problem]
                columns[name] = column.astype(int) if name == "optimal" else column
        if "precoder" in fields:
            columns |= _precoder_columns(fields, problem)
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(columns)
        table.writerows(zip(*columns.values(), strict=True))


def _precoder_columns(fields: Fields, problem: Any) -> Fields:
    """Every row of a problem has its SINRs and its whole precoder, as it has its value."""
    antennas, users = fields["precoder"].shape[-2:]
    sinrs, precoders = (
        fields["sinr"].reshape(-1, users),
        fields["precoder"].reshape(-1, antennas, users),
    )
    columns = {f"sinr_{k}": sinrs[problem, k] for k in range(users)}
    for a, k in np.ndindex(antennas, users):
        entry = precoders[problem, a, k]
        columns |= {f"precoder_{a}_{k}_real": entry.real, f"precoder_{a}_{k}_imag": entry.imag}
    return columns


_WRITERS: dict[str, Any] = {
    ".mat": _write_mat,
    ".npz": lambda path, fields: np.savez(path, **_versioned(fields)),
    ".csv": _write_csv,
    ".json": lambda path, fields: path.write_text(as_json(fields) + "\n"),
}
