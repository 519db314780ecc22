"""What a value means, as against how it is laid out. Comparisons and fingerprints go by this."""

import array as arrays
import enum
import types
from collections import Counter, OrderedDict
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import BitGenerator, Generator
from numpy.typing import NDArray

from .._generators.generator import Branches
from . import libraries
from .parts import ATOMS, Part, by_recipe, contents_of, for_each_class, take_apart, taker_for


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
    """The items of a set, which are objects, and so cannot be put in order."""

    values: list[Any]


# None stands for a value that cannot be looked into.
Meaning: TypeAlias = NDArray[Any] | Exact | Members | Unordered | None


def meaning_of(value: Any) -> Meaning:
    """Return what a value means, one level down."""
    try:
        return _reader_for(type(value))(value)
    except (TypeError, ValueError, RuntimeError, BufferError):
        return None


@for_each_class
def _reader_for(cls: type) -> Callable[[Any], Meaning]:
    if read := libraries.reader_for(cls):
        return lambda value: _named(read(value))
    for base, reader in _READERS:
        if issubclass(cls, base):
            return reader
    if hasattr(cls, "__array__") and taker_for(cls, False) is by_recipe:
        return _convertible
    return _by_parts


def _named(members: dict[str, Any]) -> Members:
    return Members([*members.values()], [*members], "{}")


def _with_attributes(value: Any, items: Members) -> Members:
    """Add the attributes of a container's subclass to its items."""
    if attributes := getattr(value, "__dict__", None):
        return Members([items, _attributes(type(value), attributes)], None, "")
    return items


def _array(array: NDArray[Any]) -> Meaning:
    if isinstance(array, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(array)
        return _named({"": array.filled(np.zeros(1, array.dtype)[0]), ".mask": mask})
    if getattr(array, "__dict__", None) and not isinstance(array, np.memmap):
        return Members([np.asarray(array), _attributes(type(array), vars(array))], None, "")
    array = np.asarray(array)
    if array.dtype.names:
        return Members([array[name] for name in array.dtype.names], [*array.dtype.names])
    if array.dtype.hasobject or array.dtype.kind == "V":
        return _named({".shape": array.shape, "": array.ravel().tolist()})
    return array


def _convertible(value: Any) -> Meaning:
    """For another library's array, whose recipe may hold only raw bytes."""
    try:
        return _array(np.asarray(value))
    except (TypeError, ValueError, RuntimeError):
        return _by_parts(value)


def _is_a_value(key: object) -> bool:
    """Say whether a key is the same in every copy of a state, as an object is not."""
    if isinstance(key, tuple | frozenset):
        return all(map(_is_a_value, key))
    return type(key) in ATOMS or isinstance(key, enum.Enum)


def _mapping(mapping: dict[Any, Any]) -> Members:
    items = {k: n for k, n in mapping.items() if n} if isinstance(mapping, Counter) else mapping
    keys, values = [*items], [*items.values()]
    by_value = ATOMS.issuperset(map(type, keys)) or all(map(_is_a_value, keys))
    if by_value and not isinstance(mapping, OrderedDict):
        return _with_attributes(mapping, Members(values, keys))
    return _with_attributes(mapping, _named({".keys()": keys, ".values()": values}))


def _set(items: set[Any]) -> Meaning:
    if all(map(_is_a_value, items)):
        return Exact(_in_order(items), "holds other items")
    return Unordered([*items])


def _in_order(value: Any) -> Any:
    """Return text or nested lists that stand for a key or a set, whatever a set's order."""
    if isinstance(value, set | frozenset):
        return sorted(map(_in_order, value), key=str)
    if isinstance(value, tuple):
        return [*map(_in_order, value)]
    return repr(value.item() if isinstance(value, np.generic) else value)


def key_text(key: Any) -> str:
    """Return text for a key of `Members` that is the same in every process."""
    return key if type(key) is str else str(_in_order(key))


def _sequence(items: Any) -> Members:
    fields = getattr(items, "_fields", None)
    return _with_attributes(
        items, Members([*items], fields and [*fields], ".{}" if fields else "[{}]")
    )


@for_each_class
def _caches(cls: type) -> frozenset[str]:
    """Return the names under which a class's properties keep their values on its objects.

    That is how `functools.cached_property` and its kin in other libraries work.
    """
    members = {name: type(each) for base in cls.__mro__[::-1] for name, each in vars(base).items()}
    return frozenset(
        name
        for name, kind in members.items()
        if hasattr(kind, "__get__")
        and not hasattr(kind, "__set__")
        and any(word in kind.__name__.lower() for word in ("cache", "lazy", "memo"))
    ) | {"__networkx_cache__"}


def _attributes(cls: type, attributes: dict[str, Any]) -> Members:
    caches = _caches(cls)
    names = [name for name in attributes if name not in caches]
    return Members([type_name(cls), *map(attributes.get, names)], ["__class__", *names], ".{}")


def type_name(value: Any) -> str:
    """Return the name of a class or a function, less its module, which may be `__main__`."""
    return str(getattr(value, "__qualname__", None) or getattr(value, "__name__", None) or value)


def _function(function: types.FunctionType) -> Meaning:
    cells = [contents_of(cell) for cell in function.__closure__ or ()]
    return _named(
        {
            ".__qualname__": function.__qualname__,
            ".__closure__": cells,
            ".__defaults__": function.__defaults__,
            ".__kwdefaults__": function.__kwdefaults__,
        }
    )


def _by_parts(value: Any) -> Meaning:
    part: Part = take_apart(value, own_copies=False)
    kind, about, values, needed = part
    if kind == "itself":
        return Exact("a marker" if type(value) is object else type_name(value))
    if kind == "instance":
        cls, names, slots = about
        return _attributes(cls, dict(zip((*names, *slots), values, strict=True)))
    if kind == "weak set":
        return Unordered([*value])
    if kind != "recipe":
        return Members(values, None, "")
    state, _, *rest = values[needed:]
    # The state is often the object's attributes, or a pair of those and its slots.
    halves = state if type(state) is tuple and len(state) == 2 else [state]
    if all(half is None or type(half) is dict for half in halves):
        attributes = {name: item for half in halves for name, item in (half or {}).items()}
        state = _attributes(type(value), {**attributes.pop("__dict__", {}), **attributes})
    return Members([Members(values[1:needed], None, "'s argument {}"), state, rest], None, "")


def _generator(generator: Generator | BitGenerator) -> Members:
    bits = generator.bit_generator if isinstance(generator, Generator) else generator
    return _named({"'s state": bits.state})


def _branches(branches: Branches) -> Exact:
    tapes = branches.__getstate__()["branches"]
    return Exact(tapes, "holds other tapes, or tapes that stand elsewhere")


_READERS: list[tuple[Any, Callable[[Any], Meaning]]] = [
    (Members, lambda members: members),
    (enum.Enum, lambda member: Exact(f"{type(member).__name__}.{member.name}")),
    (str, lambda text: Exact(str.__str__(text))),
    (bytes | bytearray, lambda raw: Exact(bytes(raw))),
    (int | types.NoneType, lambda number: Exact(number and int(number))),
    (float | complex | np.generic | arrays.array, lambda number: _array(np.array(number))),
    (np.ndarray, _array),
    (Branches, _branches),
    (Generator | BitGenerator, _generator),
    (dict, _mapping),
    (set | frozenset, _set),
    (tuple | list, _sequence),
    (types.FunctionType, _function),
]
