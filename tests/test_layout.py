"""The layers of the headers, as CONTRIBUTING.md lists them, and the imports of the package."""

import ast
import graphlib
import re

from matrices import ROOT

HEADERS = ROOT / "cpp" / "include" / "mpskcore"
TABLE = re.search(r"\| Layer .*?\n\n", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.S)[0]
LAYERS = [re.findall(r"`(.*?)`", row.split("|")[1]) for row in TABLE.strip().splitlines()[2:]]


def place(header):
    """The header's layer, and its folder or file."""
    name = header.split("/")[0] + "/" if "/" in header else header
    (layer,) = (number for number, names in enumerate(LAYERS) if name in names)
    return layer, name


def test_no_header_includes_a_later_layer_or_another_method():
    wrong = []
    for path in HEADERS.rglob("*.hpp"):
        header = path.relative_to(HEADERS).as_posix()
        layer, name = place(header)
        for included in re.findall(r'#include "mpskcore/(.*)"', path.read_text("utf-8")):
            other_layer, other = place(included)
            beside = other_layer == layer and other != name and name.endswith("/")
            methods = (
                {path.split("/")[1] for path in (header, included)}
                if name == other == "bounds/"
                else ()
            )
            if other_layer > layer or beside or len(methods) > 1:
                wrong.append((header, included))
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    package = ROOT / "python" / "mpskcore"
    paths = {
        path.relative_to(package).with_suffix("").parts: path for path in package.rglob("*.py")
    }
    imports = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
                imports[module] |= {base, *((*base, each.name) for each in node.names)} & set(paths)
    assert ("_cluster", "_spread") in imports["_solving", "_call"]
    assert len([*graphlib.TopologicalSorter(imports).static_order()]) == len(paths)
