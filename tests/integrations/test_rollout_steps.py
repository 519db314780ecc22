"""Steps with buffers, hooks, closures and gradients of their own, against plain autograd."""

import threading
import warnings
from collections import defaultdict
from contextlib import nullcontext

import numpy as np
import pytest

from rund_bitgen import ReversalError

torch = pytest.importorskip("torch")
from rollouts import agrees, leaf, loss_of, pendulum, plain  # noqa: E402
from torch.autograd import forward_ad  # noqa: E402

from rund_bitgen._rollout import blocks, surroundings  # noqa: E402
from rund_bitgen.torch import rollout  # noqa: E402

pytestmark = [pytest.mark.filterwarnings("error::RuntimeWarning"), pytest.mark.xdist_group("torch")]
ROOMS = [{}, {"memory": 1}, {"memory": "20kB", "checkpoints": 3}]


def with_buffer(value):
    (module := torch.nn.Module()).register_buffer("previous", value)
    return module


# ---- Buffers ----


@pytest.mark.parametrize("room", ROOMS)
@pytest.mark.parametrize("starts_as_none", [False, True])
def test_a_buffer_that_is_bound_to_the_users_tensor(room, starts_as_none):
    first = None if starts_as_none else torch.zeros(())
    module, u, start = with_buffer(first), torch.tensor([1.0, 2, 3, 4]), leaf(0.0)

    def step(x, noise, n):
        x = x if module.previous is None else x + u[n] * module.previous
        module.previous = u[n]
        return x

    (end := rollout(step, start, 1, 4, params=[module], **room)).backward()
    assert (end.item(), u.tolist(), module.previous.item(), start.grad.item()) == (
        20,
        [1, 2, 3, 4],
        4,
        1,
    )
    assert starts_as_none or first.item() == 0


@pytest.mark.parametrize("room", ROOMS)
@pytest.mark.parametrize("at", [None, [3]])
def test_a_buffer_with_a_graph_joins_rollouts_and_spoils_no_earlier_graph(room, at):
    def program(loop):
        module, rate = with_buffer(torch.ones(1).double()), leaf(0.5)
        earlier = rate.sin() * module.previous

        def step(x, noise, n):
            x, module.previous = x + 0.1 * rate * module.previous, x.cos()
            return x

        one = loop(step, leaf(1.0), 1, 9, params=[module, rate], at=at, **room)
        two = loop(step, leaf(2.0), 1, 9, params=[module, rate], at=at, **room)
        return (earlier, one, two, module.previous), [rate]

    agrees(program)


@pytest.mark.parametrize("room", ROOMS)
def test_a_buffer_that_is_written_to_under_another_name(room):
    def program(loop):
        module, rate = with_buffer(same := torch.ones(1).double()), leaf(0.5)
        step = lambda x, noise, n: (same.add_(1), x * rate + module.previous)[1]  # noqa: E731
        end = loop(step, leaf(1.0), 1, 9, params=[module, rate], **room)
        assert module.previous is same
        return end, [rate, same]

    agrees(program)


def test_a_gradient_that_is_written_into_a_buffer():
    module = with_buffer(torch.zeros(1).double())
    with pytest.raises(RuntimeError, match="into a buffer, in place.* assign a new tensor"):  # noqa: RUF043
        rollout(lambda x, noise, n: x + module.previous.add_(x), leaf(1.0), 1, 9, params=[module])
    assert (module.previous.requires_grad, module.previous.item()) == (False, 0)


# ---- What changes between the two passes ----


@pytest.mark.parametrize("weight", [0.5, 0.0])
def test_a_loop_variable_that_the_step_reads(weight):
    def losses(step_for):
        return sum(
            rollout(step_for(), start, 1, 300, at=[12, 300], params=[w]).mean() for _ in doses()
        )

    def doses():
        nonlocal dose
        for dose in (1.0, 9.0):  # noqa: B007
            yield

    w, start, dose = leaf(weight), torch.ones(10**5).double(), 0
    loss = losses(lambda: lambda x, noise, n: w * x + 1 + dose * (n == 10))
    refusal = pytest.raises(ReversalError, match="state differs by 4") if weight else nullcontext()
    with pytest.warns(RuntimeWarning, match=r"`dose` in `<lambda>` \(from 1.0 to 9.0\)"), refusal:
        loss.backward()
    bound = losses(lambda: lambda x, noise, n, dose=dose: w * x + 1 + dose * (n == 10))
    expected = sum(
        plain(lambda x, g, n: w * x + 1 + dose * (n == 10), start, 1, 300, [12, 300]).mean()
        for _ in doses()
    )
    torch.testing.assert_close(torch.autograd.grad(bound, w), torch.autograd.grad(expected, w))


def test_a_modules_own_value_that_changes():
    net = torch.nn.Linear(1, 1)
    net.dose = 0.0
    end = rollout(lambda x, noise, n: 0 * net(x) * net.dose, torch.ones(1), 1, 5, params=[net])
    net.dose = 1.0
    with pytest.warns(RuntimeWarning, match="`net` in `<lambda>` changed"):
        end.backward()


def test_a_sum_whose_order_varies():
    outer = np.random.default_rng(1)
    step = lambda x, noise, n: x * (1 + 1e-5 * outer.random())  # noqa: E731
    with pytest.raises(ReversalError, match="raise rtol") as caught:
        rollout(step, torch.ones(1, requires_grad=True), 1, 9, memory=1).backward()
    assert "check=" not in str(caught.value) and "as_global" not in str(caught.value)  # noqa: PT018
    end = rollout(step, start := torch.ones(1, requires_grad=True), 1, 9, memory=1, rtol=1e-3)
    with pytest.warns(RuntimeWarning, match="may be rounding"):
        end.backward()
    assert start.grad.item() == pytest.approx(1, 1e-3)


# ---- Hooks ----


@pytest.mark.parametrize("room", ROOMS)
@pytest.mark.parametrize("at", [None, range(8), [0, 3]])
@pytest.mark.parametrize("hooked", [0, 1, 2])
def test_a_hook_that_clips_the_gradient_of_the_state(room, at, hooked):
    """x derives from v, and the third member is never changed."""

    def program(loop):
        rate, start = leaf(2.0), (leaf(1.0), leaf(0.5), leaf(3.0))

        def step(state, noise, n):
            state[hooked].register_hook(lambda gradient: gradient.clamp(-1, 1) * 0.9)
            x, v, mass = state
            v = v - rate * x.sin() / mass
            return x + v, v, mass

        return loop(step, start, 1, 7, params=[rate], at=at, **room), [rate, *start]

    agrees(program)


def test_hooks_beside_changes_in_place_and_on_a_derived_start():
    def hooking(x, noise, n):
        x.register_hook(lambda gradient: 2 * gradient)
        return x

    def in_place(x, noise, n):
        return hooking(hooking(x, noise, n).add_(x.detach()).mul_(2), noise, n) * 1

    agrees(lambda loop: (loop(in_place, x := leaf(1.0), 1, 5, at=[1, 2, 5], memory=1), [x]))
    step, x = lambda s, noise, n: (hooking(s[0], noise, n) + s[1], s[1] * 1), leaf(1.0)
    with pytest.raises(RuntimeError, match=r"pass a clone\(\) of each"):
        rollout(step, (x, 2 * x), 1, 3)[0].backward()
    agrees(lambda loop: (loop(step, ((x := leaf(1.0)).clone(), (2 * x).clone()), 1, 3), [x]))


def test_no_hook_is_called_with_none():
    def program(loop):
        log_rate, unused, idle, other = leaf(-1.0), leaf(1.0), leaf(2.0), leaf(3.0)
        between = log_rate * 1
        rate, start = between.exp(), (leaf(1.0), other * 1)
        for tensor in (log_rate, unused, idle, between, rate, other, start[1]):
            tensor.register_hook(lambda gradient: 2 * gradient + 1)
        step = lambda s, noise, n: (rate * s[0] + log_rate, s[1] * idle)  # noqa: E731
        end = loop(step, start, 1, 9, params=[rate, log_rate, unused, idle], memory=1)
        return end[0], [log_rate, unused, idle, other]

    agrees(program)


def test_two_threads_that_share_a_derived_parameter():
    """One thread goes back through the parameter while the other is in a rollout's pass."""
    warnings.filterwarnings("ignore", "`inside`")  # which changes as this thread waits for it
    inside, done, log_rate, seen = threading.Event(), threading.Event(), leaf(0.0), []
    (rate := log_rate * 2 + 1).register_hook(lambda gradient: 3 * gradient)

    class Pause(torch.autograd.Function):
        forward = staticmethod(lambda context, x: x.clone())
        backward = staticmethod(lambda context, x: (inside.set(), done.wait(10), x)[2])

    end = rollout(
        lambda x, noise, n: Pause.apply(x * rate + log_rate),
        leaf(1.0),
        1,
        3,
        params=[rate, log_rate],
    )
    thread = threading.Thread(
        target=lambda: seen.extend(torch.autograd.grad(end, log_rate, retain_graph=True))
    )
    thread.start()
    inside.wait(10)
    seen += torch.autograd.grad(5 * rate, log_rate, retain_graph=True)
    done.set()
    thread.join()
    assert [each.item() for each in seen] == [5 * 3 * 2, 3 * 3 * 2 + 3]


# ---- Gradients inside a step ----

TRANSFORMS = {
    "grad": lambda f, x: torch.func.grad(lambda z: f(z).sum())(x),
    "jacrev": lambda f, x: torch.func.jacrev(f)(x).sum(0),
    "jacfwd": lambda f, x: torch.func.jacfwd(f)(x).sum(0),
    "jvp": lambda f, x: torch.func.jvp(f, (x,), (x.cos(),))[1],
    "vmap": lambda f, x: torch.func.vmap(f)(x.expand(2, 3)).sum(0),
}


@pytest.mark.parametrize("name", TRANSFORMS)
@pytest.mark.parametrize("room", ROOMS[:2])
def test_torch_func_inside_a_step(name, room):
    def program(loop):
        energy = torch.nn.Sequential(torch.nn.Linear(3, 3), torch.nn.Tanh()).double()

        def step(state, noise, n):
            v = state[1] - 0.1 * TRANSFORMS[name](energy, state[0])
            return state[0] + 0.1 * v, v

        start = leaf(1.0, 2, 3), leaf(0.0, 0, 0)
        return loop(step, start, 1, 8, params=[energy], **room), [*start, *energy.parameters()]

    agrees(program)


@pytest.mark.parametrize("target", ["a member", "a parameter"])
def test_a_gradient_that_leads_back_through_earlier_steps(target):
    def step(state, noise, n):
        x, v = state
        (slope,) = torch.autograd.grad(
            (x * v * rate).sum(), v if target == "a member" else rate, create_graph=True
        )
        return x + (v := v - 0.1 * slope * rate), v

    rate = leaf(0.5)
    with pytest.raises(RuntimeError, match=r"leads back through earlier steps.* torch.func.grad"):
        rollout(step, (leaf(1.0), leaf(2.0)), 1, 5, params=[rate])


def test_a_dual_tensor():
    with forward_ad.dual_level():
        dual = forward_ad.make_dual(torch.ones(1), torch.ones(1))
        for step, start in [
            (lambda x, g, n: 2 * x, dual),
            (lambda x, g, n: dual * x, torch.ones(1)),
        ]:
            with pytest.raises(NotImplementedError, match="use a plain loop"):
                rollout(step, start, 1, 3)
        assert forward_ad.unpack_dual(plain(lambda x, g, n: 2 * x, dual, 1, 3)).tangent == 8


def test_transforms_round_a_rollout():
    def end_of(x):
        return rollout(lambda x, noise, n: x.sin(), x, 1, 3)

    x, jacobian = torch.ones(2, 2), torch.autograd.functional.jacobian
    for way in (
        torch.func.vmap,
        torch.func.jacrev,
        torch.func.jacfwd,
        lambda f: lambda x: jacobian(f, x, vectorize=True),
    ):
        with pytest.raises(
            NotImplementedError, match=r"batch axis.* torch.autograd.functional.jacobian"
        ):
            way(end_of)(x)
    torch.testing.assert_close(jacobian(end_of, x), jacobian(lambda x: x.sin().sin().sin(), x))


def test_blocks_are_sized_by_their_graphs(monkeypatch):
    monkeypatch.setattr(blocks, "GRAPH_BYTES", 10**6)
    lengths, run = [], blocks.BlockRunner.run
    monkeypatch.setattr(
        blocks.BlockRunner, "run", lambda *given: lengths.append(given[3] - given[2]) or run(*given)
    )
    rollout(
        lambda x, noise, n: x.repeat(100).sin()[:250], torch.ones(250, requires_grad=True), 1, 100
    )
    assert 7 <= max(lengths) <= 10  # of 100 kB each


# ---- States, modes and other modules ----


def test_numbers_none_and_a_defaultdict_in_the_state():
    def step(state, noise, n):
        x, time, totals, _ = state
        totals["sum"] = totals["sum"] + x * time
        return x * rate, time + 0.5, totals, None

    def start():
        return torch.ones(1).double(), 0.0, defaultdict(float), None

    rate = leaf(0.5)
    ends = [loop(step, start(), 1, 9, params=[rate], memory=1) for loop in (rollout, plain)]
    assert (ends[0][1], ends[0][3], ends[0][2].default_factory) == (4.5, None, float)
    torch.testing.assert_close(*(torch.autograd.grad(end[2]["sum"], rate) for end in ends))
    begun = torch.ones(1).double(), 0.0, defaultdict(float, sum=0.0), None
    xs, times, totals, nothing = rollout(step, begun, 1, 9, at=[0, 2], params=[rate])
    assert (times.tolist(), totals["sum"].tolist(), nothing) == ([0, 1], [[0], [0.25]], None)
    assert torch.autograd.grad(totals["sum"].sum() + xs.sum(), rate)[0] == 1.5
    with pytest.raises(ValueError, match="cannot be stacked"):
        rollout(step, start(), 1, 9, at=[0, 2], params=[rate])


def test_inference_mode_with_a_derived_parameter():
    log_rate = leaf(-1.0)
    outside = log_rate.exp()
    with torch.inference_mode():
        for rate in (outside, log_rate.exp()):
            start = (x := torch.ones(2).double()), x[:1], leaf(1.0)
            step = lambda s, noise, n, rate=rate: (s[0] * rate, s[1], s[2] * rate)  # noqa: E731
            assert (
                rollout(step, start, 1, 9, params=[rate, log_rate])[2]
                == plain(step, start, 1, 9)[2]
            )


@pytest.mark.parametrize("uses_both", [False, True])
def test_a_derived_parameter_beside_a_compiled_module(uses_both):
    def program(loop):
        log_rate = leaf(-1.0)
        rate = log_rate.exp()
        net.zero_grad()
        step = lambda x, noise, n: rate * compiled(x) + (log_rate if uses_both else 0)  # noqa: E731
        return loop(step, leaf(1.0, 2.0), 1, 4, params=[rate, log_rate, net]), [
            log_rate,
            *map(torch.Tensor.detach, net.parameters()),
        ]

    net = torch.nn.Sequential(
        torch.nn.Linear(2, 2), torch.nn.Tanh(), torch.nn.Linear(2, 2)
    ).double()
    compiled = torch.compile(net, backend="aot_eager")
    compiled(leaf(1.0, 2.0) * 1).sum().backward()
    try:
        agrees(program)
    except RuntimeError as error:
        assert uses_both and "Derive that tensor inside the step" in str(error)  # noqa: PT017, PT018


def test_distributed_data_parallel(tmp_path):
    distributed, wrapper = torch.distributed, torch.nn.parallel.DistributedDataParallel

    class Simulation(torch.nn.Linear):
        def forward(self, x):
            return rollout(
                lambda x, noise, n: (x @ self.weight).sin() + self.bias, x, 1, 5, params=[self]
            )

    def halving(_, bucket):
        (future := torch.futures.Future()).set_result(bucket.buffer() / 2)
        return future

    distributed.init_process_group("gloo", store=distributed.HashStore(), rank=0, world_size=1)
    try:
        inner = wrapper(torch.nn.Linear(2, 2), static_graph=True)
        for params in ([inner], [*inner.parameters()]):
            with pytest.raises(ValueError, match="static_graph.* wrap that module"):  # noqa: RUF043
                rollout(lambda x, noise, n: inner(x), torch.ones(2), 1, 5, params=params)
        model = Simulation(2, 2)
        (expected,) = torch.autograd.grad(loss_of(model(torch.ones(2))), model.weight)
        (outer := wrapper(model, static_graph=True)).register_comm_hook(None, halving)
        loss_of(outer(torch.ones(2))).backward()
        torch.testing.assert_close(model.weight.grad, expected / 2)
    finally:
        distributed.destroy_process_group()


def test_the_devices_of_frozen_modules_and_of_closures_are_found(monkeypatch):
    """`meta` stands in for a GPU."""
    found, begin = [], surroundings.Surroundings.__init__
    monkeypatch.setattr(
        surroundings.Surroundings,
        "__init__",
        lambda *given: found.append({d.type for d in given[3]}) or begin(*given),
    )
    frozen = torch.nn.Linear(1, 1, device="meta").requires_grad_(False)
    rollout(pendulum(1), leaf(1.0), 1, 2)
    rollout(pendulum(1), leaf(1.0), 1, 2, params=[frozen])
    rollout(lambda x, noise, n: x * frozen.in_features, leaf(1.0), 1, 2)
    assert found == [{"cpu"}, {"cpu", "meta"}, {"cpu", "meta"}]
