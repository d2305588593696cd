"""Where an estimate starts, and how it is turned into the outputs' world."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from attitude_estimation._algebra.matrix import ZEROS, Matrix, congruent, diagonal
from attitude_estimation._algebra.quaternion import (
    NO_ROTATION,
    Quaternion,
    about_up,
    multiply,
    normalize,
    onto_up,
    rotate,
    to_matrix,
)
from attitude_estimation._estimators.contract import Sample, Seed, State
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.settings import Settings

_NO_HEADING = diagonal(0.01, 0.01, 1e-4)  # with no magnetometer, the start defines yaw


@dataclass(slots=True)
class Output:
    quaternion: Quaternion = NO_ROTATION
    covariance: Matrix = ZEROS


def first_seed(sample: Sample, values: Mapping[str, Any]) -> Seed:
    if any(values["initial_orientation"]):
        return Seed(normalize(values["initial_orientation"]), origin="user")
    level = onto_up(sample.accel)
    if sample.has_mag:
        return Seed(facing_north(level, sample))
    # Yaw 0: the sensor's x axis lies over the outputs' x axis, which is east or north.
    x, y, _ = rotate(level, (1.0, 0.0, 0.0))
    yaw = math.atan2(y, x) if math.hypot(x, y) > 1e-9 else 0.0
    wanted = 0.0 if values["world_frame"] == "enu" else 0.5 * math.pi
    return Seed(multiply(about_up(wanted - yaw), level), covariance=_NO_HEADING)


def facing_north(attitude: Quaternion, sample: Sample) -> Quaternion:
    """The attitude, turned about up until the reading lies over the world's field."""
    x, y, _ = rotate(attitude, sample.mag)
    turn = math.atan2(x, y) - math.atan2(sample.field[0], sample.field[1])
    return multiply(about_up(turn), attitude)


@kernel
def convert(output: Output, state: State, settings: Settings) -> None:
    """Also keeps the quaternion's sign continuous, so that a user may difference or filter it."""
    q, covariance = state.attitude, state.covariance
    if settings.output_turn != NO_ROTATION:
        q = multiply(settings.output_turn, q)
        covariance = congruent(to_matrix(settings.output_turn), covariance)
    if settings.variance > 0.0:
        covariance = diagonal(settings.variance, settings.variance, settings.variance)
    (x, y, z, w), (a, b, c, d) = q, output.quaternion
    output.quaternion = (-x, -y, -z, -w) if x * a + y * b + z * c + w * d < 0.0 else q
    output.covariance = covariance
