"""Runs the filters, and eases their corrections into the output."""

import math
from dataclasses import dataclass
from typing import Any

from attitude_estimation._algebra import quaternion
from attitude_estimation._algebra.matrix import diagonal
from attitude_estimation._algebra.quaternion import Quaternion, about_up, exp, multiply, wrap
from attitude_estimation._algebra.vector import ZERO, Vector, add_scaled, dot, scale, shorten
from attitude_estimation._estimators.contract import Estimator, Sample, Seed, State
from attitude_estimation._estimators.robust import aids, fusion
from attitude_estimation._estimators.robust.fusion import Fusion
from attitude_estimation._estimators.robust.settings import Settings
from attitude_estimation._estimators.robust.strapdown import PERIOD
from attitude_estimation._kernel import kernel

_YAW_EASING = 0.3  # s over which the output takes a correction in; the tilt takes one interval
_SMOOTH_EASING = 0.18  # rad/s: the fastest, while nothing speaks against the gyro
_URGENT_EASING = 6.0  # rad/s
_FIRST_HEADING = 0.1  # rad²: of a heading from one reading


@dataclass(slots=True, kw_only=True)
class RobustState(State):
    fusion: Fusion
    seeks_north: bool  # the next magnetometer reading sets the yaw at once
    tilt_owed: Vector = ZERO  # the correction that the output has yet to take in, rad
    tilt_rate: Vector = ZERO  # at which it does, rad/s
    yaw: float = 0.0  # from the level frame into the world, as the output has it
    yaw_rate: float = 0.0


def _start(seed: Seed, settings: Settings, sample: Sample) -> RobustState:
    own, seeks = (
        fusion.start(seed, settings, sample),
        seed.origin == "samples" and not sample.has_mag,
    )
    return RobustState(seed.attitude, seed.bias, seed.covariance, fusion=own, seeks_north=seeks)


@kernel
def _step(state: RobustState, settings: Settings, sample: Sample) -> None:
    imu = fusion.shown(state.fusion).model.imu
    dt = min(sample.dt, PERIOD - imu.sums.duration)
    state.tilt_owed = add_scaled(state.tilt_owed, state.tilt_rate, -dt)
    state.yaw += state.yaw_rate * min(sample.dt, _YAW_EASING)
    fusion.add_sample(state.fusion, sample)
    if state.seeks_north and sample.has_mag:
        _face_north(state, sample)
    level = multiply(exp(state.tilt_owed, -1.0), imu.level)
    state.attitude = multiply(
        about_up(state.yaw), multiply(level, exp(imu.rate, settings.gyro_latency))
    )
    if imu.sums.duration >= PERIOD:
        duration = imu.sums.duration
        fusion.step(state.fusion, settings, azimuth(sample))
        _take_over(state, level, sample, duration)


@kernel
def azimuth(sample: Sample) -> float:
    """That the magnetic field has in the world."""
    return math.atan2(sample.field[0], sample.field[1])


@kernel
def _face_north(state: RobustState, sample: Sample) -> None:
    found, state.seeks_north = fusion.shown(state.fusion), False
    if not found.yaw.is_true:
        x, y, _ = quaternion.rotate(found.model.imu.level, sample.mag)
        state.yaw = found.yaw.angle = math.atan2(x, y) - azimuth(sample)
        state.covariance = diagonal(state.covariance[0][0], state.covariance[1][1], _FIRST_HEADING)


@kernel
def _take_over(state: RobustState, shown: Quaternion, sample: Sample, duration: float) -> None:
    """Set the rates at which the output moves to the filters' attitude."""
    found = fusion.shown(state.fusion)
    # The level frame may have turned about up too, which must not show.
    apart = multiply(found.model.imu.level, quaternion.conjugate(shown))
    turn = wrap(2.0 * math.atan2(apart[2], apart[3]))
    state.tilt_owed, state.yaw = quaternion.log(multiply(apart, about_up(-turn))), state.yaw - turn
    fastest = _SMOOTH_EASING + _URGENT_EASING * found.urgency**2
    state.tilt_rate = shorten(scale(state.tilt_owed, 1.0 / PERIOD), fastest)
    owed = wrap(found.yaw.angle - state.yaw)
    easing = owed / max(_YAW_EASING, duration)
    state.yaw_rate = min(max(easing, -fastest), fastest) - found.yaw.drift
    tilt = found.tilt_variance + dot(state.tilt_owed, state.tilt_owed)
    yaw = found.yaw.variance + (owed * owed if sample.has_mag or found.yaw.is_true else 0.0)
    state.bias, state.covariance = found.bias, diagonal(tilt, tilt, yaw)
    state.field_disturbed = found.mag.disturbed and sample.has_mag
    state.has_true_heading = found.yaw.is_true
    aids.report(state.fusion.aids, state.aids, state.fusion.probation <= 0.0)


def _details(state: RobustState) -> dict[str, Any]:
    return {
        "at rest": fusion.shown(state.fusion).rest.at_rest,
        "field disturbed": state.field_disturbed,
    }


ROBUST = Estimator(
    "robust",
    "Rejects acceleration and magnetic disturbance, and needs no tuning",
    Settings(),
    _start,
    _step,
    _details,
    judges_field=True,
    uses_aids=True,
)
