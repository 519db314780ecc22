"""From a distribution's arguments to checked arrays, with NumPy's own errors.

NumPy rules on which parameters are bad. Its method, called for an empty result, checks
them and draws nothing. Where we do see a fault ourselves, we make the faulty call to NumPy, for
its message.
"""

import os
import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._core import Sampler

Array: TypeAlias = NDArray[Any]

NUMBER = (float, int, np.integer, np.float32)
FLOAT64 = np.dtype(np.float64)
FLOAT32 = np.dtype(np.float32)

# Asking NumPy costs more than a draw. There is no need if every parameter is strictly within
# the method's range here, or if they are the same as the last that it passed.
SAFE_RANGES = {"geometric": (0.0, 1.0), "logseries": (0.0, 1.0), "zipf": (1.0, 1e15)}
SAFE_RANGES |= dict.fromkeys(
    [
        *["beta", "chisquare", "exponential", "f", "gamma", "gumbel", "laplace", "logistic"],
        *["lognormal", "noncentral_chisquare", "noncentral_f", "normal", "pareto", "poisson"],
        *["power", "rayleigh", "standard_gamma", "standard_t", "vonmises", "wald", "weibull"],
    ],
    (0.0, 1e15),
)

_NUMPY = np.random.Generator(np.random.PCG64(0))  # only ever asked to check; no value is used

if hasattr(os, "register_at_fork"):
    # A child must not inherit the lock from a thread that was in the middle of a check.
    _LOCK = _NUMPY.bit_generator.lock
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


class Distribution:
    """A sampler, and the method of NumPy's that rules on its arguments."""

    def __init__(self, method: str, sampler: str | None = None) -> None:
        self.sampler = Sampler(sampler or method)
        self.numpy: Callable[..., Any] = getattr(_NUMPY, method)
        self._safe_range = SAFE_RANGES.get(method, (0.0, 0.0))
        self._last_valid = b""

    def refuse(self, reason: str, /, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise what NumPy raises for this call, or else a ValueError that gives `reason`."""
        self.numpy(*args, **kwargs)
        raise ValueError(reason)

    def float_type(self, dtype: Any, *args: Any) -> np.dtype[Any]:
        """Return float64 or float32."""
        if dtype is np.float64:
            return FLOAT64
        if dtype is np.float32:
            return FLOAT32
        found: np.dtype[Any] = np.dtype(dtype)
        if found != FLOAT64 and found != FLOAT32:
            self.refuse(f"dtype={found} must be float64 or float32", *args, dtype=dtype)
        return found

    def pack(self, parameters: Sequence[Any], dtype: Any) -> bytes | None:
        """Return plain numbers checked and packed for the sampler, or else None."""
        if not parameters:
            return b""
        low, high = self._safe_range
        safe = True
        for parameter in parameters:
            if not isinstance(parameter, NUMBER):
                return None
            if not low < parameter < high:
                safe = False
        try:
            packed = self.sampler.pack(*parameters)
        except struct.error:  # such as a float for a count, which the general way converts
            return None
        if not safe and packed != self._last_valid:
            self.numpy(*parameters, 0)
            self._last_valid = packed
        return packed

    def scalar(self, value: Any, dtype: np.dtype[Any]) -> Any:
        """Return a single draw as a Python number that `dtype` can hold."""
        return float(dtype.type(value))

    def shape(self, parameters: Sequence[Any], size: Any) -> tuple[int, ...]:
        """Return the shape that the parameters broadcast to."""
        try:
            shapes = {np.shape(p) for p in parameters if not isinstance(p, NUMBER)} - {()}
            return np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
        except ValueError as error:
            reason = str(error)
        self.refuse(reason, *parameters, size=size)

    def check(self, parameters: Sequence[Any], shape: tuple[int, ...], dtype: Any) -> list[Array]:
        """Return the checked parameters as the sampler takes them; `shape` is theirs."""
        if parameters:
            options = {"dtype": dtype} if dtype == FLOAT32 else {}
            self.numpy(*parameters, size=emptied(shape), **options)
        return list(map(np.asarray, parameters, self.sampler.parameter_types))

    def result(
        self, parameters: Sequence[Any], shape: tuple[int, ...], size: Any, dtype: Any, out: Any
    ) -> Array:
        """Return the array to fill, which parameters of `shape` must broadcast to."""
        if out is None:
            out = np.empty(shape if size is None else size, dtype)
        else:
            self._check_out(parameters, size, dtype, out)
        if shape and shape != out.shape and not broadcasts_to(shape, out.shape):
            reason = f"parameters of shape {shape} do not broadcast to size={out.shape}"
            self.refuse(reason, *parameters, size=out.shape)
        result: Array = out
        return result

    def _check_out(self, parameters: Sequence[Any], size: Any, dtype: Any, out: Any) -> None:
        if not isinstance(out, np.ndarray):
            raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
        flags = out.flags
        ordered = flags.c_contiguous or (flags.f_contiguous and not parameters)
        sized = size is None or out.shape == lengths(size)
        if not (flags.behaved and ordered and sized and out.dtype == dtype):
            reason = f"out must be a contiguous, writable {dtype} array of the shape `size`"
            self.refuse(reason, *parameters, size=size, dtype=dtype, out=out)


distribution = cache(Distribution)


class Uniform(Distribution):
    """The sampler takes the range in place of `high`."""

    def pack(self, parameters: Sequence[Any], dtype: Any) -> bytes | None:
        """Return low and high - low."""
        if super().pack(parameters, dtype) is None:
            return None
        low, high = map(float, parameters)
        return self.sampler.pack(low, high - low)

    def check(self, parameters: Sequence[Any], shape: tuple[int, ...], dtype: Any) -> list[Array]:
        """Return low and high - low."""
        low, high = super().check(parameters, shape, dtype)
        return [low, np.asarray(high - low)]


def lengths(size: Any) -> tuple[Any, ...]:
    """Return `size` as a tuple, unchecked."""
    return (size,) if type(size) is int or not np.iterable(size) else tuple(size)


def emptied(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return a shape with no elements that `shape` broadcasts to."""
    # NumPy's samplers take at most 32 axes, so add one only if none can be emptied.
    if min(shape, default=2) > 1:
        return (0, *shape)
    return tuple(0 if length == 1 else length for length in shape)


def broadcasts_to(shape: tuple[int, ...], target: tuple[int, ...]) -> bool:
    """Say whether an array of `shape` can be stretched to `target`."""
    pairs = zip(reversed(shape), reversed(target), strict=False)
    return len(shape) <= len(target) and all(have in (1, want) for have, want in pairs)


def laid_out(parameter: Array, out: Array) -> Array:
    """Return one value, or one for each element of `out`, in memory that C can read."""
    if parameter.size > 1 and parameter.shape != out.shape:
        return np.broadcast_to(parameter, out.shape).copy()
    # Were it a part of `out`, it would be overwritten before it was read.
    readable = parameter.flags.c_contiguous and parameter.flags.aligned
    return parameter if readable and not np.may_share_memory(parameter, out) else parameter.copy()
