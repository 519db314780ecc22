"""Puts the parts of a run together, in memory or on a directory."""

from typing import Any, NamedTuple

from .._generators.generator import ReversibleGenerator
from .._states import States, functions
from .._states.survey import Survey
from . import messages
from .arguments import Arguments
from .checker import Checker
from .disk.identity import Seed
from .disk.opening import open_directory
from .findings import Findings
from .jitted_runner import runner_for
from .meter import Meter
from .replay import Replay
from .rows import Rows
from .runner import Model
from .schedule import Limits
from .store import Store
from .watches import Constants, Copies, GlobalDraws, Watch


class Start(NamedTuple):
    """Our own copy of a run's first state."""

    n: int
    state: Any
    size: int
    copies: Copies  # which has seen the user's own


def copy_the_start(arguments: Arguments, states: States, n: int, given: Any) -> Start:
    """Copy the user's start, and say what would go wrong with that copy."""
    if given is None:
        raise TypeError("start is None: give the first state")
    state, size = states.copy_and_measure(given)
    if state is given and id(given) in states.places:
        raise ValueError("shared names the start itself, which would then never be copied")
    copies = Copies(states, is_on_disk=arguments.directory is not None)
    if any(map(callable, states.shared)) or states.copies_by_parts:
        survey = Survey(given, states.places, own_copies=True)
        functions.refuse_ways_back_in(survey, states.shared, states.places)
        for phrase in functions.reading_globals(survey)[:1]:
            messages.warn(
                f"{phrase}, which is a part of your own start, and not of the copies that are run. "
                "Make the function a method, or make it inside one, so that it reads `self`."
            )
        copies.look_at_the_start(given)
    return Start(n, state, size, copies)


def open_replay(
    arguments: Arguments,
    states: States,
    start: Start,
    root: ReversibleGenerator,
    *,
    seed_is_fresh: bool = False,
    is_unpickled: bool = False,
) -> Replay:
    """Return the replay of a run. The branches of `root` are the noise of its steps."""
    step, until, observe, limit = (
        arguments.step,
        arguments.until,
        arguments.observe,
        arguments.limit,
    )
    model = Model(step, limit, arguments.rtol, until, arguments.undo, observe, arguments.args)
    meter = Meter(states, shows_progress=arguments.progress)
    runner = runner_for(model, root, meter, start.n, states.shared)
    rows = None if observe is None else Rows(observe, start.n, states.fingerprint)
    findings = Findings(start.n, limit, until, rows)

    def make_watches(checker: Checker) -> list[Watch]:
        watches = [GlobalDraws(checker, states), start.copies]
        if arguments.shared or arguments.args:
            watches.append(Constants(arguments.shared, arguments.args))
        return watches

    if arguments.directory is not None:
        seed = Seed(root.bit_generator.state, start.n, seed_is_fresh)
        return open_directory(
            arguments,
            states,
            start.state,
            seed,
            runner,
            findings,
            make_watches,
            may_share=is_unpickled,
        )
    checker = Checker(runner, store := Store(states, start.n, start.state, start.size))
    limits = Limits(arguments.checkpoints, arguments.memory)
    return Replay(runner, store, checker, findings, limits, make_watches(checker))
