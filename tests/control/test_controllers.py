"""What must hold for every controller."""

import pickle

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.simulation.fleet import Peers

SQUARE = gl.Domain.box()
FIELD = gl.Peaks([(0.3, 0.6), (0.8, 0.2)], 0.15)
PEERS = {
    "ucb": gl.DecentralizedUCB(budget=20),
    "adaptive": gl.AdaptiveUCB(budget=20),
    "voi": gl.ValueOfInformation(budget=20),
    "santos": gl.Santos(budget=20),
    "todescato": gl.Todescato(budget=20),
}
LEARNERS = PEERS | {"published": gl.CentralizedGP(), "tuned": gl.CentralizedGP.tuned()}
LEARNERS["learned"] = gl.LearnedPolicy()
WORLD = gl.Scenario(SQUARE, FIELD, SQUARE.sample(5))
SLIVER = gl.Domain([(0, 0), (10, 10), (10, 12)])
AWKWARD = {
    "one robot": WORLD.replace(start=[(0.5, 0.5)]),
    "zero noise": WORLD.replace(noise_std=0, max_step=1e-12),
    "zero density": WORLD.replace(density=gl.Uniform(0)),
    "nothing at all": WORLD.replace(density=gl.Uniform(0), noise_std=0),
    "all in a corner": WORLD.replace(start=[(0, 0)] * 4),
    "no speed limit": WORLD.replace(max_step=100),
    "no radio": WORLD.replace(message_loss=1),
    "failures": WORLD.replace(failures={0: 0, 1: 3, 2: 10, 3: 10}, radio_range=0.3),
    "huge readings": WORLD.replace(density=gl.Uniform(1e6)),
    "sliver": gl.Scenario(SLIVER, gl.Uniform(), SLIVER.sample(3)),
}


@pytest.mark.parametrize("world", AWKWARD)
@pytest.mark.parametrize("name", [*LEARNERS, "oracle"])
def test_awkward_worlds_never_give_nan(name, world):
    scenario = AWKWARD[world]
    run = gl.simulate(scenario, LEARNERS.get(name) or gl.Lloyd(scenario.density), steps=22)
    assert np.isfinite(run.loss).all()
    assert scenario.domain.contains(run.positions.reshape(-1, 2)).all()
    assert np.linalg.norm(np.diff(run.positions, axis=0), axis=2).max() <= scenario.max_step + 1e-12


@pytest.mark.parametrize("name", [*LEARNERS, "oracle"])
def test_robots_that_start_together_separate(name):
    scenario = WORLD.replace(start=[(0.4, 0.4), (0.4, 0.4), (0.8, 0.2)])
    run = gl.simulate(scenario, LEARNERS.get(name) or gl.Lloyd(FIELD), steps=10)
    assert np.linalg.norm(run.positions[-1, 0] - run.positions[-1, 1]) > 1e-3


@pytest.mark.parametrize("name", LEARNERS)
def test_metres_at_a_map_offset_behave_like_the_unit_square(name):
    def scaled(points):
        return 2500 * points + [612_000, 4_830_000]

    field = gl.Peaks(scaled(FIELD.centres), 2500 * 0.15)
    big = gl.Scenario(gl.Domain(scaled(SQUARE.vertices)), field, scaled(WORLD.start))
    small_run, big_run = (gl.simulate(s, LEARNERS[name], steps=25) for s in (WORLD, big))
    assert big_run.positions == pytest.approx(scaled(small_run.positions), abs=0.01, rel=0)


@pytest.mark.parametrize("name", LEARNERS)
def test_a_controller_can_be_reused_compared_and_sent(name):
    controller = LEARNERS[name]
    first, copy = gl.simulate(WORLD, controller, 12, seed=3), pickle.loads(pickle.dumps(controller))
    assert copy == controller
    assert np.array_equal(gl.simulate(WORLD, copy, 12, seed=3).positions, first.positions)
    assert not np.array_equal(gl.simulate(WORLD, copy, 12, seed=4).readings, first.readings)


@pytest.mark.parametrize("name", [*PEERS, "learned"])
def test_the_order_of_stepping_changes_nothing(name, monkeypatch):
    scenario = WORLD.replace(message_loss=0.2)
    forwards, play = gl.simulate(scenario, LEARNERS[name], 25), Peers.round
    monkeypatch.setattr(Peers, "round", lambda team, seen: play(team, dict(reversed(seen.items()))))
    assert np.array_equal(gl.simulate(scenario, LEARNERS[name], 25).positions, forwards.positions)


@pytest.mark.parametrize("name", [name for name in PEERS if name != "voi"])  # see test_voi.py
def test_only_a_neighbours_data_reaches_a_robot(name):
    """Three robots in a row hardly move, and one of them reads a different field."""
    row = np.array([(0.1, 0.5), (0.5, 0.5), (0.9, 0.5)])
    # Consensus relays news in every step, and the next test follows it hop by hop.
    controller = gl.DecentralizedUCB(consensus_rate=0) if name == "ucb" else PEERS[name]

    def first_robot(changed):
        field = gl.Peaks([row[changed]], 0.01, height=5.0 * (changed > 0), floor=0.5)
        run = gl.simulate(gl.Scenario(SQUARE, field, row, max_step=1e-4), controller, steps=6)
        return np.vstack([run.positions[:, 0], run.estimate(0, step=5)(row[:2])])

    assert np.array_equal(first_robot(changed=2), first_robot(changed=0))
    assert not np.allclose(first_robot(changed=1), first_robot(changed=0))


def test_news_crosses_one_link_in_a_round():
    row = np.column_stack([np.linspace(0.1, 0.9, 5), np.full(5, 0.5)])
    fields = [gl.Peaks(row[:1], 0.01, height, floor=0.5) for height in (0, 5)]
    calm, stirred = (gl.simulate(gl.Scenario(SQUARE, f, row), PEERS["ucb"], 5) for f in fields)
    differs = (calm.hyperparameters != stirred.hyperparameters).any(axis=2)  # (step, robot)
    assert np.array_equal(differs, np.tri(5, dtype=bool))


@pytest.mark.parametrize("name", PEERS)
def test_memory_and_messages_are_bounded(name):
    run = gl.simulate(WORLD, PEERS[name], 80)
    spans, latest = (run.estimate_spans, 2) if name == "voi" else (run.belief_spans, 0)
    assert 20 <= np.diff(spans, axis=2).max() <= 20 + latest
    assert run.bytes_sent.max() <= 4 * 4000  # at most four neighbours
    assert run.loss[-1] < run.loss[0] or name == "adaptive"  # which may still be exploring


def test_lloyd_descends_to_a_centroidal_arrangement():
    run = gl.simulate(WORLD.replace(max_step=1), gl.Lloyd(FIELD), 200)
    assert (np.diff(run.loss) < 1e-9).all()
    assert np.abs(gl.locational_gradient(run.positions[-1], SQUARE, FIELD)).max() < 1e-6


@pytest.mark.parametrize(("sign", "beta"), [(1, 0.3), (-1, 0.01), (1, None)])
def test_the_centralized_step_is_lloyd_on_the_surrogate(sign, beta):
    controller = gl.CentralizedGP(sign=sign, beta=beta)
    run = gl.simulate(WORLD.replace(max_step=1), controller, 3)
    posterior = controller.prior(SQUARE).condition(
        run.positions[:3].reshape(-1, 2), run.readings.ravel()
    )
    root = np.sqrt(beta or 2 * np.log(2500 * np.pi**2 * 9 / 0.6))

    def surrogate(q):
        return (posterior.mean(q) + sign * root * posterior.std(q)).clip(min=5e-7)

    centroids = np.array([gl.centroid(cell, surrogate) for cell in run.partition(2).cells])
    assert run.positions[3] == pytest.approx(centroids, abs=3e-3)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        (gl.DecentralizedUCB, {"budget": 0}),
        (gl.DecentralizedUCB, {"beta": -1}),
        (gl.DecentralizedUCB, {"refresh_every": 2.5}),
        (gl.DecentralizedUCB, {"step_size": np.nan}),
        (gl.DecentralizedUCB, {"kernel": "rbf"}),
        (gl.DecentralizedUCB, {"descent": "newton"}),
        (gl.CentralizedGP, {"sign": 0}),
        (gl.AdaptiveUCB, {"budget": 10**6}),
        (gl.AdaptiveUCB, {"pooling": "no"}),
        (gl.Santos, {"patience": 0}),
        (gl.Todescato, {"power": -1}),
    ],
)
def test_bad_settings_are_named(kind, settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        kind(**settings)
