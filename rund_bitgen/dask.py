"""Lazy Dask arrays that hold exactly what a `ReversibleGenerator` would draw in one call."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from inspect import signature
from math import prod
from typing import Any

import numpy as np

from ._arguments import Array, Distribution, broadcasts_to, lengths
from ._base import ReversibleBitGenerator
from ._checks import below
from ._core import Sampler
from ._generator import ReversibleGenerator

__all__ = ["draw"]

_OPTIONS = ("dtype", "endpoint", "method")
_ONE_SLOT_A_CALL = ("choice", "dirichlet", "multi")


def draw(
    rng: ReversibleGenerator,
    name: str,
    /,
    *args: Any,
    chunks: Any = "auto",
    **kwargs: Any,
) -> Any:
    """Return a lazy array equal to ``getattr(rng, name)(*args, **kwargs)``, however chunked.

    The generator moves at once, as it would for that call, in either direction.

    Parameters
    ----------
    rng : ReversibleGenerator
    name : str
        A method that takes one slot a value, such as "gamma".
    *args, **kwargs
        Its arguments, `size` among them, but not `out`. Parameters may be scalars, NumPy arrays
        or Dask arrays. The values in a Dask array are checked only when they are computed.
    chunks : optional
        As for `dask.array.from_array`.

    Returns
    -------
    dask.array.Array

    Examples
    --------
    >>> import rund_bitgen
    >>> rng = rund_bitgen.default_rng(1)
    >>> lazy = rund_bitgen.dask.draw(rng, "gamma", 2.0, size=(6, 8), chunks=(4, 3))
    >>> bool((lazy.compute() == rng.reverse().gamma(2.0, size=(6, 8))).all())
    True
    """
    try:
        import dask.array as da
    except ImportError as error:
        raise ImportError('rund_bitgen.dask needs Dask: pip install "dask[array]"') from error
    if not isinstance(rng, ReversibleGenerator):
        raise TypeError(f"rng must be a ReversibleGenerator, not {type(rng).__name__}")

    arguments = _bind(name, args, kwargs)
    size = arguments.pop("size", None)
    arrays = {
        key: value if isinstance(value, da.Array) else np.array(value)
        for key, value in arguments.items()
        if key not in _OPTIONS and (isinstance(value, da.Array) or np.ndim(value))
    }
    shape = _shape(size, [array.shape for array in arrays.values()])
    # A lazy parameter is stood in for by an empty one, which broadcasts with all the others.
    empty = (0,) + (1,) * len(shape)
    stand_ins = {k: np.empty(empty, a.dtype) for k, a in arrays.items() if isinstance(a, da.Array)}
    meta = getattr(_Rehearsal(rng.bit_generator), name)(**arguments | stand_ins, size=1)
    meta = np.empty((0,) * len(shape), meta.dtype)

    # A stand-in array whose "chunks" are just their own slices. Dask keeps its layer symbolic,
    # so building costs next to nothing a chunk.
    windows = da.from_array(
        _Extent(shape, meta.dtype), chunks, getitem=_window, asarray=False, meta=meta
    )
    pieces = []
    for array in arrays.values():
        stretched = da.asarray(array, chunks=-1)[(None,) * (len(shape) - array.ndim)]
        axes_cuts = zip(stretched.shape, windows.chunks, strict=True)
        pieces.append(stretched.rechunk(tuple(1 if n == 1 else cuts for n, cuts in axes_cuts)))
    fixed = {key: copy.copy(value) for key, value in arguments.items() if key not in arrays}

    bits, count = rng.bit_generator, prod(shape)
    with bits.lock:
        start = bits._twin().advance(count if bits.direction < 0 else 0)
        task = partial(_chunk, start, shape, name, fixed, tuple(arrays))
        axes = tuple(range(len(shape)))
        operands = [item for array in (windows, *pieces) for item in (array, axes)]
        lazy = da.blockwise(
            task,
            axes,
            *operands,
            token=name,
            meta=meta,
            align_arrays=False,
            adjust_chunks=dict(enumerate(windows.chunks)),
        )
        rng._watch.expect(bits, count)
        bits.advance(count)
    return lazy


def _bind(name: str, args: Sequence[Any], kwargs: dict[str, Any]) -> dict[str, Any]:
    """Return the method's arguments by name."""
    if not isinstance(name, str):
        raise TypeError(f"name must be a method's name, such as 'gamma', not {name!r}")
    method = getattr(ReversibleGenerator, name, None)
    if (
        not callable(method)
        or name.startswith(("_", *_ONE_SLOT_A_CALL))
        or "size" not in signature(method).parameters
    ):
        raise ValueError(
            f"name={name!r} is not a method that takes one slot a value, as 'gamma' is"
        )
    arguments = dict(signature(method).bind(None, *args, **kwargs).arguments)
    del arguments["self"]
    if arguments.pop("out", None) is not None:
        raise TypeError("out cannot be used with a lazy array; see dask.array.store")
    return arguments


def _shape(size: Any, shapes: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    """Return the shape of the result, given those of the parameters."""
    if any(np.isnan(length) for shape in shapes for length in shape):
        raise ValueError("a parameter's shape is unknown: call its compute_chunk_sizes() first")
    needed = np.broadcast_shapes(*shapes)
    if size is None:
        return needed
    shape = tuple(below("size", n, 2**63) for n in lengths(size))
    if not broadcasts_to(needed, shape):
        raise ValueError(f"parameters of shape {needed} do not broadcast to size={shape}")
    if prod(shape) >= 2**63:
        raise ValueError(f"size={shape} is too large: an array must have under 2**63 elements")
    return shape


@dataclass(frozen=True)
class _Extent:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def ndim(self) -> int:
        return len(self.shape)


def _window(extent: _Extent, window: tuple[slice, ...]) -> tuple[slice, ...]:
    return window


class _Rehearsal(ReversibleGenerator):
    """Checks a call's parameters, and returns an empty array of its dtype."""

    def _sample(
        self,
        distribution: Distribution,
        parameters: Sequence[Any],
        size: Any,
        dtype: np.dtype[Any] | None = None,
        out: Any = None,
    ) -> Any:
        dtype = distribution.sampler.dtype if dtype is None else dtype
        distribution.check(parameters, distribution.shape(parameters, None), dtype)
        return np.empty(0, dtype)


class _Runs(ReversibleGenerator):
    """Fills from equal runs of slots ahead of its bit generator, which it never moves."""

    firsts: Array
    _sample = ReversibleGenerator._sample_arrays  # the short ways do not call _fill

    def _fill(self, sampler: Sampler, parameters: Sequence[Array], out: Array) -> None:
        sampler.fill_runs(self._bits._engine, parameters, self.firsts, out)


def _chunk(
    start: ReversibleBitGenerator,
    shape: tuple[int, ...],
    name: str,
    fixed: dict[str, Any],
    keys: tuple[str, ...],
    window: tuple[slice, ...],
    *arrays: Array,
) -> Any:
    """Draw the elements in `window` of the array of `shape` whose first slot `start` is at."""
    size = tuple(cut.stop - cut.start for cut in window)
    # A run of consecutive slots spans the last axis that is cut, and all that follow it.
    last_cut = max((axis for axis, n in enumerate(size) if n != shape[axis]), default=0)
    firsts = np.zeros(1, np.int64)
    for axis, cut in enumerate(window):
        indices = np.arange(cut.start, cut.stop if axis < last_cut else cut.start + 1)
        firsts = np.add.outer(firsts * shape[axis], indices).ravel()
    runs = _Runs(start)
    runs.firsts = firsts
    return getattr(runs, name)(**fixed, **dict(zip(keys, arrays, strict=True)), size=size)
