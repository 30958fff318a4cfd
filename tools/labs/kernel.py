"""Running code that may raise, hang or kill its interpreter."""

import contextlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook

PATIENCE = 600  # seconds for starting up, which is no fault of the student's
TIMED_OUT = "It did not finish within"
STAY = "get_ipython().ask_exit = lambda: None"  # or exit() would end the kernel after its cell


class Cell(NamedTuple):
    source: str
    name: str = ""  # of a test, or of the part that the cell answers
    is_test: bool = False
    is_setup: bool = False  # ours, and so not timed


Runner = Callable[[list[Cell]], list[str]]


def run_cells(cells: list[Cell], timeout: int, files: dict[str, bytes] | None = None) -> list[str]:
    """For each cell, why it failed, or empty text if it ran. Their folder holds the ``files``.

    After a cell hangs or kills the kernel, a new kernel replays the other cells. A test that
    is listed twice is run again only if it failed; and if it did such harm, only once its part has
    been answered anew.
    """
    outcomes: list[str] = []
    fatal: set[int] = set()
    passed: set[str] = set()
    harmful: dict[str, str] = {}
    while len(outcomes) < len(cells):
        with _kernel(files or {}) as client:
            for k, cell in enumerate(cells[: len(outcomes)]):
                if not cell.is_test and k not in fatal:
                    _run(client, cell.source, max(timeout, PATIENCE))
            for cell in cells[len(outcomes) :]:
                if cell.is_test and (cell.name in passed or cell.name in harmful):
                    outcomes.append(harmful.get(cell.name, ""))
                    continue
                outcome, alive = _run(client, cell.source, PATIENCE if cell.is_setup else timeout)
                outcomes.append(outcome)
                if not cell.is_test:
                    harmful = {k: why for k, why in harmful.items() if f"-{cell.name}-" not in k}
                elif not outcome:
                    passed.add(cell.name)
                elif not alive:
                    harmful[cell.name] = outcome
                if not alive:
                    fatal.add(len(outcomes) - 1)
                    break
    return outcomes


@contextlib.contextmanager
def _kernel(files: dict[str, bytes]) -> Iterator[NotebookClient]:
    """A fresh kernel in a folder of its own. That keeps things tidy; it is no sandbox."""
    client = NotebookClient(new_notebook(), kernel_name="python3", startup_timeout=PATIENCE)
    client.shutdown_kernel = "immediate"
    client.extra_arguments = [
        "--IPKernelApp.log_level=ERROR",
        "--InteractiveShell.xmode=Minimal",  # tracebacks are slow to format, and we show none
    ]
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        client.setup_kernel(cwd=folder, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}),
    ):
        for name, content in files.items():
            path = Path(folder, name)
            with contextlib.suppress(OSError, ValueError):  # a name that this system cannot have
                if path.resolve().is_relative_to(Path(folder).resolve()):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(content)
        _run(client, STAY, PATIENCE)
        yield client


def _run(client: NotebookClient, source: str, timeout: int) -> tuple[str, bool]:
    client.timeout = timeout
    client.nb.cells = [new_code_cell(source)]
    try:
        client.execute_cell(client.nb.cells[0], 0)
    except CellTimeoutError:
        return f"{TIMED_OUT} {timeout} seconds.", False
    except DeadKernelError:
        return "It crashed Python.", False
    except CellExecutionError as error:
        kind = "" if error.ename == "AssertionError" and error.evalue else f"{error.ename}: "
        return kind + re.sub(r"\x1b\[[0-9;]*m", "", error.evalue)[:500], True
    reply = [output for output in client.nb.cells[0].outputs if output.output_type == "error"]
    return (f"It stopped with {reply[0].ename}." if reply else ""), True
