import inspect

import numpy as np
import pytest
from PIL import Image

import gpcov_lite as gl
from gpcov_lite.cli import fields, main
from gpcov_lite.experiments import load_results
from gpcov_lite.experiments.families import FIELDS
from gpcov_lite.experiments.studies import CONTROLLERS
from gpcov_lite.io.fields import load_field
from gpcov_lite.simulation.run import load_run


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr("gpcov_lite.cli.figures.write_run", lambda *_: None)


def test_no_arguments(command):
    assert "6 robots, 200 steps" in command("run")
    with Image.open("run.png") as picture:
        assert np.std(picture) > 10


def test_the_flags_give_the_run_that_python_does(command):
    flags = "--field centre --robots 3 --steps 2 --seed 4 --budget 2 --noise 0.1"
    printed = command(f"run {flags} --save --gif -o figure.svg")
    square = gl.Domain.box()
    scenario = gl.Scenario(square, FIELDS["centre"], square.sample(3, 4), noise_std=0.1)
    expected = gl.simulate(scenario, gl.DecentralizedUCB(budget=2), 2, seed=4)
    saved = load_run("run.npz")
    np.testing.assert_array_equal(saved.positions, expected.positions)
    assert saved.settings == expected.settings
    assert f"{expected.loss[-1]:.4g} at the end" in printed
    with Image.open("run.gif") as animation:
        assert animation.n_frames == 3


@pytest.mark.parametrize(
    ("text", "sensing"),
    [
        ("linear", gl.LinearCost()),
        ("gaussian:0.1", gl.GaussianSensor(0.1)),
        ("numpy:sqrt", np.sqrt),
    ],
)
def test_a_sensing_function_sets_the_loss_of_a_run_and_of_a_benchmark(
    text, sensing, command, undrawn
):
    square, flags = gl.Domain.box(), f"--field centre --robots 2 --steps 1 --sensing {text}"
    loss = gl.locational_cost(square.sample(2, 0), square, FIELDS["centre"], sensing)
    assert f"{loss:.4g} at the start" in command(f"run {flags}")
    command(f"benchmark {flags} --only oracle --seeds 1 --workers 1 -o out")
    assert load_results("out/centre.npz").loss["oracle"][0, 0] == pytest.approx(loss)


@pytest.mark.parametrize(
    ("text", "words"),
    [("gaussian", "RADIUS"), ("gaussian:-1", "positive"), ("numpy:cos", "must not decrease")],
)
def test_a_bad_sensing_function_is_named(text, words, capsys):
    assert main(["run", "--sensing", text]) and words in capsys.readouterr().err


@pytest.mark.parametrize("name", fields.NAMES)
def test_every_field(name, command, undrawn):
    assert "nan" not in command(f"run --field {name} --steps 1 --robots 1")


@pytest.mark.parametrize(
    "name", [*CONTROLLERS, "mine:Middle", "mine.py:Configured", "mine:built", "mine:ready"]
)
def test_every_kind_of_controller(name, command, undrawn):
    assert "nan" not in command(f"run --controller {name} --steps 2 --robots 2")


def test_a_file_is_scaled_and_says_so(command, undrawn):
    printed = command("run --field survey.csv --value 3 --domain box --steps 1 --save")
    assert "divided by 200" in printed
    run = load_run("run.npz")
    assert run.domain.bounds == (0, 0, 9, 8)
    assert 0.9 < run.field_pictures.max() <= 1


def test_the_way_out_that_a_message_names_works(command, undrawn):
    assert "--value" in command("run --field survey.csv", 2)
    assert "--negative" in command("run --field survey.csv --value lead", 2)
    command("run --field survey.csv --value lead --negative clip --steps 1")


def test_every_option_of_load_field_has_a_flag():
    assert ["path", *fields.FILE_FLAGS] == list(inspect.signature(load_field).parameters)


def test_a_students_error_names_its_line(command):
    assert "KeyError: 'nobody' (in Broken.step, line 11)" in command(
        "run --controller mine:Broken", 1
    )
    with pytest.raises(KeyError):
        main(["run", "--controller", "mine:Broken", "--debug"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--robots 0", "--robots must be at least 1"),
        ("--robots six", "invalid int value"),
        ("--robots 99999999999", "above the limit"),
        ("--steps 99999999999", "above the limit"),
        ("--robots 10000 --steps 100000", "above the limit"),
        ("--budget 99999", "above the limit"),
        ("--seed -1", "--seed must be at least 0"),
        ("--noise nan", "--noise must be a finite number"),
        ("--field center", "neither a file nor one of centre"),
        ("--field centre --value zinc", "--value is for a field file"),
        ("--field run.png", "would overwrite an input, --field"),
        ("--controller best", "unknown controller 'best'; choose from ucb"),
        ("--controller absent:Mine", "no module 'absent'"),
        ("--controller absent.py:Mine", "there is no file"),
        ("--controller mine:Midle", "it has Middle"),
        ("--controller mine:number", "is not a controller"),
        ("--controller mine:Needy", "cannot be built without arguments"),
        ("--controller typo:Mine", "cannot import typo: SyntaxError"),
        ("--controller lacking:Mine", "No module named 'absent' (in lacking.py, line 1)"),
        ("--controller random:Mine", "rename it"),
        ("--controller oracle --budget 5", "--budget does not apply to oracle"),
        ("-o absent/run.png", "there is no folder"),
        ("-o mine.py", "--output must end in .png"),
        ("--gif .", "it is a folder"),
        ("--save absent/run.npz", "there is no folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(flags, message, command, folder, monkeypatch):
    files = {"typo.py": "def", "lacking.py": "import absent", "random.py": "", "run.png": ""}
    for name, text in files.items():
        (folder / name).write_text(text)
    monkeypatch.setattr("gpcov_lite.cli.run.simulate", lambda *_, **__: pytest.fail("it ran"))
    assert message in command(f"run {flags}", 2)


def test_help_and_version(command):
    assert "benchmark" in command("", 2)
    assert "--negative" in command("run --help")
    assert "--scheduler" in command("benchmark --help")
    assert gl.__version__ in command("--version")


def test_voi_plans_for_the_steps_that_it_is_given(command, folder, undrawn):
    (folder / "own.py").write_text("import gpcov_lite as gl\nplan = gl.ValueOfInformation(9)")
    for name, horizon in [("voi", 3), ("own:plan", 9)]:
        command(f"run --controller {name} --steps 3 --save")
        assert load_run("run.npz").settings["controller_settings"]["horizon"] == horizon
