"""The results of a suite, with a row for each method and episode: as arrays, a table and files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpcov_lite._checks import Array, one_of
from gpcov_lite._files import (
    PathLike,
    checked_array,
    read_archive,
    reading,
    write_archive,
)
from gpcov_lite._output import write_sheet
from gpcov_lite.experiments.statistics import mean_interval

FORMAT_VERSION = 1
LATE_STEPS = 20
FAILURES_SHOWN = 3  # for each method; the CSV has them all
COLUMNS = (
    *("method", "episode", "case", "robots", "seed", "steps"),
    *("initial_loss", "final_loss", "final_normalized_loss", "mean_normalized_loss"),
    *("team_seconds_per_step", "robot_seconds_per_step", "team_bytes_per_step", "failure"),
)


def curve_lengths(steps: int) -> dict[str, int]:
    """The curves that are kept of an episode, and the length of each."""
    return {"loss": steps + 1, "seconds": steps, "bytes_sent": steps}


class Failure(NamedTuple):
    """An episode that a method did not finish: its index in the suite, why, and the traceback."""

    method: str
    episode: int
    reason: str
    details: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What each method did in each episode. The rows of a failed episode are NaN.

    Attributes
    ----------
    settings
        The suite's name and steps, and a description of every method and episode.
    loss
        By method, the true locational cost, shape (episodes, steps + 1).
    seconds, bytes_sent
        By method, the whole team's computing time and traffic, shape (episodes, steps).
    failures
        A ``Failure`` for each episode that a method did not finish.
    command
        The command line that made these results, if one did.
    """

    settings: dict[str, Any]
    loss: dict[str, Array]
    seconds: dict[str, Array]
    bytes_sent: dict[str, Array]
    failures: tuple[Failure, ...] = ()
    command: str = ""

    @property
    def methods(self) -> list[str]:
        """The methods' names, in the order given."""
        return list(self.loss)

    @property
    def steps(self) -> int:
        """How long each episode is."""
        return self.settings["steps"]

    @property
    def cases(self) -> NDArray[np.str_]:
        """Each episode's case, shape (episodes,)."""
        return self._column("case")

    @property
    def robots(self) -> NDArray[np.int64]:
        """The size of each episode's team, shape (episodes,)."""
        return self._column("robots")

    @property
    def seeds(self) -> NDArray[np.int64]:
        """The seed that each episode gave the simulator, shape (episodes,)."""
        return self._column("seed")

    def normalized(self, name: str) -> Array:
        """A method's loss divided by its value at step 0, shape (episodes, steps + 1)."""
        loss = self._loss(name)
        return _divide(loss, loss[:, :1])

    def final(self, name: str) -> Array:
        """A method's loss after the last step, not normalized, shape (episodes,)."""
        return self._loss(name)[:, -1].copy()

    def late(self, name: str) -> Array:
        """A method's mean loss over the last 20 steps, not normalized, shape (episodes,)."""
        return self._loss(name)[:, -LATE_STEPS:].mean(axis=1)

    def whole(self, name: str) -> Array:
        """A method's mean loss over the whole run, not normalized, shape (episodes,)."""
        return self._loss(name).mean(axis=1)

    def ratio(self, name: str, reference: str) -> Array:
        """One method's final loss over another's, episode by episode, shape (episodes,)."""
        return _divide(self.final(name), self.final(reference))

    def finished(self, name: str) -> NDArray[np.bool_]:
        """Whether a method finished each episode, shape (episodes,)."""
        return ~np.isnan(self.final(name))

    def summary(self, reference: str | None = None) -> str:
        """Tables of the methods, compared with ``reference``: the oracle, or else the first.

        One has the final loss, time and traffic. The other has the late and whole-run loss.
        """
        default = "oracle" if "oracle" in self.loss else self.methods[0]
        return _table(self, default if reference is None else reference)

    def to_csv(self, path: PathLike) -> None:
        """Write a row for each method and episode, atomically."""
        write_sheet(path, _csv_rows(self))

    def save(self, path: PathLike) -> None:
        """Write the results to a file, atomically. ``load_results`` reads them back."""
        header = {
            "methods": self.methods,
            "settings": self.settings,
            "failures": self.failures,
            "command": self.command,
        }
        arrays = {
            key: _single_if_exact(np.array([getattr(self, key)[name] for name in self.methods]))
            for key in curve_lengths(self.steps)
        }
        write_archive(path, "results", FORMAT_VERSION, header, arrays)

    def _loss(self, name: str) -> Array:
        return self.loss[one_of(name, "method", self.loss)]

    def _column(self, key: str) -> NDArray[Any]:
        return np.array([episode[key] for episode in self.settings["episodes"]])

    def __repr__(self) -> str:
        failed = f", {len(self.failures)} failed" if self.failures else ""
        return (
            f"Results({self.settings['suite']!r}, {len(self.loss)} methods, "
            f"{len(self.cases)} episodes of {self.steps} steps{failed})"
        )


def load_results(path: PathLike) -> Results:
    """The results that ``Results.save`` wrote. A damaged or newer file raises a ValueError."""
    header, arrays = read_archive(path, "results", FORMAT_VERSION)
    with reading(path, "results"):
        names, settings = header["methods"], header["settings"]
        episodes, steps = settings["episodes"], settings["steps"]
        if "suite" not in settings or any({"case", "robots", "seed"} - set(e) for e in episodes):
            raise ValueError("its settings are incomplete")
        if len(set(names)) != len(names):
            raise ValueError("two of its methods have one name")
        failures = tuple(Failure(*failure) for failure in header["failures"])
        if any(f.method not in names or f.episode not in range(len(episodes)) for f in failures):
            raise ValueError("it lists a failure in an episode that it does not hold")
        curves = {
            key: dict(zip(names, checked_array(arrays, key, float, len(names), len(episodes), n)))
            for key, n in curve_lengths(steps).items()
        }
        return Results(settings, **curves, failures=failures, command=header["command"])


def _divide(top: Array, bottom: Array) -> Array:
    """Two zero losses, as under a zero density, are equally good."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((top == 0) & (bottom == 0), 1.0, top / bottom)


def _single_if_exact(array: Array) -> NDArray[np.floating]:
    """In single precision, if that loses nothing."""
    with np.errstate(over="ignore"):
        single = array.astype(np.float32)
    return single if np.array_equal(single, array, equal_nan=True) else array


def _table(results: Results, reference: str) -> str:
    """Two tables with a line for each method, then any failures."""
    over = f"/ {_printable(reference)}"
    rows = [
        ["", "", "final loss", "final loss", "", "", "ms a step", "ms a step", "bytes a step"],
        ["method", "done", "/ initial", over, "median", "wins", "a robot", "the team", "the team"],
    ]
    rows += [_table_row(results, name, reference) for name in results.methods]
    averages = [["", "late loss", "whole-run loss"], ["method", over, over]]
    for name in results.methods:
        ratios = [_divide(mean(name), mean(reference)) for mean in (results.late, results.whole)]
        averages.append([_printable(name), *(_interval(each, results.cases) for each in ratios)])
    title = (
        f"Suite {_printable(results.settings['suite'])}, {results.steps} steps: means over the "
        "finished episodes, with 95% confidence intervals for new episodes of the same cases."
    )
    return "\n".join(
        [title, "", *_aligned(rows), "", *_aligned(averages), *_failure_lines(results)]
    )


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]


def _table_row(results: Results, name: str, reference: str) -> list[str]:
    done, ratios = results.finished(name), results.ratio(name, reference)
    milliseconds = 1000 * results.seconds[name].mean(axis=1)
    return [
        _printable(name),
        f"{done.sum()}/{len(done)}",
        _interval(results.normalized(name)[:, -1], results.cases),
        _interval(ratios, results.cases),
        f"{np.nanmedian(ratios):.3f}" if np.isfinite(ratios).any() else "-",
        str(np.sum(ratios < 1)),
        f"{(milliseconds / results.robots)[done].mean():,.2f}" if done.any() else "-",
        f"{milliseconds[done].mean():,.2f}" if done.any() else "-",
        f"{results.bytes_sent[name][done].mean():,.0f}" if done.any() else "-",
    ]


def _csv_rows(results: Results) -> Iterator[Sequence[object]]:
    reasons = {(f.method, f.episode): f.reason for f in results.failures}
    episodes = list(zip(results.cases.tolist(), results.robots.tolist(), results.seeds.tolist()))
    yield COLUMNS
    for name in results.methods:
        loss, normalized = results.loss[name], results.normalized(name)
        seconds, sent = results.seconds[name].mean(axis=1), results.bytes_sent[name]
        for k, (case, robots, seed) in enumerate(episodes):
            numbers = [loss[k, 0], loss[k, -1], normalized[k, -1], normalized[k].mean()]
            numbers += [seconds[k], seconds[k] / robots, sent[k].mean()]
            cells = ["" if np.isnan(number) else float(number) for number in numbers]
            yield [name, k, case, robots, seed, results.steps, *cells, reasons.get((name, k), "")]


def _failure_lines(results: Results) -> list[str]:
    lines = []
    for name in results.methods:
        failed = [failure for failure in results.failures if failure.method == name]
        if failed:
            lines += ["", f"{_printable(name)} failed in {len(failed)} of {len(results.cases)}:"]
        for _, k, reason, _ in failed[:FAILURES_SHOWN]:
            where = f"{results.cases[k]}, {results.robots[k]} robots"
            lines.append(_printable(f"  episode {k} ({where}): {reason}"))
        if len(failed) > FAILURES_SHOWN:
            lines.append(f"  and {len(failed) - FAILURES_SHOWN} more")
    return lines


def _interval(samples: Array, cases: NDArray[np.str_]) -> str:
    kept, cases = samples[~np.isnan(samples)], cases[~np.isnan(samples)]
    if len(kept) == 0:
        return "-"
    alone = np.unique(cases, return_counts=True)[1].min() == 1 or np.isinf(kept).any()
    return f"{kept.mean():.3f}" if alone else f"{mean_interval(kept, strata=cases):.3f}"


def _printable(text: str) -> str:
    """Text on one line, with no control character for a terminal to obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))
