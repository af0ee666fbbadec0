"""Signatures that `help()` can show in a line or two.

Python prints an annotation in full, and NumPy's `ArrayLike` alone runs to hundreds of characters.
So each public callable gets a `__signature__` of names and defaults only, and its docstring gives
the shapes. The annotations stay as they are, for type checkers and `typing.get_type_hints`.
"""

import inspect
import sys
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any


def keep_readable(package: str) -> None:
    """Shorten the signatures of a package's `__all__`, and of each submodule's once it loads."""
    module = sys.modules[package]
    _shorten(module)
    module.__class__ = _Package


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # However a submodule is imported, Python's last step is to set it on its package.
        super().__setattr__(name, value)
        if isinstance(value, ModuleType) and value.__name__ == f"{self.__name__}.{name}":
            _shorten(value)

    def __reduce__(self) -> tuple[Any, ...]:
        # Dask pickles a user's function with the modules it names, but knows only plain ones.
        return import_module, (self.__name__,)


def _shorten(public: object) -> None:
    if isinstance(public, ModuleType):
        for name in getattr(public, "__all__", ()):
            _shorten(getattr(public, name))
    elif isinstance(public, type):
        own = [base for base in public.__mro__ if base.__module__ == public.__module__]
        for member in (member for base in own for member in vars(base).values()):
            if isinstance(member, FunctionType | staticmethod | classmethod):
                _shorten(getattr(member, "__func__", member))
    elif isinstance(public, FunctionType):
        parameters = inspect.signature(public).parameters.values()
        bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
        vars(public)["__signature__"] = inspect.Signature(bare)
