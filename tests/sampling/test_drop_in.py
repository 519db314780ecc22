"""ReversibleGenerator takes, returns and refuses what NumPy's Generator does."""

import inspect
import itertools
import tracemalloc
import warnings

import model
import numpy as np
import pytest
from cases import NUMPYS_METHODS, ONE_SLOT_A_CALL, call, same
from distributions import DISTRIBUTIONS
from numpy.random import PCG64, Generator, RandomState

import rund_bitgen
from rund_bitgen import ReversibleGenerator, Rund128, RundBitGen, default_rng

ONE_OF_EACH = list({c.name: c for c in reversed(NUMPYS_METHODS)}.values())
NAMES = sorted({c.name for c in ONE_OF_EACH + ONE_SLOT_A_CALL} | {"shuffle", "spawn"})


def outcome(call, rng, **more):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = call(rng, **more)
    except (TypeError, ValueError, OverflowError, MemoryError) as error:
        return "raises", type(error), str(error)
    return "returns", type(result), np.asarray(result).dtype.type, np.shape(result)


def agrees(call, **more):
    """Compare with NumPy in both directions, and return what happened."""
    expected = outcome(call, np.random.default_rng(1), **more)
    for rng in (default_rng(1), default_rng(1).reverse()):
        assert outcome(call, rng, **more) == expected, (str(call), more)
        if expected[0] == "raises":
            assert rng.bit_generator.state == Rund128(1).state | {"direction": rng.direction}
    return expected[0]


@pytest.mark.parametrize("name", NAMES)
def test_signature_and_docstring(name):
    ours = getattr(default_rng(1), name)
    assert "slot" in ours.__doc__
    try:
        theirs = inspect.signature(getattr(np.random.default_rng(1), name)).parameters
    except ValueError:
        pytest.skip("this NumPy does not publish signatures")
    found = dict(inspect.signature(ours).parameters)
    if name in ("poisson", "binomial"):
        assert found.pop("method").kind is inspect.Parameter.KEYWORD_ONLY
    assert [(p.name, p.kind, p.default) for p in found.values()] == [
        (p.name, p.kind, p.default) for p in theirs.values()
    ]
    assert name == "spawn" or all(parameter in ours.__doc__ for parameter in found)


@pytest.mark.parametrize("call", NUMPYS_METHODS, ids=str)
def test_sizes(call):
    for size in [None, (), 0, 1, np.int8(3), (2, 3), [2, 0], np.array([3, 1]), range(1, 3)]:
        assert agrees(call, size=size) == "returns"
    for size in [-1, 2.5, (2, -1), (2, 1.5), 2**62, 2**70]:
        assert agrees(call, size=size) == "raises"


@pytest.mark.parametrize("call", ONE_OF_EACH, ids=str)
def test_a_size_too_large_for_memory(call):
    assert agrees(call, size=2**56) == "raises"


ODD_VALUES = [-1, 0, 0.0, -0.0, 0.5, 1, 7, 1e-320, 1e19, 1e308, np.inf, -np.inf, np.nan, 2**63]
ODD_VALUES += [10**400, True, np.float32(0.5), np.int8(3), np.array(0.5), "a", None, 1j, []]
ODD_VALUES += [[0.5, 2], [1, -1], [0.5, np.nan], [[1], [2]], [[1], [2, 3]], np.array([3, 4], "u1")]


ODD_VALUES += ["3", b"3", ["3"], np.array("3"), np.str_("3"), np.timedelta64(3), np.longdouble(3)]
ODD_VALUES += [
    np.uint64(3),
    np.float16(3),
    np.array([3, 4], "u8"),
    np.array([3.0, 4.0]),
    [3.0, 4.0],
]
WITH_PARAMETERS = [c for c in ONE_OF_EACH if c.args] + [call("standard_gamma", 2.0, dtype="f4")]


@pytest.mark.parametrize("call", WITH_PARAMETERS, ids=str)
def test_odd_parameters(call):
    if call.name == "zipf" and np.lib.NumpyVersion(np.__version__) < "2.1.0":
        pytest.skip("this NumPy's own zipf never returns for a huge parameter")
    outcomes = set()
    for which, value, size in itertools.product(range(len(call.args)), ODD_VALUES, [None, (2, 2)]):
        args = [value if i == which else arg for i, arg in enumerate(call.args)]
        odd = call._replace(args=args)
        if call.name == "integers" and (np.ndim(np.array(value, object)) or value is None):
            # Our messages differ where NumPy's come from its internals.
            assert (
                outcome(odd, default_rng(1), size=size)[0]
                == outcome(odd, np.random.default_rng(1), size=size)[0]
            ), odd
        else:
            outcomes.add(agrees(odd, size=size))
    assert outcomes == {"raises", "returns"}


@pytest.mark.parametrize("name", ["normal", "gamma", "poisson", "uniform", "integers"])
def test_a_parameter_with_as_many_axes_as_numpy_takes(name):
    def draw(rng, shape, value=1):
        first = [0] if name in ("normal", "uniform") else []
        return getattr(rng, name)(*first, np.full(shape, value))

    shape = (2, *[1] * 30, 3)
    assert agrees(draw, shape=shape) == "returns"
    assert agrees(draw, shape=(0,) * 32) == "returns"
    assert agrees(draw, shape=shape, value=-1) == "raises"
    assert (draw(default_rng(1), shape).ravel() == draw(default_rng(1), 6)).all()


def test_a_checked_parameter_does_not_excuse_the_next():
    rng = default_rng(1)
    rng.gamma(0.0)
    for _ in range(2):
        with pytest.raises(ValueError, match="shape < 0"):
            rng.gamma(-0.0)


@pytest.mark.parametrize("name", ["normal", "gamma", "uniform", "binomial"])
def test_shapes_that_do_not_broadcast(name):
    first, second = np.zeros(3, int), np.ones(3)
    assert agrees(call(name, first, second[:2])) == "raises"
    for size in [2, (), 1, (3, 1), 0]:
        assert agrees(call(name, first, second), size=size) == "raises"


INTEGER_TYPES = [bool, np.bool_, int, "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", np.intp]
INTEGER_TYPES += [np.longlong, np.ulonglong]


@pytest.mark.parametrize("dtype", INTEGER_TYPES, ids=str)
@pytest.mark.parametrize("endpoint", [False, True])
def test_integer_types_to_their_limits(dtype, endpoint):
    is_bool = np.dtype(dtype) == bool
    low, top = (0, 1) if is_bool else (int(np.iinfo(dtype).min), int(np.iinfo(dtype).max))
    high, options = top + (not endpoint), {"dtype": dtype, "endpoint": endpoint}
    for size in (None, 5):
        assert agrees(call("integers", low, high, size, **options)) == "returns"
        assert agrees(call("integers", [low], [high], size, **options)) == "returns"
        for bounds in [(low - 1, high), (low, high + 1), (1, 1 - endpoint), ([1], [1 - endpoint])]:
            assert agrees(call("integers", *bounds, size, **options)) == "raises"
    ends = default_rng(1).integers([low, top], [low + (not endpoint), high], **options)
    assert ends.tolist() == [low, top]
    assert default_rng(1).integers(top, high, **options) == top


def test_integers_ignore_bounds_for_an_empty_result_and_dtype_for_values():
    assert agrees(call("integers", 5, 1, size=(3, 0))) == "returns"
    wide, narrow = (default_rng(1).integers(-9, 99, 300, dtype) for dtype in ("i8", "i1"))
    assert (wide == narrow).all()


def test_integer_bounds_must_broadcast_to_size():
    """NumPy overlooks this, and drops bounds."""
    with pytest.raises(ValueError, match="do not broadcast"):
        default_rng(1).integers([5, 6, 7], size=1)


@pytest.mark.parametrize("dtype", [float, ">i4", "U1", object, "nonsense"], ids=str)
def test_bad_integer_types(dtype):
    assert agrees(call("integers", 5, dtype=dtype)) == "raises"


WITH_OUT = [call("random"), call("standard_normal"), call("standard_gamma", 2.0)]
WITH_OUT += [call("standard_exponential"), call("standard_exponential", method="inv")]


@pytest.mark.parametrize("call", WITH_OUT, ids=str)
@pytest.mark.parametrize("dtype", [np.float64, np.float32, "d", float], ids=str)
def test_out(call, dtype):
    expected = call(default_rng(1), size=(300, 230), dtype=dtype)
    for order in "C" if call.args else "CF":
        rng, out = default_rng(1), np.zeros((300, 230), dtype, order)
        assert call(rng, dtype=dtype, out=out) is out
        assert same(out, expected)
        assert same(call(rng.reverse(), size=out.shape, dtype=dtype, out=out * 0), expected)
    assert agrees(call, dtype=dtype, out=np.empty((), dtype)) == "returns"


@pytest.mark.parametrize("call", WITH_OUT, ids=str)
def test_bad_out_or_dtype(call):
    frozen = np.empty(4)
    frozen.flags.writeable = False
    unaligned = np.zeros(33, np.uint8)[1:].view(float)
    for out in [np.empty(8)[::2], np.empty(4, "f"), np.empty(4, ">f8"), frozen, unaligned]:
        assert agrees(call, out=out) == "raises"
    assert agrees(call, size=5, out=np.empty(4)) == "raises"
    assert agrees(call, dtype=int) == agrees(call, dtype=np.float16) == "raises"
    with pytest.raises(TypeError, match="out must be a NumPy array"):
        call(default_rng(1), out=[0.0])


def test_out_may_be_a_subclass_or_the_parameter():
    shapes = np.linspace(1, 9, 50)
    expected = default_rng(1).standard_gamma(shapes)
    assert same(default_rng(1).standard_gamma(shapes, out=shapes), expected)
    out = np.ma.zeros(5)
    assert default_rng(1).random(out=out) is out
    assert (out == default_rng(1).random(5)).all()
    assert agrees(call("standard_gamma", 2.0, out=np.empty((2, 3), order="F"))) == "raises"


@pytest.mark.parametrize(
    "bad",
    [
        call("choice", 3, 5, replace=False),
        call("choice", 2, p=[0.5, 0.6]),
        call("shuffle", 5),
        call("bytes", -9),
        call("dirichlet", [-1, 1]),
        call("multinomial", 3, [0.9, 0.9, 0.1]),
        call("multivariate_normal", [0, 0], [[1, 9], [9, 1]], check_valid="raise"),
        call("permuted", [1, 2], out=np.empty(3, int)),
    ],
    ids=str,
)
def test_a_failed_whole_call_gives_its_slot_back(bad):
    assert agrees(bad) == "raises"


@pytest.mark.parametrize("word", [0, 1 << 63, 2**64 - 1])
def test_extreme_words_end_in_finite_values(word):
    """NumPy's own geometric search would never end on the last."""
    rng = default_rng(model.rund128_with_word(word))
    geometric = [call("geometric", p) for p in np.linspace(1 / 3, 1, 50)]
    for each in NUMPYS_METHODS + geometric:
        assert np.isfinite(each(rng.seek(0))), each


@pytest.mark.parametrize(
    "each", [call("normal", 1, 2), call("gamma", 2), call("integers", 9)], ids=str
)
def test_memory_beyond_the_result_is_constant(each):
    tracemalloc.start()
    try:
        result = each(default_rng(1), size=2**20)
        assert tracemalloc.get_traced_memory()[1] < result.nbytes + 2**16
    finally:
        tracemalloc.stop()


def test_default_rng():
    bits = RundBitGen(1)
    rng = default_rng(bits, workers=2)
    assert isinstance(rng, Generator)
    assert default_rng(rng) is rng
    assert rng.bit_generator is default_rng(Generator(bits)).bit_generator is bits
    assert default_rng(rng, workers=3).bit_generator is bits
    assert default_rng(7).bit_generator.state == Rund128(7).state
    with pytest.raises(TypeError, match="already initialised"):
        rng.__init__(Rund128(1))


@pytest.mark.parametrize("build", [default_rng, ReversibleGenerator])
@pytest.mark.parametrize(
    "foreign", [PCG64(1), np.random.default_rng(1), RandomState(1)], ids=["bits", "rng", "legacy"]
)
def test_a_foreign_generator_is_pointed_to_rund128(build, foreign):
    with pytest.raises(TypeError, match="Rund128"):
        build(foreign)


def test_the_public_surface():
    def public(thing):
        return {name for name in dir(thing) if not name.startswith("_")}

    tape = {"advance", "direction", "position", "reverse", "seek"}
    assert public(rund_bitgen) - {"torch"} == {*rund_bitgen.__all__, "dask", "random", "torchsde"}
    new = tape | {"branch", "checking", "exported"} | {*DISTRIBUTIONS} - public(Generator)
    assert public(ReversibleGenerator) - public(Generator) == new | {
        "as_global",
        "branch_at",
        "substream",
    }
    calls = {"choice", "dirichlet", "multinomial", "permutation", "shuffle"}
    assert public(rund_bitgen.Branches) == new | calls | {"copy"} | {c.name for c in ONE_OF_EACH}
    assert public(rund_bitgen.Trajectory) == {
        "backwards",
        "end",
        "first",
        "fork",
        "noise",
        "observed",
        "stats",
        "steps",
        "sweep",
    }
    assert public(Rund128) - public(np.random.BitGenerator) == tape | {"jumped"}
