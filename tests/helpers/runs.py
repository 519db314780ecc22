"""What the tests of a Trajectory share. Its classes can be pickled, and imported by a child."""

import contextlib
import os
import sys
import weakref
from collections import deque

import numpy as np

from rund_bitgen import Trajectory, default_rng


class Counted:
    def __init__(self, function):
        self.function, self.calls = function, 0

    def __call__(self, *arguments):
        self.calls += 1
        return self.function(*arguments)


def python(code):
    """Return the command that runs some code with our modules at hand."""
    return [sys.executable, "-c", f"import sys; sys.path = {sys.path}\n{code}"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def saved_states(folder):
    return sorted(int(path.name.rpartition("-")[2]) for path in folder.glob("*.state-*"))


def interrupt_at(n):
    """Stand in for Ctrl-C. The step is in the environment, so that it is no part of the program."""
    if os.environ.get("INTERRUPT_AT") == str(n):
        raise KeyboardInterrupt


@contextlib.contextmanager
def interrupted_at(n):
    os.environ["INTERRUPT_AT"] = str(n)
    try:
        yield
    except KeyboardInterrupt:
        pass
    else:
        raise AssertionError(f"nothing came to step {n}")
    finally:
        del os.environ["INTERRUPT_AT"]


def walk(x, noise, n):
    return x + int(noise.integers(-9, 10)) * (n + 1)


def unwalk(x, noise, n):
    return x - int(noise.integers(-9, 10)) * (n + 1)


def drift(x, noise, n):
    return 0.9 * np.sin(x) + noise.normal(size=np.shape(x))


def lengthen(x, noise, n):
    return np.append(x, noise.random(50))


def gather(total, x, noise, n):
    return 0.5 * total + x * noise.normal(size=np.shape(x)) + n


def plain_loop(step, state, seed, steps, look=lambda state: state):
    """Return what `look` sees of each state, in a loop that copies nothing."""
    root, seen = default_rng(seed).branch(), [look(state)]
    for n in range(steps):
        state = step(state, root.branch_at(n), n)
        seen.append(look(state))
    return seen


class Box:
    def __init__(self, **attributes):
        vars(self).update(attributes)


class Locked(dict):
    """It takes no new keys once it is made, as Starsim's parameters do not."""

    def __init__(self, **items):
        super().__init__(items)
        self.is_locked = True

    def __setitem__(self, key, value):
        if getattr(self, "is_locked", False) and key not in self:
            raise ValueError(f"no parameter {key}")
        super().__setitem__(key, value)

    def __deepcopy__(self, memo):
        return Locked(**self)


class Agent:
    def __init__(self, number):
        self.number, self.wealth = number, 1.0

    def pay(self, amount):
        self.wealth += amount


class Named(Agent):
    """Its hash reads an attribute, which a copy must have before it goes into a set or a dict."""

    def __hash__(self):
        return hash(self.number)

    def __eq__(self, other):
        return self.number == other.number


def ring(count, kind=Agent, holder=list):
    agents = [kind(number) for number in range(count)]
    for i, agent in enumerate(agents):
        agent.neighbours = holder([agents[(i + k) % count] for k in (1, 2, 7)])
    return agents


def trade(agents, noise, n):
    for agent, amount in zip(agents, noise.random(len(agents)).tolist(), strict=True):
        min(agent.neighbours, key=lambda other: other.number).pay(amount)
    return agents


def wealth(agents):
    return [agent.wealth for agent in agents]


# ---- The frozen samples name these, and Box, Agent and Named. They must not change. ----


def frozen_start():
    whole, agents, bank = np.arange(6), ring(3, Named, dict.fromkeys), default_rng(3).branch(3)
    cells = np.array([[], None], object)
    arrays = whole, whole[::-2], np.array(["text"], "T"), np.ma.array([1.5], mask=[0]), cells
    rest = deque([{1, 2}, frozenset("a")]), weakref.ref(agents[0]), agents[1].pay, bank[1:]
    return Box(arrays=arrays, agents=agents, bank=bank, rest=rest, log=cells[0])


def frozen_step(state, noise, n):
    state.arrays[1][:] += noise.integers(9, size=3)
    state.arrays[4][0].append(n)
    state.rest[1]().pay(noise.random())
    state.rest[2](state.rest[3].random().sum())
    return state


def seen_of(state):
    return (
        state.arrays[0].tolist(),
        wealth(state.agents),
        state.bank.position.tolist(),
        [*state.log],
    )


def frozen_scaled_step(state, noise, n, scale):
    state.rest[2](scale)
    return frozen_step(state, noise, n)


def frozen_scaled_back(seen, state, noise, n, scale):
    interrupt_at(n)
    return frozen_back(seen, state, noise, n)


def frozen_until(state):
    return len(state.log) >= 20


def frozen_observe(state):
    return {"array": state.arrays[0], "count": len(state.log)}


def frozen_second_start():
    """It has the kinds of part that came with format 2."""
    start = frozen_start()
    start.more = np.random, np.random.randn, weakref.ref(abs), np.ones(2)
    start.more[3].flags.writeable = False
    return start


def frozen_second_run(**options):
    functions = {"until": frozen_until, "observe": frozen_observe}
    options |= {"checkpoints": 5, "args": (0.5,), "tag": {"rate": 2}, **functions}
    return Trajectory(frozen_scaled_step, frozen_second_start(), 7, **options)


def frozen_back(seen, state, noise, n):
    return [*seen, seen_of(state)]
