import pickle

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test, render_test
from pettingzoo.utils import parallel_to_aec
from scipy.spatial.distance import cdist

import gpcov_lite as gl
from gpcov_lite import learning
from gpcov_lite.experiments.grounds import ROOMS

SQUARE, BODY = gl.Domain.box(), gl.Unicycle(0.02)
FIELD = gl.Peaks([(0.3, 0.7), (0.75, 0.3)], 0.12)
PLAIN = gl.Scenario(SQUARE, FIELD, SQUARE.sample(4))
WORLDS = {
    "plain": PLAIN,
    "alone": PLAIN.replace(start=[(0, 0)], density=gl.Uniform(0), noise_std=0),
    "faulty": PLAIN.replace(
        failures={0: 0, 1: 3, 2: 12}, message_loss=0.3, message_delay=2, outlier_rate=0.2
    ),
    "walls": gl.Scenario(ROOMS, FIELD, BODY.place(ROOMS, 3), body=BODY),
    "moving": PLAIN.replace(density=gl.Orbit(FIELD, (0.5, 0.5), 0.05)),
    "crowd": PLAIN.replace(start=[(0.5, 0.5)] * 9),
}


def action(index, t):
    return 1.2 * np.array([np.cos(index + t / 5), np.sin(2 * index + t / 7)])


def played(env, seed=None):
    """The first observations, and then all that each step returns."""
    record = [env.reset(seed)[0]]
    while env.agents:
        record.append(env.step({a: action(int(a[6:]), len(record) - 1) for a in env.agents}))
    return record


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WORLDS)
def test_pettingzoos_own_tests(name):
    world = WORLDS[name]
    if 0 in world.failures.values():  # it warns of an agent that never plays
        world = world.replace(failures={1: 3, 2: 12})
    parallel_api_test(learning.parallel_env(world, 12), num_cycles=20)
    parallel_seed_test(lambda: learning.parallel_env(world, 12))


@pytest.mark.parametrize("name", WORLDS)
def test_it_plays_the_same_rounds_as_simulate_and_keeps_to_its_spaces(name):
    class Scripted(gl.Robot):
        def step(self, seen, inbox):
            share = gl.limit_speed(action(self.briefing.index, seen.step), 1)
            return self.briefing.max_step * share

    run, env = gl.simulate(WORLDS[name], Scripted, 15, 4), learning.parallel_env(WORLDS[name], 15)
    first, *steps = played(env, seed=4)
    assert [[*infos.values()][0]["loss"] for *_, infos in steps] == pytest.approx(run.loss[1:])
    for t, observations in enumerate([first, *(step[0] for step in steps)]):
        assert [int(a[6:]) for a in observations] == np.flatnonzero(
            run.alive[max(t - 1, 0)]
        ).tolist()
        assert all(env.observation_space(a).contains(o) for a, o in observations.items())
    signs = [np.sign(step[0][env.possible_agents[-1]][2]) for step in steps[:-1]]
    assert signs == np.sign(run.readings[1:, -1]).tolist()  # and so the same noise
    assert env.state_space.contains(env.state())


def test_a_seed_repeats_whole_episodes_and_those_that_follow():
    first, second = (learning.parallel_env([PLAIN, WORLDS["moving"]], 8) for _ in range(2))
    np.testing.assert_equal(played(first, 1), played(second, 1))
    copy, following = pickle.loads(pickle.dumps(first)), played(first)
    np.testing.assert_equal(played(second), following)
    np.testing.assert_equal(played(copy), following)
    assert not np.array_equal(played(first)[0]["robot_0"], following[0]["robot_0"])


def test_copies_that_were_never_seeded_differ():
    (env := learning.parallel_env(PLAIN, 2)).reset()
    views = [pickle.loads(pickle.dumps(env)).reset()[0]["robot_0"] for _ in range(2)]
    assert not np.array_equal(*views)


def test_an_observation_is_local():
    row = np.array([(0.1, 0.5), (0.5, 0.5), (0.9, 0.5)])

    def first_robot(changed):
        field = gl.Peaks([row[changed]], 0.01, height=5.0 * (changed > 0), floor=0.5)
        env = learning.parallel_env(gl.Scenario(SQUARE, field, row, max_step=1e-4), 6)
        return played(env, 0)[-1][0]["robot_0"]

    assert np.array_equal(first_robot(2), first_robot(0))
    assert not np.allclose(first_robot(1), first_robot(0))


def test_the_three_rewards_agree_with_sums_over_pixels():
    pixels = SQUARE.grid(300)
    masses = FIELD(pixels) / len(pixels)
    costs = 0.5 * cdist(PLAIN.start, pixels, "sqeuclidean") * masses
    total = costs.min(axis=0).sum()
    expected = {
        "team": np.full(4, -total),
        "own": -np.bincount(costs.argmin(axis=0), costs.min(axis=0)),
        "marginal": [np.delete(costs, i, axis=0).min(axis=0).sum() - total for i in range(4)],
    }
    for kind, values in expected.items():
        (env := learning.parallel_env(PLAIN, reward=kind)).reset()
        earned = env.step(dict.fromkeys(env.agents, (0, 0)))[1]
        assert list(earned.values()) == pytest.approx(np.array(values) / total, abs=2e-3)


def test_failing_terminates_and_the_end_truncates():
    *_, last = steps = played(learning.parallel_env(WORLDS["faulty"], 12), 0)[1:]
    assert steps[2][2] == {"robot_1": True, "robot_2": False, "robot_3": False}
    assert last[2:4] == ({"robot_2": True, "robot_3": False}, {"robot_2": False, "robot_3": True})


def test_frames_follow_the_robots():
    (env := learning.parallel_env(WORLDS["walls"], render_mode="rgb_array")).reset()
    before = env.render()
    env.step(dict.fromkeys(env.agents, (1, 0)))
    assert before.shape == (400, 400, 3) and before.dtype == np.uint8
    assert (before[40:] != env.render()[40:]).any()  # below the title


def test_pettingzoos_render_test():
    render_test(lambda **mode: parallel_to_aec(learning.parallel_env(PLAIN, 12, **mode)))


def random_team(rng):
    return PLAIN.replace(start=SQUARE.sample(rng.integers(2, 6), rng))


@pytest.mark.filterwarnings("ignore:No agents present")
def test_teams_of_mixed_size_from_a_function_with_discrete_repeated_actions():
    env = learning.parallel_env(random_team, 12, action_repeat=4, discrete=True)
    parallel_api_test(env, num_cycles=20)
    assert {len(env.reset(seed)[0]) for seed in range(30)} == {2, 3, 4, 5}
    inner = PLAIN.replace(start=0.25 + PLAIN.start / 2)
    (env := learning.parallel_env(inner, 12, action_repeat=4, discrete=True)).reset()
    before = env.state()
    env.step({"robot_0": 0, "robot_1": 5, "robot_2": 11, "robot_3": np.int64(0)})
    moves = (env.state() - before)[1:13].reshape(4, 3)[:, 1:]
    assert np.allclose(moves, [(0, 0), (-0.08, 0), (0, 0.04), (0, 0)], atol=1e-6)
    with pytest.raises(ValueError, match="whole number below 17"):
        env.step(dict.fromkeys(env.agents, 17))


def wander(observation):
    """A policy that depends on every number that it observes."""
    weights = np.cos(np.arange(2 * len(observation))).reshape(2, -1)
    return 3 * observation[8:10] + 0.2 * np.tanh(weights @ observation)


def with_mass(view):
    return np.append(view.vector, view.mean @ view.area)


@pytest.mark.parametrize("name", WORLDS)
@pytest.mark.parametrize(
    "options",
    [{}, {"action_repeat": 4, "discrete": True, "forgetting": 0.1, "observation": with_mass}],
)
def test_a_policy_has_the_same_losses_as_a_controller(name, options):
    def policy(observation):
        return int(100 * wander(observation)[0]) % 17 if options else wander(observation)

    env, losses = learning.parallel_env(WORLDS[name], 20, **options), []
    observations, _ = env.reset(seed=3)
    while env.agents:
        observations, *_, infos = env.step({a: policy(observations[a]) for a in env.agents})
        losses.append([*infos.values()][0]["loss"])
    run = gl.simulate(WORLDS[name], learning.as_controller(policy, 20, **options), 20, 3)
    repeat = options.get("action_repeat", 1)
    assert run.loss[repeat::repeat] == pytest.approx(losses, rel=1e-9)
    assert np.ptp(run.positions, axis=0).max() > 0.02


def test_bad_use_is_named_and_costs_nothing():
    for arguments, said in [
        ({"scenario": FIELD}, "must be a Scenario"),
        ({"scenario": lambda rng: FIELD}, "returned a Peaks"),
        ({"action_repeat": 7}, "must divide"),
        ({"forgetting": 2}, "forgetting"),
        ({"robots": 3}, "robots"),
        ({"reward": "mine"}, "unknown reward"),
        ({"render_mode": "ansi"}, "unknown render_mode"),
        ({"steps": 0}, "steps"),
    ]:
        with pytest.raises(ValueError, match=said):
            learning.parallel_env(**{"scenario": PLAIN} | arguments)
    env = learning.parallel_env(PLAIN, 1)
    with pytest.raises(ValueError, match="reset"):
        env.step({})
    still = dict.fromkeys(env.reset()[0], (0, 0))
    with pytest.raises(ValueError, match="must be a dict"):
        env.step(None)
    with pytest.raises(ValueError, match="lack 'robot_0'"):
        env.step({})
    with pytest.raises(ValueError, match="robot_2's action must be finite"):
        env.step(still | {"robot_2": (np.nan, 0)})
    assert all(env.step(still)[3].values())
    with pytest.raises(ValueError, match="over"):
        env.step(still)
    assert env.step({}) == ({},) * 5  # which SuperSuit's black_death_v3 relies on
    assert isinstance(env.np_random, np.random.Generator)  # and its frame_skip_v0
