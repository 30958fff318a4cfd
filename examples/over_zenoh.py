"""Six robots, each in a process of its own, use Zenoh: ``python examples/over_zenoh.py``.

It needs ``pip install eclipse-zenoh``, and uses 127.0.0.1 only. This process is the world. It
moves the bodies and gives each its position and reading, and it carries no packets. A third of the
way through it kills robot 0's process, and later it starts it again. Then it draws the run.
"""

import argparse
import json
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
import zenoh

import gpcov_lite as gl

ROBOTS, VICTIM = 6, 0
PATIENCE = 120  # seconds for which the world waits for a robot to call
SQUARE = gl.Domain.box()
FIELD = gl.Peaks([(0.3, 0.65), (0.7, 0.35)], std=0.2)
CONTROLLERS: dict[str, Any] = {
    "voi": lambda: gl.ValueOfInformation(horizon=1000),
    "learned": lambda: gl.LearnedPolicy(horizon=1000),
    "oracle": lambda: gl.Lloyd(FIELD),
}


def open_session(own: str, others: list[str]) -> zenoh.Session:
    """A peer that listens at one address and calls the others. By default Zenoh would listen on
    every interface, and scout the network."""
    settings = {
        "mode": "peer",
        "scouting/multicast/enabled": False,
        "scouting/gossip/enabled": False,
        "transport/shared_memory/enabled": False,
        "listen/endpoints": [own],
        "connect/endpoints": others,
    }
    config = zenoh.Config()
    for key, value in settings.items():
        config.insert_json5(key, json.dumps(value))
    return zenoh.open(config)


# What runs on each robot.


def run_robot(index: int, addresses: list[str], controller: str, tick: float) -> None:
    """Sense, receive, step, broadcast and move, until the world process ends."""
    robot = gl.Onboard(CONTROLLERS[controller](), SQUARE, index, team="example")
    period = tick * 1.15 ** (index / (ROBOTS - 1) - 0.5)  # no two clocks agree
    orphaned = threading.Thread(target=sys.stdin.read, daemon=True)  # it ends when the world does
    orphaned.start()

    others = [address for k, address in enumerate(addresses) if k != index]
    with open_session(addresses[index], others) as session:
        radio = session.declare_subscriber("example/radio", zenoh.handlers.RingChannel(256))
        move = np.zeros(2)
        while orphaned.is_alive():
            began = time.monotonic()
            position, reading = drive_and_sense(session, index, move)
            packets = [sample.payload.to_bytes() for sample in iter(radio.try_recv, None)]
            move, packet = robot.step(position, reading, packets)
            session.put("example/radio", packet, allowed_destination=zenoh.Locality.REMOTE)
            time.sleep(max(0, began + period - time.monotonic()))


def drive_and_sense(session: zenoh.Session, index: int, move: np.ndarray) -> tuple[Any, Any]:
    """On a real robot, this is where the wheels and the sensors would be."""
    request = json.dumps([index, *move])
    for reply in session.get("example/world", payload=request, timeout=2):
        if reply.ok:
            x, y, reading = json.loads(reply.ok.payload.to_string())
            return (x, y), reading
    return (None, None), None


# The world.


class Frame(NamedTuple):
    """The team after about one tick of each robot."""

    positions: np.ndarray
    running: list[int]
    pids: list[int]


class Processes(ExitStack):
    """The robots' processes. On leaving its ``with`` block, none is left."""

    def __init__(self, arguments: list[str]) -> None:
        super().__init__()
        self.arguments = arguments
        self.running: dict[int, subprocess.Popen] = {}

    def start(self, index: int) -> None:
        command = [sys.executable, __file__, "--robot", str(index), *self.arguments]
        self.running[index] = self.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE))
        self.callback(self.running[index].kill)

    def kill(self, index: int) -> None:
        process = self.running.pop(index)
        process.kill()
        process.wait()

    def next_call(self, world: Any) -> Any:
        """The next robot's call on its wheels and sensors."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            for index, process in self.running.items():
                if process.poll() is not None:
                    raise RuntimeError(f"robot {index} ended with status {process.returncode}")
            if call := world.try_recv():
                return call
            time.sleep(0.001)
        raise TimeoutError(f"no robot has called for {PATIENCE} seconds")


def free_addresses(count: int) -> list[str]:
    """By UDP, which loses a packet that TCP would deliver late. The safety filter needs that."""
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [f"udp/127.0.0.1:{each.getsockname()[1]}" for each in sockets]


def run_world(controller: str, steps: int, tick: float) -> Iterator[Frame]:
    """The world's time is paused while a process starts, which takes many ticks."""
    addresses, rng = free_addresses(ROBOTS + 1), np.random.default_rng(0)
    arguments = ["--controller", controller, "--tick", str(tick), "--addresses", *addresses]
    positions = 0.05 + 0.25 * SQUARE.sample(ROBOTS)
    with open_session(addresses[-1], []) as session, Processes(arguments) as team:
        world = session.declare_queryable("example/world")

        def serve(frozen: bool = False) -> int:
            with team.next_call(world) as call:
                index, *move = json.loads(call.payload.to_string())
                positions[index] += move
                reading = FIELD(positions[[index]]).item() + rng.normal(0, 0.05)
                sensed = [None] * 3 if frozen else [*positions[index], reading]
                call.reply("example/world", json.dumps(sensed))
            return index

        for step in range(steps):
            if step == steps // 3:
                team.kill(VICTIM)
            starting = {0: set(range(ROBOTS)), 2 * steps // 3: {VICTIM}}.get(step, set())
            for index in starting:
                team.start(index)
            while starting:
                starting.discard(serve(frozen=True))
            for _ in team.running:
                serve()
            yield Frame(
                positions.copy(), sorted(team.running), [p.pid for p in team.running.values()]
            )


def draw(frames: list[Frame], path: str) -> None:
    from gpcov_lite import viz  # late, since the robots need no plotting

    viz.use_style()
    fig, axes = viz.panels(2, 2, height=6.5)
    ends = len(frames) // 3 - 1, 2 * len(frames) // 3 - 1, len(frames) - 1
    titles = "six robots", f"robot {VICTIM} killed", "and started again"
    for ax, end, title in zip(axes.flat, ends, titles):
        positions, running, _ = frames[end]
        viz.plot_field(ax, FIELD, SQUARE).set_title(f"step {end}: {title}")
        viz.plot_partition(ax, gl.voronoi(positions[running], SQUARE))
        viz.plot_points(ax, positions[VICTIM], marker="x", s=150, color="black")
    losses = [gl.locational_cost(f.positions[f.running], SQUARE, FIELD) for f in frames]
    axes[1, 1].semilogy(losses)
    axes[1, 1].set(xlabel="step", ylabel="loss")
    fig.savefig(path)
    print("The loss at those three steps:", *(f"{losses[end]:.3g}" for end in ends))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--controller", choices=CONTROLLERS, default="learned")
    parser.add_argument("--steps", type=int, default=450)
    parser.add_argument("--tick", type=float, default=0.05, help="in seconds")
    parser.add_argument("--out", default="over_zenoh.png")
    parser.add_argument("--robot", type=int, choices=range(ROBOTS), help="be this robot")
    parser.add_argument("--addresses", nargs=ROBOTS + 1, help="each robot's, and then the world's")
    args = parser.parse_args()
    if args.steps < 3 or not 0 < args.tick < 60:
        parser.error("--steps must be at least 3, and --tick between 0 and 60")
    if (args.robot is None) != (args.addresses is None):
        parser.error("--robot and --addresses go together")
    if args.robot is None:
        draw(list(run_world(args.controller, args.steps, args.tick)), args.out)
        print(f"Wrote {args.out}")
    else:
        run_robot(args.robot, args.addresses, args.controller, args.tick)


if __name__ == "__main__":
    main()
