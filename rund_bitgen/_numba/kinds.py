"""Our three Numba types, which share one form: a `rund_source` and what keeps it alive."""

from typing import Any, NoReturn

from numba.core import types
from numba.core.errors import TypingError
from numba.core.imputils import lower_constant
from numba.extending import as_numba_type, models, register_model, typeof_impl

from .. import __version__
from .._branches import Branches, source_of
from .._generator import ReversibleGenerator

# A cached function is found by its types' names. Raise this with any change to the code that is
# generated here or to the C that it calls, so that users' caches are compiled afresh.
REVISION = 2

SOURCE_FIELDS = ("engine", "groups", "start", "step", "count", "indices")


class Ours(types.Type):
    """Any of our types."""

    def __init__(self, label: str) -> None:
        self.label = label
        super().__init__(f"{label}[rund-bitgen {__version__}/{REVISION}]")


class Tapes(Ours):
    """A generator, or branches."""


class One(Tapes):
    """A generator, or a single branch."""


class Many(Tapes, types.IterableType):
    """`Branches`, or a view of several."""

    @property
    def iterator_type(self) -> "Cursor":
        """The type of a loop over the branches."""
        return Cursor()


class Cursor(types.SimpleIteratorType):
    """The state of a loop over `Branches`."""

    def __init__(self) -> None:
        super().__init__(f"iter({BRANCHES})", BRANCH)


GENERATOR, BRANCH, BRANCHES = One("ReversibleGenerator"), One("Branch"), Many("Branches")


@register_model(One)
@register_model(Many)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: Tapes) -> None:
        members = [
            ("meminfo", types.MemInfoPointer(types.voidptr)),
            ("parent", types.pyobject),  # which the meminfo owns; NULL if made in jitted code
            *((field, types.int64) for field in (*SOURCE_FIELDS, "workers")),
        ]
        super().__init__(manager, kind, members)


@register_model(Cursor)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Cursor) -> None:
        members = [("branches", BRANCHES), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


@typeof_impl.register(ReversibleGenerator)
def _type_of_generator(value: ReversibleGenerator, context: Any) -> Tapes:
    return GENERATOR


@typeof_impl.register(Branches)
def _type_of_branches(value: Branches, context: Any) -> Tapes:
    return BRANCH if source_of(value).single else BRANCHES


as_numba_type.register(ReversibleGenerator, GENERATOR)
as_numba_type.register(Branches, BRANCHES)


@lower_constant(Tapes)
def _refuse_a_global(context: Any, builder: Any, kind: Tapes, value: Any) -> NoReturn:
    raise TypingError(
        f"a global or enclosed {kind.label} would be frozen into the compiled code: "
        "pass it as an argument"
    )
