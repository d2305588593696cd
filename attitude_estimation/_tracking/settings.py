"""The general parameters, in the form that the per-sample code uses."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from attitude_estimation._algebra.matrix import Matrix, determinant
from attitude_estimation._algebra.quaternion import (
    NO_ROTATION,
    Quaternion,
    about_up,
    from_roll_pitch_yaw,
    multiply,
)
from attitude_estimation._algebra.vector import Vector, scale
from attitude_estimation._tracking.parameters import DEFAULTS, GENERAL

_CALIBRATION = [name for name in GENERAL if name.startswith(("mag_", "gyro_", "accel_"))]
_HALF = math.sqrt(0.5)
FROM_ENU = {"enu": NO_ROTATION, "nwu": (0.0, 0.0, -_HALF, _HALF), "ned": (_HALF, _HALF, 0.0, 0.0)}


@dataclass(frozen=True)
class Settings:
    use_mag: bool
    as_read: bool  # every scale and calibration is the identity, so the work can be skipped
    gyro_offset: Vector
    accel_offset: Vector
    gyro_scale: float
    accel_scale: float
    mag_bias: Vector
    mag_matrix: Matrix  # soft iron and scale
    mag_gain: float  # the mean factor by which that changes a length
    field: Vector  # zero if it is to be learned
    largest_bias: float  # rad/s on any axis, that is no fault
    constant_dt: float
    mounting: Quaternion  # from the sensor's frame into the robot's
    declination: float
    output_turn: Quaternion  # from magnetic ENU into the outputs' world
    variance: float  # 0 for the estimator's own


def settings_from(values: Mapping[str, Any]) -> Settings:
    soft_iron, factor = values["mag_soft_iron"], values["mag_scale"]
    x, y, z = soft_iron[:3], soft_iron[3:6], soft_iron[6:]
    yaw = about_up(values["yaw_offset"] - values["declination"])
    return Settings(
        use_mag=values["use_mag"],
        as_read=all(values[name] == DEFAULTS[name] for name in _CALIBRATION),
        gyro_offset=values["gyro_offset"],
        accel_offset=values["accel_offset"],
        gyro_scale=values["gyro_scale"],
        accel_scale=values["accel_scale"],
        mag_bias=(values["mag_bias_x"], values["mag_bias_y"], values["mag_bias_z"]),
        mag_matrix=(scale(x, factor), scale(y, factor), scale(z, factor)),
        mag_gain=factor * abs(determinant((x, y, z))) ** (1.0 / 3.0),
        field=values["magnetic_reference"],
        largest_bias=values["robust.max_gyro_bias"],
        constant_dt=values["constant_dt"],
        mounting=from_roll_pitch_yaw(values["mounting"]),
        declination=values["declination"],
        output_turn=multiply(FROM_ENU[values["world_frame"]], yaw),
        variance=values["orientation_stddev"] ** 2,
    )
