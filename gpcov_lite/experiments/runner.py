"""Running every method in every episode of a suite."""

import itertools
import math
import sys
import warnings
from collections.abc import Mapping
from typing import Any

import joblib
import numpy as np
from tqdm import tqdm

from gpcov_lite._checks import MAX_ROBOT_STEPS, Array, check_integer
from gpcov_lite._files import PathLike
from gpcov_lite._version import __version__
from gpcov_lite.control.protocol import Robot
from gpcov_lite.experiments.checkpoints import Checkpoints
from gpcov_lite.experiments.jobs import Curves, Job, is_controller, play, private_controller
from gpcov_lite.experiments.parallel import run_in_parallel
from gpcov_lite.experiments.results import Failure, Results, curve_lengths
from gpcov_lite.experiments.suites import Episode, Method, Methods, Suite
from gpcov_lite.geometry.density import density_at, evaluate
from gpcov_lite.geometry.sensing import is_quadratic
from gpcov_lite.robot.inputs import warn_if_ignored
from gpcov_lite.simulation.clocks import OnHardware
from gpcov_lite.simulation.scenario import Scenario, describe, extras

MAX_WORKERS = 1024
MAX_SUITE_STEPS = 200_000_000  # methods × episodes × steps; such results take 4.8 GB
PROBES = 16  # points along each side of the domain, at which a density is sampled
WORLD = ("noise_std", "max_step", "radio_range", "message_loss")


class FailedEpisodes(UserWarning):
    """Some episodes failed. ``Results.failures`` says which, and why."""


def run_suite(
    suite: Suite,
    methods: Methods,
    workers: int | None = None,
    progress: bool = True,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
) -> Results:
    """Run each method in each episode. The losses are the same however the work is shared.

    An episode that fails is listed in ``Results.failures``, with a warning. The rest are kept.

    Parameters
    ----------
    suite
        The episodes.
    methods
        By name: a controller, a subclass of ``Robot``, or a function from scenario to controller.
    workers
        How many processes; by default one for each core. With 1, all runs in this process.
    progress
        Whether to show a progress bar.
    checkpoint
        A folder in which finished episodes are kept. One is reused only if the method, the
        scenario and the code that they reach are unchanged.
    scheduler
        The address of a Dask scheduler, whose workers then do the work.
    """
    check_experiment(suite, methods)
    workers = joblib.cpu_count() if workers is None else workers
    workers = check_integer(workers, "workers", most=MAX_WORKERS)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise ValueError(f"scheduler must be an address like 'tcp://host:8786', got {scheduler!r}")
    saved = None if checkpoint is None else Checkpoints(checkpoint, suite, methods)
    settings = describe_experiment(suite, methods)
    _warn_of_ignored_sensing(suite, methods)

    jobs = [Job(name, k) for k in range(len(suite.episodes)) for name in methods]
    outcomes: dict[Job, Curves | Failure] = {}
    if saved:
        outcomes = {job: curves for job in jobs if (curves := saved.load(job))}
    with tqdm(
        desc=f"resuming after {len(outcomes)}" if outcomes else None,
        total=len(jobs),
        initial=len(outcomes),
        unit="episode",
        disable=not progress,
        smoothing=0,  # methods differ much in cost, so estimate from the overall rate
        mininterval=0.1 if sys.stderr and sys.stderr.isatty() else 2,
    ) as bar:

        def keep(job: Job, outcome: Curves | Failure) -> None:
            outcomes[job] = outcome
            if saved and not isinstance(outcome, Failure):
                saved.save(job, outcome)
            bar.update()

        waiting = [job for job in jobs if job not in outcomes]
        if waiting and (workers > 1 or scheduler):
            run_in_parallel(waiting, suite, methods, keep, workers, scheduler)
        else:
            for job in waiting:
                keep(job, play(job, methods[job.method], suite.episodes[job.episode], suite.steps))

    results = _gather(settings, {job: outcomes[job] for job in jobs})
    if results.failures:
        name, episode, reason, _ = results.failures[0]
        count = f"{len(results.failures)} of {len(jobs)} episodes failed"
        message = f"{count}; the first was {name!r} in episode {episode}: {reason}"
        warnings.warn(message, FailedEpisodes, stacklevel=2)
    return results


def check_experiment(suite: Suite, methods: Methods) -> None:
    """Reject at once any input that would fail later."""
    if not isinstance(suite, Suite):
        raise ValueError(f"suite must be a Suite, such as paper_suite(), got {suite!r}")
    if not isinstance(methods, Mapping) or not methods:
        raise ValueError("methods must map names to controllers, like {'ours': DecentralizedUCB()}")
    for name, method in methods.items():
        if not isinstance(name, str) or not name:
            raise ValueError(f"a method's name must be text, got {name!r}")
        if isinstance(method, type) and is_controller(method) and not issubclass(method, Robot):
            kind = method.__name__
            raise ValueError(f"method {name!r} is the class {kind}; did you mean {kind}()?")
        if not (is_controller(method) or callable(method)):
            raise ValueError(
                f"method {name!r} must be a controller, a subclass of Robot or a function of the "
                f"scenario, got {method!r}"
            )
    robots = max(len(episode.scenario.start) for episode in suite.episodes)
    check_integer(robots * suite.steps, "robots × steps", most=MAX_ROBOT_STEPS)
    total = len(methods) * len(suite.episodes) * suite.steps
    check_integer(total, "methods × episodes × steps", most=MAX_SUITE_STEPS)


def _warn_of_ignored_sensing(suite: Suite, methods: Methods) -> None:
    """Once for each method, and here: a worker's warning would not reach the user."""
    general = [e.scenario for e in suite.episodes if not is_quadratic(e.scenario.sensing)]
    for scenario, method in itertools.product(general[:1], methods.values()):
        try:
            controller = private_controller(method, scenario)
        except (Exception, SystemExit):  # the episode itself will fail, and say why
            continue
        on_board = isinstance(controller, OnHardware)
        warn_if_ignored(scenario.sensing, controller.controller if on_board else controller)


def _gather(settings: dict, outcomes: dict[Job, Curves | Failure]) -> Results:
    episodes = len(settings["episodes"])
    curves: dict[str, Any] = {
        key: {name: np.full((episodes, length), np.nan) for name in settings["methods"]}
        for key, length in curve_lengths(settings["steps"]).items()
    }
    failures = []
    for (name, k), outcome in outcomes.items():
        if isinstance(outcome, Failure):
            failures.append(outcome)
        else:
            for key, curve in outcome.items():
                curves[key][name][k] = curve
    return Results(settings, **curves, failures=tuple(failures))


def describe_experiment(suite: Suite, methods: Methods) -> dict[str, Any]:
    """The ``settings`` of a ``Results``: plain data, which reads the same on any machine."""
    first = suite.episodes[0].scenario
    return {
        "suite": str(suite.name),
        "steps": int(suite.steps),
        "package_version": __version__,
        "methods": {name: _describe_method(method, first) for name, method in methods.items()},
        "episodes": [_describe_episode(episode, suite.steps) for episode in suite.episodes],
    }


def _describe_method(method: Method, scenario: Scenario) -> dict[str, Any]:
    try:
        settings = describe(scenario, private_controller(method, scenario), 0)
    except (Exception, SystemExit):  # the episode itself will fail, and say why
        return {"controller": getattr(method, "__name__", type(method).__name__), "settings": {}}
    return {"controller": settings["controller"], "settings": settings["controller_settings"]}


def _describe_episode(episode: Episode, steps: int) -> dict[str, Any]:
    scenario = episode.scenario
    return {
        "case": episode.case,
        "robots": len(scenario.start),
        "seed": int(episode.seed),
        **{name: np.asarray(getattr(scenario, name)).tolist() for name in WORLD},
        **extras(scenario),
        "failures": [list(failure) for failure in sorted(scenario.failures.items())],
        "domain": _signature(np.vstack([scenario.domain.vertices, *scenario.domain.holes])),
        "start": _signature(scenario.start),
        "density": _describe_density(scenario, steps),
    }


def _describe_density(scenario: Scenario, steps: int) -> float | None:
    probes = scenario.domain.project(scenario.domain.grid(PROBES))
    times = np.linspace(0, steps, 5 if hasattr(scenario.density, "at") else 1).astype(int).tolist()
    try:
        values = [evaluate(density_at(scenario.density, t), probes) for t in times]
    except Exception:  # the episode itself will fail, and say why
        return None
    return _signature(np.array(values))


def _signature(values: Array) -> float:
    """An unevenly weighted mean. Unlike a hash, it changes little when only the rounding does."""
    weights = np.arange(1, values.size + 1) * math.sqrt(2) % 1 + 0.5
    return float(np.mean(weights * values.ravel()))
