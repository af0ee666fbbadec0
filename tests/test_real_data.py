"""Measured and ray-traced inputs. The optima are published, or checked by another method."""

import csv

import mpskcore
import numpy as np
import pytest
from matrices import assert_proven, data_file, psk
from scipy import sparse


def surface():
    with np.load(data_file("ris_raytraced.npz")) as file:
        return (file["h_ru"][:, :, None] * file["G"]).conj(), file["h_direct"]


def fibre():
    with np.load(data_file("fibre_measured.npz")) as file:
        return file["TM_corr_modes"]


MATRICES = {
    "surface": lambda: surface()[0][0],
    "fibre": lambda: fibre()[:, :3],
    "array": lambda: np.load(data_file("array_60ghz_measured.npy")),
}


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("M", [2, 4, 8])
def test_no_restart_of_an_ascent_beats_the_optimum(name, M):
    V = MATRICES[name]().astype(complex)
    result = mpskcore.maximize(V, M)
    s = np.random.default_rng(0).choice(psk(M), (len(V), 300))
    for _ in range(30):
        s = psk(M)[np.round(np.angle(V @ (V.conj().T @ s)) * M / (2 * np.pi)).astype(int) % M]
    assert result.optimal
    assert np.linalg.norm(V.conj().T @ s, axis=0).max() <= result.value * (1 + 1e-12)


@pytest.mark.parametrize("name", MATRICES)
def test_search_equals_the_papers_algorithm(name):
    V = MATRICES[name]()[:48, :2]
    expected = mpskcore.maximize(V, 4, method="enumerate").value
    assert_proven(mpskcore.maximize(V, 4, method="search"), expected)


@pytest.mark.parametrize("with_direct", [False, True])
def test_lossy_surface(with_direct):
    V, direct = surface()
    offset = direct if with_direct else None
    alphabet = np.array([1, 0.8, 0.55, 0.85]) * np.exp(1j * np.radians([0, 80, 175, 250]))
    result = mpskcore.maximize_over(V, alphabet, offset=offset)
    rounded = alphabet[mpskcore.maximize(V, 4, offset=offset).indices]
    reached = np.einsum("und,un->ud", V.conj(), rounded) + direct * with_direct
    assert result.optimal.all()
    assert (result.value > np.linalg.norm(reached, axis=1)).all()


@pytest.mark.parametrize(
    ("name", "least", "best_known"), [("G1", 13980, 15165), ("G48", 6000, 6000)]
)
def test_three_way_cut(name, least, best_known):
    path = data_file(f"{name}.txt")
    i, j, weights = np.loadtxt(path, skiprows=1, dtype=int).T - [[1], [1], [0]]
    half = sparse.coo_matrix((weights, (i, j)), shape=(max(i.max(), j.max()) + 1,) * 2)
    result = mpskcore.maximize_quadratic(sparse.csgraph.laplacian(half + half.T), 3, rank=2)
    cut = weights[result.indices[i] != result.indices[j]].sum()
    assert cut >= least
    assert result.value / 3 == pytest.approx(cut)
    assert result.upper_bound / 3 >= best_known


GKA = [
    f"gka{number}{family}"
    for family, count in {"a": 8, "b": 9, "c": 7, "d": 10}.items()
    for number in range(1, count + 1)
]


def binary_quadratic(name):
    """Return the symmetric A and the published minimum of xᵀAx over x in {0, 1}^N."""
    with data_file("biqmac/optima.csv").open() as file:
        (published,) = (row for row in csv.DictReader(file) if row["name"] == name)
    i, j, entries = np.loadtxt(data_file(f"biqmac/{name}.sparse"), skiprows=1, dtype=int).T
    A = np.zeros((int(published["N"]),) * 2, int)
    A[i - 1, j - 1] = A[j - 1, i - 1] = entries
    return A, int(published["minimum"])


@pytest.mark.parametrize("name", GKA)
def test_biq_mac_proves_the_published_optimum(name):
    A, minimum = binary_quadratic(name)
    # With xₙ = (1 - s₀sₙ) / 2 for signs s, x = s₀Ts, so -xᵀAx = sᵀQs.
    T = np.column_stack([np.ones(len(A)), -np.eye(len(A))]) / 2
    result = mpskcore.maximize_quadratic(-T.T @ A @ T, 2)
    x = (result.indices[1:] != result.indices[0]).astype(int)
    assert x @ A @ x == minimum
    assert result.value == pytest.approx(-minimum, rel=1e-12)
    assert result.upper_bound >= -minimum
    assert result.optimal
