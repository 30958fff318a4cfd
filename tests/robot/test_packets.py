import math
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

import msgpack
import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.robot.packets import MAX_BYTES, MAX_DEPTH, Claim, Codec, Limits, Packet, Unusable

REASONS = {"damaged", "oversized", "too deep", "not finite"}
REASONS |= {"other team", "other version"}


class Chatty(gl.Robot):
    class Best(NamedTuple):
        value: float = -math.inf
        who: int = -1

    @dataclass(frozen=True, slots=True)
    class Note:
        text: str
        length: int = field(init=False)

        def __post_init__(self):
            Chatty.made += 1
            object.__setattr__(self, "length", len(self.text))

    made = 0


def codec(team="ours", controller="chatty"):
    return Codec(team, controller, Chatty)


MESSAGE = {
    (1, 2): [Chatty.Best(), Chatty.Best(0.5, 3), Chatty.Note("día")],
    "rest": (None, True, b"\0", -(2**40), 1e-300, (), []),
    "array": np.arange(6, dtype=np.float32).reshape(2, 3).T,
}
LIMITS = Limits(0.02, 0.01, 0.0, 7.0)
PACKET = Packet(3, 70, np.array([0.25, 0.5]), Claim(np.eye(3, 2), np.ones(2), 0.5, LIMITS), MESSAGE)
GOOD = codec().encode(PACKET)
PARTS = msgpack.unpackb(msgpack.unpackb(GOOD)[2])


def sealed(body, version=1):
    return msgpack.packb([version, zlib.crc32(body), body])


def changed(place, value):
    return sealed(msgpack.packb([*PARTS[:place], value, *PARTS[place + 1 :]]))


READER = codec()


def reason(data):
    with pytest.raises(Unusable) as caught:
        READER.decode(data)
    return str(caught.value)


def test_a_packet_comes_back_whole_in_a_robot_that_has_sent_nothing():
    made = Chatty.made
    assert repr(codec().decode(GOOD)) == repr(PACKET)
    assert Chatty.made == made  # no constructor ran


def test_the_released_format_still_opens():
    body = msgpack.packb([zlib.crc32(b"t"), zlib.crc32(b"c"), 2, 9, [1, 0.5], None, ["t", 1, "a"]])
    sender, tick, position, claim, message, _ = codec("t", "c").decode(sealed(body))
    assert (sender, tick, position.tolist(), claim, message) == (2, 9, [1, 0.5], None, (1, "a"))
    claim = READER.decode(changed(5, [[1, 2], [3, 4], 0.5])).claim
    assert (claim.lease.tolist(), claim.priority, claim.limits) == ([[1, 2]], 0.5, None)


@pytest.mark.parametrize("data", [codec(controller="quiet").encode(PACKET), changed(6, [123, 1.0])])
def test_a_message_that_is_not_understood_is_left_out_and_the_rest_is_kept(data):
    assert repr(READER.decode(data)) == repr(PACKET._replace(message=None, understood=False))


def nested(depth):
    return [nested(depth - 1)] if depth else 0


FAULTS = {
    "empty": (b"", "damaged"),
    "cut short": (GOOD[:-1], "damaged"),
    "trailing": (GOOD + b"\0", "damaged"),
    "pickle": (b"\x80\x04K\x01.", "damaged"),
    "a huge list is promised": (b"\xdd\xff\xff\xff\xff", "damaged"),
    "large": (bytes(MAX_BYTES + 1), "oversized"),
    "deep outside": (b"\x91" * 5000 + b"\0", "too deep"),
    "deep inside": (
        sealed(msgpack.packb(PARTS[:6] + [0])[:-1] + b"\x92\xa1l" * 17 + b"\0"),
        "too deep",
    ),
    "version": (sealed(b"anything", 3), "other version"),
    "team": (codec(team="theirs").encode(PACKET), "other team"),
    "sender": (changed(2, -1), "damaged"),
    "position": (changed(4, [math.nan, 0.5]), "not finite"),
    "text for a place": (changed(4, ["1", "2"]), "damaged"),
    "lease": (changed(5, [[math.inf, 0], [0, 0], 0]), "not finite"),
    "limits": (changed(5, [[0, 0], [0, 0], 0, [-1, 1, 0, 7]]), "damaged"),
    "objects": (changed(6, ["a", "|O8", [1], bytes(8)]), "damaged"),
    "shape": (changed(6, ["a", "<f8", [10**9, 10**9], bytes(8)]), "damaged"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_has_its_reason(fault):
    assert reason(FAULTS[fault][0]) == FAULTS[fault][1]


def test_every_flipped_bit_is_noticed():
    for bit in range(8 * len(GOOD)):
        data = bytearray(GOOD)
        data[bit // 8] ^= 1 << bit % 8
        assert reason(bytes(data)) in REASONS


def test_fuzzed_bodies_with_a_right_checksum_decode_or_are_unusable():
    rng, body, reader, outcomes = np.random.default_rng(0), msgpack.packb(PARTS), codec(), set()
    for _ in range(20_000):
        data = bytearray(body)
        for at in rng.integers(11, len(body), rng.integers(1, 4)):
            data[at : at + rng.integers(3)] = rng.bytes(rng.integers(3))
        try:
            packet = reader.decode(sealed(bytes(data)))
        except Unusable as fault:
            outcomes.add(str(fault))
        else:
            outcomes.add("decoded")
            reader.encode(packet)  # so it is within the limits
    assert {"decoded", "damaged"} <= outcomes <= REASONS | {"decoded"}


def test_the_sender_has_the_same_limits():
    deepest = PACKET._replace(message=nested(MAX_DEPTH))
    assert codec().decode(codec().encode(deepest)).message == deepest.message
    for message, fault in [
        (nested(MAX_DEPTH + 1), "too deep"),
        (np.zeros(MAX_BYTES // 8), "oversized"),
        ({1, 2}, "unsupported"),
    ]:
        with pytest.raises(ValueError, match=fault):
            codec().encode(PACKET._replace(message=message))
