"""Lloyd's algorithm with the true density: the oracle."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpcov_lite._checks import Array, positive
from gpcov_lite.control.protocol import Briefing, Observation, Robot
from gpcov_lite.geometry.coverage import weighted_centre
from gpcov_lite.geometry.density import Density, density_at, detail_of, evaluate


@dataclass(frozen=True)
class Lloyd:
    """Every robot heads for the centroid of its cell, under a density that it is given.

    Parameters
    ----------
    density
        φ. Given the scenario's own, this is the oracle.
    gain
        The share of the way to the centroid that a robot asks to travel in one step.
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
        nodes, weights = observation.quadrature(detail)
        centroid = weighted_centre(nodes, weights, evaluate(density, nodes))
        return self.settings.gain * (centroid - observation.position)
