"""Gradients through a long stochastic run in PyTorch, in bounded memory.

It needs PyTorch, which ``import rund_bitgen`` does not import.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import torch
from numpy.random import BitGenerator, Generator

from ._arguments import check_index, check_integer
from ._bits.generators import Seed
from ._errors import OutOfRangeError
from ._generators.generator import Branches, ReversibleGenerator
from ._rollout.parameters import Parameters
from ._rollout.run import Run
from ._rollout.trees import flattened, rebuilt
from ._trajectory.arguments import checked_room
from ._trajectory.noise import root_from

__all__ = ["rollout"]

State = TypeVar("State")


def rollout(
    step: Callable[[State, ReversibleGenerator, int], State],
    start: State,
    seed: Seed | BitGenerator | Generator | Branches,
    steps: int,
    *,
    at: Iterable[int] | None = None,
    params: Iterable[Any] = (),
    checkpoints: int | None = None,
    memory: int | str | None = None,
) -> State:
    """Run a simulation, and return its last state, which autograd can differentiate.

    The gradient is that of a plain loop. But only a few states are kept, and the graph of only a
    few steps, since the way back runs the steps again with the same noise.

    Parameters
    ----------
    step : callable
        ``step(state, noise, n)`` returns the state after step n, as for a `Trajectory`. It may also
        use PyTorch's own generator, as dropout does, which is seeded for each step.
    start : a tensor, or tuples, lists and dicts of them
    seed : whatever `default_rng` takes, or one branch
    steps : int
    at : ints, optional
        Return the states with these numbers instead, stacked on a new first axis. The start is 0.
    params : modules and tensors, optional
        All that `step` uses and that needs a gradient. If `step` is a module, it is among them.
    checkpoints, memory : optional
        The most states that are kept, and the most bytes that they take, as for a `Trajectory`.

    Examples
    --------
    >>> import torch
    >>> from rund_bitgen.torch import rollout
    >>> rate = torch.tensor(2.0, requires_grad=True)
    >>> end = rollout(lambda x, noise, n: rate * x, torch.tensor(1.0), 1, 3, params=[rate])
    >>> end.backward()
    >>> end.item(), rate.grad.item()
    (8.0, 12.0)
    """
    if not callable(step):
        raise TypeError(f"step must be a function, not {type(step).__name__}")
    steps, room = check_index("steps", steps, 2**63), checked_room(checkpoints, memory)
    numbers = None if at is None else _numbers(at, steps)
    parameters, (_, tensors) = Parameters(step, params), flattened(start)
    with root_from(seed) as root:
        run = Run(step, start, root, steps, numbers, parameters, *room)
    tree, outputs, need_gradients = run.result
    if any(need_gradients) and torch.is_grad_enabled():
        outputs = _Rollout.apply(run, len(tensors), *tensors, *parameters.tensors)
    result: State = rebuilt(tree, outputs)
    return result


def _numbers(at: Any, steps: int) -> list[int]:
    given = at.tolist() if hasattr(at, "tolist") else at
    if not isinstance(given, Iterable):
        raise TypeError(f"at must be a list of the numbers of states, not {type(given).__name__}")
    numbers = []
    for each in given:
        if not -steps - 1 <= (n := check_integer("each of at", each)) <= steps:
            raise OutOfRangeError(f"at has {n}, but this run has the states from 0 to {steps}")
        numbers.append(n % (steps + 1))
    if not numbers:
        raise ValueError("at is empty: name some states, or leave it out to get the last")
    return numbers


class _Rollout(torch.autograd.Function):  # type: ignore[misc]
    """Joins a run that has been made to the caller's graph."""

    @staticmethod
    def forward(context: Any, run: Run, count: int, *inputs: Any) -> tuple[Any, ...]:
        _, outputs, need_gradients = run.result
        del run.result  # which would hold the graph that holds the run
        context.run, context.count = run, count
        context.set_materialize_grads(False)
        pairs = zip(outputs, need_gradients, strict=True)
        context.mark_non_differentiable(*(output for output, needs in pairs if not needs))
        return tuple(outputs)

    @staticmethod
    def backward(context: Any, *adjoints: Any) -> tuple[Any, ...]:
        if torch.is_grad_enabled():
            raise RuntimeError(
                "a rollout has no second derivative, so its gradient cannot be taken with "
                "create_graph=True: use a plain loop for that"
            )
        return None, None, *context.run.backwards(adjoints, context.count)
