"""A state of tensors in tuples, lists and dicts, as a flat list and a shape to put them back in."""

from collections.abc import Callable, Sequence
from typing import Any

import torch


def _mapped(tree: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(tree, dict):
        return type(tree)({key: _mapped(item, change) for key, item in tree.items()})
    if isinstance(tree, tuple | list):
        items = [_mapped(item, change) for item in tree]
        return type(tree)(*items) if hasattr(tree, "_fields") else type(tree)(items)
    return change(tree)


def flattened(state: Any, *, merging: bool = True) -> tuple[Any, list[Any]]:
    """Return a state with a number in place of each tensor, and the tensors.

    With `merging`, a tensor that comes twice has one number.
    """
    tensors: list[Any] = []
    numbers: dict[int, int] = {}

    def number(tensor: Any) -> int:
        if not isinstance(tensor, torch.Tensor):
            raise TypeError(
                "a state must be a tensor, or tuples, lists and dicts of them, but this one holds "
                f"a {type(tensor).__name__}: use torch.tensor() on it"
            )
        if not merging or id(tensor) not in numbers:
            numbers[id(tensor)] = len(tensors)
            tensors.append(tensor)
        return numbers[id(tensor)]

    return _mapped(state, number), tensors


def rebuilt(tree: Any, tensors: Sequence[Any]) -> Any:
    """Return the state again."""
    return _mapped(tree, tensors.__getitem__)
