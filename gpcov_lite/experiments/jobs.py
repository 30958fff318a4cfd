"""One method in one episode: the unit of work that is distributed and checkpointed."""

import copy
import random
import sys
import sysconfig
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.control.protocol import CentralController, Controller
from gpcov_lite.experiments.results import Failure
from gpcov_lite.experiments.suites import Episode, Method
from gpcov_lite.robot.inputs import IgnoredSensing
from gpcov_lite.simulation.clocks import OnHardware
from gpcov_lite.simulation.lockstep import simulate
from gpcov_lite.simulation.run import Run
from gpcov_lite.simulation.scenario import Scenario

PACKAGE = Path(__file__).parents[1]
LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]

_GLOBAL_GENERATORS = threading.RLock()

Curves = dict[str, Array]  # what is kept of a run; see ``curve_lengths``


class Job(NamedTuple):
    """A method's name, and an episode's index."""

    method: str
    episode: int


def is_controller(method: object) -> bool:
    """Whether a method needs no building."""
    return isinstance(method, Controller | CentralController | OnHardware)


def controller_for(method: Any, scenario: Scenario) -> Any:
    """The controller that a method stands for in a scenario."""
    return method if is_controller(method) else method(scenario)


def private_controller(method: Method, scenario: Scenario) -> Any:
    """The same from a copy of the method, as a worker would get, if it can be copied."""
    with suppress(TypeError, copy.Error):
        method = copy.deepcopy(method)
    return controller_for(method, scenario)


def run_episode(controller: Any, episode: Episode, steps: int, keep_beliefs: bool) -> Run:
    """In lock-step, unless the controller is on hardware of its own."""
    if isinstance(controller, OnHardware):
        return controller.simulate(episode.scenario, steps, episode.seed, keep_beliefs=keep_beliefs)
    return simulate(episode.scenario, controller, steps, episode.seed, keep_beliefs=keep_beliefs)


def play(job: Job, method: Method, episode: Episode, steps: int) -> Curves | Failure:
    """Run one episode. Nothing that the method does to itself reaches the next."""
    try:
        with global_seed(episode.seed), warnings.catch_warnings():
            warnings.simplefilter("ignore", IgnoredSensing)  # run_suite has given it
            controller = private_controller(method, episode.scenario)
            run = run_episode(controller, episode, steps, keep_beliefs=False)
    except (Exception, SystemExit) as error:
        return Failure(*job, describe_error(error), traceback.format_exc())
    sent = run.bytes_sent.sum(axis=1).astype(float)
    return {"loss": run.loss, "seconds": run.seconds.sum(axis=1), "bytes_sent": sent}


@cache
def is_user_code(filename: str) -> bool:
    """Whether a source file is neither this package's nor an installed library's."""
    path = Path(filename)
    if filename.startswith("<frozen") or {"site-packages", "dist-packages"} & set(path.parts):
        return False
    return not any(path.is_relative_to(folder) for folder in (PACKAGE, *LIBRARIES))


@contextmanager
def users_code_by_value() -> Iterator[None]:
    """Makes cloudpickle write out the code of the user's own modules, and not just its name."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in sys.modules.copy().items()
        if type(module) is ModuleType and module.__name__ == name and name not in registered
        if (file := str(vars(module).get("__file__"))).endswith(".py") and is_user_code(file)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def describe_error(error: BaseException) -> str:
    """An error in one line."""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + user_location(error)


def user_location(error: BaseException) -> str:
    """The last place in the user's own code that an error passed, if it passed any."""
    place, entered = "", False
    for frame, line in traceback.walk_tb(error.__traceback__):
        file, name = frame.f_code.co_filename, frame.f_code.co_qualname
        entered = entered or Path(file).is_relative_to(PACKAGE)  # what came before is the caller
        if entered and is_user_code(file) and file != "<string>" and not file.endswith(".pyx"):
            place = f" (in {Path(file).name if name == '<module>' else name}, line {line})"
    return place


@contextmanager
def global_seed(seed: int) -> Iterator[None]:
    """Makes repeatable even a robot that calls ``np.random.rand``, not its briefing's generator.

    A process has only one such generator, so its threads take turns.
    """
    with _GLOBAL_GENERATORS:
        states = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(int(seed))
        np.random.seed(int(seed) % 2**32)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])  # noqa: NPY002
