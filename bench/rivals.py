"""What a user would pick instead. Each takes a batch (count, N, D) and M, and returns sequences."""

import functools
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
