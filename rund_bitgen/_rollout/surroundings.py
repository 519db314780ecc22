"""All that a step depends on in PyTorch besides its arguments: generators, autocast and modules."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import torch

from .._generators import process_wide
from .._generators.generator import ReversibleGenerator
from .graphs import address_of

Rebound = dict[tuple[int, str], Any]  # by a module's number and a buffer's name


class Surroundings:
    """They are recorded on the way forwards, and set up again for each step that runs again.

    A step may write into a module's own buffer, or bind the buffer's name to another tensor. The
    first is undone by writing too. But the other tensor may be the user's, or in some graph, so we
    never write to it. It is treated as a part of the state.
    """

    def __init__(
        self,
        root: ReversibleGenerator,
        modules: Sequence[Any],
        devices: Iterable[Any],
        parameters: Sequence[Any],
    ) -> None:
        self._devices = [device for device in {*devices} if device.type not in ("cpu", "meta")]
        self._autocast = {
            kind: (torch.get_autocast_dtype(kind), torch.is_autocast_enabled(kind))
            for kind in {"cpu", *(device.type for device in self._devices)}
        }
        self._training = [(module, module.training) for module in modules]
        self._modules = modules
        # A buffer with a graph, as an earlier rollout may leave, counts as bound anew.
        listed = {*map(id, parameters)}
        self._own = [
            {
                name: x
                for name, x in module._buffers.items()
                if x is None or x.is_leaf or id(x) in listed
            }
            for module in modules
        ]
        own = {id(x): x for each in self._own for x in each.values() if x is not None}
        self._buffers = [
            x for x in own.values() if x.layout is torch.strided and not x.requires_grad
        ]
        self._first_values = [buffer.clone() for buffer in self._buffers]
        self.buffer_addresses = [*map(address_of, self._buffers)]
        # No step has slot -1. PyTorch's CPU generator reads 32 bits of a seed, and with an odd
        # factor those differ for any two steps.
        offset, factor = root.branch_at(-1).integers(2**64, size=2, dtype=np.uint64).tolist()
        self._offset, self._factor = offset, factor | 1

    def seed(self, n: int) -> None:
        """Seed PyTorch's generators for step n."""
        seed = (self._offset + self._factor * n) % 2**64
        torch.default_generator.manual_seed(seed)
        for device in self._devices:
            state = torch.Generator(device).manual_seed(seed).get_state()
            torch.get_device_module(device).set_rng_state(state, device)

    @contextmanager
    def autocast(self) -> Iterator[None]:
        """Set autocast as it was, but for its cache, which would join the graphs of blocks."""
        with ExitStack() as stack:
            for kind, (dtype, enabled) in self._autocast.items():
                if enabled or torch.is_autocast_enabled(kind):
                    stack.enter_context(torch.autocast(kind, dtype, enabled, cache_enabled=False))
            yield

    @contextmanager
    def borrowed(self) -> Iterator[None]:
        """Put the modules in the mode that they had. Afterwards, put back all that steps change."""
        with process_wide.held(), ExitStack() as stack:
            stack.callback(torch.set_rng_state, torch.get_rng_state())
            for device in self._devices:
                library = torch.get_device_module(device)
                stack.callback(library.set_rng_state, library.get_rng_state(device), device)
            for module, training in self._training:
                if module.training != training:
                    stack.callback(setattr, module, "training", module.training)
                    module.training = training
            for module in self._modules:
                stack.callback(_bind, module, {**module._buffers})
            for buffer in self._buffers:
                stack.callback(_write, buffer, buffer.clone())
            yield

    def written_buffers(self) -> list[Any]:
        """Return a copy of each of the modules' own buffers, or None if it is as at the start."""
        if any(buffer.requires_grad for buffer in self._buffers):
            raise RuntimeError(
                "step writes a value that needs a gradient into a buffer, in place, which a "
                "rollout cannot follow: assign a new tensor, as self.total = self.total + x does"
            )
        pairs = zip(self._buffers, self._first_values, strict=True)
        return [None if _are_equal(buffer, first) else buffer.clone() for buffer, first in pairs]

    def rebound_buffers(self) -> Rebound:
        """Return the buffers that are now other tensors than the modules' own, or None."""
        return {
            (number, name): buffer
            for number, (module, own) in enumerate(zip(self._modules, self._own, strict=True))
            for name, buffer in module._buffers.items()
            if name not in own or buffer is not own[name]
        }

    def load_buffers(self, written: Sequence[Any], rebound: Rebound) -> None:
        """Give the modules what those two have returned."""
        for buffer, values, first in zip(self._buffers, written, self._first_values, strict=True):
            _write(buffer, first if values is None else values)
        for module, own in zip(self._modules, self._own, strict=True):
            if module._buffers:
                _bind(module, own)
        for (number, name), buffer in rebound.items():
            self._modules[number]._buffers[name] = buffer


def _bind(module: Any, buffers: dict[str, Any]) -> None:
    for name in {*module._buffers.keys()} - buffers.keys():
        del module._buffers[name]
    for name, buffer in buffers.items():
        module._buffers[name] = buffer


def _are_equal(one: Any, two: Any) -> bool:
    return bool((one.shape, one.dtype) == (two.shape, two.dtype) and torch.equal(one, two))


def _write(buffer: Any, values: Any) -> None:
    """Write unseen by autograd, since other graphs may hold the buffer."""
    if buffer.requires_grad:
        buffer.detach_()
    if (buffer.shape, buffer.dtype) != (values.shape, values.dtype):
        buffer.data = values.clone()
    elif not torch.equal(buffer, values):
        buffer.data.copy_(values)
