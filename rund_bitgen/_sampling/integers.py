"""The bounds of `integers`, which NumPy does not check for an empty result."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numpy_errors import refuse

LIMITS: dict[np.dtype[Any], tuple[int, int]] = {np.dtype(bool): (0, 1)} | {
    np.dtype(code): (int(np.iinfo(code).min), int(np.iinfo(code).max))
    for code in np.typecodes["AllInteger"]
}


def integer_type(dtype: Any) -> np.dtype[Any]:
    """Return an integer or boolean dtype, as NumPy's very type."""
    found: np.dtype[Any] = np.dtype(dtype)
    if found not in LIMITS:
        refuse(f"dtype={found} must be an integer type or bool", "integers", 1, dtype=dtype)
    return np.dtype(found.name)


def closed_bounds(low: Any, high: Any, dtype: np.dtype[Any], endpoint: bool) -> list[NDArray[Any]]:
    """Return the least and the largest result, checked, in a 64-bit type."""
    floor, ceiling = LIMITS[dtype]
    bottom, top = exact(low), np.asarray(exact(high) - (not endpoint), object)
    if np.any(bottom < floor) or np.any(top > ceiling) or np.any(bottom > top):
        reason = f"low and high must be in order, and within the range of {dtype}"
        refuse(reason, "integers", low, high, dtype=dtype, endpoint=endpoint)
    return [bound.astype(np.int64 if floor else np.uint64) for bound in (bottom, top)]


def exact(bound: Any) -> NDArray[np.object_]:
    """Return Python ints, truncated as in NumPy. `asarray` would round a list of huge ones."""
    np.shape(bound)  # refuses a ragged list
    array = np.asarray(bound, object)
    return np.array([int(value) for value in array.flat], object).reshape(array.shape)
