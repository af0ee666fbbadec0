"""A table gives its matrix, or a refusal whose advice leads there."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpskcore.io import load_matrix

pytestmark = pytest.mark.filterwarnings("error")

AXES = {
    "index": lambda n: np.arange(n),
    "freq": lambda n: np.linspace(2.4e9, 2.5e9, n).round(),
    "f": lambda n: np.geomspace(0.1, 100, n).round(5),
    "theta": lambda n: 15.0 * np.arange(n) - 60,
    "t": lambda n: 1e-9 * np.arange(3, n + 3),
}
PREAMBLES = [[], ["Chamber 2"], ["3.0", "0.5", "Points 7 7 7 7 7 7 7 7 7 7 7"]]
FORMS = {
    "real": (["h"], lambda z: [repr(z.real)]),
    "complex": (["h"], lambda z: [f"{z.real!r}{z.imag:+}j"]),
    "parts": (["re", "im"], lambda z: [repr(z.real), repr(z.imag)]),
    "polar": (["mag", "phase"], lambda z: [repr(abs(z)), repr(float(np.angle(z)))]),
}


def follow(message, lines, options):
    """Do the first thing that the message advises, as one who knows what the file holds."""
    if "in degrees or in radians" in message:
        options["polar"] = "linear-rad"
    elif "may begin another table; save each" in message:
        del lines[int(re.search(r"line (\d+)", message)[1]) - 1 :]
    elif "several sweeps; keep one" in message:
        del lines[lines.index("") :]
    else:
        advice = re.search(r"(skip_rows|skip_columns)=(\d+)", message)
        assert advice, message
        options[advice[1]] = int(advice[2])


@settings(max_examples=4 * settings().max_examples)
@given(
    seed=st.integers(0, 2**32),
    shape=st.tuples(st.sampled_from([4, 5, 12, 200]), st.integers(2, 3)),
    form=st.sampled_from(list(FORMS)),
    axes=st.lists(st.sampled_from(list(AXES)), max_size=2, unique=True),
    header=st.sampled_from([None, "", "# "]),
    preamble=st.sampled_from(PREAMBLES),
    mark=st.sampled_from([",", ";", "\t", " "]),
    ending=st.sampled_from(["", "empty line", "second table"]),
)
def test_advice_ends_in_the_right_matrix(
    tmp_path_factory, seed, shape, form, axes, header, preamble, mark, ending
):
    (N, D), (parts, cells) = shape, FORMS[form]
    rng = np.random.default_rng(seed)
    V, other = rng.normal(size=(2, N, D, 2)) @ [1, 0 if form == "real" else 1j]
    sweeps = [AXES[name](N).tolist() for name in axes]

    def rows(matrix):
        return [
            mark.join([*(repr(sweep[n]) for sweep in sweeps), *(c for z in row for c in cells(z))])
            for n, row in enumerate(matrix.tolist())
        ]

    names = [*axes, *(f"{part}{d}" for d in range(D) for part in parts)]
    body = rows(V)
    if ending == "empty line":
        body.insert(1, "")
    lines = [*preamble, *([] if header is None else [header + mark.join(names)]), *body]
    if ending == "second table":
        lines += ["", *rows(other)]
    options = {}
    if header is None and len(parts) == 2:  # nothing in the file says so
        options = {"polar": "linear-rad"} if form == "polar" else {"pairs": "interleaved"}

    path, messages = tmp_path_factory.getbasetemp() / "advice.txt", []
    while True:
        path.write_text("\n".join(lines))
        try:
            matrix = load_matrix(path, **options)
            break
        except ValueError as error:
            assert str(error) not in messages  # noqa: PT017
            messages.append(str(error))
            follow(str(error), lines, options)
    assert matrix.shape == V.shape, messages
    np.testing.assert_allclose(matrix, V, rtol=1e-13)


@pytest.mark.parametrize("form", ["real", "complex", "parts"])
def test_ordinary_tables_are_not_refused(tmp_path, form):
    rng, (parts, cells) = np.random.default_rng(0), FORMS[form]
    for N, D in rng.integers(1, [14, 6], size=(150, 2)):
        V = (rng.normal(size=(N, D, 2)) @ [1, 0 if form == "real" else 1j]).round(4)
        (tmp_path / "V.csv").write_text(
            "\n".join("\t".join(c for z in row for c in cells(z)) for row in V.tolist())
        )
        pairs = "interleaved" if len(parts) == 2 else None
        np.testing.assert_array_equal(load_matrix(tmp_path / "V.csv", pairs=pairs), V)


@pytest.mark.parametrize("axis", [[28, 28, 28, 28], [0, 0, 45, 45], [28, 39], [45, 10, 30, 20]])
def test_a_large_real_column_beside_complex_ones_is_in_doubt(tmp_path, axis):
    V = np.exp(1j * np.random.default_rng(0).normal(size=(len(axis), 2)))
    path, cells = tmp_path / "V.csv", FORMS["complex"][1]

    def write(column):
        rows = zip(column, V.tolist(), strict=True)
        path.write_text("\n".join(",".join([str(x), *cells(a), *cells(b)]) for x, (a, b) in rows))

    write(axis)
    with pytest.raises(ValueError, match="skip_columns=1"):
        load_matrix(path)
    np.testing.assert_array_equal(load_matrix(path, skip_columns=1), V)
    small = np.array(axis) / 5  # at most 9 times their size
    write(small)
    np.testing.assert_array_equal(load_matrix(path), np.column_stack([small, V]))
