"""Turns an aid's serialized messages into plain readings, for the node and for bags."""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

from attitude_estimation import _wire
from attitude_estimation._algebra.quaternion import NO_ROTATION, Quaternion, rotate, to_matrix
from attitude_estimation._live.static_frames import StaticFrames
from attitude_estimation._wire import IMU, ODOMETRY, QUATERNION, TWIST

# The types that each aid takes, and the float64s that follow their headers.
_TWISTS = {ODOMETRY: 85, TWIST: 6, "geometry_msgs/msg/TwistWithCovarianceStamped": 42}
_HEADINGS = {IMU: _wire.IMU_SIZE, QUATERNION: 4, "geometry_msgs/msg/PoseWithCovarianceStamped": 43}
TYPES = {"velocity": _TWISTS, "world_velocity": _TWISTS, "heading": _HEADINGS}

_UNMEASURED = 1e4  # a variance from here on marks its axis as not measured


class AidReading(NamedTuple):
    t: float
    value: tuple[float, ...]  # NaN where nothing is measured. A heading is in the first place
    turn_rate: float  # NaN for any aid but velocity
    stddev: float  # 0 if the message states none


class AidDecoder:
    """For one topic. A reading whose frame is fixed to `base_frame` is turned into that frame."""

    def __init__(self, aid: str, kind: str, frames: StaticFrames, ros1: bool = False) -> None:
        self._aid, self._kind, self._frames, self._ros1 = aid, kind, frames, ros1
        # Drivers leave zeros in what they do not measure, so an axis counts once it has had more.
        self._measured = [True, aid == "world_velocity", False, False]  # x, y, z, the turn rate

    def __call__(self, data: bytes, base_frame: str) -> AidReading:
        """Raises struct.error for a malformed message."""
        unpack = _wire.unpack_odometry if self._kind == ODOMETRY else _wire.unpack
        sec, nanosec, frame, numbers = unpack(data, TYPES[self._aid][self._kind], self._ros1)
        t, turn = sec + 1e-9 * nanosec, NO_ROTATION
        if base_frame and self._aid != "world_velocity":  # whose frame only names the antenna
            turn = self._frames.rotation(frame.decode(errors="replace"), base_frame) or turn
        if self._aid == "heading":
            return self._heading(t, numbers, turn)
        return self._velocity(t, numbers[-42:], turn)

    def _velocity(self, t: float, numbers: Sequence[float], turn: Quaternion) -> AidReading:
        variances = numbers[6::7] or (0.0,) * 6
        twist = [math.nan if variances[i] >= _UNMEASURED else numbers[i] for i in range(6)]
        if self._aid == "world_velocity" and variances[0] == _wire.ABSENT:
            twist[2] = math.nan  # mavros marks its Odometry so, and that one's z points down
        if self._aid == "world_velocity" or variances[3] == _wire.ABSENT:
            twist[3:] = [math.nan] * 3
        if turn != NO_ROTATION:
            twist = _turned(turn, twist[:3]) + _turned(turn, twist[3:])
        axes, measured = [*twist[:3], twist[5]], self._measured
        stands = not any(numbers[:6])  # as only wheels can, which do measure their turn rate
        for i, value in enumerate(axes):
            measured[i] |= abs(value) > 0.0
            axes[i] = value if measured[i] or (stands and i == 3) else math.nan
        return AidReading(t, tuple(axes[:3]), axes[3], _stddev(variances[0]))

    def _heading(self, t: float, numbers: Sequence[float], turn: Quaternion) -> AidReading:
        if self._kind == IMU:
            q, variance = numbers[:4], math.inf if numbers[4] == _wire.ABSENT else numbers[12]
        else:
            q, variance = (numbers[3:7], numbers[42]) if numbers[4:] else (numbers, 0.0)
        length = math.hypot(*q)
        if abs(length - 1.0) > 0.1:
            raise struct.error("the quaternion is not a rotation")
        x, y, z, w = (part / length for part in q)
        east, north, _ = rotate((x, y, z, w), to_matrix(turn)[0])  # the robot's x axis
        yaw = math.atan2(north, east)
        return AidReading(t, (yaw, math.nan, math.nan), math.nan, _stddev(variance))


def _turned(turn: Quaternion, vector: Sequence[float]) -> list[float]:
    """An axis that is not measured spoils only those that it has a share in."""
    rows = to_matrix(turn)
    return [sum(row[i] * vector[i] for i in range(3) if abs(row[i]) > 1e-3) for row in rows]


def _stddev(variance: float) -> float:
    return math.sqrt(variance) if variance > 0.0 else 0.0
