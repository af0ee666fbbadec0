"""`--axes`, against the same problems with their axes moved by NumPy."""

import json

import numpy as np
import pytest
from matrices import gaussian
from mpskcore._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, **arrays):
        for name, array in arrays.items():
            np.save(name, array)
        code = main(f"{line} -M 4 --json".split())
        out, err = capsys.readouterr()
        return (json.loads(out) if code == 0 else code), err

    return run


@pytest.mark.parametrize(
    ("names", "shape", "axes"),
    [
        ("users,rx,tx,subcarriers", (3, 1, 8, 2), (1, 2)),
        ("batch,rx,rx_ant,tx,tx_ant,symbol,subcarrier", (2, 3, 2, 1, 5, 1, 2), (2, 4)),
        ("columns,time,rows", (5, 3, 2), (2, 0)),
        ("TX,RX", (5, 2), (1, 0)),
    ],
)
def test_named_axes(run, names, shape, axes):
    H = gaussian(np.random.default_rng(0), *shape)
    fields, err = run(f"beamform H.npy --axes {names}", H=H)
    assert fields == run("beamform H.npy", H=np.moveaxis(H, axes, (-2, -1)))[0]
    assert "--batch-last" not in err


def test_axes_of_one_name_merge_and_further_arrays_follow(run):
    rng = np.random.default_rng(0)
    A, B, d = gaussian(rng, 2, 2, 3, 4), gaussian(rng, 1, 2, 3, 4), gaussian(rng, 2, 4)
    line = "sinr A.npy --unwanted B.npy --direct d.npy --gap 0"
    named, err = run(f"{line} --axes outputs,elements,elements,user", A=A, B=B, d=d)
    plain = run(line, A=A.reshape(2, 6, 4).T, B=B.reshape(1, 6, 4).T, d=d.T)[0]
    assert (named["indices"], named["value"]) == (plain["indices"], plain["value"])
    assert "4 problems, along the file's axes user" in err


@pytest.mark.parametrize(
    ("names", "message"), [("a,rx,xt", "no axis as tx"), ("rx,tx", "each axis of the 2 x 3 x 4")]
)
def test_slips(run, names, message):
    code, err = run(f"beamform H.npy --axes {names}", H=np.ones((2, 3, 4)))
    assert (code, message in err) == (1, True)
