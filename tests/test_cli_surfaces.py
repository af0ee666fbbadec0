"""The commands for surfaces, and what every command says about shapes and names."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from matrices import gaussian
from mpskcore._cli import main

rng = np.random.default_rng(3)
A, B, a, b = gaussian(rng, 5, 3), gaussian(rng, 5, 2), gaussian(rng, 3), gaussian(rng, 2)
LOSSY = np.array([1, 0.1j, -0.5])
ROW = np.array([[1, 1j, -1, -1j]])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat("link.mat", {"A": A, "B": B, "a": a, "b": b[:, None], "N0": 0.5})
    np.save("A.npy", A)

    def run(line, *more):
        code = main([*line.split(), *more])
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in line and out else out, err

    return run


def power(s, cascade=A, direct=a):
    return np.abs(direct + s @ cascade) ** 2


OBJECTIVES = {
    "surface": lambda s: np.sqrt(power(s).sum(-1)),
    "sinr --unwanted B --direct-unwanted b --noise N0": lambda s: (
        power(s).sum(-1) / (0.5 + power(s, B, b).sum(-1))
    ),
    "weakest": lambda s: power(s).min(-1),
    "rate --noise-db -10": lambda s: np.log2(1 + 10 * power(s)).mean(-1),
}


@pytest.mark.parametrize("command", OBJECTIVES)
@pytest.mark.parametrize("alphabet", ["-M 4", "--alphabet states.csv", "--alphabet each.npy"])
def test_each_objective_equals_brute_force(run, command, alphabet):
    Path("states.csv").write_text("state,mag,phase (deg)\n0,1,0\n1,0.1,90\n2,0.5,180\n")
    np.save("each.npy", each := LOSSY * np.exp(1j * np.arange(5))[:, None])
    sets = {"4": [[1, 1j, -1, -1j]] * 5, "v": [LOSSY] * 5, "y": each}[alphabet[-1]]
    line = f"{command} link.mat --variable A --direct a {alphabet} --gap 0 --json -o out.csv"
    code, fields, err = run(line)
    best = OBJECTIVES[command](np.array(list(itertools.product(*sets)))).max()
    s = np.array([points[k] for points, k in zip(sets, fields["indices"], strict=True)])
    assert (code, fields["optimal"], fields["M"]) == (0, True, len(sets[0]))
    assert [fields["value"], OBJECTIVES[command](s)] == pytest.approx([best, best])
    np.testing.assert_allclose((np.array(fields["outputs"]) @ [1, 1j])[:3], a + s @ A)
    assert "5 x 3 complex (elements x " in err
    assert "from A" in err


@pytest.mark.slow
@pytest.mark.parametrize("command", OBJECTIVES)
def test_pages_and_transposes_apply_to_every_channel(run, command):
    def pages(array):
        return np.stack([array.T, 2 * array.T], axis=-1)

    arrays = {"A": pages(A), "B": pages(B), "a": pages(a), "b": pages(b[None]), "N0": 0.5}
    scipy.io.savemat("pages.mat", arrays)
    flags = "--variable A --direct a -M 2 --gap 0 --json"
    alone = run(f"{command} link.mat {flags}")[1]
    _, fields, err = run(f"{command} pages.mat {flags} --batch-last --transpose --plot p.svg")
    assert fields["shape"] == [2, 5, 3]
    assert fields["value"][0] == pytest.approx(alone["value"])
    assert "2 problems, along the file's last axis" in err
    assert "(first of 2)" in Path("p.svg").read_text()


def test_pairs_apply_to_every_channel(run):
    for name, array in {"A": A, "B": B, "a": a[None]}.items():
        np.savetxt(f"{name}.txt", array.view(float))
    fields = run("sinr A.txt --unwanted B.txt --direct a.txt --pairs interleaved -M 2 --json")[1]
    same = run("sinr A.npy --unwanted link.mat:B --direct link.mat:a -M 2 --json")[1]
    assert fields["value"] == pytest.approx(same["value"])


def test_solve_takes_an_alphabet(run):
    Path("V.csv").write_text("1\n-2\n3\n")
    assert run("solve V.csv --alphabet 0,1 --json --plot")[1]["indices"] == [1, 0, 1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rate A.npy -M 2 --noise -90", "use --noise-db -90"),
        ("weakest A.npy -M 2 --direct link.mat:b", "5 x 3 complex (elements x users); got 2 "),
        ("rate tiny.npy -M 2", "Set --noise to the noise power"),
        ("surface A.npy --alphabet 4", "use -M"),
        ("surface A.npy --alphabet bare.csv", "header, such as 're,im'"),
        ("sinr A.npy -M 2 --unwanted link.mat", "as --unwanted link.mat:NAME"),
        ("sinr A.npy -M 2 --unwanted link.mat:B -o link.mat", "will not write over"),
        ("beamform A.npy -M 2 --noise-cov -90", "not dB"),
        ("beamform A.npy -M 2 --method sweep", "needs H to have rank one"),
    ],
)
def test_slips_are_explained_in_one_line(run, line, message):
    np.save("tiny.npy", 1e-6 * A)
    np.savetxt("bare.csv", rng.normal(size=(5, 2)))
    code, _, err = run(line)
    assert (code, err.count("\n")) == (1, 1)
    assert message in err


def test_a_vector_in_either_direction(run):
    scipy.io.savemat("h.mat", {"h": ROW.T})
    code, _, err = run("beamform h.mat -M 4")
    assert (code, "add --transpose" in err, "--axes n_rx,n_tx" in err) == (1, True, True)
    assert run("beamform h.mat -M 4 --transpose --json")[1]["gain"] == 16
    assert run("beamform h.mat -M 4 --axes n_rx,n_tx --json")[1]["gain"] == 4
    scipy.io.savemat("row.mat", {"h": ROW})
    for line in "solve row.mat", "surface row.mat", "solve h.mat --transpose":
        _, fields, err = run(f"{line} -M 4 --json")
        assert (fields["shape"], fields["value"], "warning" in err) == ([4, 1], 4, False)
    for flag in "--axes rows,columns", "--offset h.mat":
        assert run(f"solve row.mat -M 4 --json {flag}")[1]["shape"] == [1, 4]
    assert run("sinr row.mat --unwanted h -M 4 --json")[1]["value"] == pytest.approx(16 / 17)
    assert run("weakest A.npy -M 1")[2].endswith("one bit is -M 2\n")


def test_the_parts_may_lie_along_a_last_axis(run):
    np.save("parts.npy", np.stack([A.real, A.imag], axis=-1))
    fields = run("surface parts.npy --pairs interleaved -M 4 --json")[1]
    assert fields == run("surface A.npy -M 4 --json")[1]


def test_an_alphabet_of_phases_alone(run):
    Path("phases.csv").write_text("state,phase_deg\n0,0\n1,85\n2,175\n")
    np.save("points.npy", np.exp(1j * np.radians([0, 85, 175])))
    measured, known = (
        run(f"surface A.npy --json --alphabet {name}")[1] for name in ("phases.csv", "points.npy")
    )
    assert measured["value"] == pytest.approx(known["value"], rel=1e-14)
    assert "under the header 'phase (deg)'" in run("surface A.npy --alphabet 0,85,175")[2]
    assert run("surface A.npy --alphabet 0+0j,85,175")[0] == 0


def test_a_second_table_takes_options_of_its_own(run):
    np.savetxt("B.csv", np.c_[1e9 * np.arange(1, 6), B.real], delimiter=",")
    np.save("B.npy", B.real)
    line = "sinr A.npy -M 2 --json --unwanted "
    assert "pass --unwanted B.csv:skip_columns=1 to drop" in run(line + "B.csv")[2]
    assert run(line + "B.csv:skip_columns=1")[1] == run(line + "B.npy")[1]


def test_pages_of_capacity(run):
    cascade, direct = gaussian(rng, 3, 4, 2, 3), gaussian(rng, 2, 3)
    np.savez("first.npz", C=cascade, d=direct)
    scipy.io.savemat("last.mat", {"C": np.moveaxis(cascade, 0, -1), "d": direct})
    flags = "--variable C --direct d -M 2 --json"
    assert "--batch-last" in run(f"capacity last.mat {flags}")[2]
    for order in "--batch-last", "--axes elements,rx,tx,trial":
        assert run(f"capacity last.mat {flags} {order}")[1] == run(f"capacity first.npz {flags}")[1]


def test_batches(run):
    scipy.io.savemat("H.mat", {"H": np.tile(ROW[..., None], (2, 1, 3))})
    assert run("beamform H.mat -M 4 --batch-last --json")[1]["gain"] == pytest.approx([32] * 3)
    assert "add --batch-last or --axes batch,n_rx,n_tx" in run("beamform H.mat -M 4")[2]
    assert "2 problems" in run("beamform H.mat -M 4 --axes batch,n_rx,n_tx")[1]
    np.save("long.npy", np.arange(1, 501)[:, None, None] * ROW)
    out = run("beamform long.npy -M 4")[1]
    assert "least 16, " in out
    assert "500 of 500" in out
    assert len(out) < 600


def test_the_axes_are_said_before_the_solve(run):
    np.save("hard.npy", gaussian(rng, 400, 60))
    line = "solve hard.npy -M 8 --threads 1 --time-limit 600"
    command = [sys.executable, "-m", "mpskcore", *line.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "400 x 60 complex (N x D)" in process.stdout.readline()
            assert process.poll() is None
        finally:
            process.kill()


def test_names_are_printed_as_they_are_but_for_control_characters(run):
    np.savez("gap=0.1 é.npz", **{"pairs=a\x1b[2J": A, "b\\c": B})
    err = run("solve -M 2", "gap=0.1 é.npz")[2]
    assert r"gap=0.1 é.npz: several matrices: pairs=a\x1b[2J (5x3), b\c (5x2)" in err
    out = run("solve -M 2", "gap=0.1 é.npz", "--variable", "pairs=a\x1b[2J")[1]
    assert r"from pairs=a\x1b[2J" in out
    assert run("solve -M 2", "no\nfile")[2].startswith(r"mpskcore: error: no\nfile: ")


def test_a_touchstone_file_is_a_batch_of_frequencies_or_an_alphabet(run):
    pytest.importorskip("skrf")
    Path("a.s1p").write_text("# GHz S MA R 50\n1 1 0\n2 1 90\n3 1 180\n")
    assert "--batch-last" not in run("solve a.s1p -M 4")[1]
    assert "leave out --batch-last" in run("solve a.s1p -M 4 --batch-last")[2]
    assert run("solve a.s1p -M 4 --variable S11 --json")[1]["value"] == pytest.approx(3)
    assert run("surface A.npy --alphabet a.s1p --json")[1]["M"] == 3


@pytest.mark.parametrize(
    "ending",
    ["-M 4 --direct -0.5+2j", "-M 4 --direct -.5j", "-M 4 --noise-db -1e1", "--alphabet -1,1j"],
)
def test_a_value_may_start_with_a_minus(run, ending):
    line = "rate link.mat --variable b --gap 0 --json "
    spaced = run(line + ending)
    assert spaced[0] == 0
    assert spaced == run(line + "=".join(ending.rsplit(" ", 1)))
