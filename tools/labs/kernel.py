"""Running code that may raise, hang or kill its interpreter."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook


class Cell(NamedTuple):
    source: str
    name: str = ""  # of a test, or of the part that the cell answers
    is_test: bool = False


def run_cells(cells: list[Cell], timeout: int) -> list[str]:
    """For each cell, why it failed, or empty text if it ran.

    After a cell hangs or kills the kernel, a new kernel replays the other cells. A test that
    is listed twice is run again only if it failed, and did no such harm.
    """
    outcomes: list[str] = []
    fatal: set[int] = set()
    settled: dict[str, str] = {}
    while len(outcomes) < len(cells):
        with _kernel(timeout) as client:
            for k, cell in enumerate(cells[: len(outcomes)]):
                if not cell.is_test and k not in fatal:
                    _run(client, cell.source)
            for cell in cells[len(outcomes) :]:
                if cell.is_test and cell.name in settled:
                    outcomes.append(settled[cell.name])
                    continue
                outcome, alive = _run(client, cell.source)
                outcomes.append(outcome)
                if cell.is_test and not (outcome and alive):
                    settled[cell.name] = outcome
                if not alive:
                    fatal.add(len(outcomes) - 1)
                    break
    return outcomes


@contextlib.contextmanager
def _kernel(timeout: int) -> Iterator[NotebookClient]:
    """A fresh kernel in an empty folder. That keeps things tidy; it is no sandbox."""
    client = NotebookClient(new_notebook(), kernel_name="python3", timeout=timeout)
    client.shutdown_kernel = "immediate"
    client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        client.setup_kernel(cwd=folder, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}),
    ):
        yield client


def _run(client: NotebookClient, source: str) -> tuple[str, bool]:
    client.nb.cells = [new_code_cell(source)]
    try:
        client.execute_cell(client.nb.cells[0], 0)
    except CellTimeoutError:
        return f"It did not finish within {client.timeout} seconds.", False
    except DeadKernelError:
        return "It crashed Python.", False
    except CellExecutionError as error:
        kind = "" if error.ename == "AssertionError" and error.evalue else f"{error.ename}: "
        return kind + re.sub(r"\x1b\[[0-9;]*m", "", error.evalue)[:500], True
    reply = [output for output in client.nb.cells[0].outputs if output.output_type == "error"]
    return (f"It stopped with {reply[0].ename}." if reply else ""), True
