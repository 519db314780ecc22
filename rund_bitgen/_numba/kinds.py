"""Our Numba types, and how their values are laid out.

Numba's caches pickle these classes by module and name, so neither may ever change.
"""

import pathlib
from hashlib import sha256
from typing import Any, NoReturn

from numba.core import types
from numba.core.errors import TypingError
from numba.core.imputils import lower_constant
from numba.extending import as_numba_type, models, register_model, typeof_impl

from .._core.linking import SOURCE_DIGEST
from .._core.source import source_of
from .._generators.brownian import BrownianPath, place_of
from .._generators.generator import Branches, ReversibleGenerator
from .._version import __version__

# Numba finds a cached function by its arguments' types. So our types' names hold a digest of the
# code that is generated here and of the C that it calls, and any change compiles a cache afresh.
_FILES = sorted(pathlib.Path(__file__).parent.rglob("*.py"))
REVISION = sha256(
    b"".join([SOURCE_DIGEST.encode(), *(f.read_bytes() for f in _FILES)])
).hexdigest()[:8]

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


class Path(Ours):
    """A `BrownianPath` whose answers have so many axes, or are floats."""

    def __init__(self, axes: int | None) -> None:
        self.axes = axes
        self.answer = types.float64 if axes is None else types.Array(types.float64, axes, "C")
        self.shape = types.Tuple([types.intp] * (axes or 0))
        super().__init__("BrownianPath" if axes is None else f"BrownianPath{axes}d")


GENERATOR, BRANCH, BRANCHES = One("ReversibleGenerator"), One("Branch"), Many("Branches")

OWNER_FIELDS = [
    ("meminfo", types.MemInfoPointer(types.voidptr)),
    ("parent", types.pyobject),  # which the meminfo owns; NULL if made in jitted code
    ("identity", types.int64),  # see identity.py
]


# `modulus` is an engine's m, which is 0 for a Rund128 and stays so. `time` and the address `used`
# say whether a view is stale: see csrc/sources/assigning.c.
TAPES_FIELDS = (*SOURCE_FIELDS, "workers", "time", "used", "modulus")


@register_model(One)
@register_model(Many)
class _TapesModel(models.StructModel):
    def __init__(self, manager: Any, kind: Tapes) -> None:
        fields = [(field, types.int64) for field in TAPES_FIELDS]
        if isinstance(kind, Many):  # what owns `indices`, if jitted code made them
            fields.append(("places", types.MemInfoPointer(types.voidptr)))
        super().__init__(manager, kind, OWNER_FIELDS + fields)


@register_model(Path)
class _PathModel(models.StructModel):
    def __init__(self, manager: Any, kind: Path) -> None:
        fields = [("address", types.int64), ("shape", kind.shape)]
        super().__init__(manager, kind, OWNER_FIELDS + fields)


@register_model(Cursor)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Cursor) -> None:
        members = [("branches", BRANCHES), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


@typeof_impl.register(ReversibleGenerator)
@typeof_impl.register(Branches)
@typeof_impl.register(BrownianPath)
def kind_of(value: object, context: Any = None) -> Ours | None:
    """Return the type of one of our objects."""
    if isinstance(value, BrownianPath):
        _, size = place_of(value)
        return Path(None if size is None else len(size))
    if isinstance(value, Branches):
        return BRANCH if source_of(value).single else BRANCHES
    return GENERATOR if isinstance(value, ReversibleGenerator) else None


as_numba_type.register(ReversibleGenerator, GENERATOR)
as_numba_type.register(Branches, BRANCHES)
as_numba_type.register(BrownianPath, Path(None))


@lower_constant(Ours)
def _refuse_a_global(context: Any, builder: Any, kind: Ours, value: Any) -> NoReturn:
    raise TypingError(
        f"a global or enclosed {kind.label} would be frozen into the compiled code: "
        "pass it as an argument"
    )
