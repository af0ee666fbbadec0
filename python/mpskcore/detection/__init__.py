"""Maximum-likelihood detection: noncoherent for differentially encoded M-PSK, and coherent MIMO.

A block of N symbols s reaches n_rx antennas through a channel h that is constant and unknown:

    Y = s hᵀ + noise,    Y of shape (..., N, n_rx).

The data are the N - 1 phase steps k in s[n + 1] = s[n] exp(j (2πk/M + rotation)). The likeliest
sequence is the one that maximises ‖Yᴴs‖. The detectors also take fading within a block, and those
for recordings remove a frequency offset.

`detect_mimo` and `soft_detect_mimo` are for a known channel H, with y = H s + noise.
"""

from ._blocks import detect, detect_coherent, detect_differential, detect_list
from ._mapping import differential_encode, from_bits, to_bits
from ._mimo import detect_mimo, soft_detect_mimo
from ._soft import soft_detect
from ._streams import detect_stream, estimate_frequency_offset, soft_detect_stream

__all__ = [
    "detect",
    "detect_coherent",
    "detect_differential",
    "detect_list",
    "detect_mimo",
    "detect_stream",
    "differential_encode",
    "estimate_frequency_offset",
    "from_bits",
    "soft_detect",
    "soft_detect_mimo",
    "soft_detect_stream",
    "to_bits",
]
