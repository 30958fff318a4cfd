"""Lloyd's algorithm with the true density: the oracle."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpcov_lite._checks import Array, positive
from gpcov_lite.control.descent import limit_speed
from gpcov_lite.control.protocol import Briefing, Observation, Robot
from gpcov_lite.geometry.coverage import sense_cell, weighted_centre
from gpcov_lite.geometry.density import Density, density_at, detail_of, evaluate
from gpcov_lite.geometry.sensing import costs_at, is_quadratic

ARMIJO = 0.25  # a step must gain this fraction of what the gradient predicts
MAX_HALVINGS = 12


@dataclass(frozen=True)
class Lloyd:
    """Every robot moves toward the centroid of its cell, under a density that it is given.

    For a sensing function other than ½d², each point's mass is multiplied by f′(d) / d. The step to
    that centroid is shortened if it would not lower the cell's cost.

    Parameters
    ----------
    density
        φ. Given the scenario's own, this is the oracle.
    gain
        The fraction of the distance to the centroid that a robot asks to travel in one step.
    """

    density: Density
    gain: float = 1.0

    def __post_init__(self) -> None:
        if not callable(self.density):
            raise ValueError(f"density must be a function of points, got {self.density!r}")
        positive(self.gain, "gain")

    def make_robot(self, briefing: Briefing) -> Robot:
        """Build one robot."""
        return LloydRobot(briefing, self)


class LloydRobot(Robot):
    needs_reading = False

    def __init__(self, briefing: Briefing, settings: Lloyd) -> None:
        super().__init__(briefing)
        self.settings = settings

    def step(self, observation: Observation, inbox: Mapping[int, Any]) -> Array:
        density = density_at(self.settings.density, observation.step + observation.skipped)
        detail = detail_of(density, self.briefing.domain.size)
        if not is_quadratic(self.briefing.sensing):
            return self.settings.gain * self.reweighted_step(observation, density, detail)
        nodes, weights = observation.quadrature(detail)
        centroid = weighted_centre(nodes, weights, evaluate(density, nodes))
        return self.settings.gain * (centroid - observation.position)

    def reweighted_step(self, observation: Observation, density: Density, detail: float) -> Array:
        """A step that lowers its cell's cost, for any sensing function."""
        here, sensing = observation.position, self.briefing.sensing
        cell = sense_cell(observation.region, here, sensing, detail)
        values = evaluate(density, cell.nodes)
        step = weighted_centre(cell.nodes, cell.weights, values * cell.pulls) - here

        # If f′(d) / d never rises, this is a majorize-minimize step, and passes the test at once.
        masses = cell.weights * values
        gradient = (masses * cell.pulls) @ cell.offsets
        for _ in range(MAX_HALVINGS):
            move = limit_speed(step, self.briefing.max_step)
            change = masses @ (costs_at(sensing, np.hypot(*(cell.offsets + move).T)) - cell.costs)
            if change <= ARMIJO * gradient @ move:
                return step
            step = move / 2
        return np.zeros(2)
