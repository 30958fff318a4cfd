"""``gpcov-lite run``."""

import argparse
from pathlib import Path

from gpcov_lite._checks import MAX_ROBOT_STEPS, check_integer
from gpcov_lite._files import check_writable
from gpcov_lite.cli import fields
from gpcov_lite.cli.options import (
    CONTROLLER_HELP,
    SENSING_HELP,
    check_numbers,
    choose_controller,
    choose_sensing,
    protect_inputs,
    with_budget,
)
from gpcov_lite.experiments.jobs import controller_for, global_seed
from gpcov_lite.experiments.suites import field_suite
from gpcov_lite.robot.bodies import Unicycle
from gpcov_lite.simulation.lockstep import simulate
from gpcov_lite.simulation.run import Run

HELP = "run one episode, print a summary and write a figure"
SUFFIXES = {"output": (".png", ".pdf", ".svg"), "gif": (".gif",), "save": (".npz",)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    add = parser.add_argument
    choices = f"{', '.join(fields.NAMES)}, or a file"
    add("--field", default="corners", metavar="NAME|FILE", help=f"{choices} (default: corners)")
    add("--controller", default="ucb", metavar="NAME", help=f"{CONTROLLER_HELP} (default: ucb)")
    add("--robots", type=int, default=6, metavar="N", help="the team's size (default: 6)")
    add("--steps", type=int, default=200, metavar="N", help="the episode's length (default: 200)")
    add("--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)")
    add("--budget", type=int, metavar="M", help="the most readings that a robot keeps")
    add("--noise", type=float, default=0.05, metavar="STD", help="of the sensors (default: 0.05)")
    add("--radius", type=float, metavar="R", help="make the robots unicycles of this radius")
    add("--sensing", metavar="F", help=f"the cost of a distance: {SENSING_HELP}")
    add("-o", "--output", default="run.png", metavar="FILE", help="the figure (default: run.png)")
    add("--gif", nargs="?", const="run.gif", metavar="FILE", help="also animate it (run.gif)")
    add("--save", nargs="?", const="run.npz", metavar="FILE", help="also save the run (run.npz)")
    fields.add_file_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    """Check everything, run the episode, then write the files."""
    check_numbers(args)
    robots, steps, seed, noise = args.robots, args.steps, args.seed, args.noise
    check_integer(robots * steps, "--robots × --steps", most=MAX_ROBOT_STEPS)
    paths = {name: _output(args, name) for name in SUFFIXES if getattr(args, name) is not None}
    protect_inputs(args, paths.values())
    method = choose_controller(args.controller, steps)
    if args.budget is not None:
        method = with_budget(method, args.budget, args.controller)
    field, notes = fields.choose_field(args)
    body = None if args.radius is None else Unicycle(args.radius)
    sensing = choose_sensing(args.sensing)
    suite = field_suite(field, robots, [seed], noise_std=noise, body=body, sensing=sensing)
    scenario = suite.episodes[0].scenario

    print(f"field       {args.field}", *(" " * 12 + note for note in notes), sep="\n")
    print(f"episode     {robots} robots, {steps} steps, seed {seed}, noise {noise:g}", flush=True)
    if sensing is not None:
        print(f"sensing     {args.sensing}", flush=True)
    with global_seed(seed):
        controller = controller_for(method, scenario)
        run = simulate(scenario, controller, steps, seed, keep_beliefs="save" in paths)
    if "save" in paths:
        run.save(paths["save"])
    print(_summary(run), flush=True)

    from gpcov_lite.cli import figures  # late: matplotlib is slow to load, and --help needs none
    from gpcov_lite.viz import save_gif

    figures.write_run(run, paths["output"])
    if "gif" in paths:
        save_gif(run, paths["gif"])
    print(f"wrote       {', '.join(map(str, paths.values()))}")
    return 0


def _output(args: argparse.Namespace, name: str) -> Path:
    path = check_writable(Path(getattr(args, name)).expanduser())
    if path.suffix.lower() not in SUFFIXES[name]:
        raise ValueError(f"--{name} must end in {' or '.join(SUFFIXES[name])}, got {path}")
    return path


def _summary(run: Run) -> str:
    budget = run.settings["controller_settings"].get("budget")
    team = 1000 * run.seconds.sum(axis=1).mean()
    lines = {
        "controller": run.settings["controller"] + (f", budget {budget}" if budget else ""),
        "loss": f"{run.loss[0]:.4g} at the start, {run.loss[-1]:.4g} at the end "
        f"({run.normalized_loss[-1]:.1%} of the start)",
        "time": f"{team / run.robots:.2f} ms per step for a robot, {team:.2f} ms for the team",
        "messages": f"{run.bytes_sent.mean():,.0f} bytes per step from a robot",
    }
    return "\n".join(f"{label:<12}{text}" for label, text in lines.items())
