"""The tensors that a step may use, and the gradient of some steps with respect to each."""

import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import torch

from .._states import States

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
        self._all = _distinct([*tensors, *(p for root in roots for p in root.parameters())])
        self.tensors = [tensor for tensor in self._all if tensor.requires_grad]
        self._leaves = {id(tensor) for tensor in self.tensors if tensor.is_leaf}
        self._derived = [tensor for tensor in self.tensors if not tensor.is_leaf]
        self._edges = {(tensor.grad_fn, tensor.output_nr): id(tensor) for tensor in self._derived}

    def mark(self) -> tuple[list[int], int]:
        """Return what changes if a parameter does, even through its ``.data``."""
        return [tensor._version for tensor in self._all], States().whole_fingerprint(self._all)

    def storages(self) -> set[int]:
        """Return the addresses of the parameters' memory."""
        return {address_of(tensor) for tensor in self._all}

    def trace(self, outputs: Sequence[Any], inputs: Sequence[Any], since: int) -> "Trace":
        """Follow the graph of some steps, which has the nodes after `since`, to its beginning."""
        trace, own = Trace(), {*map(id, inputs)}
        edges = [torch.autograd.graph.get_gradient_edge(x)[:2] for x in outputs if x.requires_grad]
        seen = {None}
        for edge in edges:  # which grows
            if self._edges and edge in self._edges:
                trace.used.add(self._edges[edge])
            elif (node := edge[0]) not in seen:
                seen.add(node)
                if node._sequence_nr() < since:
                    trace.older.append(f"it came from {node.name()}")
                elif following := node.next_functions:
                    edges += following
                elif id(leaf := getattr(node, "variable", None)) in self._leaves:
                    trace.used.add(id(leaf))
                elif leaf is not None and id(leaf) not in own:
                    trace.other_leaves.append(weakref.ref(leaf))
        trace.nodes = len(seen)
        return trace

    def gradients(self, outputs: list[Any], adjoints: list[Any], inputs: list[Any]) -> list[Any]:
        """Return the gradients for `inputs` and then for our tensors. Any may be None."""
        wanted = [*inputs, *self.tensors]
        if not outputs or not wanted:
            return [None] * len(wanted)
        # A derived tensor's own graph may be entered, and it must outlive this.
        retain = bool(self._derived)
        return [
            *torch.autograd.grad(outputs, wanted, adjoints, retain_graph=retain, allow_unused=True)
        ]

    @contextmanager
    def cut_off(self) -> Iterator[None]:
        """Make the parameters the end of the way back, and hide their hooks.

        The caller's own backward pass takes each one's whole gradient from there. If a block's
        share went on to a parameter that this one derives from, or to a hook, it would count twice.
        """
        with ExitStack() as stack:
            for tensor in self._derived:
                stack.enter_context(
                    tensor.grad_fn.register_prehook(lambda given: (None,) * len(given))
                )
                if tensor.retains_grad:
                    stack.callback(setattr, tensor, "grad", tensor.grad)
                    tensor.grad = None
            for hooks in filter(None, (tensor._backward_hooks for tensor in self.tensors)):
                stack.callback(hooks.update, dict(hooks))
                hooks.clear()
            yield


class Trace:
    """Where the graph of some steps begins."""

    def __init__(self) -> None:
        self.nodes = 0
        self.used: set[int] = set()  # the ids of parameters
        self.older: list[str] = []  # what else was computed before those steps
        self.other_leaves: list[weakref.ref[Any]] = []

    def unlisted(self) -> str | None:
        """Return words for a tensor that should have been listed. Let the graph go first.

        A leaf that has died with the graph was the step's own, as for a force found by autograd.
        """
        alive = [leaf for reference in self.other_leaves if (leaf := reference()) is not None]
        return next(iter([*self.older, *(f"its shape is {tuple(x.shape)}" for x in alive)]), None)


def next_node_number() -> int:
    """Return a number that is above that of every node of autograd so far, on this thread."""
    with torch.enable_grad():
        return int(torch.empty(0, requires_grad=True).view(0).grad_fn._sequence_nr())


def address_of(tensor: Any) -> int:
    """Return the address of the memory that a tensor is a view of, or 0."""
    return int(tensor.untyped_storage().data_ptr()) if tensor.layout is torch.strided else 0


def _distinct(items: Iterable[Any]) -> list[Any]:
    return [*{id(item): item for item in items}.values()]
