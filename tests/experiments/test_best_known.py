import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite._files import read_archive
from gpcov_lite.experiments import best_known, regret, stored_best, stored_results, study
from gpcov_lite.experiments.studies.storage import STATIC, STORED

SQUARE = gl.Domain.box()


def test_four_robots_on_a_flat_square_take_a_quarter_each():
    loss, positions = best_known(gl.Scenario(SQUARE, gl.Uniform(), SQUARE.sample(4)), starts=5)
    assert loss == pytest.approx(1 / 48, rel=1e-4)
    assert np.abs(positions - 0.5) == pytest.approx(np.full((4, 2), 0.25), abs=0.005)


def test_the_search_shares_robots_evenly_between_equal_peaks():
    peaks = gl.Peaks([(0.2, 0.2), (0.8, 0.8)], 0.08)
    _, positions = best_known(gl.Scenario(SQUARE, peaks, 0.1 * SQUARE.sample(6)), starts=10)
    assert np.sum(positions.sum(axis=1) > 1) == 3


@pytest.mark.parametrize("name", STATIC)
def test_stored_layouts_give_the_stored_losses_and_no_run_does_much_better(name):
    worlds = [episode.scenario for episode in study(name)[0].episodes]
    losses = stored_best(name)
    positions = read_archive(STORED / "best-known.npz", "best-known", 1)[1][f"{name}-positions"]
    layouts = np.split(positions, np.cumsum([len(world.start) for world in worlds])[:-1])
    again = [gl.locational_cost(p, w.domain, w.density) for p, w in zip(layouts, worlds)]
    assert again == pytest.approx(losses, rel=1e-6)
    results = stored_results(name)
    assert min((results.final(method) / losses).min() for method in results.methods) > 0.99


def test_regret_adds_up_the_relative_excess():
    assert regret([[4, 3, 2], [1, 1, 1]], [2, 1]).tolist() == [[1, 1.5, 1.5], [0, 0, 0]]
    with pytest.raises(ValueError, match="best must be positive"):
        regret([1, 2], 0)
