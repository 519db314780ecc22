"""The exceptions that several parts of the package raise."""


class ReversalError(RuntimeError):
    """The way back does not match the way forwards.

    Inside `checking()`, a backward call did not repeat the forward one, or a call was never undone.
    In a `Trajectory`, a recomputed or undone state differs from the one that was kept.
    """

    __module__ = "rund_bitgen"


class OutOfRangeError(IndexError, ValueError):
    """A number that is no state's, or no step's."""


class AnotherRunError(ReversalError, ValueError):
    """A directory holds what another step or another `back` computed."""


class RefusedPartError(TypeError):
    """Some part of a state cannot be copied or saved."""
