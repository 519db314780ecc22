"""Endless streams of 64-bit words, for statistical test batteries."""

import time
from collections.abc import Callable, Sequence
from itertools import cycle, islice
from typing import BinaryIO, TextIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._bits.base import ReversibleBitGenerator, engine_of
from .._bits.generators import Rund128
from .._core.engines import normals_to_uniforms
from .._generators.brownian import BrownianPath
from .._generators.generator import Branches, ReversibleGenerator

Source: TypeAlias = Callable[[int], NDArray[np.uint64]]  # gives about as many words as asked for

CHUNK = 2**15  # words; few enough to stay in the cache
READ_AHEAD = 2**21  # words; enough to spread the cost of a call for each stream
RUN = 256  # consecutive steps of one Brownian process


def words(bits: ReversibleBitGenerator) -> Source:
    """Return the source of each slot's 64-bit word."""
    # rund's raw output has only 22 bits.
    return bits.random_raw if isinstance(bits, Rund128) else side_words(bits, 1)


def side_words(bits: ReversibleBitGenerator, width: int) -> Source:
    """Return the source of the first `width` words that a sampler would see at each slot."""
    return lambda count: engine_of(bits).side_words(-(-count // width), width)


def spawned(bits: ReversibleBitGenerator, count: int) -> Source:
    """Return the source of `count` children, interleaved, facing as their parent does."""
    children = bits.spawn(count)
    return _interleave([words(c.reverse() if bits.direction < 0 else c) for c in children])


def substreams(bits: ReversibleBitGenerator, count: int) -> Source:
    """Return the source of `count` consecutive substreams, interleaved."""
    rng = ReversibleGenerator(bits)
    return _interleave([rng.substream().bit_generator.random_raw for _ in range(count)])


def branches(bits: ReversibleBitGenerator, count: int) -> Source:
    """Return the source of `count` consecutive branches, a word from each in turn."""
    bank = ReversibleGenerator(bits).branch(count)
    if count < CHUNK:
        return lambda wanted: _full_words(bank, wanted // count).T.ravel()
    pieces = cycle([bank[at : at + CHUNK] for at in range(0, count, CHUNK)])
    return lambda _: _full_words(next(pieces), None)


def _full_words(bank: Branches, size: int | None) -> NDArray[np.uint64]:
    words: NDArray[np.uint64] = bank.integers(2**64, size=size, dtype=np.uint64)
    return words


def chain(bits: ReversibleBitGenerator, width: int) -> Source:
    """Return the source of `width` words from a branch, then from its branch, and so on."""
    engine = engine_of(ReversibleGenerator(bits).branch().bit_generator)
    return lambda count: engine.chain_words(-(-count // width), width)


def increments(bits: ReversibleBitGenerator, count: int) -> Source:
    """Return the source of a path's `count` processes, a run of steps from each in turn."""
    # The leaves are 3/4 of a step, so that steps split leaves and join pieces, as a solver's do.
    path = BrownianPath(bits, 0, 3 << 46, count, tol=1)
    steps = (path(t, t + 1) for t in range(3 << 46))

    def take(_: int) -> NDArray[np.uint64]:
        runs = np.array(list(islice(steps, RUN))).T.ravel()
        return normals_to_uniforms(runs).astype("<u4", copy=False).view("<u8")

    return take


def _interleave(sources: Sequence[Source]) -> Source:
    """Return the source that takes a word from each of `sources` in turn."""
    # An odd length keeps the rows from competing for the same few cache lines.
    ahead = np.empty((len(sources), min(READ_AHEAD // len(sources), CHUNK) | 1), np.uint64)
    used = length = ahead.shape[1]

    def take(count: int) -> NDArray[np.uint64]:
        nonlocal used
        if used >= length:
            for row, source in zip(ahead, sources, strict=True):
                row[:] = source(length)
            used = 0
        start, used = used, used + max(count // len(sources), 8)
        return ahead[:, start:used].T.ravel()

    return take


def write(source: Source, limit: int | None, sink: BinaryIO, progress: TextIO | None) -> None:
    """Write little-endian words until `limit` bytes, or for ever."""
    written, shown = 0, 0.0
    try:
        while limit is None or written < limit:
            data = source(CHUNK).astype("<u8", copy=False).view(np.uint8).data
            data = data if limit is None else data[: limit - written]
            written += len(data)
            sink.write(data)
            if progress and limit and (written == limit or time.monotonic() - shown > 0.2):
                shown = time.monotonic()
                line = f"\r{written:,} of {limit:,} bytes ({100 * written // limit}%)"
                print(line, end="", file=progress, flush=True)
        sink.flush()
    finally:
        if shown:
            print(file=progress)
