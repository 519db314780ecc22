"""The bit generators keep NumPy's protocol, and bad input changes nothing."""

import copy
import gc
import pickle

import numpy as np
import pytest
from cases import MMIX, TABLE
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence
from numpy.random.bit_generator import ISeedSequence

from rund_bitgen import CoupledLCG, Rund128, RundBitGen


def test_seeds(make):
    assert isinstance(make(), BitGenerator)
    assert make(5).state == make(SeedSequence(5)).state != make(6).state
    assert make().seed_seq.entropy != make().seed_seq.entropy


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda b: pickle.loads(pickle.dumps(b))]
)
def test_a_copy_is_whole_and_independent(make, clone):
    bits = make(3).spawn(2)[1].advance(17).reverse()
    bits.spawn(4)
    twin = clone(bits)
    assert (type(twin), twin.state, repr(twin)) == (type(bits), bits.state, repr(bits))
    assert twin.random_raw() == bits.random_raw()
    assert twin.spawn(1)[0].state == bits.spawn(1)[0].state


class Labelled(Rund128):
    def __init__(self, seed=None, label=""):
        super().__init__(seed)
        self.label = label


def test_a_subclass_keeps_its_attributes():
    bits = Labelled(1, "left")
    assert pickle.loads(pickle.dumps(bits)).label == bits.jumped().label == "left"


def test_repr():
    assert repr(RundBitGen(4).advance(9).reverse()) == (
        "<RundBitGen recurrence=Recurrence(a=1029, b=1731, m=2048, k=1536) "
        "direction=-1 position=9 seed_seq=SeedSequence(entropy=4)>"
    )


def test_spawn(make):
    parent = make(1).advance(5).reverse()
    children = parent.spawn(2) + parent.spawn(1)
    assert [child.state for child in children] == [make(s).state for s in SeedSequence(1).spawn(3)]
    assert parent.position == 5


def test_jumped(make):
    bits = make(1).advance(5).reverse()
    before, far = bits.state, bits.jumped()
    assert (type(far), far.position, far.direction) == (type(bits), 0, -1)
    assert bits.state == before
    assert far.state["state"] != before["state"]
    assert far.jumped().state == bits.jumped(2).state
    assert far.jumped(-1).state["state"] == before["state"]
    assert far.spawn(1)[0].state == bits.jumped().spawn(1)[0].state != bits.spawn(1)[0].state


def test_a_start_gives_reproducible_children():
    first, again, other = (RundBitGen(start=s).spawn(1)[0].state for s in [(1, 2), [1, 2], (2, 1)])
    assert first == again != other


def test_a_seed_sequence_that_cannot_spawn(make):
    class Ones(ISeedSequence):
        def generate_state(self, n_words, dtype=np.uint32):
            return np.ones(n_words, dtype)

    with pytest.raises(TypeError, match="cannot spawn"):
        make(Ones()).spawn(1)


def test_numpy_integers_count(make):
    bits = make(1).advance(np.uint64(2**64 - 1)).reverse().advance(np.int8(-128))
    assert bits.position == 2**64 + 127
    assert type(bits.seek(np.int16(-4)).position) is int


def test_random_raw_without_output(make):
    bits = make(1)
    assert bits.random_raw(5, output=False) is bits.random_raw(output=False) is None
    assert bits.state == make(1).advance(6).state


def test_cached_pointers_and_generators_follow_a_new_state(make):
    bits = make(1)
    rng, ctypes, cffi = Generator(bits), bits.ctypes, bits.cffi
    bits.state = make(2).reverse().state
    gc.collect()
    found = [rng.random(), ctypes.next_double(ctypes.state), cffi.next_double(cffi.state)]
    assert found == Generator(make(2).reverse()).random(3).tolist()


def test_a_state_brings_its_recurrence():
    bits = CoupledLCG(1, recurrence=MMIX)
    rng = Generator(bits)
    bits.state = CoupledLCG(2, recurrence=TABLE).state
    gc.collect()
    assert (rng.random(9) == Generator(CoupledLCG(2, recurrence=TABLE)).random(9)).all()
    assert bits.spawn(1)[0].state["parameters"]["m"] == TABLE.m


def test_a_state_dict_is_fresh(make):
    bits = make(1)
    bits.state["state"]["x"] += 1
    bits.state["parameters"].get("f", []).clear()
    assert bits.state == make(1).state


def test_random_state(make):
    legacy = RandomState(make(1))
    legacy.standard_normal()
    saved, twin = legacy.get_state(legacy=False), pickle.loads(pickle.dumps(legacy))
    values = legacy.standard_normal(5)
    legacy.set_state(saved)
    assert (legacy.standard_normal(5) == values).all()
    assert (twin.standard_normal(5) == values).all()


def test_cloning_as_pytensor_does():
    bits = Rund128(1).advance(8).reverse()
    clone = type(bits)(bits.seed_seq)
    clone.state = bits.state
    assert (clone.position, clone.direction, clone.random_raw()) == (8, -1, bits.random_raw())


def test_a_second_init_is_refused(make):
    bits = make(1)
    rng, lock = Generator(bits), bits.lock
    with pytest.raises(TypeError, match="already initialised"):
        bits.__init__(2, **getattr(make, "keywords", {}))
    assert bits.lock is lock
    assert rng.random() == Generator(make(1)).random()


@pytest.mark.parametrize("use", [repr, copy.copy, Generator, lambda bits: bits.random_raw(500)])
def test_an_uninitialised_one_raises(use):
    with pytest.raises((AttributeError, ValueError)):
        use(Rund128.__new__(Rund128))


@pytest.mark.parametrize("method", ["advance", "seek", "jumped", "spawn"])
@pytest.mark.parametrize("n", [1.0, np.float64(2), "3", None, True])
def test_a_count_must_be_an_integer(method, n):
    bits = Rund128(1)
    with pytest.raises(TypeError, match="must be an integer"):
        getattr(bits, method)(n)
    assert bits.state == Rund128(1).state


@pytest.mark.parametrize(
    "misuse",
    [
        lambda bits: bits.spawn(-1),
        lambda bits: bits.spawn(2**40),
        lambda bits: bits.random_raw(-1),
        lambda bits: bits.random_raw(-1, output=False),
        lambda bits: bits.random_raw(2**62),
    ],
)
def test_a_count_out_of_range(misuse):
    bits = Rund128(1)
    with pytest.raises(ValueError):
        misuse(bits)
    assert repr(bits) == repr(Rund128(1))


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: RundBitGen(1, start=(0, 0)), ValueError, "only one"),
        (lambda: RundBitGen(start=(2048, 0)), ValueError, "x=2048 is out of range"),
        (lambda: RundBitGen(start=(0, 0.0)), TypeError, "y must be an integer"),
        (lambda: RundBitGen(start=(1, 2, 3)), ValueError, "pair"),
        (lambda: RundBitGen(start=4), TypeError, "pair"),
        (lambda: Rund128(-1), ValueError, "non-negative"),
        (lambda: Rund128(1.5), TypeError, "SeedSequence"),
        (lambda: CoupledLCG(1), TypeError, "recurrence"),
        (lambda: CoupledLCG(1, recurrence=(5, 1, 8)), TypeError, "must be a Recurrence"),
    ],
)
def test_bad_construction(build, error, message):
    with pytest.raises(error, match=message):
        build()


def refuses(bits, state, message):
    before = bits.state
    with pytest.raises((TypeError, ValueError), match=message):
        bits.state = state
    with pytest.raises((TypeError, ValueError), match=message):
        bits.__setstate__((state, SeedSequence(9)))
    assert (bits.state, bits.seed_seq.entropy) == (before, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bit_generator": "PCG64"}, "is for bit_generator='PCG64'"),
        ({"version": 2}, "version=2"),
        ({"direction": 0}, "direction=0"),
        ({"direction": 1.0}, "direction must be an integer"),
        ({"position": 0.5}, "position must be an integer"),
        ({"state": {"x": 1}}, "has no 'y'"),
        ({"state": {"x": -1, "y": 0}}, "x=-1 is out of range"),
        ({"state": {"x": 1, "y": 2**64}}, "y=.* is out of range"),
        ({"state": [1, 2]}, "must be a dict"),
        ({"parameters": {}}, "has no"),
    ],
)
def test_a_bad_state(make, change, message):
    refuses(make(1), make(2).advance(3).reverse().state | change, message)


def test_a_partial_or_foreign_state(make):
    whole = make(2).state
    for key in whole:
        refuses(make(1), {k: v for k, v in whole.items() if k != key}, f"has no '{key}'")
    refuses(make(1), None, "must be a dict")
    refuses(make(1), np.random.PCG64DXSM(1).state, "PCG64DXSM")


@pytest.mark.parametrize(
    ("bits", "change", "message"),
    [
        (Rund128(1), {"increment": 2}, "increment=2 is even"),
        (Rund128(1), {"increment": 2**128 + 1}, "out of range"),
        (RundBitGen(1), {"k": 0}, "not rund's"),
        (CoupledLCG(1, recurrence=MMIX), {"a": 2}, "no inverse"),
        (CoupledLCG(1, recurrence=MMIX), {"b": 2}, "full period"),
        (CoupledLCG(1, recurrence=TABLE), {"f": [1, 2]}, "one value for each x"),
        (CoupledLCG(1, recurrence=TABLE), {"m": 2**31}, "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_parameters_in_a_state(bits, change, message):
    refuses(bits, bits.state | {"parameters": bits.state["parameters"] | change}, message)


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1, 2**32, 2**63, 2**64 - 1, 2**64])
def test_an_int_seeds_as_its_seed_sequence_does(seed):
    plain, by_sequence = Rund128(seed), Rund128(np.random.SeedSequence(seed))
    assert plain.state == by_sequence.state
    assert pickle.dumps(plain) == pickle.dumps(by_sequence)
    for _ in range(2):
        assert plain.spawn(1)[0].state == by_sequence.spawn(1)[0].state
