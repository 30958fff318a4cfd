"""What the widgets send to the page. What they do there is tested in tests/browser."""

import base64

import ipywidgets
import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite import viz
from gpcov_lite.viz.widgets import player

SQUARE, PEAK = gl.Domain.box(), gl.Peaks([(0.5, 0.5)], 0.2)
GP = gl.GaussianProcess(gl.SquaredExponential())
PRIOR = GP.condition([], [])
VIEW = "application/vnd.jupyter.widget-view+json"


def line(slope=1, colour="k"):
    fig, ax = viz.panels(height=1)
    ax.plot([0, slope], color=colour)
    return fig


@pytest.mark.parametrize("static", ["0", "1"])
def test_a_widget_is_one_output_with_a_still(displayed, monkeypatch, static):
    monkeypatch.setenv("GPCOV_STATIC", static)
    assert viz.coverage_playground(SQUARE, PEAK, [(0, 0)], caption="Drag <it>", alt="Map") is None
    (output,) = displayed
    assert (VIEW in output.bundle, len(output.find("script"))) == (static == "0", int(static))
    assert (output.texts[-1], output.find("img")[0]["alt"]) == ("Drag <it>", "Map")
    assert np.asarray(output.picture()).std() > 10
    assert output.data["positions"] == [[0, 0]]


def test_packed_beliefs_are_the_runs(run):
    packed = player.pack_beliefs(run)
    for robot, step in np.ndindex(run.robots, run.steps):
        if not run.alive[step, robot]:
            assert packed["held"][robot][step] == -1
            continue
        belief, posterior = (
            packed["beliefs"][packed["held"][robot][step]],
            run.posterior(robot, step),
        )
        indices = belief["rows"] if "rows" in belief else range(belief["from"], belief["to"])
        rows = np.reshape([packed["rows"][k] for k in indices], (-1, 4))
        assert np.allclose(rows[:, :2], posterior.points, atol=1e-6)
        assert np.allclose(rows[:, 2], posterior.values, atol=1e-6)
        assert belief["prior"]["signal"] == pytest.approx(posterior.gp.kernel.signal_std, 1e-4)


def test_large_beliefs_become_a_few_shared_pictures(scenario, monkeypatch):
    monkeypatch.setattr(player, "MAX_READINGS", 8)
    monkeypatch.setattr(player, "MAX_PICTURES", 4)
    run = gl.simulate(scenario, gl.CentralizedGP(), steps=14)
    packed = player.pack_beliefs(run)
    assert len(packed["pictures"]) == 4
    held = [packed["beliefs"][k] for k in packed["held"][3]]
    ages = [
        t - packed["pictures"][b["picture"]]["step"] for t, b in enumerate(held) if "picture" in b
    ]
    assert ages == [0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 0]
    mean = np.frombuffer(base64.b64decode(packed["pictures"][-1]["mean"]["bytes"]), "<f4")
    assert np.allclose(mean, run.posterior(3).mean(SQUARE.grid(player.PIXELS)), rtol=0.005)


def test_runs_side_by_side_share_their_field(displayed, run, oracle_run):
    viz.run_player({r"$\oops$": run, "oracle": oracle_run}, view="mean")
    assert len(displayed[0].data["fields"]) == 1
    assert [r["failures"] for r in displayed[0].data["runs"]] == 2 * [[13, 6, 13, 13]]


def test_the_website_gets_every_frame_in_one_layout(displayed, monkeypatch):
    monkeypatch.setenv("GPCOV_STATIC", "1")
    figures = {}

    def draw(slope, colour):
        return figures.setdefault((slope, colour), line(slope, colour))

    viz.explore(draw, slope=np.array([0.1 + 0.2, 50000]), colour=["r", "b"], start={"slope": 0.3})
    data = displayed[0].data
    assert list(figures) == [(0.1 + 0.2, "r"), (0.1 + 0.2, "b"), (50000, "r"), (50000, "b")]
    assert data["frames"][0] is None  # the still stands for it
    assert len({frame["src"] for frame in data["frames"][1:]}) == 3
    assert all("--narrow:" in frame["style"] for frame in data["frames"][1:])
    assert [grid["texts"] for grid in data["grids"]] == [["0.3", "50000"], ["r", "b"]]
    assert len({fig.axes[0].get_position().bounds for fig in figures.values()}) == 1


def test_an_error_in_any_frame_fails_the_build(displayed, monkeypatch):
    monkeypatch.setenv("GPCOV_STATIC", "1")
    with pytest.raises(ZeroDivisionError, match="while drawing {'run': 0}"):
        viz.explore(lambda run: line(1 / run), run=[1, 0])


def test_a_notebook_draws_only_the_first_frame(displayed):
    calls = []
    viz.explore(lambda slope: calls.append(slope) or line(), slope=range(999), start={"slope": 7})
    assert calls == [7]


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: viz.explore(line), "at least one grid"),
        (lambda: viz.explore(line, slope=3), "slope must be a list"),
        (lambda: viz.explore(line, slope=[1, "a"]), "each value of slope"),
        (lambda: viz.explore(line, slope=[1, 1]), "twice"),
        (lambda: viz.explore(line, slope=[1, 2], start={"slope": 3}), "not among"),
        (lambda: viz.explore(line, slope=[1, 2], start={"tilt": 1}), "start names 'tilt'"),
        (lambda: viz.explore(lambda slope: None, slope=[1, 2]), "what draw returns"),
        (lambda: viz.coverage_playground(SQUARE, PEAK, [(2, 0)]), "outside the domain"),
        (lambda: viz.coverage_playground(SQUARE, lambda q: -q[:, 0], [(0, 0)]), "negative"),
        (lambda: viz.gp_playground(PRIOR, SQUARE, PEAK), "gp must be"),
        (lambda: viz.gp_playground(GP, SQUARE, PEAK, budget=0), "budget"),
        (
            lambda: viz.gp_playground(gl.GaussianProcess(GP.kernel, 0, PEAK), SQUARE, PEAK),
            "constant",
        ),
        (lambda: viz.ucb_playground(PRIOR, SQUARE.polygon, (2, 0)), "outside the cell"),
        (lambda: viz.ucb_playground(PRIOR, SQUARE.polygon, (0, 0), beta=-1), "beta"),
        (lambda: viz.gp_line_playground(GP, [0.5, 2], [0, 0]), "x must be from 0 to 1"),
        (lambda: viz.gp_line_playground(GP, [0.5], [0, 0]), "y must have shape"),
        (lambda: viz.gp_line_playground(GP, hint=3), "hint must be"),
        (lambda: viz.consensus_playground(SQUARE, [(0, 0)], [1]), "number of positions"),
        (lambda: viz.consensus_playground(SQUARE, [(0, 0), (1, 1)], [1]), "values must have"),
        (lambda: viz.consensus_playground(SQUARE, [(0, 0), (1, 1)], [1, 2], -1), "rate"),
        (lambda: viz.run_player({}), "at least one run"),
    ],
)
def test_bad_input_is_named(displayed, call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_player_refuses_controls_that_it_cannot_link(oracle_run):
    with pytest.raises(ValueError, match="speed"):
        viz.run_player(oracle_run, controls={"speed": ipywidgets.IntSlider()})
    with pytest.raises(ValueError, match="slider or checkbox"):
        viz.run_player(oracle_run, controls={"step": 3})


def test_a_player_refuses_a_view_that_it_cannot_show(run, oracle_run):
    with pytest.raises(ValueError, match="no run has a belief"):
        viz.run_player(oracle_run, view="mean")
    with pytest.raises(ValueError, match="robot is 4"):
        viz.run_player(run, robot=4)
