"""The arguments of `integers`, which NumPy does not check for an empty result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arguments import Array, Distribution

LIMITS: dict[np.dtype[Any], tuple[int, int]] = {np.dtype(bool): (0, 1)} | {
    np.dtype(code): (int(np.iinfo(code).min), int(np.iinfo(code).max))
    for code in np.typecodes["AllInteger"]
}


class Integers(Distribution):
    """For one value of `endpoint`. The sampler takes low and the span, modulo 2**64."""

    def __init__(self, endpoint: bool) -> None:
        super().__init__("integers")
        self._excluded = int(not endpoint)

    def integer_type(self, dtype: Any) -> np.dtype[Any]:
        """Return an integer or boolean dtype."""
        found: np.dtype[Any] = np.dtype(dtype)
        if found not in LIMITS:
            self.refuse(f"dtype={found} must be an integer type or bool", 1, dtype=dtype)
        return found

    def pack(self, parameters: Sequence[Any], dtype: Any) -> bytes | None:
        """Return low, and the largest result less low."""
        low, high = parameters
        if type(low) is not int or type(high) is not int:
            return None
        self._check_range(parameters, dtype, low, high, low + self._excluded <= high)
        return self.sampler.pack(low % 2**64, high - self._excluded - low)

    def scalar(self, value: Any, dtype: np.dtype[Any]) -> Any:
        """Return a single draw, which the sampler gives as signed, as an int or a bool."""
        return value if dtype.kind == "i" else value % 2**64 if dtype.kind == "u" else bool(value)

    def check(self, parameters: Sequence[Any], shape: tuple[int, ...], dtype: Any) -> list[Array]:
        """Return low, and the largest result less low."""
        if 0 in shape:
            return [np.zeros(shape, np.uint64)] * 2
        low, high = map(_exact, parameters)
        ordered = int(low.max()) + self._excluded <= int(high.min()) or bool(
            np.all(low < high if self._excluded else low <= high)
        )
        self._check_range(parameters, dtype, int(low.min()), int(high.max()), ordered)
        low = _wrapped(low)
        span = np.subtract(np.subtract(_wrapped(high), low), np.uint64(self._excluded))
        return [low, np.asarray(span)]

    def _check_range(
        self, parameters: Sequence[Any], dtype: Any, least: int, most: int, ordered: bool
    ) -> None:
        floor, ceiling = LIMITS[dtype]
        if not ordered or least < floor or most - self._excluded > ceiling:
            reason = f"low and high must be in order, and within the range of {dtype}"
            self.refuse(reason, *parameters, dtype=dtype, endpoint=not self._excluded)


def _exact(bound: Any) -> Array:
    """Return integers as they are, and anything else truncated to Python ints, as in NumPy."""
    array = np.asarray(bound)
    if array.dtype.kind in "iu":
        return array
    if not isinstance(bound, np.ndarray):  # a list of mixed huge ints would have been rounded
        array = np.asarray(bound, object)
    return np.array([int(value) for value in array.flat], object).reshape(array.shape)


def _wrapped(bound: Array) -> Array:
    if bound.dtype == object:
        return np.asarray(bound % 2**64, np.uint64)
    return bound.astype(np.uint64)
