import json
import shutil
import subprocess
import sys

import mpskcore
import numpy as np
import pytest
import scipy.io
from matrices import gaussian, optimum
from mpskcore import detection
from mpskcore._cli import main
from mpskcore.io import load_matrix

V = gaussian(np.random.default_rng(0), 6, 2)
BEST = mpskcore.maximize(V, 4)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("V.npy", V)
    np.save("hard.npy", gaussian(np.random.default_rng(0), 400, 60))

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in line else out, err

    return run


def test_solve_prints_the_shape_and_the_result(run):
    code, out, err = run("solve V.npy -M 4")
    assert (code, err) == (0, "")
    for part in ("6 x 2 complex (N x D)", f"{optimum(V, 4):.12g}", str(BEST.indices), "True"):
        assert part in out


@pytest.mark.parametrize("kind", ["json", "npz", "mat", "csv"])
@pytest.mark.parametrize("batch", [(), (2,)])
def test_a_list_is_saved_replaced_and_started_from(run, kind, batch):
    matrices = gaussian(np.random.default_rng(1), *batch, 30, 6)
    np.save("many.npy", matrices)
    best = mpskcore.best_sequences(matrices, 4, 3)
    for _ in range(2):
        code, fields, _ = run(f"solve many.npy -M 4 --count 3 --json --output list.{kind}")
        assert (code, fields["count"], fields["indices"]) == (0, 3, best.indices.tolist())
    _, fields, _ = run(f"solve many.npy -M 4 --start list.{kind} --effort 0 --json")
    np.testing.assert_allclose(fields["value"], best.value[..., 0])


def test_a_list_as_text_and_as_a_table(run):
    best = mpskcore.best_sequences(V, 4, 3)
    code, out, _ = run("solve V.npy -M 4 --count 3 --output list.csv --plot list.png")
    assert code == 0
    assert all(str(indices) in out for indices in best.indices)
    table = np.genfromtxt("list.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(table["rank"], np.repeat(range(3), 6))
    np.testing.assert_array_equal(table["indices"], best.indices.ravel())
    np.testing.assert_allclose(table["value"], np.repeat(best.value, 6))


@pytest.mark.parametrize("count", ["0", "2.5", "1025", "1000000000000"])
def test_a_bad_count_is_named(run, count):
    code, _, err = run(f"solve V.npy -M 4 --count {count}")
    assert code != 0
    assert "count" in err.splitlines()[-1]


def test_json_has_the_fields_of_a_result(run):
    _, fields, _ = run("solve V.npy -M 4 --json --method tree --threads 2")
    assert fields == {
        "s": [[x.real, x.imag] for x in BEST.s],
        "indices": BEST.indices.tolist(),
        "value": pytest.approx(optimum(V, 4)),
        "upper_bound": pytest.approx(optimum(V, 4)),
        "optimal": True,
        "method": "tree",
        "lower_bound": pytest.approx(optimum(V, 4)),
        "status": "optimal",
        "M": 4,
        "shape": [6, 2],
        "format_version": 1,
    }


def test_variable_transpose_and_offset(run):
    scipy.io.savemat("all.mat", {"A": V.T, "b": [[1j], [2]]})
    _, fields, _ = run("solve all.mat -M 4 --json --variable A --transpose --offset b")
    assert fields["value"] == pytest.approx(optimum(V, 4, [1j, 2]))


@pytest.mark.slow
@pytest.mark.parametrize("batch", [(), (3,)])
def test_output_files(run, batch, tmp_path):
    np.save("V.npy", np.broadcast_to(V, batch + V.shape))
    s = np.broadcast_to(BEST.s, (*batch, 6))
    for suffix in ("mat", "npz", "csv", "json"):
        assert run(f"solve V.npy -M 4 -o out.{suffix} --plot")[0] == 0
    np.testing.assert_array_equal(load_matrix("out.npz", "s"), s)
    np.testing.assert_array_equal(load_matrix("out.mat", "s").squeeze(), s)
    assert scipy.io.loadmat("out.mat")["indices"].dtype == float
    table = np.genfromtxt("out.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    np.testing.assert_array_equal(table["s_real"] + 1j * table["s_imag"], s.ravel())
    np.testing.assert_array_equal(table["value"], BEST.value)
    assert np.all(json.loads((tmp_path / "out.json").read_text())["indices"] == BEST.indices)
    assert (tmp_path / "result.png").read_bytes()[:4] == b"\x89PNG"
    assert not list(tmp_path.glob(".*"))


def test_a_failed_write_keeps_the_old_file_and_prints_the_result(run, tmp_path, monkeypatch):
    def fail(path, **arrays):
        path.write_text("half")
        raise OSError("No space left on device")

    (tmp_path / "out.npz").write_text("old")
    monkeypatch.setattr(np, "savez", fail)
    code, out, err = run("solve V.npy -M 4 -o out.npz --force")
    assert (code, err) == (1, "mpskcore: error: No space left on device\n")
    assert str(BEST.indices) in out
    assert (tmp_path / "out.npz").read_text() == "old"
    assert not list(tmp_path.glob(".*"))


def test_beamform(run):
    np.savez("link.npz", H=V.conj().T, R=2 * np.eye(2))
    line = "beamform link.npz -M 4 --variable H --noise-cov R --json -o w.csv --plot w.svg"
    assert run(line)[1]["gain"] == pytest.approx(optimum(V, 4) ** 2 / 2)


def test_detect(run):
    steps = np.random.default_rng(0).integers(4, size=50)
    y = detection.differential_encode(steps, 4, rotation=np.pi / 4)
    np.outer(y, [1j, 0.5]).astype("c8").tofile("y.cf32")
    scipy.io.savemat("row.mat", {"y": y[None]})
    for source in ("y.cf32 --antennas 2", "row.mat"):
        soft = "--bits gray --noise-variance 0.1 -o out.csv --plot"
        _, fields, _ = run(f"detect {source} -M 4 --rotation 45 --json {soft}")
        assert fields["steps"] == steps.tolist()
        assert fields["bits"] == detection.to_bits(steps, 4).tolist()
        assert [int(ratio < 0) for ratio in fields["llr"]] == fields["bits"]
        np.testing.assert_array_equal(np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 1], steps)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["solve", "beamform --transpose"])
def test_ctrl_c_gives_the_best_so_far(run, command, ctrl_c_after):
    ctrl_c_after(1)
    code, fields, _ = run(f"{command} hard.npy -M 8 --time-limit inf --json -o out.npz")
    assert code == 130
    assert 0 < fields.get("value", fields.get("gain")) < fields["upper_bound"]
    assert load_matrix("out.npz", "indices").tolist() == fields["indices"]


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("", 2, "choose a command"),
        ("solve V.npy", 2, "-M"),
        ("solve absent.mat -M 4", 1, "absent.mat: No such file"),
        ("solve V.npy -M 0", 1, "M must be"),
        ("solve V.npy -M 4 --offset absent.csv", 1, "--offset 'absent.csv' is not a file"),
        ("solve V.npy -M 4 -o out.txt", 1, "must end in .mat"),
        ("solve V.npy -M 4 -o absent/out.mat", 1, "no folder absent"),
        ("solve hard.npy -M 8", 3, "Set --time-limit to"),
        ("solve hard.npy -M 8 --method exhaustive", 3, "--method 'auto'"),
        ("detect V.npy -M 3 --bits gray", 1, "power of two"),
        ("detect V.npy -M 2 --raw --antennas 7", 1, "complex64"),
    ],
)
def test_errors_are_one_line(run, line, code, message):
    exited, out, err = run(line)
    assert (exited, out, err.count("\n")) == (code, "", 1)
    assert message in err


def test_a_second_array_as_text_or_as_a_number(run, tmp_path):
    (tmp_path / "b.csv").write_text("1,2\n")
    assert "--offset b.csv:delimiter=','" in run("solve V.npy -M 4 --offset b.csv")[2]
    for source in "b.csv:delimiter=','", "b.csv --delimiter ,":
        fields = run(f"solve V.npy -M 4 --offset {source} --json")[1]
        assert fields["value"] == mpskcore.maximize(V, 4, offset=[1, 2]).value
    fields = run("beamform V.npy -M 4 --transpose --noise-cov 0.5 --json")[1]
    assert fields["gain"] == pytest.approx(2 * optimum(V, 4) ** 2)


def test_a_files_name_does_not_change_an_error(run):
    np.savez("unnamed.npz", V=V)
    assert "no variable 'b'; the file holds V" in run("solve unnamed.npz -M 4 --offset b")[2]
    assert run("solve V.npy -M 4 --offset b")[2].endswith("or an array in V.npy\n")


def test_a_missing_extra_names_its_install_command(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[plot]"' in run("figures")[2]


def test_info_as_a_module():
    command = [sys.executable, "-m", "mpskcore", "info", "--json"]
    printed = subprocess.check_output(command, timeout=60)
    assert json.loads(printed)["version"] == mpskcore.__version__


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
@pytest.mark.parametrize("kind", ["-v7", "-v6", "-v4", "-text", "-hdf5"])
def test_octave_round_trip(run, kind):
    def octave(code):
        command = ["octave-cli", "--norc", "--eval", code]
        return subprocess.check_output(command, text=True, timeout=60)

    make = "V = reshape(cos(1:12) + 1i * sin((1:12) .^ 2), 6, 2);"
    octave(f"{make} M = 4; save('{kind}', 'in.mat', 'V', 'M')")
    assert run("solve in.mat -M 4 -o out.mat")[0] == 0
    shown = octave(
        f"{make} load out.mat; assert(optimal); assert(s, exp(2i * pi * indices / M), 1e-14);"
        "printf('%.17g %.17g', value, norm(V' * s))"
    )
    k = np.arange(1, 13)
    expected = optimum((np.cos(k) + 1j * np.sin(k**2)).reshape(2, 6).T, 4)
    assert list(map(float, shown.split())) == pytest.approx([expected] * 2, rel=1e-12)
