"""Every way from a call to its values gives the same ones, in constant memory."""

import inspect
import pydoc
import sys
import tracemalloc

import numpy as np
import pytest
from cases import ONE_SLOT_A_VALUE, same
from hypothesis import given
from hypothesis import strategies as st

from rund_bitgen import ReversibleGenerator, default_rng
from rund_bitgen._sampling.table import TABLE


class Wrapped:
    """An array that only Python's way of checking can read."""

    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.values, dtype)


def test_the_table_has_every_method():
    assert set(TABLE) == {call.name for call in ONE_SLOT_A_VALUE}


@pytest.mark.parametrize("call", [call for call in ONE_SLOT_A_VALUE if call.args], ids=str)
def test_plain_arguments_and_others_agree(call):
    expected = call(default_rng(1), size=40)
    for wrap in (list, Wrapped):
        wrapped = call._replace(args=[wrap([arg] * 40) for arg in call.args])
        assert same(wrapped(default_rng(1)), expected)


@pytest.mark.parametrize("code", [*"?bBhHiIlLqQefd", ">i4", ">f8"])
def test_a_parameter_of_any_type_in_any_place(code):
    values = (np.arange(700) % 100).astype(code)
    crooked = np.zeros(values.nbytes + 1, np.uint8)[1:].view(code)
    crooked[:] = values
    for array in (values, values[::-3], crooked):
        assert same(default_rng(1).gamma(array), default_rng(1).gamma(array.astype(float)))
        if values.dtype.kind != "f":
            found = default_rng(1).integers(array, 100, dtype="i1", endpoint=True)
            assert same(found, default_rng(1).integers(array.tolist(), 101, dtype="i1"))


@given(st.lists(st.integers(1, 12), min_size=1, max_size=4), st.randoms())
def test_any_broadcast(shape, random):
    def parameter():
        own = [random.choice([1, n]) for n in shape][random.randrange(len(shape)) :]
        order = random.sample(range(len(own)), len(own))
        array = np.arange(1.0, np.prod(own) + 1).reshape([own[axis] for axis in order])
        return array.transpose(np.argsort(order))[:: random.choice([1, -1])]

    parameters = parameter(), parameter()
    copies = [np.broadcast_to(array, shape).copy() for array in parameters]
    for name in ("normal", "gamma"):
        found = getattr(default_rng(1), name)(*parameters, shape)
        assert same(found, getattr(default_rng(1), name)(*copies))


@pytest.mark.parametrize("shift", [-600, -1, 1, 600])
def test_out_may_overlap_the_parameter(shift):
    room = np.linspace(1, 9, 3000)
    shapes, out = room[700:2300], room[700 + shift : 2300 + shift]
    expected = default_rng(1).standard_gamma(shapes)
    assert same(default_rng(1).standard_gamma(shapes, out=out), expected)


@pytest.mark.parametrize("shape", [(2, 3), (1, 70, 1, 5), (40_000, 3), (3, 40_000), (70, 33, 40)])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_fortran_ordered_out(make, shape, dtype):
    rng, out = default_rng(make(1)), np.empty(shape, dtype, "F")
    expected = rng.standard_normal(shape, dtype)
    assert same(rng.reverse().standard_normal(dtype=dtype, out=out), expected)


ROW, COLUMN = np.arange(1, 1025), np.arange(2000.0, 3024)[:, None]
WHOLE = np.ones((1024, 1024), np.int32, "F")


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.gamma(ROW, COLUMN),
        lambda rng: rng.uniform(ROW, COLUMN),
        lambda rng: rng.triangular(0, ROW, COLUMN),
        lambda rng: rng.integers(ROW, COLUMN.astype(int)),
        lambda rng: rng.integers(ROW, COLUMN),
        lambda rng: rng.integers(WHOLE),
        lambda rng: rng.poisson(WHOLE),
        lambda rng: rng.normal(0, WHOLE[::-1]),
    ],
)
def test_memory_beyond_the_result_and_the_arguments_is_constant(draw):
    tracemalloc.start()
    try:
        result = draw(default_rng(1))
        assert tracemalloc.get_traced_memory()[1] < result.nbytes + 2**18
    finally:
        tracemalloc.stop()


def test_calls_keep_no_reference():
    rng, loc, out = default_rng(1), np.zeros(3), np.zeros(3)
    before = [sys.getrefcount(thing) for thing in (loc, out, np.dtype(float), np.dtype("i2"))]
    for _ in range(50):
        rng.normal(loc), rng.random(out=out), rng.integers(5, dtype="i2"), rng.shuffle(out)
        with pytest.raises(ValueError):
            rng.normal(loc, -1)
    assert [sys.getrefcount(t) for t in (loc, out, np.dtype(float), np.dtype("i2"))] == before


@pytest.mark.parametrize("name", [*TABLE, "choice", "multivariate_normal"])
def test_help_opens_with_one_short_line(name):
    method = getattr(default_rng(1), name)
    assert len(name + str(inspect.signature(method))) < 100
    assert "one slot" in pydoc.render_doc(method)


def test_direction_can_be_assigned(make):
    rng = default_rng(make(1))
    first = rng.random()
    for owner in (rng, rng.bit_generator):
        owner.direction = owner.direction = np.int8(-1)
        assert (rng.random(), rng.position) == (first, 0)
        owner.direction = owner.direction = 1
        for bad in (0, 2, -1.0, "1", None, True, np.array([1, 1])):
            with pytest.raises(ValueError, match="must be 1 or -1"):
                owner.direction = bad
        assert (rng.random(), rng.position) == (first, 1)


def test_repr():
    found = repr(default_rng(1).advance(9).reverse())
    assert found == "<ReversibleGenerator(Rund128) direction=-1 position=9>"


def test_a_subclass_keeps_its_overrides_and_workers():
    class Loud(ReversibleGenerator):
        def __init__(self, bits):
            super().__init__(bits, workers=3)

    (child,) = Loud(default_rng(1).bit_generator).spawn(1)
    assert (type(child), child._workers) == (Loud, 3)
