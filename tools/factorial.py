"""Compare designs of ``ValueOfInformation`` in a randomized factorial experiment.

    python -m tools.factorial still --runs 8 boldness=4,2 value=median,mean

Each episode is played several times, each time with a different mix of the levels. A regression
then gives each level's effect against its factor's first. So every run informs every factor.
Only seeds from 1000 up are used, and none of the kinds of field in ``fresh`` or ``conditions``.
"""

import argparse
import ast
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import gpcov_lite as gl
from gpcov_lite import experiments
from gpcov_lite._checks import Array
from gpcov_lite.experiments import Episode
from gpcov_lite.experiments.variants import Variant

GROUPS = ("still", "pairs", "drift", "late", "outliers")


def episodes_of(group: str, seeds: Iterable[int]) -> list[Episode]:
    """Moving fields; or 23 kinds of still one, with 4 to 8 robots or with the group's twist."""
    if group == "drift":
        return experiments.drift_suite(seeds).episodes
    suites = experiments.traps_suite, experiments.shapes_suite, experiments.unseen_suite
    episodes = []
    for k, episode in enumerate(e for suite in suites for e in suite(seeds).episodes):
        robots = 2 if group == "pairs" else 4 + k % 5
        scenario = episode.scenario.replace(
            start=episode.scenario.start[:robots],
            message_delay=1 + k % 3 if group == "late" else 0,
            outlier_rate=0.01 if group == "outliers" else 0.0,
        )
        episodes.append(replace(episode, scenario=scenario))
    return episodes


def log_losses(episode: Episode, settings: dict[str, Any], steps: int) -> Array:
    """The logarithms of the late and the whole-run loss."""
    controller = Variant(**{"horizon": steps, **settings})
    loss = gl.simulate(episode.scenario, controller, steps, episode.seed, keep_beliefs=False).loss
    return np.log([loss[-20:].mean(), loss.mean()])


def report(factors: dict[str, list[Any]], design: np.ndarray, losses: Array) -> None:
    """Print effects and their standard errors, with a constant of its own for each episode."""
    terms = [
        (f"{name}={level}", design[..., f] == k)
        for f, (name, levels) in enumerate(factors.items())
        for k, level in enumerate(levels)
        if k > 0
    ]
    x = np.stack([column for _, column in terms], axis=-1).astype(float)
    x = (x - x.mean(axis=1, keepdims=True)).reshape(-1, len(terms))
    y = (losses - losses.mean(axis=1, keepdims=True)).reshape(-1, 2)
    effects, squares, *_ = np.linalg.lstsq(x, y)
    variance = squares / (len(y) - len(losses) - len(terms))
    errors = np.sqrt(np.outer(np.linalg.inv(x.T @ x).diagonal(), variance))
    print(f"{len(y)} runs; change in the late and the whole-run loss, ± one standard error")
    for (label, _), effect, error in zip(terms, effects, errors):
        print(f"{label:24}", *(f"{a:+7.1%} ± {b:.1%}" for a, b in zip(effect, error)))


def _parsed(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except ValueError:
        return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("group", choices=GROUPS)
    parser.add_argument("factors", nargs="+", metavar="NAME=LEVEL,LEVEL")
    parser.add_argument("--runs", type=int, default=6, help="of each episode")
    parser.add_argument("--seeds", type=int, nargs=2, default=(1000, 1003), help="a range")
    args = parser.parse_args()
    pairs = (text.split("=") for text in args.factors)
    factors = {name: list(map(_parsed, levels.split(","))) for name, levels in pairs}
    episodes = episodes_of(args.group, range(*args.seeds))
    steps = 400 if args.group == "drift" else 200

    # Within an episode, each factor's levels come about equally often.
    rng = np.random.default_rng(args.seeds[0])
    design = np.zeros((len(episodes), args.runs, len(factors)), int)
    for plan in design:
        for f, levels in enumerate(factors.values()):
            plan[:, f] = (rng.permutation(args.runs) + rng.integers(len(levels))) % len(levels)
    jobs = (
        delayed(log_losses)(episode, {n: factors[n][k] for n, k in zip(factors, row)}, steps)
        for episode, plan in zip(episodes, design)
        for row in plan
    )
    report(factors, design, np.reshape(Parallel(-1)(jobs), (len(episodes), args.runs, 2)))


if __name__ == "__main__":
    main()
