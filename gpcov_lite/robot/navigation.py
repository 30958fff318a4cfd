"""From a robot's goal to its next move, along the shortest path round any obstacles."""

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.paths import Roadmap, path_length, roadmap

TRIES = 8  # steps toward a hidden goal without progress, before a robot commits to that goal
PROGRESS = 4  # radii or steps, whichever is longer: the distance that counts as progress


class Navigator:
    """One robot's path to a goal that may change in every step.

    Starting around a wall can move the goal back to the near side, so that a robot oscillates for
    ever. A robot that repeatedly makes no progress therefore holds its goal until it is visible.
    It has made progress once it is ``reach`` from where its count of tries began.
    """

    def __init__(self, roads: Roadmap, reach: float) -> None:
        self.roads = roads
        self.reach = reach
        self.tries = 0
        self.tries_began_at = np.full(2, np.inf)
        self.held_goal: Array | None = None

    def move(self, here: Array, goal: Array, max_step: float) -> tuple[Array, float]:
        """Its next move, and the length of its whole path."""
        path = self.path(here, goal)
        return self.roads.stride(path, max_step), path_length(path)

    def path(self, here: Array, goal: Array) -> Array:
        """The path that it takes now."""
        if self.held_goal is not None:
            path = self.roads.path(here, self.held_goal)
            if _bends(path):
                return path
            self.held_goal = None

        path = self.roads.path(here, goal)
        if np.hypot(*(here - self.tries_began_at)) > self.reach:
            self.tries_began_at = here
            self.tries = 0
        if _bends(path):
            self.tries += 1
        if self.tries > TRIES:
            self.held_goal = goal
            self.tries = 0
        return path


def navigator_for(domain: Domain, radius: float, max_step: float) -> Navigator:
    """One robot's navigator. A point in a convex domain needs none."""
    return Navigator(roadmap(domain, radius), PROGRESS * max(radius, max_step))


def _bends(path: Array) -> bool:
    return len(path) > 2
