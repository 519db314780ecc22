"""Describes one of the user's functions, so that an edit to it can be noticed and named.

A description has an entry for the function's code, and for each value that it reads by closure,
default or global. It follows the user's own helpers, classes and modules, but not installed
libraries. It is a guess: a change of description leads to a test or a warning, and to no more.
"""

import builtins
import dis
import enum
import functools
import importlib.util
import os
import site
import sys
import sysconfig
import types
from collections import deque
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, TypeAlias

from .fingerprints import Rule, fingerprint_of_constant, rule_for_constants
from .libraries import is_compiled_function
from .parts import ATOMS, contents_of

# For the name of each thing, and of what reads it, the thing's text or its fingerprint.
Description: TypeAlias = dict[str, str]

_CODE = (types.FunctionType, type, types.ModuleType, property, staticmethod, classmethod)
_WRAPPERS = (functools.cached_property, functools.partialmethod, type(functools.cache(abs)))
_BOOKKEEPING = frozenset(
    [
        "__module__",
        "__doc__",
        "__dict__",
        "__weakref__",
        "__firstlineno__",
        "__static_attributes__",
        "__slotnames__",
        "__annotations__",
        "__annotate_func__",
        "__annotations_cache__",
        "__dataclass_fields__",
        "_abc_impl",
        "__dataclass_params__",
        "__parameters__",
        "__orig_bases__",
        "_value2member_map_",
        "__annotate__",
    ]
)


@functools.cache
def _library_folders() -> tuple[str, ...]:
    ours = os.path.dirname(os.path.dirname(__file__))  # noqa: PTH120
    folders = [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), *site.getsitepackages()]
    return tuple(os.path.join(os.path.realpath(f), "") for f in (ours, *folders))  # noqa: PTH118


@functools.lru_cache(1024)
def _is_users_file(file: str) -> bool:
    if file.startswith("<"):  # as for a line typed at the prompt, or code that `exec` made
        return not file.startswith("<frozen")
    path = os.path.realpath(file)
    return not (path.startswith(_library_folders()) or "site-packages" in path)


def _is_users_module(module: Any) -> bool:
    attributes = getattr(module, "__dict__", {})
    if isinstance(file := attributes.get("__file__"), str):
        return _is_users_file(file)
    folders = [*attributes.get("__path__", ())]
    top = str(attributes.get("__name__")).partition(".")[0]
    return (
        any(map(_is_users_file, folders))
        if folders
        else top == "__main__"
        or not (top in sys.stdlib_module_names or hasattr(sys.modules.get(top), "__file__"))
    )


def _is_users_class(cls: type) -> bool:
    is_written_in_c = not cls.__flags__ & 1 << 9 or any(
        type(member) is types.WrapperDescriptorType and member.__objclass__ is cls
        for member in vars(cls).values()
    )
    module = sys.modules.get(str(cls.__module__))
    has_no_module = module is None or module is builtins  # as if it was made by `exec`
    return not is_written_in_c and (has_no_module or _is_users_module(module))


def _is_users_function(value: Any) -> bool:
    return type(value) is types.FunctionType and _is_users_file(value.__code__.co_filename)


def _codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    """Yield a function's code, and that of the lambdas and generator expressions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes_in(constant)


def describe(
    name: str,
    function: Any,
    values: dict[str, Any],
    start: Any,
    *,
    calls_any_method: bool,
    rules: Callable[[type], Rule] = rule_for_constants,
) -> Description:
    """Describe a function, and some more `values` that it may read.

    The classes and functions in `start` are followed too. Of those classes' methods, it takes only
    the ones that some code names, unless it `calls_any_method`, as a library's step may.
    `rules` say how values are fingerprinted.
    """
    describer = _Describer(function, rules)
    for label, value in {name: function, **values}.items():
        describer.add(label, value)
    describer.follow(whole_classes=True)
    describer.find_code_in(start)
    describer.follow(whole_classes=calls_any_method)
    return describer.finish()


class _Describer:
    def __init__(self, root: Any, rules: Callable[[type], Rule]) -> None:
        self._rule_for_data = rules
        self.entries: Description = {}
        self._root = getattr(root, "py_func", root)  # which is followed wherever it is installed
        self._waiting: deque[Any] = deque()
        self._met: dict[int, Any] = {}
        self._names: set[str] = set()  # that the code so far mentions
        self._unnamed: list[tuple[str, str, Any]] = []  # members that no code mentions so far
        self._rules: dict[type, Rule] = {}

    def add(self, label: str, value: Any) -> None:
        """Add an entry for a value, and go on later to the code that it holds."""
        is_short = type(value) in ATOMS and sys.getsizeof(value) < 120
        text = (
            repr(value) if is_short else f"#{fingerprint_of_constant(value, self._rule_for):015x}"
        )
        while self.entries.get(label, text) != text:  # as for two closures of one function
            label += "'"
        self.entries[label] = text

    def finish(self) -> Description:
        self._rules.clear()  # which refer back to us, and so would keep the user's values alive
        return self.entries

    def find_code_in(self, value: Any) -> None:
        fingerprint_of_constant(value, self._rule_for)

    def _rule_for(self, cls: type) -> Rule:
        if (rule := self._rules.get(cls)) is None:
            self._meet(cls)
            is_code = issubclass(cls, (*_CODE, *_WRAPPERS)) or is_compiled_function(cls)
            rule = self._rules[cls] = (
                Rule("", False, self._meet) if is_code else self._rule_for_data(cls)
            )
        return rule

    def _meet(self, code: Any) -> tuple[str]:
        """Within a value, a function or a class counts by its name. It has entries of its own."""
        if id(code) not in self._met:
            self._met[id(code)] = code
            self._waiting.append(code)
        return (_name_of(code),)

    def follow(self, *, whole_classes: bool) -> None:
        while self._waiting or any(name in self._names for name, _, _ in self._unnamed):
            while self._waiting:
                self._describe(self._waiting.popleft(), whole_classes)
            unnamed, self._unnamed = self._unnamed, []
            for name, label, value in unnamed:
                if name in self._names:
                    self.add(label, value)
                else:
                    self._unnamed.append((name, label, value))

    def _describe(self, code: Any, whole_classes: bool) -> None:
        if isinstance(code, types.ModuleType):
            if _is_users_module(code):
                members = [*vars(code).items()]
                self._unnamed += (
                    (n, f"`{code.__name__}.{n}`", x) for n, x in members if n[:2] != "__"
                )
        elif isinstance(code, type):
            self._describe_class(code, whole_classes)
        elif isinstance(code, types.FunctionType):
            self._describe_function(code)
        else:
            names = (
                "py_func",
                "_pyfunc",
                "_dispatcher",
                "__wrapped__",
                "__func__",
                "func",
                "fget",
                "fset",
            )
            self.find_code_in([getattr(code, name, None) for name in names])
            if options := getattr(code, "targetoptions", None):
                self.add(f"the options of `{_name_of(code)}`", {**options})

    def _describe_class(self, cls: type, is_whole: bool) -> None:
        for base in cls.__mro__[1:]:
            self._meet(base)
        if not _is_users_class(cls):
            return
        if issubclass(cls, enum.Enum):
            self.add(f"the members of `{cls.__name__}`", [(each.name, each.value) for each in cls])
        for name, value in [*vars(cls).items()]:
            if name not in _BOOKKEEPING:
                self._unnamed.append((name, f"`{cls.__name__}.{name}`", value))
                if is_whole or (name[:2] == "__" and name != "__init__"):
                    self.add(*self._unnamed.pop()[1:])

    def _describe_function(self, function: types.FunctionType) -> None:
        name, code = _name_of(function), function.__code__
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        held = {variable: x for variable, cell in cells.items() for x in contents_of(cell)}
        if not (function is self._root or _is_users_function(function)):
            # It may be a library's wrapper round one of the user's functions.
            self.find_code_in([x for x in held.values() if callable(x)])
            self.find_code_in(getattr(function, "__wrapped__", None))
            return
        self.add(f"the code of `{name}`", code)
        defaults = zip(
            code.co_varnames[: code.co_argcount][::-1],
            (function.__defaults__ or ())[::-1],
            strict=False,
        )
        held |= {**dict(defaults), **(function.__kwdefaults__ or {})}
        held |= {f"{name}.{key}": value for key, value in vars(function).items()}
        for inner in _codes_in(code):
            self._names.update(inner.co_names, (x for x in inner.co_consts if type(x) is str))
            for instruction in dis.get_instructions(inner):
                variable = instruction.argval
                if (
                    instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME")
                    and variable in function.__globals__
                ):
                    held.setdefault(variable, function.__globals__[variable])
                elif instruction.opname == "IMPORT_NAME":
                    self._import(variable, function.__globals__.get("__package__"))
        for variable, value in held.items():
            self.add(f"`{variable}` in `{name}`", value)

    def _import(self, name: str, package: str | None) -> None:
        """Follow an import inside a function, if it is of one of the user's modules."""
        for full_name in filter(None, (name, package and f"{package}.{name}".rstrip("."))):
            try:
                spec = importlib.util.find_spec(full_name.partition(".")[0])
                if spec and spec.has_location and _is_users_file(spec.origin or ""):
                    self.find_code_in(import_module(full_name))
            except (ImportError, ValueError):
                pass


def _name_of(code: Any) -> str:
    if isinstance(code, types.ModuleType):
        return "a module" if _is_users_module(code) else code.__name__
    name = getattr(code, "__qualname__", None) or getattr(code, "__name__", None)
    return name.rpartition("<locals>.")[2] if isinstance(name, str) else type(code).__name__


def changes_between(old: Description, new: Description) -> list[str]:
    """Return words for each thing that is not as it was. Changed values come first."""
    both = [label for label in new if old.get(label, new[label]) != new[label]]
    words = [
        label
        if "#" in (old[label][0], new[label][0])
        else f"{label} (from {old[label]} to {new[label]})"
        for label in both
    ]
    return [*words, *(label for label in [*new, *old] if (label in old) != (label in new))]
