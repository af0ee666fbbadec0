"""A recording, cleared of its offsets and cut into blocks that overlap by one symbol."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._request._options import SolverOptions
from .._result import Result
from .._solving._norm import maximize
from .._solving._stages import Stages
from .._support import _checks
from .._support._checks import ComplexArray
from . import _proofs
from ._blocks import start_under_a_limit, steps_of
from ._carrier import Carrier
from ._dc import DcOffset, centred
from ._fading import Fading, noise_variances
from ._mapping import angle
from ._recording import SAMPLES_AT_ONCE, read, recording, refuse_lookalikes, stretches
from ._soft import SoftOutput

Offset = float | Literal["auto"]

_Detector = Callable[[ComplexArray, SolverOptions], tuple[NDArray[Any], Result]]


class Found(NamedTuple):
    """The steps or the ratios, which blocks were cut short, and their Result if it was kept."""

    values: NDArray[Any]
    cut: NDArray[np.bool_]
    result: Result | None


class Stream:
    """The arguments are those of `detect_stream`."""

    def __init__(
        self,
        y: ArrayLike,
        M: int,
        block: int = 16,
        rotation: float = 0.0,
        frequency_offset: Offset = "auto",
        dc_offset: DcOffset = "auto",
        check: bool = True,
    ) -> None:
        self._M = _checks.whole_number("M", M, 1)
        self._turn = angle("rotation", rotation)
        self.samples = centred(recording(y), self._M, self._turn, dc_offset)
        self.span = min(_checks.whole_number("block", block, 2), max(len(self.samples), 2)) - 1
        if check:
            refuse_lookalikes(self.samples, self._M)
        self.carrier: Carrier | None = None
        if not isinstance(frequency_offset, str):
            self._turn += angle("frequency_offset", frequency_offset)
        elif frequency_offset == "auto":
            self.carrier = Carrier(self.samples, self._M, self._turn)
        else:
            raise ValueError(
                f"frequency_offset must be 'auto' or a number of radians, got {frequency_offset!r}"
            )

    def steps(
        self,
        fading: Fading,
        noise_variance: float | None,
        threads: int | None,
        options: SolverOptions,
        keep_result: bool = False,
    ) -> Found:
        noise = fading.noise_for_decisions(noise_variance, ())
        if noise is not None:
            fading.check_power(stretches(self.samples), noise)

        def detect(blocks: ComplexArray, share: SolverOptions) -> tuple[NDArray[Any], Result]:
            V = blocks if noise is None else fading.matrices(blocks, noise)
            share["start"] = start_under_a_limit(blocks, self._M, share)
            result = maximize(V, self._M, threads, **share)
            return steps_of(result, self._M), result

        steps = np.empty((len(self.samples) - 1, 1), np.int64)
        return self._fill(
            steps, detect, fading, Stages(len(steps), threads, options, "symbol"), keep_result
        )

    def ratios(
        self,
        soft: SoftOutput,
        fading: Fading,
        noise_variance: float,
        threads: int | None,
        options: SolverOptions,
        keep_result: bool = False,
    ) -> Found:
        noise = noise_variances(_checks.real_number("noise_variance", noise_variance), ())
        if fading.doppler:
            fading.check_power(stretches(self.samples), noise)

        def detect(blocks: ComplexArray, share: SolverOptions) -> tuple[NDArray[Any], Result]:
            return soft.ratios(fading.matrices(blocks, noise), threads, share)

        ratios = np.empty((len(self.samples) - 1, soft.width))
        return self._fill(
            ratios, detect, fading, Stages(len(ratios), threads, options, "symbol"), keep_result
        )

    def _fill(
        self, values: NDArray[Any], detect: _Detector, fading: Fading, stages: Stages, keep: bool
    ) -> Found:
        """Give `values` a row for each step."""
        cuts, results = [np.zeros(0, bool)], []
        with stages:
            for part, blocks in self._parts(fading):
                found, result = detect(blocks, stages.next(part.stop - part.start))
                values[part] = found.reshape(-1, values.shape[1])
                cuts.append(_proofs.cut_short(result))
                if keep:
                    results.append(result)
                del found, result  # before the next part's take as much memory again
        cut = np.concatenate(cuts)
        whole = _proofs.joined(results, cut.shape, self.span + 1) if keep else None
        return Found(values.ravel(), cut, whole)

    def _parts(self, fading: Fading) -> Iterator[tuple[slice, ComplexArray]]:
        """Yield parts of the steps, and their blocks."""
        first, steps, n_rx = 0, len(self.samples) - 1, self.samples.size // len(self.samples)
        while first < steps:
            span = min(self.span, steps - first)
            most = max(1, SAMPLES_AT_ONCE // (span * n_rx * fading.rank(span + 1)))
            last = first + span * min(most, (steps - first) // span)
            yield slice(first, last), self._blocks(first, last, span)
            first = last

    def _blocks(self, first: int, last: int, span: int) -> ComplexArray:
        """Return blocks of `span` steps, turned back by the rotation and the offset."""
        piece = read(self.samples, first, last + 1)
        if self.carrier is not None:
            piece = self.carrier.removed_from(piece, first)
        windows = np.lib.stride_tricks.sliding_window_view(piece, span + 1, axis=0)
        blocks = windows[::span].swapaxes(1, 2).copy()
        if self._turn:
            blocks *= np.exp(-1j * self._turn * np.arange(span + 1))[:, None]
        return blocks
