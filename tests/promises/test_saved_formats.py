"""State dicts and pickles saved by any release still open. Never regenerate the samples."""

import copy
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from cases import BIT_GENERATORS, MMIX
from numpy.random import Generator, SeedSequence
from runs import (
    Counted,
    frozen_back,
    frozen_scaled_back,
    frozen_scaled_step,
    frozen_second_run,
    frozen_start,
    frozen_step,
    plain_loop,
    seen_of,
)

from rund_bitgen import (
    RUND,
    BrownianPath,
    CoupledLCG,
    Recurrence,
    ReversibleGenerator,
    Rund128,
    RundBitGen,
    Trajectory,
    default_rng,
)
from rund_bitgen._states import States
from rund_bitgen._trajectory.disk.folder import Folder
from rund_bitgen._trajectory.disk.hash_of_format_1 import old_hash
from rund_bitgen._trajectory.disk.header import read_header
from rund_bitgen._trajectory.disk.notes import Notes

FROZEN = Path(__file__).parents[1] / "frozen"
SAMPLES = json.loads((FROZEN / "states-v1.json").read_text())


def opened(name):
    return pickle.loads((FROZEN / "pickles-v1.pkl").read_bytes())[name]


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_state_dict(kind):
    sample = SAMPLES[kind]
    bits = CoupledLCG(0, recurrence=MMIX) if "LCG" in kind else BIT_GENERATORS[kind](0)
    bits.state = sample["state"]
    assert (bits.position, bits.direction) == (2**70 + 5, -1)
    assert bits.random_raw(3).tolist() == sample["next"]


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_pickled_bit_generator(kind):
    bits = opened(kind)
    assert type(bits) is {"Rund128": Rund128, "RundBitGen": RundBitGen}.get(kind, CoupledLCG)
    assert (bits.position, bits.direction) == (2**70 + 5, -1)
    assert bits.random_raw(3).tolist() == SAMPLES[kind]["next"]
    assert bits.spawn(1)[0].seed_seq.state == {
        "entropy": 7, "spawn_key": (1, 2), "pool_size": 4, "n_children_spawned": 0
    }  # fmt: skip


@pytest.mark.parametrize("cls", [ReversibleGenerator, Generator])
def test_a_pickled_generator(cls):
    rng = opened(cls.__name__)
    assert type(rng) is cls
    assert getattr(rng, "_workers", 2) == 2
    assert rng.random() == (SAMPLES["Rund128"]["next"][0] >> 11) / 2**53


def test_pickled_recurrences():
    assert opened("recurrences") == [RUND, Recurrence(5, 3, 16, f=lambda x: x * x + (x == 1))]


def test_a_pickle_with_nested_entropy():
    """NumPy refuses such a seed from 2.5.1."""
    for bits in pickle.loads((FROZEN / "nested-v1.pkl").read_bytes()):
        flat = Rund128(SeedSequence([1, 2, 3], spawn_key=bits.seed_seq.spawn_key and (4, 5, 6)))
        assert bits.state == flat.state
        assert bits.seed_seq.entropy == [1, 2, 3]
        assert bits.spawn(2)[1].state == flat.spawn(2)[1].state


def test_pickled_branches():
    view, single = pickle.loads((FROZEN / "branches-v1.pkl").read_bytes())
    assert (view.position.tolist(), view.direction.tolist()) == ([2**62, -7, 3], [1, -1, 1])
    twins = default_rng(7).branch(9)[[8, 0, 4]].seek([2**62, -7, 3])
    twins[1].reverse()
    assert single.random() == copy.copy(twins[1]).random()
    assert view.random(5).tolist() == twins.random(5).tolist()
    assert single.branch()._workers == 2


def test_pickled_paths():
    plain, full = pickle.loads((FROZEN / "paths-v1.pkl").read_bytes())
    assert plain(0.3) == BrownianPath(7, 0, 1)(0.3)
    assert (full.t0, full.t1, full.shape, full.tol, full.area) == (-1.5, 2.1, (2, 3), 1e-3, True)
    assert (full(0.3) == BrownianPath(7, -1.5, 2.1, (2, 3), tol=1e-3, area=True)(0.3)).all()


def test_a_pickled_trajectory():
    """It is a fork at 3 of a run with the seed 7."""
    run = pickle.loads((FROZEN / "trajectory-v1.pkl").read_bytes())
    assert [*map(seen_of, run)] == plain_loop(frozen_step, frozen_start(), 7, 20, seen_of)[3:]
    names = "memory", "undo", "rtol", "shared", "tag", "args"
    assert [*map(run.__getstate__().get, names)] == [10**6, None, 1e-5, ("kept",), {"rate": 2}, ()]


def test_a_directory(tmp_path):
    """Its sweep was interrupted at step 11."""
    shutil.copytree(FROZEN / "directory-v1", tmp_path, dirs_exist_ok=True)
    step, back = Counted(frozen_step), Counted(frozen_back)
    run = Trajectory(
        step, frozen_start(), 7, 20, checkpoints=5, directory=tmp_path, tag={"rate": 2}
    )
    stored = plain_loop(frozen_step, frozen_start(), 7, 20, seen_of)
    assert (seen_of(run.end), step.calls) == (stored[-1], 1)
    assert (run.sweep(back, []), back.calls) == (stored[-2::-1], 13)


def stored_for_format_2():
    return plain_loop(
        lambda *given: frozen_scaled_step(*given, 0.5), frozen_start(), 7, 20, seen_of
    )


def test_a_pickled_trajectory_of_format_2():
    """It is a fork at 3."""
    run = pickle.loads((FROZEN / "trajectory-v2.pkl").read_bytes())
    assert [*map(seen_of, run)] == stored_for_format_2()[3:]
    assert run.observed["count"].tolist() == [*range(3, 21)]


@pytest.mark.filterwarnings("error")
def test_a_directory_of_format_2(tmp_path):
    """Its sweep was interrupted at step 11."""
    shutil.copytree(FROZEN / "directory-v2", tmp_path, dirs_exist_ok=True)
    stored, folder = stored_for_format_2(), Folder(tmp_path, read_header(tmp_path)["id"], None)
    carry = States().unpickled(folder.read("carry-0"))
    assert (carry["near"], carry["after"]) == (12, stored[19:11:-1])
    rows = [record for record in Notes(folder)._records if record[0] == "rows"]
    assert sum(len(record[-1][0]) for record in rows) == 21
    run = frozen_second_run(directory=tmp_path)
    assert "at state 20" in str(run.stats)
    module, draw, weak, array = run.end.more
    assert (module, draw, weak(), array.flags.writeable) == (np.random, np.random.randn, abs, False)
    assert run.observed["array"].tolist() == [seen[0] for seen in stored]
    assert run.sweep(frozen_scaled_back, []) == stored[-2::-1]


def test_saved_tables_and_tensors():
    pd, torch = pytest.importorskip("pandas"), pytest.importorskip("torch")
    run = pickle.loads((FROZEN / "tensors-v1.pkl").read_bytes())
    array, tensor, other = run[0]
    array += 1
    assert (tensor.tolist(), other.tolist(), other.dtype) == ([2, 3], [1, 1], torch.bfloat16)
    # Directories of format 1 hold hashes, of these too.
    table = pd.DataFrame({"x": [0.5], "name": ["a"], "day": np.array([3], "M8[s]")}, index=[7])
    assert [*map(old_hash, (table, other))] == [4268625221, 3328833562]
