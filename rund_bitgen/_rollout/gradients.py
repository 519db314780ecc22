"""The gradient of one block, which must go no further back than the parameters."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import torch

from .graphs import edge_of, nodes_behind

_current_pass = torch._C._current_graph_task_id


class Gradients:
    """The caller's own backward pass takes each parameter's whole gradient on from there.

    If a block's share went on to a parameter that this one derives from, or to a hook, it would
    count twice. So `cut_off` stops it. Another thread may be running backwards through the same
    tensors, and so that acts only within our own passes.
    """

    def __init__(self, parameters: Sequence[Any]) -> None:
        self.parameters, self._passes = parameters, set[int]()
        edges = {edge_of(tensor) for tensor in parameters}
        # The nodes on the way from one parameter to another: the first of each way, and the last.
        self._firsts, self._lasts = set[Any](), set[Any]()
        for tensor in parameters:
            nodes = {x for x in nodes_behind([tensor]) if not edges.isdisjoint(x.next_functions)}
            self._firsts |= {tensor.grad_fn} if nodes else set()
            self._lasts |= nodes

    def of(self, outputs: list[Any], adjoints: list[Any], leaves: list[Any]) -> list[Any]:
        """Return the gradients for `leaves` and then for the parameters. Any may be None."""
        wanted = [*leaves, *self.parameters]
        if not outputs or not wanted:
            return [None] * len(wanted)
        with torch.enable_grad():
            announced = _Announced.apply(self._passes, *outputs)
        try:
            # If the way leads through a parameter's own graph, that must outlive this pass.
            options = {"retain_graph": bool(self._lasts), "allow_unused": True}
            return [*torch.autograd.grad(announced, wanted, adjoints, **options)]
        except RuntimeError as error:
            if self._lasts and "donated buffer" in str(error):
                raise RuntimeError(
                    "the step uses both a parameter and a tensor that derives from it, beside a "
                    "module from torch.compile, which cannot keep its graph as that needs. Derive "
                    "that tensor inside the step"
                ) from error
            raise

    def _in_our_passes(self, ours: Callable[..., Any], others: Any = None) -> Callable[..., Any]:
        return lambda *given: (ours if _current_pass() in self._passes else others or _ignore)(
            *given
        )

    @contextmanager
    def cut_off(self) -> Iterator[None]:
        """Make the parameters the end of our passes, and hide their hooks from those."""
        with ExitStack() as stack:
            for node in self._firsts:  # zeros, since a hook on the way may not expect None
                stack.enter_context(node.register_prehook(self._in_our_passes(_zeros)))
            for node in self._lasts:
                stack.enter_context(node.register_hook(self._in_our_passes(_nothing)))
            for tensor in self.parameters:
                if tensor.retains_grad:
                    stack.callback(setattr, tensor, "grad", tensor.grad)
                    tensor.grad = None
                stack.callback(_wrap_hooks(tensor, lambda hook: self._in_our_passes(_ignore, hook)))
            yield


class _Announced(torch.autograd.Function):  # type: ignore[misc]
    """Is the first node of a backward pass, and notes that pass's number."""

    @staticmethod
    def forward(context: Any, passes: set[int], *outputs: Any) -> tuple[Any, ...]:
        context.passes = passes
        return tuple(output.detach() for output in outputs)

    @staticmethod
    def backward(context: Any, *adjoints: Any) -> tuple[Any, ...]:
        context.passes.add(_current_pass())
        return None, *adjoints


def _ignore(*given: Any) -> None:
    pass


def _zeros(adjoints: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(None if each is None else torch.zeros_like(each) for each in adjoints)


def _nothing(results: Sequence[Any], adjoints: Sequence[Any]) -> tuple[None, ...]:
    return (None,) * len(results)


def _wrap_hooks(tensor: Any, wrap: Callable[[Any], Any]) -> Callable[[], None]:
    """Replace a tensor's hooks, and return what puts them back."""
    hooks = tensor._backward_hooks or {}
    before = {**hooks}
    hooks.update({key: wrap(hook) for key, hook in before.items()})
    return lambda: hooks.update({key: hook for key, hook in before.items() if key in hooks})


class _SkipsNone:
    """A hook that is not called if no gradient has come."""

    def __init__(self, hook: Callable[[Any], Any]) -> None:
        self._hook = hook

    def __call__(self, adjoint: Any) -> Any:
        return None if adjoint is None else self._hook(adjoint)


def spare_hooks_from_none(tensor: Any) -> None:
    """See that the hooks on a tensor that gets no gradient, and on its leaves, are not called.

    A plain loop would not reach them. But autograd reaches every input of a rollout, and calls its
    hooks with None.
    """
    leaves = (node.variable for node in nodes_behind([tensor]) if hasattr(node, "variable"))
    for each in (tensor, *leaves):
        _wrap_hooks(each, lambda hook: hook if type(hook) is _SkipsNone else _SkipsNone(hook))
