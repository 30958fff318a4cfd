"""Does it matter in which round of four a slow sensor reads? python -m tools.slow_sensor

It drives the first episodes of ``traps`` through ``Team``, and prints whole-run losses.
"""

import numpy as np
from joblib import Parallel, delayed

import gpcov_lite as gl
from gpcov_lite.experiments import Episode, mean_interval, traps_suite
from gpcov_lite.geometry.density import evaluate

PERIOD = 4
STEPS = 200
TEAMS: dict[str, gl.Controller] = {
    "DecentralizedUCB": gl.DecentralizedUCB(),
    "ValueOfInformation": gl.ValueOfInformation(),
}


def whole_loss(episode: Episode, controller: gl.Controller, phase: int) -> float:
    """The mean loss of a team whose sensors read only in the steps with that remainder."""
    world, rng = episode.scenario, np.random.default_rng(episode.seed)
    here = world.start
    team = gl.Team(controller, world.domain, len(here), world.max_step, episode.seed)
    losses, readings = [], np.full((STEPS, len(here)), np.nan)
    for step, values in enumerate(readings):
        if step % PERIOD == phase:
            values[:] = evaluate(world.density, here) + rng.normal(0, world.noise_std, len(here))
        here = world.domain.project(here + team.step(here, values))
        losses.append(gl.locational_cost(here, world.domain, world.density))
    return float(np.mean(losses))


def main() -> None:
    episodes = traps_suite(range(6)).episodes
    cases = [episode.case for episode in episodes]

    def losses(controller: gl.Controller, phase: int) -> np.ndarray:
        return np.array(Parallel(-1)(delayed(whole_loss)(e, controller, phase) for e in episodes))

    blind = losses(gl.Lloyd(gl.Uniform()), 0)
    print(f"Whole-run loss in {len(episodes)} episodes, with 95% intervals")
    for name, controller in TEAMS.items():
        by_phase = np.array([losses(controller, phase) for phase in range(PERIOD)])
        for phase, loss in enumerate(by_phase):
            print(
                f"{name}, phase {phase}:",
                f"{mean_interval(loss / by_phase.mean(axis=0), strata=cases):.3f} of all phases',",
                f"{mean_interval(loss / blind, strata=cases):.3f} of no sensors'",
                flush=True,
            )


if __name__ == "__main__":
    main()
