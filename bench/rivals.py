"""What a user would pick instead. Each takes a batch (count, N, D) and M, and returns sequences."""

import functools
import time
from typing import Any

import numpy as np
from measure import Array, rayleigh


def adjoint(V: Array) -> Array:
    return V.conj().swapaxes(-1, -2)


def quantise(x: Array, M: int) -> Array:
    symbols = np.exp(2j * np.pi * np.arange(M) / M)
    return symbols[np.rint(np.angle(x) * (M / (2 * np.pi))).astype(int) % M]


def eigenvector_ascent(V: Array, M: int) -> Array:
    """The quantised top eigenvector, improved until no one symbol can be changed for the better."""
    top = np.linalg.eigh(adjoint(V) @ V)[1][..., -1:]
    s = quantise(V @ top, M)[..., 0]
    # Changing all symbols at once is far cheaper in NumPy, so single changes only finish off.
    for one_at_a_time in (False, True):
        active = np.arange(len(V))
        while len(active):
            own, current = V[active], s[active]
            field = (own @ (adjoint(own) @ current[..., None]))[..., 0]
            if one_at_a_time:
                field -= (abs(own) ** 2).sum(axis=-1) * current
            better = quantise(field, M)
            gain = ((better - current).conj() * field).real
            if one_at_a_time:
                better = np.where(np.arange(V.shape[1]) == gain.argmax(1)[:, None], better, current)
            s[active] = better
            active = active[gain.max(axis=1) > 1e-9]
    return s


def semidefinite(V: Array, M: int, draws: int = 100) -> Array:
    """Semidefinite relaxation with Gaussian randomisation.

    The relaxation has an optimum XXᴴ of rank D or less, so it is solved for X itself (Burer and
    Monteiro) by power steps. That spares it the N x N matrices of a general solver.
    """
    X = V / np.linalg.norm(V, axis=-1, keepdims=True)
    active, values = np.arange(len(V)), np.zeros(len(V))
    while len(active):
        Z = adjoint(V[active]) @ X[active]
        step = V[active] @ Z
        X[active] = step / np.linalg.norm(step, axis=-1, keepdims=True)
        before, values[active] = values[active], np.linalg.norm(Z, axis=(1, 2))
        active = active[values[active] > before * (1 + 1e-5)]
    s = quantise(X @ rayleigh(V.shape[2], draws, seed=1), M)
    return s[np.arange(len(V)), :, np.linalg.norm(adjoint(V) @ s, axis=1).argmax(axis=1)]


@functools.cache
def _gurobi() -> tuple[Any, Any]:
    import gurobipy

    settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": 1e-6, "TimeLimit": 30}
    return gurobipy, gurobipy.Env(params=settings)


GUROBI_VARIABLES = 200
"""The most that the licence in the PyPI package allows a quadratic model."""


def gurobi(batch: Array, M: int) -> Array:
    """Global optimisation to a gap of 1e-6, for even M.

    The M-gon is a sum of M/2 segments, and a convex objective peaks at a vertex. So a box of
    variables will do, with the objective in the 2D real parts of Vᴴs. Of the six forms tried
    (one-hot, binary and box variables; the objective in them or in Vᴴs), this is the fastest at
    low rank.
    """
    gurobipy, environment = _gurobi()
    edges = np.diff(np.exp(2j * np.pi * np.arange(M // 2 + 1) / M))
    s = np.ones(batch.shape[:2], complex)  # and the first symbol stays 1
    for V, own in zip(batch @ np.linalg.eigh(adjoint(batch) @ batch)[1], s, strict=True):
        A, b = np.kron(adjoint(V[1:]), edges), V.conj().sum(axis=0)
        reach = np.tile(abs(V).sum(axis=0), 2)
        with gurobipy.Model(env=environment) as model:
            x, z = model.addMVar(A.shape[1], ub=1), model.addMVar(len(reach), lb=-reach, ub=reach)
            model.addConstr(z == np.vstack([A.real, A.imag]) @ x + np.r_[b.real, b.imag])
            model.setObjective(z @ z, gurobipy.GRB.MAXIMIZE)
            model.optimize()
            own[1:] = quantise(1 + x.X.reshape(-1, M // 2) @ edges, M)
    return s


def mmse(y: Array, H: Array, points: Array, noise: float) -> Array:
    """Return the indices of the points nearest to the linear estimate, for points of unit power."""
    soft = np.linalg.solve(adjoint(H) @ H + noise * np.eye(H.shape[-1]), adjoint(H) @ y[..., None])
    return np.asarray(abs(soft - points).argmin(-1))


def expectation_propagation(y: Array, H: Array, points: Array, noise: float) -> Array:
    """The same after ten damped rounds of the method of Céspedes and others (2014)."""
    outputs = adjoint(H) @ np.concatenate([H, y[..., None]], -1) / noise
    gram, matched = outputs[..., :-1], outputs[..., -1]
    weight, shift = np.ones(matched.shape), np.zeros(matched.shape, complex)
    for _ in range(10):
        inverse = np.linalg.inv(gram + weight[..., None] * np.eye(len(gram.T)))
        own = np.einsum("...ii->...i", inverse).real
        sharp = (1 / own - weight).clip(1e-9)
        natural = (inverse @ (matched + shift)[..., None])[..., 0] / own - shift
        score = 2 * (natural[..., None] * points.conj()).real - sharp[..., None] * abs(points) ** 2
        chances = np.exp(score - score.max(-1, keepdims=True))
        total = chances.sum(-1)
        mean = chances @ points / total
        precision = 1 / (chances @ abs(points) ** 2 / total - abs(mean) ** 2).clip(1e-5)
        pace = np.where(precision > sharp, 0.15, 0)
        weight += pace * (precision - sharp - weight)
        shift += pace * (precision * mean - natural - shift)
    return np.asarray(score.argmax(-1))


def sorted_edges(v: Array, points: Array) -> float:
    """Return the greatest |s @ v|, for points that go round a convex polygon."""
    terms = np.outer(v, points)
    edges = (np.roll(terms, -1, 1) - terms).ravel()
    top = np.take_along_axis(terms, terms.imag.argmax(1)[:, None], 1).sum()
    return float(abs(top + np.cumsum(edges[np.argsort(np.angle(edges))])).max())


def flattened_peak(cascade: Array, seconds: float) -> Array:
    """Return QPSK symbols with a low peak, by gradient steps in a square that push outwards."""
    matrix = (cascade * np.exp(-0.25j * np.pi)).astype(np.complex64)
    x, speed = 0.3 * rayleigh(len(matrix)).astype(np.complex64), 0
    begun = time.perf_counter()
    while (gone := (time.perf_counter() - begun) / seconds) < 1:
        z = x @ matrix
        pull = (matrix @ (z.conj() * (abs(z) / abs(z).max()) ** (2 + 16 * gone))).conj()
        speed = 0.7 * speed - 0.075 * pull / pull.std()
        moved = x * (1 + gone**2) + speed
        x = moved.real.clip(-1, 1) + 1j * moved.imag.clip(-1, 1)
    return np.asarray(1j ** np.floor(np.angle(x) / (np.pi / 2)))


def sorted_sweep(v: Array, M: int) -> Array:
    """The exact rank-one method in NumPy (Mackenthun, 1994), for one vector."""
    symbols = np.exp(2j * np.pi * np.arange(M + 1) / M)
    phases = np.angle(v) * (M / (2 * np.pi))
    below = np.floor(phases)
    indices = below.astype(int) % M
    order = np.argsort(below - phases)
    terms = v.conj() * symbols[indices]
    sums = terms.sum() + np.cumsum(terms[order]) * (symbols[1] - 1)
    indices[order[: np.argmax(abs(sums)) + 1]] += 1
    return symbols[indices]
