"""Where an estimate starts, and how it is turned into the outputs' world."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from attitude_estimation._algebra.matrix import ZEROS, Matrix, congruent, diagonal, plus_outer
from attitude_estimation._algebra.quaternion import (
    NO_ROTATION,
    Quaternion,
    about_up,
    conjugate,
    multiply,
    normalize,
    onto_up,
    rotate,
    to_matrix,
)
from attitude_estimation._algebra.vector import UP
from attitude_estimation._estimators.contract import Sample, Seed, State
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.settings import Settings

START_YAW_VARIANCE = 1e-4  # rad²: with no magnetometer, the start defines yaw
_NO_HEADING = diagonal(0.01, 0.01, START_YAW_VARIANCE)
_STEEP = 0.3  # the horizontal part of an axis that is too near the vertical to give a yaw
_UNKNOWN = math.pi**2  # rad²
_FACING = 0.1  # rad

NORTH_WAIT = 0.5  # s for which the first magnetometer reading is still expected


@dataclass(slots=True)
class Output:
    quaternion: Quaternion = NO_ROTATION
    covariance: Matrix = ZEROS
    north_wait: float = 0.0  # s for which yaw counts as unknown, unless the magnetometer delivers
    expects_heading: bool = False  # from the magnetometer or an aid: until then, yaw is unknown


def first_seed(sample: Sample, values: Mapping[str, Any], mounting: Quaternion) -> Seed:
    if any(values["initial_orientation"]):
        return Seed(multiply(normalize(values["initial_orientation"]), mounting), origin="user")
    level = onto_up(sample.accel)
    if sample.has_mag:
        return Seed(facing_north(level, sample))
    # Yaw 0: the robot's x axis lies over the outputs' x axis, which is east or north.
    yaw = yaw_of(multiply(level, conjugate(mounting)))
    wanted = 0.0 if values["world_frame"] == "enu" else 0.5 * math.pi
    return Seed(multiply(about_up(wanted - yaw), level), covariance=_NO_HEADING)


def yaw_of(attitude: Quaternion) -> float:
    """Where x points up or down, noise would choose its azimuth, so y's is taken."""
    x, y, _ = rotate(attitude, (1.0, 0.0, 0.0))
    if math.hypot(x, y) > _STEEP:
        return math.atan2(y, x)
    x, y, _ = rotate(attitude, (0.0, 1.0, 0.0))
    return math.atan2(-x, y)


def facing_north(attitude: Quaternion, sample: Sample) -> Quaternion:
    """The attitude, turned about up until the reading lies over the world's field."""
    return multiply(about_up(_heading_error(attitude, sample)), attitude)


@kernel
def _heading_error(attitude: Quaternion, sample: Sample) -> float:
    (x, y, _), (east, north, _) = rotate(attitude, sample.mag), sample.field
    return math.atan2(x * north - y * east, x * east + y * north)


@kernel
def for_output(attitude: Quaternion, settings: Settings) -> Quaternion:
    """From the sensor's attitude in magnetic ENU to the robot's in the outputs' world."""
    return multiply(multiply(settings.output_turn, attitude), conjugate(settings.mounting))


@kernel
def convert(output: Output, state: State, settings: Settings, sample: Sample) -> None:
    """Also keeps the quaternion's sign continuous, so that a user may difference or filter it."""
    q, covariance = state.attitude, state.covariance
    if (output.north_wait > 0.0 or output.expects_heading) and _lacks_north(output, state, sample):
        covariance = plus_outer(covariance, UP, UP, _UNKNOWN)
    if settings.output_turn != NO_ROTATION or settings.mounting != NO_ROTATION:
        q = for_output(q, settings)
        covariance = congruent(to_matrix(settings.output_turn), covariance)
    if settings.variance > 0.0:
        covariance = diagonal(settings.variance, settings.variance, settings.variance)
    (x, y, z, w), (a, b, c, d) = q, output.quaternion
    output.quaternion = (-x, -y, -z, -w) if x * a + y * b + z * c + w * d < 0.0 else q
    output.covariance = covariance


@kernel
def _lacks_north(output: Output, state: State, sample: Sample) -> bool:
    """A reading gives north only once the estimate has turned to it."""
    if state.has_true_heading:
        output.north_wait = 0.0
        return False
    output.north_wait -= sample.dt
    tolerance = _FACING + 3.0 * math.sqrt(abs(state.covariance[2][2]))
    if sample.has_mag and abs(_heading_error(state.attitude, sample)) < tolerance:
        output.north_wait, output.expects_heading = 0.0, False
    return output.north_wait > 0.0 or output.expects_heading
