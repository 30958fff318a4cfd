"""The example, with six real processes on 127.0.0.1."""

import json
import os
import runpy
import sys

import numpy as np
import pytest

import gpcov_lite as gl
from tools.book.layout import ROOT

zenoh = pytest.importorskip("zenoh")
EXAMPLE = runpy.run_path(str(ROOT / "examples/over_zenoh.py"))


def test_it_neither_scouts_nor_leaves_this_machine(monkeypatch):
    monkeypatch.setattr(zenoh, "open", lambda config: config)
    own, *others = addresses = EXAMPLE["free_addresses"](3)
    config = EXAMPLE["open_session"](own, others)
    keys = "scouting/multicast/enabled", "scouting/gossip/enabled", "listen/endpoints"
    assert [json.loads(config.get_json(key)) for key in keys] == [False, False, [own]]
    assert all(address.startswith("udp/127.0.0.1:") for address in addresses)


def test_the_others_close_the_gap_of_a_killed_robot_and_then_make_room(tmp_path):
    frames = list(EXAMPLE["run_world"]("oracle", steps=300, tick=0.02))
    six, five, six_again = frames[99], frames[199], frames[299]
    assert five.running == [1, 2, 3, 4, 5] and len({pid for f in frames for pid in f.pids}) == 7

    def loss(frame, running):
        return gl.locational_cost(frame.positions[running], EXAMPLE["SQUARE"], EXAMPLE["FIELD"])

    assert loss(five, five.running) < 0.95 * loss(six, five.running)
    assert loss(six_again, six.running) < 0.95 * loss(five, six.running)
    assert loss(six_again, five.running) > 1.05 * loss(five, five.running)
    assert np.isclose(loss(six_again, six.running), loss(six, six.running), rtol=0.1)

    EXAMPLE["draw"](frames, tmp_path / "run.png")
    assert (tmp_path / "run.png").stat().st_size > 10_000
    if sys.platform != "win32":  # where signal 0 is no mere question
        for pid in {*six.pids, *six_again.pids}:
            with pytest.raises(ProcessLookupError):
                os.kill(pid, 0)
