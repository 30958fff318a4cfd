"""The other designs are fair baselines: each switch changes one thing, and does what it says."""

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.control.voi.prices import OUTCOMES, PROBABILITIES
from gpcov_lite.experiments.variants import Variant

SQUARE = gl.Domain.box()
WORLD = gl.Scenario(SQUARE, gl.Peaks([(0.2, 0.3), (0.8, 0.7)], 0.12), SQUARE.sample(3))


def paths(controller):
    return gl.simulate(WORLD, controller, 24).positions


def test_with_no_switch_thrown_it_is_the_controller_itself():
    assert np.array_equal(paths(Variant()), paths(gl.ValueOfInformation()))


@pytest.mark.parametrize("name", ["value", "screening"])
def test_an_unknown_choice_is_named(name):
    with pytest.raises(ValueError, match=name):
        Variant(**{name: "other"})


@pytest.mark.parametrize("value", ["centred", "mean"])
def test_a_principled_value_is_the_best_loss_blind_less_the_best_loss_informed(value):
    rng = np.random.default_rng(0)
    robot = Variant(value=value, detection_limit=0).make_robot(gl.Briefing(0, SQUARE, 0.02, rng))
    robot.mapper.refresh(SQUARE.vertices)
    nodes, g, shifts = rng.random((30, 2)), rng.normal(-4, 0.5, 30), rng.uniform(0, 0.6, (1, 30))
    cell = robot.cell_under(nodes, np.full(30, 1 / 30), g)

    fields = np.exp(g + OUTCOMES[:, None] * shifts - (value == "mean") * shifts**2 / 2) / 30
    places = gl.Domain.box(*(cell.centroid - 0.03), *(cell.centroid + 0.03)).grid(300)
    losses = 0.5 * ((places[:, None] - nodes) ** 2).sum(axis=2) @ fields.T
    by_search = (losses @ PROBABILITIES).min() - losses.min(axis=0) @ PROBABILITIES
    assert robot.gains(cell, shifts) == pytest.approx([by_search], rel=0.002)


@pytest.mark.parametrize(("screening", "fooled"), [("gaussian", True), ("student", False)])
def test_only_the_gaussian_likelihood_believes_a_glint(screening, fooled):
    rng = np.random.default_rng(0)
    mapper = Variant(screening=screening).make_robot(gl.Briefing(0, SQUARE, 0.02, rng)).mapper
    for step in range(40):
        mapper.time += 1
        mapper.sense(np.array([0.02 * step, 0.5]), 20 if step == 30 else rng.normal(1, 0.05))
        if step % 4 == 3:
            mapper.refresh(SQUARE.vertices)
    assert (mapper.peak > 2) == fooled
