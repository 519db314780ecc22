"""A rollout's gradient is that of a plain loop under autograd, or an error."""

import copy
import gc
import subprocess
import sys
import weakref
from collections import namedtuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from runs import Counted

from rund_bitgen import ReversalError, default_rng

torch = pytest.importorskip("torch")
from rollouts import agrees, leaf, loss_of, normal, pendulum, plain, seeds_of  # noqa: E402
from torch.utils._pytree import tree_leaves  # noqa: E402

from rund_bitgen._rollout import blocks, heap  # noqa: E402
from rund_bitgen.torch import rollout  # noqa: E402

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.xdist_group("torch")]
Pair = namedtuple("Pair", ["x", "y"])


SHAPES = {
    "tensor": (lambda x, y: x + y, lambda s: (s, s.flip(0))),
    "twice": (lambda x, y: ((h := x * y.cos()), h), tuple),
    "a view": (lambda x, y: [(h := torch.stack([x, y], 1))[:, 0], h], lambda s: (s[0], s[1][:, 1])),
    "nested": (
        lambda x, y: {"a": Pair(x, [y]), "n": (x > 0).sum()},
        lambda s: (s["a"].x, s["a"].y[0] + s["n"]),
    ),
    "a constant": (
        lambda x, y: (x + y, torch.ones(3)),
        lambda s: (s[0], s[1].numpy().sum() * s[0]),
    ),
}


@pytest.fixture(autouse=True, scope="module")
def short_blocks():
    """Otherwise these tiny states would go through in one block."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "GRAPH_BYTES", 60_000)
        yield


@settings(max_examples=200)
@given(
    st.sampled_from([*SHAPES]),
    st.integers(1, 40),
    st.none() | st.lists(st.integers(-99, 99), min_size=1, max_size=6),
    st.sampled_from(["leaves", "derived", "both", "module"]),
    st.sampled_from(
        [{}, {"checkpoints": 2}, {"checkpoints": 5}, {"memory": 1}, {"memory": "30kB"}]
    ),
    st.booleans(),
    st.sampled_from(["nothing", "a buffer", "a buffer with a graph", "torch.func", "a hook"]),
)
def test_any_state_observations_parameters_and_room(
    shape, steps, at, listed, room, start_needs, more
):
    pack, unpack = SHAPES[shape]

    def program(loop):
        net, log_sigma, first = torch.nn.Linear(3, 3).double(), leaf(-1.0), leaf(0.1, 0.2, 0.3)
        sigma, inputs = log_sigma.exp(), torch.arange(120.0).double().reshape(40, 3) / 99
        net.register_buffer("previous", None)

        def step(state, noise, n):
            x, y = unpack(state)
            if more == "torch.func":
                y = y + torch.func.grad(lambda z: net(z).sin().sum())(x)
            elif more == "a hook" and (member := tree_leaves(state)[0]).requires_grad:
                member.register_hook(lambda gradient: gradient.clamp(-0.3, 0.3))
            elif "buffer" in more:
                y = y if net.previous is None else y + net.previous
                net.previous = x.sin() if "graph" in more else inputs[n]
            scale = {"derived": sigma, "both": sigma + log_sigma * (n % 3 == 0)}.get(
                listed, log_sigma
            )
            return pack(0.5 * net(y.sin()).tanh(), 0.3 * x.sin() + scale * normal(noise, x))

        params = {"leaves": [log_sigma, *net.parameters()], "derived": [sigma, net]}
        params |= {"both": (net, sigma, log_sigma, sigma), "module": iter([net, log_sigma])}
        start = pack(*[first if start_needs else first.detach()] * 2)
        numbers = at and [steps, *(n % (steps + 1) - (steps + 1) * (n < 0) for n in at)]
        result = loop(step, start, 1, steps, at=numbers, params=params[listed], **room)
        return result, [first, log_sigma, inputs, *net.parameters()]

    agrees(program)


def test_a_start_that_already_has_a_gradient():
    start, rate, found = leaf(1.0), leaf(0.5), []
    (expected,) = torch.autograd.grad(plain(pendulum(rate), start, 1, 20), start)
    for _ in range(3):
        rollout(pendulum(rate), start, 1, 20, params=[rate]).backward()
        found += torch.autograd.grad(rollout(pendulum(rate), start, 1, 20, params=rate), start)
    torch.testing.assert_close([*found, start.grad / 3], [expected] * 4)


@pytest.mark.parametrize("at", [None, [0], [0, 0, 9]])
@pytest.mark.parametrize("steps", [9, 30])
def test_a_start_from_an_encoder_that_comes_twice(steps, at):
    def program(loop):
        encoder = torch.nn.Linear(2, 2).double()
        z = encoder(torch.ones(2).double())

        def step(state, noise, n):
            return (h := encoder(state[0]).tanh() + 0.5 * state[1]), h

        return loop(step, (z, z), 1, steps, at=at, params=[encoder, z]), [*encoder.parameters()]

    agrees(program)


def test_no_steps_and_a_step_that_returns_a_parameter():
    agrees(lambda loop: (loop(pendulum(1), x := leaf(1.0), 1, 0), [x]))
    rate = leaf(0.5)
    agrees(
        lambda loop: (
            loop(lambda s, noise, n: (s[0] * s[1], p), (p := rate * 1, p), 1, 9, params=[p]),
            [rate],
        )
    )


class Noisy(torch.nn.Module):
    def __init__(self):
        super().__init__()
        layer = torch.nn.utils.parametrizations.spectral_norm(torch.nn.Linear(3, 3))
        self.net = torch.nn.Sequential(
            layer, torch.nn.BatchNorm1d(3), torch.nn.Dropout(0.3)
        ).double()
        self.register_buffer("calls", torch.zeros(()))

    def forward(self, x, noise, n):
        self.calls = self.calls + 1
        return 0.5 * x + 0.1 * self.net(x) + 0.1 * torch.randn_like(x) + 0.01 * self.calls


@pytest.mark.parametrize("graph_bytes", [1, 200_000, 10**9])
@pytest.mark.parametrize("room", [None, 2])
def test_dropout_and_buffers(room, graph_bytes, monkeypatch):
    monkeypatch.setattr(blocks, "GRAPH_BYTES", graph_bytes)

    def program(loop):
        model, start = Noisy(), torch.randn(8, 3).double()
        stream = torch.get_rng_state()
        one = loop(model, start, 1, 30, checkpoints=room)
        two = loop(model.forward, start, 1, 30, at=[7], checkpoints=room)
        loss_of(two).backward()
        model.eval()
        assert torch.equal(torch.get_rng_state(), stream)
        return one, [*model.parameters(), *model.buffers()]

    agrees(program)
    assert len({seed % 2**32 for seed in seeds_of(500).values()}) == 500


def test_each_step_has_its_seed_whatever_a_step_does_to_the_generator():
    def step(x, noise, n):
        assert noise.position == 0
        drawn = torch.rand(())
        torch.manual_seed(0)
        return x * drawn

    stream = torch.get_rng_state()
    ends = [rollout(step, leaf(1.0), seed, 5) for seed in (1, 1, 2)]
    ends[0].backward()
    assert ends[0] == ends[1] != ends[2]
    assert torch.equal(torch.get_rng_state(), stream)


def test_autocast_is_as_it_was():
    def program(loop):
        net = torch.nn.Linear(4, 4)
        with torch.autocast("cpu", torch.bfloat16, cache_enabled=loop is rollout):
            start = net(torch.ones(4))
            return loop(lambda x, noise, n: net(x).tanh(), start, 1, 20, params=[net]), [
                *net.parameters()
            ]

    agrees(program, 1e-4)


def test_hooks_see_the_whole_gradient_once():
    def program(loop):
        log_rate = leaf(-1.0)
        rate = log_rate.exp()
        rate.retain_grad()
        for tensor in (rate, log_rate):
            tensor.register_hook(lambda gradient: 2 * gradient + 1)
        step = lambda x, noise, n: pendulum(rate)(x, noise, n) + 0.01 * log_rate  # noqa: E731
        return loop(step, leaf(1.0), 1, 25, params=[rate, log_rate]), [rate, log_rate]

    agrees(program)


def test_a_step_that_works_in_place_or_finds_a_force_by_autograd():
    def program(loop):
        stiffness, start = leaf(1.0), leaf(1.0, 2.0)

        def step(state, noise, n):
            x, v = state
            own = x if x.requires_grad else x.detach().requires_grad_()
            (force,) = torch.autograd.grad((stiffness * own.cos()).sum(), own, create_graph=True)
            v += 0.1 * force
            return x + 0.1 * v, v

        result = loop(step, (start.detach() * 1, start), 1, 25, at=range(26), params=[stiffness])
        assert start.tolist() == [1.0, 2.0]
        return result, [stiffness, start]

    agrees(program)


def test_no_value_depends_on_the_blocks(monkeypatch):
    weights, ends, calls = torch.randn(40, 40, requires_grad=True), [], []
    for size in (1, 50_000, 10**9):
        monkeypatch.setattr(blocks, "GRAPH_BYTES", size)
        monkeypatch.setattr(blocks, "entered", entered := Counted(blocks.entered))
        step = lambda x, noise, n: ((x @ weights).sin() + x.mean().sin() + 0j).real  # noqa: E731
        ends.append(rollout(step, torch.ones(40), 1, 100, params=[weights]))
        calls.append(entered.calls)
    assert all(torch.equal(end, plain(step, torch.ones(40), 1, 100)) for end in ends)
    assert calls[0] == 100 > calls[1] > calls[2]


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_without_a_graph(mode):
    rate = leaf(0.5)
    with mode():
        end = rollout(pendulum(rate), leaf(1.0), 1, 30)
    assert not end.requires_grad
    assert end == plain(pendulum(rate), leaf(1.0), 1, 30)


def test_twice_backwards_and_then_let_go():
    rate, step = leaf(0.5), Counted(pendulum(1))
    end = rollout(lambda *given, step=step: step(*given) * rate, leaf(1.0), 1, 100, params=[rate])
    gradients = [torch.autograd.grad(end, rate, retain_graph=True) for _ in range(2)]
    assert gradients[0] == gradients[1]
    assert step.calls < 330
    gc.disable()
    try:
        step, end = weakref.ref(step), None
        assert step() is None
    finally:
        gc.enable()


# ---- What is refused ----


@pytest.mark.parametrize("used_at", [0, 17, 29])
@pytest.mark.parametrize("kind", ["leaf", "derived", "half of a listed one's result"])
def test_a_tensor_that_is_not_listed(kind, used_at):
    listed, rng = leaf(1.0, 2.0), default_rng(1)
    one, two = listed.unbind()
    other = {"leaf": leaf(1.0), "derived": listed[0].exp()}.get(kind, two)

    def step(x, noise, n):
        return x * other if n == used_at else x + 1

    with pytest.raises(ValueError, match="not in `params`.* List it there"):  # noqa: RUF043
        rollout(step, torch.ones(1), rng, 30, params=[listed, one])
    assert rng.position == 0
    assert rollout(step, torch.ones(1), 1, 30, params=[other]).requires_grad
    other = other.detach()
    assert not rollout(step, torch.ones(1), 1, 30).requires_grad


@pytest.mark.parametrize("change", [lambda p: p.detach().add_(1e-12), lambda p: p.data.add_(1e-12)])
def test_a_parameter_that_changes_before_backward(change):
    end = rollout(pendulum(rate := leaf(0.5)), leaf(1.0), 1, 9, params=[rate])
    change(rate)
    with pytest.raises(RuntimeError, match="a parameter has changed"):
        end.backward()


def test_a_name_that_is_given_to_another_tensor():
    log_rate = leaf(0.0)
    rate = log_rate.exp()
    end = rollout(lambda x, noise, n: rate * x, leaf(1.0), 1, 9, params=[rate], memory=1)
    bound = rollout(lambda x, noise, n, rate=rate: rate * x, leaf(1.0), 1, 9, params=[rate])
    rate = log_rate.exp()
    with pytest.raises(RuntimeError, match="no longer used a tensor of `params`"):
        end.backward()
    assert torch.autograd.grad(bound, log_rate)[0] == 9


@pytest.mark.parametrize("memory", [None, 1])
def test_a_stray_draw(memory):
    outer = np.random.default_rng(1)
    end = rollout(
        lambda x, noise, n: x * (outer.random() if n == 12 else 1), leaf(1.0), 1, 50, memory=memory
    )
    with pytest.raises(ReversalError, match="after step 12 ran again"):
        end.backward()


def test_a_second_derivative():
    with pytest.raises(RuntimeError, match="no second derivative"):
        torch.autograd.grad(rollout(pendulum(1), x := leaf(1.0), 1, 5), x, create_graph=True)


def test_an_error_in_a_step_leaves_the_buffers_and_has_its_number():
    model = Noisy()
    before = copy.deepcopy(model.state_dict())
    with pytest.raises(ZeroDivisionError) as caught:
        rollout(
            lambda x, noise, n: model(x, noise, n) * (1 / (n - 13)),
            torch.ones(4, 3).double(),
            1,
            30,
            params=[model],
        )
    assert caught.value.__notes__ == ["This came from step at n=13 of a rollout."]
    assert caught.value.step_number == 13
    torch.testing.assert_close(model.state_dict(), before)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"start": (torch.ones(1), {0.5})}, TypeError, "holds a set"),
        ({"start": np.ones(1)}, TypeError, "holds a ndarray"),
        ({"step": 3}, TypeError, "step must be a function"),
        ({"step": lambda x, noise, n: None}, TypeError, "returned None"),
        ({"steps": -1}, ValueError, "steps=-1"),
        ({"at": 3}, TypeError, "at must be a list"),
        ({"at": [6]}, IndexError, "at has 6"),
        ({"at": torch.tensor([0.5])}, TypeError, "must be an integer"),
        ({"at": []}, ValueError, "at is empty"),
        ({"at": [1, 2], "step": lambda x, noise, n: x.repeat(2)}, ValueError, "cannot be stacked"),
        ({"params": 3}, TypeError, "params must be a list"),
        ({"params": ["net"]}, TypeError, "modules and tensors"),
        ({"checkpoints": 1}, ValueError, "at least 2"),
        ({"rtol": -1}, ValueError, "rtol=-1"),
        (
            {
                "start": [x := torch.ones(2), x[:1]],
                "step": lambda s, noise, n: [s[0].add_(1), s[1]],
            },
            RuntimeError,
            "shares its memory",
        ),
    ],
)
def test_bad_input_takes_no_slot(change, error, words):
    rng = default_rng(1)
    with pytest.raises(error, match=words):
        rollout(**{"step": pendulum(1), "start": torch.ones(1), "seed": rng, "steps": 5} | change)
    assert rng.position == 0


def test_the_package_does_not_import_pytorch():
    code = "import sys, rund_bitgen; print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize(("size", "is_large"), [(1000, False), (5_000_000, True)])
def test_free_memory_goes_back_to_the_system_only_for_large_steps(monkeypatch, size, is_large):
    calls = []
    monkeypatch.setattr(heap, "_trim", calls.append)
    start = torch.zeros(size, requires_grad=True)
    rollout(lambda x, noise, n: x.sin(), start, 1, 3).sum().backward()
    assert bool(calls) == is_large
    assert (start.grad == 1).all()
