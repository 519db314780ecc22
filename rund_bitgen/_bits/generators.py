"""The three bit generators, which differ in their recurrence and in how they are seeded."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.random import SeedSequence
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

from .._arguments import check_index
from .base import ReversibleBitGenerator
from .engine import Engine
from .recurrence import RUND, Recurrence
from .seeds import seed_seq_at
from .state import State, with_full_period

Seed: TypeAlias = (
    int | np.integer[Any] | Sequence[int] | NDArray[np.integer[Any]] | ISeedSequence | None
)


class Rund128(ReversibleBitGenerator):
    """The recurrence at m = 2**64, with the DXSM output function: the one for real work.

    Its period is 2**128. It is not for cryptography.

    Parameters
    ----------
    seed : None, int, sequence of ints or SeedSequence, optional
        As for NumPy's bit generators. None takes fresh entropy from the system.

    Notes
    -----
    **Compatibility guarantee.** For one seed, its 64-bit words and doubles are those of
    `numpy.random.PCG64DXSM`, in every release. A 32-bit draw differs: it takes a whole slot.

    Examples
    --------
    >>> import numpy as np
    >>> from rund_bitgen import Rund128
    >>> bits = Rund128(1)
    >>> word = bits.random_raw()
    >>> word == np.random.PCG64DXSM(1).random_raw() == bits.reverse().random_raw()
    True
    """

    __module__ = "rund_bitgen"  # so that pickles name no private module
    _is_128 = True

    def __init__(self, seed: Seed = None) -> None:
        engine = Engine()
        if type(seed) is int and 0 <= seed < 2**64:  # a SeedSequence would take most of the time
            engine.seed(seed)
            super().__init__(seed, engine)
        else:
            seed_seq = _seed_seq(seed)
            engine.seed(np.ascontiguousarray(seed_seq.generate_state(4, np.uint64)))
            super().__init__(seed_seq, engine)


class RundBitGen(ReversibleBitGenerator):
    """The Hoovers' `rund`, exactly, which is also SLATEC's `RAND`: to reproduce and to teach.

    It repeats after 4,194,304 draws and fails 14 of SmallCrush's 15 statistics. For real work, use
    `Rund128`.

    Parameters
    ----------
    seed : None, int, sequence of ints or SeedSequence, optional
        As for NumPy's bit generators. None takes fresh entropy from the system.
    start : (int, int), optional
        The words x and y, each from 0 to 2047, in place of a seed. The paper starts at (0, 0).

    Notes
    -----
    **Compatibility guarantee.** A seed or a start gives the same stream in every release.

    Examples
    --------
    >>> import numpy as np
    >>> from rund_bitgen import RundBitGen
    >>> np.random.Generator(RundBitGen(start=(0, 0))).random(3).round(8).tolist()
    [0.0004127, 0.67508364, 0.16147542]
    """

    __module__ = "rund_bitgen"
    _only_rund = True

    def __init__(self, seed: Seed = None, *, start: tuple[int, int] | None = None) -> None:
        super().__init__(*_origin(RUND, seed, start))

    @classmethod
    def _read(cls, saved: object) -> State:
        state = super()._read(saved)
        if state.recurrence != RUND:
            raise ValueError(
                f"state's parameters {state.recurrence} are not rund's; use CoupledLCG"
            )
        return state


class CoupledLCG(ReversibleBitGenerator):
    """Any recurrence of rund's family that has the full period, m**2.

    Its statistical quality is that of the parameters you choose.

    Parameters
    ----------
    seed : None, int, sequence of ints or SeedSequence, optional
        As for NumPy's bit generators. None takes fresh entropy from the system.
    recurrence : Recurrence
        It has no default, because Dask and SciPy rebuild generators as ``type(g)(seed)`` and
        would silently lose it.
    start : (int, int), optional
        The words x and y, each from 0 to m - 1, in place of a seed.

    Notes
    -----
    **Compatibility guarantee.** A recurrence with a seed or a start gives the same stream in
    every release.

    Examples
    --------
    >>> from rund_bitgen import CoupledLCG, Recurrence
    >>> CoupledLCG(recurrence=Recurrence(4, 1, 9), start=(0, 0)).random_raw(5).tolist()
    [1, 5, 21, 4, 17]
    """

    __module__ = "rund_bitgen"

    def __init__(
        self, seed: Seed = None, *, recurrence: Recurrence, start: tuple[int, int] | None = None
    ) -> None:
        super().__init__(*_origin(with_full_period(recurrence), seed, start))

    def _child(self, seed_seq: Any) -> Self:
        return type(self)(seed_seq, recurrence=with_full_period(self._engine.snapshot().recurrence))


def _seed_seq(seed: Any) -> Any:
    return seed if isinstance(seed, ISeedSequence) else SeedSequence(seed)


def _origin(recurrence: Recurrence, seed: Seed, start: Any) -> tuple[ISeedSequence, Engine]:
    m = recurrence.m
    if start is None:
        seed_seq = _seed_seq(seed)
        x, y = (int(word) % m for word in seed_seq.generate_state(2, np.uint64))
        return seed_seq, Engine.at(State(recurrence, x, y))
    if seed is not None:
        raise ValueError("seed and start both set the state: give only one")
    try:
        x, y = start
    except (TypeError, ValueError) as error:
        raise type(error)(f"start must be a pair of integers (x, y), not {start!r}") from None
    state = State(recurrence, check_index("start's x", x, m), check_index("start's y", y, m))
    return seed_seq_at(state), Engine.at(state)
