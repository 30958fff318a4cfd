"""Loading the toolbox only when it is asked for."""

from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def on_demand(package: str, homes: Mapping[str, str] | None = None) -> Callable[[str], Any]:
    """A package's ``__getattr__``: it imports a submodule, or a name from its home module."""

    def load(name: str) -> Any:
        if homes and name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        if name.isidentifier() and name[0] != "_" and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
