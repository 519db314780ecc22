"""A state as flat data for `pickle`, and as the chunks of a file."""

import importlib.util
import io
import pickle
import sys
import types
import weakref
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .building import Builder
from .parts import contents_of, is_global_function, object_fields
from .survey import Entry, Survey

_REFUSALS = (pickle.PicklingError, TypeError, AttributeError, RuntimeError, ValueError)
NEEDS_CLOUDPICKLE = (
    "Lambdas and local functions are saved by cloudpickle: pip install cloudpickle, or define the "
    "function at the top of a module"
)


def entries_to_save(survey: Survey) -> list[Entry]:
    """Return a survey's entries in the form that is saved. Its arrays are the state's own."""
    entries = survey.entries[:]
    for number, (kind, metadata, values, needed, links) in enumerate(entries):
        if kind == "itself" and type(metadata) is object:
            raise survey.refusal(number, TypeError("it would come back as another object"))
        if kind == "itself" and _is_importable(metadata):
            kind, metadata = "module", metadata.__name__
        elif kind == "itself" and isinstance(metadata, weakref.ref) and _outlives_a_file(metadata):
            kind, metadata = "weak global", metadata()
        elif kind == "view":
            metadata = _without_objects(metadata[0]), *metadata[1:]
        elif kind in ("array", "read-only array"):
            metadata = _without_objects(metadata)
        else:
            continue
        entries[number] = (
            "array just read" if kind == "array" else kind,
            metadata,
            values,
            needed,
            links,
        )
    return entries


def _is_importable(value: Any) -> bool:
    return isinstance(value, types.ModuleType) and sys.modules.get(value.__name__) is value


def _outlives_a_file(reference: "weakref.ref[Any]") -> bool:
    """Say whether a weak reference out of the state is dead, or is to something with a name."""
    target = reference()
    if isinstance(target, types.FunctionType):
        return is_global_function(target)
    return target is None or isinstance(target, type | types.BuiltinFunctionType)


def _without_objects(array: Any) -> Any:
    """Return an array less the objects in its cells, which are entries of their own."""
    if any(True for _ in object_fields(array)):
        array = array.copy("K")
        for field in object_fields(array):
            field[...] = None
    return array


def chunks_of(survey: Survey) -> list[memoryview]:
    """Return a pickle of those entries, and then the memory of their arrays."""
    entries = entries_to_save(survey)
    try:
        return dump(entries)
    except _REFUSALS:
        for number, entry in enumerate(entries):
            try:
                dump(entry)
            except _REFUSALS as error:
                advice = NEEDS_CLOUDPICKLE if isinstance(error, _NoCloudpickleError) else ""
                raise survey.refusal(number, error, advice) from error
        raise


def dump(value: Any) -> list[memoryview]:
    """Return a pickle of a value, and then the memory of its arrays."""
    buffers: list[pickle.PickleBuffer] = []
    _Pickler(file := io.BytesIO(), 5, buffer_callback=buffers.append).dump(value)
    return [memoryview(file.getvalue()), *(buffer.raw() for buffer in buffers)]


def load(chunks: Sequence[Any]) -> Any:
    """Return that value again. It takes over the chunks' memory."""
    return pickle.loads(chunks[0], buffers=chunks[1:])


def built(entries: Sequence[Entry], shared: Sequence[Any]) -> Builder:
    """Return a builder that has put a saved state together, in `pickle`'s order if that works."""
    try:
        (builder := Builder(entries, shared, items_first=True)).build()
    except (AttributeError, KeyError, TypeError):  # the items of some classes need the attributes
        (builder := Builder(entries, shared)).build()
    return builder


# ---- Lambdas and local functions ----


class _NoCloudpickleError(TypeError):
    pass


class _Pickler(pickle.Pickler):
    """Has cloudpickle save the code of a function that has no global name, and nothing else.

    Left to itself, cloudpickle would give the function a copy of its globals, which would then be
    stale, and would save a script's classes by value.
    """

    def reducer_override(self, value: Any) -> Any:
        if type(value) is not types.FunctionType or is_global_function(value):
            return NotImplemented
        try:
            cloudpickle = import_module("cloudpickle")
        except ImportError:
            raise _NoCloudpickleError("it has no global name") from None
        module = value.__globals__.get("__name__", "")
        if getattr(sys.modules.get(module), "__dict__", None) is not value.__globals__:
            return pickle.loads, (cloudpickle.dumps(value),)  # made by `exec`, so it has no module
        code = importlib.util.MAGIC_NUMBER, cloudpickle.dumps(value.__code__)
        names = value.__name__, value.__qualname__, value.__module__, value.__doc__
        cells = [contents_of(cell) for cell in value.__closure__ or ()]
        held = cells, value.__defaults__, value.__kwdefaults__, vars(value)
        return make_function, (code, module, names), held, None, None, fill_function


# Saved files name these two.


def make_function(code: tuple[bytes, bytes], module: str, names: tuple[Any, ...]) -> Any:
    """Return a function that has its module's real globals, and empty cells."""
    if code[0] != importlib.util.MAGIC_NUMBER:
        raise ValueError(
            f"a saved state holds the function {names[1]}, whose code is for another version of "
            "Python: open the directory with the version that wrote it"
        )
    loaded = pickle.loads(code[1])
    cells = tuple(types.CellType() for _ in loaded.co_freevars)
    function = types.FunctionType(loaded, vars(import_module(module)), closure=cells)
    function.__name__, function.__qualname__, function.__module__, function.__doc__ = names
    return function


def fill_function(function: Any, held: tuple[Any, ...]) -> None:
    """Give it what it held."""
    cells, function.__defaults__, function.__kwdefaults__, function.__dict__ = held
    for cell, contents in zip(function.__closure__ or (), cells, strict=True):
        if contents:
            cell.cell_contents = contents[0]
