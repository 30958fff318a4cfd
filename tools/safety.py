"""Collisions and stuck robots: ``python -m tools.safety [onboard]``.

It audits the ``ground`` study, or else 100 episodes in which each robot has its own clock.
"""

import sys

import numpy as np
import shapely
from joblib import Parallel, delayed

import gpcov_lite as gl
from gpcov_lite.experiments import mean_interval, recompute, study
from gpcov_lite.experiments.studies.definitions import ON_BOARD
from gpcov_lite.simulation.clocks import WORLD, OnHardware

WINDOW = 30  # steps


def clearances(run: gl.Run) -> tuple[float, float]:
    """The least gap ever between two bodies, and to a wall, in radii. Below 0 is a collision."""
    return path_clearances(run.positions, run.domain, run.settings["body"]["radius"])


def path_clearances(path: np.ndarray, domain: gl.Domain, radius: float) -> tuple[float, float]:
    """The same for straight moves through some configurations of a team, shape (T, n, 2)."""
    i, j = np.triu_indices(path.shape[1], 1)

    def sweeps(places: np.ndarray) -> np.ndarray:
        return np.asarray(
            shapely.linestrings(np.stack([places[:-1], places[1:]], 2).reshape(-1, 2, 2))
        )

    # Both robots move steadily within a step, so their offset runs along a line too.
    offsets = path[:, i] - path[:, j]
    apart = shapely.distance(sweeps(offsets), shapely.Point(0, 0)).min()
    walls = (
        shapely.STRtree(sweeps(path))
        .query_nearest(domain.polygon.boundary, return_distance=True)[1]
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


def with_bodies(number: int) -> gl.Scenario:
    """One of 100 scenarios with unicycles: among walls, or else packed into a corner."""
    pool = study("ground" if number % 2 else "traps")[0].episodes
    scenario = pool[number // 2 * len(pool) // 50].scenario
    if scenario.body:
        return scenario
    body = gl.Unicycle(radius=0.02)
    start = body.place(gl.Domain.box(0, 0, 0.25, 0.25), len(scenario.start), number)
    return scenario.replace(start=start, body=body)


def audit_on_board(number: int) -> tuple[float, ...]:
    """One episode's clearances, and its late and whole loss over those of lock-step.

    The three controllers take turns. In one episode of five, positions are off by up to r / 4.
    """
    scenario, controller = with_bodies(number), list(ON_BOARD.values())[number % 3]
    radius = scenario.body.radius if scenario.body else 0.0
    hardware = OnHardware(controller, position_error=0 if number % 5 else radius / 4)
    events = list(hardware.events(scenario.replace(message_delay=3, message_loss=0.1), 200, number))
    path = np.array([event.positions for event in events])
    steps = [event.positions for event in events if event.robot == WORLD]
    loss = np.array([gl.locational_cost(p, scenario.domain, scenario.density) for p in steps])
    rival = gl.simulate(scenario, controller, 200, number, keep_beliefs=False).loss
    ratios = loss[-20:].mean() / rival[-20:].mean(), loss.mean() / rival.mean()
    return *path_clearances(path, scenario.domain, radius), *ratios


def report_on_board() -> None:
    rows = Parallel(-1)(delayed(audit_on_board)(number) for number in range(100))
    apart, walls, late, whole = np.transpose(rows)
    print(
        f"{len(rows)} episodes, {np.sum((apart < 0) | (walls < 0))} with a collision; "
        f"gaps {apart.min():.2g} and {walls.min():.2g}; loss over lock-step's: "
        f"late {mean_interval(late):.2f}, whole {mean_interval(whole):.2f}"
    )
    for number in np.flatnonzero((apart < 0) | (walls < 0)):
        print(f"episode {number}: gaps {apart[number]:.2g} and {walls[number]:.2g}")


def report_ground() -> None:
    suite, methods = study("ground")
    for name in methods:
        jobs = (delayed(audit)(name, k) for k in range(len(suite.episodes)))
        apart, walls, held = np.transpose(Parallel(-1)(jobs))
        print(
            f"{name}: {len(held)} episodes, {np.sum((apart < 0) | (walls < 0))} with a collision, "
            f"{held.sum():.0f} with a robot stuck; gaps {apart.min():.2g} and {walls.min():.2g}"
        )


if __name__ == "__main__":
    report_on_board() if sys.argv[1:] == ["onboard"] else report_ground()
