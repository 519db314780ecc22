"""What a value means, as against how it is laid out. Comparisons and fingerprints go by this."""

import array as arrays
import enum
import functools
import re
import types
import weakref
from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import BitGenerator, Generator
from numpy.typing import NDArray

from .._generators.generator import Branches
from . import libraries
from .global_generators import name_of_global
from .parts import (
    by_recipe,
    contents_of,
    for_each_class,
    itself,
    plain_instance,
    take_apart,
    taker_for,
)


class Exact(NamedTuple):
    """A value that must be equal, and what to say if it is not."""

    value: Any
    complaint: str = ""


class Members(NamedTuple):
    """What a container or an object holds. Without `keys`, members go by their place."""

    values: list[Any]
    keys: list[Any] | None = None
    form: str = "[{!r}]"  # of what follows the container's name in a member's


class Unordered(NamedTuple):
    """The items of a set."""

    values: list[Any]


# None stands for a value that cannot be looked into.
Meaning: TypeAlias = NDArray[Any] | Exact | Members | Unordered | None

_CONTAINERS = (list, dict, set, deque, bytearray, arrays.array, np.ndarray, np.generic)
_WEAK = (weakref.WeakSet, weakref.WeakKeyDictionary, weakref.WeakValueDictionary)
_FUNCTIONS = (types.FunctionType, types.CellType, functools.partial)


def meaning_of(value: Any) -> Meaning:
    """Return what a value means, one level down."""
    try:
        return _reader_for(type(value))(value)
    except (MemoryError, RecursionError):
        raise
    except Exception:  # a library refuses to be pickled with whatever exception it likes
        return None


@for_each_class
def has_identity(cls: type) -> bool:
    """Say whether two equal objects of a class mean something else than one that comes twice.

    That is so for agents. It is not so for containers, tables and functions, nor for values that
    never change, which show that by having a hash of their own.
    """
    if cls is object:
        return True
    return not (
        issubclass(cls, (*_CONTAINERS, *_WEAK, *_FUNCTIONS, *weakref.ProxyTypes))
        or cls.__hash__ not in (None, object.__hash__)
        or getattr(getattr(cls, "__dataclass_params__", None), "frozen", False)
        or libraries.reader_for(cls)
        or taker_for(cls, False) is itself
    )


@for_each_class
def kind_of(cls: type) -> str:
    """Return the name of a class, as far as it is a part of its objects' meaning."""
    return "" if libraries.reader_for(cls) or cls is np.memmap else cls.__qualname__


def is_read_as_an_array(cls: type) -> bool:
    """Say whether `meaning_of` would convert an object of a class to one of NumPy's arrays."""
    return _reader_for(cls) is _convertible


def is_its_dict(cls: type) -> bool:
    """Say whether an object of a class means just what its ``__dict__`` does."""
    return (
        _reader_for(cls) is meaning_by_parts
        and taker_for(cls, False) is plain_instance
        and not _caches(cls)
    )


@for_each_class
def _reader_for(cls: type) -> Callable[[Any], Meaning]:
    if read := libraries.reader_for(cls):
        return lambda value: _named(read(value))
    if hasattr(cls, "__rund_meaning__"):  # a run, whose recipe would let its directory go
        return lambda value: _named(value.__rund_meaning__())
    for base, reader in _READERS:
        if issubclass(cls, base):
            return reader
    if hasattr(cls, "__array__") and taker_for(cls, False) is by_recipe:
        return _convertible
    return meaning_by_parts


def _named(members: dict[str, Any]) -> Members:
    return Members([*members.values()], [*members], "{}")


def _with_attributes(read: Callable[[Any], Meaning]) -> Callable[[Any], Meaning]:
    """Return a reader for a built-in type that adds the attributes of a subclass."""

    def reader(value: Any) -> Meaning:
        if not (attributes := getattr(value, "__dict__", None)):
            return read(value)
        return Members([read(value), attributes_meaning(type(value), attributes)], None, "")

    return reader


def _array(array: NDArray[Any]) -> Meaning:
    if isinstance(array, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(array)
        return _named({"": array.filled(np.zeros(1, array.dtype)[0]), ".mask": mask})
    if getattr(array, "__dict__", None) and not isinstance(array, np.memmap):
        return Members([np.asarray(array), attributes_meaning(type(array), vars(array))], None, "")
    array = np.asarray(array)
    if array.dtype.names:
        return Members([array[name] for name in array.dtype.names], [*array.dtype.names])
    if array.dtype.hasobject or array.dtype.kind in "VT":
        return _named({".shape": array.shape, "": array.ravel().tolist()})
    return array


def _as_int(number: int | None) -> int | None:
    return number if number is None or type(number) is bool else int(number)


def _number(number: Any) -> Meaning:
    # Jitted code turns NumPy's scalars into Python's, so the two must mean the same.
    if isinstance(number, np.integer | np.bool_) and not isinstance(number, np.timedelta64):
        return Exact(number.item())
    return _array(np.array(float(number) if type(number) is np.float32 else number))


def _convertible(value: Any) -> Meaning:
    """For another library's array, whose recipe may hold only raw bytes."""
    if hasattr(value, "__dict__"):  # then its array may not be all of it
        return meaning_by_parts(value)
    try:
        return _array(np.asarray(value))
    except (TypeError, ValueError, RuntimeError):
        return meaning_by_parts(value)


def _mapping(mapping: dict[Any, Any]) -> Members:
    if isinstance(mapping, OrderedDict):
        return _named({".keys()": [*dict.fromkeys(mapping)], ".values()": [*mapping.values()]})
    pairs = dict.items(mapping)
    items = {key: n for key, n in pairs if n} if isinstance(mapping, Counter) else dict(pairs)
    return Members([*items.values()], [*items])


def _weak_mapping(mapping: Mapping[Any, Any]) -> Members:
    return _mapping(dict(mapping.items()))


def _sequence(items: Any) -> Members:
    if fields := getattr(items, "_fields", None):
        return Members([*items], [*fields], ".{}")
    return Members([*items], None, "[{}]")


@for_each_class
def _caches(cls: type) -> frozenset[str]:
    """Return the attributes of a class's objects that are known to be caches."""
    members = {name: each for base in cls.__mro__[::-1] for name, each in vars(base).items()}
    cached = (n for n, each in members.items() if issubclass(type(each), functools.cached_property))
    return frozenset([*cached, *libraries.caches_of(cls)])


def attributes_meaning(cls: type, attributes: dict[str, Any]) -> Members:
    """Return what the attributes of an object mean, which is all but its caches."""
    caches = _caches(cls)
    names = [name for name in attributes if name not in caches]
    return Members([attributes[name] for name in names], names, ".{}")


def _name_of(value: Any) -> str:
    """Return the name of a class or a function, less its module, which may be `__main__`."""
    name = getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
    return name if isinstance(name, str) else re.sub(" at 0x[0-9a-fA-F]+", "", repr(value))


def _function(function: types.FunctionType) -> Meaning:
    cells = tuple(tuple(contents_of(cell)) for cell in function.__closure__ or ())
    members: dict[str, Any] = {
        ".__qualname__": function.__qualname__,
        ".__closure__": cells,
        ".__defaults__": function.__defaults__,
        ".__kwdefaults__": function.__kwdefaults__,
    }
    if "<" in function.__qualname__:  # a lambda or a local function, which its name does not tell
        members |= {".__code__": function.__code__, ".__dict__": vars(function)}
    return _named(members)


def _code(code: types.CodeType) -> Members:
    """Leave out its file and its lines."""
    instructions = Exact((code.co_code, code.co_exceptiontable), "has other instructions")
    members = {"": instructions, ".co_consts": code.co_consts, ".co_names": code.co_names}
    return _named(members | {"'s arguments": (code.co_argcount, code.co_kwonlyargcount)})


def meaning_by_parts(value: Any) -> Meaning:
    """Return what a value means by its attributes, or by its recipe for copies."""
    kind, metadata, values, needed = take_apart(value, own_copies=False)
    if kind == "itself":
        return Exact(_name_of(value))
    if kind == "global generator":
        return Exact(metadata)
    if kind == "instance":
        cls, names, slots = metadata
        return attributes_meaning(cls, dict(zip((*names, *slots), values, strict=True)))
    if kind != "recipe":
        return Members(values, None, "")
    state, _, *rest = values[needed:]
    # The state is often the object's attributes, or a pair of those and its slots.
    halves = state if type(state) is tuple and len(state) == 2 else [state]
    if all(half is None or type(half) is dict for half in halves):
        attributes = {name: item for half in halves for name, item in (half or {}).items()}
        if all(type(name) is str for name in attributes):
            state = attributes_meaning(
                type(value), {**attributes.pop("__dict__", {}), **attributes}
            )
    return Members([Members(values[1:needed], None, "'s argument {}"), state, rest], None, "")


def _generator(generator: Generator | BitGenerator) -> Meaning:
    bits = generator.bit_generator if isinstance(generator, Generator) else generator
    return Exact(name) if (name := name_of_global(bits)) else _named({"'s state": bits.state})


def _branches(branches: Branches) -> Exact:
    tapes = branches.__getstate__()["branches"]
    return Exact(tapes, "holds other tapes, or tapes that stand elsewhere")


def _member(member: enum.Enum) -> Exact:
    return Exact(f"{type(member).__name__}.{member.name or member.value}")


_READERS: list[tuple[Any, Callable[[Any], Meaning]]] = [
    (Members | Exact | Unordered, lambda meaning: meaning),
    (enum.Enum, _member),
    (str, _with_attributes(lambda text: Exact(str.__str__(text)))),
    (bytes | bytearray, _with_attributes(lambda raw: Exact(bytes(raw)))),
    (int | types.NoneType, _with_attributes(lambda number: Exact(_as_int(number)))),
    (float | complex | np.generic | arrays.array, _with_attributes(_number)),
    (np.ndarray, _array),
    (Branches, _branches),
    (Generator | BitGenerator, _generator),
    (dict, _with_attributes(_mapping)),
    (set | frozenset, _with_attributes(lambda items: Unordered([*items]))),
    (weakref.WeakSet, lambda items: Unordered([*items])),
    (weakref.WeakKeyDictionary | weakref.WeakValueDictionary, _weak_mapping),
    (tuple | list, _with_attributes(_sequence)),
    (types.FunctionType, _function),
    (types.CodeType, _code),
]
