"""Recordings that the tests write, read by `open_recording` and by `mpskcore detect`."""

import json
import struct
import tarfile
import tracemalloc
import wave
from pathlib import Path

import numpy as np
import pytest
from mpskcore import detection
from mpskcore._cli import main
from mpskcore.io import open_recording
from scipy.io import wavfile

STEPS = [1, 2, 3, 0, 1, 1, 2]
Y = np.outer(detection.differential_encode(STEPS, 4), [0.5 + 0.3j, -0.2 + 0.7j])


def stored(y, kind):
    """Return the columns I, Q, I, Q as this type, with full scale at 1."""
    parts, kind = np.ascontiguousarray(y).view(float), np.dtype(kind)
    if kind.kind == "f":
        return parts.astype(kind)
    scale = 2.0 ** (8 * kind.itemsize - 1)
    return np.round(parts * scale + (scale - 0.5) * (kind.kind == "u")).astype(kind)


def write_sigmf(datatype, data, captures=(), **fields):
    described = {f"core:{name}": value for name, value in {**fields, "datatype": datatype}.items()}
    Path("y.sigmf-meta").write_text(json.dumps({"global": described, "captures": captures}))
    Path("y.sigmf-data").write_bytes(data)


@pytest.fixture(autouse=True)
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        code = main(f"detect {line} --json".split())
        out, err = capsys.readouterr()
        return (json.loads(out) if code == 0 else code), err

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "suffix", "kind"),
    [
        ("cu8", "cu8", "u1"),
        ("cs8", "sc8", "i1"),
        ("cs16", "SC16", "<i2"),
        ("cf32", "cfile", "<f4"),
        ("cf64", "fc64", "<f8"),
    ],
)
def test_bare_samples_by_suffix_or_flag(run, name, suffix, kind):
    for path in f"y.{suffix}", "y.bin":
        stored(Y, kind).tofile(path)
    for opened in (
        open_recording(f"y.{suffix}", antennas=2),
        open_recording("y.bin", name, antennas=2),
    ):
        np.testing.assert_allclose(opened, Y, atol=0.006)
        np.testing.assert_allclose(opened[2:, 1], Y[2:, 1], atol=0.006)
        assert opened[3, 0] == pytest.approx(Y[3, 0], abs=0.006)
    for source in f"y.{suffix}", f"y.{suffix} --raw --plot", f"y.bin --format {name}":
        fields, err = run(f"{source} -M 4 --antennas 2")
        assert (fields["steps"], fields["shape"], err) == (STEPS, [8, 2], "")
    assert "--format" in run("y.bin -M 4")[1]


@pytest.mark.parametrize("kind", ["u1", "<i2", "<i4", "<f4", "<f8"])
@pytest.mark.parametrize("antennas", [1, 2])
def test_wav_as_scipy_writes_it(run, kind, antennas):
    wavfile.write("y.wav", 48000, stored(Y[:, :antennas], kind))
    np.testing.assert_allclose(open_recording("y.wav"), Y[:, :antennas], atol=0.012)
    assert run("y.wav -M 4")[0]["steps"] == run("y.wav -M 4 --raw")[0]["steps"] == STEPS


def test_wav_of_24_bits():
    with wave.open("y.wav", "wb") as file:
        file.setparams((4, 3, 48000, 0, "NONE", ""))
        file.writeframes(stored(Y, "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    np.testing.assert_allclose(open_recording("y.wav"), Y, atol=1e-6)


def chunk(name, content, size=None):
    stated = struct.pack("<I", len(content) if size is None else size)
    return name + stated + content + b"\0" * (len(content) % 2)


def test_untidy_wav():
    data, unknown = stored(Y[:, :1], "<i2").tobytes(), 2**32 - 1
    plain = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 8000, 32000, 4, 16))
    extensible = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 2, 8000, 32000, 4, 16, 22, 16, 3, 1)
    long_sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(data), 8, 0))
    notes = chunk(b"auxi", b"odd" * 33)
    for mark, chunks in [
        (b"RIFF", notes + chunk(b"fmt ", extensible) + chunk(b"data", data) + notes),
        (b"RIFF", plain + chunk(b"data", data + b"..", 0)),
        (b"RF64", long_sizes + plain + chunk(b"data", data, unknown) + notes),
    ]:
        Path("y.iq").write_bytes(chunk(mark, b"WAVE" + chunks))
        np.testing.assert_allclose(open_recording("y.iq"), Y[:, :1], atol=1e-4)
    whole = chunk(b"RIFF", b"WAVE" + plain + chunk(b"data", data))
    Path("cut.wav").write_bytes(whole[:-3])
    with pytest.raises(ValueError, match=r"cut short.*check=False"):
        open_recording("cut.wav")
    assert len(open_recording("cut.wav", check=False)) == 7
    for length in range(44):
        Path(f"{length}.wav").write_bytes(whole[:length])
        with pytest.raises(ValueError, match=rf"^{length}\.wav: "):
            open_recording(f"{length}.wav")


@pytest.mark.parametrize(
    ("datatype", "kind"),
    [("cf32_le", "<f4"), ("cf64_be", ">f8"), ("ci16_be", ">i2"), ("cu16_le", "<u2"), ("ci8", "i1")],
)
def test_sigmf_by_either_file_or_as_an_archive(run, datatype, kind):
    data = b"head" + stored(Y, kind).tobytes() + b"end"
    write_sigmf(datatype, data, [{"core:header_bytes": 4}, {}], num_channels=2, trailing_bytes=3)
    with tarfile.open("y.sigmf", "w") as archive:
        for name in "y.sigmf-meta", "y.sigmf-data":
            archive.add(name, f"y/{name}")
    for name in "y.sigmf-meta", "y.sigmf-data", "y.sigmf":
        np.testing.assert_allclose(open_recording(name), Y, atol=0.006)
        assert run(f"{name} -M 4")[0]["steps"] == STEPS


def test_faults_are_named(run):
    def error(line):
        code, err = run(f"{line} -M 4")
        assert (code, err.count("\n")) == (1, 1)
        return err

    write_sigmf("cf16_le", b"1234")
    assert "core:datatype" in error("y.sigmf-data")
    write_sigmf("ci8", b"1234", [{}, {"core:sample_start": 9, "core:header_bytes": 2}])
    assert "past its end" in error("y.sigmf-data")
    write_sigmf("ci8", b"1234", dataset="other.bin")
    assert "other.bin, which is missing" in error("y.sigmf-meta")
    assert "holds 1 antenna(s), not 2" in error("y.sigmf-data --antennas 2")
    Path("y.sigmf-meta").write_text("[]")
    assert "not SigMF" in error("y.sigmf-meta")
    Path("y.sigmf-meta").unlink()
    assert "give --format" in error("y.sigmf-data")
    Path("y.cs16").write_bytes(b"123456")
    assert "6 bytes are not one or more samples of 1 x 4 bytes" in error("y.cs16")
    wavfile.write("y.wav", 8000, np.zeros((5, 3), "i2"))
    assert "3 channels" in error("y.wav")
    assert "No such file" in error("absent.cs8")
    np.save("y.npy", Y)
    assert "needs --noise-variance" in error("y.npy --doppler 0.1")
    assert "needs --noise-variance" in error("y.npy --clip 8")


def test_real_input_is_refused(run):
    np.savetxt("iq.csv", stored(Y[:, :1], "f8"), delimiter=",")
    fields, err = run("iq.csv -M 4 --pairs interleaved")
    assert (fields["steps"], err) == (STEPS, "")
    for M in 2, 4:
        code, err = run(f"iq.csv -M {M} --noise-variance 1")
        assert (code, err.count("\n"), "--pairs interleaved" in err) == (1, 1, True)
        assert run(f"iq.csv -M {M} --no-check")[0]["shape"] == [8, 2]
    wavfile.write("mono.wav", 8000, stored(Y, "i2")[:, 0])
    assert "mix it down first. To detect it as it is, pass --no-check" in run("mono.wav -M 4")[1]


def test_flags_that_would_be_dropped_are_refused(run):
    np.save("flat.npy", Y.ravel())
    assert "save it with 2 columns" in run("flat.npy -M 4 --antennas 2")[1]
    np.save("y.npy", Y)
    assert run("y.npy -M 4 --antennas 2")[0]["steps"] == STEPS
    Y.astype("c8").tofile("y.cf32")
    assert "leave out --skip-rows" in run("y.cf32 -M 4 --skip-rows 3")[1]


def test_the_command_lists_the_steps_that_were_cut_short(run):
    np.save("y.npy", np.random.default_rng(0).normal(size=(40, 4, 2)) @ [1, 1j])
    fields, err = run("y.npy -M 4 --noise-variance 1 --effort 0 -o out.csv")
    assert (fields["cut_short"], fields["llr"], err) == (list(range(39)), [0] * 78, "")
    assert Path("out.csv").read_text().startswith("n,steps,llr_0,llr_1,cut_short\n")
    assert "cut_short" not in run("y.npy -M 4 --noise-variance 1 -o out.csv")[0]


def test_the_command_follows_and_reports_an_offset(run):
    np.exp(1j * np.radians(6) * np.arange(161)).astype("c8").tofile("y.cf32")
    fields, err = run("y.cf32 -M 4 --noise-variance 0.01 --clip 8")
    assert (fields["steps"], fields["llr"], err) == ([0] * 160, [8] * 320, "")
    assert fields["frequency_offset"] == pytest.approx(6, abs=0.02)
    assert run("y.cf32 -M 4 --frequency-offset 6 -o out.mat")[0]["steps"] == [0] * 160
    assert any(run("y.cf32 -M 4 --frequency-offset 0")[0]["steps"])
    fading = "--doppler 0.03 --noise-variance 0.01 --frequency-offset 0"
    assert run(f"y.cf32 -M 4 {fading}")[0]["steps"] == [0] * 160


def test_integers_are_not_loaded():
    steps = np.random.default_rng(0).integers(4, size=2_000_000)
    stored(0.5 * detection.differential_encode(steps, 4), "i1").tofile("y.cs8")
    tracemalloc.start()
    detected = detection.detect_stream(open_recording("y.cs8"), 4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(detected, steps)
    assert peak < detected.nbytes + 20e6
