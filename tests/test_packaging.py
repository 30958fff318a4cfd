"""The package as a user gets it."""

import ast
import graphlib
import importlib
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import gpcov_lite as gl
from gpcov_lite._compat import MOVED
from tools.book.layout import ROOT

LAYERS = [
    {"_checks", "_lazy", "_version"},
    {"_files"},
    {"_output"},
    {"geometry", "gp"},
    {"control"},
    {"robot"},
    {"simulation"},
    {"policy", "fields", "io"},
    {"experiments"},
    {"viz"},
    {"learning"},
    {"exercises", "cli"},
    {"_compat"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "gpcov_lite").rglob("*.py")
}


def run(*command, cwd):
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def imported_by(module, source):
    """The names of ours that a module imports: even inside a function or an if, or by a string."""
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in FILES else node.module for name in inner}
        elif isinstance(node, ast.Constant) and isinstance(text := node.value, str):
            spellings = {text, f"gpcov_lite.{text}"} if "." in text else set()
            named = (spellings | {f"{module}.{text}"}) & set(FILES)
            names |= {name for name in named if not module.startswith(f"{name}.")}  # its own folder
    return {name for name in names if name.partition(".")[0] == "gpcov_lite"} - {module}


def imports():
    return {name: imported_by(name, path.read_text("utf-8")) for name, path in FILES.items()}


def part_of(module):
    return module.partition(".")[2].partition(".")[0] or "__init__"


def test_imports_run_one_way_and_by_no_released_path():
    for module, others in imports().items():
        assert others <= set(FILES), module
        for other in others:
            own, theirs = part_of(module), part_of(other)
            assert own == theirs or HEIGHT[theirs] < HEIGHT[own], (module, other)


@pytest.mark.parametrize(
    "source",
    [
        "def late():\n    from gpcov_lite.simulation import world",
        "import_module('gpcov_lite.simulation.world')",
        "__getattr__ = on_demand('gpcov_lite', {'World': 'simulation.world'})",
    ],
)
def test_an_import_is_seen_however_it_is_written(source):
    assert imported_by("gpcov_lite.robot.turn", source) == {"gpcov_lite.simulation.world"}


def test_no_imports_run_in_a_circle():
    graph = imports()
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_importing_loads_the_core_alone(tmp_path):
    code = "import sys, gpcov_lite; dir(gpcov_lite); print(*sys.modules)"
    loaded = set(run(sys.executable, "-c", code, cwd=tmp_path).split())
    assert not {"matplotlib", "anywidget", "ipywidgets", "IPython", "PIL", "joblib"} & loaded
    ours = loaded & set(FILES)
    parts = {part for part in map(part_of, ours) if part[0] != "_"}
    assert parts == {"geometry", "gp", "control", "robot", "simulation"}
    toolbox = "control.voi control.adaptive control.baselines robot.onboard simulation.clocks"
    assert not ours & {f"gpcov_lite.{name}" for name in toolbox.split()}
    assert sum(len(FILES[name].read_text("utf-8").splitlines()) for name in ours) < 5000


@pytest.mark.parametrize("path", MOVED)
def test_a_released_path_has_all_that_its_new_homes_have(path):
    released = importlib.import_module(f"gpcov_lite.{path}")
    assert f"gpcov_lite.{path}" not in FILES
    for home in MOVED[path]:
        for name, value in vars(importlib.import_module(f"gpcov_lite.{home}")).items():
            if getattr(value, "__module__", "") == f"gpcov_lite.{home}" and name[0] != "_":
                assert getattr(released, name) is value


def test_released_paths_lead_to_the_same_modules_with_no_import(tmp_path):
    code = (
        "import gpcov_lite as gl\n"
        "assert gl.control.centralized.CentralizedGP is gl.CentralizedGP\n"
        "assert gl.control.adaptive.memory is gl.rivals.adaptive.memory\n"
        "assert gl.onboard.robot.Onboard is gl.Onboard and gl.experiments.hardware.OnHardware\n"
        "assert gl.io.fields.load_field is gl.load_field and set(gl.__all__) <= set(dir(gl))\n"
        "from gpcov_lite.simulation.densities import Ridge, random_field, sea, terrain\n"
        "from gpcov_lite.simulation.drift import Orbit\n"
        "assert (sea, terrain, Orbit) == (gl.sea, gl.terrain, gl.Orbit)\n"
        "from gpcov_lite import *\n"
        "print(Santos.__name__, hasattr(gl, 'Santo'), hasattr(gl.control, 'nothing'))"
    )
    assert run(sys.executable, "-c", code, cwd=tmp_path).split() == ["Santos", "False", "False"]


def test_a_type_checker_sees_every_name_and_no_other(tmp_path):
    lines = ["import gpcov_lite as gl", *(f"reveal_type(gl.{name})" for name in gl.__all__)]
    lines += ["from gpcov_lite.control.adaptive.memory import Memory", "reveal_type(Memory)"]
    lines += ["reveal_type(gl.control.centralized.CentralServer)"]
    lines += ["gl.Santo  # type: ignore[attr-defined]"]
    (tmp_path / "user.py").write_text("\n".join(lines))
    ours_alone = ["--no-site-packages", "--follow-imports=silent", f"--cache-dir={os.devnull}"]
    said = run(sys.executable, "-m", "mypy", *ours_alone, tmp_path / "user.py", cwd=ROOT)
    assert said.count("Revealed type") == len(gl.__all__) + 2 and 'is "Any"' not in said


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository that holds the sources as they are now."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("gpcov_lite", "book", "tools"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Sources"]):
        run("git", *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """An empty one. Its tests share it, so that the dependencies are compiled only once."""
    folder = tmp_path_factory.mktemp("env")
    run(sys.executable, "-m", "uv", "venv", "-p", sys.executable, folder, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installs_with_runtime_dependencies_only_and_runs_elsewhere(
    source, repository, environment, tmp_path
):
    uv, requirement = [sys.executable, "-m", "uv"], f"git+{repository.as_uri()}"
    if source == "wheel":
        run(*uv, "build", "--wheel", "-o", tmp_path, "-p", sys.executable, cwd=repository)
        (requirement,) = tmp_path.glob("*.whl")
        names = zipfile.ZipFile(requirement).namelist()
        assert all(name.startswith("gpcov_lite") and "ipynb" not in name for name in names)
    run(*uv, "pip", "uninstall", "-p", environment, "gpcov-lite", cwd=tmp_path)
    pins = ["--exact", "-c", ROOT / "requirements.txt"]  # it removes whatever is not required
    run(*uv, "pip", "install", "-p", environment, *pins, requirement, cwd=tmp_path)
    scripts = environment / ("Scripts" if os.name == "nt" else "bin")
    assert "loss" in run(scripts / "gpcov-lite", "run", cwd=tmp_path)
    assert (tmp_path / "run.png").stat().st_size > 10_000
    if source == "wheel":  # the stored results and the widgets' scripts came too
        code = (
            "import gpcov_lite as gl; from gpcov_lite import experiments, viz\n"
            "viz.coverage_playground(gl.Domain.box(), gl.Uniform(), [(0, 0)])\n"
            "print(experiments.stored_results('paper'))"
        )
        assert "45 episodes" in run(scripts / "python", "-c", code, cwd=tmp_path)
