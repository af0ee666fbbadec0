"""The best of 4^256 phase settings, with proof."""

import time

import mpskcore
import numpy as np

rng = np.random.default_rng(0)
V = rng.normal(size=(256, 3)) + 1j * rng.normal(size=(256, 3))

start = time.perf_counter()
result = mpskcore.maximize(V, M=4)
seconds = time.perf_counter() - start

print(f"256 x 3 matrix, 4-PSK, solved by {result.method} in {1e3 * seconds:.0f} ms")
print(f"first indices:  {result.indices[:16]}")
print(f"value:          {result.value:.6f}")
print(f"recomputed:     {np.linalg.norm(V.conj().T @ result.s):.6f}")
print(f"proven optimal: {result.optimal}")
