"""Recording what the robots do, round by round."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.control.protocol import Report
from gpcov_lite.gp.kernels import KERNELS
from gpcov_lite.gp.regression import Posterior

KERNEL_NUMBERS = {kind: number for number, kind in enumerate(KERNELS.values())}


class Beliefs:
    """Packs one belief for each robot and step: its readings, its prior and any further numbers.

    A belief is stored once however long it is held, and one that only adds to the last stored
    belief shares its rows. So the record grows no faster than robots × steps.
    """

    def __init__(self, shape: tuple[int, ...], numbers: int) -> None:
        self.spans = np.zeros((*shape, 2), np.int64)
        self.priors = np.full((*shape, numbers), np.nan)
        self._held: dict[int, Posterior | None] = {}
        self._blocks = [np.empty((0, 4))]
        self._latest, self._total = self._blocks[0], 0

    def write(self, step: int, robot: int, posterior: Posterior | None, *more: float) -> None:
        held, self._held[robot] = self._held.get(robot), posterior
        if posterior is None:
            return
        if held is posterior:
            self.spans[step, robot] = self.spans[step - 1, robot]
            self.priors[step, robot] = self.priors[step - 1, robot]
            return
        rows = np.column_stack([posterior.points, posterior.values, posterior.counts])
        shared = len(self._latest) if np.array_equal(rows[: len(self._latest)], self._latest) else 0
        self._blocks.append(rows[shared:].copy())
        self._latest, self._total = rows, self._total + len(rows) - shared
        self.spans[step, robot] = self._total - len(rows), self._total
        gp = posterior.gp
        if type(gp.kernel) in KERNEL_NUMBERS and not callable(gp.prior_mean):
            number = KERNEL_NUMBERS[type(gp.kernel)]
            self.priors[step, robot] = number, *gp.hyperparameters, gp.prior_mean, *more

    def arrays(self, name: str) -> dict[str, Any]:
        rows = np.concatenate(self._blocks)
        return {f"{name}_rows": rows, f"{name}_spans": self.spans, f"{name}_priors": self.priors}


class Recorder:
    """Gathers those arrays of a ``Run`` that have a row for each round."""

    def __init__(self, steps: int, robots: int, keep_beliefs: bool) -> None:
        shape = (steps, robots)
        self.keep_beliefs = keep_beliefs
        self.readings, self.seconds = np.full(shape, np.nan), np.zeros(shape)
        self.bytes_sent = np.zeros(shape, np.int64)
        self.hyperparameters = np.full((*shape, 3), np.nan)
        self.phase = np.full(shape, "", object)
        self.traces: dict[str, Array] = defaultdict(partial(np.full, shape, np.nan))
        self.beliefs = Beliefs(shape, 5)
        self.estimates: Beliefs | None = None

    def add_work(self, step: int, robot: int, reading: float, seconds: float, sent: int) -> None:
        """Count one turn. Of two in one step, the later reading is kept."""
        self.readings[step, robot] = reading
        self.seconds[step, robot] += seconds
        self.bytes_sent[step, robot] += sent

    def write(self, step: int, robot: int, report: Report) -> None:
        """Record a robot's report, once for each step."""
        at = step, robot
        self.phase[at] = report.phase
        for name, value in report.traces.items():
            self.traces[str(name)][at] = value
        if report.hyperparameters is not None:
            self.hyperparameters[at] = report.hyperparameters
        elif report.posterior is not None:
            self.hyperparameters[at] = report.posterior.gp.hyperparameters
        if self.keep_beliefs:
            self.beliefs.write(*at, report.posterior)
            if field := report.estimate:
                link = field.unit, field.ceiling, field.faint, field.caution, field.background
                self.estimates = self.estimates or Beliefs(self.seconds.shape, 10)
                self.estimates.write(*at, field.posterior, *link)
            elif self.estimates:
                self.estimates.write(*at, None)

    def arrays(self) -> dict[str, Any]:
        """The record, under the names that ``Run`` uses."""
        return {
            "readings": self.readings,
            "seconds": self.seconds,
            "bytes_sent": self.bytes_sent,
            "hyperparameters": self.hyperparameters,
            "phase": self.phase.astype(str),
            "traces": dict(self.traces),
            **self.beliefs.arrays("belief"),
            **(self.estimates.arrays("estimate") if self.estimates else {}),
        }
