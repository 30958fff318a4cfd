"""Our decentralized adaptations of two published rules that mix exploring with Lloyd steps.

We have read code for both, and neither paper. That of Todescato, Carron, Carli, Pillonetto and
Schenato (2017) is their own. It has one server, draws the cells about the last centroids, and has
our ``power=2``. That for Santos, Madhushani, Benevento and Leonard (2021) is a third party's. It
has one GP too, and takes the centroid under μ − √β σ, or in another copy μ + √β σ. Here each robot
has its own GP, shares readings as in ``DecentralizedUCB``, and takes its cell's centroid under μ.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpcov_lite._checks import MAX_BUDGET, Array, check_integer, positive
from gpcov_lite.control.prior import PriorSettings
from gpcov_lite.control.protocol import Briefing, Observation, Report, Robot
from gpcov_lite.geometry.coverage import weighted_centre
from gpcov_lite.gp.selection import greedy_select

REFRESH_EVERY = 5


@dataclass(frozen=True, kw_only=True)
class Santos(PriorSettings):
    """Move toward a blend of the centroid and the cell's most uncertain point (our adaptation).

    The goal is (1 − γ) · centroid + γ · (point of largest variance). The prior is set as for
    ``DecentralizedUCB``, and stays fixed.

    Parameters
    ----------
    budget
        M, the maximum number of readings that a robot keeps.
    patience
        γ = min(1, patience / t). The published rule has 1.
    """

    budget: int = 50
    patience: float = 1.0
    assumes_quadratic_cost = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer(self.budget, "budget", most=MAX_BUDGET)
        positive(self.patience, "patience")

    def make_robot(self, briefing: Briefing) -> Robot:
        """Build one robot."""
        return SantosRobot(briefing, self)


class SharingRobot(Robot):
    """Keeps a GP on a budget of its own and its neighbours' readings, each a row (x, y, value)."""

    needs_reading = False

    def __init__(self, briefing: Briefing, prior: PriorSettings, budget: int) -> None:
        super().__init__(briefing)
        self.gp, self.budget = prior.prior(briefing.domain), budget
        self.kept = np.empty((0, 3))
        self.buffer: list[tuple[float, ...]] = []
        self.received: dict[int, Array] = {}  # each neighbour's readings, until the next refresh

    def message(self, observation: Observation) -> Array | None:
        return self.kept if observation.step % REFRESH_EVERY == 0 else None

    def look(
        self, observation: Observation, inbox: Mapping[int, Array]
    ) -> tuple[Array, Array, float]:
        """Update the GP. Return the centroid, the most uncertain point, and σ²/s² there."""
        if not math.isnan(observation.reading):
            self.buffer.append((*observation.position, observation.reading))
        self.received |= inbox
        if observation.step % REFRESH_EVERY == 0:
            fresh = np.reshape(self.buffer, (-1, 3))
            rows = np.unique(np.vstack([self.kept, fresh, *self.received.values()]), axis=0)
            self.kept = rows[greedy_select(self.gp, rows[:, :2], self.budget)]
            self.posterior = self.gp.condition(self.kept[:, :2], self.kept[:, 2])
            self.buffer.clear()
            self.received.clear()
        nodes, weights = observation.quadrature(self.gp.kernel.lengthscale)
        mean, std = self.posterior.predict(nodes)
        centroid = weighted_centre(nodes, weights, mean.clip(min=0))
        return centroid, nodes[std.argmax()], (std.max() / self.gp.kernel.signal_std) ** 2

    def report(self) -> Report:
        return Report(self.posterior)


class SantosRobot(SharingRobot):
    def __init__(self, briefing: Briefing, settings: Santos) -> None:
        super().__init__(briefing, settings, settings.budget)
        self.patience = settings.patience

    def step(self, observation: Observation, inbox: Mapping[int, Array]) -> Array:
        centroid, least_known, _ = self.look(observation, inbox)
        gamma = min(1.0, self.patience / (observation.step + 1))
        return (1 - gamma) * centroid + gamma * least_known - observation.position


@dataclass(frozen=True, kw_only=True)
class Todescato(PriorSettings):
    """Choose at random between the centroid and the cell's most uncertain point (our adaptation).

    The choice is made at each refresh, and is "explore" with probability ``(σ²/s²)**power``,
    where σ² is the largest variance in the cell. The prior is set as for ``DecentralizedUCB``, and
    stays fixed.

    Parameters
    ----------
    budget
        M, the maximum number of readings that a robot keeps.
    power
        The larger it is, the sooner a robot stops exploring.
    """

    budget: int = 50
    power: float = 1.0
    assumes_quadratic_cost = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer(self.budget, "budget", most=MAX_BUDGET)
        positive(self.power, "power")

    def make_robot(self, briefing: Briefing) -> Robot:
        """Build one robot."""
        return TodescatoRobot(briefing, self)


class TodescatoRobot(SharingRobot):
    def __init__(self, briefing: Briefing, settings: Todescato) -> None:
        super().__init__(briefing, settings, settings.budget)
        self.power = settings.power

    def step(self, observation: Observation, inbox: Mapping[int, Array]) -> Array:
        centroid, least_known, uncertainty = self.look(observation, inbox)
        if observation.step % REFRESH_EVERY == 0:
            explore = self.briefing.rng.random() < uncertainty**self.power
            self.errand = least_known if explore else None
        return (centroid if self.errand is None else self.errand) - observation.position
