import dataclasses
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite._files import read_archive
from gpcov_lite.experiments import FailedEpisodes, Failure, field_suite, oracle, run_suite, runner
from gpcov_lite.experiments.checkpoints import FORMAT_VERSION
from gpcov_lite.experiments.jobs import play
from gpcov_lite.io.fields import load_field


def suite(field=None, **changes):
    settings = {"robots": 2, "seeds": range(3), "steps": 3} | changes
    return field_suite(field or gl.Peaks([(0.5, 0.5)], 0.2), **settings)


@pytest.fixture
def played(tmp_path, monkeypatch):
    """Runs a suite with checkpoints, and says how many episodes were really played."""

    def count(suite, method=oracle, name="m"):
        calls = []
        monkeypatch.setattr(runner, "play", lambda *job: calls.append(job) or play(*job))
        run_suite(suite, {name: method}, 1, False, tmp_path / "kept")
        return len(calls)

    return count


def test_an_interrupted_suite_resumes_with_the_same_result(tmp_path, monkeypatch):
    methods, calls = {"ucb": gl.DecentralizedUCB()}, []
    expected = run_suite(suite(), methods, 1, False)

    def interrupted_once(*job):
        calls.append(job)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return play(*job)

    monkeypatch.setattr(runner, "play", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        run_suite(suite(), methods, 1, False, tmp_path)
    resumed = run_suite(suite(), methods, 1, False, tmp_path)
    assert len(calls) == 4
    np.testing.assert_equal(resumed.loss, expected.loss)
    np.testing.assert_equal(resumed.bytes_sent, expected.bytes_sent)


def test_only_what_is_new_is_played(played):
    assert played(suite()) == 3
    assert played(suite(name="renamed"), name="renamed") == 0
    assert played(suite(seeds=range(5))) == 2


def test_other_settings_are_never_reused(played):
    one = {"seeds": [0]}
    reseeded = dataclasses.replace(suite(**one).episodes[0], seed=9)
    variants = [
        suite(**one),
        suite(**one, steps=4),
        suite(**one, robots=3),
        suite(**one, noise_std=0.1),
        suite(**one, max_step=0.1),
        suite(**one, radio_range=0.1),
        suite(**one, message_loss=0.1),
        suite(**one, failures={0: 1}),
        suite(gl.Peaks([(0.5, 0.5)], 0.2, height=1 + 1e-12), **one),  # its repr is the same
        dataclasses.replace(suite(**one), episodes=[reseeded]),
    ]
    assert [played(variant) for variant in variants] == [1] * len(variants)
    assert [played(variants[0], gl.DecentralizedUCB(beta=b)) for b in (1, 2, 1)] == [1, 1, 0]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("control.centralized.GRID", 20),
        ("control.centralized.weighted_centre", lambda nodes, *_: nodes[0]),
        ("control.centralized.CentralServer.report", lambda self: gl.Report()),
        ("fields.landscapes.PIXELS", 20),
        ("experiments.checkpoints.IMPORTED_AT", 0),  # as if a file was edited since
    ],
)
def test_a_change_to_the_package_is_noticed(played, monkeypatch, name, value):
    assert [played(suite(), gl.CentralizedGP()) for _ in range(2)] == [3, 0]
    monkeypatch.setattr(f"gpcov_lite.{name}", value)
    assert played(suite(), gl.CentralizedGP()) == 3


@pytest.mark.parametrize("path", ["simulation.drift", "simulation.bodies", "rivals.baselines"])
def test_importing_by_a_released_path_changes_nothing(played, monkeypatch, path):
    monkeypatch.delitem(sys.modules, f"gpcov_lite.{path}", raising=False)
    assert played(suite()) == 3
    __import__(f"gpcov_lite.{path}")
    assert played(suite()) == 0


def test_a_field_file_counts_by_its_contents(played, tmp_path):
    counts = []
    for value in (4, 4, 5):
        (tmp_path / "f.csv").write_text(f"x,y,value\n0,0,1\n1,0,2\n0,1,3\n1,1.2,{value}\n.3,.4,1\n")
        counts.append(played(suite(load_field(tmp_path / "f.csv").scaled())))
    assert counts == [3, 0, 3]


def test_damaged_or_misnamed_checkpoints_are_played_again(played, tmp_path):
    played(suite())
    first, second, third = (tmp_path / "kept").iterdir()
    first.write_bytes(first.read_bytes()[:100])
    shutil.copy(third, second)
    assert [played(suite()), played(suite())] == [2, 0]


def test_a_failure_is_tried_again(played, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "play", lambda job, *_: Failure(*job, "out of memory"))
    with pytest.warns(FailedEpisodes):
        run_suite(suite(), {"m": oracle}, 1, False, tmp_path / "kept")
    assert played(suite()) == 3


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_each_format_version_is_readable(version):
    path = Path(__file__).parent / "data" / f"episode-v{version}.npz"
    header, arrays = read_archive(path, "episode", FORMAT_VERSION)
    assert len(header["key"]) == 32
    assert {k: len(v) for k, v in arrays.items()} == {"loss": 4, "seconds": 3, "bytes_sent": 3}


@pytest.mark.parametrize(("place", "again"), [("site-packages", 3), ("setuptools/_vendor", 0)])
def test_a_new_library_counts_but_importing_setuptools_does_not(
    place, again, played, tmp_path, monkeypatch
):
    assert played(suite()) == 3
    (tmp_path / place / "novel-1.0.dist-info").mkdir(parents=True)
    monkeypatch.syspath_prepend(tmp_path / place)
    assert played(suite()) == again
