"""The set-up of one episode, and its description as plain data."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import (
    MAX_ROBOTS,
    check_integer,
    finite,
    fraction,
    non_negative,
    per_robot,
    read_only,
)
from gpcov_lite.geometry.density import Density, density_at, evaluate
from gpcov_lite.geometry.domain import Domain, as_positions
from gpcov_lite.geometry.sensing import Sensing, check_sensing, is_quadratic
from gpcov_lite.robot.bodies import Unicycle, check_body, check_start
from gpcov_lite.robot.inputs import check_max_step, name_of


class Scenario:
    """Everything about an episode except the controller.

    Parameters
    ----------
    domain
        The region Q.
    density
        The true φ: a function from points (N, 2) to non-negative values (N,). If it has peaks
        narrower than 3% of the domain, give it a ``detail`` attribute: their standard deviation.
    start
        The initial positions, shape (n, 2). Robots may share a point.
    noise_std
        The sensors' standard deviation, in the density's units: one number, or one for each robot.
    max_step
        The furthest that a robot travels in a step, in the domain's units: one number, or one for
        each robot. By default 2% of the domain's size. The cells stay Voronoi cells.
    radio_range
        The communication range. Robots still sense the boundaries of their cells.
    message_loss
        The probability that any one message to any one neighbour is lost.
    failures
        Maps a robot's index to the step from which it is gone.
    outlier_rate, outlier_scale
        The probability that a reading is an outlier, and the factor by which it is then too large.
    body
        A ``Unicycle``. Without one, robots are points, and pass through each other.
    message_delay
        The rounds by which every message between robots is late.
    sensing
        The cost f(d) of observing a point from a distance d, by which the loss is measured: any
        non-decreasing function of an array, such as ``GaussianSensor(0.1)``. By default ½d².
    """

    def __init__(
        self,
        domain: Domain,
        density: Density,
        start: ArrayLike,
        noise_std: ArrayLike = 0.05,
        max_step: ArrayLike | None = None,
        *,
        radio_range: float | None = None,
        message_loss: float = 0.0,
        failures: Mapping[int, int] | None = None,
        outlier_rate: float = 0.0,
        outlier_scale: float = 20.0,
        body: Unicycle | None = None,
        message_delay: int = 0,
        sensing: Sensing | None = None,
    ) -> None:
        self.domain, self.density = domain, density
        self.start = read_only(as_positions(start, domain, "start"))
        robots = check_integer(len(self.start), "the number of robots", most=MAX_ROBOTS)
        self.body = check_body(body)
        if body:
            check_start(body, domain, self.start)
        evaluate(density_at(density, 0), self.start)
        self.noise_std = per_robot(noise_std, "noise_std", robots, non_negative)
        self.max_step = check_max_step(max_step, domain, robots)
        self._default_step = self.max_step if max_step is None else None
        self.sensing = check_sensing(sensing, domain.diagonal)
        self.radio_range = None if radio_range is None else non_negative(radio_range, "radio_range")
        self.message_loss = fraction(message_loss, "message_loss")
        self.message_delay = check_integer(message_delay, "message_delay", least=0)
        self.outlier_rate = fraction(outlier_rate, "outlier_rate")
        self.outlier_scale = finite(outlier_scale, "outlier_scale")
        if not isinstance(failures, Mapping | None):
            raise ValueError(f"failures must map robots to steps, like {{2: 100}}: {failures!r}")
        self.failures = {
            check_integer(robot, "a robot in failures", 0, robots - 1): check_integer(
                step, "a step in failures", 0
            )
            for robot, step in (failures or {}).items()
        }
        if len(self.failures) == robots:
            raise ValueError("failures must leave at least one robot working")

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some arguments changed. A default ``max_step`` follows a new domain."""
        arguments = vars(self).copy()
        if np.array_equal(arguments.pop("_default_step", None), self.max_step):
            arguments["max_step"] = None
        return Scenario(**(arguments | changes))

    def __repr__(self) -> str:
        return f"Scenario({len(self.start)} robots, {self.density!r}, {self.domain})"


def describe(scenario: Scenario, controller: object, seed: int) -> dict[str, Any]:
    """What a reader needs to know of how a run was made."""
    settings = {
        "controller": name_of(controller),
        "controller_settings": settings_of(controller),
        "density": scenario.density,
        "noise_std": scenario.noise_std,
        "max_step": scenario.max_step,
        "radio_range": scenario.radio_range,
        "message_loss": scenario.message_loss,
        "failures": sorted(scenario.failures.items()),
        "seed": seed,
        **extras(scenario),
    }
    return json.loads(json.dumps(settings, default=_plain, skipkeys=True))


def extras(scenario: Scenario) -> dict[str, Any]:
    """The settings that are described only when they are in use."""
    used: dict[str, Any] = {}
    if scenario.outlier_rate:
        used |= {"outlier_rate": scenario.outlier_rate, "outlier_scale": scenario.outlier_scale}
    if scenario.body:
        used["body"] = dataclasses.asdict(scenario.body)
    if scenario.message_delay:
        used["message_delay"] = scenario.message_delay
    if not is_quadratic(scenario.sensing):
        used["sensing"] = _plain(scenario.sensing)
    return used


def settings_of(controller: object) -> dict[str, Any]:
    """A controller's public attributes."""
    if isinstance(controller, type):
        return {}
    if dataclasses.is_dataclass(controller):
        return {f.name: getattr(controller, f.name) for f in dataclasses.fields(controller)}
    return {k: v for k, v in getattr(controller, "__dict__", {}).items() if not k.startswith("_")}


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    text = repr(value)  # unless it holds a memory address, which differs from run to run
    return getattr(value, "__name__", type(value).__name__) if " at 0x" in text else text
