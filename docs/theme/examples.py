"""Show a docstring's `>>>` lines as code, which Markdown would take for a quotation."""

import re
from typing import Any

import griffe

# Paragraphs that begin with a prompt, and follow one another.
EXAMPLE = re.compile(r"^>>> .*(?:\n.+|\n\n>>> .*)*", re.M)


class Examples(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            fenced = r"**Example:**\n\n```pycon\n\g<0>\n```"
            obj.docstring.value = EXAMPLE.sub(fenced, obj.docstring.value)
