"""The runner for PyTorch. It takes a block of steps at a time, under autograd."""

from collections.abc import Callable, Container
from typing import Any, NamedTuple

import torch

from .._generators.generator import ReversibleGenerator
from .._trajectory.findings import Findings
from .._trajectory.messages import returned_none, steps_between
from .._trajectory.meter import Meter
from .._trajectory.plans import stretch_start
from .._trajectory.runner import Cursor, Model, Runner, Visit
from .cuts import Cut, Steps, copy_of, cut_at, entered
from .graphs import bytes_held, edge_of, next_node_number
from .heap import return_free_memory
from .parameters import UNLISTED, Parameters, Trace
from .surroundings import Surroundings
from .trees import rebuilt

GRAPH_BYTES = 32 * 10**6  # the most that a block's graph may hold, unless it is one step
MEASURED_STEPS = 2  # the start may need no gradient, so the first step's graph may be too small

Hooks = list[Callable[[Any], Any]]


class Block(NamedTuple):
    """Some steps that have just run, with their graph."""

    near: int
    far: int
    leaves: list[Any]  # one for each tensor of the first state
    hook_tables: list[dict[int, Any]]  # of the copies of those that the first step was given
    entrances: set[Any]  # the nodes that made those copies
    marks: dict[int, tuple[Cut, list[Any]]]  # some states and the last, with their tensors
    since: int  # the number of the last node before them

    def ends(self) -> list[Any]:
        """Return the tensors that a gradient may come back through."""
        return [tensor for _, tensors in self.marks.values() for tensor in tensors]

    def take_hooks(self) -> dict[int, Hooks]:
        """Take the hooks off the tensors of the first state, and return them by number."""
        hooks = {n: [*table.values()] for n, table in enumerate(self.hook_tables) if table}
        for table in self.hook_tables:
            table.clear()
        return hooks

    def trace(self, parameters: Parameters) -> Trace:
        """Follow the graph to its beginning."""
        return parameters.trace(self.ends(), self.entrances, self.since)


class BlockRunner(Runner):
    """Its states are `Cut`s. It shows the last state of each block, and those that are `marked`.

    Steps always run with a graph if the caller's did, since PyTorch may take another route without.
    """

    seeded_generators = ("PyTorch",)
    has_check = False

    def __init__(
        self,
        model: Model,
        root: ReversibleGenerator,
        meter: Meter,
        parameters: Parameters,
        surroundings: Surroundings,
        marked: Container[int],
    ) -> None:
        super().__init__(model, root, meter)
        self._parameters, self._surroundings, self._marked = parameters, surroundings, marked
        self._has_graph, self._reached, self._step_bytes = torch.is_grad_enabled(), 0, 1
        # What the way forwards leaves: the marked states, and which parameters each block used.
        self._seen: dict[int, Cut] = {}
        self._used: dict[range, set[int]] = {}
        self._last: Block | None = None  # the way back begins with its graph
        self._first_uses: dict[int, int] = {}  # the first block that used each parameter
        self.has_hooks = False  # whether a step has put a hook on its input

    def choose_stride(self, steps: int, memory: int | None) -> None:
        """Give the blocks of so many steps equal lengths, by the steps that have been measured."""
        fitting = max(min(GRAPH_BYTES, memory or GRAPH_BYTES) // self._step_bytes, 1)
        rest = max(steps - 1, 1)  # the first step is a block of its own
        self.stride = -(-rest // -(-rest // fitting))

    def advance(
        self, cursor: Cursor, stop: int, visit: Visit, findings: Findings | None = None
    ) -> None:
        """Move a cursor a block at a time."""
        while (n := cursor.n) < stop:
            far = min(stretch_start(0, n, self.stride) + self.stride if n else 1, stop)
            if is_new := far > self._reached:
                cuts = self._run_for_the_first_time(cursor.state, n, far)
            else:
                cuts = {n: cut for n, (cut, _) in self.run(cursor.state, n, far).marks.items()}
            for cursor.n, cursor.state in cuts.items():
                # The way forwards has no reason to pause, and inside a block it cannot.
                if visit(cursor.n, cursor.state) and not is_new:
                    return

    def _run_for_the_first_time(self, start: Cut, near: int, far: int) -> dict[int, Cut]:
        """Raise if a step used a tensor that is missing from `params`."""
        block = self.run(start, near, far)
        cuts = {n: cut for n, (cut, _) in block.marks.items()}
        self._seen |= {n: cut for n, cut in cuts.items() if n in self._marked}
        self.has_hooks |= any(block.hook_tables)
        if self._has_graph:
            if far <= MEASURED_STEPS:
                held = bytes_held(block.ends(), block.since, self._parameters.storages())
                self._step_bytes = max(self._step_bytes, held)
            trace = block.trace(self._parameters)
            is_last = far == self.model.limit and far in self._marked
            self._last = block if is_last and not trace.other_leaves else None
            del block
            if what := trace.unlisted():
                raise ValueError(UNLISTED.format(steps=steps_between(near, far), what=what))
            self._used[range(near, far)] = trace.used
            self._first_uses = dict.fromkeys(trace.used, near) | self._first_uses
        self._reached = far
        return cuts

    def take_marked_states(self) -> dict[int, Cut]:
        """Return the marked states of the way forwards, and forget them."""
        seen, self._seen = self._seen, {}
        return seen

    def take_last_block(self) -> Block | None:
        """Return the last block of the way forwards, once."""
        last, self._last = self._last, None
        return last

    def used_within(self, near: int, far: int) -> set[int]:
        """Return the ids of the parameters that the way forwards used only between two states."""
        within = (
            used for steps, used in self._used.items() if near <= steps.start and steps.stop <= far
        )
        return set().union(*within)

    def used_before(self, n: int) -> list[Any]:
        """Return the parameters that the way forwards may have used before state n."""
        return [x for x in self._parameters.tensors if self._first_uses.get(id(x), n) < n]

    def run(self, start: Cut, near: int, far: int) -> Block:
        """Run the steps between two states."""
        if self._step_bytes > GRAPH_BYTES // 2:
            return_free_memory()
        with torch.set_grad_enabled(self._has_graph):
            since, steps = next_node_number() if self._has_graph else 0, Steps()
            leaves, inputs = entered(start, steps, self.used_before(near))
            entrances = {edge_of(x)[0] for x in inputs if x.requires_grad}
            versions, tables = [x._version for x in inputs], [*map(_table_of_hooks, inputs)]
            try:
                marks = self._run_steps(start, inputs, range(near, far))
            finally:
                steps.are_running = False
        for x, version, is_tied in zip(inputs, versions, start.are_tied, strict=True):
            if is_tied and x._version != version:
                raise RuntimeError(
                    "step changes a tensor in place that shares its memory with another in the "
                    "state, which a rollout cannot follow: make a new tensor, as x = x + y does"
                )
        return Block(near, far, leaves, tables, entrances, marks, since)

    def _run_steps(
        self, start: Cut, inputs: list[Any], steps: range
    ) -> dict[int, tuple[Cut, list[Any]]]:
        surroundings, step, marks = self._surroundings, self.model.step, {}
        state, rebound = rebuilt(start.tree, inputs)
        surroundings.load_buffers(start.buffers, rebound)
        with surroundings.autocast():
            for n in steps:
                surroundings.seed(n)
                try:
                    state = step(state, self.noise.at(n), n)
                except Exception as error:
                    error.add_note(f"This came from step at n={n} of a rollout.")
                    vars(error)["step_number"] = n
                    raise
                if state is None:
                    raise returned_none("step", n)
                if n + 1 == steps.stop:
                    marks[n + 1] = cut_at(state, surroundings)
                elif n + 1 in self._marked:  # copies, since the next step may work in place
                    cut, tensors = cut_at(state, surroundings)
                    marks[n + 1] = cut, [*map(copy_of, tensors)]
        return marks


def _table_of_hooks(tensor: Any) -> dict[int, Any]:
    """Return where a tensor's hooks go. After a change in place, it has another table."""
    if not tensor.requires_grad:
        return {}
    tensor.register_hook(_table_of_hooks).remove()
    table: dict[int, Any] = tensor._backward_hooks
    return table
