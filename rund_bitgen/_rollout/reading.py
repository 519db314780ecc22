"""What a step reads by closure or global: tensors, modules, and values that may change."""

from typing import Any

import torch
from torch.nn.parallel import DistributedDataParallel

from .._states.fingerprints import Rule, contents_to_hash, rule_for_constants
from .._states.programs import Description, changes_between, describe
from .._trajectory import messages
from .parameters import Parameters


class Reading:
    """Describes a step as it is now, and again later. It notes the `modules` and the `devices`."""

    def __init__(self, step: Any, parameters: Parameters) -> None:
        self._step, self.modules = step, dict[int, Any]()
        self.devices = {tensor.device for tensor in parameters.all}
        for module in parameters.modules:
            self._read_module(module)
        self._description = self._describe()
        self._its_own: set[str] = set()  # the values that the step itself changes
        if any(
            isinstance(each, DistributedDataParallel)
            and (each.static_graph or each.find_unused_parameters)
            for each in self.modules.values()
        ):
            raise ValueError(
                "a DistributedDataParallel module with static_graph or find_unused_parameters "
                "would not average the gradients of a rollout's steps. Call rollout in the forward "
                "of a module, and wrap that module"
            )

    def _describe(self) -> Description:
        return describe("step", self._step, {}, None, calls_any_method=True, rules=self._rule_for)

    def _rule_for(self, cls: type) -> Rule:
        if issubclass(cls, torch.Tensor):
            return Rule("", False, self._read_tensor)
        return (
            Rule(cls.__name__, True, self._read_module)
            if issubclass(cls, torch.nn.Module)
            else rule_for_constants(cls)
        )

    def _read_tensor(self, tensor: Any) -> Any:
        self.devices.add(tensor.device)
        return contents_to_hash(tensor.detach())  # so that its gradient does not count

    def _read_module(self, module: Any) -> dict[str, Any]:
        """Leave out its mode and its buffers, which are put back for the way back."""
        self.modules[id(module)] = module
        self.devices |= {buffer.device for buffer in module.buffers(recurse=False)}
        members = {"parameters": module._parameters, "modules": module._modules}
        if isinstance(module, DistributedDataParallel):
            return members
        return members | {name: x for name, x in vars(module).items() if name not in _MACHINERY}

    def after_steps(self) -> None:
        """Describe it again. What has changed is the doing of the steps that have just run."""
        before, self._description = self._description, self._describe()
        self._its_own |= {label for label, _ in before.items() ^ self._description.items()}

    def warn_of_changes(self) -> None:
        """Warn if anything else has changed since then."""
        before, self._description = self._description, self._describe()
        old, new = (
            {label: text for label, text in each.items() if label not in self._its_own}
            for each in (before, self._description)
        )
        if changes := changes_between(old, new):
            messages.warn(
                f"{messages.listed(changes)} changed between a rollout and its backward pass, "
                "which runs the steps again with the new value. So the gradient may be wrong. Bind "
                "the value to the step, as a default argument does."
            )


_MACHINERY = frozenset(vars(torch.nn.Module()))  # such as its mode, and its tables of hooks
