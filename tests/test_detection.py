import csv
import itertools
import tracemalloc

import komm
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matrices import data_file, gaussian, psk, seeds
from mpskcore import detection


@st.composite
def blocks(draw, orders):
    """Draw a noisy block, M, a rotation, every list of steps and its ‖Yᴴs‖²."""
    rng, M = np.random.default_rng(draw(seeds)), draw(st.sampled_from(orders))
    N = 1 + draw(st.integers(1, int(np.log(1100) / np.log(M))))
    rotation, n_rx = draw(st.sampled_from([0, np.pi / 4, -2.0])), draw(st.integers(1, 3))
    steps = np.array(list(itertools.product(range(M), repeat=N - 1)))
    s = np.exp(1j * np.pad(2 * np.pi * steps / M + rotation, [(0, 0), (1, 0)]).cumsum(axis=1))
    Y = np.outer(rng.choice(s), gaussian(rng, n_rx)) + gaussian(rng, N, n_rx)
    return Y, M, rotation, steps, np.linalg.norm(s @ Y.conj(), axis=1) ** 2


@given(blocks([2, 3, 4, 5, 8]))
def test_detect_equals_brute_force(block):
    Y, M, rotation, steps, scores = block
    np.testing.assert_array_equal(detection.detect(Y, M, rotation=rotation), steps[scores.argmax()])


@given(blocks([2, 4, 8]), st.sampled_from(["gray", "binary"]), st.sampled_from([0.3, 1]))
def test_soft_output_equals_the_gaussian_likelihood(block, labels, fading):
    Y, M, rotation, steps, scores = block
    N, noise = len(Y), 0.7
    s = detection.differential_encode(steps, M, rotation=rotation)
    inverse = np.linalg.inv(fading * s[:, :, None] * s[:, None].conj() + noise * np.eye(N))
    rayleigh = -np.einsum("nd,knm,md->k", Y.conj(), inverse, Y).real
    bits = detection.to_bits(steps, M, labels=labels).T
    for likelihood, extra in ((rayleigh, {"channel_variance": fading}), (scores / N / noise, {})):
        expected = [likelihood[bit == 0].max() - likelihood[bit == 1].max() for bit in bits]
        ratios = detection.soft_detect(Y, M, noise, labels=labels, rotation=rotation, **extra)
        np.testing.assert_allclose(ratios, expected, atol=1e-9)


def test_soft_output_of_a_batch_has_the_signs_of_the_hard_one():
    rng = np.random.default_rng(0)
    Y, noise = gaussian(rng, 2, 150, 16, 2) * 1e-8, rng.uniform(1, 2, size=150) * 1e-16
    ratios = detection.soft_detect(Y, 4, noise)
    np.testing.assert_array_equal(ratios < 0, detection.to_bits(detection.detect(Y, 4), 4))
    np.testing.assert_allclose(ratios[1, -1], detection.soft_detect(Y[1, -1], 4, noise[-1]))


@pytest.mark.parametrize("M", [2, 4, 8, 16])
@pytest.mark.parametrize(
    ("labels", "theirs"), [("gray", komm.ReflectedLabeling), ("binary", komm.NaturalLabeling)]
)
def test_mapping_and_encoding_agree_with_komm(M, labels, theirs):
    labeling = theirs(M.bit_length() - 1)
    bits = np.random.default_rng(M).integers(2, size=(3, 240))
    steps = detection.from_bits(bits, M, labels=labels)
    np.testing.assert_array_equal(steps, labeling.bits_to_indices(bits))
    np.testing.assert_array_equal(detection.to_bits(steps, M, labels=labels), bits)
    turns = komm.PSKConstellation(M, phase_offset=0.5 / M).indices_to_symbols(steps)
    s = detection.differential_encode(steps, M, rotation=np.pi / M)
    np.testing.assert_allclose(s, np.insert(turns.cumprod(axis=1), 0, 1, axis=1), atol=1e-12)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_every_detector_recovers_clean_data(scale):
    rng = np.random.default_rng(0)
    steps, h = rng.integers(8, size=(5, 11)), gaussian(rng, 5, 3) * scale
    Y = detection.differential_encode(steps, 8, rotation=0.4)[..., None] * h[:, None]
    np.testing.assert_array_equal(detection.detect(Y, 8, rotation=0.4), steps)
    np.testing.assert_array_equal(detection.detect_differential(Y, 8, rotation=0.4), steps)
    symbols = detection.detect_coherent(Y, h, 8, rotation=0.4)
    np.testing.assert_array_equal(symbols[:, 1:], steps.cumsum(axis=1) % 8)


@given(seeds, st.integers(1, 40), st.integers(2, 12), st.sampled_from([(), (1,), (2,)]))
def test_a_stream_is_its_blocks(seed, L, block, antennas):
    y = gaussian(np.random.default_rng(seed), L, *antennas)
    pieces = [y[first : first + block] for first in range(0, L - 1, block - 1)]
    hard = [step for piece in pieces for step in detection.detect(piece, 4, rotation=1)]
    soft = [ratio for piece in pieces for ratio in detection.soft_detect(piece, 4, 2, rotation=1)]
    assert detection.detect_stream(y, 4, block=block, rotation=1).tolist() == hard
    np.testing.assert_allclose(detection.soft_detect_stream(y, 4, 2, block=block, rotation=1), soft)


@pytest.mark.slow
def test_a_long_memory_map(tmp_path):
    steps = np.random.default_rng(0).integers(4, size=3_000_001)
    (detection.differential_encode(steps, 4) * (0.6 - 0.2j)).astype("c8").tofile(tmp_path / "y")
    y, reports = np.memmap(tmp_path / "y", dtype="c8", mode="r"), []
    tracemalloc.start()
    detected = detection.detect_stream(y, 4, progress=reports.append, time_limit=1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(detected, steps)
    assert peak < detected.nbytes + 16e6
    assert [report.done for report in reports] == sorted(report.done for report in reports)
    assert reports[-1][:2] == (len(steps), len(steps))


def frames_found(steps):
    """Count the published AX.25 frames that stand, whole, in the descrambled bits."""
    same = 1 - steps
    bits = "".join(map(str, same[17:] ^ same[5:-12] ^ same[:-17]))
    with data_file("picsat_frames.csv").open() as file:
        frames = [bytes.fromhex(row["hex"]) for row in csv.DictReader(file)]
    sent = ["".join(f"{byte:08b}"[::-1] for byte in frame) for frame in frames]
    streams = bits, bits.translate(str.maketrans("01", "10"))
    return max(sum(f.replace("11111", "111110") in stream for f in sent) for stream in streams)


def test_satellite_recording():
    y = np.load(data_file("picsat_symbols.npy"))
    assert frames_found(detection.detect_stream(y, 2)) == 57
    noisy = y + 0.3 * gaussian(np.random.default_rng(0), len(y))
    sequence = frames_found(detection.detect_stream(noisy, 2))
    assert sequence >= frames_found(detection.detect_differential(noisy, 2)) + 10


def test_a_transposed_recording_is_refused():
    with pytest.raises(ValueError, match="transpose"):
        detection.detect_stream(np.tile(psk(100), (2, 1)), 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: detection.differential_encode([0, 4], 4), r"data\[1\] must be .* 0 to 3, got 4"),
        (lambda: detection.differential_encode([0.5], 4), r"data\[0\] must be a whole number"),
        (lambda: detection.to_bits([0], 6), "power of two"),
        (lambda: detection.to_bits([0], 4, labels="grey"), "labels must be"),
        (lambda: detection.from_bits([0, 1, 1], 4), "groups of 2"),
        (lambda: detection.detect([1, np.nan], 4), r"Y\[1\] is NaN"),
        (lambda: detection.detect([1, 1], 4, rotation=np.inf), "rotation must be"),
        (lambda: detection.detect([1, 1], 4, offset=1), "unexpected argument 'offset'"),
        (lambda: detection.detect_coherent(np.ones((4, 2)), [1], 4), "h must have shape"),
        (lambda: detection.detect_stream([1, 1], 4, block=1), "block must be"),
        (lambda: detection.detect_stream([], 4), "not be empty"),
        (
            lambda: detection.detect_stream(np.r_[np.ones(140_000), np.inf], 2),
            r"y\[140000\] is inf",
        ),
        (lambda: detection.soft_detect([1, 1], 4, 0), "noise_variance must be real and above 0"),
        (lambda: detection.soft_detect([1, 1], 4, [1, 2]), "one for each block"),
        (lambda: detection.soft_detect([1, 1], 4, 1, channel_variance=0), "channel_variance"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
