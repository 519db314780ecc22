"""The global generators of NumPy, Python, PyTorch and Numba: seeding them, and seeing them move."""

import ctypes
import functools
import random
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

SEED_WORDS, SEEDS = 8, 5  # of 32 bits. A branch has no more than 256 bits to give.
TWISTER_BYTES = 4 * 624  # of the words of a Mersenne Twister
# Numba's state has a place in those words, the words, and then a spare normal with two flags.
NUMBA_STATE_BYTES = 4 + TWISTER_BYTES + 4 + 8 + 4

LIBRARIES = "NumPy", "Python's `random`", "PyTorch", "Numba"
Glance: TypeAlias = tuple[object, ...]  # for each, something that changes when its generator moves

_legacy: Any = np.random  # whose types leave out the functions for its bit generator
_lock = threading.RLock()


def _torch_generators() -> list[Any]:
    torch: Any = sys.modules.get("torch")
    if not hasattr(torch, "cuda"):
        return []
    return [torch.default_generator, *torch.cuda.default_generators]  # those of GPUs in use


def _numba_addresses() -> list[int]:
    """Return where this thread has the states behind `np.random` and `random` in jitted code."""
    helpers = sys.modules.get("numba._helperlib")
    return [helpers.rnd_get_np_state_ptr(), helpers.rnd_get_py_state_ptr()] if helpers else []


@contextmanager
def held() -> Iterator[None]:
    """Make the other threads that would seed them wait until a block ends."""
    try:  # not `with lock`, at whose edges Ctrl-C can leave it held, on Python 3.14
        _lock.acquire()
        yield
    finally:
        try:  # noqa: SIM105, since Ctrl-C could come in a call before the release
            _lock.release()
        except RuntimeError:  # the wait for it was interrupted
            pass


@contextmanager
def restored() -> Iterator[ExitStack]:
    """Put all of them back after a block, unless that empties the stack which it is given."""
    with held(), ExitStack() as stack:
        stack.callback(np.random.set_state, np.random.get_state(legacy=False))
        stack.callback(_legacy.set_bit_generator, _legacy.get_bit_generator())
        stack.callback(random.setstate, random.getstate())
        for generator in _torch_generators():
            stack.callback(generator.set_state, generator.get_state())
        for address in _numba_addresses():
            saved = ctypes.string_at(address, NUMBA_STATE_BYTES)
            stack.callback(ctypes.memmove, address, saved, len(saved))
        yield stack


@contextmanager
def seeded(draw_words: Callable[[tuple[int, int]], NDArray[np.int64]]) -> Iterator[None]:
    """Seed all of them for a block. What each is given is frozen: see docs/stability.md."""
    with restored():
        for_numpy, for_python, for_torch, *for_numba = draw_words((SEEDS, SEED_WORDS)).astype("<u4")
        if type(_legacy.get_bit_generator()) is not np.random.MT19937:
            _legacy.set_bit_generator(np.random.MT19937(0))
        np.random.seed(for_numpy)
        random.seed(int.from_bytes(for_python, "little"))
        for number, generator in enumerate(_torch_generators()):
            generator.manual_seed((int.from_bytes(for_torch[:2], "little") + number) % 2**64)
        for address, words in zip(_numba_addresses(), for_numba, strict=False):
            sys.modules["numba._helperlib"].rnd_seed(address, words.tobytes())
        yield


@functools.lru_cache(1)
def _end_of_twister(bits: Any) -> Any:
    """Return the last word of a state of NumPy's MT19937, and its place in the words."""
    return (ctypes.c_char * 8).from_address(bits.ctypes.state_address + TWISTER_BYTES - 4)


@functools.lru_cache(64)
def _start_of_twister(address: int) -> Any:
    """Return the start of a state of Python's or Numba's: its place in the words, and two words."""
    return (ctypes.c_char * 12).from_address(address)


_PYTHONS = _start_of_twister(id(random._inst) + object.__basicsize__)


def glance() -> Glance:
    """Look at each generator. That may be done at every step, so it reads few of their bytes."""
    bits = _legacy.get_bit_generator()
    numpys = _end_of_twister(bits).raw if type(bits) is np.random.MT19937 else repr(bits.state)
    torchs = "torch" in sys.modules and [
        g.get_state().numpy().tobytes() for g in _torch_generators()
    ]
    numbas = [_start_of_twister(address).raw for address in _numba_addresses()]
    return numpys, _PYTHONS.raw, torchs, numbas


def moved_since(before: Glance) -> list[str]:
    """Return the libraries whose generators have moved since a glance."""
    if (now := glance()) == before:
        return []
    return [
        name for name, old, new in zip(LIBRARIES, before, now, strict=True) if old and old != new
    ]
