"""Publishes /diagnostics, and logs each problem when it appears."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from attitude_estimation._tracking.problems import Finding

_QUIET_TIME = 60.0  # s before a problem that comes and goes is logged again

# Each status takes the findings whose codes begin in one of these ways, and `estimator` the rest.
_PARTS = {
    "imu": ("imu", "gyro", "accel", "stamps", "clock", "time", "samples"),
    "magnetometer": ("mag",),
    "parameters": ("parameter",),
    **{aid: (aid,) for aid in ("velocity", "world_velocity", "heading")},
}


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._present: set[str] = set()
        self._logged_at: dict[str, float] = {}

    def publish(self, findings: Sequence[Finding], values: Mapping[str, Mapping[str, Any]]) -> None:
        """`values` holds the figures of each part."""
        self.log(findings)
        by_part: dict[str, list[Finding]] = {part: [] for part in (*values, "parameters")}
        for finding in findings:
            part = next((p for p in _PARTS if finding.code.startswith(_PARTS[p])), "estimator")
            by_part.setdefault(part, []).append(finding)
        statuses = [self._status(part, own, values.get(part, {})) for part, own in by_part.items()]
        message = DiagnosticArray(status=statuses)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def log(self, findings: Sequence[Finding]) -> None:
        now, logger = time.monotonic(), self._node.get_logger()
        codes = {finding.code for finding in findings}
        quiet = {code for code, then in self._logged_at.items() if now - then < _QUIET_TIME}
        new, self._present = codes - self._present - quiet, codes
        self._logged_at |= dict.fromkeys(new, now)
        for finding in findings:
            if finding.code in new and finding.level == "error":
                logger.error(finding.message)
            elif finding.code in new:
                logger.warning(finding.message)

    def _status(
        self, part: str, findings: list[Finding], values: Mapping[str, Any]
    ) -> DiagnosticStatus:
        levels = {finding.level for finding in findings}
        level = DiagnosticStatus.WARN if levels else DiagnosticStatus.OK
        problems = {"problems": ", ".join(f.code for f in findings)} if findings else {}
        node = self._node.get_fully_qualified_name()
        return DiagnosticStatus(
            level=DiagnosticStatus.ERROR if "error" in levels else level,
            name=f"{node.removeprefix('/')}: {part}",
            hardware_id=node,
            message=" ".join(finding.message for finding in findings) or "OK",
            values=[KeyValue(key=k, value=_text(v)) for k, v in {**values, **problems}.items()],
        )


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)
