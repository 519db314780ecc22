"""No buffer of the step's, no other thread and no Ctrl-C gets a wrong state handed out."""

import gc
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import Box, Counted, plain_loop, ring, trade, walk, wealth

import rund_bitgen
from rund_bitgen import ReversalError, Trajectory
from rund_bitgen._trajectory import checker

pytestmark = pytest.mark.filterwarnings("error")


def buffered(steps=12, **options):
    buffer = np.empty(1)
    step = Counted(lambda x, noise, n: np.add(x, 1, out=buffer))
    return Trajectory(step, np.zeros(1), 1, steps, **{"checkpoints": 2} | options), step


def values(states):
    return [int(x[0]) for x in states]


def test_a_look_up_inside_a_loop_over_a_step_with_a_buffer():
    run, _ = buffered()
    assert [(int(x[0]), int(run[2][0])) for x in run] == [(n, 2) for n in range(13)]
    assert run.end[0] == 12


def test_a_run_beside_its_fork_with_one_buffer():
    run, step = buffered(500)
    pairs = zip(run, run.fork(0, state=np.full(1, 100.0)), strict=True)
    assert [values(pair) for pair in pairs] == [[n, n + 100] for n in range(501)]
    assert step.calls < 1010  # and not a run from the start for each


@pytest.mark.parametrize("on_disk", [False, True])
def test_the_way_back_hands_out_no_buffer(on_disk, tmp_path):
    run, _ = buffered(directory=tmp_path if on_disk else None)
    assert values([x for _, x, _ in list(run.backwards())]) == [*range(11, -1, -1)]
    assert values(list(reversed(run))) == [*range(12, -1, -1)]


def test_the_way_back_hands_out_no_view_of_a_buffer():
    buffer = np.empty(2)
    step = lambda x, noise, n: np.add(x, 1, out=buffer[:1])  # noqa: E731
    run = Trajectory(step, np.zeros(1), 1, 12, checkpoints=2)
    assert values(list(reversed(run))) == [*range(12, -1, -1)]


def test_an_undo_with_a_buffer():
    buffer = np.empty(1)
    step, undo = (lambda x, noise, n, by=by: np.add(x, by, out=buffer) for by in (1, -1))
    run = Trajectory(step, np.zeros(1), 1, 12, undo=undo, checkpoints=2)
    assert [(x[0], run[5][0]) for _, x, _ in run.backwards()] == [(n, 5) for n in range(11, -1, -1)]


@pytest.fixture
def spaced_marks(monkeypatch):
    """Make any state with objects count as slow to fingerprint, so that few states are marks."""
    monkeypatch.setattr(checker, "SLOW_SECONDS", 0)
    monkeypatch.setattr(checker, "STEPS_PER_MARK", 1e9)
    monkeypatch.setattr(checker, "EARLY_STATES", 0)


USES = {
    "end": lambda run, n: [(run.steps, run.end)],
    "look": lambda run, n: [(n, run[n])],
    "up": lambda run, n: ((k, run[k]) for k in range(n, min(n + 6, 41))),
    "down": lambda run, n: ((k, run[k]) for k in range(n, max(n - 6, -1), -1)),
    "loop": lambda run, n: ((k, x) for k, x in enumerate(run) if [run[n]]),
    "slice": lambda run, n: zip(range(n, 41, 3), run[n::3], strict=True),
    "reversed": lambda run, n: zip(range(n, -1, -1), run[n::-1], strict=True),
    "backwards": lambda run, n: ((k, x) for k, x, _ in run.backwards(n // 2, n)),
}


@settings(max_examples=400)
@given(
    st.lists(st.tuples(st.sampled_from([*USES]), st.integers(0, 40)), min_size=1, max_size=6),
    st.sampled_from([2, 3, 6, 50]),
    st.none() | st.integers(0, 39),
    st.integers(1, 4),
    *[st.booleans()] * 3,
)
def test_steps_with_stray_noise_and_with_buffers(
    uses, room, stray_at, nth, has_buffer, spaced, ends
):
    """A step goes astray on its nth call. Each state is then the first pass's, or is refused."""
    buffer, calls, handed_out = Box(x=0), Counted(lambda: None), []

    def step(state, noise, n):
        x, new = walk(state.x, noise, n), buffer if has_buffer else Box()
        if n == stray_at:
            calls()
        new.x, new.n = x + (n == stray_at and calls.calls == nth), n + 1
        return new

    options = {"until": lambda state: state.n == 40} if ends else {"steps": 40}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"SLOW_SECONDS": 0, "STEPS_PER_MARK": 1e9, "EARLY_STATES": 0}.items():
            patch.setattr(checker, name, value if spaced else getattr(checker, name))
        run = Trajectory(step, Box(x=0, n=0), 1, checkpoints=room, **options)
        for use, n in uses:
            try:
                handed_out += USES[use](run, n)
            except ReversalError:
                assert stray_at is not None
    stored = plain_loop(walk, 0, 1, 40)
    for n, state in handed_out:
        assert (state.n, state.x) == (
            n,
            stored[n] + (stray_at is not None and nth == 1 and n > stray_at),
        )


# ---- Marks ----


def test_marks_are_spaced_if_fingerprints_are_slow():
    run = Trajectory(lambda agents, noise, n: agents, ring(2000), 1, 3000, checkpoints=2)
    run.end
    assert (
        checker.EARLY_STATES < sum(map(bool, map(run._opened.checker.marks.get, range(3001)))) < 300
    )


def test_every_state_of_arrays_is_a_mark_however_large():
    run = Trajectory(lambda x, noise, n: x, np.zeros(500_000), 1, 60, checkpoints=2)
    run.end
    assert all(map(run._opened.checker.marks.get, range(1, 61)))


def test_with_spaced_marks_a_walk_runs_on_only_once(spaced_marks):
    run = Trajectory(step := Counted(trade), ring(9), 1, 200, checkpoints=2)
    expected = plain_loop(trade, ring(9), 1, 200, wealth)
    run.end
    for way in (list, lambda run: [run[n] for n in range(201)]):
        step.calls = 0
        assert [*map(wealth, way(run))] == expected
        assert step.calls <= 2 * 200


def test_with_spaced_marks_a_way_back_takes_few_more_steps(spaced_marks):
    run = Trajectory(step := Counted(trade), ring(9), 1, 900)
    expected = plain_loop(trade, ring(9), 1, 899, wealth)
    assert [wealth(x) for _, x, _ in run.backwards()] == expected[::-1]
    assert step.calls < 2.2 * 900


# ---- Threads and Ctrl-C ----


def test_two_threads_on_one_iterator():
    def step(x, noise, n):
        time.sleep(1e-4)
        return x + 1

    items = iter(Trajectory(step, 0, 1, 300))
    with ThreadPoolExecutor(2) as pool:
        one, two = pool.map(list, [items, items])
    assert sorted(one + two) == [*range(301)]


def test_two_threads_leave_the_garbage_collector_on(monkeypatch):
    """The second thread sees it off, and the first turns it on before the second goes further."""
    seen_off, turned_on, is_enabled = threading.Event(), threading.Event(), gc.isenabled
    run = Trajectory(lambda x, noise, n: x, [{1}], 1, 1)

    def look_slowly():
        answer = is_enabled()
        seen_off.set()
        turned_on.wait(10)
        return answer

    monkeypatch.setattr(gc, "isenabled", look_slowly)
    gc.disable()
    try:
        (second := threading.Thread(target=run.__getitem__, args=(0,))).start()
        seen_off.wait(10)
    finally:
        gc.enable()
    turned_on.set()
    second.join()
    try:
        assert is_enabled()
    finally:
        gc.enable()


@pytest.mark.parametrize("on_disk", [False, True])
def test_ctrl_c_at_any_line(on_disk, tmp_path):
    package, stored = (
        str(Path(rund_bitgen.__file__).parent / "_trajectory"),
        plain_loop(walk, 0, 1, 9),
    )
    seen, ordinal = {}, 0

    def trace(frame, event, argument):
        """Raise at a line that has not yet been interrupted as often as `ordinal`."""
        if not frame.f_code.co_filename.startswith(package):
            return None
        if event == "line":
            place = frame.f_code, frame.f_lineno
            passes[place] = passes.get(place, 0) + 1
            if passes[place] == ordinal and seen.get(place) != ordinal:
                seen[place] = ordinal
                raise KeyboardInterrupt
        return trace

    warnings.simplefilter("ignore", ResourceWarning)  # from the line that would close a file
    trials = 0
    for ordinal in (1,) if on_disk else (1, 3):  # noqa: B007
        while True:
            trials, passes = trials + 1, {}
            options = {"directory": tmp_path / str(trials)} if on_disk else {}
            run = Trajectory(
                walk, 0, 1, 9, until=lambda x: False, checkpoints=4, observe=abs, **options
            )
            try:
                sys.settrace(trace)
                run[5], run[2], [*run.backwards()]
                break
            except KeyboardInterrupt:
                pass
            finally:
                sys.settrace(None)
            assert [x for _, x, _ in run.backwards()] == stored[-2::-1]
            assert ([*run], run.observed.tolist()) == (stored, [*map(abs, stored)])
            assert run.stats.checkpoints == len(run._opened.store.sizes()) <= 4
    assert trials > 400


def test_reversed_costs_what_backwards_does():
    for way in (reversed, Trajectory.backwards):
        run = Trajectory(step := Counted(walk), 0, 1, 10_000)
        assert sum(1 for _ in way(run)) >= 10_000
        assert step.calls <= 2 * 10_000


# ---- Small things ----


@pytest.mark.parametrize("text", ["9" * 10**6 + "x", " " * 10**6 + "x", "1" + " " * 10**6 + "x"])
def test_long_text_for_a_size(text):
    with pytest.raises(ValueError, match="is not a size") as caught:
        Trajectory(walk, 0, 1, 1, memory=text)
    assert len(str(caught.value)) < 200


def test_a_huge_size():
    assert Trajectory(walk, 0, 1, 9, memory="9" * 400 + "TB").end == plain_loop(walk, 0, 1, 9)[-1]


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_read_only_array_stays_so(on_disk, tmp_path):
    start = np.ones(3), np.array([[1], None], object), np.frombuffer(bytes(8))
    start[0].flags.writeable = start[1].flags.writeable = False
    run = Trajectory(lambda s, noise, n: s, start, 1, 9, directory=tmp_path if on_disk else None)
    with warnings.catch_warnings(action="error"):
        assert [array.flags.writeable for array in run.end] == [False, False, True]
    assert run[4][1].tolist() == [[1], None]
