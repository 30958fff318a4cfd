from pathlib import Path

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.cli import figures
from gpcov_lite.experiments import (
    field_suite,
    load_results,
    oracle,
    paper_suite,
    run_suite,
    stored_results,
    studies,
)
from gpcov_lite.experiments.studies import STUDIES
from gpcov_lite.experiments.suites import SUITES

QUICK = "benchmark --seeds 1 --steps 2 --workers 1"


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(figures, "write_losses", lambda *_: None)
    monkeypatch.setattr(figures, "write_times", lambda *_: None)


def test_a_failing_controller_beside_good_ones(command, folder):
    line = f"{QUICK} --only oracle --controller mine:Middle --controller mine:Broken"
    assert "mine:Broken failed in 9 of 9" in command(line, 1)
    output = folder / "benchmark-results"
    assert {file.name for file in output.iterdir()} == {
        *("checkpoints", "paper.npz", "paper.csv", "paper.txt", "paper-loss.png", "paper-time.png")
    }
    results = load_results(output / "paper.npz")
    assert results.methods == ["oracle", "mine:Middle", "mine:Broken"]
    assert results.command == f"gpcov-lite {line}"
    assert results.seeds.tolist() == [episode.seed for episode in paper_suite([0]).episodes]
    assert 'return inbox["nobody"]' in (output / "paper.txt").read_text()


@pytest.mark.parametrize("name", SUITES)
def test_every_suite_takes_a_students_controller(name, command, undrawn):
    command(f"{QUICK} --suite {name} --steps 1 --only --controller mine:Middle -o out")
    assert load_results(f"out/{name}.npz").finished("mine:Middle").all()


def test_a_suite_on_a_file(command, undrawn):
    line = f"{QUICK} --field survey.csv --value zinc --robots 2 --noise 0 --seeds 2 --first-seed 5"
    assert "Scaled to a peak of 1" in command(line)
    results = load_results("benchmark-results/survey-csv.npz")
    assert (results.seeds.tolist(), results.robots.tolist()) == ([5, 6], [2, 2])
    assert results.settings["episodes"][0]["noise_std"] == 0
    assert "resuming after 6" in command(line)


def test_a_study_is_stored(command, folder, undrawn, monkeypatch):
    monkeypatch.setattr(studies.storage, "STORED", folder / "stored")
    suite = field_suite(gl.Uniform(), 2, range(2), 2)
    monkeypatch.setitem(STUDIES, "tiny", lambda: (suite, {"oracle": oracle}))
    command("benchmark --study tiny --store --workers 1")
    stored = studies.stored_results("tiny").loss["oracle"]
    assert stored[1] == pytest.approx(studies.recompute("tiny", "oracle", 1).loss, rel=1e-6)
    monkeypatch.setitem(STUDIES, "tiny", lambda: (suite, {"idle": gl.Robot}))
    assert "not stored" in command("benchmark --study tiny --store --workers 1", 1)
    assert stored_results("tiny").methods == ["oracle"]


def test_names_stay_text_in_figures(tmp_path, monkeypatch):
    name, drawn = r"_$\nosuch{$", []
    suite = field_suite(gl.Uniform(), 2, range(2), 2, name=name)
    results = run_suite(suite, {name: oracle}, workers=1, progress=False)
    monkeypatch.setattr(figures, "_save", lambda fig, path: drawn.append(fig))
    figures.write_losses(results, tmp_path)
    figures.write_times(results, tmp_path)
    for fig in drawn:
        fig.draw_without_rendering()  # as maths, the name would raise
        assert "nosuch" in fig.legends[0].texts[0].get_text()
    robot, team = (ax.lines[0].get_ydata() for ax in drawn[1].axes)
    np.testing.assert_allclose(team, 2 * robot)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--suite papers", "unknown suite 'papers'"),
        ("--study papers", "unknown study 'papers'"),
        ("--study paper --steps 5", "a study is fixed"),
        ("--study paper --suite paper", "not allowed with"),
        ("--store", "--store needs --study"),
        ("--robots 3", "--robots needs --field"),
        ("--seeds 0", "--seeds must be at least 1"),
        ("--seeds 999999999", "above the limit"),
        ("--steps 1000000", "above the limit"),
        ("--workers 0", "--workers must be at least 1"),
        ("--only best", "unknown method in --only"),
        ("--only", "nothing to run"),
        ("--controller best", "unknown controller"),
        ("-o mine.py", "it is a file"),
        ("-o taken", "it is a folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(flags, message, command, folder, monkeypatch):
    (folder / "taken" / "paper.csv").mkdir(parents=True)
    monkeypatch.setattr("gpcov_lite.cli.benchmark.run_suite", lambda *_: pytest.fail("it ran"))
    assert message in command(f"benchmark {flags}", 2)


@pytest.mark.parametrize("choice", ["--suite traps --only voi", "--only --controller voi"])
def test_voi_plans_for_the_steps_that_it_is_given(choice, command, undrawn):
    command(f"{QUICK} {choice} -o out")
    (saved,) = Path("out").glob("*.npz")
    assert load_results(saved).settings["methods"]["voi"]["settings"]["horizon"] == 2
