"""A recording is read whole, or it is refused."""

import gzip
import hashlib
import json
import struct
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest
from mpskcore import detection
from mpskcore.io import open_captures, open_recording
from test_recordings import chunk, run, stored, write_sigmf  # noqa: F401

STEPS = np.random.default_rng(0).integers(4, size=299)
Y = 0.5 * detection.differential_encode(STEPS, 4)[:, None]
DATA = stored(Y, "<i2").tobytes()
FORMAT = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 8000, 32000, 4, 16))


def wav(chunks, mark=b"RIFF"):
    Path("y.wav").write_bytes(chunk(mark, b"WAVE" + chunks))
    return "y.wav"


def assert_whole(samples):
    np.testing.assert_allclose(samples, Y, atol=1e-4)


@pytest.mark.filterwarnings("error")
def test_repeated_data_chunks_and_bw64():
    parts = DATA[:400], DATA[400:440], DATA[440:]
    chunks = b"".join(chunk(b"time", b"12345") + chunk(b"data", part) for part in parts)
    assert_whole(open_recording(wav(FORMAT + chunks)))
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(DATA), 300, 0))
    assert_whole(open_recording(wav(sizes + FORMAT + chunk(b"data", DATA, 2**32 - 1), b"BW64")))
    other = chunk(b"fmt ", struct.pack("<HHIIHH", 3, 2, 8000, 64000, 8, 32))
    with pytest.raises(ValueError, match="format changes"):
        open_recording(wav(FORMAT + chunk(b"data", DATA) + other + chunk(b"data", DATA)))


@pytest.mark.filterwarnings("error")
def test_bytes_beyond_the_stated_size():
    with pytest.raises(ValueError, match=r"1000 bytes more.*check=False"):
        open_recording(wav(FORMAT + chunk(b"data", DATA, 200)))
    assert_whole(open_recording("y.wav", check=False))
    whole = Path(wav(FORMAT + chunk(b"data", DATA))).read_bytes()
    for tail in bytes(100), b"ID3" + bytes(9000):
        Path("t.wav").write_bytes(whole + tail)
        assert_whole(open_recording("t.wav"))
    Path("t.wav").write_bytes(2 * whole)
    with pytest.raises(ValueError, match="another WAV file follows"):
        open_recording("t.wav")


def test_headers_between_the_captures():
    headers = [{"core:sample_start": start, "core:header_bytes": 4} for start in (0, 100)]
    write_sigmf("ci16_le", b"head" + DATA[:400] + b"next" + DATA[400:], headers)
    assert_whole(open_recording("y.sigmf-meta"))


def test_the_checksum_is_checked(run):  # noqa: F811
    digest = hashlib.sha512(b"head" + DATA).hexdigest().upper()
    write_sigmf("ci16_le", b"head" + DATA, [{"core:header_bytes": 4}], sha512=digest)
    with tarfile.open("y.sigmf", "w") as archive:
        for name in "y.sigmf-meta", "y.sigmf-data":
            archive.add(name)
    for name in "y.sigmf", "y.sigmf-meta":
        assert_whole(open_recording(name))
    Path("y.sigmf-data").write_bytes(b"head" + DATA[:-4])
    assert "core:sha512" in run("y.sigmf-meta -M 4")[1]
    assert run("y.sigmf-meta -M 4 --no-check")[0]["steps"] == STEPS[:-1].tolist()


@pytest.mark.parametrize("name", ["y.sigmf.gz", "y.sigmf.zip", "y.sigmf", "y.cs16.xz"])
def test_a_packed_recording_is_to_be_unpacked(run, name):  # noqa: F811
    Path(name).write_bytes(gzip.compress(DATA))
    code, err = run(f"{name} -M 4")
    assert (code, "unpack it first" in err, "--format" in err) == (1, True, False)


@pytest.mark.skipif(sys.platform == "win32", reason="the file would not be sparse")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("notes", [b"", chunk(b"LIST", b"notes")])
def test_a_size_that_wrapped(notes):
    with Path(wav(FORMAT + chunk(b"data", b"", len(DATA)))).open("r+b") as file:
        file.seek(2**32, 2)
        file.write(DATA + notes)
    samples = open_recording("y.wav")
    assert len(samples) == 2**30 + len(Y)
    assert_whole(samples[2**30 :])
    Path("y.wav").unlink()


def captures(first, second):
    return [
        {f"core:{name}": value for name, value in {"sample_start": start, **fields}.items()}
        for start, fields in ((0, first), (100, second))
    ]


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ({}, {"global_index": 5000}, "a gap"),
        ({"frequency": 1e9}, {"frequency": 2e9}, "a retune"),
        ({"datetime": "2020-01-01T00:00:00Z"}, {"datetime": "2020-01-01T00:00:09Z"}, "a gap"),
        ({"datetime": "2020-01-01T00:00:00.0Z"}, {"datetime": "2020-01-01T00:00:02.0Z"}, None),
        ({"global_index": 7, "frequency": 1e9}, {"global_index": 107, "frequency": 1e9}, None),
    ],
)
def test_sigmf_captures_are_detected_apart(run, first, second, cause):  # noqa: F811
    n = np.arange(len(Y))[:, None]
    y = Y * np.exp(1j * np.where(n < 100, 0.3 * n, 1 - 0.2 * n)) if cause else Y
    write_sigmf("ci16_le", stored(y, "<i2").tobytes(), captures(first, second), sample_rate=50)
    assert [len(part) for part in open_captures("y.sigmf-meta")] == ([100, 200] if cause else [300])
    fields, err = run("y.sigmf-meta -M 4 --noise-variance 0.01 --time-limit 100 -o y.csv")
    expected = STEPS.copy()
    if cause:
        assert np.genfromtxt("y.csv", delimiter=",", names=True)["breaks"].nonzero()[0] == [99]
        assert (fields["breaks"], fields["llr"][198:200]) == ([99], [0, 0])
        expected[99] = 0
        with pytest.raises(ValueError, match=f"{cause} before sample 100; open_captures"):
            open_recording("y.sigmf-meta")
        assert len(open_recording("y.sigmf-meta", check=False)) == 300
    assert (fields["steps"], len(fields["llr"]), err) == (expected.tolist(), 598, "")


@pytest.mark.parametrize("name", ["y.cs16", "y.bin"])
def test_metadata_beside_a_bare_file(run, name):  # noqa: F811
    Path(name).write_bytes(b"header.." + stored(Y, ">i2").tobytes())
    write_sigmf("ci16_be", b"", [{"core:header_bytes": 8}], dataset=name)
    assert_whole(open_recording(name))
    assert run(f"{name} -M 4")[0]["steps"] == STEPS.tolist()
    Path("y.cs8").write_bytes(stored(Y, "i1").tobytes())  # of which the metadata do not speak
    assert_whole(open_recording("y.cs8"))
    Path("y.sigmf-meta").write_text(json.dumps([]))
    with pytest.raises(ValueError, match=r"y.sigmf-meta lies beside it.*format="):
        open_recording("y.cs8")
    assert_whole(open_recording("y.cs8", "cs8"))
    assert run("y.cs8 -M 4 --format cs8")[0]["steps"] == STEPS.tolist()


def test_integers_taken_for_floats_get_one_error(run):  # noqa: F811
    np.random.default_rng(0).normal(scale=300, size=2000).astype("<i2").tofile("y.bin")
    code, err = run("y.bin -M 4 --raw")
    assert (code, err.count("\n"), "--format cs16" in err) == (1, 1, True)


def test_the_command_reports_a_dc_offset(run):  # noqa: F811
    (Y - 0.3j).astype("c8").tofile("y.cf32")
    for flag in "", "--dc-offset -0.3j":
        fields, err = run(f"y.cf32 -M 4 {flag} --plot")
        assert (fields["steps"], err) == (STEPS.tolist(), "")
        np.testing.assert_allclose(fields["dc_offset"], [[0, -0.3]], atol=0.06)
    assert "dc_offset" not in run("y.cf32 -M 4 --dc-offset 0")[0]
