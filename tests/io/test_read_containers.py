"""Cells and structs in every MAT version, and the choice among a file's variables."""

import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from mpskcore.io import load_matrix

H = np.array([[1, 1j, -1, -1j]])
DATA = Path(os.environ.get("MPSKCORE_DATA", Path(__file__).parents[2] / "../shared/data"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "in.mat"


def cells(*items, shape=None):
    array = np.empty(len(items), object)
    for k, item in enumerate(items):
        array[k] = item
    return array.reshape(shape or (1, -1), order="F")


def structs(**fields):
    array = np.empty(next(iter(fields.values())).shape, [(name, object) for name in fields])
    for name, values in fields.items():
        array[name] = values
    return array


def save_73(path, variables):
    """Write the layout of MATLAB's save -v7.3. A tuple is a class name and its data."""

    def write(group, name, value, marked=True):
        if isinstance(value, tuple):
            kind, node = value[0], group.create_dataset(name, data=value[1])
        elif isinstance(value, dict) or value.dtype.names:
            kind, node = "struct", group.create_group(name)
            for field in value if isinstance(value, dict) else value.dtype.names:
                write(node, field, value[field], isinstance(value, dict))
        elif value.dtype == object:
            kind, node = "cell", group.create_dataset(name, value.T.shape, h5py.ref_dtype)
            for place in np.ndindex(value.shape):
                slot = refs.create_group(str(len(refs)))
                node[place[::-1]] = write(slot, "x", value[place]).ref
        else:
            data = np.ascontiguousarray(value.T)
            data = data.view([("real", "f8"), ("imag", "f8")]) if data.dtype == complex else data
            kind, node = "double", group.create_dataset(name, data=data)
        if marked:
            node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        refs = file.create_group("#refs#")
        for name, value in variables.items():
            write(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.fixture(params=["6", "7", "7.3"])
def save(request, path):
    def save(**variables):
        if request.param == "7.3":
            save_73(path, variables)
        else:
            scipy.io.savemat(path, variables, do_compression=request.param == "7")

    return save


def assert_paths_reach(path):
    """`c` is a 2 x 3 cell array, and `s` a 2 x 3 struct array, of 1 H to 6 H."""
    for name, factor in [
        ("c{4}", 4),
        ("c{1, 2}", 3),
        ("c{2,3}", 6),
        ("s(5).h", 5),
        ("s(2,1).h", 2),
        ("s(1,3)", 5),
        ("data{2}.user(1).channel", 7),
        ("data{2}(1).user.channel", 7),
    ]:
        np.testing.assert_array_equal(load_matrix(path, name), factor * H)
    for name, message in [
        ("c{0}", "count from 1"),
        ("c{3,1}", r"c \(2x3 cell array\) has no element 3,1"),
        ("c(1)", r"no variable 'c\(1\)'.*c\{1\} \(1x4\)"),
        ("s.h", r"no variable.*s\(1\).h \(1x4\)"),
        ("c", r"c\{2\} \(1x4\), c\{3\} to c\{6\}"),
    ]:
        with pytest.raises(ValueError, match=message):
            load_matrix(path, name)


def test_matlab_paths(path, save):
    six = cells(*(k * H for k in range(1, 7)), shape=(2, 3))
    data = cells(np.ones((1, 1)), {"user": {"channel": 7 * H}})
    save(c=six, s=structs(other=cells(*np.ones((6, 1, 1)), shape=(2, 3)), h=six), data=data)
    assert_paths_reach(path)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_paths_in_what_octave_saves(tmp_path):
    kinds = ["-v6", "-v7", "-text", "-hdf5", "-zip"]
    code = (
        "c = cell(2, 3); for k = 1:6, c{k} = k * [1, 1i, -1, -1i]; end;"
        "s = struct('note', 'text', 'h', c);"
        "data = {{}, struct('user', struct('channel', 7 * c{1})), zeros(0, 3)};"
    ) + "".join(f"save('{kind}', 'in{kind}', 'c', 's', 'data');" for kind in kinds)
    subprocess.run(["octave-cli", "--norc", "--eval", code], cwd=tmp_path, check=True, timeout=60)
    for kind in kinds:
        assert_paths_reach(tmp_path / f"in{kind}")
        with pytest.raises(ValueError, match="empty"):
            load_matrix(tmp_path / f"in{kind}", "data{3}")


def test_a_channel_in_a_cell_is_never_passed_over(path, save):
    dataset = cells({"user": cells({"channel": H})})
    save(dataset=dataset, M=np.array([[4.0]]))
    np.testing.assert_array_equal(load_matrix(path), H)
    for other in (np.ones((1, 3)), np.ones((2, 3)), np.ones((2, 3), complex)):
        save(dataset=dataset, params={"other": other})
        with pytest.raises(ValueError, match=r"dataset\{1\}.user\{1\}.channel \(1x4\), params.oth"):
            load_matrix(path)


def test_the_listing_of_a_large_dataset_is_short(path):
    users = cells(*[{f"p{k}": np.ones(3) for k in range(20)} | {"channel": H}] * 40)
    scipy.io.savemat(path, {"d": cells(*[{"user": users}] * 3)}, do_compression=True)
    with pytest.raises(ValueError, match=r"d\{1\}.user\{1\}.channel \(1x4\)") as caught:
        load_matrix(path)
    assert len(str(caught.value)) < 600
    np.testing.assert_array_equal(load_matrix(path, "d{3}.user{40}.channel"), H)


@pytest.mark.parametrize("kind", ["int8fi", "doubleArray", "table", "structured", "uint8x"])
def test_an_object_is_not_read_and_stops_a_guess(path, kind):
    save_73(path, {"thing": (kind, np.ones((6, 1), "u4")), "snr": np.ones((1, 3))})
    for name in (None, "thing"):
        with pytest.raises(ValueError, match=rf"thing \({kind} object, not read\)"):
            load_matrix(path, name)
    assert load_matrix(path, "snr").shape == (1, 3)


def test_a_pickle_stops_a_guess_unless_it_holds_only_labels(tmp_path):
    path = tmp_path / "in.npz"
    for hidden in ({"H": H}, {"H": [1.5, 2.5]}, {"H": [1, -1, 1]}):
        np.savez(path, snr=np.ones(3), data=hidden)
        with pytest.raises(ValueError, match=r"snr \(3\), data \(pickled"):
            load_matrix(path)
    np.savez(path, H=H, names=np.array(["a", "b"], object))
    np.testing.assert_array_equal(load_matrix(path), H)


def test_of_a_repeated_name_the_last_counts(path):
    with open(path, "wb") as file:
        scipy.io.savemat(file, {"H": H})
        scipy.io.savemat(file, {"H": 2 * H})
    for name in (None, "H"):
        np.testing.assert_array_equal(load_matrix(path, name), 2 * H)


def test_a_name_with_a_dot_and_a_member_of_a_group_are_told_apart(path):
    with h5py.File(path, "w") as file:
        file["a.b"], file["a/b"] = H, 2 * H
    with pytest.raises(ValueError, match=r"a/b \(1x4\), a.b \(1x4\)"):
        load_matrix(path)
    assert [load_matrix(path, name)[0, 0] for name in ("a.b", "a/b")] == [1, 2]


@pytest.mark.parametrize("names", [("h_real", "h_imag"), ("ReH", "ImH"), ("hReal", "hImag")])
def test_parts_in_two_variables_are_joined(path, names):
    scipy.io.savemat(path, dict(zip(names, (H.real, H.imag), strict=True)))
    for name in (None, "+".join(names)):
        np.testing.assert_array_equal(load_matrix(path, name), H)
    np.testing.assert_array_equal(load_matrix(path, names[0]), H.real)


def test_netcdf(path):
    with scipy.io.netcdf_file(path, "w") as file:
        file.createDimension("n", 3)
        file.createVariable("n", "d", ("n",))[:] = [5, 6, 7]
        packed = file.createVariable("h", "h", ("n",))
        packed[:], packed.scale_factor, packed.add_offset, packed._FillValue = (
            [2, 4, -9],
            0.5,
            1,
            -9,
        )
    np.testing.assert_array_equal(load_matrix(path), [2, 3, np.nan])
    assert load_matrix(path, "n").tolist() == [5, 6, 7]
    with h5py.File(path, "w") as file:
        file["n"], file["h"] = [5, 6], [2, 4]
        file["n"].make_scale()
        file["h"].attrs["scale_factor"] = 0.5
    assert load_matrix(path).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"PAR1\x15\x04\x00", "Parquet"),
        (b"CDF\x05\x00\x00", "CDF-5"),
        (b"RIFF\x00\x01\x00\x00WAVEfmt ", "sound recording"),
        (b"\x89PNG\r\n\x1a\n\x00", "picture"),
        (b"<!DOCTYPE html>\n<p>1 2</p>", "web page"),
        (b"CITIFILE A.01.00\nBEGIN\n1,2\nEND", "CITIfile"),
        (b'{"H": [[1, 2], [3, 4]]}', "JSON object"),
        (b"V.npy".ljust(257, b"\0") + b"ustar\0", "tar archive"),
    ],
)
def test_a_known_format_is_named(path, content, name):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=f"this is .*{name}"):
        load_matrix(path)


def test_a_torch_file_is_named(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("archive/data.pkl", b"")
    with pytest.raises(ValueError, match="PyTorch"):
        load_matrix(path)


def test_measured_channels_in_cells_equal_scipys_reading():
    path = DATA / "mat" / "wifi_csi_cells.mat"
    if not path.exists():
        pytest.skip(f"no {path}; set MPSKCORE_DATA")
    stored = scipy.io.loadmat(path)
    for k, (record, scaled) in enumerate(zip(stored["csi"], stored["csi_scaled"], strict=True), 1):
        np.testing.assert_array_equal(load_matrix(path, f"csi_scaled{{{k}}}"), scaled[0])
        for field in record[0].dtype.names:
            np.testing.assert_array_equal(
                load_matrix(path, f"csi{{{k}}}.{field}"), record[0][field][0, 0]
            )
