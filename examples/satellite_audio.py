"""From a receiver's audio to AX.25 frames: 1200 baud BPSK, as the PicSat satellite sent it.

    python examples/satellite_audio.py [RECORDING.wav]

mpskcore expects one complex sample for each symbol. SciPy makes those here: it mixes the audio
down, filters it, and finds the symbols' timing. The detector then follows what is left of the
carrier. With no file, the example makes up a recording.

It needs SciPy: pip install ".[io]"
"""

import binascii
import re
import sys
from typing import Any

import numpy as np
from mpskcore import detection
from numpy.typing import NDArray
from scipy import ndimage, signal
from scipy.io import wavfile

Array = NDArray[Any]

BAUD = 1200
TIMING_WINDOW = 200  # symbols
FLAG = "01111110"
SCRAMBLER_TAPS = 12, 17


def baseband(audio: Array, rate: int) -> Array:
    """Mix down by the carrier, which the square of BPSK shows as a line at twice its frequency."""
    analytic = signal.hilbert(audio - audio.mean())
    frequencies, power = signal.welch(analytic**2, rate, nperseg=4096, return_onesided=False)
    carrier = frequencies[power.argmax()] / 2
    mixed = analytic * np.exp(-2j * np.pi * carrier / rate * np.arange(len(audio)))
    lowpass = signal.firwin(4 * rate // BAUD | 1, 0.6 * BAUD, fs=rate)
    return signal.fftconvolve(mixed, lowpass, "same")


def symbols(x: Array, rate: int) -> Array:
    """Sample where the power peaks, which it does once a symbol (Oerder and Meyr, 1988)."""
    n = np.arange(len(x))
    clock = n * BAUD / rate
    line = abs(x) ** 2 * np.exp(-2j * np.pi * clock)
    clock += np.unwrap(np.angle(ndimage.uniform_filter1d(line, TIMING_WINDOW * rate // BAUD))) / (
        2 * np.pi
    )
    instants = np.interp(np.arange(1, int(clock[-1])), np.maximum.accumulate(clock), n)
    return np.interp(instants, n, x)


def checksum(data: bytes) -> bytes:
    """AX.25's is the CRC of binascii, inverted, with every byte's bits in the other order."""
    mirrored = np.packbits(np.unpackbits(np.frombuffer(data, "u1")), bitorder="little")
    crc = binascii.crc_hqx(mirrored.tobytes(), 0xFFFF) ^ 0xFFFF
    return int(f"{crc:016b}"[::-1], 2).to_bytes(2, "little")


def frames(steps: Array) -> list[bytes]:
    """No change of phase is a 1. Descramble, cut at the flags, and remove the stuffed zeros."""
    near, far = SCRAMBLER_TAPS
    same = 1 - steps
    bits = "".join(map(str, same[far:] ^ same[far - near : -near] ^ same[:-far]))
    found = []
    for stuffed in re.findall(f"(?={FLAG}(.*?){FLAG})", bits):
        plain = stuffed.replace("111110", "11111")
        data = bytes(int(plain[i : i + 8][::-1], 2) for i in range(0, len(plain), 8))
        if len(plain) % 8 == 0 and len(data) > 2 and checksum(data[:-2]) == data[-2:]:
            found.append(data)
    return found


def made_up(message: bytes, rate: int = 48000) -> tuple[int, Array]:
    """One frame in noise, on a carrier that starts at 1,500 Hz and falls by 80 Hz a second."""
    body = "".join(f"{byte:08b}"[::-1] for byte in message + checksum(message))
    sent = [0] * max(SCRAMBLER_TAPS)
    for bit in FLAG * 100 + body.replace("11111", "111110") + FLAG * 100:
        sent.append(int(bit) ^ sent[-SCRAMBLER_TAPS[0]] ^ sent[-SCRAMBLER_TAPS[1]])
    levels = detection.differential_encode(1 - np.array(sent), M=2).real
    pulses = signal.resample_poly(levels, rate // BAUD, 1)
    t = np.arange(len(pulses)) / rate
    noise = np.random.default_rng(0).normal(size=len(t))
    return rate, pulses * np.cos(2 * np.pi * (1500 * t - 40 * t**2)) + noise


rate, audio = wavfile.read(sys.argv[1]) if sys.argv[1:] else made_up(b"a frame from orbit")
y = symbols(baseband(audio.astype(float), rate), rate)

hertz = detection.estimate_frequency_offset(y, M=2) * BAUD / (2 * np.pi)
print(f"{len(y)} symbols, with the carrier {hertz.min():.0f} to {hertz.max():.0f} Hz off")
for frame in frames(detection.detect_stream(y, M=2)):
    print(f"frame of {len(frame)} bytes: {frame[:18]!r}")
ignoring = frames(detection.detect_stream(y, M=2, frequency_offset=0))
print(f"frames without following the carrier: {len(ignoring)}")
