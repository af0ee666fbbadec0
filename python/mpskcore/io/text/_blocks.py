"""The BEGIN and END lines that an instrument puts around each trace."""

import re

from .._variables import ReadError
from ._decode import Line

_BEGIN = re.compile(r'\s*"?BEGIN(?:[ \t,;"]+([\w.-]+))?[\s,;"]*')
_END = re.compile(r'\s*"?END(?: [\w.-]+)?[\s,;"]*')


def blocks(lines: list[Line]) -> dict[str, list[Line]]:
    """Return the lines of each block, by name. What stands outside the blocks belongs to all.

    A file with one block or none gives one entry, with no name.
    """
    marks = [
        k
        for k, (_, text) in enumerate(lines)
        if ("BEGIN" in text and _BEGIN.fullmatch(text)) or ("END" in text and _END.fullmatch(text))
    ]
    if not marks:
        return {"": lines}
    spans: dict[str, range] = {}
    for k, following in zip(marks, [*marks[1:], None], strict=True):
        if begin := _BEGIN.fullmatch(lines[k].text):
            if following is None or not _END.fullmatch(lines[following].text):
                raise ReadError(f"line {lines[k].number}: BEGIN has no END; the file is cut short")
            name = begin[1] or "block"
            spans[name + f"_{len(spans) + 1}" * (name in spans)] = range(k, following)
    if len(spans) < 2:  # an END stays as a comment, which is noticed if more rows follow it
        begins = {span.start for span in spans.values()}
        ends = {k: Line(lines[k].number, "# END") for k in marks}
        return {"": [ends.get(k, line) for k, line in enumerate(lines) if k not in begins]}
    inside = {k for span in spans.values() for k in span}
    shared = set(range(len(lines))) - inside
    return {
        name: [lines[k] for k in sorted(shared.union(span).difference(marks))]
        for name, span in spans.items()
    }
