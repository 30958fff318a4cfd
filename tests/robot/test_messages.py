"""A message arrives unchanged in lock-step and on board, or gets the same complaint in both."""

import enum
import math
import warnings
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.robot.messages import MAX_BYTES, MAX_DEPTH

SQUARE = gl.Domain.box()
PAIR = np.array([(0.2, 0.5), (0.8, 0.5)])


class Mode(enum.IntEnum):
    COVER = 1


class Offer(NamedTuple):
    saving: float = -math.inf
    host: int = -1


@dataclass(frozen=True)
class Doubled:
    value: float
    half: float = field(init=False)

    def __post_init__(self):
        object.__setattr__(self, "half", self.value)
        object.__setattr__(self, "value", 2 * self.value)

    @cached_property
    def cached(self):
        return {self.value}


@dataclass
class Decorated:
    value: float

    def __post_init__(self):
        self.extra = {self.value}


def local_enum():
    return enum.Enum("Colour", {"RED": "red"}).RED


def nested(depth):
    return [nested(depth - 1)] if depth else 0


def sender_of(message):
    class Sender(gl.Robot):
        inboxes = []

        def message(self, observation):
            return message if self.briefing.index == 0 else None

        def step(self, observation, inbox):
            self.inboxes += inbox.values()
            return 0, 0

    return Sender


def in_lock_step(message):
    gl.simulate(gl.Scenario(SQUARE, gl.Uniform(), PAIR), controller := sender_of(message), 1)
    return controller.inboxes


def on_board(message):
    controller = sender_of(message)
    first, second = (gl.Onboard(controller, SQUARE, i) for i in range(2))
    second.step(PAIR[1], 0.0, [first.step(PAIR[0], 0.0)[1]])
    assert list(second.heard) == [0]  # whatever became of the message
    return controller.inboxes


def described(value):
    """Its type and its value, all the way down."""
    if isinstance(value, np.ndarray):
        return type(value), value.dtype, value.shape, value.tobytes()
    if isinstance(value, dict):
        return type(value), described(list(value.items()))
    if isinstance(value, list | tuple):
        return type(value), [described(item) for item in value]
    return type(value), repr(value)


SCALARS = [-math.inf, math.nan, -0.0, True, 2**64, -(10**30), "día", b"\0", Mode.COVER]
SCALARS += [np.float32(0.1), np.float64(math.inf), np.int8(3), np.bool_(True), np.complex64(1j)]
SCALARS += [np.str_(""), local_enum(), Offer(), Offer(math.inf, 2), Offer(np.float64(-math.inf))]
ARRAYS = [np.array([math.nan, 1]), np.array(2.5), np.empty((0, 3)), np.eye(3, dtype=bool)[:, 1:]]
ARRAYS += [np.array(["a", "bc"]), np.array(["2026-01-01"], "M8[D]"), np.arange(3, dtype=">i2")]
UNCHANGED = [*SCALARS, *ARRAYS, {"best": -math.inf}, Doubled(1.0), nested(MAX_DEPTH)]
UNCHANGED += [{(1, 2): [], Mode.COVER: ()}, np.zeros(7900)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("deliver", [in_lock_step, on_board])
@pytest.mark.parametrize("message", UNCHANGED, ids=lambda message: repr(message)[:30])
def test_it_arrives_unchanged(message, deliver):
    assert described(deliver(message)) == described([message])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(20))
def test_any_mixture_arrives_unchanged(seed):
    rng = np.random.default_rng(seed)

    def draw(depth):
        if depth == 0 or rng.random() < 0.2:
            return (SCALARS + ARRAYS + [None])[rng.integers(len(SCALARS + ARRAYS) + 1)]
        items = [draw(depth - 1) for _ in range(rng.integers(2, 4))]
        return [items, tuple(items), dict(enumerate(items)), Offer(*items[:2])][rng.integers(4)]

    message = [draw(4)]
    assert described(in_lock_step(message)) == described(on_board(message)) == described([message])


@pytest.mark.filterwarnings("error")
def test_a_cached_property_is_computed_again():
    message = Doubled(1.0)
    assert message.cached == in_lock_step(message)[0].cached == on_board(message)[0].cached


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (Counter("aab"), "a Counter"),
        (np.ma.masked_equal([1, 2], 2), "a MaskedArray"),
        (np.zeros(2, [("x", float)]), "a structured array"),
        ({frozenset([1, 2]): 0.5}, "a frozenset"),
        (Decorated(1.0), "an attribute 'extra'"),
        (nested(MAX_DEPTH + 1), "over 16 deep"),
        (np.zeros(MAX_BYTES // 8), "65,000 bytes"),
        ([0.5] * (MAX_BYTES // 9), "65,000 bytes"),
        ([None] * MAX_BYTES, "65,000 bytes"),
        ({"k" * MAX_BYTES: 0}, "65,000 bytes"),
    ],
    ids=range(10),
)
def test_what_no_packet_carries_gets_one_warning_and_still_arrives_in_lock_step(message, words):
    said = []
    for deliver in (on_board, in_lock_step):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            arrived = deliver(message)
        said.append([str(warning.message) for warning in caught])
    assert said[0] == said[1] and len(said[0]) == 1 and words in said[0][0]
    assert len(arrived) == 1 and np.all(arrived[0] == message)


def circular():
    message = []
    message.append(message)
    return message


@pytest.mark.filterwarnings("ignore:.*deep")
@pytest.mark.parametrize("message", [{1, 2}, [SQUARE], np.array([None]), 1j, Offer, circular()])
def test_anything_else_gets_one_error(message):
    said = []
    for deliver in (on_board, in_lock_step):
        with pytest.raises(ValueError, match="a message cannot") as caught:
            deliver(message)
        said.append(str(caught.value))
    assert said[0] == said[1]
