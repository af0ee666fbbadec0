"""A block-diagonal V on a cluster. ‖Vᴴs‖² is a sum over its blocks, so each is a problem."""

import math
import time
from collections.abc import Iterator

import numpy as np

from . import _native
from ._call import Reply
from ._checks import ComplexArray, IndexArray
from ._shards import Job

_TRIAL = 0.005
"""Seconds that a block is tried here, so that easy ones take no tasks from the hard ones."""
_TRIALS = 0.25
"""Seconds for all those trials, and at most"""
_TRIALS_SHARE = 0.1
"""this share of a time limit."""

Block = tuple[IndexArray, IndexArray]
"""Rows and columns."""


class Split:
    """One problem as up to `most` independent `parts`, each a V and an offset."""

    def __init__(self, V: ComplexArray, offset: ComplexArray | None, job: Job, most: int) -> None:
        self._V, self._offset = V, offset
        self._solved: list[tuple[IndexArray, Reply]] = []
        self._rows: list[IndexArray] = []
        self.parts = [(V, offset)]
        blocks = _blocks(V) if job.settings[1] == "auto" else []
        if len(blocks) < 2:
            return
        hard = [*self._unsolved(blocks[:-1], job), blocks[-1]]
        groups = [_merged(hard[first::most]) for first in range(min(most, len(hard)))]
        self._rows = [rows for rows, _ in groups]
        self.parts = [self._part(group) for group in groups]

    def join(self, answers: list[Reply]) -> Reply:
        """Return the fields of the problem's Result, from those of its parts."""
        if not self._rows:
            return answers[0]
        every = [*self._solved, *zip(self._rows, answers, strict=True)]
        s, indices = np.ones(len(self._V), np.complex128), np.zeros(len(self._V), np.int64)
        for rows, answer in every:
            s[rows], indices[rows] = answer[:2]
        values, bounds, proven = zip(*(answer[2:5] for _, answer in every), strict=True)
        value, bound = math.hypot(*values), math.nextafter(math.hypot(*bounds), math.inf)
        if value == math.inf:
            raise ValueError("V is so large that the optimum overflows float64; scale it down")
        return s, indices, value, bound, all(proven) or bound <= value * (1 + 1e-12), answers[-1][5]

    def _part(self, block: Block) -> tuple[ComplexArray, ComplexArray | None]:
        rows, columns = block
        offset = None if self._offset is None else self._offset[columns]
        return self._V[np.ix_(rows, columns)], offset

    def _unsolved(self, blocks: list[Block], job: Job) -> Iterator[Block]:
        limit = job.settings[2]
        seconds = _TRIALS if limit is None else min(_TRIALS, _TRIALS_SHARE * limit)
        end = time.monotonic() + seconds
        for block in blocks:
            if time.monotonic() < end:
                V, offset = self._part(block)
                reply = _native.engine.maximize(V, job.M, offset, (1, "auto", _TRIAL, 0.0, None))
                if reply[-1] is not None:
                    raise reply[-1]
                if reply[4]:
                    self._solved.append((block[0], reply))
                    continue
            yield block


def _blocks(V: ComplexArray) -> list[Block]:
    """Return the groups of rows and columns that entries other than 0 link, the narrowest first."""
    linked = V != 0
    free_rows, free_columns = np.any(linked, axis=1), np.any(linked, axis=0)
    unused = np.flatnonzero(~free_columns)
    blocks: list[Block] = []
    while free_columns.any():
        columns, found = np.array([free_columns.argmax()]), []
        while len(columns):
            free_columns[columns] = False
            rows = np.flatnonzero(linked[:, columns].any(axis=1) & free_rows)
            free_rows[rows] = False
            found.append((rows, columns))
            columns = np.flatnonzero(linked[rows].any(axis=0) & free_columns)
        blocks.append(_merged(found))
    blocks.sort(key=lambda block: (len(block[1]), len(block[0])))
    if blocks:  # a column of zeros may still have an offset, which any block can carry
        blocks[0] = _merged([blocks[0], (unused[:0], unused)])
    return blocks


def _merged(blocks: list[Block]) -> Block:
    rows, columns = (np.sort(np.concatenate(each)) for each in zip(*blocks, strict=True))
    return rows, columns
