"""Touchstone files, through scikit-rf: S-parameters with axes (frequency, port, port)."""

import io
import math
import re
from dataclasses import replace
from itertools import islice, product

from ..._extras import require
from .._variables import Array, ReadError, Variable, check_size, parsed
from ._decode import Line

NOTE = "S-parameters by frequency"
_SUFFIX = re.compile(r"\.[sghyz](\d+)p(?:\.(?:gz|bz2|xz))?$", re.I)
_OPTION_LINE = re.compile(r"#\s*[kmg]?hz\s+[sghyz]\s+(?:db|ma|ri)\b", re.I)
_VERSION_LINE = re.compile(r"\[version\]\s*2", re.I)
_NOISE_COLUMNS = 5


def _content(lines: list[Line]) -> list[str]:
    return [text for line in lines if (text := line.text.partition("!")[0].strip())]


def recognises(lines: list[Line], path: str) -> bool:
    first = next((text for line in lines for text in _content([line])), "")
    return bool(_SUFFIX.search(path) or _OPTION_LINE.match(first) or _VERSION_LINE.match(first))


def variables(lines: list[Line], path: str, notes: list[str]) -> list[Variable]:
    """The whole array is called S. Each entry, such as S21 or S2_1, is a column by frequency."""
    S = _parse(_content(lines), path)
    notes.append(NOTE)
    found = [parsed("S", S)]
    for i, j in product(range(S.shape[1]), repeat=2):
        entry = replace(parsed(f"S{i + 1}_{j + 1}", S[:, i, j, None]), listed=False)
        found += [entry, replace(entry, name=f"S{i + 1}{j + 1}")] if max(i, j) < 9 else [entry]
    return found


def _parse(content: list[str], path: str) -> Array:
    if not content:
        raise ReadError("the file holds no numbers")
    # Comments are left out, as scikit-rf looks for more than S-parameters in them.
    text = io.StringIO("\n".join(content))
    if _VERSION_LINE.match(content[0]):
        text.name = "network.ts"
        for ports in re.findall(r"\[number of ports\]\s*(\d+)", text.getvalue(), re.I):
            check_size(int(ports) ** 2, "one frequency")
    else:
        text.name = f"network.s{_count_ports(content, path)}p"
    reader = require("skrf.io.touchstone", "io").Touchstone
    try:
        network = reader(text)
    except (ValueError, IndexError, TypeError) as error:
        cause = str(error).strip()
        raise ReadError(f"scikit-rf cannot read this Touchstone file ({cause})") from None
    S: Array = network.s
    cut = network.frequency_nb not in (None, len(S))
    if cut or (len(S) and 2 * network.s_flat.shape[1] < S[0].size):
        raise ReadError("this Touchstone file has fewer or more values than it declares")
    if network.noise is not None and network.noise.shape[1] != _NOISE_COLUMNS:
        raise ReadError("the frequencies of this Touchstone file must increase")
    return S


def _count_ports(content: list[str], path: str) -> int:
    """A frequency starts a line and pairs follow it, so only its line has an odd count."""
    counts = (len(text.split()) for text in content if not text.startswith(("#", "[")))
    numbers = sum(islice(counts, 1))
    for count in counts:
        if count % 2:
            break
        numbers += count
    ports = math.isqrt(numbers // 2)
    suffix = _SUFFIX.search(path)
    expected = int(suffix[1]) if suffix else max(ports, 1)
    if numbers != 1 + 2 * expected**2:
        raise ReadError(
            f"this Touchstone file has {numbers} number(s) for its first frequency, where "
            f"{expected} port(s) take {1 + 2 * expected**2}"
        )
    return ports
