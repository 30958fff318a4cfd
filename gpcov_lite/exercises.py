"""Self-checks and folded solutions, for the book's exercises and labs."""

import base64
import copy
import io
import json
import sys
import traceback
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from html import escape
from types import FrameType
from typing import Any

import numpy as np

__all__ = ["Checks", "SelfCheck", "solution"]


@contextmanager
def solution() -> Iterator[None]:
    """Run a worked solution, and fold what it prints, so that *Run All* gives no answer away."""
    from gpcov_lite.viz.page import AS_TEXT, publish  # late: a self-check needs no plotting

    with redirect_stdout(io.StringIO()) as printed:
        yield
    if text := printed.getvalue().rstrip():
        fold = f"<summary>What the solution prints</summary><pre>{escape(text)}</pre>"
        publish(f'<details class="gpcov-solution {AS_TEXT}">{fold}</details>', text)


class SelfCheck:
    """Tries a reader's function on some cases, and says what is wrong with it.

    Call it with the function. That never raises, so an unsolved exercise does not stop a notebook.

    Parameters
    ----------
    cases
        The arguments of each trial.
    expected
        Gives the right answer for those arguments, by a slow but simple method.
    mistakes
        Maps a piece of advice to the wrong answer that calls for it, as a function of the right
        answer followed by the arguments.
    tolerance
        The error allowed, as a fraction of the right answer's largest entry.
    forbid
        Modules, such as ``"gpcov_lite.gp"``, that the reader's function may not call into.
    view
        Turns the reader's answer into the numbers to compare, if it is not those already.
    labels
        What each of those numbers is, for the messages.
    """

    def __init__(
        self,
        cases: Iterable[tuple[Any, ...]],
        expected: Callable[..., Any],
        mistakes: Mapping[str, Callable[..., Any]] | None = None,
        tolerance: float = 1e-6,
        forbid: Iterable[str] = (),
        view: Callable[[Any], Any] | None = None,
        labels: Sequence[str] = (),
    ) -> None:
        self._cases, self._expected = list(cases), expected
        self._mistakes, self._tolerance = dict(mistakes or {}), tolerance
        self._forbid, self._view, self._labels = tuple(forbid), view, labels
        if not self._cases:
            raise ValueError("cases must hold at least one tuple of arguments")

    def __call__(self, function: Callable[..., Any]) -> None:
        """Print the verdict."""
        print(self.problem(function) or f"Correct on all {len(self._cases)} cases.")

    def require(self, function: Callable[..., Any]) -> None:
        """Raise an AssertionError unless the function is right. Worked solutions use this."""
        if problem := self.problem(function):
            raise AssertionError(problem)
        print(f"Correct on all {len(self._cases)} cases.")

    def problem(self, function: Callable[..., Any]) -> str:
        """What is wrong with the function, or empty text if nothing is."""
        for number, arguments in enumerate(self._cases, start=1):
            try:
                answer, borrowed = self._watch(function, copy.deepcopy(arguments))
                if self._view and answer is not None:
                    answer = self._view(answer)
            except NotImplementedError:
                return "Not solved yet: write your answer above, then run this again."
            except Exception as error:  # whatever the reader's code raises is feedback
                line = traceback.extract_tb(error.__traceback__)[-1].line
                where = f" at `{line}`" if line else ""
                return f"Case {number}: your code raised {type(error).__name__}{where}: {error}"
            if borrowed:
                return f"Write this yourself: your code calls {borrowed[0]}."
            if fault := self._compare(answer, arguments):
                return f"Case {number}: {fault}"
        return ""

    def _watch(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, list]:
        """The function's answer, and the forbidden functions that it called, under any name."""
        borrowed: list[str] = []

        def note(frame: FrameType, event: str, _: object) -> None:
            module = frame.f_globals.get("__name__") or ""
            is_import_hook = frame.f_code.co_name == "find_spec"  # every import calls those
            if (
                event == "call"
                and not (borrowed or is_import_hook)
                and module.startswith(self._forbid)
            ):
                borrowed.append(f"{module}.{frame.f_code.co_qualname}")

        before = sys.getprofile()
        sys.setprofile(note if self._forbid else before)
        try:
            return function(*arguments), borrowed
        finally:
            sys.setprofile(before)

    def _compare(self, answer: Any, arguments: tuple[Any, ...]) -> str:
        if answer is None:
            return "your function returned None. Is a `return` missing?"
        try:
            got = np.asarray(answer, dtype=float)
        except (TypeError, ValueError):
            return f"expected a number or an array of numbers, got {type(answer).__name__}."
        right = np.asarray(self._expected(*arguments), dtype=float)
        if not np.isfinite(got).all():
            return "your answer holds NaN or infinity. Look for a division by zero."
        if self._close(got, right):
            return ""
        for advice, wrong in self._mistakes.items():
            if self._close(got, np.asarray(wrong(right, *arguments), dtype=float)):
                return advice
        if got.shape != right.shape:
            return f"expected shape {right.shape}, got shape {got.shape}."
        worst = np.unravel_index(np.abs(got - right).argmax(), got.shape)
        if self._labels:
            return f"{self._labels[worst[0]]} is {got[worst]:.6g}, not {right[worst]:.6g}."
        place = f" at index {list(map(int, worst))}" if worst else ""
        return f"expected {right[worst]:.6g}{place}, got {got[worst]:.6g}."

    def _close(self, got: Any, right: Any) -> bool:
        allowed = self._tolerance * np.abs(right).max(initial=0) + 1e-14
        return got.shape == right.shape and bool((np.abs(got - right) <= allowed).all())


class Checks:
    """A lab's checks. A student's copy holds their answers as numbers, and no code that finds them.

    In the master, :meth:`expect` gives each part's reference, and every check records what that
    returns. The student's copy is then built from the text of :meth:`recorded`.
    """

    def __init__(self, recorded: str = "") -> None:
        self._answers = json.loads(zlib.decompress(base64.b64decode(recorded))) if recorded else {}
        self._references: dict[str, Any] = {}

    def expect(
        self, part: str, expected: Callable[..., Any], mistakes: Mapping[str, Any] | None = None
    ) -> None:
        """Give a part's right answer and its usual wrong ones, as for ``SelfCheck``."""
        self._references[part] = expected, mistakes or {}

    def __call__(
        self, name: str, function: Callable[..., Any], cases: Sequence[tuple], **options: Any
    ) -> None:
        """Raise an AssertionError unless the function is right. ``options`` are ``SelfCheck``'s.

        ``name`` is the part's; a further check of one part adds a comma and a word.
        """
        if reference := self._references.get(name.partition(",")[0]):
            expected, mistakes = reference
            self._answers[name] = [_record(expected, mistakes, case) for case in cases]
        if len(self._answers.get(name, ())) != len(cases):
            raise ValueError(f"the check {name!r} has been changed; copy it from the handout again")
        options.setdefault("forbid", ("gpcov_lite", "shapely", "sklearn"))
        for number, (case, answers) in enumerate(zip(cases, self._answers[name]), start=1):
            given = {advice: _constant(*answer) for advice, answer in answers.items()}
            if problem := SelfCheck([case], given.pop(""), given, **options).problem(function):
                raise AssertionError(problem.replace("Case 1:", f"Case {number}:", 1))
        print(f"Correct on all {len(cases)} cases." if len(cases) > 1 else "Correct.")

    def _note_mistake(
        self, advice: str, name: str, function: Callable[..., Any], cases: Sequence, **options: Any
    ) -> None:
        """Record what a wrong function answers, so that the same answer gets this advice."""
        view = options.get("view") or np.asarray
        for case, answers in zip(cases, self._answers[name]):
            with np.errstate(all="ignore"):
                wrong = np.asarray(view(function(*copy.deepcopy(case))), dtype=float)
            right = _constant(*answers[""])()
            if wrong.shape != right.shape or not np.allclose(wrong, right, 1e-3, 0):
                answers.setdefault(advice, _rounded(wrong))

    def recorded(self, names: Iterable[str] | None = None) -> str:
        """The answers of these checks, or of all, as text."""
        chosen = {name: self._answers[name] for name in names or self._answers}
        return base64.b64encode(zlib.compress(json.dumps(chosen).encode())).decode()


def _record(expected: Callable[..., Any], mistakes: Mapping[str, Any], case: tuple) -> dict:
    right = np.asarray(expected(*case), dtype=float)
    with np.errstate(all="ignore"):
        answers = {"": right} | {advice: wrong(right, *case) for advice, wrong in mistakes.items()}
    return {advice: _rounded(answer) for advice, answer in answers.items()}


def _rounded(answer: Any) -> tuple[tuple[int, ...], list[float]]:
    return np.shape(answer), [float(f"{x:.9g}") for x in np.ravel(answer)]


def _constant(shape: list[int], numbers: list[float]) -> Callable[..., Any]:
    return lambda *_: np.reshape(numbers, shape)
