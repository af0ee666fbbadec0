"""The commands for masks, least squares and capacity, and the flags that every solve has."""

import csv
import itertools
import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from matrices import gaussian
from mpskcore._cli import main
from mpskcore.beamforming import maximize_sum_rate, minimize_power

rng = np.random.default_rng(5)
A, a, cube, square = (
    gaussian(rng, 5, 3),
    gaussian(rng, 3),
    gaussian(rng, 5, 2, 2),
    gaussian(rng, 2, 2),
)
targets = gaussian(rng, 4, 3)
S = np.array(list(itertools.product([1, 1j, -1, -1j], repeat=5)))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    arrays = {"A": A, "a": a, "cube": cube, "square": square, "targets": targets}
    scipy.io.savemat("link.mat", arrays | {"top": [np.inf, 1, 2]})
    np.save("long.npy", gaussian(np.random.default_rng(0), 64, 8))

    def run(line):
        code = main(line.split())
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in line and out else out, err

    return run


def precoding_errors():
    Z = S @ A
    beta = np.maximum((Z @ a.conj()).real, 0) / ((abs(Z) ** 2).sum(-1) + 3 * 0.1)
    return (abs(a - beta[:, None] * Z) ** 2).sum(-1) + beta**2 * 3 * 0.1


def capacities():
    H = square + np.tensordot(S, cube, 1)
    return np.linalg.slogdet(np.eye(2) + H @ H.conj().swapaxes(1, 2) / 2)[1] / np.log(2)


P = abs(a + S @ A) ** 2
WANTED, REST = P[:, 0] / 10, ([1, 2] / P[:, 1:]).min(-1)
BEST = {
    "margin --direct a --lower 10,0,0 --upper top": np.minimum(WANTED, REST).max(),
    "margin --direct a --lower 10,-inf,-inf --upper inf,0,3.01029995664 --db --relative": (
        WANTED * REST
    ).max(),
    "distance --target a": np.linalg.norm(a - S @ A, axis=-1).min(),
    "precode --transpose --symbols a --noise 0.1": precoding_errors().min(),
    "capacity --direct square --noise 2": capacities().max(),
}


@pytest.mark.slow
@pytest.mark.parametrize("line", BEST)
def test_each_objective_equals_brute_force_and_is_drawn(run, line):
    command, flags = line.split(" ", 1)
    start = f"{command} link.mat --variable {'cube' if command == 'capacity' else 'A'} -M 4 {flags}"
    code, fields, err = run(f"{start} --json --plot -o out.csv")
    assert (code, fields["status"]) == (0, "optimal"), err
    for name in ("value", "lower_bound", "upper_bound"):
        assert fields[name] == pytest.approx(BEST[line])
    assert Path("result.png").stat().st_size > 5000
    assert f"{BEST[line]:.6g}"[:5] in run(start)[1]


DOWNLINKS = {
    "sum-rate --power-db 20 --weights 1,2": partial(maximize_sum_rate, power=100, weights=[1, 2]),
    "power --sinr 3,4": partial(minimize_power, sinr=[3, 4]),
    "power --sinr-db -10": partial(minimize_power, sinr=0.1),
}


@pytest.mark.parametrize("line", DOWNLINKS)
@pytest.mark.parametrize("suffix", ["csv", "mat"])
def test_a_downlink_is_saved_with_its_precoder(run, line, suffix):
    best = DOWNLINKS[line](cube, 4, noise=2, direct=square)
    line += f" link.mat --variable cube -M 4 --direct square --noise 2 -o out.{suffix}"
    assert f"{best.value:.12g}"[:8] in run(line)[1]
    code, fields, err = run(f"{line} --json")  # it may replace its own file
    assert (code, fields["value"]) == (0, pytest.approx(best.value)), err
    if suffix == "mat":
        precoder = scipy.io.loadmat("out.mat")["precoder"]
    else:
        *_, last = csv.DictReader(Path("out.csv").read_text().splitlines())
        parts = [float(cell) for name, cell in last.items() if name.startswith("precoder")]
        precoder = np.array(parts).view(complex).reshape(2, 2)
        assert float(last["sinr_1"]) == pytest.approx(best.sinr[1])
    np.testing.assert_allclose(precoder, best.precoder, rtol=1e-9)


@pytest.mark.slow
def test_a_batch_of_downlinks_with_named_axes_is_drawn(run):
    np.savez("both.npz", G=np.stack([cube, 0 * cube]).transpose(3, 0, 1, 2), D=square.T * 0)
    line = "power both.npz --variable G --axes antennas,time,elements,users --direct D -M 4"
    code, fields, err = run(f"{line} --sinr 3 --noise 2 --json --plot")
    assert code == 0, err
    assert fields["value"] == [pytest.approx(minimize_power(cube, 4, sinr=3, noise=2).value), None]
    assert Path("result.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sum-rate --power -3", "for dB, use --power-db -3"),
        ("sum-rate --power 1 --weights 1,-1", "--weights must be finite, and 0 or more"),
        ("power --sinr -3", "--sinr must be a linear ratio"),
        ("power --sinr 1,2,3", "one for each user"),
    ],
)
def test_a_bad_downlink_is_named(run, line, words):
    code, _, err = run(f"{line} link.mat --variable cube -M 4 --noise 1")
    assert code == 1
    assert words in err


@pytest.mark.parametrize("text", ["inf\n1\n2\n", "Inf, 1, 2", "inf\t1\t2\r\n"])
def test_a_text_file_of_limits_may_hold_inf(run, text):
    Path("top.csv").write_text(text)
    _, fields, _ = run("margin link.mat --variable A -M 4 --direct a --upper top.csv --json")
    assert fields["value"] == pytest.approx(REST.max())


def test_one_channel_serves_many_targets(run):
    _, fields, _ = run("distance link.mat --variable A -M 4 --target targets --json")
    least = np.linalg.norm(targets[:, None] - S @ A, axis=-1).min(-1)
    assert fields["value"] == pytest.approx(least)


@pytest.mark.parametrize("suffix", ["json", "npz", "mat", "csv"])
def test_a_saved_result_is_a_start(run, suffix):
    _, good, _ = run(f"weakest long.npy -M 4 --effort 0.05 --json -o first.{suffix}")
    _, kept, err = run(f"weakest long.npy -M 4 --effort 0 --json --start first.{suffix}")
    assert (good["status"], "start" in err) == ("effort", True)
    assert kept["value"] >= good["value"] * (1 - 1e-12)


def test_the_log_goes_to_stderr(run):
    code, out, err = run("solve link.mat --variable A -M 4 --verbose --start 0,1,2,3,0")
    assert (code, "seconds" in out) == (0, False)
    assert "from a start" in err
    assert "stopped: optimal" in err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("margin --lower 3 --upper 2", "--lower is above --upper"),
        ("margin --upper -20", "not dB"),
        ("margin", "no limit"),
        ("distance --target square", "--target needs one entry for each column"),
        ("capacity", "three axes"),
        ("weakest --start 0,1,2,3,4", "--start must hold indices from 0 to 3"),
        ("solve --start 0,1", "start must have shape (..., 5)"),
        ("solve --effort -1", "effort must be"),
    ],
)
def test_bad_input_is_named(run, line, words):
    command, _, flags = line.partition(" ")
    code, _, err = run(f"{command} link.mat --variable A -M 4 {flags}")
    assert code == 1
    assert words in err
