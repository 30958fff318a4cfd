"""Finished episodes kept on disk, so that an interrupted suite resumes where it stopped.

An episode is stored under a hash of what a worker would be sent to run it, and of the software
that would run it. Anything that cannot be hashed reliably gives a new hash, and so a new run.
"""

import hashlib
import importlib.util
import io
import re
import sys
import uuid
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from gpcov_lite._files import PathLike, checked_array, read_archive, write_archive
from gpcov_lite._output import make_folder
from gpcov_lite._version import IMPORTED_AT
from gpcov_lite.experiments.jobs import PACKAGE, Curves, Job, is_user_code, users_code_by_value
from gpcov_lite.experiments.results import curve_lengths
from gpcov_lite.experiments.suites import Methods, Suite

FORMAT_VERSION = 1
# The modules that run an episode. Importing ``experiments`` loads them all.
PLAYERS = re.compile(r"gpcov_lite($|\.(geometry|gp|control|robot|simulation|policy|fields)\.)")


class Checkpoints:
    """A folder with a file for each job, named after everything that decides its outcome.

    The names of methods, cases and suites decide nothing, so one folder can serve many suites.
    """

    def __init__(self, folder: PathLike, suite: Suite, methods: Methods) -> None:
        self.folder, self.steps = make_folder(folder), int(suite.steps)
        self._simulator = fingerprint((_software(), self.steps))
        self._methods = {name: fingerprint(method) for name, method in methods.items()}
        # Hundreds of episodes may share one large density, so each is read once.
        densities = {id(e.scenario.density): e.scenario.density for e in suite.episodes}
        digests = {key: fingerprint(density) for key, density in densities.items()}
        self._episodes = []
        for episode in suite.episodes:
            world = vars(episode.scenario) | {"density": digests[id(episode.scenario.density)]}
            self._episodes.append(fingerprint((world, int(episode.seed))))

    def load(self, job: Job) -> Curves | None:
        """The job's curves, unless they are missing or damaged."""
        path, lengths = self._path(job), curve_lengths(self.steps)
        try:
            header, arrays = read_archive(path, "episode", FORMAT_VERSION)
            curves = {key: checked_array(arrays, key, float, n) for key, n in lengths.items()}
        except (KeyError, ValueError):
            return None
        return curves if header.get("key") == path.stem else None

    def save(self, job: Job, curves: Curves) -> None:
        """Keep a job's curves."""
        path = self._path(job)
        write_archive(path, "episode", FORMAT_VERSION, {"key": path.stem}, curves)

    def _path(self, job: Job) -> Path:
        parts = self._simulator + self._methods[job.method] + self._episodes[job.episode]
        return self.folder / f"{hashlib.sha256(parts.encode()).hexdigest()[:32]}.npz"


def fingerprint(value: object) -> str:
    """A hash of a value, with all the user's code that it reaches. Random if it cannot be read."""
    try:
        with users_code_by_value():
            _RepeatablePickler(file := io.BytesIO(), protocol=4).dump(value)
    except Exception:
        return uuid.uuid4().hex
    return hashlib.sha256(file.getvalue()).hexdigest()


class _RepeatablePickler(cloudpickle.Pickler):
    """Leaves out what differs from one process to the next. Its pickles are only for hashing."""

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # or the pickle would tell equal strings from identical ones
            return value.encode(errors="surrogatepass")
        if type(value) in (set, frozenset):
            return type(value), sorted(map(fingerprint, value))
        return None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # without its file and lines, which a notebook renumbers
            bare = value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
            make, parts = self.dispatch_table[CodeType](bare)
            return make, (*parts, *map(_imported_later, value.co_names))
        if isinstance(value, cached_property):
            return list, (), [value.func]
        if hasattr(type(value), "cache_info"):
            return list, (), [value.__wrapped__]  # it would be pickled by name
        recipe = super().reducer_override(value)
        if isinstance(value, type) and recipe is not NotImplemented and len(recipe) > 2:
            make, parts, (members, _), *_ = recipe
            members.pop("__slotnames__", None)  # a note that pickling itself leaves
            random_id = re.compile("[0-9a-f]{32}").fullmatch  # that cloudpickle gives each class
            return make, tuple(p for p in parts if not (type(p) is str and random_id(p))), members
        return recipe


def _imported_later(name: str) -> Any:
    """If a function may import a module of the user's by this name: it, and the files beside it."""
    top = name.partition(".")[0]
    spec = importlib.util.find_spec(top) if top and top != "__main__" else None
    if spec is None or not (spec.has_location or spec.submodule_search_locations):
        return None
    places = spec.submodule_search_locations or [str(spec.origin)]
    files = [
        file
        for place in map(Path, filter(is_user_code, places))
        for file in (place.rglob("*.py") if place.is_dir() else place.parent.glob("*.py"))
    ]
    return files and [sys.modules.get(top), *(file.read_bytes() for file in sorted(files))]


def _software() -> Any:
    """Python, the installed libraries, this package's files, and whatever was patched into it."""
    files = sorted(PACKAGE.rglob("*.py"))
    if any(file.stat().st_mtime > IMPORTED_AT for file in files):
        return uuid.uuid4().hex  # the files no longer say what is running
    folders = [Path(p) for p in sys.path if Path(p).name != "_vendor"]  # setuptools adds that one
    libraries = sorted({p.name for folder in folders for p in folder.glob("*.dist-info")})
    players = [(name, vars(m)) for name, m in sorted(sys.modules.items()) if PLAYERS.match(name)]
    # Each module once, and not again under a path of an earlier release.
    modules = [m for name, m in players if m["__name__"] == name and "__file__" in m]
    classes = [v for names in modules for v in names.values() if isinstance(v, type)]
    spaces = modules + [dict(vars(cls)) for cls in classes if PLAYERS.match(cls.__module__)]
    members = [item for space in spaces for item in space.items() if _may_be_patched(*item)]
    return sys.version, libraries, [file.read_bytes() for file in files], members


def _may_be_patched(name: str, value: object) -> bool:
    """Functions and constants, but not Python's own bookkeeping."""
    internal = name.startswith(("__", "_abc_")) or hasattr(type(value), "__get__")
    return isinstance(value, FunctionType) or not (internal or isinstance(value, ModuleType))
