"""Module paths of earlier releases, which keep working although their files have moved."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

from gpcov_lite._lazy import on_demand

# Each released path, and the modules that now hold its names. A folder that is gone has none.
MOVED = {
    "control.auction": ["control.voi.auction"],
    "control.mapping": ["control.voi.mapping"],
    "control.pools": ["control.voi.pools", "control.voi.screening"],
    "control.prices": ["control.voi.prices"],
    "control.screening": ["control.voi.screening"],
    "experiments.hardware": ["simulation.clocks", "experiments.variants"],
    "geometry.routes": ["geometry.paths", "robot.navigation"],
    "onboard": [],
    "onboard.leases": ["robot.leases"],
    "onboard.packets": ["robot.packets"],
    "onboard.robot": ["robot.onboard"],
    "rivals": [],
    "rivals.adaptive": ["control.adaptive"],
    "rivals.adaptive.controller": ["control.adaptive.controller"],
    "rivals.adaptive.estimate": ["control.adaptive.estimate"],
    "rivals.adaptive.exploration": ["control.adaptive.exploration"],
    "rivals.adaptive.floor": ["control.adaptive.floor"],
    "rivals.adaptive.memory": ["control.adaptive.memory"],
    "rivals.adaptive.relocation": ["control.adaptive.relocation"],
    "rivals.adaptive.surprise": ["control.adaptive.surprise"],
    "rivals.baselines": ["control.baselines"],
    "rivals.centralized": ["control.centralized"],
    "simulation.bodies": ["robot.bodies", "robot.safety"],
    "simulation.densities": ["simulation.fields", "fields.landscapes", "fields.shapes"],
    "simulation.drift": ["fields.drift"],
    "simulation.loop": ["simulation.lockstep"],
    "simulation.rounds": ["simulation.fleet", "robot.turn", "robot.messages"],
}
PREFIX = "gpcov_lite."


class ReleasedPaths(MetaPathFinder, Loader):
    """An import hook for the paths in ``MOVED``. It leaves every other import alone."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        homes = MOVED.get(name.removeprefix(PREFIX)) if name.startswith(PREFIX) else None
        return None if homes is None else ModuleSpec(name, self, is_package=not homes)

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        homes = [import_module(PREFIX + home) for home in MOVED[name.removeprefix(PREFIX)]]
        if not homes:
            vars(module)["__getattr__"] = on_demand(name)
        elif len(homes) == 1:
            sys.modules[name] = homes[0]  # one module under both names
        else:
            for home in homes:
                vars(module).update({k: v for k, v in vars(home).items() if k[0] != "_"})


def install() -> None:
    """Let Python find the released paths."""
    sys.meta_path.insert(0, ReleasedPaths())
