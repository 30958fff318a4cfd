import dataclasses
from pathlib import Path

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite._files import read_archive, write_archive
from gpcov_lite.simulation.run import FORMAT_VERSION, load_run

START = [(0.2, 0.2), (0.8, 0.3), (0.5, 0.9)]


def make_run(controller):
    scenario = gl.Scenario(gl.Domain.box(), gl.Peaks([(0.5, 0.5)], 0.2), START, failures={1: 4})
    return gl.simulate(scenario, controller, steps=7)


@pytest.mark.parametrize(
    "controller", [gl.DecentralizedUCB(budget=4), gl.CentralizedGP(), gl.Lloyd(gl.Uniform())]
)
def test_a_run_reads_back_whole(controller, tmp_path):
    run = make_run(controller)
    run.save(tmp_path / "run.npz")
    loaded = load_run(tmp_path / "run.npz")
    for field in dataclasses.fields(run):
        np.testing.assert_equal(getattr(loaded, field.name), getattr(run, field.name), field.name)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_each_format_version_still_loads(version):
    run = load_run(Path(__file__).parent / "data" / f"run-v{version}.npz")
    controller = {1: "DecentralizedUCB", 2: "AdaptiveUCB"}[version]
    assert (run.steps, run.robots, run.settings["controller"]) == (7, 3, controller)
    np.testing.assert_array_equal(run.positions[0], START)
    assert run.alive[-1].tolist() == [True, False, True]
    assert run.loss[-1] == pytest.approx(
        gl.locational_cost(run.partition().positions, run.domain, gl.Uniform())
    )
    assert run.posterior(0).mean(run.inducing_points(0)) == pytest.approx(1, abs=0.2)
    assert (run.headings is None, len(run.domain.holes)) == {1: (True, 0), 2: (False, 1)}[version]
    if version > 1:
        assert run.estimate(0)(run.inducing_points(0)) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda arrays: arrays.pop("loss"), "a part is missing: 'loss'"),
        (lambda arrays: arrays.update(loss=np.ones(3)), "loss has shape"),
        (lambda arrays: arrays.update(alive=arrays["alive"].astype(str)), "alive has"),
        (lambda arrays: arrays["positions"].fill(np.nan), "not finite"),
        (lambda arrays: arrays["belief_spans"].fill(10**6), "readings that it does not hold"),
        (lambda arrays: arrays["belief_priors"].fill(99), "unknown kernel"),
    ],
)
def test_parts_that_do_not_fit_are_damage(change, message, tmp_path):
    header, arrays = read_archive(Path(__file__).parent / "data" / "run-v1.npz", "run", 1)
    change(arrays)
    write_archive(tmp_path / "run.npz", "run", 1, header, arrays)
    with pytest.raises(ValueError, match=f"run.npz is damaged.*{message}"):
        load_run(tmp_path / "run.npz")


def test_a_released_run_with_bodies_and_a_log_gp_opens_whole():
    path = Path(__file__).parent / "data" / "run-v2-voi.npz"
    run, (_, arrays) = load_run(path), read_archive(path, "run", 2)
    for name in set(arrays) - {"domain", "hole_0", "traces"}:
        np.testing.assert_array_equal(getattr(run, name), arrays[name], name)
    places = np.array([(0.2, 0.2), (0.3, 0.25), (0.7, 0.7)])
    assert run.estimate(0)(places) == pytest.approx([0.82228163, 0.75247017, 0.08409449])
    assert run.traces["to_go"][-1, 0] == pytest.approx(0.19765764)
    assert run.settings["body"]["radius"] == 0.03 and len(run.domain.holes) == 1
