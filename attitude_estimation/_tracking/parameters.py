"""The one table of parameters that serves ROS, YAML, the command line and Python."""

import difflib
import math
from collections.abc import Mapping
from typing import Any

from attitude_estimation._algebra.matrix import determinant
from attitude_estimation._declarations import Declaration, Value, declarations_of
from attitude_estimation._estimators.registry import DEFAULT, REGISTRY


def _scale(sensor: str, unit: str) -> Declaration:
    return Declaration(1.0, f"Multiplies the {sensor}'s readings into {unit}.", "", 1e-12, 1e6)


def _offset(sensor: str) -> Declaration:
    description = f"Subtracted from the {sensor}'s readings, in their own unit, before the scale."
    return Declaration((0.0, 0.0, 0.0), description, "", -1e9, 1e9)


def _mag_bias(axis: str) -> Declaration:
    description = f"Hard iron along {axis}, in the message's own unit, subtracted first."
    return Declaration(0.0, description, "", -1e9, 1e9)


def _topic(aid: str, types: str) -> Declaration:
    return Declaration("", f"For the node and bags, the topic of {aid}: {types}. Empty is off.")


_TWISTS = "Odometry, TwistStamped or TwistWithCovarianceStamped"

GENERAL = {
    "estimator": Declaration(DEFAULT, "The algorithm.", choices=tuple(REGISTRY)),
    "use_mag": Declaration(True, "Use the magnetometer while it delivers."),
    "clean_vectors": Declaration(
        False,
        "Give any estimator but robust gravity and north, freed of acceleration and magnets.",
    ),
    "magnetic_reference": Declaration(
        (0.0, 0.0, 0.0),
        "The world's field, in ENU. Zeros: north is +y, and dip and strength are learned.",
        "T", -1e6, 1e6,
    ),
    "initial_orientation": Declaration(
        (0.0, 0.0, 0.0, 0.0),
        "The quaternion x, y, z, w, in ENU, to start from. Zeros: start from the first samples.",
        "", -1e3, 1e3,
    ),
    "mounting": Declaration(
        (0.0, 0.0, 0.0),
        "Roll, pitch and yaw of the IMU on the robot, as a URDF's rpy. Outputs are the robot's.",
        "rad", -math.tau, math.tau,
    ),
    "world_frame": Declaration("enu", "The outputs' world axes.", choices=("enu", "ned", "nwu")),
    "declination": Declaration(
        0.0, "Magnetic declination, east positive. Every output turns about up by its negative.",
        "rad", -math.tau, math.tau,
    ),
    "yaw_offset": Declaration(0.0, "Turns every output about up.", "rad", -math.tau, math.tau),
    **{f"mag_bias_{axis}": _mag_bias(axis) for axis in "xyz"},
    "mag_soft_iron": Declaration(
        (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0),
        "Row by row. The reading used is mag_scale · mag_soft_iron · (raw − mag_bias).",
        "", -1e3, 1e3,
    ),
    "gyro_offset": _offset("gyro"),
    "accel_offset": _offset("accelerometer"),
    "gyro_scale": _scale("gyro", "rad/s"),
    "accel_scale": Declaration(
        1.0, "Multiplies the accelerometer's readings into m/s², which point up at rest. Not 0.",
        "", -1e6, 1e6,
    ),
    "mag_scale": _scale("magnetometer", "tesla"),
    "velocity_topic": _topic("the velocity in the robot's frame", _TWISTS),
    "world_velocity_topic": _topic("the velocity east, north and up", _TWISTS),
    "heading_topic": _topic(
        "the robot's yaw in ENU", "Imu, QuaternionStamped or PoseWithCovarianceStamped"
    ),
    "constant_dt": Declaration(0.0, "Above 0, replaces the stamps' differences.", "s", 0.0, 2.0),
    "orientation_stddev": Declaration(
        0.0, "Above 0, replaces the estimator's own covariance.", "rad", 0.0, 1e3
    ),
}  # fmt: skip

# Elsewhere these are accepted and have no effect, so that one file serves the node and the tools.
NODE_ONLY = {
    "publish_tf": Declaration(False, "Publish the transform from fixed_frame to imu/data's frame."),
    "reverse_tf": Declaration(False, "Publish that transform the other way round."),
    "fixed_frame": Declaration("odom", "The frame that the orientation is given in."),
    "base_frame": Declaration(
        "",
        "The robot's frame, for imu/data and TF. If mounting is zeros, it comes from /tf_static.",
    ),
    "remove_gyro_bias": Declaration(False, "Take the learned bias out of imu/data's rates."),
    "remove_gravity_vector": Declaration(False, "Take gravity out of imu/data's acceleration."),
    "publish_debug_topics": Declaration(False, "Publish imu/rpy/filtered and imu/rpy/raw."),
}

GAINS = {name: declarations_of(estimator.gains, name) for name, estimator in REGISTRY.items()}

DECLARATIONS = GENERAL | NODE_ONLY | {k: v for gains in GAINS.values() for k, v in gains.items()}
DEFAULTS: dict[str, Any] = {name: declared.default for name, declared in DECLARATIONS.items()}

MADGWICK_ONLY = {
    "gain": "robust needs no gain; the nearest is cgd_ndaf.k_w, with estimator cgd_ndaf",
    "zeta": "robust learns the gyro bias by itself; the nearest is cgd_ndaf.gamma",
    "stateless": "set estimator to triad, quest or svd instead",
}


def validated(changes: Mapping[str, Any]) -> dict[str, Value]:
    """The changes in their declared types, or a ValueError that names the first bad one."""
    if not isinstance(changes, Mapping):
        raise ValueError(f"parameters must map names to values, not be {changes!r:.80}")
    values = {}
    for name, value in changes.items():
        if name not in DECLARATIONS:
            raise ValueError(explain_unknown(name))
        values[name] = DECLARATIONS[name].parse(name, value)
        _check_meaning(name, values[name])
    return values


def belongs_to_ros(name: str) -> bool:
    """Whether it is one of the parameters that rclpy gives every node."""
    return name in ("use_sim_time", "start_type_description_service") or name.startswith(
        "qos_overrides."
    )


def explain_unknown(name: object) -> str:
    if name in MADGWICK_ONLY:
        return f"{name} is imu_filter_madgwick's, and has no effect: {MADGWICK_ONLY[str(name)]}"
    nearest = difflib.get_close_matches(str(name)[:80], DECLARATIONS, n=1, cutoff=0.0)[0]
    return f"there is no parameter {name!s:.80}; the nearest is {nearest}"


def _check_meaning(name: str, value: Any) -> None:
    """The rules that a range cannot express."""
    if name == "magnetic_reference" and any(value):
        if not math.hypot(*value[:2]) > max(0.01 * abs(value[2]), 1e-9):
            raise ValueError(f"{name} must be zeros or have a horizontal part, not {list(value)}")
    elif name == "initial_orientation" and 0.0 < math.hypot(*value) < 1e-3:
        raise ValueError(f"{name} must be zeros or a quaternion x, y, z, w, not {list(value)}")
    elif name == "accel_scale" and abs(value) < 1e-12:
        raise ValueError(f"{name} must be a number from -1e+06 to 1e+06 other than 0, not {value}")
    elif name == "mag_soft_iron":
        volume = abs(determinant((value[:3], value[3:6], value[6:])))
        if not volume > 1e-6 * math.hypot(*value) ** 3:
            raise ValueError(f"{name} must be an invertible matrix, not {list(value)}")
