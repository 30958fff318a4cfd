"""Packets: what a robot broadcasts, as MessagePack. ``docs/formats.md`` has the layout.

``messages`` says what a message may hold, and a packet carries all of that unchanged.
Decoding imports nothing, and runs no constructor of a record. It guards against accidents.
Packets are not authenticated, so whoever can reach the radio can pose as a robot.
"""

import dataclasses
import math
import re
import sys
import zlib
from contextlib import suppress
from enum import Enum, EnumType
from functools import cached_property
from typing import Any, NamedTuple

import msgpack
import numpy as np

from gpcov_lite._checks import Array
from gpcov_lite.robot.messages import ARRAY_KINDS, MAX_BYTES, MAX_DEPTH, build_record

FORMAT_VERSION = 2
MAX_CORNERS = 64  # of a lease
DTYPE = re.compile(rf"[<>|][{ARRAY_KINDS}]\d+(\[\w+\])?")  # such as <f8, or <M8[s]
SCALARS = (bool, int, float, str, bytes, type(None))


class Unusable(ValueError):
    """A packet that cannot be used. Its text is the reason under which it is counted."""


class UnknownClass(Exception):
    """A message holds an instance of a class that the receiver does not know."""


class Limits(NamedTuple):
    """What the other robots must know of a body, to keep clear of it."""

    radius: float
    max_step: float
    error: float  # in its measured position
    term: float  # the moves for which its leases hold


class Claim(NamedTuple):
    """What a robot with a body tells the others' safety filters."""

    lease: Array  # the corners of the region that it promises to stay in, shape (K, 2)
    desired: Array  # the move that it would like to make
    priority: float
    limits: Limits | None = None  # version 1 has none


class Packet(NamedTuple):
    """A packet's content."""

    sender: int
    tick: int  # by the sender's own count
    position: Array | None
    claim: Claim | None
    message: Any
    understood: bool = True  # if not, its message is another controller's, and has been left out


class Codec:
    """Turns packets into bytes and back, for the robots of one team.

    A named tuple or a dataclass is a *record*. It is sent under a checksum of its name and fields,
    and is rebuilt only if the robot's own packages define or import it, or it has sent one itself.
    """

    def __init__(self, team: str, controller: str, robot_class: type) -> None:
        self.team, self.controller = _checksum(team), _checksum(controller)
        self.records = {_tag(kind): kind for kind in _records_known_to(robot_class)}

    def encode(self, packet: Packet) -> bytes:
        """The packet's bytes. It is ``Unusable`` if it cannot carry the message."""
        place = None if packet.position is None else packet.position.tolist()
        claim = None
        if packet.claim:
            lease, desired, priority, limits = packet.claim
            claim = [lease.ravel().tolist(), desired.tolist(), priority, limits]
        message = self._flat(packet.message, 0)
        body = msgpack.packb(
            [self.team, self.controller, packet.sender, packet.tick, place, claim, message]
        )
        data: bytes = msgpack.packb([FORMAT_VERSION, zlib.crc32(body), body])
        if len(data) > MAX_BYTES:
            raise Unusable("oversized")
        return data

    def decode(self, data: bytes) -> Packet:
        """The packet that some bytes hold. Any bytes at all either decode, or are ``Unusable``."""
        if len(data) > MAX_BYTES:
            raise Unusable("oversized")
        try:
            return self._packet(*msgpack.unpackb(_checked_body(data)))
        except Unusable:
            raise
        except (msgpack.StackError, RecursionError):
            raise Unusable("too deep") from None
        except (ValueError, TypeError, OverflowError, msgpack.UnpackException):
            raise Unusable("damaged") from None

    def _packet(self, team: Any, controller: Any, *content: Any) -> Packet:
        if team != self.team:
            raise Unusable("other team")
        sender, tick, position, claim, message = content
        if not all(type(count) is int and count >= 0 for count in (sender, tick)):
            raise Unusable("damaged")
        if position is not None:
            position = _numbers(position).reshape(2)
        if claim is not None:
            claim = _claim(*claim)
        if controller == self.controller:
            with suppress(UnknownClass):
                return Packet(sender, tick, position, claim, self._rebuilt(message, 0))
        return Packet(sender, tick, position, claim, None, understood=False)

    def _flat(self, value: Any, depth: int) -> Any:
        """A message in MessagePack's own types. Any other is a list that begins with a tag."""
        if type(value) is float or value is None:
            return value
        if isinstance(value, Enum):
            self.records[tag := _tag(type(value))] = type(value)
            return [tag, self._flat(value.value, depth)]
        if isinstance(value, np.ndarray | np.generic):
            array = np.asanyarray(value)
            if array.dtype.kind not in ARRAY_KINDS:
                raise Unusable("unsupported")
            kind = "a" if isinstance(value, np.ndarray) else "n"
            return [kind, array.dtype.str, array.shape, array.tobytes()]
        if isinstance(value, int) and not -(2**63) <= value < 2**64:
            return ["i", hex(value)]
        if isinstance(value, SCALARS):
            return value
        return self._flat_container(value, depth)

    def _flat_container(self, value: Any, depth: int) -> list[Any]:
        if depth == MAX_DEPTH:
            raise Unusable("too deep")

        def flat(part: Any) -> Any:
            return self._flat(part, depth + 1)

        if _is_record(kind := type(value)):
            self.records[tag := _tag(kind)] = kind
            fields = [(getattr(value, name), default) for name, default in _fields(kind).items()]
            return [tag, *([] if _is_unset(*field) else flat(field[0]) for field in fields)]
        if isinstance(value, dict):
            return ["d", *(flat(part) for pair in value.items() for part in pair)]
        if isinstance(value, tuple | list):
            return ["t" if isinstance(value, tuple) else "l", *map(flat, value)]
        raise Unusable("unsupported")

    def _rebuilt(self, flat: Any, depth: int) -> Any:
        """The inverse of ``_flat``."""
        if isinstance(flat, SCALARS):
            return flat
        if not isinstance(flat, list):
            raise Unusable("damaged")
        tag, *parts = flat
        if tag in ("a", "n"):
            dtype, shape, data = parts
            if not DTYPE.fullmatch(dtype):
                raise Unusable("damaged")
            array = np.frombuffer(data, dtype).reshape(shape)
            return array if tag == "a" else array.reshape(())[()]
        if tag == "i":
            (digits,) = parts
            return int(digits, 16)
        if tag not in ("t", "l", "d"):
            return self._instance(tag, parts, depth)
        items = [self._item(part, depth) for part in parts]
        if tag == "d":
            return dict(zip(items[::2], items[1::2], strict=True))
        return tuple(items) if tag == "t" else items

    def _item(self, flat: Any, depth: int) -> Any:
        """One item of a container that lies inside ``depth`` others."""
        if depth == MAX_DEPTH:
            raise Unusable("too deep")
        return self._rebuilt(flat, depth + 1)

    def _instance(self, tag: Any, parts: list[Any], depth: int) -> Any:
        """A record, or a member of an enum."""
        if (kind := self.records.get(tag) or self._enums.get(tag)) is None:
            raise UnknownClass
        if issubclass(kind, Enum):
            (value,) = parts
            return kind(self._rebuilt(value, depth))
        values = {}
        for (name, default), part in zip(_fields(kind).items(), parts, strict=True):
            unset = part == [] and _is_unset(default, default)
            values[name] = default if unset else self._item(part, depth)
        return build_record(kind, values)

    @cached_property
    def _enums(self) -> dict[int, type]:
        """Every enum that this program has defined. Looking up a member builds nothing new."""
        kinds: list[type] = [Enum]
        for kind in kinds:
            kinds += kind.__subclasses__()
        return {_tag(kind): kind for kind in kinds}


def _claim(lease: Any, desired: Any, priority: Any, limits: Any = None) -> Claim:
    corners = _numbers(lease).reshape(-1, 2)
    if not 0 < len(corners) <= MAX_CORNERS:
        raise Unusable("damaged")
    if limits is not None:
        limits = Limits(*_numbers(limits).tolist())
        if min(limits) < 0:
            raise Unusable("damaged")
    return Claim(corners, _numbers(desired).reshape(2), _numbers([priority]).item(), limits)


def _checked_body(data: bytes) -> bytes:
    version, checksum, body = msgpack.unpackb(data)
    if zlib.crc32(body) != checksum or type(version) is not int:
        raise Unusable("damaged")
    if not 1 <= version <= FORMAT_VERSION:
        raise Unusable("other version")
    return body


def _numbers(values: Any) -> Array:
    """Those of a position or a claim, which must be finite."""
    if not all(type(value) in (int, float) for value in values):
        raise Unusable("damaged")
    if not all(map(math.isfinite, values)):
        raise Unusable("not finite")
    return np.array(values, float)


def _is_unset(value: Any, default: Any) -> bool:
    """Whether a field has kept a default such as −∞ for "no offer". That is not sent."""
    both = type(value) is float and type(default) is float
    return both and not math.isfinite(default) and str(value) == str(default)


def _is_record(kind: Any) -> bool:
    if not isinstance(kind, type):
        return False
    return dataclasses.is_dataclass(kind) or (issubclass(kind, tuple) and hasattr(kind, "_fields"))


def _fields(kind: Any) -> dict[str, Any]:
    """A record's fields, each with its default if it has one."""
    if dataclasses.is_dataclass(kind):
        return {field.name: field.default for field in dataclasses.fields(kind)}
    return {name: kind._field_defaults.get(name) for name in kind._fields}


def _tag(kind: type) -> int:
    names = kind.__members__ if issubclass(kind, Enum) else _fields(kind)
    return _checksum(" ".join([kind.__qualname__, *names]))


def _checksum(text: str) -> int:
    return zlib.crc32(text.encode(errors="backslashreplace"))


def _records_known_to(robot_class: type) -> list[type]:
    """Those named in the class and its bases, or in the loaded modules of their packages."""
    packages = {base.__module__.partition(".")[0] for base in robot_class.__mro__}
    modules = [m for name, m in sys.modules.copy().items() if name.partition(".")[0] in packages]
    homes = [*modules, *robot_class.__mro__]
    named = [value for home in homes if home for value in vars(home).values()]
    return [kind for kind in named if _is_record(kind) or isinstance(kind, EnumType)]
