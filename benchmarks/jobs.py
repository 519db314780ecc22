"""Whole jobs with a `Trajectory`, beside what people write for them by hand."""

import pickle
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from math import isqrt
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from timing import Rows, race, versus
from trajectories import well, well_back

from rund_bitgen import Trajectory, default_rng

Array = NDArray[np.float64]

# ---- Agents ----

PEOPLE, DAYS, FORK_DAY = 2000, 100, 40
JUMPS = np.random.default_rng(1).integers(DAYS, size=20).tolist()


class Person:
    """One who is well, sick or immune."""

    def __init__(self, number: int) -> None:
        self.number, self.age, self.days_sick = number, 20.0 + number % 60, 0
        self.health = "sick" if number % 100 == 0 else "well"

    def live(self, other: "Person", chance: float, rate: float) -> None:
        """Meet another, and perhaps fall sick or recover."""
        if self.health == "sick":
            self.days_sick += 1
            if self.days_sick > 10:
                self.health = "immune"
        elif self.health == "well" and other.health == "sick" and chance < rate:
            self.health = "sick"


def town() -> list[Person]:
    """Return the people on the first day."""
    return [Person(number) for number in range(PEOPLE)]


def day(people: list[Person], noise: Generator, n: int, rate: float) -> list[Person]:
    """Let each person meet four others."""
    for _ in range(4):
        others, chances = (
            noise.integers(PEOPLE, size=PEOPLE).tolist(),
            noise.random(PEOPLE).tolist(),
        )
        for person, other, chance in zip(people, others, chances, strict=True):
            person.live(people[other], chance, rate)
    return people


def sick(people: list[Person]) -> int:
    """Return how many are sick."""
    return sum(person.health == "sick" for person in people)


def epidemic_ours() -> Any:
    """Return the curve, the count on each of 20 days that are looked up, and a fork's curve."""
    run = Trajectory(day, town(), 1, DAYS, args=(0.05,), observe=sick)
    return run.observed, [sick(run[n]) for n in JUMPS], run.fork(FORK_DAY, args=(0.03,)).observed


def epidemic_by_hand() -> Any:
    """The same, with a pickle of the people and the generator for every tenth day."""
    people, rng, saved, curve = town(), np.random.default_rng(1), {}, []
    for n in range(DAYS):
        if n % 10 == 0:
            saved[n] = pickle.dumps((people, rng))
        curve.append(sick(people))
        day(people, rng, n, 0.05)

    def on(wanted: int) -> tuple[list[Person], Generator]:
        people, rng = pickle.loads(saved[wanted // 10 * 10])
        for n in range(wanted // 10 * 10, wanted):
            day(people, rng, n, 0.05)
        return people, rng

    counts, (others, rng) = [sick(on(n)[0]) for n in JUMPS], on(FORK_DAY)
    return curve, counts, [sick(day(others, rng, n, 0.03)) for n in range(FORK_DAY, DAYS)]


def hour(people: list[Person], noise: Generator, n: int) -> list[Person]:
    """Let a few people meet."""
    pairs, chances = noise.integers(PEOPLE, size=(250, 2)).tolist(), noise.random(250).tolist()
    for (one, other), chance in zip(pairs, chances, strict=True):
        people[one].live(people[other], chance, 0.15)
    return people


def hours_ours() -> Any:
    """Return the people after 3,000 short steps."""
    return Trajectory(hour, town(), 1, 3000, checkpoints=30).end


def hours_by_hand() -> Any:
    """The same, with 30 pickles."""
    people, rng, saved = town(), np.random.default_rng(1), []
    for n in range(3000):
        if n % 100 == 0:
            saved.append(pickle.dumps((people, rng)))
        hour(people, rng, n)
    return people


# ---- Splitting ----


def splitting_ours() -> list[float]:
    """Return the ends of 200 runs that go on from one state, each with its own noise."""
    run, rng = Trajectory(well, 0.5, 1, 60), default_rng(2)
    return [run.fork(60, seed=rng, steps=120).end for _ in range(200)]


def splitting_by_hand() -> list[float]:
    """The same, with a list for each."""
    rng, path, ends = np.random.default_rng(1), [0.5], []
    for n in range(60):
        path.append(well(path[-1], rng, n))
    for child in rng.spawn(200):
        branch = path[-1:]
        for n in range(60, 120):
            branch.append(well(branch[-1], child, n))
        ends.append(branch[-1])
    return ends


# ---- Jitted ----


def square(x: float) -> float:
    """Return an observable."""
    return x * x


def squares_by_hand(rng: Generator, steps: int) -> Array:
    """Return that for each state of the double well."""
    rows, x = np.empty(steps + 1), 0.5
    for n in range(steps):
        rows[n] = x * x
        x = x + 0.01 * (x - x**3) + 0.03 * rng.standard_normal()
    rows[steps] = x * x
    return rows


def forced(x: Array, noise: Generator, n: int, theta: Array) -> Array:
    """Return the next state of eight numbers, under a force that repeats every 1,000 steps."""
    new = np.empty(8)
    for i in range(8):
        new[i] = x[i] + 0.01 * (theta[n % 1000] - x[i] ** 3) + 0.1 * noise.standard_normal()
    return new


def forced_back(carry: Any, x: Array, noise: Generator, n: int, theta: Array) -> Any:
    """Carry back the adjoint of the sum of all states, and its gradient."""
    adjoint, gradient = carry
    for i in range(8):
        gradient[n % 1000] += 0.01 * adjoint[i]
        adjoint[i] = 1 + adjoint[i] * (1 - 0.03 * x[i] ** 2)
    return adjoint, gradient


def forced_stretch(states: Array, rng: Generator, first: int, theta: Array) -> None:
    """Fill each row after the first with the next state."""
    for row in range(len(states) - 1):
        force = theta[(first + row) % 1000]
        for i in range(8):
            x = states[row, i]
            states[row + 1, i] = x + 0.01 * (force - x**3) + 0.1 * rng.standard_normal()


def forced_stretch_back(states: Array, first: int, adjoint: Array, gradient: Array) -> None:
    """Carry both back through those rows."""
    for row in range(len(states) - 2, -1, -1):
        for i in range(8):
            gradient[(first + row) % 1000] += 0.01 * adjoint[i]
            adjoint[i] = 1 + adjoint[i] * (1 - 0.03 * states[row, i] ** 2)


def forced_by_hand(forwards: Any, backwards: Any, theta: Array, steps: int) -> Array:
    """Return the gradient, with a checkpoint every sqrt(N) steps."""
    rng, length, saved = np.random.default_rng(1), isqrt(steps), []
    states, adjoint, gradient = np.zeros((length + 1, 8)), np.ones(8), np.zeros(1000)
    for n in range(0, steps, length):
        states[0] = states[-1]
        saved.append((n, states[0].copy(), rng.bit_generator.state))
        forwards(states, rng, n, theta)
    for n, states[0], rng.bit_generator.state in reversed(saved):
        forwards(states, rng, n, theta)
        backwards(states, n, adjoint, gradient)
    return gradient


def jobs() -> Rows:
    """Whole jobs in ms: job, ours, peer, speed."""
    names: dict[str, Any] = globals() | {"gc": import_module("gc")}

    def measure(ours: str, peer: str) -> list[str]:
        statements = [f"gc.enable(); {statement}" for statement in (ours, peer)]  # as users run
        for statement in statements:
            exec(statement, names)  # which compiles it
        return versus(*race(*((statement, names) for statement in statements), rounds=7), 10**6)

    rows = {
        "an epidemic of agents, beside pickles": ("epidemic_ours()", "epidemic_by_hand()"),
        "short steps on agents, beside pickles": ("hours_ours()", "hours_by_hand()"),
        "splitting, beside lists": ("splitting_ours()", "splitting_by_hand()"),
    }
    if find_spec("numba"):
        functions = well, well_back, square, squares_by_hand, forced, forced_back
        for function in (*functions, forced_stretch, forced_stretch_back):
            names[f"fast_{function.__name__}"] = import_module("numba").njit(function)
        sweep = "Trajectory(fast_well, 0.5, 1, 10**5{}).sweep(fast_well_back, (1.0, 0.0))".format
        theta = "np.random.default_rng().normal(size=1000)"
        rows |= {
            "a jitted observable, beside an array": (
                "Trajectory(fast_well, 0.5, 1, 200_000, observe=fast_square).observed",
                "fast_squares_by_hand(np.random.default_rng(1), 200_000)",
            ),
            "a jitted sweep in much room, beside the default": (
                sweep(", checkpoints=10**4"),
                sweep(""),
            ),
            "a jitted gradient with `args`, beside checkpoints": (
                f"Trajectory(fast_forced, np.zeros(8), 1, 10**6, args=({theta},))"
                ".sweep(fast_forced_back, (np.ones(8), np.zeros(1000)))",
                f"forced_by_hand(fast_forced_stretch, fast_forced_stretch_back, {theta}, 10**6)",
            ),
        }
    for label, statements in rows.items():
        yield label, partial(measure, *statements)
