"""One input topic: its subscription, its rate, and what the graph says is wrong with it."""

import time
from collections.abc import Callable

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, QoSProfile, ReliabilityPolicy, qos_check_compatible

from attitude_estimation._ros.outputs import DEPTH, overridable
from attitude_estimation._tracking.findings import Finding


class Input:
    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        callback: Callable[[bytes], None],
        group: CallbackGroup,
    ) -> None:
        self._node, self._type = node, f"sensor_msgs/msg/{kind.__name__}"
        self.subscription = node.create_subscription(
            kind,
            topic,
            callback,
            QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT),
            callback_group=group,
            qos_overriding_options=overridable(),
            raw=True,
        )
        self.topic: str = self.subscription.topic_name
        self.count = self.malformed = 0
        self.last_arrival = self._counted_at = time.monotonic()
        self._counted = 0

    def figures(self) -> dict[str, object]:
        """The rate is since the previous call."""
        now, count = time.monotonic(), self.count
        rate = (count - self._counted) / max(now - self._counted_at, 1e-3)
        self._counted, self._counted_at = count, now
        return {"topic": self.topic, "rate (Hz)": rate, "malformed messages": self.malformed}

    def mismatches(self, part: str) -> list[Finding]:
        found = []
        for publisher in self._node.get_publishers_info_by_topic(self.topic):
            verdict, why = qos_check_compatible(
                publisher.qos_profile, self.subscription.qos_profile
            )
            if publisher.topic_type != self._type:
                message = (
                    f"{publisher.node_name} publishes {publisher.topic_type} on {self.topic}, "
                    f"which must carry {self._type}. Remap the topic or convert the messages."
                )
                found.append(Finding(f"{part}_type", "error", message))
            elif verdict == QoSCompatibility.ERROR:
                message = (
                    f"The QoS of {publisher.node_name} on {self.topic} is incompatible ({why}). "
                    f"Change this node's qos_overrides.{self.topic}.subscription parameters."
                )
                found.append(Finding(f"{part}_qos", "error", message))
        return found
