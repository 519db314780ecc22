"""Compares shortcuts with definitions. At length: run it with [VALUES [REGIME...]].

Random words all but never fall on the edge of a sampler's decision. So this finds such words by
bisection, and makes branches whose side streams begin with them.
"""

import sys

import model
import numpy as np
from cases import each_kernel, method_of
from distributions import DISTRIBUTIONS

from rund_bitgen import _core, default_rng
from rund_bitgen._generators.generator import viewing
from rund_bitgen._generators.sources import BranchSource

# Each shortcut, by the method that reaches it and the laws of its parameters.
REGIMES = {
    regime: (f"{name}_inv" if record.by_inversion and "by inversion" in regime else name, *laws)
    for name, record in DISTRIBUTIONS.items()
    for regime, laws in (record.regimes or {}).items()
}
# On a tape, a kernel makes these as it makes the words. Branches take other shortcuts.
BRANCHED = {
    f"{name}, from branches": REGIMES[name] for name in ("exponential", "normal", "uniform")
}
REGIMES |= BRANCHED


def defined(source, name, parameters, shape, **size):
    """Draw by the definition alone: on the scalar kernel, with arrays, which no table serves."""
    _core.select_kernel("scalar")
    try:
        return method_of(source, name)(*(np.broadcast_to(p, shape) for p in parameters), **size)
    finally:
        _core.select_kernel(_core.KERNEL)


def inverse(odd):
    """Modulo 2^64, by Newton's method."""
    found = odd
    for _ in range(5):
        found = found * (2 - odd * found)
    return found


def branches_with(first, second):
    """Return branches whose next side streams begin with these words."""
    mixed = (second ^ second >> 31 ^ second >> 62) * pow(0x94D049BB133111EB, -1, 2**64)
    seed = first + model.GOLDEN
    x = (mixed ^ mixed >> 27 ^ mixed >> 54) - (seed ^ seed >> 30) * 0xBF58476D1CE4E5B9
    word = first * inverse(x | 1)
    y = (word ^ word >> 48) * pow(model.A, -1, 2**64)
    fields = [x, y ^ y >> 32, x | 1, x, 0 * x]
    return viewing(BranchSource.holding(np.column_stack(fields), 1))


def edges(name, parameters, which, picker, first=None):
    """Return pairs of words either side of where the uniform in one of them changes the value."""
    count = 400 if first is None else first.size
    words = picker.integers(2**64, size=(2, count), dtype=np.uint64)
    low, high = np.sort(picker.integers(2**53, size=(2, count), dtype=np.uint64), axis=0)
    if first is not None:
        words[0], low[:], high[:] = first, 0, 2**53 - 1

    def values_at(uniforms):
        words[which] = uniforms << 11 | words[which] & 2047
        return defined(branches_with(*words), name, parameters, count)

    start = values_at(low)
    for _ in range(53):
        middle = (low + high) // 2
        unchanged = values_at(middle) == start
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)
    words = np.tile(words, 6)
    uniforms = np.concatenate([low - 2, low - 1, low, high, high + 1, high + 2])
    words[which] = uniforms << 11 | words[which] & 2047
    return words


def differences(regime, count, picker, arrays=False):
    """Return how many of `count` values differ on any kernel, at random parameters."""
    name, *laws = REGIMES[regime]
    parameters = [law(picker, count if arrays else None) for law in laws]
    seed = picker.integers(2**63)
    size = None if regime in BRANCHED else count

    def source():
        return default_rng(seed) if size else default_rng(seed).branch(count)

    expected = defined(source(), name, parameters, count, size=size).view(np.uint64)
    # A long run takes the other kernels one time in sixteen. They share the shortcuts' source.
    kernels = _core.KERNELS[: 1 if count > 10**5 and seed % 16 else None]
    return sum(
        np.count_nonzero(
            method_of(source(), name)(*parameters, size=size).view(np.uint64) != expected
        )
        for kernel in each_kernel()
        if kernel in kernels
    )


if __name__ == "__main__":
    values, count, total = int(float(sys.argv[1])) if sys.argv[1:] else 10**9, 125_000, 0
    for regime in sys.argv[2:] or REGIMES:
        picker = np.random.default_rng(2)
        calls = range(-(-values // count))
        wrong = sum(differences(regime, count, picker, arrays=call % 16 == 15) for call in calls)
        print(f"{regime}: {wrong} of {len(calls) * count:,} differ", flush=True)
        total += wrong
    sys.exit(1 if total else 0)
