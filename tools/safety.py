"""Collisions and stuck robots on the ``ground`` suite: ``python -m tools.safety``."""

import numpy as np
import shapely
from joblib import Parallel, delayed

import gpcov_lite as gl
from gpcov_lite.experiments import recompute, study

WINDOW = 30  # steps


def clearances(run: gl.Run) -> tuple[float, float]:
    """The least gap ever between two bodies, and to a wall, in radii. Below 0 is a collision."""
    radius, (i, j) = run.settings["body"]["radius"], np.triu_indices(run.robots, 1)

    def sweeps(places: np.ndarray) -> np.ndarray:
        return np.asarray(
            shapely.linestrings(np.stack([places[:-1], places[1:]], 2).reshape(-1, 2, 2))
        )

    # Both robots move steadily within a step, so their offset runs along a line too.
    offsets = run.positions[:, i] - run.positions[:, j]
    apart = shapely.distance(sweeps(offsets), shapely.Point(0, 0)).min()
    walls = (
        shapely.STRtree(sweeps(run.positions))
        .query_nearest(run.domain.polygon.boundary, return_distance=True)[1]
        .min()
    )
    return apart / radius - 2, walls / radius - 1


def stuck(run: gl.Run) -> bool:
    """Whether a robot's last 30 steps stayed near one place, on average far from its goal."""
    reach = 2 * max(run.settings["body"]["radius"], run.settings["max_step"])
    stayed = np.linalg.norm(run.positions[-WINDOW:] - run.positions[-1], axis=2).max(axis=0) < reach
    return bool((stayed & (run.traces["to_go"][-WINDOW:].mean(axis=0) > reach)).any())


def audit(method: str, episode: int) -> tuple[float, float, bool]:
    """One episode's clearances, and whether a robot was stuck."""
    run = recompute("ground", method, episode)
    return *clearances(run), stuck(run)


if __name__ == "__main__":
    suite, methods = study("ground")
    for name in methods:
        jobs = (delayed(audit)(name, k) for k in range(len(suite.episodes)))
        apart, walls, held = np.transpose(Parallel(-1)(jobs))
        print(
            f"{name}: {len(held)} episodes, {np.sum((apart < 0) | (walls < 0))} with a collision, "
            f"{held.sum():.0f} with a robot stuck; gaps {apart.min():.2g} and {walls.min():.2g}"
        )
