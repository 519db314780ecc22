"""The states in a rollout's `at`, stacked on a new first axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from .cuts import Cut
from .trees import Place, mapped, numbers_in


class Stacks:
    """There is one for each place of the state that holds a tensor."""

    def __init__(self, at: Sequence[int], cuts: dict[int, Cut]) -> None:
        self.rows: dict[int, list[int]] = {}  # where in a stack each state goes
        for row, n in enumerate(at):
            self.rows.setdefault(n, []).append(row)
        self._tensors: list[Any] = []
        self.need_gradients: list[bool] = []
        # For each state, the stack that each of its tensors is in.
        self._numbers: dict[int, list[tuple[int, int]]] = {n: [] for n in self.rows}
        self._at, self._cuts = at, cuts
        try:
            self.tree = mapped(self._stack, *(cuts[n].tree[0] for n in at))
            if len({len(numbers_in(cuts[n].tree[0])) - len(self._numbers[n]) for n in at}) > 1:
                raise ValueError("some have more members")
        except (ValueError, TypeError, KeyError, RuntimeError) as error:
            raise ValueError(
                f"the states in `at` cannot be stacked, as their shapes differ ({error})"
            ) from None
        del self._cuts
        self._versions = [0 if x.is_inference() else x._version for x in self._tensors]

    def _stack(self, *leaves: Any) -> Any:
        like = next(
            (
                self._cuts[n].tensors[x.number]
                for n, x in zip(self._at, leaves, strict=True)
                if type(x) is Place
            ),
            None,
        )
        if like is None:  # numbers become a tensor, and None or text stays as it is
            is_constant = (
                not isinstance(leaves[0], int | float | complex | np.number) and len({*leaves}) == 1
            )
            return leaves[0] if is_constant else torch.from_numpy(np.array(leaves))
        rows, needs = [], False
        for n, leaf in zip(self._at, leaves, strict=True):
            if type(leaf) is Place:
                rows.append(self._cuts[n].tensors[leaf.number])
                needs |= self._cuts[n].need_gradients[leaf.number]
                if (pair := (leaf.number, len(self._tensors))) not in self._numbers[n]:
                    self._numbers[n].append(pair)
            else:  # as a total that starts at 0.0
                rows.append(torch.full_like(like, leaf))
        self._tensors.append(torch.stack(rows))
        self.need_gradients.append(needs)
        return Place(len(self._tensors) - 1)

    def outputs(self) -> list[Any]:
        """Return the stacks, as new tensors on the same memory."""
        return [stack.detach() for stack in self._tensors]

    def shares_of(self, n: int, adjoints: Sequence[Any]) -> list[tuple[int, Any]]:
        """Return the numbers of state n's tensors, each with what a stack's adjoint has for it."""
        rows = self.rows.get(n, [])
        return [
            (number, adjoints[stack][rows].sum(0) if rows[1:] else adjoints[stack][rows[0]])
            for number, stack in self._numbers.get(n, ())
            if adjoints[stack] is not None
        ]

    def as_it_was(self, n: int, cut: Cut) -> tuple[int, Cut] | None:
        """Return a recomputed state with the values of the way forwards, if we still have them."""
        if n not in self.rows or self._versions != [x._version for x in self._tensors]:
            return None
        kept = {number: self._tensors[stack][self.rows[n][0]] for number, stack in self._numbers[n]}
        return n, cut._replace(tensors=[kept.get(i, x) for i, x in enumerate(cut.tensors)])
