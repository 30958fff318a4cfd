"""Folders, spreadsheets and locks, for what the toolbox writes."""

import csv
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpcov_lite._files import PathLike, check_writable, replacing


def make_folder(path: PathLike) -> Path:
    """A folder that exists and can be written in."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError:
        raise ValueError(f"cannot use {folder} as a folder: it is a file") from None
    except OSError as error:
        raise ValueError(f"cannot write in the folder {folder}: {error.strerror}") from None
    return folder


@contextmanager
def exclusive(path: PathLike) -> Iterator[None]:
    """Refuses a file that another run is writing. The system frees the lock if its holder dies."""
    target = check_writable(path).resolve()
    lock = target.with_name(f".{target.name}.lock")
    with lock.open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise ValueError(f"another run is using {path}; wait, or name another file") from None
        try:
            yield
        finally:
            with suppress(OSError):  # Windows keeps a file that is open
                lock.unlink()


def write_sheet(
    path: PathLike,
    rows: Iterable[Iterable[object]],
    errors: str = "strict",
    encoding: str = "utf-8-sig",
) -> None:
    """Write a CSV in which text stays text. Without its byte-order mark, Excel misreads UTF-8."""
    with (
        replacing(path) as draft,
        draft.open("w", encoding=encoding, errors=errors, newline="") as file,
    ):
        cells = (
            [_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
        )
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(cells)


def _as_text(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    risky = text.lstrip().startswith(tuple("=+-@＝＋－＠")) or text.startswith(tuple("\t\r\n"))
    return "'" + text if risky else text
