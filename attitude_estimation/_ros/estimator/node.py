"""The node's parameters, services and timer. Samples go from its Receiver to its Session."""

import time
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import QuaternionStamped, Vector3Stamped
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from attitude_estimation._live import outputs
from attitude_estimation._live.report import Report
from attitude_estimation._live.session import Session
from attitude_estimation._ros import parameters
from attitude_estimation._ros.estimator import qos
from attitude_estimation._ros.estimator.diagnostics import Diagnostics
from attitude_estimation._ros.estimator.inputs import IMU, MAG, Inputs
from attitude_estimation._ros.estimator.internals import Receiver, parameter_overrides, raw_calls
from attitude_estimation._ros.topics import DEPTH, LATCHED, tf_message
from attitude_estimation._tracking.parameters import (
    DECLARATIONS,
    belongs_to_ros,
    explain_unknown,
    validated,
)
from attitude_estimation._tracking.problems import Finding

_TYPES = {outputs.ATTITUDE: QuaternionStamped, outputs.IMU: Imu}


class EstimatorNode(Node):
    finished = False

    def __init__(self) -> None:
        super().__init__("attitude_estimator")
        values, given = parameters.declare(self, DECLARATIONS), parameter_overrides(self)
        self._unknown = qos.check_overrides(self, given, (IMU, MAG), outputs.TOPICS) + [
            Finding("parameter_unknown", "warn", f"Ignored: {explain_unknown(name)}.")
            for name in sorted(given.keys() - DECLARATIONS.keys())
            if not belongs_to_ros(name)
        ]
        self._session = Session(values, lambda: self.count_publishers(self._topics["mag"]) > 0)
        self._receiver, self._diagnostics = Receiver(self), Diagnostics(self)
        self._inputs = Inputs(self, self._receiver, self._session)
        self._topics = self._inputs.topics(values)
        self._reports = Report(self._session, time.monotonic())
        self._tf_static: Any = None
        self._connect(values)
        self.create_service(Trigger, "~/reset", self._on_reset)
        # On a steady clock, so that it also runs under use_sim_time with no /clock.
        self.create_timer(1.0, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._diagnostics.log(self._unknown)
        self.get_logger().info(f"Running {values['estimator']} on {self._topics['imu']}.")
        self._receiver.start(self._inputs.subscriptions["imu"], self._session.idle)

    def destroy_node(self) -> None:
        self._receiver.stop()
        super().destroy_node()

    def set_parameters_atomically(self, parameter_list: Any) -> SetParametersResult:
        """Both parameter services come here. Values are stored in their declared types."""
        others = [p for p in parameter_list if belongs_to_ros(p.name)]
        try:
            changes = validated(
                {p.name: p.value for p in parameter_list if not belongs_to_ros(p.name)}
            )
            for each in others:  # rclpy would delete it, or refuse without naming it
                if each.name == "use_sim_time" and each.type_ != Parameter.Type.BOOL:
                    raise ValueError("use_sim_time must be true or false")
            values = self._session.values | changes
            topics = self._inputs.topics(values)
            if new := _lacks_tf(values) - _lacks_tf(self._session.values):
                raise ValueError(min(new))
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        ours = [Parameter(name, value=value) for name, value in changes.items()]
        result = super().set_parameters_atomically(others + ours)
        if result.successful:
            with self._receiver.lock:
                self._topics = topics
                self._session.configure(changes)
                self._connect(values)
        return result

    def _connect(self, values: Mapping[str, Any]) -> None:
        """The topics that these parameter values need, and that are new."""
        publishers = self._session.outputs.publishers
        for topic in outputs.topics_for(values):
            kind = tf_message() if topic == outputs.TF else _TYPES.get(topic, Vector3Stamped)
            if kind and topic not in publishers:
                options = qos.overridable()
                new = self.create_publisher(kind, topic, DEPTH, qos_overriding_options=options)
                count, send = raw_calls(new)
                keeps_messages = new.qos_profile.durability != DurabilityPolicy.VOLATILE
                publishers[topic] = (lambda: 1) if keeps_messages else count, send
        if values["base_frame"] and not self._tf_static and (kind := tf_message()):
            self._tf_static = self.create_subscription(kind, "/tf_static", self._on_tf, LATCHED)
        self._inputs.follow_aids()

    def _on_tf(self, message: Any) -> None:
        with self._receiver.lock:
            self._session.add_transforms(message.transforms)

    def _on_reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._receiver.lock:
            self._session.reset()
            self._reports.forget()
        response.success, response.message = True, "The estimate restarts from the next sample."
        return response

    def _report(self) -> None:
        with self._receiver.lock:
            now, values, topics = time.monotonic(), self._session.values, self._topics
            if not self._receiver.running and now - self._session.last_arrival > 1.0:
                self._session.idle(now)
            findings = self._reports.findings(now, topics)
            figures = self._reports.figures(now, topics)
            self._session.outputs.recount()
            self._inputs.follow_aids()
        if lacks := sorted(_lacks_tf(values)):  # then no transform can come either
            findings = [finding for finding in findings if finding.code != "parameter_base_frame"]
            findings.append(Finding("parameter_tf", "error", f"{', and '.join(lacks)}."))
        for part, topic in topics.items():
            if part != "mag" or values["use_mag"]:
                findings += self._inputs.mismatches(part, topic)
        figures["estimator"]["executor"] = "own wait set" if self._receiver.running else "stock"
        self._diagnostics.publish(findings + self._unknown, figures)


def _lacks_tf(values: Mapping[str, Any]) -> set[str]:
    """What is wrong with these values for want of tf2_msgs."""
    rules = {
        "publish_tf must be false": values["publish_tf"],
        "base_frame needs a mounting": values["base_frame"] and not any(values["mounting"]),
    }
    broken = [rule for rule, applies in rules.items() if applies and not tf_message()]
    return {f"{rule} while tf2_msgs is not installed" for rule in broken}
