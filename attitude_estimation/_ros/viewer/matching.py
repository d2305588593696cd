"""Pairs estimates with the ground truth by their stamps."""

import math
from collections import deque

from geometry_msgs.msg import QuaternionStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from attitude_estimation._algebra.quaternion import Quaternion, conjugate, log, multiply, normalize
from attitude_estimation._algebra.vector import norm

_TOLERANCE = 0.05  # s


class Stream:
    """The recent usable quaternions of one topic."""

    def __init__(self, node: Node, topic: str) -> None:
        self.frame = ""
        self.recent: deque[tuple[float, Quaternion]] = deque(maxlen=500)
        qos = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(QuaternionStamped, topic, self._receive, qos)

    def nearest(self, t: float) -> tuple[float, Quaternion]:
        return min(reversed(self.recent), key=lambda entry: abs(entry[0] - t))

    def _receive(self, message: QuaternionStamped) -> None:
        q, stamp = message.quaternion, message.header.stamp
        if 0.5 < math.hypot(q.x, q.y, q.z, q.w) < 2.0:
            self.frame = message.header.frame_id
            self.recent.append((stamp.sec + 1e-9 * stamp.nanosec, normalize((q.x, q.y, q.z, q.w))))


def latest_error(estimate: Stream, truth: Stream) -> tuple[float, float] | None:
    """The latest stamp that both streams have reached, and the angle between them there."""
    if not (estimate.recent and truth.recent):
        return None
    if abs(estimate.recent[-1][0] - truth.recent[-1][0]) > 1.0:  # one of them has stopped
        return None
    t, q = estimate.nearest(min(estimate.recent[-1][0], truth.recent[-1][0]))
    true_t, true_q = truth.nearest(t)
    return (t, norm(log(multiply(q, conjugate(true_q))))) if abs(t - true_t) <= _TOLERANCE else None
