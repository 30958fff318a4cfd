"""What the two environments share: where their scenarios come from, and what a reward sees."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from numpy.random import Generator

from gpcov_lite._checks import one_of
from gpcov_lite.policy.network import Tensor
from gpcov_lite.simulation.scenario import Scenario

REWARDS = ("team", "own", "marginal")
STATE_PIXELS = 12

Scenarios = Scenario | Sequence[Scenario] | Callable[[Generator], Scenario]


class Transition(NamedTuple):
    """What a reward function is given. It returns one number for all, or one for each robot.

    Attributes
    ----------
    loss, previous_loss, initial_loss
        H after the action, before it, and at step 0.
    costs
        The cost of each robot's cell after the action, shape (n,). Their sum is H.
    velocities
        Each robot's action, as a fraction of its longest step, shape (n, 2).
    alive
        Whether each robot is working, shape (n,).
    """

    loss: Tensor
    previous_loss: Tensor
    initial_loss: Tensor
    costs: Tensor
    velocities: Tensor
    alive: Tensor


Reward = str | Callable[[Transition], Tensor]


def check_reward(reward: Any) -> Reward:
    """A function, or the name of a built-in reward."""
    return reward if callable(reward) else one_of(reward, "reward", REWARDS)


class Source:
    """Draws scenarios: from one, from a list, or by calling a function of a NumPy Generator."""

    def __init__(self, scenarios: Any, name: str = "scenarios") -> None:
        self.name, self.function, self.listed = name, None, list[Scenario]()
        if callable(scenarios) and not isinstance(scenarios, type):
            self.function = scenarios
        else:
            self.listed = list(scenarios) if isinstance(scenarios, Sequence) else [scenarios]
            if not self.listed or not all(isinstance(each, Scenario) for each in self.listed):
                raise self._refusal(f"got {scenarios!r}")

    def draw(self, rng: Generator) -> Scenario:
        if self.function is None:
            return self.listed[rng.integers(len(self.listed))]
        if hasattr(self.function, "detail") or hasattr(self.function, "at"):
            raise self._refusal(f"got the density {self.function!r}")
        if not isinstance(scenario := self.function(rng), Scenario):
            raise self._refusal(f"but the function returned a {type(scenario).__name__}")
        return scenario

    def sample(self, count: int, rng: Generator) -> list[Scenario]:
        """The whole list, or else so many draws."""
        return self.listed or [self.draw(rng) for _ in range(count)]

    def _refusal(self, found: str) -> ValueError:
        return ValueError(
            f"{self.name} must be a Scenario, a list of them, or a function from a NumPy Generator "
            f"to one, {found}"
        )
