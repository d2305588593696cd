"""attitude_estimator: converts messages for an Engine, and nothing more."""

import math
import struct
import threading
import time
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger

from attitude_estimation import _wire
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._ros import parameters
from attitude_estimation._ros.diagnostics import Diagnostics
from attitude_estimation._ros.inputs import Input
from attitude_estimation._ros.internals import Pump, parameter_overrides
from attitude_estimation._ros.outputs import NO_TF, Outputs, roll_pitch_yaw
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.findings import Finding
from attitude_estimation._tracking.magnetometer import SAME_CLOCK
from attitude_estimation._tracking.parameters import (
    DECLARATIONS,
    belongs_to_ros,
    explain_unknown,
    validated,
)

_SILENCE = 2.0  # s without an Imu message
_ZERO_STAMPS = Finding(
    "stamps_zero",
    "warn",
    "The IMU's stamps are zero, so arrival times are used, which jitter. Stamp the messages in the "
    "driver, or set constant_dt.",
)


class EstimatorNode(Node):
    finished = False

    def __init__(self) -> None:
        super().__init__("attitude_estimator")
        self._engine = Engine(parameters.declare(self, DECLARATIONS))
        self._lock = threading.Lock()  # between the pump's thread and the executor's
        self._outputs, self._diagnostics = Outputs(self), Diagnostics(self)
        self._zero_since: float | None = None  # the arrival time of the first zero stamp in a row
        self._zero_stamps = 0
        self._mag_t = -math.inf
        self._busy = 0.0  # s in the engine since the last report
        self._updates = 0
        self._reported: set[str] = set()

        self._pump = Pump()
        self._imu = Input(self, Imu, "imu/data_raw", self._on_imu, self._pump)
        self._mag = Input(self, MagneticField, "imu/mag", self._on_mag, self._pump)
        self.create_service(Trigger, "~/reset", self._on_reset)
        # On a steady clock, so that it also runs under use_sim_time with no /clock.
        self.create_timer(1.0, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._prepare_outputs(self._engine.values)
        self._unknown = [
            Finding("parameter_unknown", "warn", f"Ignored: {explain_unknown(name)}.")
            for name in sorted(parameter_overrides(self) - DECLARATIONS.keys())
            if not belongs_to_ros(name)
        ]
        self._diagnostics.log(self._unknown)
        self.get_logger().info(f"Running {self._engine.estimator.name} on {self._imu.topic}.")
        self._pump.start(self, self._imu.subscription, lambda: self._take_mags(math.inf))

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
            if not self._prepare_outputs(changes):
                raise ValueError(NO_TF)
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        ours = [parameters.as_parameter(name, value) for name, value in changes.items()]
        result = super().set_parameters_atomically(others + ours)
        if result.successful:
            with self._lock:
                self._engine.configure(changes)
        return result

    def _prepare_outputs(self, values: dict[str, Any]) -> bool:
        if values.get("publish_debug_topics"):
            self._outputs.prepare_debug_topics()
        return not values.get("publish_tf") or self._outputs.prepare_tf()

    def _on_imu(self, data: bytes) -> None:
        self._imu.count += 1
        now = self._imu.last_arrival = time.monotonic()
        try:
            sec, nanosec, frame, numbers = _wire.unpack(data, _wire.IMU_SIZE)
        except struct.error:
            self._imu.malformed += 1
            return
        t = sec + 1e-9 * nanosec
        if t != 0.0:
            self._zero_since, self._zero_stamps = None, 0
        else:  # the first passes as it is: simulated time does start at zero
            self._zero_since, self._zero_stamps = self._zero_since or now, self._zero_stamps + 1
            t = now - self._zero_since
        self._take_mags(t)
        with self._lock:
            started = time.perf_counter()
            gyro, accel = _vector(numbers, _wire.GYRO), _vector(numbers, _wire.ACCEL)
            estimated = self._engine.add_imu(t, gyro, accel)
            self._busy += time.perf_counter() - started
            self._updates += 1
            if estimated:
                self._outputs.publish(self._engine, sec, nanosec, frame, numbers)

    def _take_mags(self, t: float) -> None:
        """Up to the first that is stamped after t, so that a backlog stays in step."""
        while not 0.0 < self._mag_t - t <= SAME_CLOCK:
            if (data := self._pump.take(self._mag.subscription)) is None:
                return
            self._on_mag(data)

    def _on_mag(self, data: bytes) -> None:
        self._mag.count += 1
        try:
            sec, nanosec, _, numbers = _wire.unpack(data, _wire.MAG_SIZE)
        except struct.error:
            self._mag.malformed += 1
            return
        self._mag_t = sec + 1e-9 * nanosec
        with self._lock:
            if self._mag_t == 0.0 and self._zero_since is not None:
                self._mag_t = self._engine.track.clock.last
            self._engine.add_mag(self._mag_t, _vector(numbers, 0))

    def _on_reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._lock:
            self._engine.reset()
            self._reported.clear()
        response.success, response.message = True, "The estimate restarts from the next sample."
        return response

    def _report(self) -> None:
        with self._lock:
            findings, values = self._engine_findings(), self._figures()
        if time.monotonic() - self._imu.last_arrival > _SILENCE:
            message = (
                f"No Imu message is arriving on {self._imu.topic}. Check the driver, or remap."
            )
            findings = [Finding("imu_missing", "error", message)]
        elif self._zero_stamps > 1 and not self._engine.settings.constant_dt:
            findings.append(_ZERO_STAMPS)
        findings += self._imu.mismatches("imu") + self._unknown
        if self._engine.settings.use_mag:
            findings += self._mag.mismatches("mag")
        if not self._prepare_outputs(self._engine.values):
            findings.append(Finding("parameter_tf", "error", f"{NO_TF}."))
        self._diagnostics.publish(findings, values)

    def _engine_findings(self) -> list[Finding]:
        """The present ones, and once each that came and went between two reports."""
        brief = {f.code: f for f in self._engine.history() if f.code not in self._reported}
        self._reported |= brief.keys()
        return list((brief | {f.code: f for f in self._engine.findings()}).values())

    def _figures(self) -> dict[str, dict[str, Any]]:
        engine, counts = self._engine, self._engine.counts()
        angles = map(math.degrees, roll_pitch_yaw(engine.track.output.quaternion))
        estimator = {
            "estimator": engine.estimator.name,
            **dict(zip(("roll (deg)", "pitch (deg)", "yaw (deg)"), angles, strict=True)),
            "gyro bias (rad/s)": engine.state.bias,
            "update time (µs)": 1e6 * self._busy / max(self._updates, 1),
            "executor": "own wait set" if self._pump.running else "stock",
            **engine.estimator.details(engine.state),
        }
        self._busy, self._updates = 0.0, 0
        mag = {name: counts.pop(name) for name in list(counts) if name.startswith("mag")}
        return {
            "estimator": estimator,
            "imu": self._imu.figures() | counts,
            "magnetometer": self._mag.figures() | mag,
        }


def _vector(numbers: tuple[float, ...], start: int) -> Vector:
    if numbers[start + 3] == -1.0:
        return math.nan, math.nan, math.nan
    return numbers[start], numbers[start + 1], numbers[start + 2]
