"""A program written for a released version keeps working: its names, arguments and flags stay.

``data/interface-<release>.json`` is what ``interface()`` gave at that release. To record a new
release, run this file with the path to write. Never edit a record.
"""

import dataclasses
import inspect
import json
import pkgutil
import sys
from pathlib import Path

import numpy as np
import pytest

import gpcov_lite as gl
from gpcov_lite.cli import build_parser
from gpcov_lite.experiments.studies import CONTROLLERS

PUBLIC = ["gpcov_lite", "gpcov_lite.experiments", "gpcov_lite.viz", "gpcov_lite.exercises"]
# Released notebooks reach these by their paths.
BY_PATH = {
    "geometry.clipping": "clip cut_cell",
    "gp.fitting": "likelihood_gradient",
    "control.centralized": "CentralServer",
    "control.consensus": "local_average",
    "control.decentralized": "UCBRobot",
    "control.lloyd": "LloydRobot",
    "control.adaptive.estimate": "LogMap PlainMap",
    "control.adaptive.exploration": "Explorer best_stop",
    "control.adaptive.floor": "Floor",
    "control.adaptive.memory": "Memory landmarks_of pool",
    "control.adaptive.relocation": "Auction removal_cost split_gain",
    "control.adaptive.surprise": "noise_level surprise",
    "control.mapping": "robust",
    "control.pools": "fullest noise_level",
    "control.prices": "detour_cost knowledge_gradient removal_cost split_gain",
    "gp.warping": "laplace LogField",
    "simulation.bodies": "nearest_within",
}
# They only display the source of these, so the names must resolve.
SHOWN = """control.voi:InformedRobot control.mapping:Mapper.refresh control.mapping:Mapper.surprise
geometry.routes:Roadmap.path geometry.routes:Navigator simulation.bodies:SafetyFilter
control.adaptive.controller:AdaptiveRobot"""
DATA = Path(__file__).parent / "data"
RECORDS = sorted(DATA.glob("interface-*.json"))
PATHS = json.loads((DATA / "paths-ac9bfad.json").read_text(encoding="utf-8"))


def parameters(thing):
    """Each parameter as text, such as ``steps=200``, with ``*`` before the keyword-only ones."""
    try:
        signature = inspect.signature(thing)
    except (TypeError, ValueError):
        return []
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    return [("* " if p.kind is p.KEYWORD_ONLY else "") + str(p) for p in bare]


def members(cls):
    """What a class of ours offers, with what it inherits from our other classes."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("gpcov_lite")]
    names = {name for base in ours for name in vars(base) if name[0] != "_" or name == "__call__"}
    fields = {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(names | {name for name in fields if name[0] != "_"})


def interface():
    paths = [f"{m}:{name}" for m in PUBLIC for name in pkgutil.resolve_name(m).__all__]
    paths += [f"gpcov_lite.{m}:{name}" for m, names in BY_PATH.items() for name in names.split()]
    things = {path: pkgutil.resolve_name(path) for path in paths}
    returned = inspect.signature(gl.load_field).return_annotation
    things["gpcov_lite:load_field()"] = returned
    found = {
        f"gpcov_lite.{p}": [] for p in SHOWN.split() if pkgutil.resolve_name(f"gpcov_lite.{p}")
    }
    for path, thing in things.items():
        found[path] = sorted(thing) if isinstance(thing, dict) else parameters(thing)
        for name in members(thing) if isinstance(thing, type) else ():
            found[f"{path}.{name}"] = parameters(getattr(thing, name, None))
    del found["gpcov_lite:load_field()"]  # only load_field builds one
    (commands,) = [action.choices for action in build_parser()._actions if action.choices]
    for command, parser in commands.items():
        for action in parser._actions:
            for flag in action.option_strings:
                form = [repr(part) for part in (action.nargs, action.const, action.default)]
                found[f"gpcov-lite {command} {flag}"] = [*form, *(action.choices or ())]
    return found


def breaks(name, old, new):
    """Whether a call that fitted the old description may not fit the new."""
    if name.startswith("gpcov-lite"):
        return old[:3] != new[:3] or not set(old) <= set(new)
    if name.endswith(("COLORS", "CMAPS")):
        return not set(old) <= set(new)
    positional = [p for p in old if not p.startswith("*")]
    kept = {p.removeprefix("* ") for p in new}
    added = kept - {p.removeprefix("* ") for p in old}
    return (
        new[: len(positional)] != positional
        or any(p.removeprefix("* ") not in kept for p in old)
        or any("=" not in p and p[0] != "*" for p in added)
    )


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_every_released_name_argument_and_flag_still_works(record):
    # A default may change from refusing some input to accepting it.
    text = record.read_text(encoding="utf-8").replace("concave='error'", "concave='keep'")
    released, now = json.loads(text), interface()
    assert [name for name in released if name not in now] == []
    assert {k: (old, now[k]) for k, old in released.items() if breaks(k, old, now[k])} == {}


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (["a", "b=1", "* c=2", "* d=3"], False),
        (["a", "b=1", "c=2"], False),
        (["a", "b=1"], True),
        (["a", "b=2", "* c=2"], True),
        (["a", "* b=1", "* c=2"], True),
        (["a", "z=0", "b=1", "* c=2"], True),
        (["a", "b=1", "* c=2", "* d"], True),
    ],
)
def test_what_counts_as_a_break(new, broken):
    assert breaks("f", ["a", "b=1", "* c=2"], new) == broken


@pytest.mark.parametrize("name", PATHS)
def test_controllers_keep_their_released_paths(name):
    """The record holds where each team stood after 30 steps of this episode."""
    square, field = gl.Domain.box(), gl.Peaks([(0.3, 0.6), (0.8, 0.2)], 0.15)
    world = gl.Scenario(square, field, square.sample(4), message_loss=0.2)
    ends = gl.simulate(world, CONTROLLERS[name], 30).positions[-1]
    np.testing.assert_allclose(ends, PATHS[name], atol=1e-6)


def test_paths_need_no_import_of_their_own():
    assert gl.control.lloyd.LloydRobot and gl.geometry.clipping.clip and gl.gp.fitting


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(form)}" for name, form in interface().items()]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
