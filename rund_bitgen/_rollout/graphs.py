"""Walks over autograd's graph: where it begins, what it holds, and what derives from what."""

from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import torch

from .._states.parts import for_each_class

NODE_BYTES = 1000  # roughly, beside the tensors that it saves

Edge: TypeAlias = tuple[Any, int]  # a node, and which of its results


def edge_of(tensor: Any) -> Edge:
    """Return where a tensor's gradient goes."""
    if tensor.grad_fn is not None:
        return tensor.grad_fn, tensor.output_nr
    edge: Edge = torch.autograd.graph.get_gradient_edge(tensor)[:2]
    return edge


def next_node_number() -> int:
    """Return a number that is above that of every node of autograd so far, on this thread."""
    with torch.enable_grad():
        return int(torch.empty(0, requires_grad=True).view(0).grad_fn._sequence_nr())


def address_of(tensor: Any) -> int:
    """Return the address of the memory that a tensor is a view of, or 0."""
    return int(tensor.untyped_storage().data_ptr()) if tensor.layout is torch.strided else 0


def nodes_behind(tensors: Iterable[Any], since: int = 0) -> Iterator[Any]:
    """Yield each node that some tensors came from, but not beyond the one numbered `since`."""
    nodes, seen = [tensor.grad_fn for tensor in tensors], {None}
    for node in nodes:  # which grows
        if node not in seen and node._sequence_nr() >= since:
            seen.add(node)
            yield node
            nodes += (following for following, _ in node.next_functions)


def sources_among(tensors: Sequence[Any]) -> list[tuple[int, ...]]:
    """Return for each tensor the numbers of the others that it derives from."""
    needing = [x for x in tensors if x.requires_grad]
    if len(needing) < 2 or not torch.is_grad_enabled():
        return [()] * len(tensors)
    numbers = {edge_of(x): number for number, x in enumerate(tensors) if x.requires_grad}
    since = min(0 if x.is_leaf else x.grad_fn._sequence_nr() for x in needing)
    edges = ({e for node in nodes_behind([x], since) for e in node.next_functions} for x in tensors)
    return [tuple(sorted(numbers[edge] for edge in numbers.keys() & each)) for each in edges]


@for_each_class
def _saving_attributes(kind: type) -> list[str]:
    names = [name for name in dir(kind) if name.startswith("_raw_saved_")]
    if hasattr(torch._C._autograd.SavedTensor, "data"):
        return names
    # Older releases show a saved tensor only by unpacking it.
    return [name[5:] if name == "_raw_saved_tensors" else name[4:] for name in names]


def bytes_held(tensors: Sequence[Any], since: int, known: Container[int]) -> int:
    """Return the bytes of the graph of some steps, less the memory at `known` addresses.

    Hooks on saved tensors would be the usual way to tell, but `torch.func` will not run under them.
    """
    sizes, nodes = dict[int, int](), [*nodes_behind(tensors, since)]
    for node in nodes:
        for name in _saving_attributes(type(node)):
            try:
                saved = getattr(node, name)
                saved = saved if isinstance(saved, tuple) else [saved]
                held = (each.data for each in saved if each is not None)
                storages = {address_of(x): x for x in held if isinstance(x, torch.Tensor)}
            except RuntimeError:  # the step has run backwards through it, or it has no memory
                continue
            sizes |= {at: x.untyped_storage().nbytes() for at, x in storages.items() if at}
    return NODE_BYTES * len(nodes) + sum(size for at, size in sizes.items() if at not in known)
