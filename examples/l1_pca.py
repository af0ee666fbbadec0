"""The exact L1-norm principal component, which outliers pull less than the usual one.

The unit vector w with the largest Σ|xₙ·w| is Xᵀs / ‖Xᵀs‖, for the signs s that maximise ‖Xᵀs‖.
"""

import mpskcore
import numpy as np

rng = np.random.default_rng(0)
truth = np.array([1, 1, 0, 0]) / np.sqrt(2)
clean = 3 * rng.normal(size=(1000, 1)) * truth + 0.3 * rng.normal(size=(1000, 4))
outliers = rng.normal([30, -10, 20, 0], size=(10, 4))
X = np.vstack([clean, outliers])

result = mpskcore.maximize(X, M=2)
components = {"L2": np.linalg.svd(X)[2][0], "L1": X.T @ result.s.real / result.value}

for name, w in components.items():
    print(f"{name} component: {np.degrees(np.arccos(abs(w @ truth))):.1f} degrees from the truth")
print(f"proven optimal: {result.optimal}")
