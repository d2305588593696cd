"""The demo's own node: it watches the error, and swaps estimators as `ros2 param set` would."""

import contextlib
from collections.abc import Iterator

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.client import Client
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from attitude_estimation._ros.viewer.matching import Stream, latest_error


class Observer(Node):
    def __init__(self) -> None:
        super().__init__("attitude_demo")
        self._estimate, self._truth = Stream(self, "attitude"), Stream(self, "ground_truth")
        self._client: Client = self.create_client(
            SetParameters, "/attitude_estimator/set_parameters"
        )

    def poll(self) -> tuple[float, float] | None:
        """Wait briefly for a message, and return the latest stamp and error."""
        rclpy.spin_once(self, timeout_sec=0.05)
        return latest_error(self._estimate, self._truth)

    def swap(self, estimator: str) -> bool:
        if not self._client.wait_for_service(timeout_sec=15.0):
            return False
        change = Parameter("estimator", value=estimator).to_parameter_msg()
        future = self._client.call_async(SetParameters.Request(parameters=[change]))
        rclpy.spin_until_future_complete(self, future, timeout_sec=3.0)
        reply = future.result()
        return reply is not None and reply.results[0].successful


@contextlib.contextmanager
def observing() -> Iterator[Observer]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = Observer()
    try:
        yield node
    finally:
        node.destroy_node()
        rclpy.shutdown()
