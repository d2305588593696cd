"""Chooses a bag's topics by their types and names."""

import posixpath
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from attitude_estimation._live.aid_messages import TYPES
from attitude_estimation._recordings import names
from attitude_estimation._recordings.recording import IMU_SENSORS, InputError, Selection, warn
from attitude_estimation._wire import IMU, MAG, ODOMETRY, QUATERNION

TRANSFORMS = "tf2_msgs/msg/TFMessage"
VECTOR = "geometry_msgs/msg/Vector3Stamped"

# Where each type of reference holds its quaternion.
ORIENTATIONS = {
    QUATERNION: "quaternion",
    IMU: "orientation",
    "geometry_msgs/msg/PoseStamped": "pose.orientation",
    "geometry_msgs/msg/PoseWithCovarianceStamped": "pose.pose.orientation",
    "geometry_msgs/msg/TransformStamped": "transform.rotation",
    ODOMETRY: "pose.pose.orientation",
}
_LISTED = 12  # topics, in a refusal


def choose_topics(
    path: Path, types: Mapping[str, str], selection: Selection, filled: Callable[[str], set[str]]
) -> dict[str, str]:
    """Each input's topic. `filled` tells which of gyro and accel an Imu topic really holds."""
    choice = _Choice(path, types)
    if selection.needs == ("reference",):
        topics = {"reference": choice.reference(selection.reference, ["/ground_truth", ""])}
    else:
        topics = {
            aid: choice.given(f"{aid}_topic", name, choice.of_kind(*TYPES[aid]))
            for aid, name in selection.aid_topics.items()
        }
        topics = choice.imu(selection.imu_topic, topics.get("heading"), filled) | topics
        if selection.use_mag:
            topics["mag"] = choice.mag(selection.mag_topic, topics.get("gyro") or "")
        if selection.use_reference:
            topics["reference"] = choice.reference(selection.reference, ["/ground_truth"])
    for sensor in selection.needs:
        if not topics.get(sensor):
            raise InputError(path, choice.lack_of(sensor))
    return {sensor: topic for sensor, topic in topics.items() if topic}


def static_transforms(types: Mapping[str, str]) -> str | None:
    """/tf_static, or else the one that a robot has in its namespace."""
    candidates = [topic for topic, kind in types.items() if kind == TRANSFORMS]
    return _sole(candidates, ["//tf_static", "/tf_static"])


class _Choice:
    def __init__(self, path: Path, types: Mapping[str, str]) -> None:
        self._path, self._types = path, types

    def of_kind(self, *kinds: str) -> list[str]:
        return sorted(topic for topic, kind in self._types.items() if kind in kinds)

    def lack_of(self, sensor: str) -> str:
        if sensor == "reference" and (candidates := self.of_kind(*ORIENTATIONS)):
            return f"name one of its orientations: {', '.join(candidates)}"
        kind = {"mag": MAG, "reference": "orientation"}.get(sensor, IMU)
        return f"it has no {kind} messages; its topics: {self._listing()}"

    def _listing(self) -> str:
        """Those that sound like an IMU's come first."""

        def is_remote(topic: str) -> bool:
            words = names.words_of(f"{topic} {self._types[topic]}")
            return not ("imu" in words or names.sensors_in(words))

        topics = sorted(self._types, key=is_remote)
        listed = ", ".join(f"{topic} ({self._types[topic]})" for topic in topics[:_LISTED])
        return (listed or "none") + f" and {len(topics) - _LISTED} more" * (len(topics) > _LISTED)

    def imu(
        self, given: str | None, heading: str | None, filled: Callable[[str], set[str]]
    ) -> dict[str, str | None]:
        imus, (gyros, accels) = self.of_kind(IMU), map(self._vectors, IMU_SENSORS)
        if given is None:
            imus = [topic for topic in imus if topic != heading] or imus
            given = _sole(imus, ["/imu/data_raw", ""])
        else:
            given = self.given("--imu-topic", given, imus + gyros + accels)
        if imus == [given]:
            return dict.fromkeys(IMU_SENSORS, given)
        if given in imus or (imus and given is None):
            gyros, accels = ([t for t in imus if filled(t) == {s}] for s in IMU_SENSORS)
            # A gyro that reads zero may be at rest, so it takes both halves to tell.
            halves = gyros + accels if gyros and accels else []
            whole = [topic for topic in imus if topic not in halves]
            if given in whole or (given is None and (not halves or any(map(filled, whole)))):
                return dict.fromkeys(IMU_SENSORS, given or self._one("--imu-topic", whole))
        if given in accels:
            return {"gyro": _nearest(gyros, given), "accel": given}
        gyro = given or self._one("--imu-topic", names.best(gyros, _processing))
        return {"gyro": gyro, "accel": _nearest(accels, gyro or "")}

    def mag(self, given: str | None, imu: str) -> str | None:
        if given is not None:
            return self.given("--mag-topic", given, self.of_kind(MAG, VECTOR))
        beside = "/" + f"{imu.rpartition('/')[0]}/mag".lstrip("/")
        if fields := self.of_kind(MAG):
            return _sole(fields, [beside]) or self._one("--mag-topic", fields)
        if topic := _sole(self._vectors("mag"), [beside, ""]):
            return topic
        for topic, kind in self._types.items():
            if names.sensor_named(f"{topic} {kind}") == "mag":
                cause = f"{topic} ({kind}) may be a magnetometer, and was left unused"
                remedy = "give --mag-topic" if kind == VECTOR else f"record a {MAG}"
                warn(self._path, f"{cause}; {remedy}")
        return None

    def reference(self, given: str | None, preferred: Sequence[str]) -> str | None:
        candidates = self.of_kind(*ORIENTATIONS)
        if given is None:
            return _sole(candidates, preferred)
        return self.given("--reference", given, candidates)

    def _vectors(self, sensor: str) -> list[str]:
        """A Vector3Stamped says what it is by its topic's name alone."""
        return [
            topic
            for topic in self.of_kind(VECTOR)
            if names.sensors_in(names.words_of(topic))[-1:] == [sensor]
            and not names.is_derived(topic)
        ]

    def _one(self, flag: str, candidates: list[str]) -> str | None:
        if len(candidates) > 1:
            raise InputError(self._path, f"choose one of {', '.join(candidates)} with {flag}")
        return next(iter(candidates), None)

    def given(self, flag: str, given: str, candidates: list[str]) -> str:
        """A custom message's topic stands for its parts too."""
        name = given.strip("/") + "."
        same = [topic for topic in sorted(self._types) if f"{topic}.".lstrip("/").startswith(name)]
        if usable := [topic for topic in same if topic in candidates]:
            return usable[0]
        what = f"holds {self._types[same[0]]}, which cannot be read" if same else "has no messages"
        others = f"candidates: {', '.join(candidates)}" if candidates else "no topic is usable"
        if not (candidates or same):
            others += f": {self._listing()}"
        raise InputError(self._path, f"{flag} {given} {what}; {others}")


def _sole(candidates: list[str], endings: Sequence[str]) -> str | None:
    """The only one with the first ending that only one has."""
    for ending in endings:
        matches = [topic for topic in candidates if f"/{topic}".endswith(ending)]
        if len(matches) == 1:
            return matches[0]
    return None


def _processing(topic: str) -> tuple:
    return names.processing(names.words_of(topic))


def _nearest(candidates: list[str], topic: str) -> str | None:
    """The one in the same namespace, and of several the plainest."""

    def cost(other: str) -> tuple:
        shared = len(posixpath.commonpath([f"/{topic}", f"/{other}"]))
        return -shared, _processing(other), len(other)

    return min(candidates, key=cost, default=None)
