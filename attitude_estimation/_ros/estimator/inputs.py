"""The input topics: their subscriptions, and what the graph says is wrong with them."""

from collections.abc import Mapping
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible
from sensor_msgs.msg import Imu, MagneticField

from attitude_estimation import _wire
from attitude_estimation._live import aid_messages, outputs
from attitude_estimation._live.session import Session
from attitude_estimation._ros.estimator.internals import Receiver
from attitude_estimation._ros.estimator.qos import overridable
from attitude_estimation._ros.topics import message_class
from attitude_estimation._tracking.problems import Finding

IMU, MAG = "imu/data_raw", "imu/mag"

_TYPES = {"imu": [_wire.IMU], "mag": [_wire.MAG], **aid_messages.TYPES}


class Inputs:
    def __init__(self, node: Node, receiver: Receiver, session: Session) -> None:
        self._node, self._receiver, self._session = node, receiver, session
        options = {"qos_overriding_options": overridable()}
        self.subscriptions = {
            "imu": receiver.subscribe(Imu, IMU, session.add_imu, **options),
            "mag": receiver.subscribe(MagneticField, MAG, session.mags.put, **options),
        }
        self._followed: dict[str, tuple[str, str]] = {}  # each subscribed aid's topic and type

    def topics(self, values: Mapping[str, Any]) -> dict[str, str]:
        """Each input's full name. An aid's that cannot be used raises a ValueError."""
        resolve = self._node.resolve_topic_name
        topics = {"imu": resolve(IMU), "mag": resolve(MAG)}
        for aid in aid_messages.TYPES:
            if name := values[f"{aid}_topic"]:
                try:
                    topics[aid] = resolve(name)
                    self._node.count_publishers(name)  # it also checks the length
                except (RuntimeError, NameValidationException):
                    raise ValueError(f"{aid}_topic must be a topic's name, not {name!r}") from None
                if topics[aid] in map(resolve, outputs.TOPICS):
                    raise ValueError(f"{aid}_topic must not be this node's own output {name}")
        return topics

    def follow_aids(self) -> None:
        """Subscribe to each aid's topic, in the type that its publishers have."""
        values = self._session.values
        for aid, kinds in aid_messages.TYPES.items():
            topic = values[f"{aid}_topic"]
            publishers = self._node.get_publishers_info_by_topic(topic) if topic else []
            offered = [each.topic_type for each in publishers if each.topic_type in kinds]
            if aid in self._followed:
                followed, kind = self._followed[aid]
                if followed == topic and (kind in offered or not offered):
                    continue
                self._receiver.unsubscribe(self.subscriptions.pop(aid))
                del self._followed[aid], self._session.aids[aid]
            if offered:
                message = message_class(offered[0])
                queue = self._session.open_aid(aid, offered[0])
                self.subscriptions[aid] = self._receiver.subscribe(message, topic, queue.put)
                self._followed[aid] = topic, offered[0]

    def mismatches(self, part: str, topic: str) -> list[Finding]:
        found, ours = [], self.subscriptions.get(part)
        for publisher in self._node.get_publishers_info_by_topic(topic):
            if publisher.topic_type not in _TYPES[part]:
                message = (
                    f"{publisher.node_name} publishes {publisher.topic_type} on {topic}, which "
                    f"must carry {' or '.join(_TYPES[part])}. Choose another topic, or convert it."
                )
                found.append(Finding(f"{part}_type", "error", message))
            elif ours:
                verdict, why = qos_check_compatible(publisher.qos_profile, ours.qos_profile)
                if verdict == QoSCompatibility.ERROR:
                    message = (
                        f"The QoS of {publisher.node_name} on {topic} is incompatible ({why}). "
                        f"Change this node's qos_overrides.{topic}.subscription parameters."
                    )
                    found.append(Finding(f"{part}_qos", "error", message))
        return found
