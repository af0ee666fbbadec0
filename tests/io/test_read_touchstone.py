"""Touchstone as its specification has it, against networks whose S-parameters are known."""

import numpy as np
import pytest
from mpskcore.io import load_matrix

pytest.importorskip("skrf")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROW = "1 0 2 0 3 0 4 0"


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.s2p"):
        (tmp_path / name).write_text(text)
        return load_matrix(tmp_path / name)

    return read


def version_2(ports, keywords, data, options="GHz S RI R 50"):
    heading = f"[Version] 2.0\n# {options}\n[Number of Ports] {ports}\n{keywords}\n"
    return f"{heading}[Number of Frequencies] 1\n[Network Data]\n{data}\n[End]\n"


def pairs(matrix):
    return " ".join(f"{z.real!r} {z.imag!r}" for z in np.ravel(matrix).astype(complex).tolist())


def parameters(kind, S, ohms):
    """Drive each port in turn, and relate the voltages and currents that result."""
    root, identity = np.sqrt(ohms)[:, None], np.eye(2)
    v, i = root * (identity + S), (identity - S) / root
    given, driven = {
        "Z": (v, i),
        "Y": (i, v),
        "H": ([v[0], i[1]], [i[0], v[1]]),
        "G": ([i[0], v[1]], [v[0], i[1]]),
    }[kind]
    return given @ np.linalg.inv(driven)


@pytest.mark.parametrize("kind", "ZYHG")
def test_other_parameters_become_s(read, kind):
    S = np.random.default_rng(0).normal(size=(2, 2, 2)) @ [0.3, 0.3j]
    normalised = pairs(parameters(kind, S, [1, 1]).T)
    np.testing.assert_allclose(read(f"# GHz {kind} RI R 75\n1 {normalised}"), [S])
    keywords = "[Two-Port Data Order] 12_21\n[Reference] 50\n75"
    text = version_2(2, keywords, f"1 {pairs(parameters(kind, S, [50, 75]))}", f"{kind} RI")
    np.testing.assert_allclose(read(text), [S])


def test_networks_without_an_impedance_matrix(read):
    assert read("# Y RI R 50\n1 1 0", "a.s1p") == 0
    series = read("# H RI R 50\n1 2 0 -1 0 1 0 0 0")  # 100 ohms from port to port
    np.testing.assert_allclose(series, np.full((1, 2, 2), 0.5))


@pytest.mark.parametrize("order", ["12_21", "21_12"])
@pytest.mark.parametrize("half", ["Lower", "Upper"])
@pytest.mark.parametrize("ports", [2, 3])
def test_a_triangle_is_mirrored(read, ports, half, order):
    S = np.add.outer(*[2.0 ** np.arange(ports)] * 2)
    entries = S[(np.tril_indices if half == "Lower" else np.triu_indices)(ports)]
    keywords = f"[Two-Port Data Order] {order}\n" * (ports == 2) + f"[Matrix Format] {half}"
    assert read(version_2(ports, keywords, f"1 {pairs(entries)}"), "a.ts").tolist() == [S.tolist()]


@pytest.mark.parametrize("name", ["a.s1p", "a.txt"])
@pytest.mark.parametrize("options", ["S RI GHz R 50", "R 75 ri", "ri hz s", "MHz RI R 50 ! note"])
def test_options_in_any_order(read, options, name):
    assert read(f"# {options}\n1 3 4", name) == 3 + 4j


@pytest.mark.parametrize("options", ["#", "# MHz", "# R 75", "# S"])
def test_the_default_is_magnitude_and_angle(read, options):
    np.testing.assert_allclose(read(f"{options}\n1 2 90", "a.s1p"), [[[2j]]], atol=1e-15)


def test_information_and_noise_are_passed_over(read):
    block = "[Two-Port Data Order] 21_12\n[Begin Information]\n[Maker] 5\n# 7\n[End Information]"
    noise = "[Noise Data]\n1 2 .5 30 .2"
    assert read(version_2(2, block, f"1 {ROW}\n{noise}")).tolist() == [[[1, 3], [2, 4]]]
    for first in 1, 2:
        text = f"# RI\n1 {ROW}\n2 {ROW}\n{first} 2 .5 30 .2\n3 2 .5 30 .2"
        assert read(text).tolist() == [[[1, 3], [2, 4]]] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"# GHz S RI MA\n1 {ROW}", "not an option line"),
        (f"# RI\n1 {ROW}\n2 1 0 2 0", "cannot read"),
        (version_2(1, "", "1 1 0") * 2, r"follows the \[End\]"),
        (version_2(1, "", "1 1 0", "H RI"), "need two ports"),
        (version_2(1, "", "1 -1 0", "Z RI R 1"), "no finite"),
        (version_2(2, "[Matrix Format] Diagonal", "1 1 0 2 0 3 0"), "Full, Lower or Upper"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_doubts(read):
    with pytest.raises(ValueError, match=r"write '\[Two-Port Data Order\] 21_12'"):
        read(version_2(2, "", f"1 {ROW}"))
    with pytest.raises(ValueError, match="first option line"):
        read("# GHz S RI\n1 3 4\n# GHz S DB\n2 3 4", "a.s1p")


def test_mixed_modes_keep_the_files_order(read):
    S, order = np.arange(16).reshape(4, 4), "[Mixed-Mode Order] D1,2 D3,4 C1,2 C3,4"
    assert read(version_2(4, order, f"1 {pairs(S)}"), "a.ts").tolist() == [S.tolist()]
    with pytest.raises(ValueError, match="mixed-mode Z-parameters"):
        read(version_2(4, order, f"1 {pairs(S)}", "Z RI"), "a.ts")
