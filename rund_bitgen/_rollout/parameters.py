"""The tensors that a step may use, and those that some steps did use."""

import weakref
from collections.abc import Container, Iterable, Sequence
from typing import Any

import torch

from .._states.fingerprints import fingerprint
from .graphs import address_of, edge_of

UNLISTED = (
    "{steps} used a tensor that needs a gradient and is not in `params` ({what}). List it there, "
    "or its module, or else detach it"
)


class Parameters:
    """Those of `params`, and of `step` if it is a module or a module's method."""

    def __init__(self, step: Any, params: Any) -> None:
        alone = isinstance(params, torch.Tensor | torch.nn.Module)
        if not alone and not isinstance(params, Iterable):
            raise TypeError(
                f"params must be a list of modules and tensors, not {type(params).__name__}"
            )
        listed = [params] if alone else [*params]
        for each in listed:
            if not isinstance(each, torch.Tensor | torch.nn.Module):
                raise TypeError(
                    f"params must hold modules and tensors, not a {type(each).__name__}"
                )
        roots = [
            x for x in (getattr(step, "__self__", step), *listed) if isinstance(x, torch.nn.Module)
        ]
        self.modules = _distinct(module for root in roots for module in root.modules())
        tensors = [each for each in listed if isinstance(each, torch.Tensor)]
        self.all = _distinct([*tensors, *(p for root in roots for p in root.parameters())])
        self.tensors = [tensor for tensor in self.all if tensor.requires_grad]
        self._leaves = {id(tensor) for tensor in self.tensors if tensor.is_leaf}
        self._edges = {edge_of(tensor): id(tensor) for tensor in self.tensors if not tensor.is_leaf}

    def mark(self) -> tuple[list[int], int]:
        """Return what changes if a parameter does, even through its ``.data``."""
        versions = [0 if tensor.is_inference() else tensor._version for tensor in self.all]
        return versions, fingerprint([tensor.detach() for tensor in self.all])

    def storages(self) -> set[int]:
        """Return the addresses of the parameters' memory."""
        return {address_of(tensor) for tensor in self.all}

    def trace(self, outputs: Sequence[Any], entrances: Container[Any], since: int) -> "Trace":
        """Follow the graph of some steps, which has the nodes after `since`, to its beginning."""
        trace, edges = Trace(), [edge_of(x) for x in outputs if x.requires_grad]
        seen = {None}
        for edge in edges:  # which grows
            if self._edges and edge in self._edges:
                trace.used.add(self._edges[edge])
            elif (node := edge[0]) not in seen and node not in entrances:
                seen.add(node)
                if node._sequence_nr() < since:
                    trace.older.append(f"it came from {node.name()}")
                elif following := node.next_functions:
                    edges += following
                elif id(leaf := getattr(node, "variable", None)) in self._leaves:
                    trace.used.add(id(leaf))
                elif leaf is not None:
                    trace.other_leaves.append(weakref.ref(leaf))
        return trace


class Trace:
    """Where the graph of some steps begins."""

    def __init__(self) -> None:
        self.used: set[int] = set()  # the ids of parameters
        self.older: list[str] = []  # what else was computed before those steps
        self.other_leaves: list[weakref.ref[Any]] = []

    def unlisted(self) -> str | None:
        """Return words for a tensor that should have been listed. Let the graph go first.

        A leaf that has died with the graph was the step's own, as for a force found by autograd.
        """
        alive = [leaf for reference in self.other_leaves if (leaf := reference()) is not None]
        return next(iter([*self.older, *(f"its shape is {tuple(x.shape)}" for x in alive)]), None)


def _distinct(items: Iterable[Any]) -> list[Any]:
    return [*{id(item): item for item in items}.values()]
