"""A directory is a record of the work: it is saved in time, and nothing deletes it on a guess."""

import datetime
import errno
import multiprocessing
import os
import pickle
import shutil
import subprocess
import threading
import time
from itertools import pairwise
from math import isqrt
from pathlib import Path

import numpy as np
import pytest
from runs import Box, Locked, contents, plain_loop, python, saved_states, unwalk, walk

from rund_bitgen import Trajectory
from rund_bitgen._trajectory import replay
from rund_bitgen._trajectory.disk import files, folder, notes, recording

pytestmark = pytest.mark.filterwarnings("error")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and locks")
STORED = plain_loop(walk, 0, 1, 10_000)
FROZEN = Path(__file__).parents[1] / "frozen"


def walking(directory, steps=1000, **options):
    return Trajectory(walk, 0, 1, steps, directory=directory, **options)


def total(carry, x, noise, n):
    return carry + x


# ---- Progress ----

JOB = """
import os, signal, time
from runs import walk
from rund_bitgen import Trajectory
from rund_bitgen._trajectory.disk import recording
recording.FIRST_SAVE_SECONDS = 0.05

def step(x, noise, n):
    os.environ["CALLS"] += "."
    if len(os.environ["CALLS"]) > 250:
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep({pause})
    return walk(x, noise, n)

for restart in range(30):
    if not (child := os.fork()):
        os.environ["CALLS"] = ""
        run = Trajectory(step, 0, 1, 1000, checkpoints={room}, directory={directory!r})
        print(run.end, flush=True)
        os._exit(0)
    if not os.waitpid(child, 0)[1]:
        break
print(restart)
"""


@posix
@pytest.mark.parametrize(("room", "pause"), [(32, 0), (2, 0.001)])
def test_a_job_that_is_killed_again_and_again_finishes(room, pause, tmp_path):
    code = JOB.format(room=room, pause=pause, directory=str(tmp_path))
    end, restarts = map(int, subprocess.check_output(python(code)).split())
    assert end == STORED[1000]
    assert 4 <= restarts < 20
    assert len(saved_states(tmp_path)) <= room
    if room == 32:
        assert max(np.diff([0, *saved_states(tmp_path)])) <= 63


@pytest.mark.parametrize(("cost", "last_gap"), [(0, 600), (100, 1100)])
def test_the_clock(cost, last_gap, tmp_path, monkeypatch):
    now, saves, write = [0.0], [], folder.Folder.write

    def step(x, noise, n):
        now[0] += 0.01 if n < 1000 else 20
        return x

    def timed(self, name, chunks, sync=False):
        if sync and name != "start":
            saves.append(now[0])
            now[0] += cost
        write(self, name, chunks)

    monkeypatch.setattr(recording, "monotonic", lambda: now[0])
    monkeypatch.setattr(replay, "SECONDS_IN_A_CALL", 1e-12)
    monkeypatch.setattr(folder.Folder, "write", timed)
    Trajectory(step, 0, 1, 1700, checkpoints=2, directory=tmp_path).end
    assert saves[0] == pytest.approx(1, abs=0.02)
    assert saves[-1] - saves[-2] == pytest.approx(last_gap, abs=21)
    if not cost:
        assert all(1.1 <= b / a < 1.12 for a, b in pairwise(saves[:20]))


def test_what_replaces_a_file_is_synced_before_that_is_removed(tmp_path, monkeypatch):
    events, unlink = [], Path.unlink
    monkeypatch.setattr(recording, "FIRST_SAVE_SECONDS", 0)
    monkeypatch.setattr(recording, "WORK_PER_SAVE", 0)
    monkeypatch.setattr(recording, "GROWTH", 0)
    monkeypatch.setattr(replay, "SECONDS_IN_A_CALL", 1e-12)
    monkeypatch.setattr(files, "_sync", lambda _: events.append(saved_states(tmp_path)))
    run = walking(tmp_path, 100, checkpoints=2)
    assert events  # the header's
    monkeypatch.setattr(
        Path, "unlink", lambda path, **o: events.append(path.name) or unlink(path, **o)
    )
    run[3]
    removed = next(i for i, event in enumerate(events) if str(event).endswith("state-1"))
    assert events[removed - 2 : removed] == [[1], [1, 2]]  # the new file, and then its name


# ---- What stays ----


@pytest.mark.parametrize(
    "options", [{}, {"checkpoints": 8}, {"checkpoints": 33}, {"memory": "2GB"}]
)
@pytest.mark.parametrize("until", [None, lambda x: False])
def test_half_of_the_room_outlasts_sweeps_and_look_ups(options, until, tmp_path):
    room = options.get("checkpoints", 2 * isqrt(3000) + 2)
    (run := walking(tmp_path, 3000, until=until, **options)).end
    assert run.sweep(total, 0) == sum(STORED[:3000])
    after_one = saved_states(tmp_path)
    assert max(np.diff([0, *after_one])) <= 3000 / (room // 2) * (2 if until else 1) + 1
    run = walking(tmp_path, 3000, until=until, **options)
    assert [run[n] for n in (2000, 1999, 1998, 7, 2500)] == [
        STORED[n] for n in (2000, 1999, 1998, 7, 2500)
    ]
    assert [*run[::-7]] == STORED[3000::-7]
    assert run.sweep(total, 0) == sum(STORED[:3000])
    assert {*after_one} <= {*saved_states(tmp_path)}
    assert len(saved_states(tmp_path)) <= room


def test_a_second_sweep_needs_no_first_pass(tmp_path):
    walking(tmp_path, 10_000).sweep(total, 0)
    assert (run := walking(tmp_path, 10_000)).sweep(total, 0) == sum(STORED[:-1])
    assert run.stats.steps_run <= 10_000


def test_small_states_get_few_files(tmp_path, monkeypatch):
    written, replace = [], files.replace
    monkeypatch.setattr(
        files, "replace", lambda *given, **o: written.append(1) or replace(*given, **o)
    )
    assert walking(tmp_path, 10_000, memory="2GB").sweep(total, 0) == sum(STORED[:-1])
    assert len(written) < 2 * isqrt(10_000)


def test_opening_deletes_no_state(tmp_path):
    walking(tmp_path, 10_000, checkpoints=600).end
    before = saved_states(tmp_path)
    assert len(before) >= 300
    for options in [
        {"steps": 10},
        {"steps": 10_000},
        {"steps": 5000, "checkpoints": 600},
        {"steps": None, "until": lambda x: abs(x) > 5000},
        {"steps": 10_000, "until": lambda x: abs(x) > 50_000 or x != x},
    ]:
        run = walking(tmp_path, **options)
        assert run.sweep(total, run.end) == sum(STORED[: run.steps + 1])
        assert {n for n in before if n > run.steps} <= {*saved_states(tmp_path)}
        assert {*before} <= {*saved_states(tmp_path)} or run.steps != 10_000
    assert (run := walking(tmp_path, 10_000)).end == STORED[-1]
    assert run.stats.steps_run == 1


def test_a_smaller_room_that_is_given_is_met(tmp_path):
    walking(tmp_path, checkpoints=100).end
    walking(tmp_path, checkpoints=10)
    assert 5 <= len(saved_states(tmp_path)) <= 10
    assert saved_states(tmp_path)[-1] == 1000


@pytest.mark.parametrize("lost", ["*.json", "*.start"])
def test_a_run_with_no_seed_outlives_an_empty_file(lost, tmp_path):
    end = Trajectory(walk, 0, None, 1000, directory=tmp_path).end
    next(tmp_path.glob(lost)).write_bytes(b"")
    assert Trajectory(walk, 0, None, 1000, directory=tmp_path).end == end
    assert (run := Trajectory(walk, 0, None, 1000, directory=tmp_path)).end == end
    assert run.stats.steps_run == 1


def test_marks_that_no_longer_hold_are_left_out(tmp_path, monkeypatch):
    """So it is after a new release, or if a library's new version changes a fingerprint."""
    walking(tmp_path).end
    with monkeypatch.context() as patch:
        patch.setattr(notes, "EDITION", "another")
        assert walking(tmp_path).sweep(total, 0) == sum(STORED[:1000])
    for check in (abs, str):
        run = walking(tmp_path / "checked", check=check, tag=1)
        assert run.sweep(total, 0) == sum(STORED[:1000])


# ---- File systems ----


@posix
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(number, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.warns(RuntimeWarning, match="has no locks") as caught:
        assert walking(tmp_path).end == STORED[1000]
    assert (len(caught), saved_states(tmp_path)[-1]) == (1, 1000)


@pytest.mark.parametrize("url", ["s3://b/run", Path("gs://b/run"), "https://host/run"])
def test_a_url_is_refused(url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="is a URL"):
        walking(url)
    assert not [*tmp_path.iterdir()]


@posix
def test_a_directory_that_cannot_be_written(tmp_path):
    walking(tmp_path / "run").end
    before = contents(tmp_path / "run")
    code = f"""
import os, encodings.utf_8
from runs import walk
from rund_bitgen import Trajectory
Trajectory(walk, 0, 1, 9, directory={str(tmp_path / "warm")!r}).sweep(lambda *given: 0, 0)
if not os.getuid():  # who may write anywhere
    os.chroot({str(tmp_path)!r})
    os.chdir("/")
    os.setuid(65534)
run = Trajectory(walk, 0, 1, 1200, directory="run")
print(run[1000], run.stats.steps_run, run[77], run.sweep(lambda total, x, noise, n: total + x, 0))
"""
    tmp_path.chmod(0o755)
    (tmp_path / "run").chmod(0o555)
    try:
        output = subprocess.check_output(python(code), cwd=tmp_path)
    finally:
        (tmp_path / "run").chmod(0o755)
    assert [*map(int, output.split())] == [STORED[1000], 1, STORED[77], sum(STORED[:1200])]
    assert contents(tmp_path / "run") == before


def look_up(run, n):
    state = run[n]
    time.sleep(0.02)  # so that the other process finds the lock taken
    return state


def test_look_ups_from_a_pool(tmp_path):
    (run := walking(tmp_path)).end
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        found = pool.starmap(look_up, [(run, n) for n in range(5, 1000, 25)], chunksize=1)
    assert found == STORED[5:1000:25]


def test_a_reader_beside_another_program_that_takes_the_directory_over(tmp_path):
    (reader := walking(tmp_path, 100)).end
    for path in tmp_path.glob("*.state-*"):
        path.unlink()
    other = Trajectory(unwalk, 0, 1, 100, directory=tmp_path)
    assert other.end == -STORED[100]
    with pytest.warns(RuntimeWarning, match="another Trajectory"):
        assert [reader[n] for n in (100, 50, 9)] == [STORED[n] for n in (100, 50, 9)]


@pytest.mark.parametrize("order", [1, -1])
def test_two_runs_on_one_empty_directory(order, tmp_path):
    runs = [Trajectory(step, 0, 1, 100, directory=tmp_path) for step in (walk, unwalk)]
    with pytest.warns(RuntimeWarning, match="another Trajectory"):
        assert [run.end for run in runs[::order]] == [STORED[100], -STORED[100]][::order]
    assert Trajectory(unwalk, 0, 1, 100, directory=tmp_path).stats.steps_run == 1


# ---- Identity ----


def count_up(state, noise, n):
    state["x"] += 1
    return state


def test_a_dict_that_locks_its_keys(tmp_path):
    for _ in range(2):
        assert Trajectory(count_up, Locked(x=0), 1, 50, directory=tmp_path)[40] == {"x": 40}


class Logged(dict):
    """Its items can be set only once it has its attributes, so `pickle` fails on it."""

    def __init__(self):
        self.log = []

    def __setitem__(self, key, value):
        self.log.clear()
        super().__setitem__(key, value)


class Unreadable:
    def __reduce__(self):
        return int, ("no number",)

    def __deepcopy__(self, memo):
        return Unreadable()


def test_the_start_is_read_back_once(tmp_path):
    (start := Logged())["x"] = 0
    assert Trajectory(count_up, start, 1, 50, directory=tmp_path / "a").end == {"x": 50}
    with pytest.raises(TypeError, match="can be saved, but not read back"):
        Trajectory(count_up, {"x": 0, "y": Unreadable()}, 1, 50, directory=tmp_path / "b")
    assert not (tmp_path / "b").exists()


def same(state, noise, n, *args):
    return state


@pytest.mark.parametrize("name", ["start", "tag", "args"])
def test_another_value_is_named(name, tmp_path):
    def open_with(sick):
        value = Box(people=[False] * 500 + [True] * sick + [False] * (9 - sick), lock=lock)
        options = {"start": 0, name: (value,) if name == "args" else value}
        shared = [lock, value.people] if name != "start" else [lock]
        return Trajectory(same, seed=1, steps=9, directory=tmp_path, shared=shared, **options)

    lock = threading.Lock()
    open_with(1).end
    before = contents(tmp_path)
    words = rf"another {name} \({name}(\[0\])?.people\[501\] differs: True against the kept False\)"
    with pytest.raises(ValueError, match=words) as caught:
        open_with(5)
    assert "delet" not in str(caught.value)
    assert contents(tmp_path) == before
    open_with(1)


def test_a_tag_that_is_shared(tmp_path):
    Trajectory(same, 0, 1, 9, directory=tmp_path, shared=[p := {"rate": 1}], tag=p).end
    with pytest.raises(ValueError, match=r"tag\['rate'\] differs: 2 against the kept 1"):
        Trajectory(same, 0, 1, 9, directory=tmp_path, shared=[p := {"rate": 2}], tag=p)


def test_values_that_another_process_makes_again(tmp_path):
    pytest.importorskip("scipy"), pytest.importorskip("pandas")
    code = f"""
import pathlib, pandas, scipy.stats
from rund_bitgen import Trajectory
value = [scipy.stats.gamma(2.0), pathlib.Path("a/b"), pandas.Timestamp("2000", tz="UTC")]
value += [{{"a", "b", "c"}}]
run = Trajectory(lambda s, noise, n: s, value, 1, 99, directory={str(tmp_path)!r}, tag=value)
print(run.end[0].mean(), run.stats.steps_run)
"""
    command = [*python(code)[:1], "-W", "error::RuntimeWarning", *python(code)[1:]]
    first, second = (subprocess.check_output(command).split() for _ in range(2))
    assert (first, second[0]) == ([b"2.0", b"99"], b"2.0")
    assert int(second[1]) < 20


def test_identity_does_not_rest_on_a_hash(tmp_path, monkeypatch):
    """A new version of Python or of a library may pickle the same value in another way."""
    start = [Path("a"), datetime.datetime(2000, 1, 1)]
    Trajectory(same, start, 1, 99, directory=tmp_path, tag=start).end
    monkeypatch.setattr(type(start[0]), "__reduce__", lambda path: (Path, (str(path), ".")))
    assert Trajectory(same, start, 1, 99, directory=tmp_path, tag=start)[50] == start


# ---- Format 1 ----

MIGRATION = """
import os, shutil, signal, pathlib
from runs import *
from rund_bitgen import Trajectory

def opened(directory):
    options = dict(checkpoints=5, directory=directory, tag={{"rate": 2}})
    return Trajectory(frozen_step, frozen_start(), 7, 20, **options)

def kill_at(fatal):
    events = []
    def hook(event, arguments):
        if event in ("open", "os.rename", "os.remove") and "rund-" in str(arguments[0]):
            events.append(event)
            if len(events) == fatal:
                os.kill(os.getpid(), signal.SIGKILL)
    sys.addaudithook(hook)

stored = plain_loop(frozen_step, frozen_start(), 7, 20, seen_of)
for fatal in range(1, 99):
    shutil.copytree({frozen!r}, directory := pathlib.Path({folder!r}, str(fatal)))
    if not (child := os.fork()):
        kill_at(fatal)
        opened(directory)
        os._exit(0)
    was_killed = os.waitpid(child, 0)[1]
    run, back = opened(directory), Counted(frozen_back)
    assert (seen_of(run.end), run.stats.steps_run) == (stored[-1], 1)
    assert saved_states(directory) == [6, 20]
    assert (run.sweep(back, []), back.calls) == (stored[-2::-1], 13)
    if not was_killed:
        break
print(fatal)
"""


@posix
def test_a_kill_during_the_migration(tmp_path):
    code = MIGRATION.format(frozen=str(FROZEN / "directory-v1"), folder=str(tmp_path))
    assert 10 < int(subprocess.check_output(python(code))) < 98


def test_format_1_with_until_and_many_files(tmp_path):
    """It was made with ``checkpoints=40``, and with the `until` below, which ended it at 54."""
    shutil.copytree(FROZEN / "until-v1", tmp_path, dirs_exist_ok=True)
    before = saved_states(tmp_path)
    for _ in range(2):
        run = Trajectory(walk, 0, 1, until=eval("lambda x: abs(x) > 1500"), directory=tmp_path)
        assert (run.steps, run.end, saved_states(tmp_path)) == (54, STORED[54], before)
    assert run.stats.steps_run == 1
    assert Trajectory(walk, 0, 1, until=lambda x: abs(x) > 100, directory=tmp_path).steps == next(
        n for n, x in enumerate(STORED) if abs(x) > 100
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"step": lambda x, noise, n: x + 1}, "does not give"),
        ({"start": 1}, "another start"),
        ({"tag": 1}, "another tag"),
    ],
)
def test_format_1_refuses_another_run(change, words, tmp_path):
    shutil.copytree(FROZEN / "until-v1", tmp_path, dirs_exist_ok=True)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=words):
        Trajectory(**{"step": walk, "start": 0} | change, seed=1, steps=54, directory=tmp_path)
    assert contents(tmp_path) == before


def test_a_pickle_lets_the_directory_go_and_takes_it_again(tmp_path):
    run = pickle.loads(pickle.dumps(walking(tmp_path)))
    assert run.end == STORED[1000] == walking(tmp_path).end
    assert "began afresh" in str(run.stats)
    assert "resumed from" in str(walking(tmp_path).stats)
