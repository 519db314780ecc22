"""Look-ups, slices, sweeps, forks and pickles, in any order, agree with a list of states."""

import copy
import gc
import pickle
import tempfile
import weakref
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import Counted, plain_loop, ring, trade, unwalk, walk, wealth

from rund_bitgen import Trajectory, default_rng

pytestmark = pytest.mark.filterwarnings("error")


class Tracked:
    """A state that grows, and whose living copies are known."""

    alive = weakref.WeakSet()  # noqa: RUF012

    def __new__(cls):
        cls.alive.add(new := super().__new__(cls))
        return new

    def __init__(self):
        self.x, self.ballast = 0, np.zeros(1000, np.uint8)


class Failure(Exception):
    pass


NUMBER = st.integers(-70, 70)
END = st.none() | NUMBER
ACTIONS = st.one_of(
    st.tuples(st.just("look"), NUMBER),
    st.tuples(st.just("walk"), NUMBER, st.sampled_from([1, -1, -2])),
    st.tuples(st.just("slice"), END, END, st.sampled_from([None, 1, 3, -1, -4])),
    st.tuples(st.just("backwards"), NUMBER, NUMBER),
    st.tuples(st.just("some of a sweep"), st.integers(1, 30)),
    st.tuples(st.just("fork"), NUMBER),
    st.tuples(st.just("fail"), st.integers(1, 40)),
    st.tuples(st.sampled_from(["sweep", "all", "pickle"])),
)
ROOMS = st.sampled_from(
    [{"checkpoints": c} for c in (2, 3, 5, 12)] + [{"memory": m} for m in (9000, 30_000)]
)


@settings(max_examples=300)
@given(st.integers(0, 60), ROOMS, st.lists(ACTIONS, max_size=9), *[st.booleans()] * 4)
def test_any_mixture(steps, room, actions, on_disk, with_until, with_undo, grows):
    fuse, watching = [0], []

    def step(state, noise, n):
        for check in watching:
            check()
        state.x, state.n = walk(state.x, noise, n), n + 1
        state.ballast = np.zeros(1000 + 50 * (n + 1) * grows, np.uint8)
        fuse[0] -= 1
        if not fuse[0]:
            raise Failure
        return state

    def undo(state, noise, n):
        state.x, state.n = unwalk(state.x, noise, n), n
        state.ballast = np.zeros(1000 + 50 * n * grows, np.uint8)
        return state

    def check_room():
        store = run._opened.store
        sizes = [path.stat().st_size for path in Path(folder).glob("*.state-*")]
        assert store.totals()[0] <= room.get("checkpoints", 99)
        if store.is_in_memory:
            sizes = [store.look(n).ballast.nbytes for n in store.sizes()]
        assert len(sizes) <= room.get("checkpoints", 99)
        assert len(sizes) <= 2 or sum(
            sorted(sizes)[:-1] if sizes and not store.is_in_memory else sizes
        ) <= room.get("memory", 10**9)
        # The sweep that is under way on the side has up to two working copies of its own.
        most = room.get("checkpoints") or room["memory"] // 1000
        assert len(Tracked.alive) - others <= most + 5 + 2 * bool(side)

    def xs(states):
        return [*map(attrgetter("x"), states)]  # which holds no state meanwhile

    def do(action, *numbers):
        nonlocal run, first, side
        if action == "look":
            n = numbers[0] + (steps + 1) * (numbers[0] < 0)
            if first <= n <= steps:
                assert run[numbers[0]].x == stored[n]
            else:
                with pytest.raises(IndexError, match="out of range"):
                    run[numbers[0]]
        elif action == "walk":
            way = [
                n
                for n in range(numbers[0], numbers[0] + 9 * numbers[1], numbers[1])
                if first <= n <= steps
            ]
            assert [run[n].x for n in way] == [stored[n] for n in way]
        elif action == "slice":
            start, stop, stride = numbers
            shifted = (
                x if x is None or x < 0 else x - first if x >= first else -99 for x in (start, stop)
            )
            expected = stored[first:][slice(*shifted, stride)]
            assert xs(run[start:stop:stride]) == expected
            assert len(run[start:stop:stride]) == len(expected)
        elif action == "backwards":
            start, stop = (first + n % (steps + 1 - first) for n in numbers)
            found = [(n, state.x) for n, state, _ in run.backwards(start, stop)]
            assert found == [(n, stored[n]) for n in reversed(range(start, stop))]
        elif action == "some of a sweep":
            side = side or (run.backwards(), [])
            for n, state, noise in islice(side[0], numbers[0]):
                assert noise.random() == run.noise(n).random()
                side[1].append(state.x)
                del state
            assert side[1] == stored[first:-1][::-1][: len(side[1])]
        elif action == "sweep":
            assert run.sweep(lambda seen, state, noise, n: [state.x, *seen], []) == stored[first:-1]
        elif action == "all":
            assert (xs(run), run.first, run.steps, run.end.x) == (
                stored[first:],
                first,
                steps,
                stored[-1],
            )
        elif action == "fail":
            fuse[0] = numbers[0]
        elif action == "pickle":
            watching.clear()
            side, run = None, copy.copy(run)
            run[first]
        else:
            n = first + numbers[0] % (steps + 1 - first)
            watching.clear()
            side, run, first = None, run.fork(n), n

    stored, first, side = plain_loop(walk, 0, 1, steps), 0, None
    gc.collect(0)
    others = len(Tracked.alive)
    with tempfile.TemporaryDirectory() as folder:
        options = (
            room | {"until": lambda state: state.n >= steps}
            if with_until
            else room | {"steps": steps}
        )
        options |= {"undo": undo if with_undo else None, "directory": folder if on_disk else None}
        (start := Tracked()).n = 0
        run = Trajectory(step, start, 1, **options)
        del start
        for action in [*actions, ("all",)]:
            watching[:] = [check_room] * bool(run._opened)
            try:
                do(*action)
            except Failure as error:
                assert "run[" in error.__notes__[0]  # noqa: PT017
        run = side = None


# ---- What it costs ----


def counting(steps, room, **options):
    step = Counted(lambda x, noise, n: x + 1)
    return Trajectory(step, 0, 1, steps, checkpoints=room, **options), step


BEFORE = {
    "nothing": lambda run: None,
    "a pass": lambda run: run.end,
    "a sweep": lambda run: [*run.backwards()],
}


@pytest.mark.parametrize("before", BEFORE)
@pytest.mark.parametrize("until", [None, lambda x: False])
@pytest.mark.parametrize(("steps", "room"), [(10_000, 32), (1000, 5), (3000, 200)])
def test_look_ups_at_random(steps, room, until, before):
    run, step = counting(steps, room, until=until)
    BEFORE[before](run)
    step.calls, places = 0, default_rng(1).integers(steps + 1, size=300).tolist()
    assert [run[n] for n in places] == places
    assert step.calls <= 3 * steps / room * len(places)


@pytest.mark.parametrize("before", BEFORE)
def test_walking_one_state_at_a_time(before):
    run, step = counting(10_000, 32)
    for way, most in ((range(10_001), 2), (range(10_000, -1, -1), 8)):
        BEFORE[before](run)
        step.calls = 0
        assert [run[n] for n in way] == [*way]
        assert step.calls <= most * len(way)


def test_a_slider_that_steps_back_after_each_jump():
    run, step = counting(10_000, 32)
    places = [
        n - k for n in default_rng(1).integers(3, 10_000, size=100).tolist() for k in range(3)
    ]
    assert [run[n] for n in places] == places
    assert step.calls <= 3 * 10_000 / 32 * len(places)


def test_look_ups_inside_a_sweep():
    run, step = counting(5000, 20)
    places = iter(default_rng(1).integers(5000, size=100).tolist())
    for n, x, _ in run.backwards():
        assert x == n
        assert n % 50 or run[place := next(places)] == place
    assert step.calls < 8 * 5000 + 100 * 2 * 3 * 5000 / 20


@pytest.mark.parametrize("options", [{}, {"until": lambda x: x >= 900}])
def test_it_runs_no_further_than_it_must(options):
    for way, most in [
        (lambda run: run[40], 40),
        (lambda run: [*run[:41:10]], 80),
        (lambda run: [*run.backwards(30, 40)], 81),
    ]:
        run, step = counting(1000, 32, **options)
        way(run)
        assert run._opened.checker.frontier == 40
        assert step.calls <= most


def test_a_slice_copies_only_its_states():
    class Copied:
        copies = 0

        def __deepcopy__(self, memo):
            Copied.copies += 1
            return Copied()

    run = Trajectory(lambda s, noise, n: s, Copied(), 1, 1000, checkpoints=4)
    assert len([*run[::500]]) == 3
    assert Copied.copies < 10


def test_a_look_up_after_the_step_has_written_over_its_own_buffer():
    buffer = np.empty(2)
    run = Trajectory(lambda x, noise, n: np.add(x, 1, buffer), np.zeros(2), 1, 99, checkpoints=2)
    assert run[10][0] == 10
    buffer[:] = -1
    assert run[11][0] == 11


def test_threads_share_a_run():
    run, stored = Trajectory(walk, 0, 1, 500, checkpoints=6), plain_loop(walk, 0, 1, 500)

    def use(seed):
        places = default_rng(seed).integers(500, size=30).tolist()
        return [run[n] for n in places] == [stored[n] for n in places] and [
            x for _, x, _ in run.backwards()
        ] == stored[-2::-1]

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(use, range(3)))


# ---- Forks and pickles ----


def test_what_a_fork_may_change():
    run, stored = Trajectory(walk, 0, 1, 50, undo=unwalk), plain_loop(walk, 0, 1, 80)
    assert list(run.fork(-1, steps=80)) == stored[50:]
    assert list(run.fork(20).fork(30, state=stored[30] + 5)) == [x + 5 for x in stored[30:51]]
    assert run.fork(20, start=stored[20] + 1).end == stored[50] + 1
    assert run.fork(20, until=lambda x: x == stored[33]).steps == 33
    doubled = run.fork(20, step=lambda x, noise, n: x + 2 * walk(0, noise, n))
    assert [x for _, x, _ in doubled.backwards()] == [2 * x - stored[20] for x in stored[49:19:-1]]
    assert (
        run.fork(20, seed=2).end
        == stored[20] + (other := plain_loop(walk, 0, 2, 50))[50] - other[20]
    )
    assert len({run.fork(20, seed=None).noise(20).random() for _ in range(3)}) == 3
    parent, fork = weakref.ref(run), run.fork(20)
    del run
    assert (parent(), fork.first, fork.end) == (None, 20, stored[50])


@pytest.mark.parametrize(
    ("use", "error", "words"),
    [
        (
            lambda run: run[51],
            IndexError,
            "n=51 is out of range: this run has the states from 10 to 50",
        ),
        (lambda run: run[9], IndexError, "from 10"),
        (lambda run: run[-42], IndexError, "n=-42"),
        (lambda run: run[2.0], TypeError, "must be an integer"),
        (lambda run: run[1.5:], TypeError, "must be an integer"),
        (lambda run: run[::0], ValueError, "cannot be zero"),
        (len, TypeError, "no len"),
        (lambda run: run.backwards(-1), IndexError, "start=-1"),
        (lambda run: run.backwards(10, 51), IndexError, "stop=51"),
        (lambda run: run.fork(51), IndexError, "n=51"),
        (lambda run: run.fork(30, steps=29), ValueError, "before the fork"),
        (lambda run: run.fork(30, sed=1), TypeError, "unexpected argument 'sed'"),
        (lambda run: run.fork(30, state=None), TypeError, "start is None"),
        (lambda run: run.fork(30, checkpoints=1), ValueError, "at least 2"),
        (lambda run: run.sweep(None, 0), TypeError, "back must be a function"),
    ],
)
def test_bad_input_changes_nothing(use, error, words):
    run = Trajectory(walk, 0, 1, 50).fork(10)
    with pytest.raises(error, match=words):
        use(run)
    assert list(run) == plain_loop(walk, 0, 1, 50)[10:]


@pytest.mark.parametrize("seed", [None, default_rng(1), default_rng(1).branch(2)[1]])
def test_a_pickle_is_the_same_run_with_no_checkpoints(seed):
    run = Trajectory(trade, ring(3000), seed, 4).fork(1)
    size, end = len(pickle.dumps(run)), wealth(run.end)
    assert len(saved := pickle.dumps(run)) == size
    assert (wealth(pickle.loads(saved).end), pickle.loads(saved).first) == (end, 1)


@pytest.mark.filterwarnings("ignore")
def test_an_ensemble_on_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")

    def ensemble(folder=None):
        members, rate = default_rng(1).branch(4), 0.5
        options = [{"directory": folder and folder / str(i)} for i in range(4)]
        return [
            Trajectory(
                lambda x, noise, n: rate * x + noise.normal(size=3),
                np.zeros(3),
                member,
                200,
                **more,
            )
            for member, more in zip(members, options, strict=True)
        ]

    def result(run):
        return run.sweep(lambda total, x, noise, n: total + x * noise.random(), run.end).tobytes()

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        for runs in (ensemble(), ensemble(tmp_path)):
            assert client.gather(client.map(result, runs, pure=False)) == [*map(result, ensemble())]
