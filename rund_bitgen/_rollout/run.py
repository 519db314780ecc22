"""One rollout: its way forwards, which keeps checkpoints, and its way back, a block at a time."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import torch

from .._generators.generator import ReversibleGenerator
from .._trajectory import going_back
from .._trajectory.checker import Checker
from .._trajectory.findings import Findings
from .._trajectory.going_back import Stretch
from .._trajectory.messages import steps_between
from .._trajectory.meter import Meter
from .._trajectory.replay import Replay
from .._trajectory.runner import Model
from .._trajectory.schedule import Limits
from .._trajectory.store import Store
from .blocks import MEASURED_STEPS, Block, BlockRunner, Hooks
from .cuts import Cut, Cuts, copy_of, cut_at
from .gradients import Gradients, spare_hooks_from_none
from .parameters import Parameters
from .reading import Reading
from .stacks import Stacks
from .surroundings import Surroundings
from .trees import flattened, numbers_in, rebuilt


class Adjoint(NamedTuple):
    """What the later steps say of the tensors of a state, by their numbers."""

    gradients: dict[int, Any]
    # Those that they put on it. A hook must see the tensor's whole gradient, of which the earlier
    # steps may add a part. So it is moved back, to the block that made the tensor.
    hooks: dict[int, Hooks]


class Run:
    """Making one runs forwards.

    Its `inputs` are the start's tensors and the parameters that were used. Its outputs are the
    stacks, if there are any, and then some of the last state's tensors.
    """

    def __init__(
        self,
        model: Model,
        start: Any,
        root: ReversibleGenerator,
        at: list[int] | None,
        parameters: Parameters,
        limits: Limits,
    ) -> None:
        self._parameters, steps = parameters, model.limit
        self._reading = reading = Reading(model.step, parameters)
        devices = [*reading.devices, *(x.device for x in flattened(start)[1])]
        self._surroundings = Surroundings(
            root, [*reading.modules.values()], devices, parameters.tensors
        )
        self._start, tensors = cut_at(start, self._surroundings)
        # The step from the last state in `at` may put a hook on it.
        self._top = steps if at is None else min(max(at) + 1, steps)
        states, self._mark = Cuts(), parameters.mark()
        self._runner = runner = BlockRunner(
            model, root, Meter(states), parameters, self._surroundings, {*(at or ()), self._top}
        )
        store = Store(states, 0, *states.copy_and_measure(self._start))
        self._replay = Replay(
            runner, store, Checker(runner, store), Findings(0, steps, None), limits
        )
        with self._surroundings.borrowed():
            self._replay.state_at(min(MEASURED_STEPS, steps))
            runner.choose_stride(steps, limits.memory)
            self._end: Cut = self._replay.state_at(steps)
        cuts = {0: self._start, **runner.take_marked_states()}
        self._stacks = None if at is None else Stacks(at, cuts)
        self._end_numbers = sorted(
            {*numbers_in(self._end.tree if at is None else self._end.tree[1])}
        )
        self._inputs = [*tensors, *runner.used_before(steps)]

    def take_inputs(self) -> list[Any]:
        """Return the inputs, and let go of them."""
        inputs, self._inputs = self._inputs, []
        return inputs

    def outputs(self) -> tuple[list[Any], list[bool]]:
        """Return the outputs without a graph, and whether each needs a gradient."""
        stacks, end, numbers = self._stacks, self._end, self._end_numbers
        tensors = [
            *(stacks.outputs() if stacks else ()),
            *(copy_of(end.tensors[i]) for i in numbers),
        ]
        needs = [
            *(stacks.need_gradients if stacks else ()),
            *(end.need_gradients[i] for i in numbers),
        ]
        return tensors, needs

    def result_from(self, outputs: Sequence[Any]) -> Any:
        """Leave the modules' buffers as the last step did, and return what the user asked for."""
        count = len(outputs) - len(self._end_numbers)
        tensors: Any = dict(zip(self._end_numbers, outputs[count:], strict=True))
        self._surroundings.load_buffers(self._end.buffers, rebuilt(self._end.tree[1], tensors))
        if torch.is_grad_enabled():
            self._reading.after_steps()
        return (
            rebuilt(self._stacks.tree, outputs)
            if self._stacks
            else rebuilt(self._end.tree[0], tensors)
        )

    def backwards(self, adjoints: Sequence[Any], inputs: Sequence[Any]) -> list[Any]:
        """Return the gradient for each of the inputs, from that for each of the outputs."""
        if self._parameters.mark() != self._mark:
            raise RuntimeError(
                "a parameter has changed since the rollout began, so its steps cannot be run "
                "again: call backward() before the optimizer's step()"
            )
        self._reading.warn_of_changes()
        ends = zip(
            self._end_numbers, adjoints[len(adjoints) - len(self._end_numbers) :], strict=True
        )
        adjoint = Adjoint({number: each for number, each in ends if each is not None}, {})
        top = self._runner.model.limit if adjoint.gradients or self._runner.has_hooks else self._top
        gradients = Gradients(inputs[len(self._start.tensors) :])
        totals: list[Any] = [None] * len(gradients.parameters)
        with self._surroundings.borrowed(), gradients.cut_off():
            for block in self._blocks_back_from(top):
                adjoint, shares = self._through(block, adjoint, adjoints, gradients)
                totals = [*map(_sum, totals, shares)]
                del block, shares
        results = [*self._at_the_start(adjoint, adjoints), *totals]
        for tensor, result in zip(inputs, results, strict=True):
            if result is None and tensor.requires_grad:
                spare_hooks_from_none(tensor)
        return results

    def _blocks_back_from(self, top: int) -> Iterator[Any]:
        """Yield each block with its graph, last first, once its states have been confirmed."""
        blocks: list[Any] = [self._runner.take_last_block()]
        if blocks[0] and blocks[0].far == top:
            top = blocks[0].near
            self._surroundings.load_buffers(self._end.buffers, {})  # which that graph may hold
            yield blocks.pop()
        for near, far, state, anchor in going_back.stretches(self._replay, 0, top, reruns=False):
            blocks[:] = []
            blocks.append(self._runner.run(state, near, far))
            self._confirm(blocks[0], anchor)
            del state, anchor
            yield blocks.pop()

    def _confirm(self, block: Block, anchor: going_back.Anchor) -> None:
        near = block.near
        for n, (cut, _) in block.marks.items():
            kept = self._stacks and self._stacks.as_it_was(n, cut)
            going_back.confirm_end(self._replay, Stretch(near, n, None, kept or anchor), cut)
            near = n

    def _through(
        self, block: Block, later: Adjoint, adjoints: Sequence[Any], gradients: Gradients
    ) -> tuple[Adjoint, list[Any]]:
        """Return the adjoint of a block's first state, and its shares for the parameters."""
        outputs = block.marks[block.far][1]
        pairs = [(outputs[number], each) for number, each in later.gradients.items()]
        for n, (_, tensors) in block.marks.items():
            shares = self._stacks.shares_of(n, adjoints) if self._stacks else []
            pairs += ((tensors[number], share) for number, share in shares)
        pairs = [(x, each) for x, each in pairs if x.requires_grad]
        for number, hooks in later.hooks.items():
            for hook in hooks:
                outputs[number].register_hook(hook)
        hooks_on = block.take_hooks()  # with those just added, if a tensor passed through unchanged
        numbers = [number for number, x in enumerate(block.leaves) if x.requires_grad]
        leaves = [block.leaves[number] for number in numbers]
        found = gradients.of([x for x, _ in pairs], [each for _, each in pairs], leaves)
        shares = found[len(leaves) :]
        unreached = {
            id(x) for x, share in zip(gradients.parameters, shares, strict=True) if share is None
        }
        expected = unreached and unreached & self._runner.used_within(block.near, block.far)
        if expected and expected - block.trace(self._parameters).used:
            raise RuntimeError(
                f"{steps_between(block.near, block.far)} no longer used a tensor of `params` that "
                "they used on the way forwards. If its name now means a new tensor, bind the old "
                "one to the step, as a default argument does"
            )
        earlier = {
            number: each for number, each in zip(numbers, found, strict=False) if each is not None
        }
        return Adjoint(earlier, hooks_on), shares

    def _at_the_start(self, adjoint: Adjoint, adjoints: Sequence[Any]) -> list[Any]:
        results = [adjoint.gradients.get(number) for number in range(len(self._start.tensors))]
        for number, share in self._stacks.shares_of(0, adjoints) if self._stacks else ():
            results[number] = _sum(results[number], share)
        for number, hooks in adjoint.hooks.items():
            if any(number in sources for sources in self._start.sources):
                raise RuntimeError(
                    "a step puts a hook on a member of the start from which another derives. A "
                    "rollout cannot give it that part of the gradient: pass a clone() of each"
                )
            for hook in hooks if results[number] is not None else ():
                changed = hook(results[number])
                results[number] = results[number] if changed is None else changed
        return results


def _sum(one: Any, two: Any) -> Any:
    return two if one is None else one if two is None else one + two
