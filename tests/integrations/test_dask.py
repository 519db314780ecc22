"""Dask takes our bit generators, and `draw` gives the eager values for any chunking."""

import sys

import numpy as np
import pytest
from cases import BIT_GENERATORS, ONE_SLOT_A_VALUE, call, same
from hypothesis import given
from hypothesis import strategies as st

from rund_bitgen import PeriodWarning, Rund128, RundBitGen, default_rng
from rund_bitgen._generators.sources import ChunkSource
from rund_bitgen.dask import draw

da = pytest.importorskip("dask.array")


@pytest.mark.parametrize("bits", [Rund128, RundBitGen])
@pytest.mark.parametrize(
    "use",
    [
        lambda rng: rng.random(60, chunks=25),
        lambda rng: rng.standard_normal(60, chunks=25),
        lambda rng: rng.integers(0, 10**9, 60, chunks=25),
        lambda rng: rng.gamma(np.arange(1, 61), chunks=25),
        lambda rng: rng.choice(10**9, 60, chunks=25),
        lambda rng: rng.permutation(60),
        lambda rng: rng.multinomial(10**9, [0.5, 0.5], 30, chunks=25),
    ],
)
def test_dasks_own_generator(bits, use):
    first, again, other = (use(da.random.default_rng(bits(seed))).compute() for seed in (1, 1, 2))
    assert same(first, again)
    assert not same(first, other)
    assert np.unique(first).size > 50


def agrees(bits, name, *args, chunks, **kwargs):
    rng, twin = default_rng(bits), default_rng(bits.jumped(0))
    for _ in range(2):
        start = rng.position - twin.position
        lazy = draw(rng, name, *args, chunks=chunks, **kwargs)
        eager = np.asarray(getattr(twin, name)(*da.compute(*args), **kwargs))
        assert rng.position == start + twin.position
        assert (lazy.shape, lazy.dtype) == (eager.shape, eager.dtype)
        assert same(np.asarray(lazy.compute(scheduler="sync")), eager)
        rng.reverse().advance(3)
        twin.reverse().advance(3)


@pytest.mark.parametrize("call", ONE_SLOT_A_VALUE, ids=str)
def test_every_method(call):
    agrees(Rund128(1), call.name, *call.args, **call.options, size=(5, 230), chunks=(3, 120))


@st.composite
def layouts(pick):
    axes = st.lists(st.integers(0, 4), min_size=1, max_size=3).map(tuple)
    chunks = tuple(pick(st.lists(axes, max_size=4)))
    size = tuple(map(sum, chunks))
    kept = size[pick(st.integers(0, len(size))) :]
    return size, chunks, tuple(pick(st.sampled_from([1, n])) for n in kept)


@given(layouts(), st.sampled_from(sorted(BIT_GENERATORS)), st.booleans())
def test_any_chunking_with_array_parameters(layout, kind, lazy):
    size, chunks, shape = layout
    loc = np.arange(np.prod(shape)).reshape(shape)
    loc = da.from_array(loc, chunks=2) if lazy else loc
    agrees(BIT_GENERATORS[kind](1), "normal", loc, 2.0, size=size, chunks=chunks)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("size", [None, (4, 3, 5)])
def test_a_row_of_weights_for_each_value(lazy, size):
    rows = default_rng(2).random((3, 5, 7))
    given = da.from_array(rows, chunks=2) if lazy else rows
    agrees(Rund128(1), "categorical", given, size=size, chunks=2)


def test_the_shape_may_come_from_the_parameters():
    agrees(Rund128(1), "binomial", [[5], [500]], np.linspace(0, 1, 7), chunks=(1, 3))
    agrees(Rund128(1), "integers", da.arange(9, chunks=4), 50, dtype="i1", chunks=2)
    agrees(Rund128(1), "integers", [1, 2**64], dtype="u8", chunks=1)
    agrees(Rund128(1), "poisson", 3.0, chunks="auto")


@pytest.mark.parametrize(
    "each",
    [
        call("binomial", [3.0, 4.0], 0.5),
        call("hypergeometric", (5.0, 6.0), [7, 8.5], 3),
        call("integers", [1, 2**63 + 1], [2**63 + 3, 2**64 - 1], dtype="u8"),
        call("integers", [1, 2**63 + 1], 2**64, dtype="u8"),
        call("integers", [2.5, 9.5]),
        call("integers", 5, [1, 2], size=(0, 3)),
        call("integers", 5, dtype="q", size=2),
        call("normal", [1, 2**63 + 1], [2**70, 1]),
        call("normal", ["1", "2"], range(2)),
        call("standard_gamma", np.array([2, 3], np.longdouble), dtype="f4"),
        call("gamma", np.ma.array([1.0, 2.0], mask=[0, 1]), size=np.array([2, 2])),
    ],
    ids=str,
)
def test_it_takes_what_the_method_takes(each):
    lazy = draw(default_rng(1), each.name, *each.args, **each.options, chunks=1)
    assert lazy.dtype.type is each(default_rng(1)).dtype.type
    assert same(lazy.compute(), each(default_rng(1)))


def test_a_lazy_bound_beside_huge_ones():
    for high in (2**64, [9, 2**63 + 1, 2**64]):
        agrees(Rund128(1), "integers", da.arange(3, chunks=2), high, dtype="u8", chunks=2)


def test_later_changes_do_not_reach_the_array():
    rng, loc = default_rng(1), np.zeros(9)
    first, second = (draw(rng, "normal", loc, chunks=4) for _ in range(2))
    loc += 1
    rng.reverse().random(99)
    assert same(da.concatenate([first, second]).compute(), default_rng(1).normal(size=18))


@pytest.mark.parametrize(
    ("size", "chunks"), [((10**12,), 10**7), ((10**6, 10**6), (2000, 5000))], ids=["1-d", "2-d"]
)
def test_a_slice_of_a_huge_array_computes_only_its_own_chunk(monkeypatch, size, chunks):
    filled = []

    class Spy(ChunkSource):
        def __getitem__(self, job):
            filled.append(np.prod(job[1]))
            return super().__getitem__(job)

    monkeypatch.setattr("rund_bitgen.dask.ChunkSource", Spy)
    rng = default_rng(1)
    lazy = draw(rng, "standard_normal", size=size, chunks=chunks)
    assert rng.position == 10**12
    piece = lazy[5 * 10**11 + 3 :][:9] if len(size) == 1 else lazy[500_000, 3:12]
    assert same(piece.compute(), rng.seek(5 * 10**11 + 3).standard_normal(9))
    assert filled == [10**7]


def test_a_cluster_of_processes():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options, **local) as cluster, distributed.Client(cluster):
        rng, shapes = default_rng(1), np.linspace(0.5, 3, 70)
        lazy = draw(rng, "gamma", shapes, size=(50, 70), chunks=(20, 30))
        assert same(lazy.compute(), rng.reverse().gamma(shapes, size=(50, 70)))
        own = da.random.default_rng(Rund128(1)).normal(size=100, chunks=30)
        assert same(own.compute(), own.compute(scheduler="sync"))


@pytest.mark.parametrize(
    ("name", "args", "options", "message"),
    [
        ("choice", [5], {}, "one slot a value"),
        ("multinomial", [5, [1]], {}, "one slot a value"),
        ("reverse", [], {}, "one slot a value"),
        ("position", [], {}, "one slot a value"),
        ("gamma", [-1.0], {}, "shape < 0"),
        ("gamma", [[1, -1, 1, 1]], {}, "shape < 0"),
        ("gamma", [], {}, "missing"),
        ("gamma", [[1, 2]], {}, "do not broadcast"),
        ("integers", [5, 1], {}, "low >= high"),
        ("random", [], {"dtype": int}, "Unsupported dtype"),
        ("random", [], {"out": np.empty(4)}, "out cannot"),
        ("random", [], {"size": -1}, "out of range"),
        ("random", [], {"size": (2**40, 2**40)}, "too large"),
        ("random", [], {"chunks": ((1, 1),)}, "Chunks do not add up"),
    ],
)
def test_a_bad_call_fails_at_once_and_moves_nothing(name, args, options, message):
    rng = default_rng(1)
    with pytest.raises((TypeError, ValueError), match=message):
        draw(rng, name, *args, **{"size": 4} | options)
    assert rng.position == 0


def test_it_needs_a_reversible_generator_and_watches_its_period():
    with pytest.raises(TypeError, match="must be a ReversibleGenerator"):
        draw(np.random.default_rng(1), "random", size=4)
    with pytest.warns(PeriodWarning):
        draw(default_rng(RundBitGen(1)), "random", size=2**23)


def test_a_missing_dask_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.array", None)
    with pytest.raises(ImportError, match=r'pip install "dask\[array\]"'):
        draw(default_rng(1), "random", size=4)
