"""Makes Numba refuse a `ReversibleGenerator`. Numba finds `init` through an entry point."""

from typing import NoReturn

from ._generator import ReversibleGenerator


def init() -> None:
    """Register the refusal."""
    from numba.core.errors import TypingError
    from numba.extending import typeof_impl

    def refuse(value: object, context: object) -> NoReturn:
        raise TypingError(
            "a ReversibleGenerator cannot be used in jitted code: Numba would run its own "
            "samplers, which do not reverse. Pass rng.substream() instead, or a plain "
            "numpy.random.Generator(rng.bit_generator) for uniforms alone"
        )

    typeof_impl.register(ReversibleGenerator)(refuse)
