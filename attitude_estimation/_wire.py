"""The few ROS messages that carry samples and estimates, as serialized bytes.

Building rclpy's or rosbags' message objects costs several times as much as the filter does. Each
of these messages is a header and then only float64s, so `struct` can do the work.
"""

import functools
import struct
from collections.abc import Sequence

# Where things are among the float64s of sensor_msgs/Imu and sensor_msgs/MagneticField. A vector's
# covariance follows it.
IMU_SIZE, GYRO, ACCEL = 37, 13, 25
MAG_SIZE = 12

ABSENT = -1.0  # a covariance that starts with it marks its vector as absent
UNKNOWN = (0.0,) * 9  # a covariance

IMU, MAG = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
QUATERNION, TWIST = "geometry_msgs/msg/QuaternionStamped", "geometry_msgs/msg/TwistStamped"
ODOMETRY = "nav_msgs/msg/Odometry"

Unpacked = tuple[int, int, bytes, tuple[float, ...]]  # seconds, nanoseconds, frame_id, float64s

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_NO_ORIENTATION = (0.0, 0.0, 0.0, 1.0, ABSENT, *UNKNOWN[1:])


def locate(data: bytes, ros1: bool = False, frame: int = 12) -> tuple[str, int]:
    """The byte order, and the offset of the float64s after a frame. The stamp is at offset 4."""
    order = "<" if ros1 or data[1] & 1 else ">"
    (length,) = struct.unpack_from(f"{order}I", data, frame)
    alignment = 1 if ros1 else 8 if data[1] < 2 else 4  # ROS 1, CDR and XCDR2
    return order, frame + 4 + length + -(frame + length) % alignment


def unpack(data: bytes, size: int, ros1: bool = False) -> Unpacked:
    """Raises struct.error if the message does not hold `size` float64s."""
    fields = _reader(b"" if ros1 else data[:2], data[12:16], size).unpack_from(data)
    return fields[0], fields[1], fields[2].rstrip(b"\0"), fields[3:]


def unpack_odometry(data: bytes, size: int, ros1: bool = False) -> Unpacked:
    """The same for a second frame after the header, which takes the first one's place."""
    sec, nanosec, *_ = unpack(data, 0, ros1)
    (length,) = struct.unpack_from(f"{locate(data, ros1)[0]}I", data, 12)
    second = 16 + length + (0 if ros1 else -length % 4)
    order, start = locate(data, ros1, second)
    frame = data[second + 4 : start].partition(b"\0")[0]
    return sec, nanosec, frame, struct.unpack_from(f"{order}{size}d", data, start)


@functools.lru_cache(maxsize=64)
def _reader(encoding: bytes, frame_length: bytes, size: int) -> struct.Struct:
    """ROS 1 has no encoding."""
    if len(frame_length) < 4:
        raise struct.error("the message is shorter than a header")
    order, start = locate(encoding.ljust(12, b"\0") + frame_length, not encoding)
    (length,) = struct.unpack(f"{order}I", frame_length)
    padding = start - 16 - length if size else 0
    return struct.Struct(f"{order}4xiI4x{length}s{padding}x{size}d")


def pack(sec: int, nanosec: int, frame: bytes, values: Sequence[float]) -> bytes:
    return _layout(len(frame), len(values)).pack(
        _LITTLE_ENDIAN_CDR, sec, nanosec, len(frame) + 1, frame, *values
    )


@functools.lru_cache(maxsize=64)
def _layout(frame_length: int, size: int) -> struct.Struct:
    padded = frame_length + 1 + -(13 + frame_length) % 8
    return struct.Struct(f"<4siII{padded}s{size}d")


def pack_rotation(
    sec: int, nanosec: int, parent: bytes, child: bytes, quaternion: Sequence[float]
) -> bytes:
    """A tf2_msgs/TFMessage of one transform, which has no translation."""
    frames = len(parent) + 1, parent, len(child) + 1, child
    layout = _two_frame_layout("Ii", len(parent), len(child), 7)
    return layout.pack(_LITTLE_ENDIAN_CDR, 1, sec, nanosec, *frames, 0.0, 0.0, 0.0, *quaternion)


def pack_odometry(
    sec: int, nanosec: int, parent: bytes, child: bytes, twist: Sequence[float]
) -> bytes:
    """A nav_msgs/Odometry that stays at the origin, and whose covariances are unknown."""
    frames = len(parent) + 1, parent, len(child) + 1, child
    numbers = *(0.0,) * 6, 1.0, *UNKNOWN * 4, *twist, *UNKNOWN * 4
    layout = _two_frame_layout("i", len(parent), len(child), len(numbers))
    return layout.pack(_LITTLE_ENDIAN_CDR, sec, nanosec, *frames, *numbers)


@functools.lru_cache(maxsize=64)
def _two_frame_layout(start: str, parent: int, child: int, size: int) -> struct.Struct:
    """`start` is what comes before the stamp's nanoseconds. The frames are given by length."""
    parent += 1 + -(parent + 1) % 4
    child += 1 + -(4 * len(start) + 13 + parent + child) % 8
    return struct.Struct(f"<4s{start}II{parent}sI{child}s{size}d")


def pack_as(kind: str, sec: int, nanosec: int, frame: bytes, values: Sequence[float]) -> bytes:
    """Of an Odometry, the frame and the values are its twist's."""
    if kind == ODOMETRY:
        return pack_odometry(sec, nanosec, b"odom", frame, values)
    return pack(sec, nanosec, frame, values)


def imu_numbers(gyro: Sequence[float], accel: Sequence[float]) -> tuple[float, ...]:
    """The orientation is absent, and the covariances are unknown."""
    return *_NO_ORIENTATION, *gyro, *UNKNOWN, *accel, *UNKNOWN


def mag_numbers(mag: Sequence[float]) -> tuple[float, ...]:
    return *mag, *UNKNOWN
