"""One rollout: its way forwards, which keeps checkpoints, and its way back, a block at a time."""

from collections.abc import Container, Sequence
from math import ceil
from typing import Any, NamedTuple

import torch

from .._generators.generator import ReversibleGenerator
from .._trajectory.going_back import check_stretch, stretches_backwards
from .._trajectory.messages import steps_between
from .._trajectory.noise import Noise
from .._trajectory.replay import Replay
from .._trajectory.stepping import Model, Step
from .._trajectory.store import Store
from .blocks import Block, Cut, Cuts, copy_of, cut_at, run_block
from .heap import return_free_memory
from .parameters import UNLISTED, Parameters, address_of
from .surroundings import Surroundings
from .trees import flattened

GRAPH_BYTES = 32 * 10**6  # the most that a block's graph may hold, unless it is one step
NODE_BYTES = 1000  # roughly, beside the tensors that it saves
MEASURED_STEPS = 2  # the start may need no gradient, so the first step's graph may be too small
RTOL = 1e-6


class Result(NamedTuple):
    """A state, or a stack of states, without a graph."""

    tree: Any
    tensors: list[Any]
    need_gradients: list[bool]


class Blocks:
    """Moves a replay's states, which are `Cut`s, forwards: a step or a block at a time.

    Steps always run with a graph if the caller's did, since PyTorch may take another route without.
    """

    def __init__(
        self,
        step: Step,
        root: ReversibleGenerator,
        parameters: Parameters,
        surroundings: Surroundings,
        at: Container[int],
        top: int,
    ) -> None:
        self._step, self._noise, self._at, self._top = step, Noise(root), at, top
        self._parameters, self._surroundings = parameters, surroundings
        self._has_graph, self._reached = torch.is_grad_enabled(), 0
        self.observed: dict[int, Result] = {}
        self.used: dict[int, set[int]] = {}  # the parameters of each first run, by its last state
        self.last: tuple[int, int, Block] | None = None  # the way back begins with its graph
        self.are_large = False  # whether the graphs of two steps would be too much for a block

    def run(self, start: Cut, near: int, far: int, observed: Container[int]) -> Block:
        """Run the steps between two states."""
        if self.are_large:
            return_free_memory()
        with torch.set_grad_enabled(self._has_graph):
            return run_block(
                self._step, start, range(near, far), self._noise.at, self._surroundings, observed
            )

    def bytes_for_a_step(self, state: Cut, steps: int) -> int:
        """Run the first few steps as a trial, and return the most that the graph of one holds."""
        sizes: dict[int, int] = {}
        known, most = self._parameters.storages(), 1

        def measure(tensor: Any) -> Any:
            if (address := address_of(tensor)) and address not in known:
                sizes[address] = tensor.untyped_storage().nbytes()
            return tensor.detach()

        for n in range(min(steps, MEASURED_STEPS) if self._has_graph else 0):
            sizes.clear()
            with torch.autograd.graph.saved_tensors_hooks(measure, lambda tensor: tensor):
                block = self.run(state, n, n + 1, ())
            nodes = self._parameters.trace(block.ends(), block.inputs, block.since).nodes
            most, state = max(most, sum(sizes.values()) + NODE_BYTES * nodes), block.end
            del block
        return most

    def step(self, start: Cut, noise: ReversibleGenerator, n: int) -> Cut:
        """Return the state after step n."""
        return self.advance(start, n, n + 1, n + 1)[1]

    def advance(self, state: Cut, n: int, stop: int, searched: int) -> tuple[int, Cut]:
        """Return the state at `stop`. The first time, see that its graph begins where it should."""
        if stop <= self._reached:
            return stop, self.run(state, n, stop, ()).end
        block = self.run(state, n, stop, self._at)
        for number in block.observed:
            self.observed[number] = _without_graph(*block.observed[number])
        end, self._reached = block.end, stop
        if self._has_graph:
            trace = self._parameters.trace(block.ends(), block.inputs, block.since)
            if stop == self._top and not trace.other_leaves:
                self.last = n, stop, block
            del block
            if what := trace.unlisted():
                raise ValueError(UNLISTED.format(steps=steps_between(n, stop), what=what))
            self.used[stop] = trace.used
        return stop, end

    def takes(self, state: Cut) -> bool:
        """Say that a block can begin at any state."""
        return True


def _without_graph(tree: Any, tensors: list[Any]) -> Result:
    return Result(tree, [x.detach() for x in tensors], [x.requires_grad for x in tensors])


class Run:
    """Making one runs forwards, and leaves its `result`."""

    def __init__(
        self,
        step: Step,
        start: Any,
        root: ReversibleGenerator,
        steps: int,
        at: list[int] | None,
        parameters: Parameters,
        checkpoints: int | None,
        memory: int | None,
    ) -> None:
        self._parameters = parameters
        self._rows: dict[int, list[int]] = {}  # where in a stack each observed state goes
        for row, n in enumerate(at or ()):
            self._rows.setdefault(n, []).append(row)
        self._top = max(self._rows, default=steps)  # the last state that has a gradient
        tree, places = flattened(start, merging=False)
        self._surroundings = Surroundings(root, parameters.modules, [*places, *parameters.tensors])
        self._blocks = blocks = Blocks(
            step, root, parameters, self._surroundings, self._rows, self._top
        )
        cut, tensors = cut_at(start, self._surroundings.buffers())
        numbers = {id(tensor): number for number, tensor in enumerate(tensors)}
        self._start_numbers = [numbers[id(tensor)] for tensor in places]
        blocks.observed[0] = _without_graph(tree, places)

        states, self._mark = Cuts(), parameters.mark()
        model = Model(blocks.step, None, None, steps, RTOL, note=lambda *_: None)
        store = Store(states, 0, *states.copy_and_measure(cut))
        self._replay = Replay(
            model, root, store, checkpoints if torch.is_grad_enabled() else 2, memory
        )
        with self._surroundings.borrowed():
            step_bytes = blocks.bytes_for_a_step(cut, steps)
            blocks.are_large = step_bytes > GRAPH_BYTES // 2
            fitting = min(GRAPH_BYTES, memory or GRAPH_BYTES) // step_bytes
            # After the first step, which a replay takes alone, the blocks have equal lengths.
            rest = max(self._top - 1, 1)
            stepper, count = self._replay.stepper, ceil(rest / max(fitting, 1))
            stepper.stretches, stepper.stride = blocks, ceil(rest / count)
            end: Cut = self._replay.state_at(steps)
        if at is None:
            self.result = Result(end.tree, [*map(copy_of, end.tensors)], end.need_gradients)
        else:
            self.result = _stacked([blocks.observed[n] for n in at], at)
        blocks.observed.clear()
        self._surroundings.load_buffers(end.buffers)

    def backwards(self, adjoints: Sequence[Any], inputs: int) -> list[Any]:
        """Return the gradients for the start's `inputs` tensors, and then for the parameters."""
        parameters = self._parameters
        if parameters.mark() != self._mark:
            raise RuntimeError(
                "a parameter has changed since the rollout began, so its steps cannot be run "
                "again: call backward() before the optimizer's step()"
            )
        stacks, carried = (adjoints, []) if self._rows else ([], [*adjoints])
        totals: list[Any] = [None] * len(parameters.tensors)
        with self._surroundings.borrowed(), parameters.cut_off():
            for near, far, state in stretches_backwards(self._replay, 0, self._top):
                carried, shares = self._through(state, near, far, carried, stacks)
                totals = [*map(_sum, totals, shares)]
                del state, shares
        carried = carried or [None] * inputs
        for number, stack in zip(self._start_numbers, stacks, strict=False):
            carried[number] = _sum(carried[number], self._share_of(stack, 0))
        return [*carried, *totals]

    def _share_of(self, stack: Any, n: int) -> Any:
        rows = self._rows.get(n)
        return (
            None
            if stack is None or not rows
            else stack[rows].sum(0)
            if rows[1:]
            else stack[rows[0]]
        )

    def _through(
        self, start: Cut, near: int, far: int, carried: list[Any], stacks: Sequence[Any]
    ) -> tuple[list[Any], list[Any]]:
        """Return the adjoints of a block's first state, and its shares for the parameters."""
        parameters, last, self._blocks.last = self._parameters, self._blocks.last, None
        if last and last[:2] == (near, far):
            block = last[2]
        else:
            del last
            block = self._blocks.run(start, near, far, self._rows)
            check_stretch(self._replay, near, far, block.end)
        pairs = [*zip(block.outputs, carried, strict=False)]
        for n, (_, tensors) in block.observed.items():
            pairs += zip(tensors, (self._share_of(stack, n) for stack in stacks), strict=True)
        pairs = [(x, adjoint) for x, adjoint in pairs if adjoint is not None and x.requires_grad]
        leaves = [x for x in block.inputs if x.requires_grad]
        found = parameters.gradients(
            [x for x, _ in pairs], [adjoint for _, adjoint in pairs], leaves
        )
        shares = found[len(leaves) :]
        unreached = {
            id(p) for p, share in zip(parameters.tensors, shares, strict=True) if share is None
        }
        expected = unreached & self._blocks.used.get(far, set())
        if expected and expected - parameters.trace(block.ends(), block.inputs, block.since).used:
            raise RuntimeError(
                f"{steps_between(near, far)} no longer used a tensor of `params` that they used on "
                "the way forwards. If its name now means a new tensor, bind the old one to the "
                "step, as a default argument does"
            )
        each = iter(found)
        return [next(each) if x.requires_grad else None for x in block.inputs], shares


def _sum(one: Any, two: Any) -> Any:
    return two if one is None else one if two is None else one + two


def _stacked(states: list[Result], numbers: list[int]) -> Result:
    first = states[0]
    for n, state in zip(numbers, states, strict=True):
        if state.tree != first.tree or [x.shape for x in state.tensors] != [
            x.shape for x in first.tensors
        ]:
            raise ValueError(
                f"states {numbers[0]} and {n} cannot be stacked, as their shapes differ"
            )
    tensors = [*map(torch.stack, zip(*(state.tensors for state in states), strict=True))]
    return Result(
        first.tree,
        tensors,
        [*map(any, zip(*(state.need_gradients for state in states), strict=True))],
    )
