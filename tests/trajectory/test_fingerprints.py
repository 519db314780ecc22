"""A fingerprint covers the whole state, by its meaning."""

import collections
import dataclasses
import datetime
import enum
import functools
import pathlib
import random
import re
import weakref
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import Agent, Box, plain_loop

from rund_bitgen import ReversalError, Trajectory, default_rng
from rund_bitgen._states import States
from rund_bitgen._states.comparing import compare
from rund_bitgen._states.fingerprints import fingerprint

pytestmark = pytest.mark.filterwarnings("error")
Kind = collections.namedtuple("Kind", ["name", "number"])
Health = enum.Enum("Health", "WELL SICK IMMUNE")
MATRIX = np.arange(4.0).reshape(2, 2)


@dataclasses.dataclass(frozen=True)
class Frozen:
    value: object


def linked(*targets, holder=list, make=Box):
    """Return agents that have nothing but their links to tell them apart."""
    agents = [make() for _ in targets]
    for agent, target in zip(agents, targets, strict=True):
        agent.friend = None if target is None else agents[target]
    return holder(agents)


class lazy:
    def __get__(self, instance, owner):
        return 0


class Lazy:
    value = lazy()

    def __init__(self, value):
        self.value = value


class Cached:
    @functools.cached_property
    def value(self):
        return 1


class Labelled(float):
    pass


def with_attributes(value, /, **attributes):
    vars(value).update(attributes)
    return value


def marked_and_listed(place):
    agents = linked(None, None, None)
    return {"sick": {agents[place]}, "deeper": [[agents]]}


DIFFERENT = {
    "a transpose": (MATRIX, MATRIX.T),
    "units": (np.timedelta64(1, "D"), np.timedelta64(1, "h")),
    "units of arrays": (np.ones(2, "m8[D]"), np.ones(2, "m8[h]")),
    "dtypes": (np.zeros(2, np.int32), np.zeros(2, np.int64)),
    "an int and a float": (0, 0.0),
    "a list and a tuple": ([1], (1,)),
    "members in other places": ([*Health, Health.WELL], [*Health, Health.SICK]),
    "links": (linked(1, 2, 0), linked(2, 0, 1)),
    "links to agents with none": (linked(1, None, None), linked(2, None, None)),
    "links in a set": (linked(1, 0, 3, 2, holder=set), linked(1, 2, 1, 2, holder=set)),
    "who is in a set": (marked_and_listed(0), marked_and_listed(1)),
    "sets of paths": ({pathlib.Path("a")}, {pathlib.Path("b")}),
    "sets of dates": ({datetime.datetime(2000, 1, 1)}, {datetime.datetime(2000, 1, 2)}),
    "sets of objects": ({Agent(1), Agent(2)}, {Agent(1), Agent(3)}),
    "keys that are objects": ({Agent(1): 1, Agent(2): 2}, {Agent(1): 2, Agent(2): 1}),
    "swapped values": ({"a": 1.0, "b": 2.0}, {"a": 2.0, "b": 1.0}),
    "a descriptor named lazy": (Lazy(1), Lazy(2)),
    "attributes of a number": tuple(with_attributes(Labelled(1), unit=unit) for unit in "ms"),
    "lambdas": (lambda x: x + 1, lambda x: x - 1),
    "classes": (Frozen(1), Box(value=1)),
    "the order of an OrderedDict": (
        collections.OrderedDict(a=1, b=1),
        collections.OrderedDict(b=1, a=1),
    ),
    "far down": tuple(
        functools.reduce(lambda inner, _: [inner], range(20_000), end) for end in (0, 1)
    ),
}
ONE, OTHER = Agent(1), Agent(2)
ALIKE = {
    "orders of memory": (MATRIX, np.asfortranarray(MATRIX)),
    "NumPy's scalars": ((np.float32(0.5), np.int8(3), np.True_), (0.5, 3, True)),
    "NaN": (float("nan"), -float("nan")),
    "orders of dicts": ({"a": ONE, "b": OTHER}, {"b": OTHER, "a": ONE}),
    "orders of keys that are objects": ({ONE: 1, OTHER: 2}, {OTHER: 2, ONE: 1}),
    "orders of sets": ({0, 8, 16}, {16, 8, 0}),
    "sets of agents": (linked(1, 2, 2, holder=set), linked(0, 0, 1, holder=set)),
    "a cached_property": (Cached(), with_attributes(Cached(), value=1)),
    **{
        f"a {type(make()).__name__} twice": ([make()] * 2, [make(), make()])
        for make in [
            lambda: Kind("a", 1),
            lambda: Frozen(ONE),
            lambda: datetime.datetime(2000, 1, 1),
            lambda: frozenset([ONE, 1]),
            lambda: tuple([ONE, [OTHER]]),  # noqa: C409
            lambda: Fraction(1, 3),
            lambda: ONE.pay,
            lambda: np.ones(100),
        ]
    },
}


@pytest.mark.parametrize("case", DIFFERENT)
def test_these_differ(case):
    one, two = DIFFERENT[case]
    assert fingerprint(one) != fingerprint(two)
    assert States().compare(one, two, None).difference
    for each in (one, two):
        assert fingerprint(States().copy(each)) == fingerprint(each)


@pytest.mark.parametrize("case", ALIKE)
def test_these_do_not(case):
    one, two = ALIKE[case]
    assert fingerprint(one) == fingerprint(two)
    assert compare(one, two, None)[:2] == (None, None)


def test_an_object_that_is_also_held_weakly():
    def state():
        agents = [Agent(1)]
        return agents, weakref.ref(agents[0])

    one, two = state(), state()
    _another_holder = two[0][0]
    assert fingerprint(one) == fingerprint(two)


def test_small_changes_give_no_more_collisions_than_chance():
    values = [0.0, 1.0, 2.0, -1.0, 0, 1, 2, None, "", "a"]
    states = [(a, [b, c], {"x": d, "y": e}) for a in values for b in values for c in values
              for d in values for e in values[:5]]  # fmt: skip
    short = States().short_fingerprint
    # Of 50,000 hashes of 32 bits, 0.29 pairs are expected to be equal.
    assert len({*map(short, states)}) >= len(states) - 5
    assert len({*map(fingerprint, states)}) == len(states)


def test_what_is_held_many_times_is_hashed_once():
    state = functools.reduce(lambda inner, _: [inner, inner, (inner,)], range(200), [ONE])
    assert fingerprint(state) == fingerprint(States().copy(state))


# ---- A state is built from a description, which says whether two must be equal ----

LEAVES = st.sampled_from([0, 1, 1.0, "a", None, Health.SICK, pathlib.Path("a")]) | st.tuples(
    st.sampled_from(["agent", "array"]), st.integers(0, 2)
)
TREES = st.recursive(
    LEAVES,
    lambda inner: st.tuples(
        st.sampled_from(["list", "tuple", "dict", "frozen", "set"]), st.lists(inner, max_size=3)
    ),
    max_leaves=6,
)


def build(tree, links, shuffle):
    """Return a state, and plain text that is the same only for states that mean the same."""
    agents, made = linked(*links), {}

    def part(node, must_hash=False):
        if not isinstance(node, tuple):
            return node, repr(node)
        kind, inner = node
        if kind == "agent":
            return agents[inner], f"agent {inner}"
        if kind == "array":
            array = np.array([MATRIX, MATRIX.T, MATRIX][inner], order=shuffle.choice("CF"))
            return (0, "0") if must_hash else (array, f"array {inner % 2}")
        kind = "tuple" if must_hash and kind in ("list", "dict") else kind
        parts = [part(each, must_hash or kind == "set") for each in inner]
        if kind == "set":
            parts = [*dict(parts).items()]  # as 1 equals 1.0
        values, texts = [value for value, _ in parts], [text for _, text in parts]
        text = f"{kind}{sorted(texts) if kind == 'set' else texts}"
        value = {
            "list": list,
            "tuple": tuple,
            "dict": lambda items: dict(shuffle.sample([*enumerate(items)], len(items))),
            "frozen": lambda items: Frozen(tuple(items)),
            "set": lambda items: frozenset(shuffle.sample(items, len(items))),
        }[kind](values)
        return made.setdefault(text, value) if shuffle.random() < 0.5 else value, text

    state, text = part(tree)
    return [state, agents], f"{text} {links}"


LINKS = st.tuples(*[st.sampled_from([None, 0, 1])] * 3)


@settings(max_examples=600)
@given(st.lists(st.tuples(TREES, LINKS), min_size=2, max_size=2), st.booleans(), st.booleans())
def test_fingerprints_agree_exactly_when_states_compare_equal(pair, same_tree, same_links):
    (tree, links), (other_tree, other_links) = pair
    one, text = build(tree, links, random.Random(1))
    two, other_text = build(
        tree if same_tree else other_tree, links if same_links else other_links, random.Random(2)
    )
    assert (fingerprint(one) == fingerprint(two)) == (text == other_text)
    assert (compare(one, two, None)[:2] == (None, None)) == (text == other_text)


@settings(max_examples=200)
@given(TREES, LINKS, st.booleans())
def test_the_copy_in_c_is_the_copy_by_parts(tree, links, with_view):
    def aliases(state):
        """Return for each part, in order, the first place at which the very same one stands."""
        parts, firsts = [state], {}
        for place, part in enumerate(parts):
            if firsts.setdefault(id(part), place) == place:
                items = getattr(part, "__dict__", part) if isinstance(part, Box) else part
                items = items.values() if isinstance(items, dict) else items
                parts += items if isinstance(part, Box | list | tuple | dict) else ()
        mutable = Box | list | dict | np.ndarray
        return [firsts[id(part)] for part in parts if isinstance(part, mutable)], parts

    whole = np.arange(4.0)
    state = [*build(tree, links, random.Random(1))[0], whole[:2], whole[2 - with_view :]]
    (quick, size), (slow, other_size) = (
        States().copy_and_measure(state),
        States().copy_by_parts(state),
    )
    assert fingerprint(quick) == fingerprint(slow) == fingerprint(state)
    assert aliases(quick)[0] == aliases(slow)[0] == aliases(state)[0]
    theirs = {
        id(part) for part in aliases(state)[1] if isinstance(part, Box | list | dict | np.ndarray)
    }
    assert theirs.isdisjoint(map(id, aliases(quick)[1]))
    assert np.shares_memory(*quick[-2:]) == with_view
    assert 0.5 < size / other_size <= 1.2


def test_plain_agents_are_copied_in_c():
    states = States()
    states.copy([linked(1, 2, 0), {"a": (1, np.ones(2), Health.SICK)}])
    assert states.copies_by_parts == 0


def test_an_object_whose_dict_is_held_too():
    state = [box := Box(x=1), vars(box)]
    assert fingerprint(States().copy(state)) == fingerprint(States().copy_by_parts(state)[0])


def test_no_half_made_copy_is_destroyed():
    class Owner:
        def __del__(self):
            self.log.append("closed")

    owner = Owner()
    owner.log = []
    _copy = States().copy([owner, {1}])
    assert owner.log == []


# ---- In a run ----


def test_a_stray_choice_among_members():
    outer = random.Random(1)

    def step(state, noise, n):
        state[noise.integers(100)] = outer.choice([*Health])
        return state

    run = Trajectory(step, [*Health] * 33 + [Health.WELL], 1, 1000)
    first_pass = [*run]
    with pytest.raises(ReversalError):
        for n, state, _ in run.backwards():
            assert state == first_pass[n]


@pytest.mark.parametrize("stray", [False, True])
def test_links_between_agents(stray):
    outer = default_rng(2)

    def step(agents, noise, n):
        agents[n % 9].friend = agents[(outer if stray and n == 7 else noise).integers(9)]
        return agents

    def look(agents):
        return [agent.friend and agents.index(agent.friend) for agent in agents]

    run = Trajectory(step, linked(*[0] * 9), 1, 60, checkpoints=3)
    first_pass = [*map(look, run)]
    try:
        assert [look(state) for _, state, _ in run.backwards()] == first_pass[-2::-1]
    except ReversalError as error:
        assert re.search(r"step 7 .*state\[7\].friend leads to another object", str(error))  # noqa: PT017
    else:
        assert not stray


CONSTANTS = {
    "namedtuples": [Kind("a", 1), Kind("b", 2)],
    "frozen dataclasses": [Frozen(1), Frozen(2)],
    "dates": [datetime.datetime(2000, 1, 1), datetime.datetime(2000, 1, 2)],
    "frozensets": [frozenset([1, pathlib.Path()]), frozenset([2])],
    "lists": [[1], [2]],
}


def setting_one_of(constants):
    def step(state, noise, n):
        state[noise.integers(10)] = constants[noise.integers(2)]
        return state

    return step


@pytest.mark.parametrize("name", CONSTANTS)
def test_a_step_that_puts_constants_into_the_state(name):
    step, start = setting_one_of(CONSTANTS[name]), CONSTANTS[name][:1] * 10
    run = Trajectory(step, start, 1, 100, checkpoints=5)
    assert [x for _, x, _ in run.backwards()] == plain_loop(step, start, 1, 99, list)[::-1]


def test_constants_that_could_change_are_to_be_shared():
    def look(state):
        return [agent.number for agent in state]

    step = setting_one_of(constants := [Agent(0), Agent(1)])
    expected = plain_loop(step, constants[:1] * 10, 1, 99, look)[::-1]
    run = Trajectory(step, constants[:1] * 10, 1, 100, checkpoints=5)
    with pytest.warns(RuntimeWarning, match=r"an equal object, but not the same.* shared=\[...\]"):
        assert [look(x) for _, x, _ in run.backwards()] == expected
    run = Trajectory(step, constants[:1] * 10, 1, 100, checkpoints=5, shared=constants)
    assert [look(x) for _, x, _ in run.backwards()] == expected


def test_tables_that_share_an_index():
    pd = pytest.importorskip("pandas")

    def step(state, noise, n):
        x = state[0] + noise.random()
        return x, x * 2

    start = pd.Series([1.0, 2.0], index=["a", "b"])
    assert fingerprint((start, start * 2)) == fingerprint((start, (start * 2).copy(deep=True)))
    run = Trajectory(step, (start, start), 1, 30, checkpoints=4)
    expected = plain_loop(step, (start, start), 1, 29, lambda state: state[1].tolist())
    assert [state[1].tolist() for _, state, _ in run.backwards()] == expected[::-1]


def test_a_tensors_gradient_counts():
    torch = pytest.importorskip("torch")
    one, two = (torch.ones(1, requires_grad=True) for _ in range(2))
    one.grad, two.grad = torch.ones(1), torch.zeros(1)
    assert "state.grad differs" in States().compare(one, two, 0).difference
