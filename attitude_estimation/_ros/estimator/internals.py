"""All that is used from below rclpy's public API. Each use has a public fallback."""

import os
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from attitude_estimation._ros.faults import log_fault
from attitude_estimation._ros.topics import DEPTH

Receive = Callable[[bytes, float, float], None]  # a serialized message, when it was sent, and now

_GIVES_INFO = hasattr(Subscription, "CallbackType")  # Humble's executor does not


class Receiver(CallbackGroup):
    """Waits for Imu messages in a thread, at a fraction of an executor's cost per message.

    It is also the callback group of its subscriptions, to hide them from the executor. If rclpy
    lacks what it needs, the executor serves them after all.
    """

    def __init__(self, node: Any) -> None:
        super().__init__()
        self.running = False
        self.lock = threading.Lock()  # the thread holds it while it takes and hands on messages
        self._node = node
        self._receivers: dict[Subscription, Receive] = {}
        self._thread: threading.Thread | None = None

    def can_execute(self, entity: Any) -> bool:
        # Their QoS events are hidden too: in Fast DDS, every message wakes whoever waits on them.
        return not self.running

    beginning_execution = can_execute

    def ending_execution(self, entity: Any) -> None:
        pass

    def subscribe(self, kind: type, topic: str, receive: Receive, **options: Any) -> Subscription:
        def callback(data: bytes, info: Mapping[str, Any]) -> None:
            receive(data, *_times(info))

        qos = QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        stock = callback if _GIVES_INFO else lambda data: callback(data, {})
        subscription = self._node.create_subscription(
            kind, topic, stock, qos, callback_group=self, raw=True, **options
        )
        self._receivers[subscription] = receive
        return subscription

    def unsubscribe(self, subscription: Subscription) -> None:
        del self._receivers[subscription]
        self._node.destroy_subscription(subscription)

    def start(self, imu: Subscription, idle: Callable[[float], None]) -> None:
        """Only `imu` wakes the thread. It calls `idle` with the time when nothing comes there."""
        if os.environ.get("ATTITUDE_ESTIMATION_STOCK_EXECUTOR"):
            return
        try:
            from rclpy.impl.implementation_singleton import rclpy_implementation

            wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, self._node.context.handle)
            _wait(wait_set, imu, 0)
            _ = imu.handle.take_message
        except (ImportError, AttributeError, TypeError):
            return
        self.running = True
        self._thread = threading.Thread(target=self._serve, args=(wait_set, imu, idle), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self.running = False
        if self._thread:
            self._thread.join()

    def _serve(self, wait_set: Any, imu: Subscription, idle: Callable[[float], None]) -> None:
        add_imu = self._receivers.pop(imu)
        while self.running:
            try:
                _wait(wait_set, imu, 200_000_000)
                sample = _take(imu)
            except Exception as error:
                self._node.get_logger().error(f"Falling back to the stock executor: {error!r}")
                self.running = False
                if executor := self._node.executor:
                    executor.wake()
                return
            try:
                with self.lock:
                    for subscription, receive in self._receivers.items():
                        while other := _take(subscription):
                            receive(other[0], *_times(other[1]))
                    add_imu(sample[0], *_times(sample[1])) if sample else idle(time.monotonic())
            except Exception as error:
                log_fault(self._node, error)


def _wait(wait_set: Any, subscription: Subscription, nanoseconds: int) -> None:
    wait_set.clear_entities()
    wait_set.add_subscription(subscription.handle)
    wait_set.wait(nanoseconds)


def _take(subscription: Subscription) -> tuple[bytes, Any] | None:
    return subscription.handle.take_message(subscription.msg_type, True)


def _times(info: Mapping[str, Any]) -> tuple[float, float]:
    now = time.monotonic()
    return 1e-9 * info.get("source_timestamp", 0) or now, now


def parameter_overrides(node: Node) -> dict[str, Any]:
    """The values given in files and arguments. Without them, misspelt names go unnoticed."""
    return {name: p.value for name, p in getattr(node, "_parameter_overrides", {}).items()}


def raw_calls(publisher: Any) -> tuple[Callable[[], int], Callable[[bytes], None]]:
    """Counts a publisher's subscribers and publishes bytes, with no guard against its end."""
    count = getattr(publisher.handle, "get_subscription_count", publisher.get_subscription_count)
    return count, getattr(publisher.handle, "publish_raw", publisher.publish)
