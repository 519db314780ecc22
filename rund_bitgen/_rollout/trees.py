"""A state of tensors in tuples, lists and dicts, as a flat list and a tree to put them back in."""

import copy
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import torch

from .._states.parts import ATOMS


@dataclasses.dataclass(frozen=True)
class Place:
    """Stands in a tree for the tensor with this number."""

    number: int


def mapped(change: Callable[..., Any], tree: Any, *others: Any) -> Any:
    """Return a tree with each leaf changed. `change` also gets that leaf of each other tree."""
    if isinstance(tree, dict):
        new = copy.copy(tree)  # which keeps what else it has, such as a default
        for key, item in tree.items():
            new[key] = mapped(change, item, *(other[key] for other in others))
        return new
    if isinstance(tree, tuple | list):
        items = [mapped(change, *each) for each in zip(tree, *others, strict=True)]
        return type(tree)(*items) if hasattr(tree, "_fields") else type(tree)(items)
    return change(tree, *others)


def flattened(state: Any) -> tuple[Any, list[Any]]:
    """Return a state's tree and its tensors. One that comes twice has one number."""
    tensors: list[Any] = []
    places: dict[int, Place] = {}

    def place_of(leaf: Any) -> Any:
        if type(leaf) in ATOMS:
            return leaf
        if not isinstance(leaf, torch.Tensor):
            raise TypeError(
                "a state must be made of tensors, numbers and None, in tuples, lists and dicts, "
                f"but this one holds a {type(leaf).__name__}: use torch.tensor() on it"
            )
        if id(leaf) not in places:
            places[id(leaf)] = Place(len(tensors))
            tensors.append(leaf)
        return places[id(leaf)]

    return mapped(place_of, state), tensors


def rebuilt(tree: Any, tensors: Sequence[Any]) -> Any:
    """Return the state again."""
    return mapped(lambda leaf: tensors[leaf.number] if type(leaf) is Place else leaf, tree)


def leaves_of(tree: Any) -> list[Any]:
    """Return the leaves of a tree or a state, in order."""
    leaves: list[Any] = []
    mapped(leaves.append, tree)
    return leaves


def numbers_in(tree: Any) -> list[int]:
    """Return the number of the tensor at each place of a tree."""
    return [leaf.number for leaf in leaves_of(tree) if type(leaf) is Place]
