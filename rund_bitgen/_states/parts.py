"""The one account of what a value is made of, which copying, saving and comparing all use.

`take_apart` goes one level down, and returns a `Part`. `building.py` has, for each kind of part,
the way to put it together again. Saved files hold parts, so a kind's meaning must never change.
"""

import copyreg
import datetime
import enum
import functools
import sys
import types
import weakref
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from . import libraries
from .global_generators import may_be_global, name_of_global

# (kind, metadata, values, needed). `metadata` is any fact that needs no copying. `values` are what
# the part holds. The first `needed` of them must exist before it can be made. The others are put in
# afterwards, so they may refer back to it.
Part: TypeAlias = tuple[str, Any, list[Any], int]
Function = TypeVar("Function", bound=Callable[..., Any])

NUMBERS = frozenset(
    [bool, int, float, complex, type(None)]
    + [np.dtype(code).type for code in "?bhilqBHILQefdgFDGmM"]
)
# Values of these types never change, and hold nothing that does.
ATOMS = NUMBERS | {str, bytes, np.str_, np.bytes_, range, datetime.date, datetime.timedelta}

_UNCHANGING = (type, enum.Enum, property, np.dtype, np.ufunc, types.CodeType, types.ModuleType)
_PLAIN_METHODS = ("__new__", "__reduce_ex__", "__reduce__", "__getstate__")
_HOOKS = ("__setstate__", "__deepcopy__", "__getnewargs__", "__getnewargs_ex__")
_WEAK: dict[type, str] = {
    weakref.WeakSet: "weak set",
    weakref.WeakKeyDictionary: "weak keys",
    weakref.WeakValueDictionary: "weak values",
}


def take_apart(value: Any, *, own_copies: bool) -> Part:
    """Return what a value is made of.

    With `own_copies`, an object that has a ``__deepcopy__`` is left whole, for that to copy.
    """
    return taker_for(type(value), own_copies)(value)


def for_each_class(function: Function) -> Function:
    """Remember a function's results for the classes that were met last."""
    return cast(Function, functools.lru_cache(128)(function))


@for_each_class
def taker_for(cls: type, own_copies: bool) -> Callable[[Any], Part]:
    """Return the function that takes values of a class apart."""
    if taker := _TAKERS.get(cls) or libraries.taker_for(cls):
        return taker
    if may_be_global(cls):
        return _generator
    if cls in ATOMS or issubclass(cls, _UNCHANGING) or libraries.is_compiled_function(cls):
        return itself
    if issubclass(cls, np.ndarray) and _only_adds_attributes(cls):
        return _array_subclass
    if own_copies and hasattr(cls, "__deepcopy__"):
        return _own
    if issubclass(cls, np.void):
        return _record
    if _is_plain(cls):
        slots = copyreg._slotnames(cls)  # type: ignore[attr-defined]
        return (
            functools.partial(_slotted, slots)
            if slots or not cls.__dictoffset__
            else plain_instance
        )
    return by_recipe


def itself(value: Any) -> Part:
    """Return the part for a value that serves as its own copy."""
    return "itself", value, [], 0


def _own(value: Any) -> Part:
    return "own", value, [], 0


# ---- Objects ----


def _is_plain(cls: type) -> bool:
    """Say whether an instance is nothing but its attributes."""
    return (
        all(getattr(cls, name) is getattr(object, name) for name in _PLAIN_METHODS)
        and not any(hasattr(cls, name) for name in _HOOKS)
        and cls not in copyreg.dispatch_table
        and not any(isinstance(vars(base).get("__dict__"), property) for base in cls.__mro__)
        and not _has_memory_of_its_own(cls)
        and all("__slots__" in vars(base) or base.__dictoffset__ for base in cls.__mro__[:-1])
    )


def _has_memory_of_its_own(cls: type) -> bool:
    """Say whether a class that is written in C keeps more in its objects, such as a pointer."""
    slots = sum(
        type(x) is types.MemberDescriptorType for c in cls.__mro__ for x in vars(c).values()
    )
    pointers = slots + (cls.__dictoffset__ > 0) + (cls.__weakrefoffset__ > 0)
    return cls.__basicsize__ > object.__basicsize__ + pointers * tuple.__itemsize__


def plain_instance(value: Any) -> Part:
    """Take apart an object that is nothing but its ``__dict__``."""
    attributes = value.__dict__
    return "instance", (type(value), [*attributes], ()), [*attributes.values()], 0


def _slotted(slots: list[str], value: Any) -> Part:
    attributes = getattr(value, "__dict__", {})
    filled = {name: getattr(value, name) for name in slots if hasattr(value, name)}
    metadata = type(value), [*attributes], [*filled]
    return "instance", metadata, [*attributes.values(), *filled.values()], 0


def by_recipe(value: Any) -> Part:
    """Take an object apart as `pickle` and `copy.deepcopy` would."""
    reducer = copyreg.dispatch_table.get(type(value))
    recipe = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(recipe, str):  # the name of a global
        return itself(value)
    padded: list[Any] = [*recipe, None, None, None, None]
    function, arguments, state, items, pairs, setter = padded[:6]
    items, pairs = [*(items or ())], [each for pair in pairs or () for each in pair]
    return (
        "recipe",
        len(items),
        [function, *arguments, state, setter, *items, *pairs],
        1 + len(arguments),
    )


def _generator(generator: Any) -> Part:
    name = name_of_global(generator)
    return ("global generator", name, [], 0) if name else by_recipe(generator)


# ---- Functions ----


def is_global_function(function: types.FunctionType) -> bool:
    """Say whether a function is the one that its name gives in its module."""
    # `__module__` may name an alias that nothing has imported yet, and that `pickle` will import.
    home = function.__globals__.get("__name__", "")
    found: Any = sys.modules.get(function.__module__) or sys.modules.get(home)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return getattr(found, "__func__", found) is function


def function_part(function: types.FunctionType) -> Part:
    """Return a template with the function's code and globals, and what the function holds."""
    cells = function.__closure__ or ()
    template = with_cells(function, [types.CellType() for _ in cells])
    rest = [function.__defaults__, function.__kwdefaults__, {**vars(function)}]
    return "function", template, [*cells, *rest], len(cells)


def with_cells(function: types.FunctionType, cells: list[types.CellType]) -> types.FunctionType:
    """Return a function with the same code and names, which encloses these cells."""
    new = types.FunctionType(function.__code__, function.__globals__, None, None, tuple(cells))
    for name in ("__name__", "__qualname__", "__module__", "__doc__"):
        setattr(new, name, getattr(function, name))
    return new


def contents_of(cell: types.CellType) -> list[Any]:
    """Return a list of what a closure's cell holds: one value, or none."""
    try:
        return [cell.cell_contents]
    except ValueError:
        return []


def _builtin(function: Any) -> Part:
    is_bound = not isinstance(function.__self__, types.ModuleType | type | None)
    return by_recipe(function) if is_bound else itself(function)


def _cached_function(function: Any) -> Part:
    if not isinstance(function.__wrapped__, types.MethodType) and "<" not in function.__qualname__:
        return itself(function)
    return "cached function", function.cache_parameters(), [function.__wrapped__], 1


# ---- Weak references. The survey decides whether what they point to is a part of the state. ----


def _weak_reference(reference: weakref.ref[Any]) -> Part:
    if (target := reference()) is None:
        return itself(reference)
    return "weak reference", False, [target, reference.__callback__], 2


def _weak_proxy(proxy: Any) -> Part:
    try:
        return "weak reference", True, [proxy.__reduce_ex__.__self__, None], 2
    except ReferenceError:
        return itself(proxy)


def _weak_method(reference: weakref.WeakMethod[Any]) -> Part:
    if (method := reference()) is None:
        return itself(reference)
    return "weak method", None, [method.__func__, weakref.ref(method.__self__)], 2


def _weak_container(container: Any) -> Part:
    kind = _WEAK[type(container)]
    if kind == "weak set":
        return kind, None, [*map(weakref.ref, container)], 0
    pairs = [
        (weakref.ref(key), item) if kind == "weak keys" else (key, weakref.ref(item))
        for key, item in container.items()
    ]
    return kind, None, [each for pair in pairs for each in pair], 0


# ---- Arrays ----


def object_fields(array: NDArray[Any]) -> Iterator[NDArray[np.object_]]:
    """Yield the array if it holds Python objects, or else each field of it that does."""
    if array.dtype.kind == "O":
        yield array
    elif array.dtype.hasobject:
        for name in array.dtype.names or ():
            yield from object_fields(array[name])


def _array(array: NDArray[Any]) -> Part:
    cells = [cell for field in object_fields(array) for cell in field.ravel().tolist()]
    # A view that is read-only, such as a table's column, is a start that a step may write to.
    is_locked = array.base is None and not array.flags.writeable
    return "read-only array" if is_locked else "array", array, cells, 0


def _only_adds_attributes(cls: type) -> bool:
    if cls is np.ma.MaskedArray:
        return True
    hooks = ("__deepcopy__", "__reduce__", "__reduce_ex__")
    return all(getattr(cls, name) is getattr(np.ndarray, name) for name in hooks)


def _array_subclass(array: NDArray[Any]) -> Part:
    # A copy of a memmap lies in memory, and has nothing to do with the file.
    attributes = {} if isinstance(array, np.memmap) else {**getattr(array, "__dict__", {})}
    return "array subclass", type(array), [np.ndarray.view(array, np.ndarray), attributes], 1


def _record(record: np.void) -> Part:
    """Take an element of a structured array as the view that it is."""
    return "record", None, [np.asarray(record)], 1


def _tuple(items: tuple[Any, ...]) -> Part:
    if ATOMS.issuperset(map(type, items)):
        return itself(items)
    return "tuple", None, [*items], len(items)


_TAKERS: dict[type, Callable[[Any], Part]] = {
    object: itself,  # a marker, which is known by its identity
    tuple: _tuple,
    list: lambda items: ("list", None, items[:], 0),
    set: lambda items: ("set", None, [*items], 0),
    frozenset: lambda items: ("frozenset", None, [*items], len(items)),
    dict: lambda items: ("dict", None, [*items, *items.values()], 0),
    np.ndarray: _array,
    np.void: _record,
    np.record: _record,
    types.FunctionType: function_part,
    types.CellType: lambda cell: ("cell", None, contents_of(cell), 0),
    types.MethodType: lambda method: ("method", None, [method.__func__, method.__self__], 2),
    types.BuiltinFunctionType: _builtin,
    types.MethodDescriptorType: itself,
    type(functools.cache(abs)): _cached_function,
    weakref.ref: _weak_reference,
    weakref.WeakMethod: _weak_method,
    **dict.fromkeys(weakref.ProxyTypes, _weak_proxy),
    **dict.fromkeys(_WEAK, _weak_container),
}
