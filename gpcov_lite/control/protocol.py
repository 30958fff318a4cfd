"""The controller interface: what a robot observes, and what it may do.

A round has two halves. Every robot sends its :meth:`Robot.message`; then every robot gets its
neighbours' messages in :meth:`Robot.step` and returns a velocity. Nothing else gets in or out,
so any controller that follows this protocol is decentralized by construction.

Robots share no clock. Each counts its own turns, and a message may arrive in any of them. So a
robot that acts on its neighbours' data only now and then must keep what arrives in between.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, positive
from gpcov_lite.geometry.domain import Domain, Shape
from gpcov_lite.geometry.quadrature import rule_for
from gpcov_lite.geometry.sensing import QUADRATIC, Sensing
from gpcov_lite.gp.regression import Posterior
from gpcov_lite.gp.warping import LogField

MAX_INDEX = 2**20 - 1  # of a robot


@dataclass(frozen=True)
class Briefing:
    """What a robot knows before the episode starts.

    Attributes
    ----------
    index
        Its own number.
    domain
        Where it may go.
    max_step
        How far it can travel in one step.
    rng
        Its own source of random numbers.
    sensing
        The sensing function f, which maps an array of distances to costs.
    """

    index: int
    domain: Domain
    max_step: float
    rng: np.random.Generator
    sensing: Sensing = QUADRATIC


@dataclass(frozen=True, eq=False)
class Observation:
    """What a robot senses in one round.

    Attributes
    ----------
    step
        t: how many turns this robot has had before, so 0, 1, 2 and so on without a gap.
    position
        p_i, shape (2,).
    reading
        The measurement y_i = φ(p_i) + ε, or NaN if there is none; see ``Robot.needs_reading``.
    vertices
        The corners of its Voronoi cell, anticlockwise, shape (K, 2). This polygon is always
        convex, and ignores obstacles.
    neighbors
        The indices of the robots whose cells border its own.
    ground
        The free space in the cell, if the domain is not convex.
    skipped
        The rounds in which it had no turn. ``step + skipped`` is the time since the mission began.
    """

    step: int
    position: Array
    reading: float
    vertices: Array
    neighbors: tuple[int, ...]
    ground: Shape | None = None
    skipped: int = 0

    @property
    def cell(self) -> Shape:
        """Its Voronoi cell V_i as a shapely polygon, minus any obstacles."""
        return shapely.Polygon(self.vertices) if self.ground is None else self.ground

    @property
    def region(self) -> Array | Shape:
        """The cell in the form that is quickest to integrate over."""
        return self.vertices if self.ground is None else self.ground

    def quadrature(self, detail: float) -> tuple[Array, Array]:
        """Nodes and weights for its cell, as few as will resolve ``detail``; see ``quadrature``."""
        return rule_for(self.region, positive(detail, "detail"), fewest=1)


@dataclass(frozen=True)
class Report:
    """What a robot writes in the run's record after a step. No other robot sees it.

    Attributes
    ----------
    posterior
        Its GP of the density.
    hyperparameters
        Its latest (lengthscale, signal_std, noise_std); the posterior's, if not given.
    phase
        A word for what it is doing, such as ``"adam"``.
    traces
        Any other numbers worth plotting, by name.
    estimate
        The density estimate used for control, if that is a GP under a log link.
    """

    posterior: Posterior | None = None
    hyperparameters: Array | None = None
    phase: str = ""
    traces: Mapping[str, float] = field(default_factory=dict)
    estimate: LogField | None = None


class Robot:
    """One robot's control law. Subclass it and write :meth:`step`.

    A subclass is itself a controller with no settings: pass the class to ``simulate``.

    Attributes
    ----------
    needs_reading
        If true, it has no turn in a round without a reading, and its messages wait for it. Set
        this to false in a robot that handles a reading of NaN, as all of ours do.
    """

    needs_reading = True

    def __init__(self, briefing: Briefing) -> None:
        self.briefing = briefing

    @classmethod
    def make_robot(cls, briefing: Briefing) -> "Robot":
        """Build one robot of this class."""
        return cls(briefing)

    def message(self, observation: Observation) -> Any:
        """The message to send to the neighbours in this round, or None.

        A message is plain data: numbers, text and arrays, in tuples, lists, dicts or dataclasses.
        """
        return None

    def step(self, observation: Observation, inbox: Mapping[int, Any]) -> ArrayLike:
        """The velocity, in distance per step, shape (2,).

        ``inbox`` maps neighbours to the latest message that has come from each since the last turn.
        Position plus velocity is the robot's goal. Among obstacles it follows the shortest path.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a step(observation, inbox) method")

    def report(self) -> Report:
        """What to record about the step just taken."""
        return Report()


@runtime_checkable
class Controller(Protocol):
    """Settings from which any number of robots can be built. It keeps no state of a run.

    One whose formulas hold only for f = ½d² sets ``assumes_quadratic_cost = True``. It then runs
    under any other sensing function with a warning.
    """

    def make_robot(self, briefing: Briefing) -> Robot:
        """Build one robot."""


class Server(Protocol):
    """The server of a centralized method: it receives all observations and controls all robots."""

    def step(self, observations: Sequence[Observation]) -> ArrayLike:
        """A velocity for each observation, shape (n, 2)."""

    def report(self) -> Report:
        """What to record about the step just taken."""


@runtime_checkable
class CentralController(Protocol):
    """Settings from which a server can be built."""

    def make_server(self, briefing: Briefing, readings: int) -> Server:
        """Build the server, which will be sent at most ``readings`` readings."""


AnyController = Controller | CentralController | type[Robot]
