"""The table of distributions: each row of csrc/samplers/table.h, with its method's signature."""

from collections.abc import Sequence
from inspect import Signature, signature
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.binding import text
from .._core.table import DISTRIBUTIONS, OPTIONS, all_valid
from .methods import Univariate


class Row(NamedTuple):
    """One method. Its arguments are its parameters, then `size`, and then its options."""

    name: str
    signature: Signature
    parameters: dict[str, type[np.generic]]  # and the types that the sampler takes them in
    dtype: type[np.generic]  # of the result, unless an option gives another
    native: Any  # the `rund_distribution`
    has_weights: bool  # whether its parameter has a last axis of its own

    def shape_of(self, parameter: Any) -> tuple[int, ...]:
        """Return the axes of a parameter that broadcast."""
        return tuple(np.shape(parameter)[: -1 if self.has_weights else None])

    @property
    def needs(self) -> str:
        """What the table's rules ask of the parameters, in words, or "" if there are none."""
        rules = [text(rule.text) for rule in self.native.rules if rule]
        each = [f"{name} {rule}" for name, rule in zip(self.parameters, rules, strict=True) if rule]
        if relation := text(self.native.relation):
            each.append(relation)
        return f"{self.name} needs {', '.join(each)}" if rules else ""

    def checked_method(self, word: object) -> str:
        """Return the option `method` as "inv" or as its usual word."""
        usual = text(self.native.default_method_word)
        if isinstance(word, str) and word in (usual, "inv"):
            return str(word)
        if self.name == "standard_exponential":  # as in NumPy, where any other word means this
            return "inv"
        raise ValueError(f'method={word!r} is unknown: choose "{usual}" or "inv"')

    def check_rules(self, parameters: Sequence[NDArray[Any]]) -> None:
        """Raise if the table's rules refuse any of these parameters, which are in its types."""
        if not all_valid(self.native, np.broadcast_arrays(*parameters)):
            raise ValueError(self.needs)


def _row(name: str, native: Any) -> Row:
    _self, *arguments = signature(getattr(Univariate, name)).parameters.values()
    names = [argument.name for argument in arguments]
    types = [_TYPES[rule.type] for rule in native.rules if rule]
    options = [option for option, flag in OPTIONS.items() if native.options & flag]
    if names[len(types) :] != ["size", *options]:
        raise ImportError(f"the signature of {name} does not match its row; rebuild the C core")
    parameters = dict(zip(names, types, strict=False))
    has_weights = any(rule.type == b"w" for rule in native.rules if rule)
    return Row(name, Signature(arguments), parameters, _TYPES[native.result], native, has_weights)


_TYPES: dict[bytes, type[np.generic]] = {
    b"d": np.float64,
    b"w": np.float64,
    b"q": np.int64,
    b"b": np.int64,
}
_NATIVE = {text(native.name): native for native in DISTRIBUTIONS}
TABLE = {name: _row(name, _NATIVE[name]) for name in vars(Univariate) if not name.startswith("_")}
