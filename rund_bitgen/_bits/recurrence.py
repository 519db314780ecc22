"""The mathematics of Ricci-Tersenghi, arXiv:1305.1805, in pure Python and in his letters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import gcd
from typing import Any

from .._arguments import check_index, check_integer


@dataclass(frozen=True, init=False, repr=False)
class Recurrence:
    """Two coupled congruential maps, and their inverse.

    ::

        forwards    x' = a x + b (mod m)     y' = a y + f(x) (mod m)
        backwards   x  = c x' + d (mod m)    y  = c (y' - f(x)) (mod m)

    A recurrence is immutable, hashable and picklable.

    Parameters
    ----------
    a, b : int
        From 0 to m - 1. `a` must share no factor with `m`.
    m : int
        From 2 to 2**32, or to 2**20 with `f`.
    k : int, optional
        From 0 to m - 1. Sets f(x) = k x + (a x + b) div m.
    f : callable or sequence of m ints, optional
        Any other f, in place of `k`. It is tabulated once, and kept as a tuple modulo m.

    Examples
    --------
    >>> from rund_bitgen import Recurrence
    >>> rund = Recurrence(1029, 1731, 2048, k=1536)
    >>> rund.c, rund.d, rund.full_period
    (205, 1497, True)
    >>> rund.step(1731, 0), rund.unstep(1170, 1382)
    ((1170, 1382), (1731, 0))
    """

    __module__ = "rund_bitgen"  # so that pickles name no private module

    a: int
    b: int
    m: int
    k: int
    f: tuple[int, ...] | None

    def __init__(
        self,
        a: int,
        b: int,
        m: int,
        k: int = 0,
        f: Callable[[int], int] | Sequence[int] | None = None,
    ) -> None:
        if vars(self):
            raise TypeError("a Recurrence is immutable; make a new one")
        m = check_integer("m", m)
        if not 2 <= m <= 2**32:
            raise ValueError(f"m={m} is out of range: from 2 to 2**32 (Rund128 has m = 2**64)")
        if f is not None and m > 2**20:
            raise ValueError(f"m={m} is too large to tabulate f: use m <= 2**20, or k for f")
        a = check_integer("a", a)
        if (factor := gcd(a, m)) != 1:
            raise ValueError(
                f"a={a} has no inverse modulo m={m} (they share the factor {factor}), "
                "so the generator cannot run backwards"
            )
        a, b, k = check_index("a", a, m), check_index("b", b, m), check_index("k", k, m)
        if k and f is not None:
            raise ValueError(f"k={k} and f both define the function f(x): give only one")
        vars(self).update(a=a, b=b, m=m, k=k, f=None if f is None else _tabulate(f, m))

    @cached_property
    def c(self) -> int:
        """The multiplier of the reverse step, 1/a (mod m)."""
        return pow(self.a, -1, self.m)

    @cached_property
    def d(self) -> int:
        """The increment of the reverse step, -c b (mod m)."""
        return -self.c * self.b % self.m

    def _f(self, x: int) -> int:
        return self.k * x + (self.a * x + self.b) // self.m if self.f is None else self.f[x]

    def step(self, x: int, y: int) -> tuple[int, int]:
        """Return the state after (x, y)."""
        x, y = check_index("x", x, self.m), check_index("y", y, self.m)
        return (self.a * x + self.b) % self.m, (self.a * y + self._f(x)) % self.m

    def unstep(self, x: int, y: int) -> tuple[int, int]:
        """Return the state before (x, y)."""
        x, y = check_index("x", x, self.m), check_index("y", y, self.m)
        x = (self.c * x + self.d) % self.m
        return x, self.c * (y - self._f(x)) % self.m

    @property
    def full_period(self) -> bool:
        """Whether it visits all m**2 states."""
        return self._period_fault is None

    @cached_property
    def _period_fault(self) -> str | None:
        """The first condition for a full period that fails."""
        a, b, m = self.a, self.b, self.m
        # Hull and Dobell's conditions, for x modulo m.
        if gcd(b, m) != 1:
            return f"b={b} must share no factor with m={m}"
        if pow(a - 1, m.bit_length(), m):
            return f"a - 1 = {a - 1} must be divisible by every prime factor of m={m}"
        if m % 4 == 0 and (a - 1) % 4:
            return f"a - 1 = {a - 1} must be divisible by 4, since m={m} is"
        if self.f is None:
            # The same for x + m y modulo m**2, which adds only this.
            if m % 2 == 0 and (excess := a + self.k * m - 1) % 4:
                return f"a + k m - 1 = {excess} must be divisible by 4, since m={m} is even"
            return None
        x = y = 0
        for _ in range(m):
            x, y = (a * x + b) % m, (a * y + self.f[x]) % m
        if gcd(y, m) != 1:
            return f"one lap of x from (0, 0) leaves y={y}, which must share no factor with m={m}"
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.a, self.b, self.m, self.k, self.f)

    def __repr__(self) -> str:
        if self.f is None:
            function = f"k={self.k}"
        else:
            function = f"f={self.f}" if self.m <= 16 else f"f=<table of {self.m}>"
        return f"Recurrence(a={self.a}, b={self.b}, m={self.m}, {function})"


def period_fault(recurrence: Recurrence) -> str | None:
    """Return the first condition for a full period that fails, in words."""
    return recurrence._period_fault


def _tabulate(f: object, m: int) -> tuple[int, ...]:
    if callable(f):
        values = [f(x) for x in range(m)]
    elif isinstance(f, Iterable) and not isinstance(f, str | Mapping | Set):
        values = list(islice(f, m + 1))
    else:
        raise TypeError(f"f must be a callable or a sequence of integers, not {type(f).__name__}")
    if len(values) != m:
        found = "more" if len(values) > m else len(values)
        raise ValueError(f"f must have one value for each x, m={m} in all, but has {found}")
    return tuple(check_integer("each value of f", value) % m for value in values)


RUND = Recurrence(1029, 1731, 2048, k=1536)
"""The Hoovers' generator."""
