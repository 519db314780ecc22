"""Lazy Dask arrays that hold exactly what a `ReversibleGenerator` would draw in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import numpy as np

from ._arguments import check_index, owned_copy, size_as_tuple
from ._bits.engine import Engine
from ._bits.state import State
from ._checking.checker import checkers_of
from ._core.source import source_of
from ._generators.generator import ReversibleGenerator
from ._generators.sources import ChunkSource
from ._sampling.integers import exact
from ._sampling.request import Array, broadcasts_to, check
from ._sampling.table import TABLE

__all__ = ["draw"]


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

    for checker in checkers_of([source := source_of(rng)]):
        checker.refuse(source, "dask.draw")

    arguments, row = _bind(name, args, kwargs), TABLE[name]
    parameters = {key: arguments[key] for key in row.parameters}
    lazy = {key: value for key, value in parameters.items() if isinstance(value, da.Array)}
    if (
        name == "integers"
        and arguments["size"] is not None
        and 0 in size_as_tuple(arguments["size"])
    ):
        parameters = lazy = {}  # as in NumPy, whatever the bounds
    if any(np.isnan(length) for array in lazy.values() for length in array.shape):
        raise ValueError("a parameter's shape is unknown: call its compute_chunk_sizes() first")
    shape = _shape(arguments["size"], [row.shape_of(value) for value in parameters.values()])
    # A lazy parameter is stood in for by an empty one, which broadcasts with all the others.
    empty = (0,) + (1,) * len(shape)
    stand_ins = {
        key: np.empty(
            empty + array.shape[len(row.shape_of(array)) :]
            if array.ndim or not row.has_weights
            else (),
            array.dtype,
        )
        for key, array in lazy.items()
    }
    request = check(name, arguments | stand_ins | {"size": shape})
    meta = np.empty((0,) * len(shape), request.dtype)
    if lazy and name == "integers":  # its bounds are made plain together, so in each chunk
        given = {k: v if k in lazy or v is None else exact(v) for k, v in parameters.items()}
        fixed: dict[str, Any] = (
            request.arguments | given | {"endpoint": bool(arguments["endpoint"])}
        )
    else:
        copies = {key: owned_copy(request.arguments[key]) for key in parameters}
        fixed = request.arguments | copies | lazy
    arrays = {key: fixed.pop(key) for key in parameters if key in lazy or row.shape_of(fixed[key])}

    # A stand-in array whose "chunks" are just their own slices. Dask keeps its layer symbolic,
    # so building costs next to nothing a chunk.
    windows = da.from_array(
        _Extent(shape, meta.dtype), chunks, getitem=_window, asarray=False, meta=meta
    )
    axes = tuple(range(len(shape)))
    operands = [windows, axes]
    for array in arrays.values():
        stretched = da.asarray(array, chunks=-1)[(None,) * (len(shape) - len(row.shape_of(array)))]
        axes_cuts = zip(stretched.shape, windows.chunks, strict=False)
        cuts = [1 if n == 1 else cuts for n, cuts in axes_cuts]
        if row.has_weights:
            cuts.append(-1)  # a row of weights stays in one chunk
        operands += [stretched.rechunk(tuple(cuts)), tuple(range(stretched.ndim))]

    def build(start: State) -> Any:
        return da.blockwise(
            partial(_chunk, start, shape, name, fixed, tuple(arrays)),
            axes,
            *operands,
            token=name,
            meta=meta,
            align_arrays=False,
            concatenate=row.has_weights or None,  # a row of weights comes whole
            adjust_chunks=dict(enumerate(windows.chunks)),
        )

    return source.lend(prod(shape), build)


def _bind(name: str, args: Sequence[Any], kwargs: dict[str, Any]) -> dict[str, Any]:
    """Return all the method's arguments, by name."""
    if not isinstance(name, str):
        raise TypeError(f"name must be a method's name, such as 'gamma', not {name!r}")
    if name not in TABLE:
        raise ValueError(
            f"name={name!r} is not a method that takes one slot a value, as 'gamma' is"
        )
    bound = TABLE[name].signature.bind(*args, **kwargs)
    bound.apply_defaults()
    if bound.arguments.get("out") is not None:
        raise TypeError("out cannot be used with a lazy array; see dask.array.store")
    return bound.arguments


def _shape(size: Any, shapes: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    """Return the shape of the result, given those of the parameters."""
    needed = np.broadcast_shapes(*shapes)
    if size is None:
        return needed
    shape = tuple(check_index("size", n, 2**63) for n in size_as_tuple(size))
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


def _chunk(
    start: State,
    shape: tuple[int, ...],
    name: str,
    fixed: dict[str, Any],
    keys: tuple[str, ...],
    window: tuple[slice, ...],
    *arrays: Array,
) -> Any:
    """Draw one chunk, `window`, of an array of `shape`. `start` stands at its first slot."""
    size = tuple(cut.stop - cut.start for cut in window)
    # A run of consecutive slots spans the last axis that is cut, and all that follow it.
    last_cut = max((axis for axis, n in enumerate(size) if n != shape[axis]), default=0)
    firsts = np.zeros(1, np.int64)
    for axis, cut in enumerate(window):
        indices = np.arange(cut.start, cut.stop if axis < last_cut else cut.start + 1)
        firsts = np.add.outer(firsts * shape[axis], indices).ravel()
    arguments = fixed | dict(zip(keys, arrays, strict=True)) | {"size": size}
    return ChunkSource(Engine.at(start), firsts)[
        name, *map(arguments.get, TABLE[name].signature.parameters)
    ]
