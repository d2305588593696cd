"""Reads ROS 1 and ROS 2 bags. NumPy decodes their messages a block at a time."""

import contextlib
import functools
import itertools
import math
import operator
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from attitude_estimation import _wire
from attitude_estimation._live.absent_readings import AbsentReadings
from attitude_estimation._live.aid_messages import AidDecoder
from attitude_estimation._live.static_frames import StaticFrames
from attitude_estimation._recordings.bag.files import Bag, damage_named
from attitude_estimation._recordings.bag.storage import Topic
from attitude_estimation._recordings.bag.topics import (
    ORIENTATIONS,
    TRANSFORMS,
    VECTOR,
    choose_topics,
    static_transforms,
)
from attitude_estimation._recordings.names import sensors_in, words_of
from attitude_estimation._recordings.pairing import LatestAccel
from attitude_estimation._recordings.recording import (
    BLOCK_SIZE,
    IMU_SENSORS,
    NO_REFERENCE,
    NOTICES,
    InputError,
    Reference,
    Selection,
    warn,
)
from attitude_estimation._tracking import aids
from attitude_estimation._tracking.rows import Block
from attitude_estimation._wire import IMU, MAG

_FIRST_MESSAGES = 20  # that tell which sensors a topic holds
_FIELDS = {"gyro": _wire.GYRO, "accel": _wire.ACCEL}


class BagRecording:
    def __init__(self, path: Path, bag: Any, selection: Selection) -> None:
        self.path, self._bag, self._base_frame = path, bag, selection.base_frame
        self._types = dict(bag.counts.keys())
        self._topics = choose_topics(path, self._types, selection, functools.cache(self._filled))
        self._places = {topic: i for i, topic in enumerate(dict.fromkeys(self._topics.values()))}
        self.source, self.has_mag = ", ".join(self._places), "mag" in self._topics
        self._main = "gyro" if "gyro" in self._topics else "accel"  # each reading makes a sample
        main = self._topics.get(self._main)
        self.rows = bag.counts[Topic(main, self._types[main])] if main else 0
        self.frame, self.frames = b"", StaticFrames()
        with damage_named(path):
            for data in itertools.islice(self._messages_on(main), 1):
                self.frame = _wire.unpack(data, 0, bag.ros1)[2]
            for data in self._messages_on(self._base_frame and static_transforms(self._types)):
                self.frames.add(_deserializer(bag.ros1)(data, TRANSFORMS).transforms)
        self._decoders = {
            aid: AidDecoder(aid, self._types[self._topics[aid]], self.frames, bag.ros1)
            for aid in selection.aid_topics
        }

    def blocks(self) -> Iterator[tuple[Block, Reference]]:
        wanted = {Topic(name, self._types[name]): place for name, place in self._places.items()}
        messages, rows = self._bag.messages(wanted), 0
        self._marks = {topic: AbsentReadings() for topic in self._places}
        self._latest = LatestAccel(self.path)
        while True:
            with damage_named(self.path, f" after {rows} IMU messages"):
                if not (batch := list(itertools.islice(messages, BLOCK_SIZE))):
                    break
                numbers, data = zip(*batch, strict=True)
                places = np.frombuffer(bytes(numbers), np.uint8)
                decoded = self._decode(places, data)
            rows += int(self._are_of(self._main, places).sum())
            yield decoded
        if rows == 0 < self.rows:
            cause = f"none of its {self.rows} IMU messages can be read"
            raise InputError(self.path, f"the bag is truncated or corrupt ({cause})")
        if rows < self.rows:
            warn(self.path, f"only {rows} of its {self.rows} IMU messages could be read")
        for finding in (each for marks in self._marks.values() for each in marks.findings()):
            NOTICES.warning("%s", finding.message, extra={"code": finding.code})

    def _messages_on(self, topic: str | None) -> Iterator[bytes]:
        messages = self._bag.messages({Topic(topic, self._types[topic]): 0}) if topic else ()
        return (data for _, data in messages)

    def _filled(self, topic: str) -> set[str]:
        """Drivers that give each sensor a topic of its own leave the other's field zero."""
        with damage_named(self.path):
            first = list(itertools.islice(self._messages_on(topic), _FIRST_MESSAGES))
            numbers = np.nan_to_num(self._table(first, _wire.IMU_SIZE)[1])
        filled = {sensor for sensor, at in _FIELDS.items() if numbers[:, at : at + 3].any()}
        return filled or {"gyro"} & set(sensors_in(words_of(topic)))  # an ideal one, at rest

    def _are_of(self, sensor: str, places: np.ndarray) -> np.ndarray:
        return places == self._places.get(self._topics.get(sensor, ""), -1)

    def _decode(self, places: np.ndarray, data: Sequence[bytes]) -> tuple[Block, Reference]:
        def of(sensor: str) -> list[bytes]:
            return list(itertools.compress(data, self._are_of(sensor, places).tobytes()))

        is_sample = self._are_of(self._main, places)
        t, gyro, accel = self._imu(self._main, of(self._main))
        if len({self._topics[s] for s in IMU_SENSORS if s in self._topics}) == 2:
            is_accel = self._are_of("accel", places)
            stamps, readings = np.full(len(places), np.nan), np.full((len(places), 3), np.nan)
            stamps[is_sample] = t
            stamps[is_accel], _, readings[is_accel] = self._imu("accel", of("accel"))
            accel, has_begun = self._latest.fill(stamps, readings, is_sample)
            t, gyro = t[has_begun[is_sample]], gyro[has_begun[is_sample]]
            is_sample &= has_begun
            accel = accel[is_sample]
        next_row = np.cumsum(is_sample) - is_sample
        mag = *self._mag(of("mag")), next_row[self._are_of("mag", places)]
        aid = self._aids(places, data)
        block = Block(t, gyro, accel, *mag, aid[:, 1:], next_row[aid[:, 0].astype(int)])
        if "reference" not in self._topics:
            return block, NO_REFERENCE
        return block, self._orientations(of("reference"), self._types[self._topics["reference"]])

    def _imu(self, sensor: str, messages: list[bytes]) -> tuple[np.ndarray, ...]:
        """The stamps, and the gyro's and the accelerometer's readings, on a sensor's topic."""
        topic = self._topics.get(sensor)
        if topic and self._types[topic] != VECTOR:
            t, numbers = self._table(messages, _wire.IMU_SIZE)
            return t, *self._marks[topic].imu_rows(numbers)
        t, numbers = self._table(messages, 3)
        return t, *(numbers if s == sensor else np.full_like(numbers, np.nan) for s in IMU_SENSORS)

    def _mag(self, messages: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
        topic = self._topics.get("mag")
        if not topic or self._types[topic] == VECTOR:
            return self._table(messages, 3)
        t, numbers = self._table(messages, _wire.MAG_SIZE)
        return t, self._marks[topic].mag_rows(numbers)

    def _aids(self, places: np.ndarray, data: Sequence[bytes]) -> np.ndarray:
        """For each reading, its message's place in the data, and then its row of a Block's aid."""
        rows = []
        for aid, decode in self._decoders.items():
            for i in np.flatnonzero(self._are_of(aid, places)).tolist():
                try:
                    t, value, turn_rate, stddev = decode(data[i], self._base_frame)
                except struct.error:  # the engine counts it as malformed
                    t, value, turn_rate, stddev = math.nan, (math.inf,) * 3, math.nan, 0.0
                rows.append((i, aids.NAMES.index(aid), t, stddev, *value))
                rows.append((i, aids.TURN_RATE, t, 0.0, turn_rate, math.nan, math.nan))
        return np.array(sorted(rows, key=operator.itemgetter(0))).reshape(-1, 7)

    def _table(self, messages: list[bytes], size: int) -> tuple[np.ndarray, np.ndarray]:
        """The stamps and the float64s of some messages."""
        if len(set(map(len, messages))) == 1:
            raw = np.frombuffer(b"".join(messages), np.uint8).reshape(len(messages), -1)
            _wire.unpack(messages[0], size, self._bag.ros1)  # raises if they are too short
            order, start = _wire.locate(messages[0], self._bag.ros1)
            layout = raw[:, [12, 13, 14, 15] if self._bag.ros1 else [1, 12, 13, 14, 15]]
            if (layout == layout[0]).all():  # the same byte order and length of frame_id
                sec, nanosec = raw[:, 4:12].copy().view(f"{order}i4").T
                numbers = raw[:, start : start + 8 * size].copy().view(f"{order}f8")
                return sec + 1e-9 * nanosec, numbers
        each = [_wire.unpack(message, size, self._bag.ros1) for message in messages]
        t = np.array([sec + 1e-9 * nanosec for sec, nanosec, _, _ in each])
        return t, np.array([entry[3] for entry in each]).reshape(-1, size)

    def _orientations(self, messages: list[bytes], kind: str) -> Reference:
        deserialize = _deserializer(self._bag.ros1)
        names = ["header.stamp.sec", "header.stamp.nanosec"]
        fields = operator.attrgetter(*names, *(f"{ORIENTATIONS[kind]}.{axis}" for axis in "xyzw"))
        rows = np.array([fields(deserialize(m, kind)) for m in messages]).reshape(-1, 6)
        return Reference(rows[:, 0] + 1e-9 * rows[:, 1], rows[:, 2:])


@functools.cache
def _deserializer(ros1: bool) -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore  # slow, seldom needed

    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TRANSFORMS))
    return store.deserialize_ros1 if ros1 else store.deserialize_cdr


@contextlib.contextmanager
def open_bag(path: Path, selection: Selection) -> Iterator[BagRecording]:
    with contextlib.ExitStack() as stack:
        with damage_named(path):
            bag = Bag(path, stack)
        if not bag.counts:
            raise InputError(path, "the bag has no messages: it is empty, truncated or corrupt")
        yield BagRecording(path, _unwrapped(bag, selection), selection)


def _unwrapped(bag: Bag, selection: Selection) -> Any:
    """It looks into custom messages if the bag has no plain Imu, or if a flag names them."""
    flags = selection.imu_topic, selection.mag_topic
    named = {name.strip("/").partition(".")[0] for name in flags if name}
    has_imu = any(kind == IMU for _, kind in bag.counts)
    wrappers = [
        topic
        for topic in bag.counts
        if (topic.name.strip("/") in named or not has_imu)
        and topic.kind not in (IMU, MAG)
        and "sensor_msgs/" in bag.definitions.get(topic.kind, "")
    ]
    if not wrappers:
        return bag
    from attitude_estimation._recordings.bag.nested import UnwrappedBag  # it needs rosbags

    return UnwrappedBag(bag, wrappers)
