import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpskcore.io import MAX_TEXT_BYTES, load_matrix

REAL = [[1.5, -2], [3, 4.25]]
COMPLEX = [[1 + 2j, -3.5j], [4, 5 - 6j]]


@pytest.fixture
def read(tmp_path):
    def read(content, *args, **options):
        path = tmp_path / "V.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_matrix(path, *args, **options).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n3,4.25",
        "  1.5   -2\r\n\r\n  3\t4.25\r\n",
        "1.5\t-2\t\r3\t4.25\t\r",
        "1,5;-2\n3;4,25\n;\n",
        "1,5 -2\n3 4,25",
        '"1,5","-2"\n"3","4,25"',
        "1.5, \u22122\n3,\xa04.25",
        "| a | b |\n| 1.5 | -2 |\n| 3 | 4.25 |",
        "sep=;\n1.5;-2\n3;4.25",
        "1.5 -2;\n3 4.25;",
        "0.15D+01 -2\n3 425e-2",
        "% made today\n1.5 -2 % first\n# 7 8\n3 4.25 # 2nd",
        "Measured at 60 GHz\n\n1.5 -2\n3 4.25",
        "60 GHz channel,\n,\na,b\n1.5,-2\n3,4.25",
        "N = 2\n1.5 -2\n3 4.25",
        ",0,1\n0,1.5,-2\n1,3,4.25",
        "     0     1\n0  1.5 -2.00\n1  3.0  4.25",
        ",a,b\n7,1.5,-2\n9,3,4.25",
        "#,a,b\n1,1.5,-2\n2,3,4.25",
        "antenna 1\t1.5\t-2\nantenna 2\t3\t4.25",
        ",,\n,a,b\n,1.5,-2\n,3,4.25",
        "a,b,remarks\n1.5,-2,\n3,4.25,checked",
        "a,b\n-,mV\n1.5,-2\n3,4.25",
        "```csv\n1.5,-2\n3,4.25\n```",
        "[1.5 -2; 3 4.25]",
        "M = 4;\nV = [ % rows\n1.5, ...\n -2\n3, 4.25\n];",
        ">> V = [1.5 -2; 3 4.25];\n>>",
        "[[1.5, -2], [3, 4.25]]",
        "[\n [\n  1.5,\n  -2\n ],\n [\n  3,\n  4.25\n ]\n]",
        "array([[ 1.5 , -2.  ],\n       [ 3.  ,  4.25]], dtype=float32)",
        ">> V\n\nV =\n\n  2×2 single matrix\n\n  1.5000  -2.0000\n  3.0000  4.2500\n\n>> ",
        "V =\n 1.0e+02 *\n Column 1\n 0.0150\n 0.0300\n Column 2\n -0.0200\n 0.0425",
    ],
)
def test_real_spellings(read, text):
    assert read(text) == REAL


@pytest.mark.parametrize(
    "text",
    [
        "1+2i,-3.5i\n4,5-6i",
        "1 + 2i   0 - 3.5i\n4   5 - 6i",
        "1 + 2i, -3.5i\n4, 5 - 6i",
        " (1+2j)  (0+-3.5j)\n (4+0j)  (5-6j)",
        "(1,2) (0,-3.5)\n(4,0) (5,-6)",
        "(1, 2),(0, -3.5)\n(4, 0),(5, -6)",
        "1+2i;-3,5i\n4;5-6i",
        "1+j2 0-3.5*i\n4 5-6*1i",
        "0,1\n(1+2j),-3.5j\n(4+0j),(5-6j)",
        "re,im,re,im\n1,2,0,-3.5\n4,0,5,-6",
        "n;Re(a);Re(b);Im(b);Im(a)\n1;1;0;-3,5;2\n2;4;5;-6;0",
        "# I1 Q1 I2 Q2\n1 2 0 -3.5\n4 0 5 -6",
        "v1Real,v1Imag,v2Real,v2Imag\nV,V,V,V\n1,2,0,-3.5\n4,0,5,-6",
        "[[ 1.+2.j  -0. -3.5j]\n [ 4.+0.j   5. -6.j ]]",
        "V = [1 + 2i, -3.5i; 4 5-6i];",
        "V =\n\n Columns 1 and 2:\n\n 1 + 2i  -0 - 3.5i\n 4 + 0i  5 - 6i\n",
    ],
)
def test_complex_spellings(read, text):
    assert read(text) == COMPLEX


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings(read, encoding):
    assert read("Größe µ\n1.5,-2\n3,4.25\n".encode(encoding)) == REAL


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-32-le", "cp1252"])
def test_signs_outside_ascii_survive_in_short_files(read, encoding):
    minus = "\u2013" if encoding == "cp1252" else "\u2212"
    assert read(f"{minus}2\n3.5".encode(encoding)) == [[-2], [3.5]]
    assert read(f"0;{minus}3;0\n{minus}1;4;1".encode(encoding)) == [[0, -3, 0], [-1, 4, 1]]
    assert read(f"mag (dB),phase (°)\n0,{minus}90".encode(encoding)) == [[-1j]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("a,b\n", "no row of numbers"),
        ("1.5,2,3\n4,,6", "line 2, column 2: missing"),
        ("1.5\t2\t3\n4\t5\t", "line 2, column 3: missing"),
        (",2.5\n3,4\n5,6", "line 1, column 1: missing"),
        ("a,b,c\n1.5,2,\n3,4,", "line 2, column 3: missing"),
        ("NA,NA\n1.5,2", "line 1, column 1: missing"),
        ("1.5,2\n#N/A,3\n4,5", "line 2, column 1: missing"),
        ('a\n1.5\n""\n2', "line 3, column 1: missing"),
        ("1 2\nNaN 3", "line 2, column 1: missing"),
        ("1 2\n1e999 3", "line 2, column 1: .* not finite"),
        ("1 2 3\n4 5", "line 2: ragged"),
        ("3 2\n1 2 3\n4 5 6", "line 1: ragged.*skip_rows=1"),
        ("x,2.5\n3,4\n5,6", "line 1, column 1: 'x' is not a number"),
        ("a,1.5\nb,1,2.5\nc,3,4", "line 1: ragged"),
        ("1.5 50%\n2 3", "'50%' is not a number"),
        ("1.5,(2)\n2,3", r"'\(2\)' is not a number"),
        ("1,5;2\n3.5;4", "decimal point"),
        ("a,1.5\nb,2\nTotal,3.5", "line 3: 'Total'"),
        ("re,im,re\n1,2,3", "no partner"),
        ("mag,phase\n1,2", "magnitudes and phases"),
        ("V =\n (1,1) 2.5\n (2,2) 3", "sparse"),
        ("V(:,:,1) =\n 1 2\nV(:,:,2) =\n 3 4", "part of an array"),
        ("Columns 3 through 4\n 1 2", "start at column 1"),
        ("Column 1\n 1\n 2\nColumn 2\n 3", "1x1 entries, not 2x1"),
        ("V =\n 1 2\nW =\n 3 4", r"V \(1x2\), W \(1x2\)"),
        ("[1 2; 3 4]'", "follows the closing bracket"),
        ("V = 2 * [\n1 2\n3 4\n]", "not a number|ragged"),
        ("V = 1 2\n3 4\n5 6", "line 1: ragged"),
        ("a,b,c\n1.5,2\n3,4", "under a header of 3"),
        ("a,b\n1,5,2,5\n3,5,4,5", "under a header of 2"),
        ("a,b\n1.5,x\n3,4", "line 2, column 2: 'x'"),
        ("[\n,4]", "line 2, column 1: missing"),
        ("[1 2; 3 4", "never closed"),
        ("[1, , 2]", "missing"),
        ("[[1 2] [3 4]]", "list of rows"),
        (str(np.zeros((50, 50))), "shortened"),
        (str(np.arange(100, 136)), "wrap a Python vector"),
        (str(np.array([1 + 2j, 1.5 + 2j])), "one entry to NumPy"),
        (b"\x00\x01\x02\x03" * 9, "neither text nor"),
    ],
)
def test_faults_are_named_in_one_line(read, text, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        ("1,5\n2,5", "decimal", ",", [[1.5], [2.5]]),
        ("1,5\n2,5", "delimiter", ",", [[1, 5], [2, 5]]),
        ("1,234;2\n3;4", "decimal", ".", [[1234, 2], [3, 4]]),
        ("1,234;2\n3;4", "decimal", ",", [[1.234, 2], [3, 4]]),
        ("1.234;2,5", "decimal", ",", [[1234, 2.5]]),
        ("0,1\n2.5,3.5", "skip_rows", 1, [[2.5, 3.5]]),
        ("0,1\n2.5,3.5", "skip_rows", 0, [[0, 1], [2.5, 3.5]]),
        ("1 .5\n2 .5\n3 .5", "skip_columns", 1, [[0.5]] * 3),
        ("1 .5\n2 .5\n3 .5", "skip_columns", 0, [[1, 0.5], [2, 0.5], [3, 0.5]]),
        ("1,2;3,4", "decimal", ",", [[1.2, 3.4]]),
        ("name,0,1\na,2.5,3.5", "skip_rows", 1, [[2.5, 3.5]]),
        ("1 -2i", "pairs", "interleaved", [[1 - 2j]]),
        ("1 -2i", "delimiter", "space", [[1, -2j]]),
        ("# real then imag\n1 2 3 4", "pairs", "halves", [[1 + 3j, 2 + 4j]]),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, text, option, value, expected):
    with pytest.raises(ValueError, match=f"line 1.*{option}={value!r}"):
        read(text)
    assert read(text, **{option: value}) == expected


@pytest.mark.parametrize(
    "options", [{"delimiter": "e"}, {"decimal": ";"}, {"pairs": True}, {"skip_rows": -1}]
)
def test_bad_options(read, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        read("1 2", **options)


def test_text_size_limit(tmp_path):
    with open(tmp_path / "V.txt", "wb") as file:
        file.truncate(MAX_TEXT_BYTES + 1)
    with pytest.raises(ValueError, match="over the limit"):
        load_matrix(tmp_path / "V.txt")


OCTAVE = {
    "M": "scalar\n4",
    "c": "cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n# type: matrix\n"
    "# rows: 1\n# columns: 2\n 7 8",
    "s": "scalar struct\n# ndims: 2\n 1 1\n# length: 1\n# name: V\n# type: complex matrix\n"
    "# rows: 2\n# columns: 2\n (1,2) (0,-3.5)\n (4,0) (5,-6)",
    "note": "string\n# elements: 1\n# length: 3\n1 2",
    "B": "matrix\n# ndims: 3\n 2 1 2\n 1\n 2\n 3\n 4",
    "S": "sparse complex matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n2 1 (1,2)",
    "D": "diagonal matrix\n# rows: 2\n# columns: 2\n1\n2",
    "r": "double_range\n# base, limit, increment\n1 5 2",
    "short": "matrix\n# rows: 2\n# columns: 2\n 1 2",
    "huge": "sparse matrix\n# nnz: 0\n# rows: 100000\n# columns: 100000",
}


def octave(names):
    return "".join(f"# name: {name}\n# type: {OCTAVE[name]}\n\n\n" for name in names)


def test_octave_text(read):
    assert read(octave(["M", "c", "s", "note"])) == COMPLEX
    text = octave(OCTAVE)
    assert read(text, "s.V") == COMPLEX
    assert read(text, "B") == [[[1, 3]], [[2, 4]]]
    assert read(text, "S") == [[0, 0], [1 + 2j, 0]]
    assert read(text, "D") == [[1, 0], [0, 2]]
    assert read(text, "r") == [[1, 3, 5]]
    with pytest.raises(ValueError, match="2 entries follow a header that declares 4"):
        read(text, "short")
    with pytest.raises(ValueError, match="over the limit"):
        read(text, "huge")


@given(
    data=st.data(),
    shape=st.tuples(st.integers(1, 4), st.integers(1, 3)),
    spelling=st.sampled_from(["{}{}{}i", "{} {} {}i", "({}{}{}j)", "({},{}{})", "columns"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Kanal für Gerät", "% 1 2 3"]),
    index=st.booleans(),
)
def test_round_trip(
    tmp_path_factory, data, shape, spelling, marks, encoding, newline, title, index
):
    count = 2 * shape[0] * shape[1]
    floats = st.floats(allow_nan=False, allow_infinity=False)
    parts = data.draw(st.lists(floats, min_size=count, max_size=count))
    V = np.array(parts).view(complex).reshape(shape)
    delimiter, decimal = marks[0], "." if "," in spelling else marks[1]

    def cells(z):
        real, imaginary = (f"{x:.16e}".replace(".", decimal) for x in (z.real, z.imag))
        if spelling == "columns":
            return [real, imaginary]
        return [spelling.format(real, "-" if "-" in imaginary[0] else "+", imaginary.lstrip("-"))]

    names = ["re", "im"] if spelling == "columns" else ["v"]
    rows = [[f"{name}{d}" for d in range(shape[1]) for name in names]]
    rows += [[cell for z in row for cell in cells(z)] for row in V]
    if index:
        rows = [[str(n or "index"), *row] for n, row in enumerate(rows)]
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    path.write_bytes(newline.join([title, *map(delimiter.join, rows)]).encode(encoding))
    assert load_matrix(path).tolist() == V.tolist()
