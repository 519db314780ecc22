"""All that a step depends on in PyTorch besides its arguments: generators, autocast and modules."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import torch

from .._generators.generator import ReversibleGenerator


class Surroundings:
    """They are recorded on the way forwards, and set up again for each step that runs again."""

    def __init__(
        self, root: ReversibleGenerator, modules: Sequence[Any], tensors: Sequence[Any]
    ) -> None:
        self._devices = [*{x.device for x in tensors if x.device.type not in ("cpu", "meta")}]
        self._autocast = {
            kind: (torch.get_autocast_dtype(kind), torch.is_autocast_enabled(kind))
            for kind in {"cpu", *(device.type for device in self._devices)}
        }
        self._training = [(module, module.training) for module in modules]
        self._places = [
            (module, name)
            for module in modules
            for name, buffer in module.named_buffers(recurse=False)
            if buffer.layout is torch.strided
        ]
        self._first_buffers = [getattr(*place).detach().clone() for place in self._places]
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
        with ExitStack() as stack:
            stack.callback(torch.set_rng_state, torch.get_rng_state())
            for device in self._devices:
                library = torch.get_device_module(device)
                stack.callback(library.set_rng_state, library.get_rng_state(device), device)
            for module, training in self._training:
                if module.training != training:
                    stack.callback(setattr, module, "training", module.training)
                    module.training = training
            for module, name in self._places:
                buffer = getattr(module, name)
                stack.callback(_load, module, name, buffer.detach().clone())
                stack.callback(setattr, module, name, buffer)
            yield

    def buffers(self) -> list[Any]:
        """Return a copy of each buffer, or None for one that is as it was at the start."""
        now = (getattr(*place).detach() for place in self._places)
        return [
            None if _are_alike(buffer, first) and torch.equal(buffer, first) else buffer.clone()
            for buffer, first in zip(now, self._first_buffers, strict=True)
        ]

    def load_buffers(self, buffers: Sequence[Any]) -> None:
        """Give the modules those values."""
        for place, buffer, first in zip(self._places, buffers, self._first_buffers, strict=True):
            _load(*place, first if buffer is None else buffer)


def _are_alike(one: Any, two: Any) -> bool:
    return bool((one.shape, one.dtype) == (two.shape, two.dtype))


def _load(module: Any, name: str, values: Any) -> None:
    if not _are_alike(buffer := getattr(module, name), values):
        setattr(module, name, values.clone())
    elif not torch.equal(buffer, values):
        buffer.data.copy_(values)  # unseen by autograd, since other graphs may hold the buffer
