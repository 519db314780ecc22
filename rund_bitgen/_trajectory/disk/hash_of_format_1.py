"""The hash by which a directory of format 1 knows its run. It is a saved format, so it is frozen.

It misses some differences, such as that between a matrix and its transpose. So it serves only to
recognise such a directory once, as it is migrated.
"""

import array as arrays
import enum
import types
from collections import Counter, OrderedDict, deque
from collections.abc import Container
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator

from ..._generators.generator import Branches
from ..._states import libraries
from ..._states.global_generators import name_of_global
from ..._states.meaning import Exact, Meaning, Members, Unordered
from ..._states.parts import ATOMS, by_recipe, contents_of, take_apart, taker_for
from .files import checksum

PARTS_IN_A_MARK = 300
_CONSTANTS = frozenset([bool, int, float, str, type(None), np.float64, np.int64])


def old_hash(state: Any, shared: Container[int] = (), most: int | None = None) -> int:
    """Return the hash of a state, or of its first `most` parts. `shared` has ids to leave out."""
    found: list[Any] = []
    waiting, seen = deque([state]), dict[int, Any]()
    while waiting:
        if id(value := waiting.popleft()) in shared:
            continue
        if not (shared and type(value) in (tuple, list, dict)) and (mark := checksum(value)):
            found.append(mark)
        elif id(value) not in seen:
            seen[id(value)] = value
            if isinstance(meaning := _meaning_or_none(value), Members):
                constants, others = _split(meaning)
                waiting += others[: most and max(most - len(seen) - len(waiting), 0)]
                found.append(checksum(constants))
            else:
                found.append(_hash_of_leaf(meaning))
    return checksum(found) or 1


def old_mark(state: Any, shared: tuple[Any, ...]) -> int:
    """Return the fingerprint that a state left on the first pass."""
    is_quick = not any(type(each) in (np.ndarray, tuple, list, dict) for each in shared)
    return (is_quick and checksum(state)) or old_hash(state, {*map(id, shared)}, PARTS_IN_A_MARK)


def old_hash_of_until(until: Any) -> int:
    """Return the hash of a function's code, and of the constants that it reads itself."""
    if not isinstance(function := getattr(until, "py_func", until), types.FunctionType):
        return old_mark(until, ())
    code = function.__code__
    read = [
        *code.co_consts,
        *(function.__defaults__ or ()),
        *(value for cell in function.__closure__ or () for value in contents_of(cell)),
        *map(function.__globals__.get, code.co_names),
    ]
    values = [value for value in read if not isinstance(value, types.CodeType | types.ModuleType)]
    return old_mark([code.co_code, code.co_names, values], ())


def _hash_of_leaf(meaning: Meaning) -> int | None:
    if isinstance(meaning, Exact):
        return checksum(meaning.value) or checksum(str(meaning.value))
    if not isinstance(meaning, np.ndarray):
        return len(meaning.values) if meaning else None
    if mark := checksum(meaning):
        return mark
    with np.errstate(all="ignore"):
        nearest = meaning.astype(complex)
        return checksum([np.asarray(nearest), np.asarray(meaning - nearest).astype(complex)])


def _split(members: Members) -> tuple[list[Any], list[Any]]:
    values, keys = members.values, []
    if members.keys is not None:
        texts = [key if type(key) is str else str(_in_order(key)) for key in members.keys]
        order = sorted(range(len(texts)), key=texts.__getitem__)
        values, keys = [values[i] for i in order], [texts[i] for i in order]
    constants = [value if type(value) in _CONSTANTS else None for value in values]
    return [keys, constants], [value for value in values if type(value) not in _CONSTANTS]


def _in_order(value: Any) -> Any:
    if isinstance(value, set | frozenset):
        return sorted(map(_in_order, value), key=str)
    if isinstance(value, tuple):
        return [*map(_in_order, value)]
    return repr(value.item() if isinstance(value, np.generic) else value)


def _is_a_value(key: object) -> bool:
    if isinstance(key, tuple | frozenset):
        return all(map(_is_a_value, key))
    return type(key) in ATOMS or isinstance(key, enum.Enum)


def _name(value: Any) -> str:
    return str(getattr(value, "__qualname__", None) or getattr(value, "__name__", None) or value)


def _named(members: dict[str, Any]) -> Members:
    return Members([*members.values()], [*members])


def _attributes(cls: type, attributes: dict[str, Any]) -> Members:
    kinds = {name: type(each) for base in cls.__mro__[::-1] for name, each in vars(base).items()}
    caches = {"__networkx_cache__"} | {
        name
        for name, kind in kinds.items()
        if hasattr(kind, "__get__")
        and not hasattr(kind, "__set__")
        and any(word in kind.__name__.lower() for word in ("cache", "lazy", "memo"))
    }
    names = [name for name in attributes if name not in caches]
    return Members([_name(cls), *map(attributes.get, names)], ["__class__", *names])


def _meaning_or_none(value: Any) -> Meaning:
    try:
        return _meaning(value)
    except (TypeError, ValueError, RuntimeError, BufferError):
        return None


def _meaning(value: Any) -> Meaning:
    if read := libraries.reader_for(cls := type(value)):
        return _named({name: each for name, each in read(value).items() if name != ".grad"})
    if cls is Members:
        members: Members = value
        return members
    if issubclass(cls, enum.Enum):
        return Exact(f"{cls.__name__}.{value.name}")
    if issubclass(cls, str | bytes | bytearray):
        return Exact(str.__str__(value) if issubclass(cls, str) else bytes(value))
    if issubclass(cls, int | types.NoneType):
        return Exact(value and int(value))
    if issubclass(cls, float | complex | np.generic | arrays.array | np.ndarray):
        return _array(value if issubclass(cls, np.ndarray) else np.array(value))
    if issubclass(cls, Branches):
        return Exact(value.__getstate__()["branches"])
    if issubclass(cls, Generator | BitGenerator):
        return _named({"'s state": getattr(value, "bit_generator", value).state})
    if issubclass(cls, set | frozenset):
        return Exact(_in_order(value)) if all(map(_is_a_value, value)) else Unordered([*value])
    if issubclass(cls, dict | tuple | list):
        items, attributes = _items(value), getattr(value, "__dict__", None)
        return Members([items, _attributes(cls, attributes)]) if attributes else items
    if cls is types.FunctionType:
        cells = [contents_of(cell) for cell in value.__closure__ or ()]
        names = "__qualname__", "__defaults__", "__kwdefaults__"
        return _named({".__closure__": cells} | {f".{n}": getattr(value, n) for n in names})
    if hasattr(cls, "__array__") and taker_for(cls, False) is by_recipe:
        try:
            return _array(np.asarray(value))
        except (TypeError, ValueError, RuntimeError):
            pass
    return _by_parts(value)


def _items(container: Any) -> Members:
    if not isinstance(container, dict):
        fields = getattr(container, "_fields", None)
        return Members([*container], fields and [*fields])
    is_counter = isinstance(container, Counter)
    items = {key: count for key, count in container.items() if count} if is_counter else container
    keys, values = [*items], [*items.values()]
    if all(map(_is_a_value, keys)) and not isinstance(container, OrderedDict):
        return Members(values, keys)
    return _named({".keys()": keys, ".values()": values})


def _array(array: Any) -> Meaning:
    if isinstance(array, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(array)
        return _named({"": array.filled(np.zeros(1, array.dtype)[0]), ".mask": mask})
    if getattr(array, "__dict__", None) and not isinstance(array, np.memmap):
        return Members([np.asarray(array), _attributes(type(array), vars(array))])
    plain = np.asarray(array)
    if names := plain.dtype.names:
        return Members([plain[name] for name in names], [*names])
    if plain.dtype.hasobject or plain.dtype.kind == "V":
        return _named({".shape": plain.shape, "": plain.ravel().tolist()})
    return plain


def _by_parts(value: Any) -> Meaning:
    part = by_recipe(value) if name_of_global(value) else take_apart(value, own_copies=False)
    kind, metadata, values, needed = part
    if kind == "itself":
        return Exact("a marker" if type(value) is object else _name(value))
    if kind == "instance":
        cls, names, slots = metadata
        return _attributes(cls, dict(zip((*names, *slots), values, strict=True)))
    if kind == "weak set":
        return Unordered([*value])
    if kind != "recipe":
        return Members(values)
    state, _, *rest = values[needed:]
    halves = state if type(state) is tuple and len(state) == 2 else [state]
    if all(half is None or type(half) is dict for half in halves):
        attributes = {name: item for half in halves for name, item in (half or {}).items()}
        state = _attributes(type(value), {**attributes.pop("__dict__", {}), **attributes})
    return Members([Members(values[1:needed]), state, rest])
