"""A copy of a state behaves as its original does. The judge is a loop that copies nothing."""

import array
import copy
import dataclasses
import functools
import gc
import pickle
import subprocess
import sys
import threading
import tracemalloc
import weakref
from collections import Counter, OrderedDict, defaultdict, deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import Agent, Box, Counted, Named, plain_loop, python, ring, trade, wealth

from rund_bitgen import Trajectory, default_rng
from rund_bitgen._states import States

pytestmark = pytest.mark.filterwarnings("error")


def agrees(make, step, look, steps=12, **options):
    """Hold every way through a run to the plain loop, and see that the start is left alone."""
    expected, start = plain_loop(step, make(), 1, steps, look), make()
    run = Trajectory(step, start, 1, steps, **{"checkpoints": 3} | options)
    assert [look(state) for _, state, _ in run.backwards()] == expected[-2::-1]
    assert [look(run[n]) for n in (steps // 2, steps, 1)] == [
        expected[n] for n in (steps // 2, steps, 1)
    ]
    assert [*map(look, run)] == expected
    assert look(start) == expected[0]


# ---- Each kind of part: how to make it, how a step changes it, and what can be seen of it ----


def views():
    whole = np.arange(8.0)
    return Box(all=whole, inner=whole[1:-1], back=whole[::-2], raw=whole.view(np.uint8))


def siblings():
    whole = np.arange(24.0).reshape(4, 6)
    return Box(all=whole[:, 1:5], inner=whole[1:3, 2::2].T)


def records():
    table = np.zeros(3, [("id", "i1"), ("mass", "f8"), ("log", "O")])
    table["log"] = [[], [1], [2, 3]]
    return Box(all=table, inner=table["mass"], row=table[1])


def change_records(s, u):
    s.inner += u
    s.row["id"] += 1
    s.row["log"].append(u)


def cells():
    grid = np.empty((2, 2), object)
    grid[:] = [[Agent(0), Agent(1)], [Agent(2), Agent(3)]]
    return Box(grid=grid, row=grid[1], first=grid[0, 0])


def change_cells(s, u):
    s.row[:] = s.row[1], s.first
    s.first.pay(u)


def buffer():
    memory = array.array("d", [1.0, 2.0, 3.0])
    return Box(all=memory, inner=np.frombuffer(memory)[1:])


def masked():
    whole = np.ma.array([1.0, 2.0, 3.0], mask=[0, 1, 0])
    return Box(all=whole, inner=whole[1:], data=whole.data)


def add_to_inner(s, u):
    s.inner += u


def listed(s):
    return [repr(np.asarray(x).tolist()) for x in vars(s).values()]


class Saver:
    def __init__(self):
        self.money, self.log = 10.0, []
        self.note, self.earn, self.partly = (
            self.log.append,
            self._earn,
            functools.partial(self._earn, 1),
        )

    def _earn(self, amount):
        self.money += amount


def closures():
    s, count = Saver(), 0

    def tick():
        nonlocal count
        count += 1

    s.count, s.rate, s.default, s.tick = (
        lambda: count,
        lambda: s.money / 10,
        lambda x=s: x.money,
        tick,
    )
    s.cached = functools.lru_cache(0)(s.rate)
    return s


def use_closures(s, u):
    s.tick()
    s.earn(s.rate() + s.cached() + u)
    s.note(s.default() + s.count())


def use_methods(s, u):
    s.earn(u)
    s.partly()
    s.note(s.money)


OUTSIDE = Agent(-1)


def weak():
    s = Box(agents=[Agent(0), Agent(1)])
    one, two = s.agents
    s.ref, s.proxy, s.pay = weakref.ref(one), weakref.proxy(two), weakref.WeakMethod(one.pay)
    s.by_key = weakref.WeakKeyDictionary({one: [], OUTSIDE: []})
    s.by_value, s.some = weakref.WeakValueDictionary({"a": two}), weakref.WeakSet([two])
    return s


def use_weak(s, u):
    for agent in (s.ref(), s.proxy, s.by_value["a"], *s.some):
        agent.pay(u)
    s.pay()(u)
    s.by_key[s.agents[0]].append(u)


@dataclasses.dataclass(slots=True, eq=False)
class Slotted:
    x: object
    me: object = None


class Rebuilt:
    """It leaves a cache out of its state, and makes it again from objects that it holds."""

    def __init__(self):
        self.agents = [Agent(0), Agent(1)]
        self.index = {agent.number: agent for agent in self.agents}

    def __getstate__(self):
        return {"agents": self.agents}

    def __setstate__(self, state):
        self.agents = state["agents"]
        self.index = {agent.number: agent for agent in self.agents}


class OwnCopy:
    def __init__(self, log):
        self.log = log

    def __deepcopy__(self, memo):
        return OwnCopy(copy.deepcopy(self.log, memo))


def own_copy():
    log = []
    return Box(own=OwnCopy(log), log=log)


def knot():
    """Cycles through things that cannot be made empty and filled later."""
    agents = Agent(0), Agent(1)
    counts, loop = Counter(dict.fromkeys(agents, 1)), ([],)
    loop[0].append(loop)
    for agent in agents:
        agent.all, agent.counts = agents, counts
    return counts, agents, loop


def use_knot(s, u):
    s[1][0].all[1].counts[s[1][1]] += 1
    s[2][0][0][0].append(u)


def containers():
    log = []
    return Box(a=deque([log], 3), b=OrderedDict(z=log), c=defaultdict(list, k=log), d=Slotted(log))


def banks():
    bank = default_rng(3).branch(4)
    return Box(
        bank=bank, some=bank[1:], one=bank[2], rng=default_rng(4), other=np.random.default_rng(5)
    )


def use_banks(s, u):
    s.drawn = s.some.random().sum() + s.one.random() + s.rng.random() + s.other.random()


def pay_neighbours(agents, u):
    for agent in agents:
        min(agent.neighbours, key=lambda other: other.number).pay(u * agent.wealth)


PARTS = {
    "views": (views, add_to_inner, listed),
    "siblings": (siblings, add_to_inner, listed),
    "records": (records, change_records, lambda s: repr(s.all.tolist())),
    "cells": (cells, change_cells, lambda s: wealth(s.grid.flat)),
    "buffer": (buffer, add_to_inner, listed),
    "masked": (masked, add_to_inner, listed),
    "methods": (Saver, use_methods, lambda s: (s.money, *s.log)),
    "closures": (closures, use_closures, lambda s: (s.money, *s.log)),
    "weak": (weak, use_weak, lambda s: (wealth(s.agents), [*s.by_key[s.agents[0]]])),
    "setstate": (Rebuilt, lambda s, u: s.index[1].pay(u), lambda s: wealth(s.agents)),
    "deepcopy": (own_copy, lambda s, u: s.own.log.append(u), lambda s: [*s.log]),
    "knot": (knot, use_knot, lambda s: ([*s[0].values()], s[2][0][1:])),
    "containers": (containers, lambda s, u: s.a[0].append(u), lambda s: repr([s.b, s.c, s.d.x])),
    "banks": (banks, use_banks, lambda s: (s.bank.position.tolist(), getattr(s, "drawn", 0))),
    "ring": (lambda: ring(9), pay_neighbours, wealth),
    "tuples": (lambda: ring(9, holder=tuple), pay_neighbours, wealth),
    "hashed": (lambda: ring(9, Named, dict.fromkeys), pay_neighbours, wealth),
    "frozen": (lambda: ring(9, Named, frozenset), pay_neighbours, wealth),
}
SAVEABLE = [name for name in PARTS if name != "closures"]


def stepper(change):
    def step(state, noise, n):
        change(state, noise.random())
        return state

    return step


@pytest.mark.parametrize("name", PARTS)
def test_a_part(name):
    make, change, look = PARTS[name]
    assert len({*map(repr, plain_loop(stepper(change), make(), 1, 3, look))}) == 4
    agrees(make, stepper(change), look)


@pytest.mark.parametrize("name", SAVEABLE)
def test_a_part_on_disk_and_in_a_pickle(name, tmp_path):
    make, change, look = PARTS[name]
    agrees(make, stepper(change), look, directory=tmp_path, shared=[OUTSIDE])
    states = States([OUTSIDE])
    start = states.from_entries(pickle.loads(pickle.dumps(states.entries_of(make()))))
    assert plain_loop(stepper(change), start, 1, 3, look) == plain_loop(
        stepper(change), make(), 1, 3, look
    )


def test_a_generator_is_saved_by_name_in_a_fresh_process(tmp_path):
    code = f"""sys.modules["cloudpickle"] = None
from rund_bitgen import Trajectory, default_rng
run = Trajectory(lambda x, noise, n: x, default_rng(4), 1, 3, directory={str(tmp_path)!r})
print(run.end.random())"""
    for _ in range(2):
        assert float(subprocess.check_output(python(code))) == default_rng(4).random()


HOLDERS = {
    "tuple": (tuple, list),
    "list": (list, list),
    "dict": (lambda items: dict(enumerate(items)), lambda s: [*s.values()]),
    "object": (lambda items: Box(items=items), lambda s: s.items),
    "slots": (Slotted, lambda s: s.x),
    "cells": (lambda items: np.fromiter(items, object), list),
    "closure": (lambda items: lambda: items, lambda s: s()),
}
NESTS = st.recursive(
    st.tuples(st.sampled_from([*PARTS]), st.integers(0, 1)),  # the same pair twice is one object
    lambda inner: st.tuples(st.sampled_from([*HOLDERS]), st.lists(inner, min_size=1, max_size=3)),
    max_leaves=5,
)


@settings(max_examples=40)
@given(NESTS, st.integers(2, 5))
def test_nested_and_aliased_parts(nest, room):
    def built(node, made):
        if isinstance(node[1], list):
            return HOLDERS[node[0]][0]([built(inner, made) for inner in node[1]])
        return made[node] if node in made else made.setdefault(node, PARTS[node[0]][0]())

    def leaves(node, state):
        if not isinstance(node[1], list):
            return [(PARTS[node[0]], state)]
        pairs = zip(node[1], HOLDERS[node[0]][1](state), strict=True)
        return [leaf for pair in pairs for leaf in leaves(*pair)]

    def step(state, noise, n):
        for (_, change, _), part in leaves(nest, state):
            change(part, noise.random())
        return state

    def look(state):
        return [see(part) for (_, _, see), part in leaves(nest, state)]

    agrees(lambda: built(nest, {}), step, look, 6, checkpoints=room)


# ---- Graphs ----


@pytest.mark.parametrize("count", [60, 5000])
def test_agents_with_neighbours(count, tmp_path):
    agrees(lambda: ring(count), trade, wealth, 4)
    assert (
        wealth(Trajectory(trade, ring(count), 1, 2, directory=tmp_path).end)
        == plain_loop(trade, ring(count), 1, 2, wealth)[-1]
    )


def test_the_work_is_linear_in_the_graph():
    def calls(count):
        agents = tuple(ring(count))
        for agent in agents:
            agent.everyone = agents
        run, events = Trajectory(trade, agents, 1, 2), Counted(lambda *_: None)
        sys.setprofile(events)
        try:
            assert len([*run.backwards()]) == 2
        finally:
            sys.setprofile(None)
        return events.calls

    assert calls(2000) < 4.4 * calls(500)


def test_dropped_cycles_are_collected():
    start = Box(field=np.zeros(125_000))
    start.me = start
    run = Trajectory(lambda s, noise, n: s, start, 1, 300, checkpoints=6)
    gc.disable()
    tracemalloc.start()
    try:
        assert sum(1 for _ in run.backwards()) == 300
        assert tracemalloc.get_traced_memory()[1] < (64 + 6 + 5) * 10**6
    finally:
        tracemalloc.stop()
        gc.enable()


# ---- Layouts ----


@pytest.mark.parametrize("steps", [70, 100])
def test_the_real_part_of_a_complex_array(steps):
    def step(x, noise, n):
        return (np.sin(3 * x + x @ x) + 0.01 * noise.normal(size=100) + 0j).real

    agrees(lambda: np.ones(100), step, np.ndarray.tobytes, steps, checkpoints=32)


SLICES = st.builds(
    slice, st.sampled_from([None, 1]), st.just(None), st.sampled_from([1, 2, -1, -3, 7])
)


@given(st.tuples(SLICES, SLICES, SLICES), st.permutations(range(3)), st.booleans(), st.booleans())
def test_numpy_computes_the_same_bits_on_a_copy(index, axes, broadcast, saved):
    x = default_rng(1).normal(size=(5, 30, 40))[index].transpose(axes)
    x, states = np.broadcast_to(x[:1], x.shape) if broadcast else x, States()
    y = states.unpickled([*map(bytearray, states.pickled(x))]) if saved else states.copy(x)

    def results(a):
        sums = [a.sum(axis) for axis in (None, 0, 1, 2)]
        return [
            r.tobytes() for r in (*sums, np.exp(a), a[0] @ a[0, 0], a[0].T @ a[0], a.ravel("K"))
        ]

    assert results(y) == results(x)
    assert (y.flags.c_contiguous, y.flags.f_contiguous) == (
        x.flags.c_contiguous,
        x.flags.f_contiguous,
    )
    assert not np.shares_memory(x, y)


def test_a_column_does_not_cost_its_matrix():
    assert States().copy_and_measure(np.zeros((1000, 1000))[:, 3])[1] < 20_000


def test_strings_of_any_length(tmp_path):
    def step(words, noise, n):
        words[n % 2] += "abcdefghij"[noise.integers(10)] * 9
        return words

    agrees(lambda: np.array(["a", "b" * 40], "T"), step, np.ndarray.tolist)
    agrees(lambda: np.array(["a", "b" * 40], "T"), step, np.ndarray.tolist, directory=tmp_path)


def test_strings_of_any_length_with_a_view(tmp_path):
    def make():
        words = np.array([["a", "b" * 40], ["c", "d"]], "T")
        return words, words.T[1, ::-1]

    def step(state, noise, n):
        state[1][n % 2] += "abcdefghij"[noise.integers(10)] * 9
        return state

    agrees(make, step, lambda state: state[0].tolist())
    agrees(make, step, lambda state: state[0].tolist(), directory=tmp_path)


# ---- Other libraries ----


def test_lists_in_the_cells_of_a_table(tmp_path):
    pd = pytest.importorskip("pandas")

    def step(table, noise, n):
        table.at[0, "log"].append(n)
        return table

    start = pd.DataFrame({"log": [[]]})
    for options in ({}, {"directory": tmp_path}):
        run = Trajectory(step, start, 1, 3, **options)
        assert [len(table.at[0, "log"]) for _, table, _ in run.backwards()] == [2, 1, 0]
    assert start.at[0, "log"] == []


def population(rows=20):
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame(default_rng(1).random((rows, 3)), columns=[*"xyz"])
    table["born"] = pd.date_range("2000-01-01", periods=rows, tz="UTC")
    table["kind"] = pd.Categorical(["a", "b"] * (rows // 2))
    table["children"] = pd.array([1, None] * (rows // 2), "Int64")
    table["name"] = pd.array([f"p{i}" for i in range(rows)], "string")
    table["twin"] = table["x"]
    table.attrs["log"] = []
    return table


def test_tables_that_share_columns_and_their_layout(tmp_path):
    def step(state, noise, n):
        table, _, twin = state
        table.loc[n, "x"] = table[[*"xyz"]].sum().sum() * noise.random()
        table.loc[n, "children"] = n
        table.attrs["log"].append(n)
        twin.loc[n, "y"] = -1
        return state

    def make():
        return (table := population()), table["x"], table.copy(deep=False)

    def look(state):
        return [(part.to_csv(), repr(state[0].attrs)) for part in state]

    agrees(make, step, look)
    agrees(make, step, look, directory=tmp_path)


def test_a_table_is_compared_by_column(monkeypatch):
    from rund_bitgen._states import comparing

    monkeypatch.setattr(comparing, "meaning_of", looks := Counted(comparing.meaning_of))
    table = population(20_000)
    assert comparing.compare(table, States().copy(table), 0) == (None, None, [])
    assert 8 < looks.calls < 200


def test_tensors_and_arrays_on_one_memory(tmp_path):
    torch = pytest.importorskip("torch")

    def make():
        array, tensor = np.ones(4), torch.ones(2, 3, dtype=torch.bfloat16)
        layer = torch.nn.Linear(1, 1, bias=False)
        torch.nn.init.ones_(layer.weight)
        return array, torch.from_numpy(array)[1:], tensor, tensor.T[1], layer, layer.weight.detach()

    def step(state, noise, n):
        for part in state[1::2]:
            part.add_(noise.random())
        return state

    def look(state):
        return (
            state[0].tolist(),
            state[2].tolist(),
            state[4].weight.item(),
            state[4].weight.requires_grad,
        )

    agrees(make, step, look)
    agrees(make, step, look, directory=tmp_path)
    with pytest.raises(TypeError, match=r"state\[0\], a Tensor.* detach"):
        Trajectory(step, [inner := torch.ones(1, requires_grad=True) * 2], 1, 1)
    assert Trajectory(lambda x, noise, n: x.resize_(1).add_(1), inner.detach(), 1, 1).end == 3


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_mesa_model_on_a_grid(on_disk, tmp_path):
    mesa = pytest.importorskip("mesa")
    from mesa.discrete_space import CellAgent, OrthogonalMooreGrid

    def born(model, cell):
        agent = CellAgent(model)
        agent.cell, agent.unique_id = cell, model.births  # as the guide says
        model.births += 1

    def make():
        model = mesa.Model(rng=1)
        model.grid, model.births = OrthogonalMooreGrid((4, 4), random=model.random), 0
        born(model, model.grid[1, 1])
        return model

    def step(model, noise, n):
        for agent in model.agents.shuffle():
            agent.cell = agent.cell.neighborhood.select_random_cell()
        born(model, model.grid.select_random_empty_cell())
        return model

    def look(model):
        return [
            (a.unique_id, a.cell.coordinate) for a in model.agents
        ], model.grid.empty.data.tolist()

    agrees(make, step, look, 8, directory=tmp_path if on_disk else None)


# ---- What is no difference ----


def test_sparse_arrays():
    sparse = pytest.importorskip("scipy.sparse")

    def poke(matrix, noise, n):
        matrix[noise.integers(9), noise.integers(9)] = noise.random()
        return matrix

    def look(matrix):
        return matrix.toarray().tobytes()

    agrees(lambda: sparse.dok_array((9, 9)), poke, look)
    mixer = sparse.csr_array(default_rng(1).random((20, 20)).round(0) / 10)

    def mix(matrix, noise, n):  # a product's entries are not in order, until max() sorts them
        return (matrix @ mixer) * noise.uniform(1, 2)

    def step_and_look(matrix, noise, n):
        matrix.max()
        return mix(matrix, noise, n)

    run = Trajectory(mix, mixer, 1, until=lambda matrix: matrix.max() > 1e9, checkpoints=4)
    expected = plain_loop(step_and_look, mixer.copy(), 1, run.steps, look)
    assert [look(matrix) for _, matrix, _ in run.backwards()] == expected[-2::-1]


def test_a_graph_that_until_looks_at():
    nx = pytest.importorskip("networkx")

    def step(graph, noise, n):
        graph.add_edge(*noise.choice(30, 2, replace=False).tolist())
        return graph

    run = Trajectory(
        step, nx.Graph(), 1, until=lambda graph: graph.number_of_edges() >= 100, checkpoints=4
    )
    expected = plain_loop(step, nx.Graph(), 1, run.steps, lambda graph: [*graph.edges])
    assert [[*graph.edges] for _, graph, _ in run.backwards()] == expected[-2::-1]


class Cached:
    def __init__(self, x):
        self.x, self._by_hand = x, None

    @functools.cached_property
    def size(self):
        return abs(self.x)

    def by_hand(self):
        self._by_hand = self._by_hand or [self.x]
        return abs(self.x)


@pytest.mark.parametrize("size", [lambda s: s.size, Cached.by_hand])
@pytest.mark.parametrize("in_place", [False, True])
def test_a_cache_that_until_fills(size, in_place):
    def step(s, noise, n):
        s = s if in_place else Cached(s.x)
        s.x += noise.random()
        return s

    run = Trajectory(step, Cached(0.0), 1, 99, until=lambda s: size(s) < 0, checkpoints=4)
    assert [s.x for _, s, _ in run.backwards()] == plain_loop(
        step, Cached(0.0), 1, 98, lambda s: s.x
    )[::-1]


@pytest.mark.parametrize("start", [array.array("d", [0.1] * 5), Counter()])
def test_undoing_what_means_the_same(start):
    def step(state, noise, n, sign=1):
        state[int(noise.integers(5))] += sign * (
            1 if isinstance(state, Counter) else noise.random()
        )
        return state

    run = Trajectory(step, start, 1, 50, checkpoints=4, undo=functools.partial(step, sign=-1))
    assert [*run.backwards()][-1][1] == start


# ---- What is shared, refused or warned of ----


@pytest.mark.parametrize("on_disk", [False, True])
def test_shared_objects_are_left_alone(on_disk, tmp_path):
    lock, network, rule = threading.Lock(), np.zeros(10**6), lambda x: x + 1

    def step(state, noise, n):
        assert [*map(id, state[1:])] == [*map(id, (lock, network, rule))]
        return rule(state[0]), *state[1:]

    start, options = (0, lock, network, rule), {"directory": tmp_path} if on_disk else {}
    with pytest.raises(TypeError, match=r"state\[1\], a lock, .* shared=\[...\]"):
        Trajectory(step, start, 1, 9, **options)
    run = Trajectory(step, start, 1, 9, shared=start[1:], checkpoints=3, **options)
    run.end
    assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 10**4
    assert [state[0] for _, state, _ in run.backwards()] == [*range(8, -1, -1)]


def test_a_function_that_leads_to_nothing_that_changes_stays_itself():
    rate, lock, marker = 0.5, threading.Lock(), object()
    start = [lambda x: rate * x, wealth, marker, lambda: lock]
    end = Trajectory(lambda s, noise, n: s, start, 1, 3).end
    assert (end[:3], end[3]()) == (start[:3], lock)


def test_a_function_that_reaches_the_start_by_a_global_name():
    names = {"model": Saver()}
    names["model"].rate = eval("lambda: model.money", names)
    with pytest.warns(RuntimeWarning, match=r"state.rate reads the global `model`"):
        Trajectory(lambda s, noise, n: s, names["model"], 1, 3)


def test_a_part_is_refused_by_its_name():
    state = Box(agents=[{"plan": (x for x in ())}])
    with pytest.raises(TypeError, match=r"state.agents\[0\]\['plan'\], a generator"):
        Trajectory(trade, state, 1, 1)


def test_a_fingerprint_is_the_same_in_every_process():
    code = (
        "from runs import *; from rund_bitgen._states import States;"
        "words = {'alpha', 'beta', 'gamma'};"
        "state = [ring(9), words, dict.fromkeys(words, Box()), {frozenset(words): 1}];"
        "print(States().fingerprint(state))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", f"import sys; sys.path = {sys.path}; {code}"],
            env={"PYTHONHASHSEED": seed},
        )
        for seed in "123"
    }
    assert len(outputs) == 1


@pytest.mark.parametrize("collecting", [True, False])
def test_copying_leaves_the_garbage_collector_as_it_was(collecting):
    try:
        (gc.enable if collecting else gc.disable)()
        assert Trajectory(lambda x, noise, n: x, [[1]], 1, 3)[2] == [[1]]
        with pytest.raises(TypeError, match="shared"):
            Trajectory(lambda x, noise, n: x, [threading.Lock()], 1, 3)[2]
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
