"""What a message may hold. ``simulate``, ``Team`` and ``Onboard`` all pass each one through here.

These arrive unchanged, with their types: None, numbers (infinity and NaN too), text, bytes, members
of an enum, and NumPy's scalars and arrays of numbers, text or dates; in tuples, lists, dicts, named
tuples and dataclasses. What a simulator can copy but a packet cannot carry gets a warning.
Anything else is an error.
"""

import dataclasses
import warnings
from copy import deepcopy
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

MAX_BYTES = 65_000  # of a packet, so that one fits a UDP datagram
MAX_DEPTH = 16  # of containers within containers
ARRAY_KINDS = "biufcSUMm"  # NumPy's codes for numbers, text and dates
NUMBER_BYTES = 8
# The most bytes that a packet adds: for the sender's position and lease, and to label one value.
HEADER_BYTES, LABEL_BYTES = 1_300, 40
ADVICE = "Send numbers, text and arrays, in tuples, lists, dicts, named tuples or dataclasses"


def seal(message: Any) -> tuple[Any, int]:
    """A copy of a message that shares nothing with its sender, and the bytes of its values."""
    copier = Copier()
    try:
        copy = copier.copy(message, depth=0)
    except RecursionError:
        raise ValueError(f"a message cannot contain itself. {ADVICE}") from None
    if HEADER_BYTES + copier.size + copier.overhead > MAX_BYTES:
        warn_of(f"more data than is sure to fit in {MAX_BYTES:,} bytes", "Send less at a time")
    return copy, copier.size


def warn_of(content: str, advice: str = ADVICE) -> None:
    """The warning for a message that only a simulator is sure to deliver."""
    warnings.warn(
        f"a message holds {content}, so a packet may not carry it unchanged: simulate and Team "
        f"deliver it, but Onboard may convert or withhold it. {advice}",
        stacklevel=2,
    )


class Copier:
    """Copies one message, and counts its bytes.

    Attributes
    ----------
    size
        The bytes of its values, which is what a run records.
    overhead
        An upper bound on the further bytes that it takes in a packet.
    """

    def __init__(self) -> None:
        self.size = 0
        self.overhead = 0

    def copy(self, value: Any, depth: int) -> Any:
        """A copy of a value that lies inside ``depth`` containers."""
        if value is None:
            return None
        if isinstance(value, tuple):
            return self._sequence(value, depth)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return self._array(value)
        if isinstance(value, (float, int, str, bytes, Enum, np.number, np.bool_)):
            return self._scalar(value)
        if isinstance(value, list):
            return self._sequence(value, depth)
        if isinstance(value, dict):
            return self._dict(value, depth)
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            return self._dataclass(value, depth)
        raise ValueError(f"a message cannot carry a {type(value).__name__}. {ADVICE}")

    def _scalar(self, value: Any) -> Any:
        if isinstance(value, Enum):
            self._incidental(value.value, depth=0)
        elif not isinstance(value, np.generic):
            _check_type(value, (float, int, bool, str, bytes))
        if isinstance(value, str | bytes):
            self.size += len(value.encode() if isinstance(value, str) else value)
        else:
            self.size += NUMBER_BYTES
        self.overhead += LABEL_BYTES
        return value  # it cannot be changed, so it may be shared

    def _array(self, array: np.ndarray) -> np.ndarray:
        _check_type(array, (np.ndarray,))
        if array.dtype.kind not in ARRAY_KINDS:
            warn_of("a structured array")
        copy = array.copy()
        copy.setflags(write=False)
        self.size += array.nbytes
        self.overhead += LABEL_BYTES
        return copy

    def _items(self, items: Any, depth: int) -> list[Any]:
        """Copies of a container's items."""
        if depth == MAX_DEPTH:
            warn_of(f"containers nested over {MAX_DEPTH} deep", "Send a flatter one")
        self.overhead += LABEL_BYTES + len(items)
        copies = []
        for item in items:
            if type(item) is float or type(item) is int:  # most are, and need no more checks
                self.size += NUMBER_BYTES
                copies.append(item)
            else:
                copies.append(self.copy(item, depth + 1))
        return copies

    def _sequence(self, sequence: Any, depth: int) -> Any:
        items = self._items(sequence, depth)
        if hasattr(sequence, "_fields"):  # a named tuple
            return sequence._make(items)
        _check_type(sequence, (tuple, list))
        return type(sequence)(items)

    def _dict(self, mapping: dict[Any, Any], depth: int) -> dict[Any, Any]:
        _check_type(mapping, (dict,))
        keys = [self._incidental(key, depth) for key in mapping]
        return dict(zip(keys, self._items(mapping.values(), depth)))

    def _dataclass(self, record: Any, depth: int) -> Any:
        """Its constructor is not run again, since that could change the values."""
        kind, fields = type(record), dataclasses.fields(record)
        names = [field.name for field in fields if field.init]
        values = dict(zip(names, self._items([getattr(record, name) for name in names], depth)))
        for field in fields:
            if not field.init:
                values[field.name] = self._incidental(getattr(record, field.name), depth)
        for name in getattr(record, "__dict__", {}).keys() - values.keys():
            if not isinstance(getattr(kind, name, None), cached_property):
                warn_of(f"a {kind.__name__} with an attribute {name!r}", "Make that a field")
                values[name] = deepcopy(getattr(record, name))
        return build_record(kind, values)

    def _incidental(self, value: Any, depth: int) -> Any:
        """A dict's key, an enum's value or a computed field. None counts in the size."""
        copier = Copier()
        try:
            copy = copier.copy(value, depth + 1)
        except ValueError:
            warn_of(f"a {type(value).__name__}")
            return deepcopy(value)
        self.overhead += copier.size + copier.overhead + 1
        return copy


def build_record(kind: Any, values: dict[str, Any]) -> Any:
    """A named tuple or a dataclass with these values, made without running its constructor."""
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values.values())
    record = object.__new__(kind)
    for name, value in values.items():
        object.__setattr__(record, name, value)  # the way to set a frozen field
    return record


def _check_type(value: object, plain: tuple[type, ...]) -> None:
    """A packet holds the plain types, and so cannot keep a subclass such as ``Counter``."""
    if type(value) not in plain:
        warn_of(f"a {type(value).__name__}")
