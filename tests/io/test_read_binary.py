import os
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from mpskcore.io import load_matrix

V = np.arange(6).reshape(3, 2) * (1 - 0.5j)
DATA = Path(os.environ.get("MPSKCORE_DATA", Path(__file__).parents[2] / "../shared/data"))
MAT_OPTIONS = [{"format": "4"}, {"format": "5"}, {"do_compression": True}]


def assert_same(actual, expected):
    np.testing.assert_array_equal(actual, expected, strict=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "V.mat"


@pytest.fixture
def savemat():
    return pytest.importorskip("scipy.io").savemat


@pytest.fixture
def sparse():
    return pytest.importorskip("scipy.sparse")


@pytest.fixture
def h5py():
    return pytest.importorskip("h5py")


@pytest.fixture
def shared():
    if not (DATA / "mat").is_dir():
        pytest.skip(f"no files written by MATLAB in {DATA}; set MPSKCORE_DATA")
    return DATA / "mat"


@pytest.mark.parametrize("array", [V, V[:, 0], np.stack([V, V]), np.asfortranarray(V), V.real])
def test_npy_keeps_its_shape_under_any_suffix(path, array):
    with open(path, "wb") as file:
        np.save(file, array)
    assert_same(load_matrix(path), array)


def test_npz_choice(tmp_path):
    path = tmp_path / "V.npz"
    np.savez_compressed(path, V=V, M=4, note="text", objects=np.array([{}, {}]))
    assert_same(load_matrix(path), V)
    with pytest.raises(ValueError, match="never loaded"):
        load_matrix(path, "objects")
    np.savez(path, V=V, w=np.ones(4))
    assert_same(load_matrix(path, "w", pairs="halves"), np.full(2, 1 + 1j))
    with pytest.raises(ValueError, match=r"V \(3x2\), w \(4\).*variable="):
        load_matrix(path)
    with pytest.raises(ValueError, match=r"no variable 'H'.*V \(3x2\)"):
        load_matrix(path, "H")
    with pytest.raises(ValueError, match="skip_rows applies only to text"):
        load_matrix(path, "V", skip_rows=1)


def test_sparse_npz(tmp_path, sparse):
    sparse.save_npz(tmp_path / "V.npz", sparse.csr_matrix(V))
    assert_same(load_matrix(tmp_path / "V.npz"), V)


def test_pickle_is_refused(path):
    path.write_bytes(pickle.dumps(V))
    with pytest.raises(ValueError, match="pickle"):
        load_matrix(path)


def test_npy_size_is_checked_from_the_header(path):
    with open(path, "wb") as file:
        header = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match="over the limit"):
        load_matrix(path)


@pytest.mark.parametrize("options", MAT_OPTIONS)
def test_mat_matrix_among_scalars(path, savemat, sparse, options):
    for matrix in (V, sparse.csc_matrix(V)):
        savemat(path, {"M": 4.0, "V": matrix, "note": "some text"}, **options)
        assert_same(load_matrix(path), V)
    savemat(path, {"V": sparse.csc_matrix((10**5, 10**4))}, **options)
    with pytest.raises(ValueError, match="over the limit"):
        load_matrix(path)


@pytest.mark.parametrize("options", MAT_OPTIONS[1:])
def test_mat_structs_and_batches(path, savemat, options):
    batch = np.random.default_rng(0).normal(size=(30, 40, 20))
    cell = np.array([V, "x"], dtype=object)
    savemat(path, {"a": {"c": cell, "batch": batch, "b": {"M": np.int8(4), "V": V}}}, **options)
    assert_same(load_matrix(path, "a.b.V"), V)
    assert_same(load_matrix(path, "a.b"), V)
    assert_same(load_matrix(path, "a.batch"), batch)
    with pytest.raises(ValueError, match="cell array"):
        load_matrix(path, "a.c")


@pytest.mark.parametrize("options", MAT_OPTIONS)
def test_every_truncation_of_a_mat_file_is_refused(path, savemat, options):
    savemat(path, {"V": V}, **options)
    whole = path.read_bytes()
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=r"V\.mat: "):
            load_matrix(path)


def test_damage_to_a_deflated_variable_is_never_misread(path, savemat):
    savemat(path, {"s": {"V": V}}, do_compression=True)
    whole = path.read_bytes()
    for k in range(128, len(whole)):
        path.write_bytes(whole[:k] + bytes([whole[k] ^ 0x55]) + whole[k + 1 :])
        try:
            result = load_matrix(path)
        except ValueError:
            continue
        assert_same(result, V)


def test_mat_73(path, h5py):
    def compound(array):
        return np.ascontiguousarray(array).view([("real", "f8"), ("imag", "f8")])

    with h5py.File(path, "w", userblock_size=512) as file:
        file["a/V"] = compound(V.T)
        file["#refs#/x"] = np.ones((2, 2))
        file["note"] = np.ones((5, 1), "u2")
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")
        file["S/data"], file["S/ir"], file["S/jc"] = compound([2j]), [2], [0, 0, 1]
        file["S"].attrs["MATLAB_sparse"] = 3
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    assert_same(load_matrix(path, "a.V"), V)
    assert load_matrix(path, "S").tolist() == [[0, 0], [0, 0], [0, 2j]]
    with pytest.raises(ValueError, match=r"matrices: S \(3x2\), a.V \(3x2\);"):
        load_matrix(path)


def test_plain_hdf5(path, h5py):
    with h5py.File(path, "w") as file:
        file["run/V"] = V
        file["run/loop"] = file["run"]
        file.create_dataset("huge", (10**6, 10**6), "f8", chunks=(10, 10))
    assert_same(load_matrix(path, "/run/V"), V)
    with pytest.raises(ValueError, match="over the limit"):
        load_matrix(path, "huge")
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(ValueError, match="damaged or cut short"):
        load_matrix(path)


def test_octave_hdf5(path, h5py):
    with h5py.File(path, "w") as file:
        file["V/type"], file["V/value"] = np.bytes_("matrix"), V.real.T
        file["V"].attrs["OCTAVE_NEW_FORMAT"] = 1
    assert_same(load_matrix(path, "V"), V.real)


def test_a_missing_extra_gives_the_install_command(path, monkeypatch):
    path.write_bytes(b"\x89HDF\r\n\x1a\n")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[io\]".*pip install h5py'):
        load_matrix(path)


@pytest.mark.parametrize("version", ["4.2c_SOL2", "6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])
def test_matlab_complex_row(shared, version):
    expected = np.exp(1j * np.pi / 4 * np.arange(9))[None]
    np.testing.assert_allclose(load_matrix(shared / f"testcomplex_{version}.mat"), expected)


def test_matlab_hdf5(shared, h5py):
    expected = np.pi / 4 * np.arange(9)[None]
    np.testing.assert_allclose(load_matrix(shared / "testhdf5_7.4_GLNX86.mat"), expected)


def test_matlab_struct_and_sparse(shared):
    field = load_matrix(shared / "teststruct_7.4_GLNX86.mat", "teststruct.complexfield")
    np.testing.assert_allclose(field, np.array([[2**0.5, np.e, np.pi]]) * (1 + 1j))
    path = shared / "testsparsecomplex_7.4_GLNX86.mat"
    expected = pytest.importorskip("scipy.io").loadmat(path)["testsparsecomplex"].toarray()
    assert_same(load_matrix(path), expected)
