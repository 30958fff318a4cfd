"""The ``gpcov-lite`` command."""

import argparse
import codecs
import io
import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from gpcov_lite._version import __version__

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
PLAIN = {"×": "x", "→": "->", "…": "...", "−": "-", "±": "+/-", "≤": "<=", "≥": ">=", "°": " deg"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. Errors are one line, never a traceback."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    accept_any_text()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            status = _dispatch(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as stop:
        print("\nInterrupted.", *getattr(stop, "__notes__", ()), file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as with ``| head``; Python would complain again on its way out
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        if "--debug" in arguments:
            raise
        print(f"gpcov-lite: error: {error_message(error)}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, ValueError) else FAILED


def build_parser() -> argparse.ArgumentParser:
    """The commands and their flags."""
    from gpcov_lite.cli import benchmark, run, train  # late: Ctrl-C is then caught as they load

    parser = argparse.ArgumentParser(
        prog="gpcov-lite",
        description="Multi-robot coverage of an unknown field with Gaussian processes.",
    )
    parser.add_argument("--version", action="version", version=f"gpcov-lite {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, module in {"run": run, "benchmark": benchmark, "train": train}.items():
        command = commands.add_parser(
            name,
            help=module.HELP,
            description=f"{module.HELP.capitalize()}.",
            usage="%(prog)s [options]",
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.add_argument("--debug", action="store_true", help="show an error's traceback")
        command.set_defaults(execute=module.execute)
    return parser


def _dispatch(arguments: list[str]) -> int:
    parser = build_parser()
    try:
        args = parser.parse_args(arguments)
    except SystemExit as stop:  # argparse has printed its help, or its complaint
        return int(stop.code or 0)
    if "execute" not in args:
        parser.print_help()
        return BAD_INPUT
    args.command = shlex.join(["gpcov-lite", *arguments])
    return args.execute(args)


def accept_any_text() -> None:
    """Spell out what the console's encoding lacks, as a Windows code page lacks most of Unicode."""
    codecs.register_error("gpcov-plain", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="gpcov-plain")


def error_message(error: Exception) -> str:
    """An error in one line, with its place if that is in the user's code."""
    from gpcov_lite.experiments import jobs  # late, as the commands are

    if isinstance(error, ValueError) and not jobs.user_location(error):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; try fewer robots, steps or workers"
    return f"{jobs.describe_error(error)}; add --debug for the traceback"


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    """A warning without the line of source that raised it."""
    print(f"gpcov-lite: warning: {message}", file=sys.stderr)


def _spell_out(error: Any) -> tuple[str, int]:
    """What to write in place of the characters in a UnicodeEncodeError, and where to go on."""
    missing = error.object[error.start : error.end]
    return "".join(PLAIN.get(c) or ascii(c)[1:-1] for c in missing), error.end
