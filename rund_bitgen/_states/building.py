"""Puts a state together from its entries, whether they come from a survey or from a file.

A part is first *made*, and later *filled*. Each is filled after all that it holds, except where a
cycle leads back to it. A part that is needed before its turn is made early, and filled in its turn.
"""

import copy
import functools
import types
import weakref
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from .._generators.generator import Branches
from . import layouts, libraries
from .global_generators import all_globals, global_named
from .parts import object_fields, with_cells
from .survey import Entry

_MISSING: Any = object()
_new = object.__new__
_NEW, _OPEN, _DONE = range(3)
# A class's own code may look into these when it is given them, so they must be full by then.
_CONTAINERS = frozenset(["list", "dict", "set", "tuple", "array", "read-only array", "view"])

_HASHING = frozenset(["dict", "set", "frozenset", "recipe", "weak set", "weak keys"])


class Builder:
    """Builds one state. `numbers` are the survey's, if the originals are at hand.

    `pickle` gives an object its items and then its attributes, and `copy` does the reverse. Some
    classes work only in one order, so `items_first` chooses.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        shared: Sequence[Any],
        numbers: Mapping[int, int] | None = None,
        *,
        items_first: bool = False,
    ) -> None:
        self.entries, self.shared, self.numbers = entries, shared, numbers or {}
        self._fillers = _FILLERS | {"recipe": _fill_items_first} if items_first else _FILLERS
        # The commonest parts need nothing, and are quicker to make all at once.
        self.made: list[Any] = [
            [] if kind == "list" else _new(metadata[0]) if kind == "instance" else _MISSING
            for kind, metadata, _, _, _ in entries
        ]
        self.has_cycles = False
        self.at_work_on = 0  # the part to blame for an error
        self._visits, self._filled, self._hashable = (bytearray(len(entries)) for _ in range(3))
        self._memo = _Memo(weakref.proxy(self))

    def build(self, root: int = 0) -> Any:
        """Make and fill a part, and all that it holds."""
        entries, visits, waiting, fill = self.entries, self._visits, [root], self._fill
        while waiting:
            if visits[number := waiting[-1]] == _NEW:
                visits[number] = _OPEN
                _, _, values, _, links = entries[number]
                for place in reversed(links):  # so that they come in pickle's order
                    if (visit := visits[values[place]]) == _NEW:
                        waiting.append(values[place])
                    elif visit == _OPEN:
                        self.has_cycles = True
                if waiting[-1] != number:
                    continue
            del waiting[-1]
            if visits[number] == _OPEN:
                visits[number] = _DONE
                fill(number)
        return self.made[root]

    def _fill(self, number: int) -> None:
        if self._filled[number]:
            return
        self._filled[number] = True
        kind, metadata, values, needed, links = self.entries[number]
        if (part := (made := self.made)[number]) is _MISSING:
            part = self.make_early(number)
        if links:
            if kind in _HASHING:
                self._prepare_for_hashing([values[place] for place in links])
            values = values[:]
            for place in links:
                value = made[values[place]]
                values[place] = self.make_early(values[place]) if value is _MISSING else value
        self.at_work_on = number
        if kind == "list":
            part += values
        elif fill := self._fillers.get(kind):
            fill(part, metadata, values[needed:] if needed else values)

    def _fill_containers(self, numbers: list[int]) -> None:
        for number in numbers:
            kind, _, values, _, links = self.entries[number]
            if kind in _CONTAINERS and not self._filled[number]:
                self._fill(number)
                self._fill_containers([values[place] for place in links])

    def make_early(self, number: int) -> Any:
        """Return a part, which may not have been filled yet."""
        if self.made[number] is not _MISSING:
            return self.made[number]
        kind, metadata, values, needed, links = self.entries[number]
        needed_links = [place for place in links if place < needed] if needed else []
        if kind in ("recipe", "table"):
            self._fill_containers([values[place] for place in needed_links])
        if kind in _HASHING:
            self._prepare_for_hashing([values[place] for place in needed_links])
        arguments = values[:needed]
        for place in needed_links:
            arguments[place] = self.make_early(values[place])
        if self.made[number] is _MISSING:
            self.at_work_on = number
            self.made[number] = self._make(kind, metadata, arguments)
        return self.made[number]

    def _prepare_for_hashing(self, numbers: list[int]) -> None:
        """Give objects whose turn has not come their constant attributes, which a hash may read."""
        for number in numbers:
            kind, metadata, values, _, links = self.entries[number]
            if kind in ("tuple", "weak reference") and not self._hashable[number]:
                self._hashable[number] = True
                self._prepare_for_hashing([values[place] for place in links])
            elif kind == "instance" and not (self._filled[number] or self._hashable[number]):
                self._hashable[number] = True
                known = dict(enumerate(values))
                for place in links:
                    held = self.entries[known.pop(place)]
                    if held[0] == "itself":
                        known[place] = held[1]
                for place, value in (
                    known.items() if metadata[0].__hash__ is not object.__hash__ else ()
                ):
                    object.__setattr__(
                        self.made[number], (*metadata[1], *metadata[2])[place], value
                    )

    def _make(self, kind: str, metadata: Any, values: list[Any]) -> Any:
        if maker := _MAKERS.get(kind):
            return maker(metadata, values)
        if kind == "shared":
            return self.shared[metadata]
        self.has_cycles = True  # a custom `__deepcopy__` may make cycles, so assume that it does
        return copy.deepcopy(metadata, self._memo)


class _Memo(dict[int, Any]):
    """What an object's own ``__deepcopy__`` is given. It leads to our copies of the other parts."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder

    @functools.cached_property
    def _never_copied(self) -> dict[int, Any]:
        return {id(each): each for each in (*self._builder.shared, *all_globals().values())}

    def get(self, key: int, default: Any = None) -> Any:
        builder = self._builder
        if super().__contains__(key):
            return super().__getitem__(key)
        if (number := builder.numbers.get(key)) is not None and builder.entries[number][0] != "own":
            builder.build(number)
            return builder.make_early(number)
        return self._never_copied.get(key, default)

    def __contains__(self, key: Any) -> bool:
        return self.get(key, _MISSING) is not _MISSING

    def __missing__(self, key: int) -> Any:
        if (value := self.get(key, _MISSING)) is _MISSING:
            raise KeyError(key)
        return value


# ---- Each kind of part ----


def _make_bank(saved: object, values: list[Any]) -> Branches:
    bank = Branches.__new__(Branches)
    bank.__setstate__(saved)
    return bank


def _make_weak_reference(is_proxy: bool, values: list[Any]) -> Any:
    return weakref.proxy(*values) if is_proxy else weakref.ref(*values)


_MAKERS: dict[str, Callable[[Any, list[Any]], Any]] = {
    "itself": lambda value, _: value,
    "dict": lambda *_: {},
    "set": lambda *_: set(),
    "tuple": lambda _, items: tuple(items),
    "frozenset": lambda _, items: frozenset(items),
    "recipe": lambda _, call: call[0](*call[1:]),
    "function": with_cells,
    "cell": lambda *_: types.CellType(),
    "method": lambda _, values: types.MethodType(*values),
    "cached function": lambda options, values: functools.lru_cache(**options)(*values),
    "weak reference": _make_weak_reference,
    "weak global": lambda target, _: weakref.ref(set() if target is None else target),
    "weak method": lambda _, values: weakref.WeakMethod(types.MethodType(values[0], values[1]())),
    "weak set": lambda *_: weakref.WeakSet(),
    "weak keys": lambda *_: weakref.WeakKeyDictionary(),
    "weak values": lambda *_: weakref.WeakValueDictionary(),
    "array": lambda array, _: array.copy("K"),
    "read-only array": lambda array, _: array.copy("K"),
    "module": lambda name, _: import_module(name),
    "global generator": lambda name, _: global_named(name),
    "array just read": lambda array, _: np.require(array, requirements="W"),
    "block": lambda block, _: layouts.make_block(block),
    "view": lambda view, values: layouts.make_view(view, values[0]),
    "array subclass": lambda cls, values: values[0].view(cls),
    "record": lambda _, values: values[0][()],
    "bank": _make_bank,
    "branches": lambda index, values: values[0] if index is None else values[0][index],
    "table": libraries.make_table,
    "tensor": lambda metadata, values: libraries.make_tensor(metadata, values[0]),
    "storage": libraries.make_storage,
}


def _fill_dict(new: dict[Any, Any], metadata: None, values: list[Any]) -> None:
    new.update(zip(values, values[len(values) // 2 :], strict=False))


def _fill_instance(new: Any, metadata: Any, values: list[Any]) -> None:
    _, names, slots = metadata
    if names:
        attributes = new.__dict__
        if attributes:
            attributes.clear()  # so that they come in the original's order
        attributes.update(zip(names, values))  # noqa: B905, as the slots' values follow
    if slots:
        for name, value in zip(slots, values[len(names) :], strict=True):
            object.__setattr__(new, name, value)


def _fill_by_recipe(new: Any, count: int, values: list[Any]) -> None:
    _set_state(new, *values[:2])
    _add_items(new, values[2 : 2 + count], values[2 + count :])


def _fill_items_first(new: Any, count: int, values: list[Any]) -> None:
    _add_items(new, values[2 : 2 + count], values[2 + count :])
    _set_state(new, *values[:2])


def _set_state(new: Any, state: Any, setter: Any) -> None:
    if setter is not None:
        setter(new, state)
    elif state is new:  # a dict that serves as its own attributes
        new.__dict__ = new
    elif state is not None and hasattr(type(new), "__setstate__"):
        new.__setstate__(state)
    elif state is not None:
        attributes, slots = state if isinstance(state, tuple) else (state, None)
        if attributes:
            new.__dict__.update(attributes)
        for name, value in (slots or {}).items():
            setattr(new, name, value)


def _add_items(new: Any, items: list[Any], pairs: list[Any]) -> None:
    for item in items:
        new.append(item)
    for key, item in zip(pairs[::2], pairs[1::2], strict=True):
        new[key] = item


def _fill_function(new: types.FunctionType, metadata: Any, values: list[Any]) -> None:
    new.__defaults__, new.__kwdefaults__, new.__dict__ = values


def _fill_cell(new: types.CellType, metadata: None, values: list[Any]) -> None:
    if values:
        new.cell_contents = values[0]


def _fill_weak_keys(new: Any, metadata: None, values: list[Any]) -> None:
    pairs = ((key(), item) for key, item in zip(values[::2], values[1::2], strict=True))
    new.update({key: item for key, item in pairs if key is not None})


def _fill_weak_values(new: Any, metadata: None, values: list[Any]) -> None:
    pairs = ((key, item()) for key, item in zip(values[::2], values[1::2], strict=True))
    new.update({key: item for key, item in pairs if item is not None})


def _fill_array(new: layouts.Array, metadata: Any, cells: list[Any]) -> None:
    if cells:
        each = iter(cells)
        for field in object_fields(new):
            field[...] = np.fromiter(each, object, field.size).reshape(field.shape)


def _fill_read_only_array(new: layouts.Array, metadata: Any, cells: list[Any]) -> None:
    _fill_array(new, None, cells)
    new.flags.writeable = False


def _fill_view(new: layouts.Array, view: layouts.View, cells: list[Any]) -> None:
    _fill_array(new, None, cells)
    new.flags.writeable = view[4]


def _fill_array_subclass(new: Any, cls: type, values: list[Any]) -> None:
    if values[0]:
        vars(new).update(values[0])


def _fill_tensor(new: Any, metadata: Any, values: list[Any]) -> None:
    new.grad, new.__dict__ = values


_FILLERS: dict[str, Callable[[Any, Any, list[Any]], None]] = {
    "set": lambda new, _, items: new.update(items),
    "dict": _fill_dict,
    "instance": _fill_instance,
    "recipe": _fill_by_recipe,
    "function": _fill_function,
    "cell": _fill_cell,
    "weak set": lambda new, _, refs: new.update(x for ref in refs if (x := ref()) is not None),
    "weak keys": _fill_weak_keys,
    "weak values": _fill_weak_values,
    "array": _fill_array,
    "array just read": _fill_array,
    "read-only array": _fill_read_only_array,
    "view": _fill_view,
    "array subclass": _fill_array_subclass,
    "tensor": _fill_tensor,
}
