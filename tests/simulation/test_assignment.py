"""Assigning branches: a stale view gives the tapes that it had, or is refused."""

import subprocess
import sys
import threading
from copy import deepcopy

import numpy as np
import pytest
from cases import same
from hypothesis import given, settings
from hypothesis import strategies as st

from rund_bitgen import default_rng


def bank(count=6, seed=1):
    return default_rng(seed).branch(count)


def program(lines):
    exec("\n    ".join(["def f(b, rng):", *lines]), names := {"np": np})
    return names["f"]


SINGLES = [
    ("b[0], b[1] = b[1], b[0]", [1, 0, 2, 3, 4, 5]),
    ("b[0], b[1], b[2] = b[1], b[2], b[0]", [1, 2, 0, 3, 4, 5]),
    ("t = (b[1], b[0]); b[0] = t[0]; b[1] = t[1]", [1, 0, 2, 3, 4, 5]),
    ("held = b[0]; b[0] = b[1]; b[3]; b[1] = held", [1, 0, 2, 3, 4, 5]),
    ("b[0] = b[1]; b[2] = b[0]", [1, 1, 1, 3, 4, 5]),
    ("b[0], b[1] = rng.branch(), b[0]", [6, 0, 2, 3, 4, 5]),
    ("for i, v in enumerate([v for v in b][::-1]): b[i] = v", [5, 4, 3, 2, 1, 0]),
    ("for _ in range(3): b[0], b[5] = b[5], b[0]", [5, 1, 2, 3, 4, 0]),
    ("c = b.copy(); c[0], b[1] = b[1], c[0]; b[0] = c[0]", [1, 0, 2, 3, 4, 5]),
]
SEVERAL = [
    ("b[:3], b[3:] = b[3:], b[:3]", [3, 4, 5, 0, 1, 2]),
    ("b[[0, 1]] = b[[1, 0]]", [1, 0, 2, 3, 4, 5]),
    ("v = b[1:]; v[0], b[5] = b[5], v[0]", [0, 5, 2, 3, 4, 1]),
    ("i, j = [0, 1], [4, 2]; b[i], b[j] = b[j].copy(), b[i]", [4, 2, 1, 3, 0, 5]),
    ("b[:3][0], b[:3][1] = b[1], b[0]", [1, 0, 2, 3, 4, 5]),
    ("saved = b[:2].copy(); b[:2] = b[4:]; b[4:] = saved", [4, 5, 2, 3, 0, 1]),
    ("v = b[:2]; v[0] = b[5]; b[2:4] = v", [5, 1, 5, 1, 4, 5]),
    ("v = b[:2]; b[:2] = b[4:]; v.position; b[2:4] = v", [4, 5, 4, 5, 4, 5]),
]


@pytest.mark.parametrize(("statement", "order"), SINGLES + SEVERAL)
def test_every_tape_goes_where_it_should(statement, order):
    program([statement])(b := bank(), default_rng(1).seek(6))
    assert same(b.random(), bank(7).random()[order])


@pytest.mark.parametrize("no_rewrites", [False, True])
def test_the_same_in_jitted_code(no_rewrites):
    lines = [
        line for k, (each, _) in enumerate(SINGLES) for line in (f"if k == {k}:", f"    {each}")
    ]
    exec("\n    ".join(["def f(b, rng, k):", *lines]), names := {})
    jitted = pytest.importorskip("numba").njit(no_rewrites=no_rewrites)(names["f"])
    for k, (_, order) in enumerate(SINGLES):
        jitted(b := bank(), default_rng(1).seek(6), k)
        assert same(b.random(), bank(7).random()[order])


def test_a_view_that_has_drawn_since_an_assignment_gives_its_present_tape():
    b, other = bank(), bank(1, 2)
    view = b[0]
    b[0] = b[1]
    view.random()
    other[0] = view
    assert other.random()[0] == bank()[1].random(2)[1]


@pytest.mark.parametrize("between", ["pass", "b[3]"])
def test_a_view_that_was_used_before_an_assignment_is_refused(between):
    b, out = bank(), bank(seed=2)
    backup, live = b.copy(), b[:2]
    live.normal(size=5)
    b[:2] = backup[:2]
    exec(between)
    with pytest.raises(ValueError, match=r"take its .copy\(\)"):
        out[:2] = live
    assert same(out.copy().random(), bank(seed=2).random())
    out[:2] = live.copy()
    assert same(out[:2].random(), live.random())


def test_views_keep_their_age_between_python_and_jitted_code():
    njit = pytest.importorskip("numba").njit
    take, draw = njit(lambda b, i: b[i]), njit(lambda view: view.random())
    put = njit(program(["b[5] = rng"]))
    b = bank()
    fresh, used = take(b, 0), b[1]
    draw(used)
    b[:2] = bank(2, 2)
    put(b, fresh)
    assert b[5].random() == bank()[0].random()
    for way in (put, put.py_func):
        with pytest.raises(ValueError, match=r"take its .copy\(\)"):
            way(b, used)


def test_threads_that_each_swap_their_own_pair():
    b, interval = bank(8), sys.getswitchinterval()

    def swap(i):
        for _ in range(2001):
            b[i], b[i + 1] = b[i + 1], b[i]

    threads = [threading.Thread(target=swap, args=(i,)) for i in (0, 2, 4, 6)]
    sys.setswitchinterval(1e-6)
    try:
        [thread.start() for thread in threads], [thread.join() for thread in threads]
    finally:
        sys.setswitchinterval(interval)
    assert same(b.random(), bank(8).random()[np.arange(8) ^ 1])


def test_swaps_in_a_parallel_loop():
    numba = pytest.importorskip("numba")

    @numba.njit(parallel=True)
    def swap(b):
        for i in numba.prange(len(b) // 2):
            b[2 * i], b[2 * i + 1] = b[2 * i + 1], b[2 * i]

    swap(b := bank(100_000))
    assert same(b.random(), bank(100_000).random()[np.arange(100_000) ^ 1])


FLAT = """
import re, rund_bitgen
def resident(): return int(re.findall(r"VmRSS:\\s*(\\d+)", open("/proc/self/status").read())[0])
b = rund_bitgen.default_rng(1).branch(200_000)
backup, held = b.copy(), b[:50_000]
for round in range(48):
    ok = b.random() < 0.9
    backup[ok] = b[ok]
    b[-50_000:] = held
    if round == 7:
        early = resident()
print(resident() - early)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_does_not_grow_with_the_assignments():
    assert int(subprocess.check_output([sys.executable, "-c", FLAT])) < 30_000  # kB; it was 600,000


# ---- Random programs, beside a model in which each view holds on to what it has seen ----


class Model:
    """A place holds a generator. A view is stale if a place no longer holds the one that it saw."""

    def __init__(self):
        self.places = [default_rng(1).branch_at(i) for i in range(6)]
        self.views, self.replaced = {}, []

    def view(self, name, numbers):
        self.views[name] = numbers, [self.places[i] for i in numbers], False, len(self.replaced)

    def use(self, name):
        self.view(name, numbers := self.views[name][0])
        self.views[name] = *self.views[name][:2], True, len(self.replaced)
        return [self.places[i] for i in numbers]

    def assign(self, targets, name):
        """Return False if it must be refused."""
        numbers, seen, used, since = self.views[name]
        if any(self.replaced[since:].count(i) > (not used) for i in numbers):
            return False
        for i, tape in zip(targets, deepcopy(seen), strict=True):
            if tape.bit_generator.state != self.places[i].bit_generator.state:
                self.places[i] = tape
                self.replaced.append(i)
        return True


def played(actions, width):
    """Return a program's lines, each place's next value after it, and whether it is refused."""

    def index(start):
        return f"{start}" if width == 1 else f"{start}:{start + width}"

    model, lines = Model(), []
    for action, name, start in [("view", name, 0) for name in "uvw"] + actions:
        start %= 7 - width
        if action == "view":
            lines.append(f"{name} = b[{index(start)}]")
            model.view(name, range(start, start + width))
        elif action == "draw":
            lines.append(f"{name}.random()")
            [tape.random() for tape in model.use(name)]
        elif action == "look":
            lines.append(f"{name}.position")
            model.use(name)
        elif action == "draw all":
            lines.append("b.random()")
            [tape.random() for tape in model.places]
        else:
            lines.append(f"b[{index(start)}] = {name}")
            if not model.assign(range(start, start + width), name):
                return lines, [tape.random() for tape in model.places], True
    return lines, [tape.random() for tape in model.places], False


KINDS = st.sampled_from(["view", "view", "assign", "assign", "assign", "draw", "look", "draw all"])
ACTIONS = st.lists(
    st.tuples(KINDS, st.sampled_from("uvw"), st.integers(0, 5)), min_size=6, max_size=16
)


def outcome(function):
    try:
        function(b := bank(), None)
    except ValueError:
        return b.random().tolist(), True
    return b.random().tolist(), False


@settings(max_examples=300)
@given(ACTIONS, st.integers(1, 3))
def test_random_programs(actions, width):
    lines, *expected = played(actions, width)
    assert [*outcome(program(lines))] == expected


@settings(max_examples=25)
@given(ACTIONS)
def test_random_jitted_programs_give_that_or_refuse(actions):
    lines, *expected = played(actions, 1)
    values, is_refused = outcome(pytest.importorskip("numba").njit(program(lines)))
    if [values, is_refused] != expected:  # it stopped early, where Python would go on
        assert is_refused
        assert any("random" in line or "position" in line for line in lines)
        assert values in [outcome(program(lines[:end]))[0] for end in range(3, len(lines))]


def test_a_jitted_call_does_not_depend_on_earlier_calls():
    numba = pytest.importorskip("numba")

    def swap_and_draw(b, swaps):
        t = b[0]
        if swaps:
            b[0] = b[1]
            b[1] = t
        return t.random()

    @numba.experimental.jitclass([("b", numba.typeof(bank()))])
    class Holder:
        def __init__(self, b):
            self.b = b

        def call(self, swaps):
            return jitted(self.b, swaps)

    jitted, banks = numba.njit(swap_and_draw), [bank() for _ in range(3)]
    holder = Holder(banks[2])
    for swaps in (True, True, False, True, False, False, True):
        assert swap_and_draw(banks[0], swaps) == jitted(banks[1], swaps)
    holder.call(True), holder.call(True), holder.call(False), holder.call(True)
    holder.call(False), holder.call(False), holder.call(True)
    assert banks[0].random().tolist() == banks[1].random().tolist() == banks[2].random().tolist()


def test_assigning_the_same_tape_leaves_no_view_stale():
    b = bank()
    (view := b[0]).random()
    b[0] = b[0].copy()
    b[1] = view
    assert b[1].random() == b[0].random()
