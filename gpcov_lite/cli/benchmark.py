"""``gpcov-lite benchmark``."""

import argparse
import dataclasses
import functools
import inspect
import re
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

from gpcov_lite._checks import one_of
from gpcov_lite._files import check_writable, replacing
from gpcov_lite._output import exclusive, make_folder
from gpcov_lite.cli import fields
from gpcov_lite.cli.options import (
    CONTROLLER_HELP,
    SENSING_HELP,
    check_numbers,
    choose_controller,
    choose_sensing,
    planning_for,
    protect_inputs,
)
from gpcov_lite.experiments import studies
from gpcov_lite.experiments.results import Results
from gpcov_lite.experiments.runner import FailedEpisodes, check_experiment, run_suite
from gpcov_lite.experiments.studies import CONTROLLERS, STUDIES
from gpcov_lite.experiments.suites import SUITES, Method, Methods, Suite, field_suite

HELP = "compare controllers over many episodes: a table, a CSV and figures"
BASELINES = ("oracle", "ucb", "adaptive")  # for a suite that has no study of its name
ENDINGS = (".npz", ".csv", ".txt", "-loss.png", "-time.png")
FOR_A_FIELD = ("robots", "noise", *fields.FILE_FLAGS)
FIXED_BY_A_STUDY = ("controller", "only", "seeds", "first_seed", "steps", "sensing")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--suite", metavar="NAME", help=f"{', '.join(SUITES)} (default: paper)")
    add("--field", metavar="NAME|FILE", help="one field, from random initial positions")
    add("--study", metavar="NAME", help=f"one of the book's experiments: {', '.join(STUDIES)}")
    add = parser.add_argument
    add(
        "--controller",
        action="append",
        metavar="NAME",
        help=f"a controller to add; repeatable: {CONTROLLER_HELP}",
    )
    add("--only", nargs="*", metavar="NAME", help="which of the suite's own methods to keep")
    add("--seeds", type=int, metavar="N", help="how many seeds for each case")
    add("--first-seed", type=int, metavar="N", help="the first seed")
    add("--steps", type=int, metavar="N", help="each episode's length")
    add("--robots", type=int, metavar="N", help="with --field: the team's size (default: 6)")
    add("--noise", type=float, metavar="STD", help="with --field: of the sensors (default: 0.05)")
    add("--sensing", metavar="F", help=f"the cost of a distance: {SENSING_HELP}")
    add("--workers", type=int, metavar="N", help="how many processes (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add(
        "-o",
        "--output",
        default="benchmark-results",
        metavar="FOLDER",
        help="where the files go (default: benchmark-results)",
    )
    add("--checkpoint", metavar="FOLDER", help="finished episodes (default: OUTPUT/checkpoints)")
    add("--store", action="store_true", help="with --study: replace the results in the package")
    add("--quiet", action="store_true", help="no progress bar")
    fields.add_file_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    """Check everything, run what is not yet done, then write the files."""
    _check_combination(args)
    check_numbers(args)
    suite, methods = _experiment(args) if args.study is None else studies.study(args.study)
    check_experiment(suite, methods)
    folder = make_folder(Path(args.output).expanduser())
    stem = re.sub(r"[^\w-]+", "-", args.study or suite.name)[:100]
    paths = [check_writable(folder / f"{stem}{ending}") for ending in ENDINGS]
    protect_inputs(args, paths)
    checkpoint = Path(args.checkpoint or folder / "checkpoints").expanduser()
    if args.store:
        make_folder(studies.storage.STORED)

    warnings.simplefilter("ignore", FailedEpisodes)  # the table lists them
    with exclusive(paths[0]):
        try:
            results = run_suite(
                suite, methods, args.workers, not args.quiet, checkpoint, args.scheduler
            )
        except KeyboardInterrupt as stop:
            stop.add_note(f"Finished episodes are in {checkpoint}; the same command resumes.")
            raise
        results = dataclasses.replace(results, command=args.command)
        _write(results, *paths)
    if args.store and not results.failures:
        paths.append(studies.store(args.study, results))
    print(results.summary(), "", *(f"wrote {path}" for path in paths), sep="\n")
    if results.failures:
        stored = " The study was not stored." if args.store else ""
        print(f"Some episodes failed; their tracebacks are in {paths[2]}.{stored}", file=sys.stderr)
    return 1 if results.failures else 0


def _check_combination(args: argparse.Namespace) -> None:
    given = {name for name, value in vars(args).items() if value is not None}
    for name in FIXED_BY_A_STUDY:
        if name in given and "study" in given:
            raise ValueError(f"a study is fixed, so {fields.flag(name)} needs --suite or --field")
    for name in FOR_A_FIELD:
        if name in given and "field" not in given:
            raise ValueError(f"{fields.flag(name)} needs --field")
    if args.store and "study" not in given:
        raise ValueError("--store needs --study")
    if {"workers", "scheduler"} <= given:
        raise ValueError("--workers does not apply with --scheduler: the cluster has its own")


def _experiment(args: argparse.Namespace) -> tuple[Suite, Methods]:
    name = None if args.field is not None else one_of(args.suite or "paper", "suite", SUITES)
    methods: dict[str, Method] = {label: CONTROLLERS[label] for label in BASELINES}
    if name in STUDIES:
        methods = dict(studies.study(name)[1])
    if args.only is not None:
        methods = {one_of(only, "method in --only", methods): methods[only] for only in args.only}
    if not methods and not args.controller:
        raise ValueError("--only leaves nothing to run: name a method, or add a --controller")

    build = SUITES[name] if name else _on_field(args)
    usual = list(inspect.signature(build).parameters["seeds"].default)
    first = usual[0] if args.first_seed is None else args.first_seed
    suite = build(seeds=range(first, first + (args.seeds or len(usual))))
    if (sensing := choose_sensing(args.sensing)) is not None:
        episodes = [
            dataclasses.replace(e, scenario=e.scenario.replace(sensing=sensing))
            for e in suite.episodes
        ]
        suite = dataclasses.replace(suite, episodes=episodes)
    methods = {label: planning_for(method, args.steps) for label, method in methods.items()}
    methods |= {text: choose_controller(text, args.steps) for text in args.controller or ()}
    return dataclasses.replace(suite, steps=args.steps or suite.steps), methods


def _on_field(args: argparse.Namespace) -> Callable[..., Suite]:
    field, notes = fields.choose_field(args)
    for note in notes:
        print(note, flush=True)
    options = {"robots": args.robots, "noise_std": args.noise}
    given = {name: value for name, value in options.items() if value is not None}
    return functools.partial(field_suite, field, name=Path(args.field).name, **given)


def _write(results: Results, saved: Path, csv: Path, text: Path, loss: Path, time: Path) -> None:
    results.save(saved)
    results.to_csv(csv)
    faults = [f"{f.method}, episode {f.episode}\n{f.details or f.reason}" for f in results.failures]
    with replacing(text) as draft:
        report = "\n\n".join([results.command, results.summary(), *faults]) + "\n"
        draft.write_text(report, encoding="utf-8", errors="backslashreplace")

    from gpcov_lite.cli import figures  # late: matplotlib is slow to load, and --help needs none

    figures.write_losses(results, loss)
    figures.write_times(results, time)
