"""Every method of ReversibleGenerator runs backwards."""

import copy
import pickle
from itertools import islice

import model
import numpy as np
import pytest
from cases import BIT_GENERATORS, ONE_SLOT_A_CALL, ONE_SLOT_A_VALUE, same
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import PCG64DXSM, Generator

from rund_bitgen import CoupledLCG, Recurrence, ReversibleGenerator, Rund128, default_rng
from rund_bitgen._sampling.table import TABLE


def test_no_method_is_left_irreversible():
    public = {name for name in dir(Generator) if not name.startswith("_")}
    inherited = {n for n in public if getattr(ReversibleGenerator, n) is getattr(Generator, n)}
    assert not inherited
    tested = {call.name for call in ONE_SLOT_A_VALUE + ONE_SLOT_A_CALL}
    assert public - tested == {"bit_generator", "shuffle", "spawn"}
    assert {call.name for call in ONE_SLOT_A_VALUE} == {*TABLE}


def shuffled(rng):
    deck = list(range(20))
    rng.shuffle(deck)
    return deck


sizes = st.none() | st.integers(0, 300) | st.tuples(st.integers(0, 40), st.integers(1, 5))
steps = st.builds(
    lambda call, size: lambda rng: call(rng, size=size), st.sampled_from(ONE_SLOT_A_VALUE), sizes
) | st.sampled_from([*ONE_SLOT_A_CALL, shuffled, lambda rng: rng.substream().gamma(2, size=9)])


@settings(max_examples=200)
@given(st.sampled_from(sorted(BIT_GENERATORS)), st.integers(0, 2**32), st.lists(steps, min_size=5))
def test_any_program_is_undone(kind, seed, program):
    rng = default_rng(BIT_GENERATORS[kind](seed))
    start = rng.bit_generator.state
    results = [step(rng) for step in program]
    assert rng.reverse() is rng
    for step in reversed(program):
        assert same(step(rng), results.pop())
    assert rng.reverse().bit_generator.state == start


@pytest.mark.parametrize("call", ONE_SLOT_A_VALUE, ids=str)
def test_an_element_depends_on_its_slot_alone(make, call):
    rng = default_rng(make(1))
    whole = call(rng, size=400)
    assert rng.position == 400
    rng.reverse()
    assert same(call(rng, size=(10, 15)), whole[250:].reshape(10, 15))
    assert call(rng) == whole[249]
    assert same(call(rng, size=249), whole[:249])
    assert (rng.position, rng.direction) == (0, -1)
    assert call(rng.reverse().seek(123)) == whole[123]
    assert same(call(rng.advance(6), size=3), whole[130:133])


@pytest.mark.parametrize("call", [call for call in ONE_SLOT_A_VALUE if call.args], ids=str)
def test_array_parameters_give_what_scalars_do(call):
    expected = call(default_rng(1), size=(20, 9))
    for shape in [(20, 9), (9,), (20, 1), (1, 1), ()]:
        for which in range(len(call.args)):
            args = [
                np.full(shape + np.shape(a), a) if i == which else a
                for i, a in enumerate(call.args)
            ]
            assert same(call._replace(args=args)(default_rng(1), size=(20, 9)), expected)


@pytest.mark.parametrize("name", ["normal", "uniform", "exponential", "gamma", "integers"])
@pytest.mark.parametrize("kind", [np.int8, np.uint64, np.float32, np.float64, np.array])
def test_numpy_scalars_give_what_python_numbers_do(name, kind):
    numbers = (3, 100)[: 1 if name == "exponential" else 2]
    for size in (None, 3):
        found = getattr(default_rng(1), name)(*map(kind, numbers), size=size)
        assert same(found, getattr(default_rng(1), name)(*numbers, size=size))


@pytest.mark.filterwarnings("ignore::rund_bitgen.PeriodWarning")
def test_every_sampler_ends_on_the_smallest_generator():
    rng = default_rng(CoupledLCG(1, recurrence=Recurrence(1, 1, 2)))
    for call in ONE_SLOT_A_VALUE:
        assert same(*call(rng, size=(2, 4)))


@pytest.mark.parametrize("name", ["normal", "uniform", "integers", "gamma", "binomial"])
def test_each_element_gets_its_own_parameters(make, name):
    first = np.arange(2 * 2500).reshape(2500, 2).T[::-1]  # neither C nor Fortran order
    second = {"binomial": np.linspace(0, 1, 2500)}.get(name, np.arange(2500) * 7 + 5000)
    rng = default_rng(make(1))
    method = getattr(rng, name)
    block = method(first, second)
    rng.reverse()
    assert same(method(first, second), block)
    rng.reverse()
    pairs = np.broadcast(first, second)
    assert [method(p.item(), q.item()) for p, q in pairs] == block.ravel().tolist()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_random_is_numpys_on_the_same_bit_generator(make, dtype):
    assert same(default_rng(make(1)).random(500, dtype), Generator(make(1)).random(500, dtype))


@pytest.mark.parametrize(
    ("name", "args"),
    [("triangular", (0, 1, 3)), ("logistic", ()), ("geometric", (0.5,)), ("uniform", (2, 5))],
)
def test_a_samplers_first_word_is_its_slots(name, args):
    """These take one word a value, so they must agree with NumPy on the same words."""
    ours, numpy = (
        getattr(g, name)(*args, size=500) for g in (default_rng(1), Generator(PCG64DXSM(1)))
    )
    assert ours == pytest.approx(numpy, rel=1e-14)


def test_further_words_are_the_side_streams():
    """Below 10, NumPy's Poisson counts the uniforms whose product stays above exp(-lam)."""
    expected = [
        np.count_nonzero(np.cumprod([(w >> 11) / 2**53 for w in islice(side, 40)]) > np.exp(-4))
        for side in model.side_streams(Rund128(1), 300)
    ]
    assert default_rng(1).poisson(4.0, 300).tolist() == expected


@pytest.mark.parametrize("call", [*ONE_SLOT_A_CALL, pytest.param(shuffled, id="shuffle")], ids=str)
def test_a_whole_call_is_numpys_own_on_the_substream(make, call):
    rng, twin = default_rng(make(1)), default_rng(make(1))
    for position in (1, 2, 3):
        assert same(call(rng), call(twin.substream()))
        assert rng.position == position


def test_a_substream_is_an_ordinary_generator():
    rng = default_rng(1)
    words = list(islice(model.side_streams(rng.bit_generator, 1)[0], 4))
    stream = rng.substream()
    assert (type(stream), type(stream.bit_generator)) == (Generator, PCG64DXSM)
    assert stream.bit_generator.state["state"] == {
        "state": words[0] << 64 | words[1],
        "inc": words[2] << 64 | words[3] | 1,
    }
    again = pickle.loads(pickle.dumps(rng.reverse().substream()))
    assert stream.spawn(1)[0].random() == again.spawn(1)[0].random()
    assert rng.position == 0


def test_an_argument_may_draw_from_the_generator():
    rng = default_rng(1)

    class Meddler:
        def __array__(self, dtype=None, copy=None):
            rng.permutation(5)
            return np.arange(30)

    assert same(rng.choice(Meddler(), 9), default_rng(1).choice(np.arange(30), 9))
    assert rng.position == 2


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda rng: pickle.loads(pickle.dumps(rng))])
def test_copies_and_children_keep_the_class(make, clone):
    rng = default_rng(make(1), workers=3).advance(50).reverse()
    twin = clone(rng)
    assert (type(twin), twin.position, twin.direction, twin._workers) == (type(rng), 50, -1, 3)
    assert same(twin.normal(size=9), rng.normal(size=9))
    (child,) = rng.spawn(1)
    assert (type(child), child.position, child.direction, child._workers) == (type(rng), 0, 1, 3)
