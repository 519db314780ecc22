"""All that we replace inside Numba, where it has no extension point. docs/numba.md tells users.

Numba's compiler is wrapped, to learn which functions are given our objects. Its removal of dead
code is wrapped, so that it keeps their draws. Both leave every other function as it was.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import numba
from numba.core import compiler, inline_closurecall, typed_passes
from numba.core.errors import TypingError

from ..contents import holds_ours
from .dead_code import eliminate_all_but_draws

_ELIMINATORS = inline_closurecall, typed_passes  # the modules that remove dead code


@dataclass
class _Compilation:
    given_ours: bool
    was_rewritten: bool = False


_compilations: list[_Compilation] = []  # the innermost last. Numba holds one lock meanwhile.
_numbas_compile = compiler.CompilerBase._compile_core


def _compile(self: Any) -> Any:
    compilation = _Compilation(any(map(holds_ours, self.state.args)))
    _compilations.append(compilation)
    try:
        result = _numbas_compile(self)
    finally:
        _compilations.pop()
    # What has no bytecode is a loop's body, which was rewritten with the function around it.
    is_parallel = self.state.flags.auto_parallel.enabled and self.state.bc is not None
    if compilation.given_ours and is_parallel and not compilation.was_rewritten:
        _refuse("it ran no rewrites on a parallel function")
    return result


def _eliminate(numbas: Any, *arguments: Any, **options: Any) -> None:
    if _compilations and _compilations[-1].given_ours:
        eliminate_all_but_draws(numbas, *arguments, **options)
    else:
        numbas(*arguments, **options)


def _refuse(reason: str) -> NoReturn:
    raise TypingError(
        f"rund-bitgen's objects cannot be used with Numba {numba.__version__} here: {reason}, so "
        "draws could be dropped or reordered"
    )


def require_patches() -> None:
    """Refuse to compile for our objects unless Numba has gone through our wrappers."""
    if not _compilations:
        _refuse("it did not call our wrapper of its compiler")
    if not all(hasattr(m.dead_code_elimination, "keeps_draws") for m in _ELIMINATORS):
        _refuse("it does not use our wrapper of its removal of dead code")


def note_rewrite() -> None:
    """Record that our rewrite has seen the function that is being compiled."""
    if _compilations:
        _compilations[-1].was_rewritten = True


_wrappers: list[Any] = [partial(_eliminate, m.dead_code_elimination) for m in _ELIMINATORS]
for _module, _wrapper in zip(_ELIMINATORS, _wrappers, strict=True):
    _wrapper.keeps_draws = True
    _module.dead_code_elimination = _wrapper
compiler.CompilerBase._compile_core = _compile
