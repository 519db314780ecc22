"""From any arguments to a checked request, with NumPy's own errors.

Arguments that are plainly valid do not come here: csrc/python/values.c reads them itself. This
module rules on all others, and puts those that pass into that plain form.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arguments import size_as_tuple
from .integers import closed_bounds, integer_type
from .numpy_errors import numpy_has, raise_numpy_error, refuse
from .table import TABLE, Row
from .weights import checked_weights

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]


class Request(NamedTuple):
    """A checked call. Making one touches no generator."""

    name: str
    arguments: dict[str, Any]  # all of them, in order and in plain form
    dtype: np.dtype[Any]


def check(name: str, arguments: Mapping[str, Any], first_axis: Shape = ()) -> Request:
    """Check all of a method's arguments, but for how `size` and `out` fit the parameters."""
    row, plain = TABLE[name], dict(arguments)
    given = [plain[key] for key in row.parameters]
    is_empty = 0 in first_axis or (plain["size"] is not None and 0 in size_as_tuple(plain["size"]))
    if name == "integers":
        dtype = integer_type(plain["dtype"])
        low, high = (0, given[0]) if given[1] is None else given
        if is_empty:
            low, high = 0, 1  # as in NumPy, whatever the bounds
        if 0 in (shape := _shape(row, [low, high], plain["size"])):
            parameters = [np.zeros(shape, np.int64)] * 2
        else:
            parameters = closed_bounds(low, high, dtype, bool(plain["endpoint"]))
        plain["endpoint"] = True
    elif row.has_weights:
        unused = 0 in first_axis or (is_empty and not np.size(given[0]))
        dtype, parameters = np.dtype(row.dtype), [checked_weights(*given, unused=unused)]
    else:
        dtype = _float_type(row, given, plain["dtype"]) if "dtype" in plain else np.dtype(row.dtype)
        narrow = dtype == np.float32
        empty = _emptied(_shape(row, given, plain["size"]))
        raise_numpy_error(name, *given, size=empty, **{"dtype": dtype} if narrow else {})
        types = [dtype] * len(given) if narrow else row.parameters.values()
        parameters = list(map(np.asarray, given, types))
        if not numpy_has(name):
            row.check_rules(parameters)
    plain.update(zip(row.parameters, parameters, strict=True))
    if "dtype" in plain and plain["dtype"] is not int and plain["dtype"] is not bool:
        plain["dtype"] = dtype
    if "method" in plain:
        plain["method"] = row.checked_method(plain["method"])
    return Request(name, plain, dtype)


def checked_job(job: tuple[Any, ...], first_axis: Shape) -> tuple[Any, ...]:
    """Raise the error in a call, or return it in plain form. Branches give the `first_axis`."""
    name, *values = job
    row = TABLE[name]
    request = check(name, dict(zip(row.signature.parameters, values, strict=True)), first_axis)
    parameters = [request.arguments[key] for key in row.parameters]
    size, out = request.arguments["size"], request.arguments.get("out")
    needed = _shape(row, parameters, size)
    if out is not None:
        shape = _out_shape(request, parameters, first_axis)
    elif size is not None and first_axis:
        shape = np.empty(first_axis + size_as_tuple(size), request.dtype).shape
    elif size is not None:
        shape = np.empty(size, request.dtype).shape
    else:
        shape = np.empty(first_axis or needed, request.dtype).shape
    if not broadcasts_to(needed, shape):
        reason = f"parameters of shape {needed} do not broadcast to size={shape}"
        refuse(reason, name, *parameters, size=shape)
    if size is not None:
        request.arguments["size"] = shape[len(first_axis) :]
    return name, *request.arguments.values()


def _float_type(row: Row, parameters: Sequence[Any], dtype: Any) -> np.dtype[Any]:
    found = np.dtype(dtype)
    if found != np.float64 and found != np.float32:
        refuse(f"dtype={found} must be float64 or float32", row.name, *parameters, dtype=dtype)
    return np.dtype(np.float64 if found == np.float64 else np.float32)


def _shape(row: Row, parameters: Sequence[Any], size: Any) -> Shape:
    """Return the shape that the parameters broadcast to."""
    try:
        shapes = {row.shape_of(parameter) for parameter in parameters} - {()}
        return np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    except ValueError as error:
        reason = str(error)
    refuse(reason, row.name, *parameters, size=size)


def _out_shape(request: Request, parameters: Sequence[Array], first_axis: Shape) -> Shape:
    size, out, dtype = request.arguments["size"], request.arguments["out"], request.dtype
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.shape[: len(first_axis)] != first_axis:
        raise ValueError(f"out has shape {out.shape}, and needs a first axis of {first_axis[0]}")
    if size is not None:
        size = first_axis + size_as_tuple(size)
    ordered = out.flags.c_contiguous or (out.flags.f_contiguous and not parameters)
    if not (out.flags.behaved and ordered and size in (None, out.shape) and out.dtype == dtype):
        reason = f"out must be a contiguous, writable {dtype} array of the shape `size`"
        refuse(reason, request.name, *parameters, size=size, dtype=dtype, out=out)
    shape: Shape = out.shape
    return shape


def _emptied(shape: Shape) -> Shape:
    """Return a shape with no elements that `shape` broadcasts to."""
    # NumPy's samplers take at most 32 axes, so add one only if none can be emptied.
    if min(shape, default=2) > 1:
        return (0, *shape)
    return tuple(0 if length == 1 else length for length in shape)


def broadcasts_to(shape: Shape, target: Shape) -> bool:
    """Say whether an array of `shape` can be stretched to `target`."""
    pairs = zip(reversed(shape), reversed(target), strict=False)
    return len(shape) <= len(target) and all(have in (1, want) for have, want in pairs)
