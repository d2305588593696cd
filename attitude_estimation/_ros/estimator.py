"""attitude_estimator: connects a Session to ROS, and nothing more."""

import threading
import time
from collections.abc import Mapping
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger

from attitude_estimation._live.hold import LONGEST_HOLD
from attitude_estimation._live.outputs import topics_for
from attitude_estimation._live.report import Report
from attitude_estimation._live.session import Link, Session
from attitude_estimation._ros import parameters, qos
from attitude_estimation._ros.diagnostics import Diagnostics
from attitude_estimation._ros.inputs import Input
from attitude_estimation._ros.internals import Pump, parameter_overrides
from attitude_estimation._ros.outputs import TOPICS, Outputs, tf_message
from attitude_estimation._tracking.findings import Finding
from attitude_estimation._tracking.parameters import (
    DECLARATIONS,
    belongs_to_ros,
    explain_unknown,
    validated,
)

_IMU, _MAG = "imu/data_raw", "imu/mag"
_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class EstimatorNode(Node):
    finished = False

    def __init__(self) -> None:
        super().__init__("attitude_estimator")
        values, given = parameters.declare(self, DECLARATIONS), parameter_overrides(self)
        self._unknown = qos.check_overrides(self, given, (_IMU, _MAG), TOPICS) + [
            Finding("parameter_unknown", "warn", f"Ignored: {explain_unknown(name)}.")
            for name in sorted(given.keys() - DECLARATIONS.keys())
            if not belongs_to_ros(name)
        ]
        self._lock = threading.Lock()  # on the session, between the pump and the executor
        self._outputs, self._diagnostics, self._pump = Outputs(self), Diagnostics(self), Pump()
        self._imu = Input(self, Imu, _IMU, self._on_imu, self._pump)
        self._mag = Input(self, MagneticField, _MAG, self._on_mag, self._pump)
        self._tf_static: Any = None
        self.create_service(Trigger, "~/reset", self._on_reset)
        # On a steady clock, so that they also run under use_sim_time with no /clock.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1.0, self._report, clock=steady)
        self._alarm = self.create_timer(LONGEST_HOLD, self._on_alarm, clock=steady)
        self._alarm.cancel()

        link = Link(self._outputs.sender, self._mag.take, self._mag.has_publisher, self._set_alarm)
        self._session = Session(values, link)
        self._reports = Report(self._session, self._imu.topic, time.monotonic())
        self._connect(values)
        self._diagnostics.log(self._unknown)
        self.get_logger().info(f"Running {values['estimator']} on {self._imu.topic}.")
        self._pump.start(self, self._imu.subscription, self._imu.receive, self._on_idle)

    def destroy_node(self) -> None:
        self._pump.stop()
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
            if new := _lacks_tf(values) - _lacks_tf(self._session.values):
                raise ValueError(min(new))
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        ours = [parameters.as_parameter(name, value) for name, value in changes.items()]
        result = super().set_parameters_atomically(others + ours)
        if result.successful:
            self._connect(values)
            with self._lock:
                self._session.configure(changes)
        return result

    def _connect(self, values: Mapping[str, Any]) -> None:
        """The topics that only some parameter values need."""
        self._outputs.advertise(topics_for(values))
        if values["base_frame"] and not self._tf_static and (kind := tf_message()):
            self._tf_static = self.create_subscription(kind, "/tf_static", self._on_tf, _LATCHED)

    def _on_imu(self, data: bytes, sent: float) -> None:
        with self._lock:
            self._session.add_imu(data, sent, time.monotonic())

    def _on_mag(self, data: bytes, sent: float) -> None:
        with self._lock:
            self._session.add_mag(data, sent)

    def _on_idle(self) -> None:
        with self._lock:
            self._session.idle()

    def _set_alarm(self) -> None:
        self._alarm.reset()
        if executor := self.executor:  # it may be waiting, with no thought of this timer
            executor.wake()

    def _on_alarm(self) -> None:
        with self._lock:
            self._alarm.cancel()
            self._session.release()

    def _on_tf(self, message: Any) -> None:
        with self._lock:
            self._session.add_transforms(message.transforms)

    def _on_reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._lock:
            self._session.reset()
            self._reports.forget()
        response.success, response.message = True, "The estimate restarts from the next sample."
        return response

    def _report(self) -> None:
        with self._lock:
            now, values = time.monotonic(), self._session.values
            if not self._pump.running and now - self._session.last_arrival > 1.0:
                self._session.idle()
            findings, figures = self._reports.findings(now), self._reports.figures(now)
            self._outputs.recount()
        if lacks := sorted(_lacks_tf(values)):  # then no transform can come either
            findings = [finding for finding in findings if finding.code != "parameter_base_frame"]
            findings.append(Finding("parameter_tf", "error", f"{', and '.join(lacks)}."))
        findings += self._imu.mismatches("imu") + self._unknown
        findings += self._mag.mismatches("mag") if values["use_mag"] else []
        figures["estimator"]["executor"] = "own wait set" if self._pump.running else "stock"
        figures["imu"]["topic"], figures["magnetometer"]["topic"] = self._imu.topic, self._mag.topic
        self._diagnostics.publish(findings, figures)


def _lacks_tf(values: Mapping[str, Any]) -> set[str]:
    """What is wrong with these values for want of tf2_msgs."""
    rules = {
        "publish_tf must be false": values["publish_tf"],
        "base_frame needs a mounting": values["base_frame"] and not any(values["mounting"]),
    }
    broken = [rule for rule, applies in rules.items() if applies and not tf_message()]
    return {f"{rule} while tf2_msgs is not installed" for rule in broken}
