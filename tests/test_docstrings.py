"""What `help()` and the site's reference show for every public name."""

import dataclasses
import importlib
import inspect
import pkgutil
import pydoc
import re
import subprocess
import sys
import typing

import mpskcore
import pytest
from matrices import ROOT

MODULES = [mpskcore] + [
    importlib.import_module(f"mpskcore.{module.name}")
    for module in pkgutil.iter_modules(mpskcore.__path__)
    if not module.name.startswith("_")
]
PUBLIC = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}
FUNCTIONS = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]
CLASSES = [name for name, item in PUBLIC.items() if inspect.isclass(item)]
RECORDS = [name for name in CLASSES if not issubclass(PUBLIC[name], BaseException)]


def section(item, title):
    found = re.search(rf"^(?:{title}):\n((?:    .*\n?)+)", inspect.getdoc(item), re.M)
    return found[1] if found else ""


def described(item, title):
    """Return the names in a section. One entry may describe several, as in `N, D: the sizes`."""
    entries = re.findall(r"^    ([\w*][\w*, ]*):", section(item, title), re.M)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def passed_on(function):
    """Return the keywords that a function takes by way of `**options: Unpack[...]`."""
    hints = typing.get_type_hints(function).values()
    packs = [typing.get_args(h)[0] for h in hints if typing.get_origin(h) is typing.Unpack]
    return {name for pack in packs for name in pack.__annotations__}


@pytest.mark.parametrize("name", FUNCTIONS + RECORDS)
def test_help_shows_names_and_defaults_only(name):
    signature = inspect.signature(PUBLIC[name])
    assert signature.return_annotation is signature.empty
    assert all(p.annotation is p.empty for p in signature.parameters.values())
    assert "_SupportsArray" not in pydoc.render_doc(PUBLIC[name])


def test_a_signature_keeps_its_defaults_and_the_annotations_stay():
    assert str(inspect.signature(mpskcore.iter_candidates)) == "(V, M, *, chunk=4096, threads=None)"
    assert typing.get_type_hints(mpskcore.maximize)["return"] is mpskcore.Result


@pytest.mark.parametrize(
    "statement",
    [
        "from mpskcore.detection import detect",
        "import mpskcore; detect = mpskcore.detection.detect",
    ],
)
def test_signatures_are_short_however_a_module_is_imported(statement):
    code = f"{statement}; import inspect; print(inspect.signature(detect))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).startswith("(Y, M, ")


def test_a_function_that_names_the_package_can_be_sent_to_a_cluster():
    cloudpickle = pytest.importorskip("cloudpickle")
    sent = cloudpickle.dumps(lambda: mpskcore.maximize([1, -2, 3], 2).value)
    assert cloudpickle.loads(sent)() == 6


@pytest.mark.parametrize("module", [module.__name__ for module in MODULES])
def test_the_site_has_a_page_for_each_module_with_all_its_names(module):
    page = ROOT / "docs" / "reference" / f"{module.rpartition('.')[2]}.md"
    text = page.read_text("utf-8")
    assert f"::: {module}\n" in text
    if listed := re.findall(r"^ +- (\w+)$", text, re.M):  # without a list, the page shows __all__
        names = [name.rpartition(".") for name in FUNCTIONS + CLASSES]
        assert set(listed) == {name for owner, _, name in names if owner == module}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_each_argument_and_no_other(name):
    function = PUBLIC[name]
    arguments, keywords = set(inspect.signature(function).parameters), passed_on(function)
    given = described(function, "Args")
    if keywords and keywords <= given | arguments:  # spelled out, in place of **options
        arguments.discard("options")
    assert given - keywords == arguments - keywords


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_returns_and_gives_an_example(name):
    function = PUBLIC[name]
    assert section(function, "Returns|Yields") or function.__annotations__["return"] is None
    assert re.search(rf"^ *(>>>|\.\.\.) .*\b{function.__name__}\(", inspect.getdoc(function), re.M)


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_describes_each_field(name):
    record = PUBLIC[name]
    fields = getattr(record, "_fields", None) or [f.name for f in dataclasses.fields(record)]
    assert set(fields) <= described(record, "Attributes")
