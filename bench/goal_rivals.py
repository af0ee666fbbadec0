"""What a user would run for the SINR, the weakest user or the rate, in NumPy and SciPy.

Sequences are rows, and their outputs are s @ cascade. A direct path is one more row of the cascade,
since rotating all symbols changes no power.
"""

import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from measure import Array, rayleigh
from rivals import quantise

RESTARTS = 20  # that are polished together
RANDOMISATIONS = 200  # that are scored together
SHARPNESS = (4, 32, 256)  # of the smooth minimum, in turn
DITHER = 0.1  # of the restarts around the MVDR weights, as a share of their size


@dataclass(frozen=True)
class Goal:
    """An objective of the outputs' powers, which lie along the last axis."""

    cascade: Array
    M: int

    def of_powers(self, P: Array) -> Array:
        raise NotImplementedError

    def smooth(self, P: Array, sharpness: float) -> tuple[float, Array]:
        """Return a smooth function that rises with the objective, and its gradient."""
        raise NotImplementedError

    def value(self, s: Array) -> Array:
        return self.of_powers(abs(s @ self.cascade) ** 2)

    def weights(self) -> Array:
        """Return good weights with any phases."""
        return relax(self, 1, real=False)[:, 0]

    def starts(self, seed: int) -> Array:
        """Return weights that are matched to random outputs."""
        return rayleigh(RESTARTS, self.cascade.shape[1], seed=seed) @ self.cascade.conj().T


@dataclass(frozen=True)
class Sinr(Goal):
    """The first output is the wanted one."""

    noise: float

    def of_powers(self, P: Array) -> Array:
        return P[..., 0] / (self.noise + P[..., 1:].sum(axis=-1))

    def smooth(self, P: Array, sharpness: float) -> tuple[float, Array]:
        rest = self.noise + P[1:].sum()
        return np.log(P[0] / rest), np.r_[1 / P[0], np.full(len(P) - 1, -1 / rest)]

    def weights(self) -> Array:
        """Return the MVDR weights, which are the best of all with ‖s‖² = N."""
        h, G = self.cascade[:, 0].conj(), self.cascade[:, 1:].conj()
        loading = self.noise / len(h) * np.eye(G.shape[1])
        return h - G @ np.linalg.solve(loading + G.conj().T @ G, G.conj().T @ h)

    def starts(self, seed: int) -> Array:
        """Return the MVDR weights, turned and dithered. Random starts do far worse."""
        w = self.weights()
        draws = rayleigh(RESTARTS, 1 + len(w), seed=seed)
        return draws[:, :1] / abs(draws[:, :1]) * w + DITHER * abs(w).mean() * draws[:, 1:]


@dataclass(frozen=True)
class Weakest(Goal):
    def of_powers(self, P: Array) -> Array:
        return P.min(axis=-1)

    def smooth(self, P: Array, sharpness: float) -> tuple[float, Array]:
        shares = (P.min() / P) ** sharpness
        return np.log(P.min()) - np.log(shares.sum()) / sharpness, shares / shares.sum() / P


@dataclass(frozen=True)
class Rate(Goal):
    """The noise is 1."""

    def of_powers(self, P: Array) -> Array:
        return np.log2(1 + P).mean(axis=-1)

    def smooth(self, P: Array, sharpness: float) -> tuple[float, Array]:
        return np.log1p(P).mean(), 1 / (1 + P) / len(P)


def relax(goal: Goal, rank: int, real: bool) -> Array:
    """Return a U with unit rows, for which UUᴴ in place of ssᴴ maximises the objective.

    That is the semidefinite relaxation in its low-rank factor (Burer and Monteiro), by L-BFGS. At
    rank 1 it is an ascent over unit-modulus weights.
    """
    from scipy.optimize import minimize

    def unit_rows(x: Array) -> tuple[Array, Array]:
        X = (x if real else x.view(complex)).reshape(-1, rank)
        lengths = np.linalg.norm(X, axis=1, keepdims=True)
        return X / lengths, lengths

    def loss(x: Array, sharpness: float) -> tuple[float, Array]:
        U, lengths = unit_rows(x)
        Z = goal.cascade.T @ U
        value, slopes = goal.smooth((abs(Z) ** 2).sum(axis=1), sharpness)
        G = 2 * goal.cascade.conj() @ (slopes[:, None] * Z)
        G = (G - U * (U.conj() * G).real.sum(axis=1, keepdims=True)) / lengths
        return -value, -(G.real if real else G.view(float)).ravel()

    start = goal.cascade.conj() @ rayleigh(goal.cascade.shape[1], rank, seed=1)
    start /= np.linalg.norm(start, axis=1, keepdims=True)
    x = (start.real if real else start.view(float)).ravel()
    for sharpness in SHARPNESS if isinstance(goal, Weakest) else (1,):
        x = minimize(loss, x, (sharpness,), "L-BFGS-B", jac=True, options={"maxiter": 300}).x
    return unit_rows(x)[0]


def polish(goal: Goal, s: Array) -> Array:
    """Make the best change of one symbol in each sequence, until none helps."""
    symbols = np.exp(2j * np.pi * np.arange(goal.M) / goal.M)
    s, active = np.array(s, ndmin=2), np.arange(len(np.atleast_2d(s)))
    columns = np.ascontiguousarray(goal.cascade.T)
    while len(active):
        # |z + wδ|² = |z|² + 2 Re(z* wδ) + |wδ|², with the outputs first for NumPy's sake.
        own = s[active]
        z = (own @ goal.cascade).T[:, :, None]
        turns = symbols[1:, None, None, None] - 1
        cross = z.conj() * columns[:, None] * own
        P = abs(z) ** 2 + abs(turns * columns[:, None]) ** 2
        P += 2 * turns.real * cross.real - 2 * turns.imag * cross.imag
        values = goal.of_powers(np.moveaxis(P, 1, -1)).swapaxes(0, 1).reshape(len(own), -1)
        turn, n = np.divmod(values.argmax(axis=1), s.shape[1])
        helps = values.max(axis=1) > goal.value(own) * (1 + 1e-10)
        active = active[helps]
        s[active, n[helps]] *= symbols[1 + turn[helps]]
    return s


def rounded(goal: Goal) -> Array:
    return quantise(goal.weights(), goal.M)


def restarts(goal: Goal) -> Iterator[Array]:
    """Yield batches of polished sequences, without end."""
    for seed in itertools.count(1):
        yield polish(goal, quantise(goal.starts(seed), goal.M))


def randomisations(goal: Goal) -> Iterator[Array]:
    """Yield batches of rounded Gaussian draws from the relaxation, which is real for M = 2."""
    rank = min(goal.cascade.shape[1], 4) + 1
    U = relax(goal, rank, real=goal.M == 2)
    for seed in itertools.count(2):
        yield quantise(rayleigh(RANDOMISATIONS, rank, seed=seed) @ U.T, goal.M)


def polished_randomisations(goal: Goal) -> Iterator[Array]:
    for s in randomisations(goal):
        yield polish(goal, s[np.argsort(goal.value(s))[-RESTARTS:]])


def best_within(seconds: float, goal: Goal, search: Callable[[Goal], Iterator[Array]]) -> float:
    """Return the best value after this much CPU time. The last batch may run over."""
    end, best = time.process_time() + seconds, 0.0
    for s in search(goal):
        best = max(best, goal.value(s).max())
        if time.process_time() >= end:
            break
    return best
