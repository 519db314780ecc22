"""Threads and processes change no value, and lose or repeat no slot."""

import multiprocessing
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import call, python, same

from rund_bitgen import Rund128, default_rng


@pytest.fixture(autouse=True)
def _switch_often():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def together(jobs, repeats):
    with ThreadPoolExecutor(len(jobs)) as pool:
        lists = pool.map(lambda job: [job() for _ in range(repeats)], jobs)
        return [result for results in lists for result in results]


def test_threads_share_a_bit_generator(make):
    bits = make(1)
    rng = np.random.Generator(bits)
    together(
        [
            rng.random,
            lambda: rng.random(500),
            lambda: bits.random_raw(499),
            lambda: bits.advance(1),
        ],
        200,
    )
    assert bits.state == make(1).advance(200 * 1001).state
    words = together([bits.seek(0).random_raw, lambda: bits.random_raw(300)] * 2, 200)
    assert same(
        np.sort(np.hstack(words, dtype="u8", casting="unsafe")),
        np.sort(make(1).random_raw(120_400)),
    )


def test_threads_spawn_distinct_children():
    bits = Rund128(1)
    children = together([lambda: bits.spawn(1)[0]] * 4, 50)
    assert sorted(child.seed_seq.spawn_key for child in children) == [(i,) for i in range(200)]


@pytest.mark.parametrize("direction", [1, -1])
def test_threads_get_whole_disjoint_blocks(direction):
    total = 100 * (1 + 7 + 3000 + 500)
    tape, rng = default_rng(1).normal(size=total), default_rng(1)
    if direction < 0:
        rng.seek(total).reverse()
    jobs = [lambda n=n: rng.normal(size=n) for n in (7, 3000)]
    blocks = together([*jobs, lambda: [rng.normal()], lambda: rng.normal(np.zeros(500))], 100)
    slot_of = dict(zip(tape.tolist(), range(total), strict=True))
    assert same(np.concatenate(sorted(blocks, key=lambda block: slot_of[block[0]])), tape)


def test_a_failing_call_in_one_thread_costs_the_others_nothing():
    rng, twin = default_rng(1), default_rng(1)

    def fail():
        with pytest.raises(ValueError):
            rng.choice(3, 5, replace=False)

    results = together([fail, lambda: rng.bytes(9), lambda: rng.bytes(9)], 200)
    assert set(results) - {None} == {twin.bytes(9) for _ in range(400)}


LARGE = [
    call("standard_normal", (1001, 800), np.float32),
    call("integers", 1000, size=800_001, dtype=np.int16),
    call("normal", np.arange(800_001.0)),
    call("gamma", 2.0, size=200_001),
]


@pytest.mark.parametrize("each", LARGE, ids=lambda each: each.name)
@pytest.mark.parametrize("workers", [2, 3, -1, 10**9])
def test_values_do_not_depend_on_workers(each, workers):
    expected, rng = each(default_rng(1)), default_rng(1, workers=workers)
    assert same(each(rng), expected)
    assert same(each(rng.reverse()), expected)
    assert rng.position == 0


def test_workers_on_every_engine_and_in_fortran_order(make):
    out = np.empty((700, 800), order="F")
    assert same(
        default_rng(make(1), workers=2).random(out=out), default_rng(make(1)).random(out.shape)
    )


@pytest.mark.parametrize(
    ("workers", "size", "shared"), [(2, 2**21, 1), (2, 2**15, 0), (1, 2**21, 0)]
)
def test_only_large_fills_are_shared(workers, size, shared):
    rng, before = default_rng(1, workers=workers), (time.process_time(), time.thread_time())
    while time.thread_time() - before[1] < 0.2:
        rng.gamma(2.0, size=size)
    own_share = (time.thread_time() - before[1]) / (time.process_time() - before[0])
    assert (own_share < 0.75) == shared


def test_a_lock_that_is_written_in_python():
    program = """if True:
    import _thread, threading
    _thread.RLock = threading._PyRLock
    from rund_bitgen import default_rng
    rng = default_rng(1)
    lock = rng.bit_generator.lock
    assert type(lock) is threading._PyRLock
    with lock:
        waiting = threading.Thread(target=rng.random)
        waiting.start()
        waiting.join(0.1)
        assert rng.position == 0
    waiting.join()
    print(rng.reverse().random())
    """
    result = python("-c", program)
    assert result.stdout.strip() == str(default_rng(1).random()), result.stderr


def test_a_thread_that_outlives_the_main_one():
    program = """if True:
        import threading
        def late():
            threading.main_thread().join()
            from rund_bitgen import default_rng
            values = [default_rng(1, workers=n).normal(size=2**20) for n in (1, 2, -1)]
            print((values[0] == values[1:]).all())
        threading.Thread(target=late).start()
    """
    result = python("-c", program)
    assert (result.stdout, result.stderr) == ("True\n", "")


@pytest.mark.parametrize(
    ("workers", "error"), [(0, ValueError), (-2, ValueError), (2.0, TypeError)]
)
def test_bad_workers(workers, error):
    with pytest.raises(error, match="workers"):
        default_rng(1, workers=workers)


def draw_in_child(rng):
    return rng.position, rng.direction, rng.gamma(2.0, size=2**17), rng


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"spawn", "fork"} & {*multiprocessing.get_all_start_methods()})
)
def test_a_generator_crosses_to_a_process_and_back(method):
    rng = default_rng(1, workers=2)
    values = rng.gamma(2.0, size=2**17)
    with multiprocessing.get_context(method).Pool(1) as pool:
        position, direction, again, rng = pool.apply_async(draw_in_child, [rng.reverse()]).get(60)
    assert (position, direction, rng.position, rng.direction) == (2**17, -1, 0, -1)
    assert same(again, values)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_fork_while_another_thread_checks_parameters():
    from rund_bitgen._sampling.numpy_errors import _NUMPY

    holding = threading.Event()

    def check_slowly():
        with _NUMPY.bit_generator.lock:
            holding.set()
            threading.Event().wait(0.3)

    rng = default_rng(1, workers=2)
    rng.random(2**20)
    threading.Thread(target=check_slowly).start()
    holding.wait()
    child = multiprocessing.get_context("fork").Process(
        target=lambda: rng.normal(np.zeros(2**20, "f2"))
    )
    child.start()
    child.join(20)
    child.kill()
    assert child.exitcode == 0
