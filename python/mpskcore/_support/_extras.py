"""Optional dependencies, imported at the moment that they are needed."""

from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise ImportError with the commands that install it.

    `extra` is the extra of mpskcore that provides the module: "io", "plot" or "dask".
    """
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}, which could not be imported ({error}): run "
            f'`pip install ".[{extra}]"` in the mpskcore checkout, or `pip install {package}`',
            name=package,
        ) from error
