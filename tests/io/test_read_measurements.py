"""What analysers and field solvers export: Touchstone, and tables of magnitude and phase."""

import os
from pathlib import Path

import numpy as np
import pytest
from mpskcore.io import load_matrix

DATA = Path(os.environ.get("MPSKCORE_DATA", Path(__file__).parents[2] / "../shared/data"))
V = np.array([[10], [1j], [-0.1]])
MODULI = {"db": [20, 0, -20], "linear": [10, 1, 0.1]}
PHASES = {"deg": [0, 90, -180], "rad": [0, np.pi / 2, np.pi]}


@pytest.fixture
def read(tmp_path):
    def read(text, *args, name="V.csv", **options):
        (tmp_path / name).write_text(text, "utf-8")
        return load_matrix(tmp_path / name, *args, **options)

    return read


def table(header, polar, row="{},{}"):
    modulus, phase = polar.split("-")
    return "\n".join([header, *map(row.format, MODULI[modulus], PHASES[phase])])


@pytest.mark.parametrize(
    ("header", "polar", "row"),
    [
        ("S12(DB),S12(DEG)", "db-deg", "{},{}"),
        ('"dB(S(1,2)) []","cang_rad(S(1,2)) [rad]"', "db-rad", "{},{}"),
        ('"Freq [GHz]","mag(S(1,1)) []","ang_deg(S(1,1)) [deg]"', "linear-deg", "2.4,{},{}"),
        ("Frequency (Hz);S21 Log Mag (dB);S21 Phase (°)", "db-deg", "1e9;{};{}"),
        ("phase_rad,amplitude", "linear-rad", "{1},{0}"),
        ("state,gain_dB,phase_deg", "db-deg", "7,{},{}"),
        ("|h|,arg(h) in degrees", "linear-deg", "{},{}"),
        ("Magnitude,Phase\ndB,deg", "db-deg", "{},{}"),
        ("Magnitude,Phase\n-,rad", "linear-rad", "{},{}"),
        ("# Level (dBm)  Phase (deg)", "db-deg", "{} {}"),
        ("!CSV A.01.01\n!Span: 1,2\n\nBEGIN CH1\nS21(DB),S21(DEG)", "db-deg", "{},{} ! ok"),
    ],
)
def test_a_header_with_units_is_converted(read, header, polar, row):
    text = table(header, polar, row) + "\nEND\n" * ("BEGIN" in header)
    above = header.count("\n") + (not header.startswith("#"))  # a skipped comment plays no part
    for options in ({}, {"pairs": "interleaved"}, {"skip_rows": above}):
        np.testing.assert_allclose(read(text, **options), V, atol=1e-15)


@pytest.mark.parametrize(
    ("header", "polar"),
    [
        ("mag,phase", "linear-rad"),
        ("dB,angle", "db-deg"),
        ("magnitude,phase (deg)", "db-deg"),
        ("# the magnitude and then the phase\na,b", "linear-deg"),
    ],
)
def test_missing_units_are_asked_for(read, header, polar):
    text = table(header, polar)
    for options in ({}, {"pairs": "interleaved"}):
        with pytest.raises(ValueError, match=r"magnitudes and phases.*polar="):
            read(text, **options)
    np.testing.assert_allclose(read(text, polar=polar), V, atol=1e-15)
    assert read(text, pairs="none").shape == (3, 2)


def test_polar_columns_pair_up_by_name_or_by_option(read):
    assert read("a dB,b dB,b deg,a deg\n0,20,90,180").tolist() == [[-1, 10j]]
    assert read("1 2 90 180", polar="linear-deg", pairs="halves").tolist() == [[1j, -2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Freq (Hz),S21 (dB)\n1e9,-3\n2e9,-4", "half of a complex number"),
        ("phase_deg\n10\n95", "half of a complex number"),
        ("loss (dB),phase (deg)\n1.5,90", "either sign"),
        ("insertion_loss_db,s21_phase_deg\n1.5,90", "either sign"),
        ("Angle (deg),Gain (dBi)\n-20,4.5\n0,6", "may be a direction"),
        ("Gain (dB),Angle (deg)\n4.5,-20\n6,0", "may be a direction"),
        ("S11 (dB),S21 phase (deg)\n4.5,-20", "no partner"),
        ("state,freq,re,im\n0,7,1,2\n1,7,3,4\n0,8,5,6\n1,8,7,8", "several sweeps"),
        ("power,mag phase (deg)\n1.5,90", "neither|square"),
        ("Theta [deg],Gain [dB]\n10,1.5", "no partner; remove"),
        ("re,im,snr\n1.5,2,3", "neither a real nor an imaginary part; remove it$"),
        ("BEGIN A\nre,im\n1,2", "no END"),
        ("j1,j2\n1.5,2\n3,4", "a header or the first row"),
        ("4 3\n1 2 1\n2 3 -1\n4 1 1", "edge list"),
        ("c a graph\np edge 3 2\ne 1 2\ne 2 3", "edge list"),
        ("0.5 1 2 3\n4 5 6\n7 8 9", "has 3$"),
    ],
)
def test_what_would_be_misread_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("I1,Q1\n3,4\n0,2", [[3 + 4j], [2j]]),
        ("I1;Q1;I2;Q2\n3;4;5;6", [[3 + 4j, 5 + 6j]]),
        ("mag (dB),phase (deg)\n0,90\n20,0", [[1j], [10]]),
        ("I1,Q1,note\n3,4,checked\n0,2,", [[3 + 4j], [2j]]),
        ("im,re,element\n4,3,1.0\n2,0,2.0", [[3 + 4j], [2j]]),
        ("S21 (deg),S21 (d B),Freq (Hz)\n90,20,1e9", [[10j]]),
        ("gain (dB),s21_phase_deg\n20,90", [[10j]]),
        ("Magnitude,Angle (deg)\n2,90", [[2j]]),
        ("grad_x,grad_y\n3.5,4", [[3.5, 4]]),
        ("I1,I2\n3,4\n0,2", [[3, 4], [0, 2]]),
        ("index,I1,I2\n0,3,4\n1,0,2", [[3, 4], [0, 2]]),
        ("j1,j2\n3+j1,4", [[1j, 2j], [3 + 1j, 4]]),
        ("# SNR 20 dB, angle 30 deg\n3.5,4", [[3.5, 4]]),
        ("Measured at 20 dB\n3.5\n4", [[3.5], [4]]),
        ("Freq(Hz),S21(REAL),S21(IMAG)\n1e9,3,4\nEND,,", [[3 + 4j]]),
    ],
)
def test_headers(read, text, expected):
    assert read(text).tolist() == expected


def test_each_block_is_a_variable(read):
    text = "BEGIN CH1\nre,im\n1,2\n3,4\nEND\nBEGIN CH2\nre,im\n5,6\n7,8\nEND\n"
    with pytest.raises(ValueError, match=r"CH1 \(2x1\), CH2 \(2x1\)"):
        read(text)
    assert read(text, "CH2").tolist() == [[5 + 6j], [7 + 8j]]


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
@pytest.mark.parametrize("form", ["ri", "ma", "db"])
def test_touchstone(tmp_path, ports, form):
    skrf = pytest.importorskip("skrf")
    S = np.random.default_rng(ports).normal(size=(3, ports, ports, 2)) @ [1, 1j]
    skrf.Network(f=[1e9, 2e9, 3e9], s=S, f_unit="Hz").write_touchstone(tmp_path / "a", form=form)
    path = tmp_path / f"a.s{ports}p"
    np.testing.assert_allclose(load_matrix(path), S)
    np.testing.assert_allclose(load_matrix(path, f"S{ports}1"), S[:, -1, :1])
    np.testing.assert_allclose(load_matrix(path.rename(tmp_path / "a.txt")), S)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.s2p", "# GHz S RI R 50\n1 0.5 0.5", r"2 port\(s\) take 9"),
        ("a.s1p", "# GHz S RI R 50\n1 0.5 0.5\n2 1 1\n3 0.5", "scikit-rf cannot"),
        ("a.s2p", "# GHz S RI R 50\n2" + " 1" * 8 + "\n1" + " 1" * 8, "must increase"),
        ("a.ts", "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 3\n1 1 0", "than it declares"),
        ("a.ts", "[Version] 2.0\n[Number of Ports] 99999\n1 1 0", "over the limit"),
    ],
)
def test_a_faulty_touchstone_file_is_refused(read, name, text, message):
    pytest.importorskip("skrf")
    with pytest.raises(ValueError, match=message):
        read(text, name=name)


@pytest.mark.parametrize("name", ["four_port.s4p", "phase_shifter.s2p"])
def test_measured_networks_equal_scikit_rfs_reading(name):
    path = DATA / "touchstone" / name
    if not path.exists():
        pytest.skip(f"no {path}; set MPSKCORE_DATA")
    network = pytest.importorskip("skrf").Network()
    network.read_touchstone(path)
    np.testing.assert_array_equal(load_matrix(path), network.s, strict=True)
