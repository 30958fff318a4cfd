"""Decentralized GP-UCB coverage control: the paper's Algorithm 1."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import (
    MAX_BUDGET,
    Array,
    Indices,
    check_integer,
    non_negative,
    one_of,
    positive,
)
from gpcov_lite.control.consensus import local_average
from gpcov_lite.control.cost import UCBCost, ucb_cost
from gpcov_lite.control.descent import Adam, Plateau
from gpcov_lite.control.prior import PriorSettings
from gpcov_lite.control.protocol import MAX_INDEX, Briefing, Observation, Report, Robot
from gpcov_lite.gp.fitting import likelihood_step
from gpcov_lite.gp.selection import greedy_select

DESCENTS = ("constant-then-adam", "as-printed", "constant", "adam")
FIT_REACH = np.log([3.0, 10.0, 10.0])  # how far each hyperparameter may move from the prior's


@dataclass(frozen=True, kw_only=True)
class DecentralizedUCB(PriorSettings):
    """Each robot keeps a small GP, exchanges data with its neighbours, and descends its UCB cost.

    The prior is set by ``kernel``, ``lengthscale`` (a fraction of the domain's size),
    ``signal_std``, ``noise_std`` and ``prior_mean``. The defaults suit readings of about 0 to 1.
    ``kernel`` is a name, or any ``Kernel`` with its own ℓ and s in the domain's units.
    ``prior_mean`` is a number, or a function of points such as an earlier survey.

    Parameters
    ----------
    budget
        M, the maximum number of readings (inducing points) that a robot keeps.
    beta
        β, the weight on uncertainty.
    refresh_every
        T, the steps between exchanges of inducing sets.
    step_size
        η, for constant steps, in a domain scaled to unit area. It suits any sensing function.
    adam_rate
        The length of Adam's steps, as a fraction of the domain's size.
    plateau_window, plateau_tolerance
        The plateau test's length, and its threshold on the mean relative change.
    descent
        ``"constant-then-adam"`` switches permanently at the first plateau, as the paper's prose
        says. ``"as-printed"`` follows its pseudocode: constant steps on a plateau, Adam
        elsewhere. ``"constant"`` and ``"adam"`` never switch.
    consensus_rate
        α. Zero turns consensus off.
    fit_steps, fit_rate
        The number of marginal-likelihood gradient steps at a refresh, and their learning rate.
    """

    lengthscale: float = 0.2
    budget: int = 50
    beta: float = 1.0
    refresh_every: int = 5
    step_size: float = 30.0
    adam_rate: float = 0.03
    plateau_window: int = 10
    plateau_tolerance: float = 0.06
    descent: str = "constant-then-adam"
    consensus_rate: float = 0.2
    fit_steps: int = 2
    fit_rate: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer(self.budget, "budget", most=MAX_BUDGET)
        check_integer(self.refresh_every, "refresh_every")
        check_integer(self.plateau_window, "plateau_window")
        check_integer(self.fit_steps, "fit_steps", least=0)
        for name in ("step_size", "adam_rate", "fit_rate"):
            positive(getattr(self, name), name)
        for name in ("beta", "plateau_tolerance", "consensus_rate"):
            non_negative(getattr(self, name), name)
        one_of(self.descent, "descent", DESCENTS)

    def make_robot(self, briefing: Briefing) -> "UCBRobot":
        """Build one robot."""
        return UCBRobot(briefing, self)


@dataclass(frozen=True, eq=False)
class Readings:
    """N readings. Each has an id, so that one that arrives by two routes is not counted twice."""

    id: Array  # (N,)
    points: Array  # (N, 2)
    values: Array  # (N,)

    @classmethod
    def from_table(cls, rows: ArrayLike) -> "Readings":
        """From rows of (id, x, y, value), which is the form that a message holds."""
        ids, x, y, values = np.reshape(rows, (-1, 4)).T
        return cls(ids, np.column_stack([x, y]), values)

    def table(self) -> Array:
        """The inverse of :meth:`from_table`."""
        return np.column_stack([self.id, self.points, self.values])

    def __getitem__(self, chosen: Indices) -> "Readings":
        return Readings(self.id[chosen], self.points[chosen], self.values[chosen])

    def distinct(self) -> "Readings":
        """Each reading once, the earliest first."""
        _, first_of_each = np.unique(self.id, return_index=True)
        return self[first_of_each]


def reading_id(step: int, robot: int) -> int:
    """A number that no other reading has. A later reading has a larger one."""
    return step * (MAX_INDEX + 1) + robot


class Message(NamedTuple):
    theta: Array  # log (lengthscale, signal_std, noise_std)
    degree: int
    inducing: Array | None  # a table of readings, sent at a refresh only


class UCBRobot(Robot):
    """One robot. Its ``step`` is the loop of Algorithm 1."""

    needs_reading = False

    def __init__(self, briefing: Briefing, settings: DecentralizedUCB) -> None:
        super().__init__(briefing)
        self.settings = settings
        self.prior = settings.prior(briefing.domain)
        self.theta = np.log(self.prior.hyperparameters)
        self.bounds = self.theta - FIT_REACH, self.theta + FIT_REACH
        self.inducing = Readings.from_table([])
        self.buffer: list[tuple[float, ...]] = []
        self.received: dict[int, Array] = {}  # each neighbour's set, until the next refresh
        self.posterior = self.prior.condition([], [])
        self.plateau = Plateau(settings.plateau_window, settings.plateau_tolerance)
        self.adam = Adam(settings.adam_rate)
        self.use_adam = settings.descent == "adam"

    def message(self, observation: Observation) -> Message:
        refresh = observation.step % self.settings.refresh_every == 0
        inducing = self.inducing.table() if refresh else None
        return Message(self.theta, len(observation.neighbors), inducing)

    def step(self, observation: Observation, inbox: Mapping[int, Message]) -> Array:
        settings, position = self.settings, observation.position
        # Agree on the hyperparameters.
        theirs = [(message.theta, message.degree) for message in inbox.values()]
        degree = len(observation.neighbors)
        self.theta = local_average(self.theta, degree, theirs, settings.consensus_rate)
        # Keep the new reading in the buffer, and any inducing sets that have arrived.
        if not math.isnan(observation.reading):
            identifier = reading_id(observation.step, self.briefing.index)
            self.buffer.append((identifier, *position, observation.reading))
        self.received |= {j: m.inducing for j, m in inbox.items() if m.inducing is not None}
        # Every T steps: merge, select, update the posterior, clear the buffer.
        if observation.step % settings.refresh_every == 0:
            self.refresh(list(self.received.values()))
            self.received.clear()
        # Take a step of gradient descent on the UCB cost.
        cell, sensing = observation.region, self.briefing.sensing
        self.cost = ucb_cost(self.posterior, cell, position, settings.beta, sensing)
        return self.descend(self.cost)

    def refresh(self, received: list[Array]) -> None:
        own, buffered = self.inducing.table(), np.reshape(self.buffer, (-1, 4))
        candidates = Readings.from_table(np.vstack([own, buffered, *received])).distinct()
        gp = self.prior.with_hyperparameters(np.exp(self.theta))
        self.inducing = candidates[greedy_select(gp, candidates.points, self.settings.budget)]
        points, values = self.inducing.points, self.inducing.values
        self.posterior = gp.condition(points, values)
        for _ in range(self.settings.fit_steps):
            ascent = likelihood_step(self.posterior, self.settings.fit_rate)
            self.theta = (self.theta + ascent).clip(*self.bounds)
            self.posterior = gp.with_hyperparameters(np.exp(self.theta)).condition(points, values)
        self.buffer.clear()

    def descend(self, cost: UCBCost) -> Array:
        flat = self.plateau.update(cost.std)
        if self.settings.descent == "constant-then-adam":
            self.use_adam = self.use_adam or flat
        elif self.settings.descent == "as-printed":
            self.use_adam = not flat
        # The gradient divided by the mean f′(d) / d is a length cubed, for any f. Step as on a
        # domain of unit area, then scale back.
        size = self.briefing.domain.size
        gradient = cost.gradient / (cost.pull or 1.0) / size**3
        if self.use_adam:
            return size * self.adam.step(gradient)
        return size * -self.settings.step_size * gradient

    def report(self) -> Report:
        traces = {"expected_cost": self.cost.expected, "cost_std": self.cost.std}
        phase = "adam" if self.use_adam else "constant"
        return Report(self.posterior, np.exp(self.theta), phase, traces)
