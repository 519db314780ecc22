"""The generator for each step."""

from .._core.source import source_of
from .._generator import ReversibleGenerator

SPARES = 4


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
