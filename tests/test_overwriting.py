"""The command replaces its own earlier output, and nothing else unless it is told to."""

import os
import stat
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from mpskcore._cli import _matlab, main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_matlab, "_compilers", dict)
    np.save("V.npy", [[1, 0], [1j, 1], [-1, 1j]])

    def run(line):
        return main(line.split()), capsys.readouterr().err

    return run


def assert_kept(run, line, path, message="--force"):
    before = Path(path).read_bytes()
    code, err = run(line)
    assert (code, message in err, Path(path).read_bytes()) == (1, True, before)


TARGETS = [f"-o out.{suffix}" for suffix in ("mat", "npz", "csv", "json")]
PLOTS = [pytest.param(f"--plot out.{s}", marks=pytest.mark.slow) for s in ("png", "pdf", "svg")]


@pytest.mark.parametrize("target", TARGETS + PLOTS)
def test_only_our_own_output_is_replaced(run, target):
    path = Path(target.split()[1])
    path.write_text("a year of measurements")
    assert_kept(run, f"solve V.npy -M 4 {target}", path)
    assert run(f"solve V.npy -M 4 {target} --force") == (0, "")
    path.chmod(0o640)
    for command in (
        "beamform V.npy",
        "precode V.npy --symbols V.npy --transpose --noise 1",
        "detect V.npy --bits gray --noise-variance 1 --dc-offset 1 --effort 0",
        "solve V.npy",
    ):
        before = path.read_bytes()
        assert run(f"{command} -M 4 {target}") == (0, "")
        assert path.read_bytes() != before
    assert sys.platform == "win32" or stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_result_that_was_added_to_is_kept(run):
    for suffix in "mat", "csv":
        run(f"solve V.npy -M 4 -o out.{suffix}")
    with open("out.mat", "r+b") as file:
        file.seek(0, os.SEEK_END)
        scipy.io.savemat(file, {"notes": [1, 2]})
    Path("out.csv").write_text(Path("out.csv").read_text().replace("\n", ",notes\n"))
    np.savez("out.npz", indices=[0, 1, 2])
    for path in "out.mat", "out.csv", "out.npz":
        assert_kept(run, f"solve V.npy -M 4 -o {path}", path)
    run("solve V.npy -M 4 -o log.csv")
    result = Path("log.csv").read_text()
    for added in "# a note", result.splitlines()[1]:
        Path("log.csv").write_text(result + added)
        assert_kept(run, "solve V.npy -M 4 -o log.csv", "log.csv")


@pytest.mark.parametrize(
    "line",
    [
        "solve work.mat --variable s",
        "solve V.npy --start work.mat",
        "solve V.npy --start work.mat:indices",
        "solve V.npy --start link.mat:indices:pairs=none",
    ],
)
def test_an_input_is_never_replaced(run, line):
    run("solve V.npy -M 4 -o work.mat")
    os.link("work.mat", "link.mat")
    assert_kept(run, f"{line} -M 4 -o work.mat --force", "work.mat", "the input file")


@pytest.mark.parametrize("name", ["rankD_compute_candidates.m", "+mpskcore/maximize.m"])
def test_the_matlab_folder(run, name):
    path = Path("box", name)
    path.parent.mkdir(parents=True)
    path.write_text("% somebody's own")
    assert_kept(run, "matlab box", path)
    assert [found for found in Path("box").rglob("*") if found.is_file()] == [path]
    assert run("matlab box --force") == run("matlab box") == (0, "")
    path.write_text(path.read_text() + "% an edit")
    assert_kept(run, "matlab box", path)


@pytest.mark.slow
def test_the_figures(run):
    line = "figures --channels 2"
    Path("figures").mkdir()
    for name in "detection.png", "candidates_M8.csv":
        Path("figures", name).write_text("somebody's own")
        assert_kept(run, line, Path("figures", name))
        Path("figures", name).unlink()
    assert run(line) == run(line) == (0, "")
