"""Text that would pass for one table and is not, and the quick way through text that is."""

import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpskcore.io import load_matrix
from mpskcore.io.text import _plain

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "V.txt").write_bytes(text.encode())
        return load_matrix(tmp_path / "V.txt", **options).tolist()

    return read


def sweep(names, *rows):
    heading = ["#Parameters = {w=2}", "#" + "\t".join(f'"{name}"' for name in names), "#------"]
    return "\n".join(heading + ["\t".join(map(str, row)) for row in rows]) + "\n"


PARTS = "Frequency / GHz", "S2,1 [Re]", "S2,1 [Im]"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("VAR v = 1\nBEGIN ACDATA\n% F x y\n3 -1.5 9\n4 -2.5 8\nEND", "line 1: .* MDIF"),
        ("! a note\n" * 300 + "CITIFILE A.01.01\nBEGIN\n1.5,2\nEND", "line 301: .* CITIfile"),
        ("Antenna\n# MHz S DB R 50\n3 -1.5 9", "line 2: .* Touchstone"),
        ("ARMA_CUB_TXT_FN008\n1 3 2\n1.5 2 3\n4 5.5 6", "cube"),
        (2 * sweep(PARTS, (7, 0.5, 2), (8, 3, 4.5)), "line 7: .* second header"),
        (sweep(PARTS[:2], (7, 0.5)) + sweep(PARTS[::2], (7, 2.5)), "line 6: .* second header"),
        ("I1,I2\n1.5,2\nI1,I2\n3,4", "line 3: .* second header"),
        ("# vartype=SPIN\n0 1 -1\n", "list of entries.*maximize_quadratic"),
        ("c two bits\np qubo 0 2 2 1\n0 0 1\n1 1 2\n0 1 -3", "list of entries"),
        ("0 0 2.5\n0 1 -1\n1 1 0.5\n1 2 4", "list of entries"),
        ("1 1 5\n1 2 -1\n1 3 7\n2 2 4\n2 3 8\n3 3 -2", "list of entries"),
        ("4\n0 0 2.5\n0 1 -1\n1 1 0.5\n1 2 4", "list of entries"),
        ("row,col,re,im\n0,0,.5,1\n0,1,2,3\n1,0,4,5\n1,1,6,7", "list of entries"),
        ("4 1\n.5 1\n2 .5\n.5 3\n4 .5", "size of what follows.*for a row$"),
        ("2 2\n.5 1\n2 .5\n.5 3\n4 .5", "size of what follows.*for a row$"),
        ("re(a) [mA],im(a) [mA],re(b) [A],im(b) [A]\n1,2,3,4", "different units"),
        ("a_mV,b_V\n1.5,2", "different units"),
        ("a,b\nmV,V\n1.5,2", "line 2: .* different units"),
        ("re(S) [],im(S) [],re(Z) [ohm],im(Z) [ohm]\n1,2,3,4", "different units"),
        ("a (dBm),a (deg),b (dBW),b (deg)\n1,2,3,4", "different units"),
        ("h,Freq (Hz)\n1+2j,5e9\n3j,6e9", "'Freq .*remove it"),
        ("a,b,Ref. Impedance\n1.5,2,50\n3,4,50", "'Ref. Impedance' .*remove it"),
        ("1.5 2\n3 4\n# the next slice\n5 6", "line 3 may begin another table"),
        ("1.5 2\n3 4\n\n\n5 6\n7 8", "line 3 may begin another table"),
        ("freq,re,im\n7,1,2\n8,3,4\n7,5,6\n8,7,8", "several sweeps"),
        (".5+1j,1e9\n2-1j,2e9", "column 2 may be an index, a frequency.*remove it"),
        ("V =\n2 2\n.5 1\n2 .5", "may be the size"),
        ("p qubo 0 2 2 1\n0 0 1", "'A QUBO' in docs/quadratic.md"),
        ("a,b\nn/a,2.5\n3,4", "missing value 'n/a'$"),
        ("a,b\n(1.5),2\n(3),4", "not a number$"),
    ],
)
def test_what_is_not_one_matrix_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "option", "count", "expected"),
    [
        (
            "ARMA_MAT_TXT_FC016\n2 2\n(1,2) (0,1)\n(3,0) (4,0)",
            "skip_rows",
            2,
            [[1 + 2j, 1j], [3, 4]],
        ),
        ("2\n1.5\n-2.5", "skip_rows", 1, [[1.5], [-2.5]]),
        ("freq,h\n5e9,1+2j\n6e9,3j", "skip_columns", 1, [[1 + 2j], [3j]]),
        ("time (s),a,b\n0.1,1.5,2\n0.3,3,4", "skip_columns", 1, [[1.5, 2], [3, 4]]),
        ("Phase [deg],Freq,mag(V) [V],ang_deg(V)\n0,7,2,90", "skip_columns", 1, [[2j]]),
        ("Theta [deg],Phi [deg],a (dB),a (deg)\n5,7,0,90", "skip_columns", 2, [[1j]]),
        ("1e9 .5\n2e9 .3", "skip_columns", 1, [[0.5], [0.3]]),
        ("theta,h\n20,1+2j\n-5,3j\n9,2j", "skip_columns", 1, [[1 + 2j], [3j], [2j]]),
        ("Frequency response\n1.5 2\n3 4", "skip_columns", 0, [[1.5, 2], [3, 4]]),
        ("2 2\n5 6\n7 8", "skip_rows", 1, [[5, 6], [7, 8]]),
        ("gain\nabout 0.5\n1.5\n-2.5", "skip_rows", 2, [[1.5], [-2.5]]),
        ("2.4 2.4 2.5 2.5\n.1 7 -3 .5", "skip_rows", 1, [[0.1, 7, -3, 0.5]]),
        ("1.0\n2 2 2\n// >> Re(E), Im(E)\n.5 1\n-2 3", "skip_rows", 3, [[0.5, 1], [-2, 3]]),
        ("1.0\n2 2 2\n# re im\n.5 1\n-2 3", "skip_rows", 2, [[0.5 + 1j], [-2 + 3j]]),
        ("2.4e9,5.8e9\n.5+1j,2j\n3j,.5", "skip_rows", 1, [[0.5 + 1j, 2j], [3j, 0.5]]),
        (",-30,0\n0,1+1j,2j\n1,3j,1j", "skip_rows", 1, [[1 + 1j, 2j], [3j, 1j]]),
        ("2 2\n# re im\n1.5 2\n.5 -1", "skip_rows", 1, [[1.5 + 2j], [0.5 - 1j]]),
        ("tone,a\n1,.3\n2,-.1\n4,.4", "skip_columns", 1, [[0.3], [-0.1], [0.4]]),
        (
            "row,col,re,im\n0,0,.5,1\n0,1,2,3\n1,0,4,5",
            "skip_columns",
            2,
            [[0.5 + 1j], [2 + 3j], [4 + 5j]],
        ),
        ("x,y,re,im\n.5,7,1,2", "skip_columns", 2, [[1 + 2j]]),
    ],
)
def test_the_advice_gives_the_matrix(read, text, option, count, expected):
    with pytest.raises(ValueError, match=f"{option}={count}"):
        read(text)
    assert read(text, **{option: count}) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (sweep([*PARTS, "Ref.Imp. [Re]", "Ref.Imp. [Im]"], (7, 1, 2, 50, 0)), [[1 + 2j]]),
        ("1.0 - 0.5im\t-2.0 + 3.0im", [[1 - 0.5j, -2 + 3j]]),
        ("1.0 - 0.5im  -2.0 + 3.0im", [[1 - 0.5j, -2 + 3j]]),
        ("1.5 2\n\n3 4\n-5 6", [[1.5, 2], [3, 4], [-5, 6]]),
        ("Points: 2\nStart: 1,5\n\n-4,5\t2\t1\n3\t0\t7,5", [[-4.5, 2, 1], [3, 0, 7.5]]),
        ("1+0j,1j\n2+0j,3j\n3+0j,-1j\n4+0j,2j", [[1, 1j], [2, 3j], [3, -1j], [4, 2j]]),
        ("a,b\n1,1j\n.7,2j\n.9,3j\n.4,1j", [[1, 1j], [0.7, 2j], [0.9, 3j], [0.4, 1j]]),
        ("Time,I,Q\n0.0,1,2\n0.0,3,4\n0.1,5,6", [[1 + 2j], [3 + 4j], [5 + 6j]]),
        ("i7\tq7\n3\t4", [[3 + 4j]]),
        ("Re(A),Im(A),Re(V),Im(V)\n1,2,3,4", [[1 + 2j, 3 + 4j]]),
        ("a [mV],b [mV]\n1.5,2", [[1.5, 2]]),
        ("h 10 Hz,h 20 Hz\n1.5,2", [[1.5, 2]]),
        ("Frequency response\n1.5 2\n-3 4\n5 6", [[1.5, 2], [-3, 4], [5, 6]]),
        ("1 2 3\n4 5 6\n7 8 9\n10 11 12", np.arange(1, 13).reshape(4, 3).tolist()),
        ("1 0 0\n0 1 0\n0 0 1", np.eye(3).tolist()),
    ],
)
def test_what_is_understood_is_read_in_silence(read, text, expected):
    assert read(text) == expected


def test_skipped_lines_play_no_part(read):
    assert read("# mag phase\n1.5 2", skip_rows=1) == [[1.5, 2]]
    assert read("VAR bias = 5\nreal and imag parts\n1.5 2", skip_rows=2) == [[1.5, 2]]
    for count in 1, 2:  # but a plain header is one, whether it is counted or not
        assert read("7 7 7\nre im\n1.5 2", skip_rows=count) == [[1.5 + 2j]]


FOREIGN = [
    *("VAR bias = 5", "BEGIN ACDATA", "END", "# GHz S RI R 50", "CITIFILE A.01.00", "NAME data"),
    *("p qubo 0 3 3 2", "ARMA_MAT_TXT_FN008", "[Network Data]", "#Parameters = {c=1}", "#-----"),
    *("% F n11x n11y", "Second run", "Run 2", "! 2nd", "V =", "-----", "size", "header"),
]


@given(st.data(), st.sampled_from([",", "\t", " ", ";"]), st.sampled_from([None, "", "# "]))
def test_foreign_lines_never_change_the_matrix_in_silence(tmp_path_factory, data, mark, prefix):
    N, D = data.draw(st.sampled_from([2, 3, 7, 150])), data.draw(st.integers(1, 2))
    rng = np.random.default_rng(data.draw(st.integers(0, 2**32)))
    clean, extra = rng.normal(size=(2, N, 2 * D))
    header = (prefix or "") + mark.join(f"{part}{d}" for d in range(D) for part in ("re", "im"))
    special = {"size": f"{N}{mark}{2 * D}", "header": header}

    def rows(matrix):
        return [mark.join(map(repr, row)) for row in matrix.tolist()]

    lines = [header] * (prefix is not None) + rows(clean)
    start = len(lines) - N
    for foreign in data.draw(st.lists(st.sampled_from(FOREIGN), min_size=1, max_size=2)):
        if foreign == "size":  # among the rows, it would be one
            lines.insert(start, special[foreign])
        elif data.draw(st.booleans()):
            lines += [special.get(foreign, foreign), *rows(extra[: data.draw(st.integers(1, N))])]
        else:
            lines.insert(data.draw(st.integers(0, len(lines))), special.get(foreign, foreign))
        start = lines.index(rows(clean[:1])[0])
    path = tmp_path_factory.getbasetemp() / "foreign.txt"
    path.write_text("\n".join(lines))
    try:
        matrix = load_matrix(path)
    except ValueError:
        return
    np.testing.assert_array_equal(matrix.view(float), clean, strict=True)


def outcome(path):
    try:
        return load_matrix(path).tolist()
    except ValueError as error:
        return str(error)


@pytest.mark.parametrize("seed", range(120))
def test_the_quick_way_agrees_with_the_general_one(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    N, D = [(20, 1), (20, 2), (20, 3), (12, 4), (1, 60), (3, 60)][seed % 6]
    form = rng.choice(["{:.3f}", "{:.0f}", "{:.2e}", "{:.1f}{:+.1f}i", "({:.1f}{:+.1f}j)", "comma"])
    mark = rng.choice([";", "\t", " "] if form == "comma" else [",", ";", "\t", " ", ", ", "|"])
    cells = [
        [f"{a:.2f}".replace(".", ",") if form == "comma" else form.format(a, b) for a, b in row]
        for row in 5 * rng.normal(size=(N, D, 2))
    ]
    if rng.random() < 0.3:
        cells = [[str(n), *row] for n, row in enumerate(cells)]
    if rng.random() < 0.5:
        cells[-1][rng.integers(D)] = rng.choice(["", "1e999", "(2)", "1 -2j", "0.5", "1,5", "77"])
    if seed % 5 == 0:
        cells = [[*row, ""] for row in cells]
    names = [["index", *map(str, range(D))], ["", *map(str, range(D))], ["re", "im"] * (D // 2), []]
    lines = [rng.choice(["", "A title", "# 60 GHz"]), mark.join(names[rng.integers(4)])]
    path = tmp_path / "V.txt"
    path.write_bytes(rng.choice(["\n", "\r\n"]).join([*lines, *map(mark.join, cells)]).encode())
    expected = outcome(path)
    for name, value in {"_SMALLEST_BYTES": 0, "_SAMPLE_BYTES": 100, "_PIECE_BYTES": 50}.items():
        monkeypatch.setattr(_plain, name, value)
    assert outcome(path) == expected


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(1, 100_000), (10_000, 10), (100_000, 1)])
def test_a_plain_file_takes_little_memory(tmp_path, shape):
    V = np.random.default_rng(0).integers(-9999, 9999, shape) / 8
    np.savetxt(tmp_path / "V.csv", V, "%.3f", ",")
    tracemalloc.start()
    read = load_matrix(tmp_path / "V.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(read, V)
    assert peak < 10 * (tmp_path / "V.csv").stat().st_size


@pytest.mark.parametrize("numbers", [np.sin(np.arange(9000)), np.exp(1j * np.arange(9000))])
def test_a_long_column_keeps_its_order(read, numbers):
    assert read("\n".join(map(str, numbers))) == numbers[:, None].tolist()


def test_a_strict_workbook_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "V.xlsx", "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        namespace = "http://purl.oclc.org/ooxml/spreadsheetml/main"
        archive.writestr("xl/workbook.xml", f'<workbook xmlns="{namespace}"/>')
    with pytest.raises(ValueError, match="Strict Open XML"):
        load_matrix(tmp_path / "V.xlsx")
