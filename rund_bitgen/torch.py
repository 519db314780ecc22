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
from ._trajectory.arguments import validate_room, validate_rtol
from ._trajectory.noise import root_from
from ._trajectory.runner import Model
from ._trajectory.schedule import Limits

__all__ = ["rollout"]

State = TypeVar("State")

_NO_TRANSFORMS = (
    "a rollout cannot run under vmap, jacrev or the other transforms of torch.func, nor take a "
    "batch of gradients at once. For a batch of runs, give the state a batch axis. For a Jacobian, "
    "use torch.autograd.functional.jacobian without vectorize. Inside a step, torch.func works"
)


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
    rtol: float = 1e-6,
) -> State:
    """Run a simulation, and return its last state, which autograd can differentiate.

    The gradient is that of a plain loop. But only a few states are kept, and the graph of only a
    few steps, since the way back runs the steps again with the same noise.

    Parameters
    ----------
    step : callable
        ``step(state, noise, n)`` returns the state after step n, as for a `Trajectory`. It may also
        use PyTorch's own generator, as dropout does, which is seeded for each step.
    start : a tensor, or tuples, lists and dicts of tensors, numbers and None
    seed : whatever `default_rng` takes, or one branch
    steps : int
    at : ints, optional
        Return the states with these numbers instead, stacked on a new first axis. The start is 0.
    params : modules and tensors, optional
        All that `step` uses and that needs a gradient. If `step` is a module, it is among them.
    checkpoints, memory : optional
        The most states that are kept, and the most bytes that they take, as for a `Trajectory`.
    rtol : float, optional
        How far a recomputed tensor may be from the first, as a fraction of its largest magnitude.
        Raise it for float32 sums whose order varies, as on a GPU.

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
    if torch._C._are_functorch_transforms_active():
        raise NotImplementedError(_NO_TRANSFORMS)
    model = Model(step, check_index("steps", steps, 2**63), validate_rtol(rtol))
    limits = Limits(*validate_room(checkpoints, memory))
    if not torch.is_grad_enabled():
        limits = limits._replace(checkpoints=2)  # as there is no way back
    numbers, parameters = (
        None if at is None else _numbers(at, model.limit),
        Parameters(step, params),
    )
    with root_from(seed) as root:
        run = Run(model, start, root, numbers, parameters, limits)
    inputs, (outputs, need_gradients) = run.take_inputs(), run.outputs()
    if any(need_gradients) and torch.is_grad_enabled():
        outputs = _Rollout.apply(run, (outputs, need_gradients), *inputs)
    result: State = run.result_from(outputs)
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
    def forward(context: Any, run: Run, results: Any, *inputs: Any) -> tuple[Any, ...]:
        outputs, need_gradients = results
        context.run, context.inputs = run, inputs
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
        if any(x is not None and _is_batched(x) for x in adjoints):
            raise NotImplementedError(_NO_TRANSFORMS)
        return None, None, *context.run.backwards(adjoints, context.inputs)


def _is_batched(tensor: Any) -> bool:
    functorch = torch._C._functorch
    return bool(functorch.is_batchedtensor(tensor) or functorch.is_legacy_batchedtensor(tensor))
