import csv
from pathlib import Path

import numpy as np
import pytest

from gpcov_lite._files import read_archive, write_archive
from gpcov_lite.experiments import Failure, Results, load_results
from gpcov_lite.experiments.results import FORMAT_VERSION

DATA = Path(__file__).parent / "data"


def example(name="mine", case="b"):
    episodes = [{"case": "a", "robots": 2, "seed": 7}, {"case": case, "robots": 4, "seed": 8}]
    gap = np.array([[1.0], [np.nan]])
    return Results(
        {"suite": "example", "steps": 2, "episodes": episodes},
        {"oracle": np.array([[4, 2, 1], [0.1, 0.07, 0.05]]), name: gap * [4, 3, 2]},
        {"oracle": np.full((2, 2), 0.008), name: gap * [0.001, 0.003]},
        {"oracle": np.zeros((2, 2)), name: gap * [1000, 3000]},
        (Failure(name, 1, "ZeroDivisionError", "Traceback"),),
        "gpcov-lite benchmark",
    )


def rows_of(results, folder):
    results.to_csv(folder / "results.csv")
    with open(folder / "results.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_derived_numbers():
    results = example()
    np.testing.assert_allclose(results.normalized("oracle"), [[1, 0.5, 0.25], [1, 0.7, 0.5]])
    np.testing.assert_array_equal(results.ratio("mine", "oracle"), [2, np.nan])
    assert results.finished("mine").tolist() == [True, False]
    assert [*results.cases, *results.robots, *results.seeds] == ["a", "b", 2, 4, 7, 8]
    with pytest.raises(ValueError, match="unknown method 'min'; choose from oracle, mine"):
        results.final("min")


def test_zero_losses_give_no_nan():
    results = example()
    results.loss["oracle"].fill(0)
    assert (results.normalized("oracle") == 1).all()
    assert (results.ratio("oracle", "oracle") == 1).all()
    assert "nan" not in results.summary()


def test_the_summary_gives_time_both_ways_and_the_failures():
    lines = example().summary().splitlines()
    assert lines[4].split()[-3:] == ["3.00", "8.00", "0"]
    assert lines[5].split() == [
        "mine",
        "1/2",
        "0.500",
        "2.000",
        "2.000",
        "0",
        "1.00",
        "2.00",
        "2,000",
    ]
    assert lines[-1] == "  episode 1 (b, 4 robots): ZeroDivisionError"


def test_the_summary_compares_late_and_whole_run_loss():
    episodes = [{"case": "a", "robots": 2, "seed": 0}]
    loss = {"oracle": np.full((1, 40), 2.0), "mine": np.repeat([[9.0, 3.0]], 20, axis=1)}
    zeros = dict.fromkeys(loss, np.zeros((1, 39)))
    results = Results({"suite": "s", "steps": 39, "episodes": episodes}, loss, zeros, zeros)
    assert results.summary().splitlines()[-1].split() == ["mine", "1.500", "3.000"]


def test_the_summary_holds_no_control_characters():
    assert r"a\x1b[2J\nb" in example("a\x1b[2J\nb").summary()


def test_the_csv(tmp_path):
    *_, good, bad = rows_of(example(), tmp_path)
    assert (good["final_normalized_loss"], good["robot_seconds_per_step"]) == ("0.5", "0.001")
    assert (bad["final_loss"], bad["failure"]) == ("", "ZeroDivisionError")


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1", "\r=1"])
def test_a_name_is_never_a_formula(name, tmp_path):
    row = rows_of(example(name, name), tmp_path)[-1]
    assert row["method"] == row["case"] == "'" + name


@pytest.mark.parametrize("name", ['a,"b";c\nd', "β = 2", "../header", "$x$"])
def test_other_names_are_kept_as_they_are(name, tmp_path):
    assert rows_of(example(name), tmp_path)[-1]["method"] == name
    example(name).save(tmp_path / "results.npz")
    assert load_results(tmp_path / "results.npz").methods == ["oracle", name]


def test_results_read_back_whole(tmp_path):
    example().save(tmp_path / "results.npz")
    np.testing.assert_equal(vars(load_results(tmp_path / "results.npz")), vars(example()))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_each_format_version_still_loads(version):
    np.testing.assert_equal(vars(load_results(DATA / f"results-v{version}.npz")), vars(example()))


@pytest.mark.parametrize(
    "change",
    [
        {"methods": ["one"]},
        {"methods": ["twin", "twin"]},
        {"settings": {}},
        {"failures": [["mine", 99, "why", ""]]},
    ],
)
def test_a_header_that_does_not_fit_is_damage(change, tmp_path):
    header, arrays = read_archive(DATA / "results-v1.npz", "results", 1)
    write_archive(tmp_path / "results.npz", "results", 1, header | change, arrays)
    with pytest.raises(ValueError, match="damaged"):
        load_results(tmp_path / "results.npz")
