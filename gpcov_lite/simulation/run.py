"""The record of a run, and its file."""

import os
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from gpcov_lite._checks import Array, check_integer
from gpcov_lite._files import Arrays, PathLike, checked_array, read_archive, reading, write_archive
from gpcov_lite.geometry.density import Density
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.voronoi import Partition, divide
from gpcov_lite.gp.kernels import KERNELS
from gpcov_lite.gp.regression import GaussianProcess, Posterior
from gpcov_lite.gp.warping import LogField
from gpcov_lite.simulation.fields import GridField

FORMAT_VERSION = 2
PARTS = ("rows", "spans", "priors")  # of packed beliefs


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """All that happened in an episode. It is plain data, and outlives its scenario.

    Below, n is the number of robots. What a robot did not report is NaN, or empty text.

    Attributes
    ----------
    domain
        The region Q.
    settings
        The controller, its settings, the scenario's, and the seed.
    positions
        Shape (steps + 1, n, 2).
    loss
        The true locational cost, shape (steps + 1,).
    alive
        Whether each robot is working, shape (steps + 1, n).
    readings
        Shape (steps, n).
    seconds, bytes_sent
        Each robot's computing time and traffic, shape (steps, n).
    hyperparameters
        Each robot's (lengthscale, signal_std, noise_std), shape (steps, n, 3).
    phase
        Each robot's descent phase, shape (steps, n).
    traces
        Other numbers that the controller reported, by name, each of shape (steps, n). With
        obstacles or bodies, ``"to_go"`` is the length of each robot's path to its goal.
    field_steps, field_pictures
        Pictures of the true density; see :meth:`field`.
    belief_rows, belief_spans, belief_priors
        The robots' beliefs, packed; see :meth:`inducing_points` and :meth:`posterior`.
    estimate_rows, estimate_spans, estimate_priors
        The same for beliefs under a log link, or None; see :meth:`estimate`.
    headings
        Each body's direction, in radians from the x axis, shape (steps + 1, n); None for points.
    """

    domain: Domain
    settings: dict[str, Any]
    positions: Array
    loss: Array
    alive: NDArray[np.bool_]
    readings: Array
    seconds: Array
    bytes_sent: NDArray[np.int64]
    hyperparameters: Array
    phase: NDArray[Any]  # of text
    traces: dict[str, Array]
    field_steps: NDArray[np.int64]  # (F,)
    field_pictures: Array  # (F, rows, columns)
    belief_rows: Array  # (K, 4): x, y, value, count
    belief_spans: NDArray[np.int64]  # (steps, n, 2): a belief's first row, and one past its last
    belief_priors: Array  # (steps, n, 5): kernel number, lengthscale, signal, noise, prior mean
    estimate_rows: Array | None = None
    estimate_spans: NDArray[np.int64] | None = None
    estimate_priors: Array | None = None  # (steps, n, 10): the same, then the link's five numbers
    headings: Array | None = None

    @property
    def steps(self) -> int:
        """How many steps were taken."""
        return len(self.loss) - 1

    @property
    def robots(self) -> int:
        """The number of robots at the start."""
        return self.positions.shape[1]

    @property
    def normalized_loss(self) -> Array:
        """The loss divided by its value at step 0; all ones if that is zero."""
        return self.loss / self.loss[0] if self.loss[0] > 0 else np.ones_like(self.loss)

    def partition(self, step: int = -1) -> Partition:
        """The Voronoi partition at a step, among the robots then working."""
        step = self._step(step)
        return divide(self.positions[step, self.alive[step]], self.domain)

    def field(self, step: int = -1) -> GridField:
        """The picture of the true density nearest in time to a step. For plots, not for sums."""
        nearest = np.abs(self.field_steps - self._step(step)).argmin()
        return GridField(self.field_pictures[nearest], self.domain)

    def inducing_points(self, robot: int, step: int = -1) -> Array:
        """Where the readings that a robot held at a step were taken, shape (M, 2)."""
        return self._steered()._belief(robot, step)[0][:, :2].copy()

    def posterior(self, robot: int, step: int = -1) -> Posterior:
        """A robot's GP of the density at a step. ``AdaptiveUCB``'s is a surrogate for its map."""
        rows, prior = self._belief(robot, step)
        if np.isnan(prior).any():
            raise ValueError(
                f"robot {robot} has no posterior on record at step {step}: that needs a "
                "controller that reports one, with a built-in kernel and a constant prior mean"
                + ("" if self.estimate_rows is None else ". For a log-GP, use run.estimate")
            )
        number, lengthscale, signal_std, noise_std, prior_mean = prior[:5].tolist()
        kernel = list(KERNELS.values())[int(number)](lengthscale, signal_std)
        gp = GaussianProcess(kernel, noise_std, prior_mean)
        return gp.condition(rows[:, :2], rows[:, 2], rows[:, 3])

    def estimate(self, robot: int, step: int = -1) -> Density:
        """The density estimate that a robot used at a step, as a function of points.

        That is its posterior's mean, unless it keeps a GP on the density's logarithm. Then that
        GP is the result's ``posterior`` attribute.
        """
        record = self._steered()
        posterior, link = record.posterior(robot, step), record._belief(robot, step)[1][5:]
        return LogField(posterior, *link.tolist()) if len(link) else posterior.mean

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to a file, atomically. ``load_run`` reads it back."""
        arrays = {f.name: v for f in fields(self) if (v := getattr(self, f.name)) is not None}
        header = {"settings": arrays.pop("settings"), "traces": list(self.traces)}
        arrays["domain"] = self.domain.vertices
        arrays |= {f"hole_{k}": hole for k, hole in enumerate(self.domain.holes)}
        header["holes"] = len(self.domain.holes)
        shape = (len(self.traces), self.steps, self.robots)
        arrays["traces"] = np.reshape(list(self.traces.values()), shape)
        write_archive(path, "run", FORMAT_VERSION, header, arrays)

    def _steered(self) -> "Run":
        """The run with the beliefs that the robots used for control in place of their plain GPs."""
        if self.estimate_rows is None:
            return self
        return replace(self, **{f"belief_{p}": getattr(self, f"estimate_{p}") for p in PARTS})

    def _step(self, step: int) -> int:
        return check_integer(step, "step", -self.steps - 1, self.steps) % (self.steps + 1)

    def _belief(self, robot: int, step: int) -> tuple[Array, Array]:
        robot = check_integer(robot, "robot", 0, self.robots - 1)
        step = min(self._step(step), self.steps - 1)  # no round is run at the last position
        first, last = self.belief_spans[step, robot]
        return self.belief_rows[first:last], self.belief_priors[step, robot]

    def __repr__(self) -> str:
        return (
            f"Run({self.settings['controller']}, {self.robots} robots, {self.steps} steps, "
            f"loss {self.loss[0]:.4g} → {self.loss[-1]:.4g})"
        )


def load_run(path: PathLike) -> Run:
    """The run that ``Run.save`` wrote. A damaged or newer file raises a ValueError."""
    header, arrays = read_archive(path, "run", FORMAT_VERSION)
    with reading(path, "run"):
        positions = checked_array(arrays, "positions", float, None, None, 2)
        steps, robots = len(positions) - 1, positions.shape[1]
        pictures = checked_array(arrays, "field_pictures", float, None, None, None)
        names = header["traces"]
        rings = ["domain", *(f"hole_{k}" for k in range(header.get("holes", 0)))]
        outer, *holes = (checked_array(arrays, ring, float, None, 2) for ring in rings)
        bodies = "headings" in arrays
        run = Run(
            domain=Domain(shapely.Polygon(outer, holes)),
            headings=checked_array(arrays, "headings", float, steps + 1, robots)
            if bodies
            else None,
            settings=dict(header["settings"]),
            positions=positions,
            loss=checked_array(arrays, "loss", float, steps + 1),
            alive=checked_array(arrays, "alive", bool, steps + 1, robots),
            readings=checked_array(arrays, "readings", float, steps, robots),
            seconds=checked_array(arrays, "seconds", float, steps, robots),
            bytes_sent=checked_array(arrays, "bytes_sent", int, steps, robots),
            hyperparameters=checked_array(arrays, "hyperparameters", float, steps, robots, 3),
            phase=checked_array(arrays, "phase", str, steps, robots),
            traces=dict(
                zip(names, checked_array(arrays, "traces", float, len(names), steps, robots))
            ),
            field_steps=checked_array(arrays, "field_steps", int, len(pictures)),
            field_pictures=pictures,
            **_beliefs(arrays, "belief", steps, robots, 5),
            **(
                _beliefs(arrays, "estimate", steps, robots, 10) if "estimate_rows" in arrays else {}
            ),
        )
        _check_contents(run)
    return run


def _check_contents(run: Run) -> None:
    if "controller" not in run.settings:
        raise ValueError("its settings name no controller")
    if not (np.isfinite(run.positions).all() and np.isfinite(run.loss).all()):
        raise ValueError("its positions or losses are not finite")


def _beliefs(arrays: Arrays, name: str, steps: int, robots: int, numbers: int) -> dict[str, Any]:
    rows = checked_array(arrays, f"{name}_rows", float, None, 4)
    spans = checked_array(arrays, f"{name}_spans", int, steps, robots, 2)
    priors = checked_array(arrays, f"{name}_priors", float, steps, robots, numbers)
    if spans.min() < 0 or spans.max() > len(rows):
        raise ValueError("its beliefs refer to readings that it does not hold")
    kernels = priors[..., 0]
    if not np.isin(kernels[~np.isnan(kernels)], range(len(KERNELS))).all():
        raise ValueError("its beliefs use an unknown kernel")
    return {f"{name}_{part}": array for part, array in zip(PARTS, (rows, spans, priors))}
