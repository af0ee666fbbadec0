"""A block-diagonal V on a cluster. ‖Vᴴs‖² is a sum over its blocks, so each is a problem."""

import math
import time
from collections.abc import Iterator

import numpy as np

from .._native import engine
from .._request._problems import Problems, Reply
from .._support._checks import ComplexArray, IndexArray
from ._shards import OPTIMAL, Job, joint_status

_TRIAL = 0.005
"""Seconds that a block is tried here, so that easy ones take no tasks from the hard ones."""
_TRIALS = 0.25
"""Seconds for all those trials, and at most"""
_TRIALS_SHARE = 0.1
"""this share of a time limit."""

Block = tuple[IndexArray, IndexArray]
"""Rows and columns."""


class Split:
    """One norm over M-PSK as up to `most` independent `parts`."""

    def __init__(self, problems: Problems, job: Job, most: int) -> None:
        self._whole = problems
        self._solved: list[tuple[IndexArray, Reply]] = []
        self._rows: list[IndexArray] = []
        self.parts = [problems]
        blocks = _blocks(problems.V) if job.settings.get("method", "auto") == "auto" else []
        if len(blocks) < 2:
            return
        hard = [*self._unsolved(blocks[:-1], job), blocks[-1]]
        groups = [_merged(hard[first::most]) for first in range(min(most, len(hard)))]
        self._rows = [rows for rows, _ in groups]
        self.parts = [self._part(group) for group in groups]

    def join(self, answers: list[Reply]) -> Reply:
        """Return the problem's reply, from those of its parts."""
        if not self._rows:
            return answers[0]
        every, N = [*self._solved, *zip(self._rows, answers, strict=True)], len(self._whole.V)
        s, indices = np.ones(N, np.complex128), np.zeros(N, np.int64)
        for rows, answer in every:
            s[rows], indices[rows] = answer.s, answer.indices
        value = math.hypot(*(answer.value for _, answer in every))
        bound = math.nextafter(math.hypot(*(answer.upper_bound for _, answer in every)), math.inf)
        if value == math.inf:
            raise ValueError("V is so large that the optimum overflows float64; scale it down")
        status = joint_status(value, bound, [answer for _, answer in every])
        return Reply(s, indices, value, value, bound, status, answers[-1].method)

    def _part(self, block: Block) -> Problems:
        (rows, columns), whole = block, self._whole
        return whole._replace(
            V=whole.V[np.ix_(rows, columns)],
            offset=None if whole.offset is None else whole.offset[columns],
            start=None if whole.start is None else whole.start[rows],
        )

    def _unsolved(self, blocks: list[Block], job: Job) -> Iterator[Block]:
        limit = job.time_left()
        seconds = _TRIALS if limit is None else min(_TRIALS, _TRIALS_SHARE * limit)
        end = time.monotonic() + seconds
        for block in blocks:
            if time.monotonic() < end:
                trial = {"threads": 1, "time_limit": _TRIAL}
                reply = Reply(*engine.solve(self._part(block), trial, job.terms, None, None))
                if reply.error is not None:
                    raise reply.error
                if reply.status == OPTIMAL:
                    self._solved.append((block[0], reply))
                    continue
            yield block


def _blocks(V: ComplexArray) -> list[Block]:
    """Return the groups of rows and columns that entries other than 0 link, the narrowest first."""
    of_row, of_column = engine.blocks(V)
    numbers = range(of_column.max() + 1)
    return [(np.flatnonzero(of_row == k), np.flatnonzero(of_column == k)) for k in numbers]


def _merged(blocks: list[Block]) -> Block:
    rows, columns = (np.sort(np.concatenate(each)) for each in zip(*blocks, strict=True))
    return rows, columns
