"""Publishes each estimate on the topics that have a subscriber."""

from typing import Any

from geometry_msgs.msg import QuaternionStamped, TransformStamped, Vector3Stamped
from rclpy.node import Node
from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import Imu
from transforms3d.euler import quat2euler

from attitude_estimation import _wire
from attitude_estimation._algebra.quaternion import (
    Quaternion,
    conjugate,
    multiply,
    onto_up,
    unrotate,
)
from attitude_estimation._algebra.vector import Vector, subtract
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._tracking import frames
from attitude_estimation._tracking.engine import Engine

DEPTH = 2000  # messages: a second's burst at the highest rate

NO_TF = "publish_tf must be false while tf2_msgs is not installed"


def roll_pitch_yaw(q: Quaternion) -> Vector:
    return quat2euler((q[3], q[0], q[1], q[2]))


class Outputs:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._attitude = self._publisher(QuaternionStamped, "attitude")
        self._imu = self._publisher(Imu, "imu/data")
        self._filtered = self._raw = self._tf = None

    def prepare_tf(self) -> bool:
        """Whether TF can be published."""
        if self._tf is None:
            try:
                from tf2_msgs.msg import TFMessage
            except ImportError:
                return False
            self._tf = self._publisher(TFMessage, "/tf")
        return True

    def prepare_debug_topics(self) -> None:
        if self._filtered is None:
            self._raw = self._publisher(Vector3Stamped, "imu/rpy/raw")
            self._filtered = self._publisher(Vector3Stamped, "imu/rpy/filtered")

    def publish(
        self, engine: Engine, sec: int, nanosec: int, frame: bytes, message: tuple[float, ...]
    ) -> None:
        """The stamp, frame and numbers are the input's."""
        values, q = engine.values, engine.track.output.quaternion
        if self._attitude.get_subscription_count():
            self._attitude.publish(_wire.pack(sec, nanosec, values["fixed_frame"].encode(), q))
        if self._imu.get_subscription_count():
            self._imu.publish(_wire.pack(sec, nanosec, frame, _filled_in(engine, message)))
        if values["publish_tf"] and self._tf and self._tf.get_subscription_count():
            transform = _transform(values, frame.decode(errors="replace"), q)
            transform.header.stamp.sec, transform.header.stamp.nanosec = sec, nanosec
            self._tf.publish(self._tf.msg_type(transforms=[transform]))
        if values["publish_debug_topics"] and self._filtered and self._raw:
            if self._filtered.get_subscription_count():
                self._filtered.publish(_wire.pack(sec, nanosec, frame, roll_pitch_yaw(q)))
            if self._raw.get_subscription_count() and engine.track.sample.has_mag:
                self._raw.publish(_wire.pack(sec, nanosec, frame, _unfiltered(engine)))

    def _publisher(self, kind: type, topic: str) -> Any:
        return self._node.create_publisher(kind, topic, DEPTH, qos_overriding_options=overridable())


def overridable() -> QoSOverridingOptions:
    kinds = QoSPolicyKind
    return QoSOverridingOptions((kinds.HISTORY, kinds.DEPTH, kinds.RELIABILITY, kinds.DURABILITY))


def _filled_in(engine: Engine, message: tuple[float, ...]) -> tuple[float, ...]:
    """The input in SI units, with the orientation filled in."""
    output, settings = engine.track.output, engine.settings
    gyro = _scaled(message[_wire.GYRO : _wire.ACCEL], settings.gyro_scale)
    accel = _scaled(message[_wire.ACCEL :], settings.accel_scale)
    if engine.values["remove_gravity_vector"]:
        gravity = unrotate(engine.state.attitude, (0.0, 0.0, GRAVITY))
        accel = subtract((accel[0], accel[1], accel[2]), gravity) + accel[3:]
    first, second, third = output.covariance
    return output.quaternion + first + second + third + gyro + accel


def _scaled(field: tuple[float, ...], factor: float) -> tuple[float, ...]:
    """A vector and its covariance."""
    if factor == 1.0 or field[3] == -1.0:
        return field
    return tuple(value * (factor if i < 3 else factor * factor) for i, value in enumerate(field))


def _transform(values: dict[str, Any], frame: str, q: Quaternion) -> TransformStamped:
    parent, child = values["fixed_frame"], frame
    if values["reverse_tf"]:
        parent, child, q = child, parent, conjugate(q)
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    rotation = message.transform.rotation
    rotation.x, rotation.y, rotation.z, rotation.w = q
    return message


def _unfiltered(engine: Engine) -> Vector:
    sample = engine.track.sample
    attitude = frames.facing_north(onto_up(sample.accel), sample)
    return roll_pitch_yaw(multiply(engine.settings.output_turn, attitude))
