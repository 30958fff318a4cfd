"""A live figure of the goals that a learned policy chooses."""

from functools import partial
from typing import Any, cast

import matplotlib as mpl
import numpy as np

from gpcov_lite._checks import Array, check_integer
from gpcov_lite.geometry.density import density_at, evaluate
from gpcov_lite.policy.controller import LearnedPolicy
from gpcov_lite.policy.network import HOLD
from gpcov_lite.policy.robot import LearnedRobot
from gpcov_lite.simulation.fleet import Peers
from gpcov_lite.simulation.lockstep import Simulation
from gpcov_lite.simulation.scenario import Scenario
from gpcov_lite.viz.figures import panels, still_of
from gpcov_lite.viz.page import check_type
from gpcov_lite.viz.plots import field_top, plot_field, plot_partition, plot_points, sample_field
from gpcov_lite.viz.style import COLORS, STYLE
from gpcov_lite.viz.widgets.base import floats, outline, palette, present, rounded

PIXELS = 40


@mpl.rc_context(STYLE)
def policy_playground(
    scenario: Scenario,
    policy: LearnedPolicy,
    step: int = 40,
    seed: int = 0,
    *,
    caption: str = "Drag a robot. Its map stays as it was, and the network chooses a new goal.",
    alt: str = "Robots in their cells, each with its centroid and the goal that it has chosen.",
    hint: str | None = None,
) -> None:
    """Display a learned team that is frozen in mid-run, with robots to drag.

    Parameters
    ----------
    scenario, policy, seed
        As for ``simulate``, with a convex domain and at most 12 robots.
    step
        When to freeze it: at the last decision up to this step.
    caption, alt, hint
        Plain text: shown underneath; read to those who cannot see; added to a live caption.
    """
    domain = check_type(scenario, "scenario", Scenario).domain
    check_type(policy, "policy", LearnedPolicy)
    check_integer(len(scenario.start), "the number of robots", most=12)
    if not domain.convex:
        raise ValueError("policy_playground needs a convex domain")
    step = check_integer(step, "step", HOLD, 10_000) // HOLD * HOLD
    world = Simulation(scenario, policy, step, check_integer(seed, "seed", least=0))
    for _ in range(step):
        world.move(world.decide())
    world.decide()
    team = cast(Peers, world.fleet.controllers).robots
    robots = [cast(LearnedRobot, team[i]) for i in world.working]

    density = density_at(scenario.density, step)
    field = sample_field(partial(evaluate, density), domain, PIXELS)
    fig, ax = panels(height=3.8)
    plot_field(ax, density, domain, vmax=field_top(field), colorbar="density φ")
    for position, robot in zip(world.partition.positions, robots):
        centroid = robot.memory.origin + domain.size * robot.decision.centroid[:, 0]
        goal = domain.project(position + domain.size * robot.decision.goal_offset[:, 0])
        ax.plot(*np.transpose([position, goal]), "--", color=COLORS["robot"], lw=1.2)
        plot_points(ax, centroid, "centroid")
        plot_points(ax, goal, marker="*", s=150, color=COLORS["mean"], zorder=7)
    plot_partition(ax, world.partition).set_title(f"step {step}: centroids (+) and goals (★)")

    pixels = domain.grid(PIXELS)
    inside = domain.contains(pixels)
    data = {"domain": outline(domain), "field": floats(field), "top": field_top(field)}
    data |= {"area": floats(inside / max(inside.sum(), 1)), "horizon": policy.horizon}
    data |= {"left": policy.horizon - step % policy.horizon}
    data |= {"positions": world.partition.positions.tolist()}
    data |= {"robots": [_frozen(robot, pixels) for robot in robots]}
    data |= {"weights": {name: rounded(array, 1, 4) for name, array in policy.weights.items()}}
    data |= palette("field", "uncertainty")
    present("policy-playground", data, still_of(fig), caption, alt, hint)


def _frozen(robot: LearnedRobot, pixels: Array) -> dict[str, Any]:
    """What a robot knew at its last decision."""
    own = {name: part[..., 0].tolist() for name, part in robot.inputs[0]._asdict().items()}
    counts, totals = (floats(sums.round(5), bits=8) for sums in robot.memory.at(pixels))
    return {"own": own, "unit": robot.memory.unit, "counts": counts, "totals": totals}
