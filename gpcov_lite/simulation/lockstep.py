"""The lock-step scheduler: in each round all the robots sense, communicate and move together."""

from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from gpcov_lite.control.protocol import AnyController
from gpcov_lite.robot.turn import Turn
from gpcov_lite.simulation.fleet import Fleet, random_streams
from gpcov_lite.simulation.radio import Radio
from gpcov_lite.simulation.run import Run
from gpcov_lite.simulation.scenario import Scenario
from gpcov_lite.simulation.world import World

_thread_pools = cache(ThreadpoolController)


def simulate(
    scenario: Scenario,
    controller: AnyController,
    steps: int = 200,
    seed: int = 0,
    *,
    keep_beliefs: bool = True,
) -> Run:
    """Run one episode.

    In each step every robot senses its cell, takes a reading, exchanges messages with its
    neighbours and asks for a velocity. The simulator caps that at the scenario's ``max_step``
    and keeps it in the free space; ``Team`` runs the same rounds in a loop of your own.

    Parameters
    ----------
    scenario
        The world. The controller never sees its density.
    controller
        Such as ``DecentralizedUCB()``, or a subclass of ``Robot``.
    steps
        How many steps to take.
    seed
        Fixes the sensor noise and outliers, the lost messages and the robots' own random numbers.
    keep_beliefs
        Whether to record each robot's inducing set, which is most of a record's size.
    """
    # The matrices are small, so threads only add overhead.
    with _thread_pools().limit(limits=1, user_api="blas"):
        world = Simulation(scenario, controller, steps, seed, keep_beliefs)
        while world.t < world.steps:
            world.play_round()
        return world.as_run(controller)


class Simulation(World):
    """The world in lock-step. A round is :meth:`decide`, and then :meth:`move`."""

    def __init__(
        self, scenario: Scenario, controller: Any, steps: int, seed: int, keep_beliefs: bool = False
    ) -> None:
        super().__init__(scenario, steps, seed, keep_beliefs)
        self.streams = streams = random_streams(self.seed, len(scenario.start))
        radio = Radio(
            scenario.radio_range, scenario.message_loss, scenario.message_delay, streams.radio
        )
        self.fleet = Fleet(
            controller,
            scenario.domain,
            scenario.max_step,
            scenario.body,
            radio,
            streams.robots,
            self.steps,
            scenario.sensing,
        )
        self.begin_step(0, scenario.start)

    def play_round(self) -> None:
        """Run one round, and record it."""
        t, working, recorder = self.t, self.working, self.recorder
        turns = self.decide()
        self.move(turns)
        for robot, turn in turns.items():
            recorder.add_work(t, robot, turn.observation.reading, turn.seconds, turn.bytes_sent)
            recorder.write(t, robot, turn.report)
        if self.fleet.navigators:
            recorder.traces["to_go"][t, working] = self.fleet.to_go[working]

    def decide(self) -> dict[int, Turn]:
        """Take readings and turns. Failed robots draw noise too, so that no one else's changes."""
        working, robots = self.working, len(self.scenario.start)
        normal = self.streams.noise.standard_normal(robots)[working]
        uniform = self.streams.outliers.random(robots)[working]
        readings = self.measure(working, self.partition.positions, normal, uniform)
        return self.fleet.decide(working, self.partition, readings)

    def move(self, turns: dict[int, Turn]) -> None:
        """Carry out the turns, and go on to the next step."""
        t, working, here, headings = self.t, self.working, self.partition.positions, self.headings
        there = self.fleet.move(working, here, turns)
        if (body := self.scenario.body) and headings is not None:
            headings[t + 1] = headings[t]
            headings[t + 1, working], moves = body.drive(headings[t, working], there - here)
            there = here + moves
        self.positions[t + 1] = self.positions[t]
        self.positions[t + 1, working] = there
        self.begin_step(t + 1, self.positions[t + 1])
