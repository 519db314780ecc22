"""Runs a block of steps under autograd, from a state that is cut off from all before it."""

from collections import Counter
from collections.abc import Callable, Container
from itertools import compress
from typing import Any, NamedTuple

import torch

from .._generators.generator import ReversibleGenerator
from .._states import States
from .._trajectory.messages import returned_none
from .._trajectory.stepping import Step
from .parameters import address_of, next_node_number
from .surroundings import Surroundings
from .trees import flattened, rebuilt

TENSOR_BYTES = 500  # roughly, beside its elements


class Cut(NamedTuple):
    """A state between two blocks, as a checkpoint holds it."""

    tree: Any
    tensors: list[Any]  # copies, with no graph
    need_gradients: list[bool]
    buffers: list[Any]
    are_tied: list[bool]  # whether each tensor shared its memory with another


class Cuts(States):
    """Nothing changes a `Cut`, so each serves as its own copy."""

    def copy_and_measure(self, state: Cut) -> tuple[Cut, int]:
        """Return it, and its bytes."""
        held = [*state.tensors, *(buffer for buffer in state.buffers if buffer is not None)]
        return state, sum(TENSOR_BYTES + x.numel() * x.element_size() for x in held) or 1


class Block(NamedTuple):
    """Some steps that have just run, with their graph."""

    inputs: list[Any]  # a leaf for each tensor of the first state
    outputs: list[Any]  # the tensors of the last state
    observed: dict[int, tuple[Any, list[Any]]]  # the trees and tensors of some, by their numbers
    end: Cut
    since: int  # the number of the last node before them

    def ends(self) -> list[Any]:
        """Return the tensors that a gradient may come back through."""
        return [*self.outputs, *(x for _, tensors in self.observed.values() for x in tensors)]


def cut_at(state: Any, buffers: list[Any]) -> tuple[Cut, list[Any]]:
    """Return a state without its graph, and its own tensors."""
    tree, tensors = flattened(state)
    addresses = [*map(address_of, tensors)]
    counts = Counter(addresses)
    are_tied = [bool(address) and counts[address] > 1 for address in addresses]
    copies = [copy_of(x.detach()) for x in tensors]
    return Cut(tree, copies, [x.requires_grad for x in tensors], buffers, are_tied), tensors


def run_block(
    step: Step,
    start: Cut,
    steps: range,
    noise_at: Callable[[int], ReversibleGenerator],
    surroundings: Surroundings,
    observed: Container[int],
) -> Block:
    """Run those steps. Of the states after them, hold on to those whose numbers are `observed`."""
    since = next_node_number() if torch.is_grad_enabled() else 0
    inputs = [
        x.detach().requires_grad_(needs)
        for x, needs in zip(start.tensors, start.need_gradients, strict=True)
    ]
    copies = [*map(copy_of, inputs)]
    tied = [(copy, copy._version) for copy in compress(copies, start.are_tied)]
    state, seen = rebuilt(start.tree, copies), {}
    del copies
    surroundings.load_buffers(start.buffers)
    with surroundings.autocast():
        for n in steps:
            surroundings.seed(n)
            try:
                state = step(state, noise_at(n), n)
            except Exception as error:
                error.add_note(f"This came from step at n={n} of a rollout.")
                raise
            if state is None:
                raise returned_none("step", n)
            if n + 1 in observed:  # copies, since the next step may work in place
                tree, tensors = flattened(state, merging=False)
                seen[n + 1] = tree, [tensor.clone() for tensor in tensors]
    if any(copy._version != version for copy, version in tied):
        raise RuntimeError(
            "step changes a tensor in place that shares its memory with another in the state, "
            "which a rollout cannot follow: make a new tensor, as x = x + y does"
        )
    end, outputs = cut_at(state, surroundings.buffers())
    return Block(inputs, outputs, seen, end, since)


def copy_of(tensor: Any) -> Any:
    """Return a copy with the same strides, on which rounding may depend."""
    if tensor.layout is not torch.strided or tensor.is_contiguous() or 0 in tensor.stride():
        return tensor.clone()
    return tensor.new_empty_strided(tensor.shape, tensor.stride()).copy_(tensor)
