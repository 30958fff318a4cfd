"""``as_controller``: a policy from any trainer, as a controller. It needs only NumPy."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpcov_lite._checks import MAX_STEPS, Array, check_integer
from gpcov_lite.control.protocol import Briefing, Controller, Observation, Robot
from gpcov_lite.policy.observation import Interface, ObservingRobot, View, observe


def as_controller(
    function: Callable[[Any], Any],
    horizon: int = 200,
    *,
    action_repeat: int = 1,
    discrete: bool = False,
    forgetting: float = 0.0,
    observation: Callable[[View], Any] | None = None,
) -> Controller:
    """A controller whose robots observe and act as the agents of ``parallel_env`` do.

    Parameters
    ----------
    function
        From one robot's observation to its action, in any framework. All the robots share it, so
        it must keep no state; for a recurrent network, subclass ``Policy``.
    horizon
        The ``steps`` of an episode in training. A robot that is still going then begins again.
    action_repeat, discrete, forgetting, observation
        The same as in training.
    """
    if not callable(function):
        raise ValueError(f"function must map an observation to an action, got {function!r}")
    horizon = check_integer(horizon, "horizon", most=MAX_STEPS)
    interface = Interface(horizon, action_repeat, discrete, forgetting, observation)
    return FunctionController(function, interface)


class FunctionController:
    """What :func:`as_controller` returns."""

    def __init__(self, function: Callable[[Any], Any], interface: Interface) -> None:
        self.function, self.interface = function, interface

    def make_robot(self, briefing: Briefing) -> Robot:
        return FunctionRobot(briefing, self.interface, self.function)


class ActingRobot(ObservingRobot):
    """Chooses an action every ``action_repeat`` steps, and holds it in between."""

    def step(self, observation: Observation, inbox: Mapping[int, Any]) -> Array:
        super().step(observation, inbox)
        interface = self.interface
        if observation.step % interface.action_repeat == 0:
            elapsed = (observation.step + observation.skipped) % interface.horizon
            (view,) = observe([self], [observation], 1 - elapsed / interface.horizon)
            action = self.act(view)
            self.velocity = interface.velocity(action, f"the action at step {observation.step}")
        return self.briefing.max_step * self.velocity

    def act(self, view: View) -> Any:
        raise NotImplementedError


class FunctionRobot(ActingRobot):
    def __init__(self, briefing: Briefing, interface: Interface, function: Callable) -> None:
        super().__init__(briefing, interface)
        self.function = function

    def act(self, view: View) -> Any:
        action = self.function(np.array(self.interface.observed(view), np.float32))
        return action.detach().cpu() if hasattr(action, "detach") else action  # one of PyTorch's
