"""Whose files are whose, in a folder or a zip as a learning platform exports it.

Archives are read in memory and never unpacked to disk, so no name in one can lead anywhere.
"""

import io
import re
import time
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

LARGEST_FILE = 50_000_000  # bytes in a notebook, or in a zip that a student hands in
LARGEST_EXPORT = 2_000_000_000  # bytes in all of those together
MAX_FILES, MAX_INNER_FILES, DEEPEST = 100_000, 2_000, 3  # in all, in one zip, zips in zips
WEIGHT_FILES = (".npz", ".npy", ".pt", ".pth", ".safetensors")  # a capstone may load these
# Moodle's default group has no ID.
MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_\w+?(?:_(?P<file>.*))?")
# Canvas gives a name and an ID, or an anonymous ID; then an upload's number, or a typed entry.
CANVAS = re.compile(
    r"(?:(?P<late_anonymous>(?i:late)_)?(?P<anonymous>anon_[A-Za-z0-9]{5})"
    r"|(?P<name>.+?)_(?P<late>(?i:late)_)?(?P<id>\d+))"
    r"_(?:(?P<upload>\d+)_(?P<file>.+)|(?:text|link)\.html)"
)


class File(NamedTuple):
    """A file's place in the export, its time, and its bytes or else why there are none."""

    parts: tuple[str, ...]
    time: float = 0.0
    content: bytes = b""
    fault: str = ""
    weights: bytes = b""  # in place of the content, for one of ``WEIGHT_FILES``

    @property
    def name(self) -> str:
        return "/".join(self.parts)

    @property
    def own_name(self) -> str:
        """Its name before a platform added the student's."""
        match = MOODLE.fullmatch(self.parts[-1]) or CANVAS.fullmatch(self.parts[-1])
        return (match and match["file"]) or self.parts[-1]


@dataclass
class Student:
    name: str
    id: str = ""
    platform: str = ""
    files: list[File] = field(default_factory=list)


def read_export(source: Path) -> tuple[list[Student], list[str]]:
    """The students, in order, and a sentence on each file whose owner is in doubt."""
    reader = _Reader()
    if source.is_dir():
        files = list(reader.folder(source))
    elif zipfile.is_zipfile(source):
        files = _unwrapped(list(reader.archive(source, (), 0)))
    else:
        raise ValueError(f"{source} must be a folder or a zip of submissions")
    # Canvas's names count at the top, or in a folder that holds such names of several students.
    ids: dict[tuple[str, ...], set[str]] = {}
    for file in files:
        for depth, part in enumerate(file.parts[:2]):
            if match := CANVAS.fullmatch(part):
                ids.setdefault(file.parts[:depth], set()).add(match["id"] or match["anonymous"])
    flat = {k for k, found in ids.items() if not k or len(found) > 1 or "submissions" in k[0]}

    students: dict[tuple[str, str], Student] = {}
    strays = []
    for file in files:
        if owner := _owner(file, flat):
            students.setdefault((owner.name, owner.id), owner).files.append(file)
        else:
            strays.append(f"{file.name} belongs to no student, and was not graded.")
    for student in students.values():
        names = [CANVAS.fullmatch(part) for file in student.files for part in file.parts[:2]]
        if student.platform == "canvas" and any(
            m and re.match(r"\d+_", m["file"] or "") for m in names
        ):
            strays.append(
                f"{student.name}: the files' names hold more numbers; is {student.id} the ID?"
            )
    if not students:
        raise ValueError(f"{source} must hold a folder for each student, or a platform's export")
    return sorted(students.values(), key=lambda s: (s.name, s.id)), strays


def _unwrapped(files: list[File]) -> list[File]:
    """The files of a zip, less the one folder round all its students if there is one."""
    work = [f.parts for f in files if len(f.parts) > 1 and (f.content or f.fault)]
    tops, inner = {parts[0] for parts in work}, {parts[1] for parts in work if len(parts) > 2}
    if len(tops) != 1 or MOODLE.fullmatch(work[0][0]) or CANVAS.fullmatch(work[0][0]):
        return files
    if len(inner) < 2 and any(len(parts) == 2 for parts in work):
        return files
    return [f._replace(parts=f.parts[f.parts[0] in tops :]) for f in files]


def _owner(file: File, flat: set[tuple[str, ...]]) -> Student | None:
    for depth, part in enumerate(file.parts):
        if match := MOODLE.fullmatch(part):
            return Student(match["name"], match["id"] or "", "moodle")
        if file.parts[:depth] in flat and (match := CANVAS.fullmatch(part)):
            if match["anonymous"]:
                return Student(match["anonymous"], "", "anonymous")
            return Student(match["name"], match["id"], "canvas")
    shared = file.parts[:1] in flat or len(file.parts) == 1
    return None if shared else Student(re.sub(r"(?i)\.zip$", "", file.parts[0]))


class _Reader:
    """Lists every file, and reads notebooks, weights and zips, within the limits."""

    def __init__(self) -> None:
        self.bytes = self.files = 0

    def folder(self, top: Path) -> Iterator[File]:
        for path in sorted(top.rglob("*")):
            parts = path.relative_to(top).parts
            if _hidden(parts):
                continue
            if path.is_symlink():
                yield File(parts, fault="it is a link")
            elif path.is_file():
                # A zip at the top may be a whole export.
                depth = 0 if len(parts) == 1 and not CANVAS.fullmatch(parts[0]) else 1
                yield from self.file(parts, path.stat().st_mtime, partial(io.FileIO, path), depth)
            elif len(parts) == 1 and not any(path.iterdir()):
                yield File((*parts, ""))  # a student who handed in nothing

    def archive(
        self, source: Path | IO[bytes], above: tuple[str, ...], depth: int
    ) -> Iterator[File]:
        with zipfile.ZipFile(source) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if depth and len(members) > MAX_INNER_FILES:
                raise zipfile.BadZipFile(f"it holds more than {MAX_INNER_FILES:,} files")
            for member in members:
                parts = tuple(p for p in re.split(r"[/\\]", member.filename) if p.strip("."))
                if parts and not _hidden(parts):
                    when = time.mktime((*member.date_time, 0, 0, -1))
                    yield from self.file(
                        above + parts, when, partial(archive.open, member), depth + 1
                    )

    def file(
        self, parts: tuple[str, ...], when: float, opener: Callable[[], IO[bytes]], depth: int
    ) -> Iterator[File]:
        self.files, name = self.files + 1, parts[-1].lower()
        if self.files > MAX_FILES or self.bytes > LARGEST_EXPORT:
            raise MemoryError(
                f"the submissions exceed {MAX_FILES:,} files or {LARGEST_EXPORT:,} bytes, at "
                f"{'/'.join(parts)!a}; remove that student's files, or grade in parts"
            )
        if not (name.endswith((".zip", *WEIGHT_FILES)) or ".ipynb" in name):
            yield File(parts, when)
            return
        limit = LARGEST_EXPORT if name.endswith(".zip") and not depth else LARGEST_FILE
        try:
            with opener() as stream:
                content = stream.read(limit + 1)  # a zip's own account of sizes may be false
            if len(content) > limit:
                raise OSError(f"it is larger than {limit:,} bytes")
            self.bytes += len(content)
            if name.endswith(WEIGHT_FILES):
                yield File(parts, when, weights=content)
            elif not name.endswith(".zip"):
                yield File(parts, when, content, "" if content else "it is empty")
            elif depth > DEEPEST:
                raise OSError("it is inside too many zips")
            else:
                yield from self.archive(io.BytesIO(content), parts, depth)
        except MemoryError:
            raise
        except Exception as error:  # a damaged or locked zip fails in many ways
            yield File(parts, when, fault=str(error)[:80] or type(error).__name__)


def _hidden(parts: tuple[str, ...]) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in parts)
