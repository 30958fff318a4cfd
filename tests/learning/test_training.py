"""Training from Python and from the command line. Compiling is slow, so the runs are few."""

import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite import learning
from gpcov_lite.cli import main
from gpcov_lite.cli import train as command

pytest.importorskip("jax")

from gpcov_lite.learning import methods, training, worlds

SMALL = {"robots": 2, "progress": False}


@pytest.fixture(autouse=True)
def quick_validation(monkeypatch):
    monkeypatch.setattr(training, "VALIDATION_BATCHES", 2)


def interrupt_after(monkeypatch, batches):
    advanced = training._advanced

    def advance(run, *arguments):
        if run.batches == batches:
            monkeypatch.setattr(training, "_advanced", advanced)
            raise KeyboardInterrupt
        return advanced(run, *arguments)

    monkeypatch.setattr(training, "_advanced", advance)


@pytest.mark.parametrize("method", methods.METHODS)
def test_each_method_cures_robots_that_cling_to_each_other(method, monkeypatch):
    clinging = methods.first_weights(0) | {"push.bias": np.array([[0.0], [0.6]])}
    monkeypatch.setattr(methods, "first_weights", lambda seed: clinging)
    if method != "pathwise":  # the other tests share that one's compiled update
        monkeypatch.setattr(worlds, "PIXELS", 10)  # enough for two robots
    episodes = 512 if method == "ppo" else 128  # its gradients are the noisiest
    curve = learning.train(method, episodes, **SMALL).curve
    assert [stage.episodes / episodes for stage in curve[-4:]] == [0.25, 0.5, 0.75, 1]
    assert curve[-1].whole < 0.9 * curve[0].whole and curve[-1].seconds > curve[1].seconds > 0


def test_a_checkpoint_of_version_1_still_opens(tmp_path):
    data = Path(__file__).parents[1] / "policy/data"
    kept = shutil.copy(data / "training-v1.npz", tmp_path)
    method = learning.Pathwise(learning_rate=0.012, decay=0.7, late_weight=0.6, bonus=0.8)
    policy = learning.train(method, 8, checkpoint=kept, **SMALL)
    assert policy == gl.LearnedPolicy(data / "policy-v1.npz")


def test_a_half_finished_checkpoint_of_4541fa3_resumes_to_the_policy_that_it_gave_then(tmp_path):
    data = Path(__file__).parents[1] / "policy/data"
    kept = shutil.copy(data / "training-4541fa3-half.npz", tmp_path)
    policy = learning.train(episodes=32, seed=3, checkpoint=kept, **SMALL)
    released = gl.LearnedPolicy(data / "policy-4541fa3.npz")
    assert policy.training == released.training
    assert [stage[:4] for stage in policy.curve[:3]] == [stage[:4] for stage in released.curve[:3]]

    def flat(weights):
        return np.concatenate([array.ravel() for array in weights.values()])

    second_half = flat(released.weights) - flat(released.curve[2].weights)
    error = flat(policy.weights) - flat(released.weights)
    assert np.linalg.norm(error) < 0.02 * np.linalg.norm(second_half)


@cache
def uninterrupted():
    return learning.train(episodes=64, seed=5, **SMALL)


@pytest.mark.parametrize("stop", [0, 3, 4])
def test_a_seed_repeats_and_an_interrupted_run_resumes(stop, tmp_path, monkeypatch):
    whole = uninterrupted()
    interrupt_after(monkeypatch, stop)
    with pytest.raises(KeyboardInterrupt):
        learning.train(episodes=64, seed=5, checkpoint=tmp_path / "run.npz", **SMALL)
    interrupt_after(monkeypatch, stop - 1)  # which it must not go back to
    for _ in range(2):  # the second time it has nothing left to do
        resumed = learning.train(episodes=64, seed=5, checkpoint=tmp_path / "run.npz", **SMALL)
        assert resumed == whole and resumed.training == whole.training
        assert [stage.late for stage in resumed.curve] == [stage.late for stage in whole.curve]


def test_seeds_differ():
    assert learning.train(episodes=8, seed=1, **SMALL) != learning.train(episodes=8, **SMALL)


def test_a_checkpoint_of_another_run_or_a_damaged_one_is_refused_and_kept(tmp_path):
    path, field = tmp_path / "run.npz", gl.Peaks([(0.3, 0.3)], 0.2)
    settings = {"episodes": 8, "fields": [field], "checkpoint": path} | SMALL
    learning.train(**settings)
    kept = path.read_bytes()
    for change, said in [
        ({"seed": 1}, "seed=0, not 1"),
        ({"episodes": 16}, "episodes=8, not 16"),
        ({"method": "ppo"}, "method='Pathwise', not 'PPO'"),
        ({"fields": [gl.Peaks([(0.3, 0.31)], 0.2)]}, "fields="),
    ]:
        with pytest.raises(ValueError, match=said):
            learning.train(**settings | change)
        assert path.read_bytes() == kept
    path.write_bytes(kept[:-100])
    with pytest.raises(ValueError, match="damaged"):
        learning.train(**settings)
    assert path.read_bytes() == kept[:-100]


def test_one_wild_episode_counts_no_more_than_a_usual_one():
    gradients = {"w": np.array([[3.0, 4.0], [0.0, 5.0], [1e9, 0.0], [np.nan, 0.0]])}
    assert np.allclose(training.robust_mean(gradients)["w"], np.array([0.6 + 1, 0.8 + 1]) / 4)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"method": "sarsa"}, "unknown method"),
        ({"episodes": 0}, "episodes"),
        ({"robots": 1000}, "robots"),
        ({"fields": []}, "at least one density"),
        ({"fields": gl.Uniform()}, "must be a list"),
        ({"fields": [gl.Uniform(0)]}, "it is zero"),
        ({"checkpoint": "no/such/folder.npz"}, "no folder"),
    ],
)
def test_bad_settings_are_named(settings, said):
    with pytest.raises(ValueError, match=said):
        learning.train(**settings)


def test_the_command_trains_on_a_file_resumes_and_its_policy_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    x, y = gl.Domain.box(0, 0, 300, 200).sample(200).T
    table = np.column_stack([x, y, 40 * np.exp(-((x - 90) ** 2 + (y - 60) ** 2) / 5000)])
    np.savetxt("survey.csv", table, delimiter=",", header="x,y,zinc", comments="")
    line = [
        "train",
        "--field",
        "survey.csv",
        "--field",
        "ring",
        "--episodes",
        "32",
        "--robots",
        "2",
    ]
    interrupt_after(monkeypatch, 2)
    assert main(line) == 130 and "the same command resumes" in capsys.readouterr().err
    assert main(line) == 0
    said = capsys.readouterr()
    assert "resuming after 16" in said.err and "wrote policy-curve.png" in said.out
    assert gl.LearnedPolicy("policy.npz").training["fields"].startswith("2 given")
    assert main(["run", "--controller", "policy.npz", "--steps", "8"]) == 0
    assert main(["run", "--controller", "policy-checkpoint.npz"]) == 2
    assert "is a 'training' file" in capsys.readouterr().err
    assert set(command.METHODS) == set(methods.METHODS)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--episodes", "0"], "--episodes"),
        (["--x", "a"], "needs --field"),
        (["-o", "a.pt"], ".npz"),
    ],
)
def test_the_command_names_a_bad_flag(flags, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["train", *flags]) == 2 and said in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_without_the_extra_the_error_names_it(tmp_path):
    code = (
        "import sys; sys.modules.update(jax=None, gymnasium=None)\n"
        "from gpcov_lite import cli, learning\n"
        "print(cli.main(['train']), cli.main(['run', '--controller', 'learned', '--steps', '4']))\n"
        "learning.parallel_env"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.endswith("2 0\n")
    assert "train needs jax" in done.stderr and "parallel_env needs gymnasium" in done.stderr
    assert done.stderr.count('".[learning]"') == 2
