"""MkDocs hooks that make a site of pages written to be read in the repository.

The README becomes the front page. A file outside docs/ that a page links to, such as an example,
gets a page of its own. Formulas between $$ become MathML, which a browser draws without a script.
"""

import os
import re
from collections.abc import Callable
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
TOP_PAGES = {
    "README.md": "index.md",
    "CHANGELOG.md": "CHANGELOG.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
    "NOTICE.md": "NOTICE.md",
}
LANGUAGES = {".m": "matlab", ".txt": "text", ".cff": "yaml", ".yml": "yaml", "": "text"}

CODE = r"(?P<code>^```.*?^```|`[^`\n]+`)"
LINK = r"\]\((?!\w+:)(?P<target>[^)#\s]+)"
FORMULA = r"\$\$(?P<formula>.+?)\$\$"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    linked: set[Path] = set()
    for page in files.documentation_pages():
        page.content_string = _adapt(DOCS / page.src_uri, linked)
    for name, address in TOP_PAGES.items():
        files.append(File.generated(config, address, content=_adapt(ROOT / name, linked)))
    for path in sorted(linked):
        listing, hidden = _listing(path), InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, _address(path), content=listing, inclusion=hidden))
    return files


def _address(path: Path) -> str:
    """Return where a file of the repository stands in the site."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    name = path.relative_to(ROOT).as_posix()
    return TOP_PAGES.get(name, f"source/{name.lstrip('.')}.md")


def _adapt(page: Path, linked: set[Path]) -> str:
    """Return a page's text for the site, and add the source files that it links to to `linked`."""

    def link(match: re.Match[str]) -> str:
        target = (page.parent / match["target"]).resolve()
        if _address(target).startswith("source/") and target.exists():
            linked.add(target)
        relative = os.path.relpath(_address(target), Path(_address(page)).parent)
        return f"]({Path(relative).as_posix()}"

    def formula(match: re.Match[str]) -> str:
        return convert(match["formula"], display="block")

    return _outside_code(FORMULA, formula, _outside_code(LINK, link, page.read_text("utf-8")))


def _outside_code(pattern: str, replace: Callable[[re.Match[str]], str], text: str) -> str:
    return re.sub(f"{CODE}|{pattern}", lambda m: m["code"] or replace(m), text, flags=re.M | re.S)


def _listing(path: Path) -> str:
    """Return a page that shows one file, or the files directly in a folder."""
    parts = [f"---\nsearch: {{exclude: true}}\n---\n# {path.relative_to(ROOT).as_posix()}"]
    for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
        if file != path:
            parts.append(f"## {file.name}")
        language = LANGUAGES.get(file.suffix, file.suffix[1:])
        parts.append(f"````{language}\n{file.read_text('utf-8').rstrip()}\n````")
    return "\n\n".join(parts)
