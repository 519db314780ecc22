"""What we need to know of pandas, PyTorch, Mesa, SciPy and xarray. We import none first."""

import copyreg
import io
import pickle
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

Named = dict[str, Any]  # the members of a value, each under what follows the value's own name


def _is_a(cls: type, library: str, *names: str) -> bool:
    """Say whether a class derives from one of a library's. If so, the library has been imported."""
    return any(
        base.__name__ in names and str(base.__module__).partition(".")[0] == library
        for base in cls.__mro__
    )


def is_compiled_function(cls: type) -> bool:
    """Say whether this is the class of some of Numba's functions."""
    return _is_a(cls, "numba", "Dispatcher", "DUFunc", "GUFunc", "CFunc")


def caches_of(cls: type) -> list[str]:
    """Return the attributes in which a library caches what it has computed from an object."""
    return ["__networkx_cache__"] * _is_a(cls, "networkx", "Graph")


def keeps_its_meaning(cls: type) -> bool:
    """Say whether a class's own recipe for copies is known to lose nothing."""
    library = str(cls.__module__).partition(".")[0]
    return library in sys.stdlib_module_names or library in ("numpy", "pandas", "rund_bitgen")


def taker_for(cls: type) -> Callable[[Any], tuple[str, Any, list[Any], int]] | None:
    """Return how to take apart a class whose own ``__deepcopy__`` would leave a copy wrong."""
    if _is_a(cls, "pandas", "DataFrame", "Series", "Index", "ExtensionArray"):
        return _take_table if cls.__module__.startswith("pandas") else None
    if _is_a(cls, "torch", "UntypedStorage"):
        return _take_storage
    if _is_a(cls, "torch", "Tensor") and cls.__name__ in ("Tensor", "Parameter"):
        return _take_tensor
    if (
        _is_a(cls, "mesa", "Cell")
        and "_mesa_properties" in vars(cls)
        and cls.__name__ == "GridCell"
    ):
        return partial(_take_cell, _ClassOfCells(cls))
    return None


# ---- pandas, whose own copy leaves the objects in cells shared, and changes the layout ----


def _take_table(table: Any) -> tuple[str, Any, list[Any], int]:
    """Return a pickle of all but the table's arrays and attributes, and those."""
    held: list[Any] = []
    attributes = getattr(table, "attrs", None)

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: Any) -> int | None:
            if type(value) is np.ndarray:
                held.append(value.view())  # a view, so that each use of an array is its own part
            elif attributes and type(value) is dict and value is attributes:
                held.append(value)
            else:
                return None
            return len(held) - 1

    pickler = Pickler(file := io.BytesIO(), 5)
    pickler.fast = True  # without a memo, so that two columns never come back as one object
    pickler.dump(table)
    return "table", file.getvalue(), held, len(held)


def make_table(metadata: bytes, held: list[Any]) -> Any:
    """Return the table again."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> Any:
            return held[number]

    return Unpickler(io.BytesIO(metadata)).load()


def tables_copy_on_write() -> bool:
    """Say whether two of pandas' arrays that share memory behave as if they did not."""
    pandas = sys.modules["pandas"]
    return int(pandas.__version__.split(".")[0]) >= 3 or pandas.options.mode.copy_on_write is True


def _column(column: Any) -> Any:
    """Return the values of a Series, an Index or one of pandas' arrays, in NumPy's arrays."""
    values = getattr(column, "array", column)
    if hasattr(values, "asi8"):  # dates, durations and periods
        return str(values.dtype), values.asi8
    if hasattr(values, "codes"):
        return values.codes, values.categories
    if isinstance(column.dtype, np.dtype):
        return np.asarray(column)
    if (dtype := getattr(values.dtype, "numpy_dtype", np.dtype(object))).kind in "biufc":
        return values.to_numpy(dtype, na_value=dtype.type(0)), np.asarray(values.isna())
    return values.to_numpy(object, na_value=None)


def _index(index: Any) -> Named:
    if index.nlevels > 1:
        return {f".get_level_values({i})": index.get_level_values(i) for i in range(index.nlevels)}
    return {"": _column(index), ".name": index.name}


def _frame(frame: Any) -> Named:
    members = {".index": frame.index, ".columns": frame.columns, ".attrs": frame.attrs}
    for place, (label, column) in enumerate(frame.items()):
        name = f"[{label!r}]" if frame.columns.is_unique else f".iloc[:, {place}]"
        members[name] = _column(column)
    return members


def _series(series: Any) -> Named:
    return {
        "": _column(series),
        ".index": series.index,
        ".name": series.name,
        ".attrs": series.attrs,
    }


# ---- PyTorch, whose own copy parts a tensor from a NumPy array on the same memory ----


def _is_dense(tensor: Any) -> bool:
    special = tensor.is_quantized or tensor.is_nested or tensor.is_conj() or tensor.is_neg()
    return tensor.is_cpu and tensor.layout is sys.modules["torch"].strided and not special


def _take_tensor(tensor: Any) -> tuple[str, Any, list[Any], int]:
    if not tensor.is_leaf:
        raise TypeError("it is a tensor inside an autograd graph: use its detach()")
    if not _is_dense(tensor):
        return "own", tensor, [], 0
    place = tensor.storage_offset(), tuple(tensor.shape), tensor.stride()
    metadata = type(tensor), tensor.dtype, place, tensor.requires_grad
    return "tensor", metadata, [tensor.untyped_storage(), tensor.grad, {**vars(tensor)}], 1


def make_tensor(metadata: Any, storage: Any) -> Any:
    """Return the tensor again, on a copy of its storage."""
    cls, dtype, place, requires_grad = metadata
    tensor = import_module("torch").empty(0, dtype=dtype, device="cpu").set_(storage, *place)
    return (
        tensor.requires_grad_(requires_grad) if cls is type(tensor) else cls(tensor, requires_grad)
    )


def _take_storage(storage: Any) -> tuple[str, Any, list[Any], int]:
    """Make the bytes a part of their own if NumPy may share them, which forbids resizing."""
    torch = sys.modules["torch"]
    if storage.device.type != "cpu":
        return "own", storage, [], 0
    raw = np.from_dlpack(torch.empty(0, dtype=torch.uint8, device="cpu").set_(storage))
    return ("storage", raw, [], 0) if storage.resizable() else ("storage", None, [raw], 1)


def make_storage(own: NDArray[np.uint8] | None, shared: list[NDArray[np.uint8]]) -> Any:
    """Return a storage with a copy of its own bytes, or one on the bytes that it shares."""
    torch = import_module("torch")
    if own is None:
        return torch.from_numpy(shared[0]).untyped_storage()
    copy = torch.empty(own.size, dtype=torch.uint8, device="cpu")
    return copy.copy_(torch.from_numpy(np.require(own, requirements="W"))).untyped_storage()


def _tensor(tensor: Any) -> Named:
    torch, values = sys.modules["torch"], tensor.detach().cpu()
    if values.is_quantized:
        values = values.dequantize()
    elif values.layout is not torch.strided:
        entries = values.to_sparse().coalesce()
        return {".indices()": entries.indices(), ".values()": entries.values()}
    if values.element_size() < 4 and values.is_floating_point():  # NumPy lacks most of these
        values = values.float()
    elif values.dtype is torch.complex32:
        values = values.to(torch.complex64)
    # Unlike numpy(), this leaves the tensor free to be resized.
    members = {"": np.from_dlpack(values.resolve_conj().resolve_neg())}
    return members | {".grad": tensor.grad} if tensor.is_leaf else members


# ---- Mesa, whose grid keeps its property layers in a class that it makes for its cells ----


class _ClassOfCells:
    """Stands for that class, so that each copy of a grid gets one. Mesa's own recipe does not."""

    def __init__(self, cls: Any) -> None:
        self._cls = cls

    def __reduce__(self) -> Any:
        members = {"_mesa_properties": set(self._cls._mesa_properties)}
        return type, ("GridCell", self._cls.__bases__, members)


def _take_cell(cls: _ClassOfCells, cell: Any) -> tuple[str, Any, list[Any], int]:
    return "recipe", 0, [copyreg.__newobj__, cls, cell.__getstate__(), None], 2  # type: ignore[attr-defined]


# ---- SciPy and xarray ----


def _sparse(array: Any) -> Named:
    rows = (array if array.ndim == 2 else array.reshape((1, -1))).tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    pattern = np.concatenate([rows.indptr, rows.indices], dtype=np.int64)
    return {".shape": array.shape, "'s pattern": pattern, ".data": rows.data}


def _labelled(array: Any) -> Named:
    """For a DataArray or a Dataset."""
    if hasattr(array, "data_vars"):
        variables = {f"[{name!r}]": each for name, each in array.variables.items()}
    else:
        variables = {f".coords[{name!r}]": each for name, each in array.coords.variables.items()}
        variables[""] = array.variable
    return {**variables, ".attrs": array.attrs}


def reader_for(cls: type) -> Callable[[Any], Named] | None:
    """Return what gives the members of a library's value by their meaning, and not their layout."""
    readers: list[tuple[str, list[str], Callable[[Any], Named]]] = [
        ("pandas", ["DataFrame"], _frame),
        ("pandas", ["Series"], _series),
        ("pandas", ["Index"], _index),
        ("pandas", ["ExtensionArray"], lambda array: {"": _column(array)}),
        ("torch", ["Tensor"], _tensor),
        ("scipy", ["_spbase"], _sparse),
        ("xarray", ["DataArray", "Dataset"], _labelled),
        ("xarray", ["Variable"], lambda variable: {"": variable.data, ".dims": variable.dims}),
    ]
    return next((read for library, names, read in readers if _is_a(cls, library, *names)), None)
