"""The aids' messages, serialized by rosbags."""

import functools

import numpy as np
from rosbags.typesys import Stores, get_typestore

ODOMETRY, IMU = "nav_msgs/msg/Odometry", "sensor_msgs/msg/Imu"
TWIST, COVARIANT, QUATERNION, POSE = (
    f"geometry_msgs/msg/{name}Stamped"
    for name in ("Twist", "TwistWithCovariance", "Quaternion", "PoseWithCovariance")
)

_store = functools.cache(get_typestore)


def _new(name, *fields):
    return _store(Stores.ROS2_HUMBLE).types[name if "/" in name else f"geometry_msgs/msg/{name}"](
        *fields
    )


def _serialized(kind, t, frame, *fields, encoding="little"):
    stamp = _new("builtin_interfaces/msg/Time", *divmod(round(t * 1e9), 10**9))
    message = _new(kind, _new("std_msgs/msg/Header", stamp, frame), *fields)
    if encoding == "ros1":
        message.header.seq = 0
        return bytes(_store(Stores.ROS1_NOETIC).serialize_ros1(message, kind))
    store = _store(Stores.ROS2_HUMBLE)
    return bytes(store.serialize_cdr(message, kind, little_endian=encoding == "little"))


def _diagonal(variances):
    return np.diag(np.array(variances, float)).ravel()


def _pose(q, variance):
    pose = _new("Pose", _new("Point", 8.0, 47.0, 400.0), _new("Quaternion", *q))
    return _new("PoseWithCovariance", pose, _diagonal([9, 9, 9, 9, 9, variance]))


def twist(kind, t, numbers, variances=(0,) * 6, frame="base", world="odom", encoding="little"):
    plain = _new("Twist", _new("Vector3", *numbers[:3]), _new("Vector3", *numbers[3:]))
    field = plain if kind == TWIST else _new("TwistWithCovariance", plain, _diagonal(variances))
    fields = (world, frame, _pose((0, 0, 1, 0), 9), field) if kind == ODOMETRY else (frame, field)
    return _serialized(kind, t, *fields, encoding=encoding)


def heading(kind, t, q, variance=0.0, frame="map"):
    fields = [_pose(q, variance) if kind == POSE else _new("Quaternion", *q)]
    if kind == IMU:
        fields += [_diagonal([variance if variance < 0 else 1000, 1000, variance])]
        fields += [_new("Vector3", 0, 0, 0), np.zeros(9)] * 2
    return _serialized(kind, t, frame, *fields)


def messages_of(t, aids, kinds):
    """For each row of a simulation's aids, the messages by their aid."""
    for i, stamp in enumerate(t):
        turn, yaw, messages = aids["turn_rate"][i], aids["heading"][i], {}
        for aid in ("velocity", "world_velocity"):
            if not np.isnan(aids[aid][i, 0]):
                messages[aid] = twist(kinds[aid], stamp, (*aids[aid][i], 0, 0, turn))
        if not np.isnan(yaw):
            q = 0, 0, np.sin(yaw / 2), np.cos(yaw / 2)
            messages["heading"] = heading(kinds["heading"], stamp, q)
        yield messages
