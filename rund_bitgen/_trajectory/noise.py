"""The generator for each step."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._core.source import source_of
from .._generators.generator import Branches, ReversibleGenerator, copy_of_branch, default_rng

SPARES = 4


@contextmanager
def root_from(seed: Any) -> Iterator[ReversibleGenerator]:
    """Yield the generator whose branches are a run's noise. A block that raises takes no slot."""
    if isinstance(seed, Branches) and not isinstance(seed.position, int):
        raise TypeError("a run takes one branch as its seed, not many: use b[i]")
    parent = seed if isinstance(seed, Branches) else default_rng(seed)
    # A copy, which no checking() block watches: the comparison of states does its work.
    root = copy_of_branch(parent.branch())
    try:
        yield root
    except BaseException:
        parent.advance(-1)
        raise


class Noise:
    """Gives ``root.branch_at(n)``. Only one thread at a time may ask.

    Making a generator takes longer than a cheap step does. So the last few are kept, and one that
    nothing else refers to any more is started afresh.
    """

    def __init__(self, root: ReversibleGenerator) -> None:
        self.root = root
        self.spares: list[ReversibleGenerator] = []
        self.spare_at = source_of(root).spare_at

    def at(self, n: int) -> ReversibleGenerator:
        """Return the generator for step n."""
        noise: ReversibleGenerator | None = self.spare_at(self.spares, n)
        if noise is None:
            noise = self.root.branch_at(n)
            self.spares[:] = noise, *self.spares[: SPARES - 1]
        return noise

    def with_number(self, state: Any, n: int) -> tuple[int, Any, ReversibleGenerator]:
        """Return what `Trajectory.backwards` yields for step n."""
        return n, state, self.spare_at(self.spares, n) or self.at(n)
