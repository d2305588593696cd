"""Gives each Imu and MagneticField inside a custom message a topic of its own, TOPIC.FIELD."""

import collections
import contextlib
import operator
from collections.abc import Iterator, Mapping
from typing import Any

from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore

from attitude_estimation._recordings.bag.files import Bag
from attitude_estimation._recordings.bag.storage import Messages, Topic
from attitude_estimation._wire import IMU, MAG


class UnwrappedBag:
    def __init__(self, bag: Bag, wrappers: list[Topic]) -> None:
        self._bag, self.ros1, self.counts = bag, bag.ros1, dict(bag.counts)
        self._store = get_typestore(Stores.EMPTY)
        self._sources: dict[Topic, tuple[Topic, str]] = {}  # its wrapper, and the field in it
        for outer in wrappers:
            with contextlib.suppress(TypesysError, KeyError):  # its definition is not usable
                self._store.register(get_types_from_msg(bag.definitions[outer.kind], outer.kind))
                for field, kind in self._fields(outer.kind):
                    inner = Topic(f"{outer.name}.{field}", kind)
                    self._sources[inner], self.counts[inner] = (outer, field), bag.counts[outer]

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        parts = collections.defaultdict(list)
        for topic in sorted(wanted, key=lambda topic: topic.kind == IMU):  # the field comes first
            outer, field = self._sources.get(topic, (topic, ""))
            parts[outer].append((wanted[topic], field))
        outers = list(parts)
        for number, data in self._bag.messages({outer: i for i, outer in enumerate(outers)}):
            for place, field in parts[outers[number]]:
                yield place, self._extracted(data, outers[number].kind, field) if field else data

    def _fields(self, kind: str) -> Iterator[tuple[str, str]]:
        for name, (_, inner) in self._store.fielddefs[kind][1]:
            if inner in (IMU, MAG):
                yield name, str(inner)
            elif isinstance(inner, str):
                yield from ((f"{name}.{field}", found) for field, found in self._fields(inner))

    def _extracted(self, data: bytes, kind: str, field: str) -> bytes:
        """Many drivers fill in only the outer header."""
        store = self._store
        outer: Any = (store.deserialize_ros1 if self.ros1 else store.deserialize_cdr)(data, kind)
        inner = operator.attrgetter(field)(outer)
        if not (inner.header.stamp.sec or inner.header.stamp.nanosec):
            headers = (part for part in vars(outer).values() if type(part) is type(inner.header))
            inner.header = next(headers, inner.header)
        serialize = store.serialize_ros1 if self.ros1 else store.serialize_cdr
        return bytes(serialize(inner, inner.__msgtype__))
