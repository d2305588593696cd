"""What the nodes' topics have in common."""

import importlib
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

DEPTH = 2000  # messages: a second's burst at the highest rate
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def message_class(kind: str) -> Any:
    """Of a type such as sensor_msgs/msg/Imu."""
    package, _, name = kind.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def tf_message() -> Any:
    """The type of /tf and /tf_static, or None where tf2_msgs is not installed."""
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        return None
    return TFMessage
