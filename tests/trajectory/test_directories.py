"""A run in a directory survives a kill, damage and a full disk, and belongs to one program."""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from runs import (
    Box,
    Counted,
    contents,
    drift,
    gather,
    interrupt_at,
    interrupted_at,
    lengthen,
    plain_loop,
    python,
    saved_states,
    unwalk,
    walk,
)

from rund_bitgen import ReversalError, Trajectory, default_rng
from rund_bitgen._trajectory.disk import carries, folder, header, rechecking

pytestmark = pytest.mark.filterwarnings("error")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and limits")
STORED = plain_loop(walk, 0, 1, 300)


def walking(folder, step=None, **options):
    return Trajectory(
        step or Counted(walk),
        **{"start": 0, "seed": 1, "steps": 300, "checkpoints": 8, "directory": folder} | options,
    )


KILLS = """
import os, killed_run, numpy as np, pathlib
folder = pathlib.Path({folder!r})

def in_child(name, fatal):
    if not (child := os.fork()):
        total, events = killed_run.main(folder / name, fatal)
        np.savez(folder / f"{{name}}.npz", total=total, events=events)
        os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

assert in_child("whole", 0) == 0
for fatal in range(1, len(np.load(folder / "whole.npz")["events"]), 7):
    assert in_child(str(fatal), fatal) == -9
    assert in_child(str(fatal), 9) in (0, -9)  # and again, as it resumes
    assert (folder / f"{{fatal}}.npz").exists() or in_child(str(fatal), 0) == 0
"""


@posix
def test_a_kill_at_any_moment(tmp_path):
    kinds = subprocess.check_output(python(KILLS.format(folder=str(tmp_path))), text=True)
    assert min(map(kinds.count, ("step", "back", "write"))) > 3
    run = Trajectory(drift, np.zeros(2000), 1, 40)
    expected, whole = run.sweep(gather, run.end), np.load(tmp_path / "whole.npz")["events"].tolist()
    for path in tmp_path.glob("[0-9]*.npz"):
        resumed = np.load(path)
        assert resumed["total"].tobytes() == expected.tobytes()
        # It calls `back` for the steps that were left, and at most twice more.
        left = whole[int(path.stem) :].count("back")
        assert resumed["events"].tolist().count("back") <= left + 2
        assert not [*path.with_suffix("").glob("*.carry-*"), *path.with_suffix("").glob("*.part")]


def test_the_way_forwards_resumes(tmp_path):
    assert walking(tmp_path)[250] == STORED[250]
    assert walking(tmp_path, step := Counted(walk)).end == STORED[300]
    assert step.calls <= 1 + 300 - 225
    assert walking(tmp_path, step := Counted(walk)).end == STORED[300]
    assert step.calls == 1
    assert (
        walking(tmp_path, step := Counted(walk), steps=310).end == plain_loop(walk, 0, 1, 310)[-1]
    )
    assert step.calls == 11
    assert list(walking(tmp_path, steps=100, checkpoints=2)) == STORED[:101]
    numbers = saved_states(tmp_path)
    assert len([n for n in numbers if n <= 100]) <= 2
    assert numbers[-1] == 310


def test_another_until_looks_for_the_end_afresh(tmp_path):
    for limit, most in [(4000, 300), (4000, 1), (300, 300), (4500, 300)]:
        run = walking(tmp_path, step := Counted(walk), until=lambda x, limit=limit: abs(x) > limit)
        assert run.steps == next(n for n, x in enumerate(STORED) if abs(x) > limit)
        assert step.calls <= most


def test_a_run_with_no_seed_resumes(tmp_path):
    assert list(walking(tmp_path, seed=None)) == list(walking(tmp_path, seed=None)) != STORED


DAMAGE = {
    "missing": Path.unlink,
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-3]),
    "longer": lambda path: path.write_bytes(path.read_bytes() + b"12345678"),
    "one bit": lambda path: path.write_bytes(
        (raw := path.read_bytes())[:-20] + bytes([raw[-20] ^ 1]) + raw[-19:]
    ),
    "a huge count": lambda path: path.write_bytes(
        (raw := path.read_bytes())[:8] + b"\xff" * 8 + raw[16:]
    ),
    "another's": lambda path: path.write_bytes(min(path.parent.glob("*.state-*")).read_bytes()),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.state-*", "*.notes", "*.json", "*.start"])
@pytest.mark.parametrize("while_open", [False, True])
def test_damage_is_mended(damage, pattern, while_open, tmp_path):
    (run := walking(tmp_path)).end
    for path in sorted(tmp_path.glob(pattern)):
        DAMAGE[damage](path)
    run = run if while_open else walking(tmp_path)
    assert [run[n] for n in (170, 300, 3)] == [STORED[n] for n in (170, 300, 3)]
    assert [x for _, x, _ in run.backwards()] == STORED[-2::-1]


@posix
def test_a_full_disk(tmp_path):
    code = f"""
import resource, signal, numpy as np
from rund_bitgen import Trajectory
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
from runs import lengthen
run = Trajectory(lengthen, np.zeros(0), 1, 99, directory={str(tmp_path)!r})
try:
    run.end
except OSError:
    print(len(run[30]))
"""
    assert subprocess.check_output(python(code), text=True) == "1500\n"
    assert not [*tmp_path.glob("*.part")]
    run = Trajectory(lengthen, np.zeros(0), 1, 99, directory=tmp_path)
    assert np.array_equal(run.end, plain_loop(lengthen, np.zeros(0), 1, 99)[-1])
    assert run.stats.steps_run < 99


@posix
def test_two_processes(tmp_path):
    code = f"""
import os, time
from runs import walk
from rund_bitgen import Trajectory
run = Trajectory(walk, 0, 1, 300, directory={str(tmp_path)!r})
if not os.fork():  # a child that outlives us may not use the directory, nor keep others out
    try:
        run.end
    except RuntimeError as error:
        print(error, flush=True)
    sys.stdin.read()
    os._exit(0)
time.sleep(99)
"""
    with subprocess.Popen(
        python(code), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as other:
        assert "forked from" in other.stdout.readline()
        before = contents(tmp_path)
        with pytest.raises(RuntimeError, match="another process is using"):
            walking(tmp_path)
        assert contents(tmp_path) == before
        other.send_signal(signal.SIGKILL)
        other.wait()
        assert walking(tmp_path).end == STORED[-1]


def test_a_cell_that_is_run_again_and_a_run_that_is_let_go(tmp_path):
    old, new = walking(tmp_path), walking(tmp_path)
    pairs = zip(old.backwards(), new.backwards(), strict=True)
    assert [(one[1], two[1]) for one, two in pairs] == [(x, x) for x in STORED[-2::-1]]
    del old, pairs
    code = f"import pickle; print(pickle.loads({pickle.dumps(new)!r}).end)"
    assert int(subprocess.check_output(python(code))) == new.end == STORED[-1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 2}, "another seed"),
        ({"seed": None}, "another seed"),
        ({"start": 1}, "another start"),
        ({"tag": {"rate": [0.5, 0.3]}}, "another tag"),
        ({"step": unwalk}, "states that this step does not give"),
    ],
)
@pytest.mark.parametrize("lost", ["nothing", "*.json", "*.notes", "*.start"])
def test_another_run_is_refused(change, words, lost, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    walking(tmp_path, tag={"rate": [0.5, 0.2]}).end
    for path in tmp_path.glob(lost):
        path.unlink()
    before, rng = contents(tmp_path), default_rng(1)
    with pytest.raises(ValueError, match=words if lost != "*.start" else "directory of its own"):
        walking(tmp_path, **{"seed": rng, "tag": {"rate": [0.5, 0.2]}} | change)
    assert (contents(tmp_path), rng.position) == (before, 0)
    assert len([*walking(tmp_path, tag={"rate": [0.5, 0.2]}).backwards()]) == 300
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_later_format_is_refused(tmp_path):
    later = {"version": 3}
    (tmp_path / header.HEADER).write_text(json.dumps(later | {"check": header.digest(later)}))
    with pytest.raises(ValueError, match="version=3"):
        walking(tmp_path)
    saved = walking(None).__getstate__() | {"version": 3}
    with pytest.raises(ValueError, match="version=3"):
        Trajectory.__new__(Trajectory).__setstate__(saved)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"start": Box(agents=[Box(rule=lambda x: x)])},
            r"state.agents\[0\].rule, a function, .* pip install cloudpickle",
        ),
        ({"start": {"kind": object()}}, r"state\['kind'\], a object"),
        ({"tag": [threading.Lock()]}, r"tag\[0\], a lock"),
    ],
)
def test_what_cannot_be_saved_is_refused_at_once(options, words, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cloudpickle", None)
    with pytest.raises(TypeError, match=words):
        walking(tmp_path / "run", **options)
    assert not [*tmp_path.iterdir()]


# ---- Sweeps ----


def adding(weight=1):
    def back(total, x, noise, n):
        interrupt_at(n)
        total[0] += weight * x
        return total

    return Counted(back)


@pytest.mark.parametrize("undo", [None, unwalk])
def test_the_second_of_two_sweeps_resumes(undo, tmp_path, saving_always):
    run = walking(tmp_path, undo=undo)
    assert run.sweep(adding(), [0]) == [sum(STORED[:-1])]
    with interrupted_at(100):
        run.sweep(adding(2), [0])
    run = walking(tmp_path, undo=undo)
    assert run.sweep(adding(), [0]) == [sum(STORED[:-1])]
    assert run.sweep(back := adding(2), [0]) == [2 * sum(STORED[:-1])]
    assert back.calls == 102


def test_another_back_or_another_carry_begins_afresh(tmp_path, saving_always):
    for back, first in [(adding(3), 0), (adding(), 5)]:
        with interrupted_at(100):
            walking(tmp_path).sweep(adding(), [0])
        weight = back.function([0], 1, None, 0)[0]
        assert walking(tmp_path).sweep(back, [first]) == [first + weight * sum(STORED[:-1])]
    with pytest.raises(TypeError, match=r"carry\[0\], a lock"):
        walking(tmp_path).sweep(adding(), [threading.Lock()])


def test_another_back_that_is_too_slow_to_begin_afresh(tmp_path, saving_always, monkeypatch):
    monkeypatch.setattr(rechecking, "SECONDS", 0)
    with interrupted_at(100):
        walking(tmp_path).sweep(adding(), [0])
    words = r"at step 101, back gives another carry.* `weight` in `back` \(from 1 to 3\) changed"
    with pytest.raises(ReversalError, match=words) as caught:
        walking(tmp_path).sweep(adding(3), [0])
    Path(str(caught.value).rpartition("delete ")[2]).unlink()
    assert walking(tmp_path).sweep(adding(3), [0]) == [3 * sum(STORED[:-1])]


def test_a_carry_is_saved_about_once_a_second_unless_that_is_slow(tmp_path, monkeypatch):
    now, saves = [0.0], []

    def back(total, x, noise, n):
        now[0] += 0.125
        return total

    def save(self, name, chunks, cost):
        saves.append(now[0])
        now[0] += cost

    monkeypatch.setattr(carries, "monotonic", lambda: now[0])
    for cost, gap in [(0, 1.125), (0.5, 5.625)]:
        saves.clear()
        (run := walking(tmp_path)).end
        with monkeypatch.context() as patch:
            patch.setattr(
                folder.Folder, "write", lambda *given, cost=cost, sync: save(*given, cost)
            )
            run.sweep(back, 0)
        assert {*np.diff(saves)} == {gap}


def test_at_most_five_states_are_in_memory(tmp_path):
    start = np.zeros(500_000)
    tracemalloc.start()
    try:
        run = Trajectory(
            lambda x, noise, n: x + noise.random(len(x)),
            start,
            1,
            30,
            checkpoints=6,
            directory=tmp_path,
        )
        assert (
            sum(run[n].size for n in (30, 7, 20, 19)) + sum(x.size for _, x, _ in run.backwards())
            == 34 * start.size
        )
        assert tracemalloc.get_traced_memory()[1] < 5.1 * start.nbytes
    finally:
        tracemalloc.stop()
