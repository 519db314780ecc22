"""Generators, branches and paths as values in jitted code. This module does not import Numba.

Numba's entry points alone would come too late. It loads them at its first compilation, and until
then `numba.typeof` would take our generator for NumPy's. So we register as soon as it is imported.

`rewrites` changes functions through Numba's own extension point. `patches` has all that we replace
inside Numba.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NoReturn

from .._generators.brownian import BrownianPath
from .._generators.generator import Branches, ReversibleGenerator

MODULES = ["kinds", "patches", "rewrites", "boxing", "identity", "drawing", "motion", "branching"]
MODULES += ["populations", "choices", "paths", "refusals"]


def register_with_numba() -> None:
    """Register our types now if Numba has been imported, and otherwise as soon as it is."""
    if sys.modules.get("numba") is None:
        sys.meta_path.insert(0, _Finder())
    else:
        register()


def register() -> None:
    """Register our types. If this Numba will not have them, make it refuse our objects."""
    try:
        # These two finish an import that is under way on another thread, or that is lazy.
        version = import_module("numba").__version__
        typeof = import_module("numba.extending").typeof_impl
    except Exception:  # then it compiles nothing, and so misreads nothing
        return
    try:
        for module in MODULES:
            import_module(f"{__name__}.{module}")
    except Exception as error:  # it must not stop a program that jits nothing of ours
        message = f"rund-bitgen's objects cannot be used with Numba {version}: {error!r}"

        def refuse(value: object, context: object) -> NoReturn:
            raise TypeError(message)

        for kind in (ReversibleGenerator, Branches, BrownianPath):
            typeof.register(kind, refuse)


class _Finder:
    """Finds Numba where the other finders do, and has `register` follow its import."""

    def __init__(self) -> None:
        self._searching = False  # another such finder may ask this one in turn

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != "numba" or self._searching:
            return None
        self._searching = True
        try:
            finders = [finder for finder in sys.meta_path if hasattr(finder, "find_spec")]
            spec = next(filter(None, (f.find_spec(name, path, target) for f in finders)), None)
        finally:
            self._searching = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader, self)  # type: ignore[assignment]
        return spec


class _Loader:
    """Stands in for Numba's loader until that has run."""

    def __init__(self, loader: Any, finder: _Finder) -> None:
        self._loader, self._finder = loader, finder

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self._loader
        if module.__spec__ is not None:
            module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        if self._finder in sys.meta_path:
            sys.meta_path.remove(self._finder)
        register()
