"""Find the M-PSK sequence s that maximises ‖Vᴴs‖, exactly and with proof.

Start with `maximize`. The modules `detection`, `beamforming` and `simulation` put it in the terms
of radio links, `io` reads matrices from files, and `distributed` solves on a Dask cluster.
"""

from importlib import import_module
from types import ModuleType

from . import reference
from ._errors import (
    CutShortWarning,
    Interrupted,
    LongSolveWarning,
    ProblemTooLarge,
    TrivialProblemWarning,
)
from ._native import build_info
from ._progress import Progress
from ._result import Result, SequenceList
from ._solving._candidates import candidate_count, candidates, iter_candidates
from ._solving._function import maximize_function
from ._solving._least_squares import minimize_distance
from ._solving._norm import best_sequences, maximize, maximize_over
from ._solving._quadratic import maximize_quadratic, rank_path
from ._support import _signatures

__version__: str = build_info()["version"]

__all__ = [
    "CutShortWarning",
    "Interrupted",
    "LongSolveWarning",
    "ProblemTooLarge",
    "Progress",
    "Result",
    "SequenceList",
    "TrivialProblemWarning",
    "best_sequences",
    "build_info",
    "candidate_count",
    "candidates",
    "iter_candidates",
    "maximize",
    "maximize_function",
    "maximize_over",
    "maximize_quadratic",
    "minimize_distance",
    "rank_path",
    "reference",
]


def __getattr__(name: str) -> ModuleType:
    """Import a module on first use, so that `mpskcore.detection` works after `import mpskcore`."""
    if name in ("beamforming", "detection", "distributed", "io", "matlab", "simulation"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


_signatures.keep_readable(__name__)
