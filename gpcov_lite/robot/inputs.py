"""Checks of a team's settings, and of the measurements that a user's own loop gives it."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpcov_lite._checks import Array, per_robot, positive, read_only
from gpcov_lite.control.protocol import CentralController, Controller, Robot
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.sensing import Sensing, is_quadratic

DEFAULT_STEP = 0.02  # of the domain's size
MAX_OUTSIDE = 0.25  # of the domain's size: a position beyond must be in the wrong frame


def check_controller(controller: Any) -> Controller | CentralController:
    """A controller of either kind."""
    if isinstance(controller, type) and not issubclass(controller, Robot):
        name = controller.__name__
        raise ValueError(f"controller is the class {name}; did you mean {name}()?")
    if not isinstance(controller, Controller | CentralController):
        raise ValueError(f"controller needs a make_robot(briefing) method, got {controller!r}")
    return controller


def name_of(controller: object) -> str:
    """A controller's class name."""
    return (controller if isinstance(controller, type) else type(controller)).__name__


class IgnoredSensing(UserWarning):
    """A controller that assumes the quadratic cost is run with another sensing function."""


def warn_if_ignored(sensing: Sensing, controller: object) -> None:
    """Such a controller still runs, as a baseline."""
    if getattr(controller, "assumes_quadratic_cost", False) and not is_quadratic(sensing):
        warnings.warn(
            f"{name_of(controller)} ignores the sensing function: it steers as if the cost were "
            "quadratic, f = ½d². Lloyd and DecentralizedUCB use the given f",
            IgnoredSensing,
            stacklevel=2,
        )


def check_max_step(max_step: ArrayLike | None, domain: Domain, robots: int) -> float | Array:
    """The longest step, for all the robots or for each; or its default for the domain."""
    given = DEFAULT_STEP * domain.size if max_step is None else max_step
    return per_robot(given, "max_step", robots, positive)


def onto_domain(domain: Domain, robots: list[int], positions: Array, name: str) -> Array:
    """The nearest free points to some robots' measured positions, which must not be far."""
    inside = domain.project(positions)
    for robot, distance in zip(robots, np.hypot(*(inside - positions).T)):
        if distance > MAX_OUTSIDE * domain.size:
            raise ValueError(
                f"{name}: robot {robot} is {distance:.3g} outside the domain, which spans "
                f"{domain.bounds}; check that both have the same frame and units"
            )
    return read_only(inside)


def measured(value: ArrayLike | None, name: str, shape: tuple[int, ...]) -> Array:
    """A new array of that shape, in which NaN stands for whatever is missing or infinite."""
    try:
        array: Array = np.ma.masked_invalid(np.ma.array(value, dtype=float)).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers of shape {shape}: {error}") from None
    if array.shape != shape:
        raise ValueError(
            f"{name} must have shape {shape}, got shape {array.shape}; give NaN for what is missing"
        )
    return np.array(array)
