"""A state that is cut off from the graph before it, as a checkpoint holds it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import torch
from torch.autograd import forward_ad

from .._states import States
from .._states.comparing import Comparison, compare
from .._states.fingerprints import fingerprint
from .graphs import address_of, sources_among
from .surroundings import Surroundings
from .trees import flattened, rebuilt

TENSOR_BYTES = 500  # roughly, beside its elements


class Cut(NamedTuple):
    """The tree is of a pair: the user's state, and the buffers that steps have bound anew."""

    tree: Any
    tensors: list[Any]  # copies, with no graph
    need_gradients: list[bool]
    buffers: list[Any]  # what steps have written into the modules' own buffers
    are_tied: list[bool]  # whether each tensor shared its memory with another
    sources: list[tuple[int, ...]]  # the others from which each was derived


def cut_at(state: Any, surroundings: Surroundings) -> tuple[Cut, list[Any]]:
    """Return a state without its graph, and its own tensors."""
    tree, tensors = flattened((state, surroundings.rebound_buffers()))
    if any(forward_ad.unpack_dual(x).tangent is not None for x in tensors):
        raise NotImplementedError(
            "a rollout would lose the tangent of a dual tensor. Forward-mode differentiation keeps "
            "no graph, so use a plain loop for it"
        )
    addresses = [*map(address_of, tensors)]
    counts = Counter([*addresses, *surroundings.buffer_addresses])
    are_tied = [bool(address) and counts[address] > 1 for address in addresses]
    copies, needs = [copy_of(x.detach()) for x in tensors], [x.requires_grad for x in tensors]
    buffers = surroundings.written_buffers()
    return Cut(tree, copies, needs, buffers, are_tied, sources_among(tensors)), tensors


def copy_of(tensor: Any) -> Any:
    """Return a copy with the same strides, on which rounding may depend."""
    if tensor.layout is not torch.strided or tensor.is_contiguous() or 0 in tensor.stride():
        return tensor.clone()
    return tensor.new_empty_strided(tensor.shape, tensor.stride()).copy_(tensor)


def _meaning(cut: Cut) -> Any:
    state, rebound = rebuilt(cut.tree, cut.tensors)
    is_alone = not rebound and all(buffer is None for buffer in cut.buffers)
    return state if is_alone else {"state": state, "buffers": [rebound, cut.buffers]}


class Cuts(States):
    """Nothing changes a `Cut`, so each serves as its own copy."""

    def __init__(self) -> None:
        super().__init__()
        # The checker hears of no objects, so it makes a mark of every state that it is shown.
        self.fingerprint = lambda cut: fingerprint(_meaning(cut))
        self.short_fingerprint = lambda cut: fingerprint(_meaning(cut)) % 2**32

    def copy_and_measure(self, state: Cut) -> tuple[Cut, int]:
        """Return it, and its bytes."""
        held = [*state.tensors, *(buffer for buffer in state.buffers if buffer is not None)]
        return state, sum(TENSOR_BYTES + x.numel() * x.element_size() for x in held) or 1

    def compare(
        self, found: Cut, kept: Cut, rtol: float | None, other_end: Any = None, name: str = "state"
    ) -> Comparison:
        """Compare the two as the user's step saw them."""
        return compare(_meaning(found), _meaning(kept), rtol, other_end and _meaning(other_end))


class Steps:
    """Whether a block's steps are running, as against its way back."""

    are_running = True


class _Entrance(torch.autograd.Function):  # type: ignore[misc]
    """Copies a tensor of a cut, and has a link to each thing that it derived from.

    No gradient goes along those links. They are there so that we hear if a step asks for one.
    """

    @staticmethod
    def forward(context: Any, steps: Steps, leaf: Any, *sources: Any) -> Any:
        context.steps, context.count = steps, len(sources)
        context.set_materialize_grads(False)
        return copy_of(leaf)

    @staticmethod
    def backward(context: Any, adjoint: Any) -> tuple[Any, ...]:
        if context.steps.are_running:
            raise RuntimeError(
                "a step takes a gradient that leads back through earlier steps, whose graph a "
                "rollout does not keep. That is so if one member of the state derives from "
                "another, or from a parameter. For a partial derivative, use torch.func.grad"
            )
        return None, adjoint, *[None] * context.count


def entered(cut: Cut, steps: Steps, parameters: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """Return a leaf for each tensor, and the copies of those that the steps are given."""
    pairs = zip(cut.tensors, cut.need_gradients, strict=True)
    leaves = [x.detach().requires_grad_(needs) for x, needs in pairs]
    copies: list[Any] = [None] * len(leaves)
    for number in sorted(range(len(leaves)), key=lambda number: len(cut.sources[number])):
        if leaves[number].requires_grad and torch.is_grad_enabled():
            sources = (copies[source] for source in cut.sources[number])
            copies[number] = _Entrance.apply(steps, leaves[number], *sources, *parameters)
        else:
            with torch.inference_mode(False), torch.no_grad():  # so that it counts its changes
                copies[number] = copy_of(leaves[number])
    return leaves, copies
