"""Filling an array from a block of slots, on one thread or several."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ._arguments import Array
from ._checks import integer
from ._core import Engine, Sampler

MOST_THREADS = 256
BUFFER = 2**16


def checked_workers(workers: int) -> int:
    """Return `workers`, if it is -1 or positive."""
    workers = integer("workers", workers)
    if workers < 1 and workers != -1:
        raise ValueError(f"workers={workers} must be at least 1, or -1 for all cores")
    return workers


def share(sampler: Sampler) -> int:
    """Return the fewest values that repay starting a thread: about a millisecond's work."""
    return 2**18 if sampler.vectorised else 2**16


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fill(
    engine: Engine,
    sampler: Sampler,
    parameters: Sequence[Array],
    first: int,
    out: Array,
    workers: int,
) -> None:
    """Fill `out`, in C order, from the slots that begin `first` ahead of the engine."""
    if workers == 1 and out.flags.c_contiguous:
        sampler.fill(engine, parameters, first, 0, out)
        return

    def fill_part(start: int, stop: int) -> None:
        if out.flags.c_contiguous:
            sampler.fill(engine, parameters, first, start, out.reshape(-1)[start:stop])
            return
        for at in range(start, stop, BUFFER):
            values = np.empty(min(BUFFER, stop - at), out.dtype)
            sampler.fill(engine, parameters, first, at, values)
            out.flat[at : at + values.size] = values

    parts = min(out.size // share(sampler), MOST_THREADS)
    if parts > 1:
        parts = min(parts, _cores() if workers == -1 else workers)
    if parts <= 1:
        fill_part(0, out.size)
        return
    edges = [out.size * part // parts for part in range(parts + 1)]
    # Threads last for one call, so a fork leaves no dead pool behind.
    with ThreadPoolExecutor(parts - 1) as pool:
        others = pool.map(fill_part, edges[1:-1], edges[2:])
        fill_part(0, edges[1])
        list(others)
