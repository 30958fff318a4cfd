import importlib
import sys

import numpy as np
import pytest

from gpcov_lite.exercises import SelfCheck

check = SelfCheck(
    [(np.array([1.0, 2.0]),), (np.array([3.0, -1.0]),)],
    lambda x: 0.5 * x**2,
    {"The half is missing.": lambda right, x: 2 * right},
)


def unsolved(x):
    raise NotImplementedError


def in_place(x):
    x *= 0.5 * x
    return x


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: x * x / 2, "Correct on all 2 cases"),
        (in_place, "Correct on all 2 cases"),
        (unsolved, "Not solved yet"),
        (lambda x: None, "returned None"),
        (lambda x: x[5], "raised IndexError"),
        (lambda x: "half", "got str"),
        (lambda x: x.sum(), "expected shape (2,), got shape ()"),
        (lambda x: x * np.nan, "NaN"),
        (lambda x: x**2, "The half is missing."),
        (lambda x: x * abs(x) / 2, "Case 2: expected 0.5 at index [1], got -0.5."),
    ],
)
def test_says_what_is_wrong_and_never_raises(function, words, capsys):
    check(function)
    assert words in capsys.readouterr().out


def test_require_stops_a_wrong_or_missing_solution():
    for function in (unsolved, lambda x: x**2):
        with pytest.raises(AssertionError):
            check.require(function)


def test_a_forbidden_function_is_noticed_under_any_name():
    from statistics import fmean as mine

    strict = SelfCheck([([1, 2],)], lambda x: 3, forbid=["statistics"], view=lambda mean: 2 * mean)
    assert strict.problem(lambda x: sum(x) / 2) == ""
    assert "calls statistics.fmean" in strict.problem(lambda x: mine(x))


def test_an_import_inside_an_answer_is_not_borrowing_from_the_package(monkeypatch):
    def answer(x):
        return importlib.import_module("colorsys").rgb_to_hls(x, x, x)[1]

    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    SelfCheck([(0.5,)], lambda x: x, forbid=["gpcov_lite"]).require(answer)
