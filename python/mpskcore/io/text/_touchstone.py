"""Touchstone files: S-parameters with axes (frequency, port, port).

scikit-rf reads only the numbers: it refuses valid headings, misscales Y, H and G, and moves ports.
"""

import io
import math
import re
from dataclasses import replace
from itertools import islice, product

import numpy as np

from ..._support._extras import require
from .._variables import Array, ReadError, Variable, check_size, parsed
from ._decode import Line
from ._numbers import quote

NOTE = "S-parameters by frequency"
_SUFFIX = re.compile(r"\.[sghyz](\d+)p(?:\.(?:gz|bz2|xz))?$", re.I)
_OPTION = re.compile(
    r"\s*(?:(?P<unit>[kmg]?hz)|(?P<kind>[sghyz])|(?P<form>db|ma|ri)"
    r"|r(?P<ohms>(?:\s+\(?[-+.\d]\S*)+))(?!\S)"
)
_DEFAULTS = {"unit": "ghz", "kind": "s", "form": "ma", "ohms": "50"}
_VERSION_LINE = re.compile(r"\[version\]\s*2", re.I)
_INFORMATION = re.compile(r"^\[begin information\].*?^\[end information\]", re.M | re.S)
_NOISE_COLUMNS = 5
# For each port, 1 where the parameters give its voltage, and -1 where they give its current
_GIVEN = {"z": [1], "y": [-1], "h": [1, -1], "g": [-1, 1]}


def _content(lines: list[Line]) -> list[str]:
    return [text for line in lines if (text := line.text.partition("!")[0].strip())]


def _options(text: str) -> dict[str, str] | None:
    """The fields of an option line, which may come in any order or be left out."""
    fields: dict[str, str] = {}
    rest = text.lower().strip()[1:]
    while match := _OPTION.match(rest):
        name, rest = str(match.lastgroup), rest[match.end() :]
        if name in fields:
            return None
        fields[name] = match[name].strip()
    return None if rest else fields


def is_option_line(text: str) -> bool:
    """Whether a line can be nothing else, as "# Hz dB" may be the header of a table."""
    fields = _options(text.partition("!")[0]) if text.lstrip().startswith("#") else None
    return fields is not None and (len(fields) > 2 or "ohms" in fields)


def recognises(lines: list[Line], path: str) -> bool:
    first = next((text for line in lines for text in _content([line])), "")
    return bool(_SUFFIX.search(path) or is_option_line(first) or _VERSION_LINE.match(first))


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
    content = _INFORMATION.sub("", "\n".join(content).lower()).split("\n")
    options = _chosen_options([text for text in content if text.startswith("#")])
    content = [text for text in content if text and not text.startswith("#")]
    is_version_2 = bool(content and _VERSION_LINE.match(content[0]))
    if is_version_2:
        content, name = _version_2(content, options["kind"]), "network.ts"
    else:
        ports = _count_ports(content, path)
        content, name = _without_noise(content) if ports == 2 else content, f"network.s{ports}p"
    content.insert(is_version_2, "# {unit} s {form} r {ohms}".format(**options))
    text = io.StringIO("\n".join(content))
    text.name = name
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
    if network.noise is not None:
        raise ReadError("the frequencies of this Touchstone file must increase")
    if options["kind"] == "s":
        return S
    # Version 1 stores the parameters already divided or multiplied by the reference.
    return _scattering(S, options["kind"], network.z0 if is_version_2 else np.ones(S.shape[:2]))


def _chosen_options(texts: list[str]) -> dict[str, str]:
    """The specification passes over later option lines, but one that differs shows joined files."""
    fields = _options(texts[0]) if texts else {}
    if fields is None:
        raise ReadError(f"{quote(texts[0])} is not an option line, such as '# GHz S MA R 50'")
    for text in filter(is_option_line, texts[1:]):
        if _DEFAULTS | (_options(text) or {}) != _DEFAULTS | fields:
            raise ReadError(
                f"{quote(text)} differs from the first option line; save each network apart, or "
                "remove that line if it does not apply"
            )
    return _DEFAULTS | fields


def _version_2(content: list[str], kind: str) -> list[str]:
    """The keywords and the network data, without what follows them."""
    content = [" ".join(text.replace("]", "] ").split()) for text in content]
    if "[end]" in content[:-1]:
        raise ReadError("more follows the [End] of this Touchstone file; save each network apart")
    if "[noise data]" in content:
        content = content[: content.index("[noise data]")]
    keywords = dict(text[1:].partition("] ")[::2] for text in content if text.startswith("["))
    if "mixed-mode order" in keywords and kind != "s":
        raise ReadError(f"mixed-mode {kind.upper()}-parameters are not read; export S-parameters")
    # Without this keyword, scikit-rf leaves the rows and columns in the file's order.
    content = [text for text in content if not text.startswith("[mixed-mode order]")]
    ports = keywords.get("number of ports", "")
    check_size(int(ports) ** 2 if ports.isdecimal() else 0, "one frequency")
    order = "two-port data order"
    if keywords.get("matrix format", "full") not in ("full", "lower", "upper"):
        raise ReadError("[Matrix Format] must be Full, Lower or Upper")
    if keywords.get("matrix format", "full") != "full":
        # A triangle has no order. In the other one, scikit-rf mirrors the half that is not there.
        return [content[0], f"[{order}] 12_21", *(t for t in content[1:] if order not in t)]
    if ports == "2" and keywords.get(order) not in ("12_21", "21_12"):
        raise ReadError(
            "below [Number of Ports], write '[Two-Port Data Order] 21_12' if S21 comes before "
            "S12, or else 12_21"
        )
    return content


def _without_noise(content: list[str]) -> list[str]:
    """Noise data end a two-port file, and start at or below the last frequency before them."""
    end = len(content)
    while end and len(content[end - 1].split()) == _NOISE_COLUMNS:
        end -= 1
    starts = (cells[0] for text in reversed(content[:end]) if len(cells := text.split()) % 2)
    try:
        is_noise = float(content[end].split()[0]) <= float(next(starts))
    except (IndexError, StopIteration, ValueError):
        return content
    return content[:end] if is_noise else content


def _scattering(P: Array, kind: str, ohms: Array) -> Array:
    """With unit references, v = a + b and i = a - b. So a + σb = P (a - σb), for σ in _GIVEN."""
    ports = P.shape[1]
    if len(_GIVEN[kind]) == 2 != ports:
        raise ReadError(f"{kind.upper()}-parameters need two ports, not {ports}")
    if ohms.imag.any() or not (ohms.real > 0).all():
        raise ReadError(f"{kind.upper()}-parameters need a reference that is real and above 0")
    signs, identity = np.resize(_GIVEN[kind], ports), np.eye(ports)
    scale = ohms.real ** (-signs / 2)
    P = P * scale[:, :, None] * scale[:, None, :]
    try:
        return np.asarray(signs[:, None] * np.linalg.solve(P + identity, P - identity))
    except np.linalg.LinAlgError:
        raise ReadError(f"these {kind.upper()}-parameters have no finite S-parameters") from None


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
