"""What the view says in words, from the estimator's diagnostics."""

from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticStatus

from attitude_estimation._algebra.vector import Vector

_NORTH_AND_UP: dict[str, tuple[Vector, Vector]] = {
    "enu": ((0.0, 1.0, 0.0), (0.0, 0.0, 1.0)),
    "nwu": ((1.0, 0.0, 0.0), (0.0, 0.0, 1.0)),
    "ned": ((1.0, 0.0, 0.0), (0.0, 0.0, -1.0)),
}


@dataclass(frozen=True)
class Legend:
    """With no diagnostics, nothing is known, and the defaults say so."""

    estimator: str = ""
    frame: str = ""
    north: Vector | None = None
    up: Vector | None = None
    findings: tuple[str, ...] = ("no_diagnostics",)
    has_error: bool = False


def legend_of(statuses: list[DiagnosticStatus]) -> Legend:
    """From one report's statuses, all of one estimator."""
    pairs = [(pair.key, pair.value) for status in statuses for pair in status.values]
    values, problems = dict(pairs), [value for key, value in pairs if key == "problems"]
    north, up = _NORTH_AND_UP.get(values.get("world_frame", "enu"), (None, None))
    # With no magnetometer and no aid that gives north, yaw is relative to the start.
    has_north = values.get("use_mag") != "False" and values.get("mag readings used") != "0"
    has_north |= any(status.name.endswith(("world_velocity", "heading")) for status in statuses)
    return Legend(
        estimator=values.get("estimator", ""),
        frame=values.get("fixed_frame", ""),
        north=north if has_north else None,
        up=up,
        findings=tuple(code for codes in problems for code in codes.split(", ")),
        has_error=any(status.level == DiagnosticStatus.ERROR for status in statuses),
    )
