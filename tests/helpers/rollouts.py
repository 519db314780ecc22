"""What the tests of `rollout` share: a plain loop under autograd, and a comparison with it."""

import torch
from torch.utils._pytree import tree_leaves, tree_map

from rund_bitgen import default_rng
from rund_bitgen.torch import rollout


def leaf(*values):
    return torch.tensor(values, dtype=torch.float64, requires_grad=True)


def normal(noise, x):
    return torch.from_numpy(noise.standard_normal(tuple(x.shape))).to(x.dtype)


def seeds_of(steps):
    seeds = {}
    rollout(
        lambda x, noise, n: (seeds.setdefault(n, torch.initial_seed()), x)[1],
        torch.zeros(1),
        1,
        steps,
    )
    return seeds


def clone(leaf):
    return leaf.clone() if torch.is_tensor(leaf) else leaf


def plain(step, start, seed, steps, at=None, **unused):
    root, seeds = default_rng(seed).branch(), seeds_of(steps)
    state = tree_map(lambda x, copies={}: copies.setdefault(id(x), clone(x)), start)
    states = [tree_map(clone, state)]
    with torch.random.fork_rng():
        for n in range(steps):
            torch.default_generator.manual_seed(seeds[n])
            state = step(state, root.branch_at(n), n)
            states.append(tree_map(clone, state))
    return state if at is None else tree_map(lambda *xs: torch.stack(xs), *(states[n] for n in at))


def loss_of(result):
    parts = [x for x in tree_leaves(result) if torch.is_tensor(x) and x.is_floating_point()]
    return sum(
        (x.flatten() * torch.arange(1, x.numel() + 1)).sin().sum() * k
        for k, x in enumerate(parts, 1)
    )


def agrees(program, rtol=1e-9):
    """`program` takes `rollout` or `plain`, and returns a result and the tensors to look at."""
    outcomes = []
    for loop in (rollout, plain):
        torch.manual_seed(0)
        result, tensors = program(loop)
        loss_of(result).backward()
        outcomes.append((result, [x.grad if x.requires_grad else x for x in tensors]))
    torch.testing.assert_close(outcomes[0][0], outcomes[1][0], rtol=0, atol=0)
    assert [x.requires_grad for x in tree_leaves(outcomes[0][0])] == [
        x.requires_grad for x in tree_leaves(outcomes[1][0])
    ]
    torch.testing.assert_close(outcomes[0][1], outcomes[1][1], rtol=rtol, atol=rtol / 100)
    assert any(x is not None and x.any() for x in outcomes[1][1])


def pendulum(rate):
    return lambda x, noise, n: x - 0.1 * rate * x.sin() + 0.1 * normal(noise, x)
