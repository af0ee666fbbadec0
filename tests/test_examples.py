"""The examples, the docs' code and the docstrings, run as a user would run them."""

import doctest
import importlib
import os
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig

import mpskcore
import pytest
from matrices import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MODULES = [module.name for module in pkgutil.walk_packages(mpskcore.__path__, "mpskcore.")]


def run(*command, cwd):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path}
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=500
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("quickstart", "proven optimal: True"),
        ("lossy_surface", "proven optimal: True"),
        ("l1_pca", "proven optimal: True"),
        ("graph_cut", "cut found at rank 2: 15"),  # three colours suffice for the Petersen graph
    ],
)
def test_example(name, expected, tmp_path):
    assert expected in run(sys.executable, ROOT / "examples" / f"{name}.py", cwd=tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem)
@pytest.mark.slow
def test_page(page, tmp_path):
    """A page's Python is one script. Its `$ mpskcore` commands follow, and print what it shows."""
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    run(sys.executable, "page.py", cwd=tmp_path)
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (mpskcore .*)\n((?:[^$].*\n)*)", block, re.M):
            printed = run(sys.executable, "-m", *shlex.split(command), cwd=tmp_path)
            assert doctest.OutputChecker().check_output(shown or "...", printed, doctest.ELLIPSIS)


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md"], ids=lambda p: p.stem
)
def test_links(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "path", [*PAGES, *sorted(ROOT.glob("examples/*.py"))], ids=lambda p: p.name
)
def test_an_extra_is_named_before_it_is_imported(path):
    text = path.read_text("utf-8")
    for package, extra in {"scipy": "io", "matplotlib": "plot", "distributed": "dask"}.items():
        if imported := re.search(rf"^(from|import) {package}\b", text, re.M):
            assert f'pip install ".[{extra}]"' in text[: imported.start()]


def test_docstrings():
    modules = [
        importlib.import_module(name) for name in MODULES if not re.search("_engine|__", name)
    ]
    failed, attempted = map(sum, zip(*map(doctest.testmod, modules), strict=True))
    assert failed == 0 < attempted


def built_and_run(project, target, folder):
    folder.mkdir(exist_ok=True)
    package = run(sys.executable, "-m", "mpskcore", "--cmake-dir", cwd=folder).strip()
    run("cmake", project, f"-Dmpskcore_DIR={package}", cwd=folder)
    run("cmake", "--build", ".", "--target", target, cwd=folder)
    (program,) = (path for path in folder.rglob("*") if path.name in (target, f"{target}.exe"))
    return run(program, cwd=folder)


@pytest.mark.slow
def test_a_cmake_project_builds_against_the_wheel(tmp_path):
    for target in "example", "example_compiled":
        printed = built_and_run(ROOT / "examples" / "cpp", target, tmp_path)
        assert printed == "indices 0 1 2, value 3.60555, proven optimal\n"


@pytest.mark.slow
def test_the_cpp_page(tmp_path):
    """Its C++ is the body of one `main`, built against the wheel's library."""
    lines = "".join(blocks(ROOT / "docs" / "cpp.md", "cpp")).splitlines()
    includes = [line for line in lines if line.startswith("#include")]
    body = [line for line in lines if line not in includes]
    ending = "return result.optimal && best.optimal ? 0 : 1; }"
    (tmp_path / "main.cpp").write_text(
        "\n".join([*includes, "int main() {", *body, ending]), "utf-8"
    )
    shutil.copy(ROOT / "examples" / "cpp" / "CMakeLists.txt", tmp_path)
    assert built_and_run(tmp_path, "example_compiled", tmp_path / "build") == ""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("g++"), reason="needs Linux's GCC")
@pytest.mark.slow
def test_the_cpp_pages_build_without_cmake(tmp_path):
    page = (ROOT / "docs" / "cpp.md").read_text("utf-8")
    commands = re.search(r"With GCC on Linux:\s+```sh\n(.*?)```", page, re.S)[1]
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    assert "proven optimal" in run("sh", "-ec", commands + "./example", cwd=tmp_path)
