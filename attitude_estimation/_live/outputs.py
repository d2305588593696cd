"""Publishes an estimate as the serialized messages of the topics that are listened to."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from attitude_estimation import _wire
from attitude_estimation._algebra.quaternion import Quaternion, conjugate
from attitude_estimation._live.angles import roll_pitch_yaw

ATTITUDE, IMU, TF = "attitude", "imu/data", "/tf"
FILTERED, RAW = "imu/rpy/filtered", "imu/rpy/raw"
TOPICS = ATTITUDE, IMU, TF, FILTERED, RAW

Send = Callable[[bytes], None]


class Output(NamedTuple):
    sec: int  # the input's stamp
    nanosec: int
    frame: bytes  # the robot's
    quaternion: Quaternion
    numbers: tuple[float, ...]  # of imu/data
    unfiltered: Quaternion | None


def topics_for(values: Mapping[str, Any]) -> list[str]:
    debug = [FILTERED, RAW] if values["publish_debug_topics"] else []
    return [ATTITUDE, IMU, *([TF] if values["publish_tf"] else []), *debug]


class Outputs:
    def __init__(self) -> None:
        # For each topic, what counts its subscribers and what sends a message.
        self.publishers: dict[str, tuple[Callable[[], int], Send]] = {}
        self._heard: dict[str, Send] = {}

    def publish(self, output: Output, values: Mapping[str, Any]) -> None:
        sec, nanosec, frame, q, numbers, unfiltered = output
        world = values["fixed_frame"].encode()
        if send := self._sender(ATTITUDE):
            send(_wire.pack(sec, nanosec, world, q))
        if send := self._sender(IMU):
            send(_wire.pack(sec, nanosec, frame, numbers))
        if values["publish_tf"] and (send := self._sender(TF)):
            link = (frame, world, conjugate(q)) if values["reverse_tf"] else (world, frame, q)
            send(_wire.pack_rotation(sec, nanosec, *link))
        if values["publish_debug_topics"]:
            for topic, attitude in ((FILTERED, q), (RAW, unfiltered)):
                if attitude and (send := self._sender(topic)):
                    send(_wire.pack(sec, nanosec, frame, roll_pitch_yaw(attitude)))

    def recount(self) -> None:
        self._heard.clear()

    def _sender(self, topic: str) -> Send | None:
        """Once a topic has a subscriber, they are not counted again until `recount`."""
        if topic not in self._heard and topic in self.publishers:
            count, send = self.publishers[topic]
            if count():
                self._heard[topic] = send
        return self._heard.get(topic)
