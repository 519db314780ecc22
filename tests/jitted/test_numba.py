"""Jitted code draws Python's values from Python's own state."""

import gc
import itertools
import operator
import pickle
import re
import sys
import threading
import warnings
import weakref

import numpy as np
import pytest
from cases import BIT_GENERATORS, ONE_SLOT_A_VALUE, OWN_CALLS, each_kernel, python, same

from rund_bitgen import Branches, BrownianPath, ReversibleGenerator, default_rng  # noqa: F401
from rund_bitgen._sampling.table import TABLE

numba = pytest.importorskip("numba")
njit = numba.njit


def written(call, *more):
    """Return a call of `g` as source."""
    options = [
        f"{k}=np.{v.__name__.replace('bool', 'bool_')}" if k == "dtype" else f"{k}={v!r}"
        for k, v in call.options.items()
    ]
    return f"g.{call.name}({', '.join([*map(repr, call.args), *options, *more])})"


def compiled(expression, arguments="g"):
    return njit(eval(f"lambda {arguments}: {expression}"))


def sources():
    """Yield each kind of source, and a twin."""
    for make, direction in itertools.product(BIT_GENERATORS.values(), [1, -1]):
        pair = [default_rng(make(1)) for _ in range(2)]
        pair[0].direction = pair[1].direction = direction
        yield pair
    for index in (3, slice(None), slice(7, 0, -3), [4, 0, 5]):
        pair = [default_rng(1).branch(9) for _ in range(2)]
        pair[0][::3].reverse(), pair[1][::3].reverse()
        yield [branches[index] for branches in pair]


@pytest.mark.parametrize("name", TABLE)
def test_every_method_gives_pythons_bits(name):
    calls = [call for call in ONE_SLOT_A_VALUE if call.name == name]
    parts = [written(call, *size) for call in calls for size in ([], ["size=(3, 50)"])]
    draw = compiled(f"({', '.join(parts)},)")
    for jitted, plain in (pair for _ in each_kernel() for pair in sources()):
        for _ in range(3):
            for found, expected in zip(draw(jitted), draw.py_func(plain), strict=True):
                assert same(
                    found, expected.item() if isinstance(expected, np.generic) else expected
                )
        assert same(jitted.position, plain.position)


REALS = [-np.inf, -1.0, -0.0, 0.0, 5e-324, 0.5, 1.0, 1.5, 9.3e18, 1e308, np.inf, np.nan]
COUNTS = [-(2**63), -1, 0, 5, 10**9 - 1, 10**9, 2**63 - 1]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "name",
    [name for name in TABLE if TABLE[name].parameters and hasattr(np.random.Generator, name)],
)
def test_it_refuses_just_what_numpy_refuses(name):
    parameters = TABLE[name].parameters
    draw = compiled(f"g.{name}({', '.join(parameters)})", ", ".join(["g", *parameters]))
    rng, numpy, refused = default_rng(1), np.random.default_rng(1), 0
    for args in itertools.product(
        *(REALS if t is np.float64 else COUNTS for t in parameters.values())
    ):
        before = rng.position
        try:
            getattr(numpy, name)(*args, size=int(name == "integers"))
        except (ValueError, OverflowError):
            with pytest.raises(ValueError, match=f"{name} needs"):
                draw(rng, *args)
            refused += 1
            assert rng.position == before
        else:
            found = draw(rng, *args)
            assert same(np.array(found), np.array(draw.py_func(rng.seek(before), *args)))
    assert refused


def test_integer_types_to_their_limits():
    for dtype in (np.int8, np.uint64, np.bool_):
        draw = njit(lambda g, low, high, end, dtype=dtype: g.integers(low, high, None, dtype, end))
        edges = [-129, -128, -1, 0, 1, 2, 127, 128, np.uint64(2**64 - 1)]
        for args in itertools.product(edges, edges, [False, True]):
            try:
                expected = draw.py_func(default_rng(1), *args)
            except ValueError:
                with pytest.raises(ValueError, match="within the range of dtype"):
                    draw(default_rng(1), *args, dtype)
            else:
                assert draw(default_rng(1), *args, dtype) == expected


@njit
def wander(g):
    first = g.random()
    g.advance(10).reverse().advance(np.uint8(3))
    there = g.position, g.direction
    g.direction = 1
    g.seek(-7).direction = -1
    child = g.branch()
    return first, there[0], there[1], child.normal(size=2), g.position, g.direction


def test_moving_and_branching():
    for jitted, plain in sources():
        assert all(map(same, wander(jitted), wander.py_func(plain)))
        assert same(jitted.random(), plain.random())


def test_each_branch_may_move_its_own_way():
    @njit
    def scatter(b, steps):
        b.direction = 1 - 2 * (steps % 2)
        b.advance(steps)
        for one in b:
            one.random()
        return b[-1].position

    branches = default_rng(1).branch(4)
    assert scatter(branches, np.arange(4)) == -4
    assert branches.position.tolist() == [1, -2, 3, -4]


def test_results_are_references():
    rng = default_rng(1, workers=2)
    again, one, child, many = njit(lambda g: (g, g.branch(5)[3], g.branch(), g.branch(2)))(rng)
    twin = default_rng(1)
    assert again is rng
    assert one.normal() == twin.branch(5)[3].normal()
    expected = twin.branch()
    assert (type(child), child._workers) == (ReversibleGenerator, 2)
    assert child.advance(5).spawn(1)[0].random() == expected.spawn(1)[0].random()
    assert pickle.loads(pickle.dumps(child)).random() == expected.advance(5).random()
    assert type(many) is Branches
    njit(lambda b: b[0])(many[::-1]).advance(4)
    assert many.position.tolist() == [0, 4]


def test_a_view_keeps_its_branches_alive():
    @njit
    def survivor(g):
        one = g.branch(1000)[999]
        clutter = [np.ones(5000) for _ in range(9)]
        return one.random() + 0 * clutter[8][0], one

    value, one = survivor(default_rng(1))
    held = njit(lambda b: b[1])(default_rng(1).branch(1000)[[5, 999]])
    gc.collect()
    assert [value, one.random()] == held.random(2).tolist()


@pytest.mark.parametrize(
    ("expression", "error", "message"),
    [
        ("b[4].random()", IndexError, "out of range"),
        ("b[-5].random()", IndexError, "out of range"),
        ("b.normal(0.0, -1.0)", ValueError, "normal needs scale >= 0"),
        ("b.normal(size=-1)", ValueError, "negative"),
        ("b.advance(np.arange(3))", ValueError, "one for each"),
        ("b.advance(1)", ValueError, "int64"),
        ("b.random()", ValueError, "int64"),
        ("b[3].random()", ValueError, "int64"),
        ("b.branch()", ValueError, "int64"),
        ("g.seek(np.uint64(2**63 - 1) + np.uint64(1))", ValueError, "int64"),
        ("g.position", ValueError, "int64"),
        ("g.branch(-1)", ValueError, ">= 0"),
        ("g.branch(2**50)", MemoryError, "memory"),
        ("g.branch(2**62)", MemoryError, "memory"),
        ("g.normal(None)", numba.TypingError, "loc must be a number"),
        ("g.integers(None)", numba.TypingError, "low must be an integer"),
        ("g.multivariate_normal(0, 1)", numba.TypingError, r"L @ rng.standard_normal\(d\)"),
        ("b.choice(3)", numba.TypingError, r"loop over b\[i\]"),
        ("g.choice([1, 2])", numba.TypingError, r"np.array\(a\)"),
        ("g.categorical([1.0, 2.0])", numba.TypingError, r"np.array\(weights\)"),
        ("g.categorical((0.0, 0.0))", ValueError, "positive, finite sum"),
        ("g.categorical(np.ones(0))", ValueError, "positive, finite sum"),
        ("g.categorical(np.ones((3, 2)), 4)", ValueError, "do not broadcast"),
        ("b[:3].categorical(1.0)", numba.TypingError, "make the view"),
        ("g.categorical(np.triu(np.ones((3, 2))))", ValueError, "positive, finite sum"),
        ("g.choice(0)", ValueError, "not empty"),
        ("g.choice(3, 4, False)", ValueError, "enough of it"),
        ("g.choice(np.arange(2), 4, p=(0.5, 0.6))", ValueError, "sum to 1"),
        ("g.choice(3, p=(0.5, 0.5))", ValueError, "a chance for each"),
        ("g.permutation(np.ones((2, 2)), 1)", ValueError, "swapaxes"),
        ("g.multinomial(-1, (0.5, 0.5))", ValueError, "n >= 0"),
        ("g.dirichlet((0.5, -1.0))", ValueError, "alpha >= 0"),
        ("b[3].choice(2)", ValueError, "int64"),
        ("b.branch(np.array([1, -1, 1, 0]))", ValueError, ">= 0"),
        ("b.branch(np.full(4, 2**62))", MemoryError, "memory"),
        ("BrownianPath(b[0], 1.0, 0.0)", ValueError, "in order"),
        ("BrownianPath(b[0], 0.0, 1.0, tol=0.0)", ValueError, "tol must"),
        ("BrownianPath(b[0], 0.0, 1.0, -1)", ValueError, "size must"),
        ("BrownianPath(b[0], 0.0, 1.0, 2**48)", MemoryError, "memory"),
        ("BrownianPath(b[3], 0.0, 1.0)", ValueError, "int64"),
        ("BrownianPath(1, 0.0, 1.0)", numba.TypingError, r"default_rng\(seed\)"),
        ("g.bit_generator", numba.TypingError, "use it in Python"),
        ("b[1:]", numba.TypingError, "make the view in Python"),
        ("b.normal(np.zeros(4))", numba.TypingError, "draw in a loop"),
        ("g.random(out=np.zeros(4))", numba.TypingError, r"out\[:\]"),
        ("g.random(dtype=np.int64)", numba.TypingError, "np.float32"),
        ("g.binomial(2.5, 0.5)", numba.TypingError, r"int\(n\)"),
        ("g.advance(0.5)", numba.TypingError, "give an int"),
        ("GLOBAL.random()", numba.TypingError, "pass it as an argument"),
    ],
)
def test_a_bad_call_moves_nothing(expression, error, message):
    rng, branches = default_rng(1).seek(2**70), default_rng(1).branch(4).seek([0, 1, 2, 2**63 - 1])
    before = pickle.dumps([rng, branches])
    with pytest.raises(error, match=message):
        compiled(expression, "g, b")(rng, branches)
    assert pickle.dumps([rng, branches]) == before


GLOBAL = default_rng(1)


@njit(parallel=True)
def fly(particles, x, paths):
    for i in numba.prange(len(x)):
        rng = particles[i]
        while 0 < x[i] < 1:
            x[i] += rng.exponential(paths[i]) * rng.uniform(-1, 1)


@pytest.fixture
def threads():
    yield lambda n: numba.set_num_threads(min(n, numba.config.NUMBA_NUM_THREADS))
    numba.set_num_threads(numba.config.NUMBA_NUM_THREADS)


def test_any_number_of_threads_gives_one_result(threads):
    results = []
    for n, function in [(1, fly), (2, fly), (1, fly.py_func)]:
        threads(n)
        particles, x = default_rng(1).branch(501), np.full(501, 0.5)
        function(particles, x, np.full(501, 0.1))
        results.append((x.tolist(), particles.position.tolist()))
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("where", [0, 99])
def test_an_error_on_any_thread_of_a_parallel_loop_is_raised(threads, where):
    threads(2)
    particles, paths = default_rng(1).branch(100), np.full(100, 0.1)
    with pytest.raises(IndexError, match="out of range"):
        fly(particles[:99], np.full(100, 0.5), paths)
    with pytest.raises(ValueError, match="exponential needs scale >= 0"):
        fly(particles, np.full(100, 0.5), np.where(np.arange(100) == where, -1, paths))
    fly(particles, np.full(100, 0.5), paths)


def test_an_error_can_be_caught_in_jitted_code():
    @njit
    def careful(g, scales):
        found = np.zeros(len(scales))
        for i in range(len(scales)):
            try:  # noqa: SIM105
                found[i] = g.exponential(scales[i])
            except Exception:
                pass
        return found

    rng, expected = default_rng(1), default_rng(1).exponential([1, 2])
    assert careful(rng, np.array([1.0, -1.0, 2.0])).tolist() == [expected[0], 0, expected[1]]
    assert rng.position == 2


def test_a_loop_of_draws_counts_no_references():
    """Each count is atomic, and would cost more than the draw."""

    @njit
    def total(g, b):
        found = 0.0
        for i in range(1000):
            found += g.normal(0.0, 1 / (i + 1)) * b[i % 4].gamma(2.0)
        return found

    total(default_rng(1), default_rng(1).branch(4))
    (code,) = total.inspect_llvm().values()
    assert "call void @NRT_incref" not in code.split("\ndefine ")[1]


def test_without_the_gil():
    draw = njit(nogil=True)(lambda b: np.array([b[i % 5].normal() for i in range(50_000)]))
    branches, found = default_rng(1).branch(10), {}
    jobs = [lambda k=k: found.update({k: draw(branches[k::2])}) for k in range(2)]
    for thread in (running := [threading.Thread(target=job) for job in jobs]):
        thread.start()
    for thread in running:
        thread.join()
    expected = default_rng(1).branch(10).normal(size=10_000)
    assert all(same(found[k], expected[k::2].T.ravel()) for k in range(2))


def test_calls_keep_no_reference():
    rng, branches = default_rng(1), default_rng(1).branch(3)
    use = njit(lambda g, b: (g.reverse(), b[1], b.branch(), g.branch().random(), b.position))
    before, watched = (sys.getrefcount(rng), sys.getrefcount(branches)), weakref.ref(branches)
    for _ in range(100):
        use(rng, branches)
    assert (sys.getrefcount(rng), sys.getrefcount(branches)) == before
    del branches
    assert watched() is None


PROGRAM = """
import re
import sys
import rund_bitgen
assert "numba" not in sys.modules
import numba, numpy as np
from numba.core.runtime import rtsys

@numba.njit(cache=True, parallel=True)
def work(rng):
    b, x = rng.branch(9), np.zeros(9)
    for i in numba.prange(9):
        x[i] = b[i].gamma(2.0) + b[i].branch().poisson(3.0, 4).sum()
    b.direction = -1
    return x.sum() + b.random().sum() + b.position.sum(), b[3], rng.branch()

for seed in range(50):
    total, one, child = work(rund_bitgen.default_rng(seed))
print(total + one.random() + child.random(), sum(work.stats.cache_hits.values()))
del one, child
stats = rtsys.get_allocation_stats()
print(stats.alloc > 500, stats.alloc - stats.free, stats.mi_alloc - stats.mi_free)
"""


def test_a_cached_function_works_in_a_new_process_and_leaks_nothing(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    first, second = (python("-W", "error", program, NUMBA_NRT_STATS="1") for _ in range(2))
    assert first.stdout.split()[1:] == ["0", "True", "0", "0"], first.stderr
    assert second.stdout.split() == [first.stdout.split()[0], "1", "True", "0", "0"], second.stderr


def test_a_plain_generator_mirrors_its_uniforms(make):
    uniforms = njit(lambda rng, n: np.array([rng.random() for _ in range(n)]))
    rng = np.random.Generator(make(1))
    tape = np.r_[rng.random(3), uniforms(rng, 5), rng.random(2)]
    assert same(tape, np.random.Generator(make(1)).random(10))
    rng.bit_generator.reverse()
    assert same(np.r_[uniforms(rng, 6), rng.random(4)], tape[::-1])


def test_ours_never_gets_numbas_samplers():
    walk, rng = njit(lambda rng: rng.standard_normal(50)), default_rng(1)
    assert same(walk(rng.substream()), walk(rng.reverse().substream()))
    assert same(walk(rng), rng.reverse().standard_normal(50))
    assert njit(lambda held: held[0].normal())((rng, 1)) == rng.reverse().normal()


def test_identity_is_as_in_python():
    def compare(g, other, b, one):
        child, first, maybe = g.branch(), b[0], g if len(b) else None
        generators = g is g, g is other, child is child, child is g.branch(), maybe is g
        branches = b is b, b is b.branch(), one is one, first is first, b[0] is b[0], one is first
        return (*generators, *branches, g is not other, g == g, g != other, g.reverse() is g)

    rng = default_rng(1)
    arguments = rng, default_rng(rng, workers=2), (bank := rng.branch(2)), bank[0]
    assert njit(compare)(*arguments) == compare(*arguments)
    assert njit(lambda one: one)(arguments[3]) is arguments[3]


INLINE = ["random()", "uniform(-0.1, x)", "standard_normal()", "normal(0.1, x)", "exponential(x)"]
INLINE += ["standard_exponential()", "standard_normal(None, np.float32)", "integers(-5, 2**62)"]
INLINE += ["rayleigh(x)", "weibull(x)", "logistic(0.1, x)", "triangular(-1.0, 0.0, x)"]


@pytest.mark.parametrize("fastmath", [False, True])
def test_inline_draws_of_odd_triangles(fastmath):
    draw = njit(fastmath=fastmath)(lambda g, a, b, c: [g.triangular(a, b, c) for _ in range(40)])
    corners = [-np.inf, -1e308, -3.0, -1e-200, -0.0, 0.0, 1e-160, 1.0, 1 + 2**-52, 1e200, np.nan]
    jitted, plain, refused = default_rng(1), default_rng(1), 0
    for triangle in itertools.product(corners, repeat=3):
        try:
            expected = plain.triangular(*triangle, 40)
        except ValueError:
            refused += 1
            with pytest.raises(ValueError, match="triangular"):
                draw(jitted, *triangle)
        else:
            assert repr(draw(jitted, *triangle)) == repr(expected.tolist()), triangle
    assert refused
    assert jitted.position == plain.position > 0


@pytest.mark.parametrize("fastmath", [False, True])
def test_inline_draws_give_the_definitions_bits(fastmath):
    body = "; ".join(f"out[{k}, i] = g.{call}" for k, call in enumerate(INLINE))
    source = f"def loop(g, xs, out):\n for i, x in enumerate(xs): {body}"
    exec(source, names := {"np": np})
    loop, xs = njit(fastmath=fastmath)(names["loop"]), default_rng(1).exponential(size=4000)
    xs[:6] = 0, 5e-324, 1e-300, 2.0**999, 2.0**1001, 1e307
    for jitted, plain in sources():
        if isinstance(jitted, Branches) and np.ndim(jitted.position):
            continue
        found, expected = np.empty((2, len(INLINE), xs.size))
        loop(jitted, xs, found), loop.py_func(plain, xs, expected)
        assert same(found, expected)
        assert pickle.dumps(jitted) == pickle.dumps(plain)
    for code in loop.inspect_llvm().values():
        calls = [line for line in code.splitlines() if "call " in line and "@rund_" in line]
        assert calls
        assert not [line for line in calls if "call fast" in line]


def test_an_inline_draw_stops_at_either_end_of_a_branch():
    draw = njit(lambda one: one.standard_normal())
    for direction, end in [(1, 2**63 - 1), (-1, -(2**63))]:
        one = default_rng(1).branch(1)[0].seek(end - direction)
        one.direction = direction
        assert draw(one) == one.advance(-1).standard_normal()
        with pytest.raises(ValueError, match="int64"):
            draw(one)
        assert one.position == end


def pairs_of_one():
    return [pair for pair in sources() if not np.ndim(pair[0].position)]


def test_choices_give_pythons_values():
    def written_out(call):
        return written(call).replace("[", "np.array([").replace("]", "])")

    parts = [*map(written_out, OWN_CALLS), "g.choice(7)", "g.choice(2, p=(0.25, 0.75))"]
    parts += ["g.choice(x[:, 0])", "g.choice(x)", "g.choice(x, (2, 3))", "g.choice(x[0], 2, False)"]
    parts += ["g.permutation(x)", "g.permutation(x.T)", "g.dirichlet(x[1].astype(np.float32))"]
    parts += ["g.multinomial(9, (0.5, 0.5), (2, 1))", "g.choice(0, 0)", "g.permutation(0)"]
    parts += ["g.shuffle(x), g.shuffle(x[::2, 1]), g.shuffle(np.swapaxes(x, 0, 1)), x"]
    draw = compiled(f"({', '.join(parts)})", "g, x")
    for jitted, plain in pairs_of_one():
        results = [
            f(g, np.arange(15).reshape(5, 3)) for f, g in [(draw, jitted), (draw.py_func, plain)]
        ]
        for number, (found, expected) in enumerate(zip(*results, strict=True)):
            assert found is expected is None or same(np.array(found), np.array(expected)), number
        assert jitted.position == plain.position


def test_categorical_takes_a_row_for_each_value():
    draw = njit(
        lambda g, w: (g.categorical(w), g.categorical(w[:1], (2, 3)), g.categorical(w.T[0]))
    )
    for jitted, plain in sources():
        rows = np.size(plain.position) if np.ndim(plain.position) else 300
        weights = default_rng(1).random((rows, 5), np.float32)
        assert all(map(same, draw(jitted, weights), draw.py_func(plain, weights)))


def test_a_population_changes_in_jitted_code():
    def breed(b, g):
        litter = b[1].branch(3)
        b[0], b[-1] = litter[2], g
        b[1] = b[1].branch()
        return b.branch(np.array([2, 0, 1])).random(), b.branch(2).position, b.position

    def arguments():
        return default_rng(1).branch(3).reverse(), default_rng(2).seek(5).reverse()

    ours, pythons = arguments(), arguments()
    assert all(map(same, njit(breed)(*ours), breed(*pythons)))
    assert pickle.dumps(ours) == pickle.dumps(pythons)
    small, assign = (
        default_rng(BIT_GENERATORS["RundBitGen"](1)),
        njit(lambda b, g: operator.setitem(b, 0, g)),
    )
    with pytest.raises(ValueError, match=r"not on Rund128: use its branch\(\)"):
        assign(ours[0], small)
    assign(ours[0], small.branch())
    assert ours[0][0].random() == small.branch_at(0).random()


def test_jitted_code_is_refused_inside_checking_and_exported():
    draw, bank = njit(lambda g: g.random()), default_rng(1).branch(4)
    with bank.checking(), pytest.raises(TypeError, match="NUMBA_DISABLE_JIT=1"):
        draw(bank[1])
    with bank[:2].exported():
        with pytest.raises(RuntimeError, match="exported"):
            draw(bank[1])
        draw(bank[2])
    assert bank.position.tolist() == [0, 0, 1, 0]


def test_a_jitted_branch_is_pythons_in_every_field():
    def branches(g):
        return g.branch(), g.branch(2)[1].reverse().branch(), g.branch_at(-7), g.branch_at(2**62)

    def facts(rng):
        return pickle.dumps(rng), rng.spawn(1)[0].random(), rng.reverse().random(3).tolist()

    jitted = njit(branches)
    for ours, twin in itertools.islice(sources(), 2 * len(BIT_GENERATORS)):  # the generators
        with warnings.catch_warnings(action="ignore"):  # of passing a small generator's period
            assert [*map(facts, jitted(ours))] == [*map(facts, branches(twin))]
        assert ours.position == twin.position
    with pytest.raises(ValueError, match="int64"):
        jitted(default_rng(1).seek(2**125))
    for refused, way in [
        ("g.branch(2)[0].branch_at(1)", "branch().branch_at"),
        ("g.branch_at(np.arange(2))", "in a loop"),
    ]:
        with pytest.raises(numba.TypingError, match=re.escape(way)):
            compiled(refused)(default_rng(1))
    assert compiled("g.branch(2)[0].branch().branch_at(1).random()")(default_rng(1)) == (
        default_rng(1).branch(2)[0].branch().branch_at(1).random()
    )
