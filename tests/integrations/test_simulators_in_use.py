"""Public simulators, as docs/simulators.md says to run them, against a plain loop."""

import importlib
import os

import numpy as np
import pytest
from runs import plain_loop

from rund_bitgen import Trajectory, default_rng

pytestmark = pytest.mark.filterwarnings(
    "error:.*(copy|as_global|check=|shared|saved):RuntimeWarning"
)


def need(name):
    """Import a library. CI has them all, so there a missing one is a failure."""
    return (
        importlib.import_module if os.environ.get("RUND_REQUIRE_TOOLS") else pytest.importorskip
    )(name)


def agrees(make, step, look, steps, tmp_path, **options):
    """Hold look-ups, a fork and the way back to the loop, in memory and reopened from disk."""
    expected = plain_loop(step, make(), 1, steps, look)
    assert len({*map(repr, expected)}) > steps / 2
    Trajectory(step, make(), 1, steps, checkpoints=4, directory=tmp_path, **options)[steps - 2]
    for directory in (None, tmp_path):
        run = Trajectory(step, make(), 1, steps, checkpoints=4, directory=directory, **options)
        assert bool(directory) == ("resumed" in str(run.stats))
        assert [look(run[n]) for n in (steps, 1)] == [expected[steps], expected[1]]
        assert look(run.fork(steps // 2).end) == expected[-1]
        assert [look(state) for _, state, _ in run.backwards()] == expected[-2::-1]


MESA = {
    "basic.boltzmann_wealth_model.model.BoltzmannWealth": {"n": 12, "width": 4, "height": 4},
    "basic.schelling.model.Schelling": {"width": 6, "height": 6, "homophily": 0.8},
    "basic.virus_on_network.model.VirusOnNetwork": {"num_nodes": 15},
    "basic.conways_game_of_life.model.ConwaysGameOfLife": {
        "width": 8,
        "height": 8,
        "initial_fraction_alive": 0.4,
    },
    "basic.boid_flockers.model.BoidFlockers": {"population_size": 8},
    "advanced.wolf_sheep.model.WolfSheep": {
        "width": 5,
        "height": 5,
        "initial_sheep": 9,
        "initial_wolves": 3,
    },
}


@pytest.mark.parametrize("example", MESA, ids=lambda name: name.rpartition(".")[2])
def test_mesas_examples(example, tmp_path):
    need("cloudpickle")
    module, _, name = example.rpartition(".")
    cls = getattr(need(f"mesa.examples.{module}"), name)

    def step(model, noise, n):
        model.step()
        return model

    def make():
        more = (
            {"simulator": need("mesa.experimental.devs").ABMSimulator()}
            if name == "WolfSheep"
            else {}
        )
        with default_rng(1).as_global():  # for the network, which is not made from the seed
            model = cls(seed=1, **MESA[example], **more)
        if name == "ConwaysGameOfLife":  # whose grid has a generator with no seed
            model.grid.random.seed(1)
        return model

    def look(model):
        names = "wealth", "state", "energy", "position", "happy"
        agents = [[str(getattr(agent, name, "")) for name in names] for agent in model.agents]
        cells = [agent.cell.coordinate for agent in model.agents if hasattr(agent, "cell")]
        return (
            model.steps,
            agents,
            cells,
            repr(getattr(getattr(model, "datacollector", 0), "model_vars", 0)),
        )

    # Mesa numbers new agents and events by counters outside the model.
    agrees(
        make, step, look, 6, tmp_path, **{"check": look, "tag": name} if name == "WolfSheep" else {}
    )


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_ases_langevin_dynamics(tmp_path):
    need("cloudpickle")
    ase, build, emt, md = (
        need(f"ase{name}") for name in ("", ".build", ".calculators.emt", ".md.langevin")
    )

    def make():
        atoms = build.bulk("Cu", cubic=True)
        atoms.calc = emt.EMT()
        return md.Langevin(atoms, 5 * ase.units.fs, temperature_K=600, friction=0.02)

    def step(dynamics, noise, n):
        with noise.as_global():
            dynamics.run(2)
        return dynamics

    def look(dynamics):
        return dynamics.atoms.positions.tobytes(), dynamics.atoms.get_momenta().tobytes()

    agrees(make, step, look, 8, tmp_path)


def test_starsim(tmp_path):
    need("cloudpickle")
    starsim = need("starsim")

    def make():
        disease = starsim.SIR(beta=starsim.peryear(2), init_prev=0.1)
        return starsim.Sim(
            n_agents=200, diseases=disease, networks="random", dur=9, verbose=0
        ).init()

    def step(sim, noise, n):
        sim.run_one_step()
        return sim

    def look(sim):
        return sim.ti, np.asarray(sim.diseases.sir.infected.raw).tobytes()

    agrees(make, step, look, 5, tmp_path, check=look, tag="SIR")


def test_gymnasium(tmp_path):
    gymnasium = need("gymnasium")

    def make():
        (env := gymnasium.make("Pendulum-v1")).reset(seed=1)
        return env

    def step(env, noise, n):
        env.step(noise.uniform(-2, 2, 1).astype(np.float32))
        return env

    agrees(make, step, lambda env: env.unwrapped.state.tobytes(), 12, tmp_path)


def test_gymnasiums_mujoco(tmp_path):
    gymnasium, mujoco = need("gymnasium"), need("mujoco")
    (env := gymnasium.make("InvertedPendulum-v5").unwrapped).reset(seed=1)

    def careless(env, noise, n):
        env.step(noise.uniform(-1, 1, 1))
        return env

    with pytest.warns(RuntimeWarning, match=r"another value for state.data.* snapshot"):
        run = Trajectory(careless, env, 1, 9)
    with pytest.raises(TypeError, match=r"the steps change state\.data"):
        run.end

    what = mujoco.mjtState.mjSTATE_INTEGRATION

    def snapshot():
        mujoco.mj_getState(
            env.model, env.data, state := np.empty(mujoco.mj_stateSize(env.model, what)), what
        )
        return state

    def step(state, noise, n):
        mujoco.mj_setState(env.model, env.data, state, what)
        env.step(noise.uniform(-1, 1, 1))
        return snapshot()

    agrees(snapshot().copy, step, np.ndarray.tobytes, 12, tmp_path)
