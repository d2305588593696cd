"""Integrates the gyro at every sample, and eases the filters' steps into the output."""

import math
from dataclasses import dataclass
from typing import Any

from attitude_estimation._algebra.kalman import get
from attitude_estimation._algebra.matrix import IDENTITY, Matrix, apply, diagonal, plus
from attitude_estimation._algebra.quaternion import (
    Quaternion,
    about_up,
    conjugate,
    exp,
    integrate,
    log,
    multiply,
    rotate,
)
from attitude_estimation._algebra.vector import ZERO, Vector, add, dot, scale, subtract
from attitude_estimation._estimators.contract import Estimator, Sample, Seed, State
from attitude_estimation._estimators.robust import filters, tilt, window
from attitude_estimation._estimators.robust.filters import Filters
from attitude_estimation._estimators.robust.settings import Settings
from attitude_estimation._estimators.robust.tuning import HeadingTuning, TiltTuning
from attitude_estimation._estimators.robust.window import Recent, Window
from attitude_estimation._kernel import kernel

_TILT_EASING = 0.15  # s over which the output takes a correction in
_YAW_EASING = 0.3  # s
_FASTEST_EASING = 2.0  # rad/s
_FIRST_HEADING = 0.1  # rad²: of a heading from one reading


@dataclass(slots=True, kw_only=True)
class RobustState(State):
    level: Quaternion  # the tilt filter's attitude, carried on by the gyro
    level_bias: Vector  # and its gyro errors
    gain: Matrix = IDENTITY
    tilt_owed: Vector = ZERO  # the corrections that the output has yet to take in
    yaw: float = 0.0  # the filters' yaw as the output has it
    yaw_rate: float = 0.0
    seeks_north: bool  # the next magnetometer reading sets the yaw at once
    window: Window
    recent: Recent
    filters: Filters


def _start(seed: Seed, settings: Settings, sample: Sample) -> RobustState:
    own = filters.start(seed, settings, TiltTuning(), HeadingTuning())
    return RobustState(
        seed.attitude,
        seed.bias,
        seed.covariance,
        level=seed.attitude,
        level_bias=own.bias,
        seeks_north=seed.origin == "samples" and not sample.has_mag,
        window=window.Window(),
        recent=window.Recent(sample.gyro, sample.gyro, sample.accel, sample.accel),
        filters=own,
    )


@kernel
def _step(state: RobustState, settings: Settings, sample: Sample) -> None:
    rate = window.add_sample(state.window, state.recent, sample)
    rate = apply(state.gain, subtract(rate, state.level_bias))
    state.level = integrate(state.level, rate, sample.dt)
    if state.seeks_north and sample.has_mag:
        _face_north(state, sample)
    if state.window.duration >= window.PERIOD:
        filters.step(state.filters, settings, state.window, north(sample))
        _take_over(state, sample)
        window.clear(state.window)
    _ease(state, rate, settings.gyro_latency, sample.dt)


@kernel
def north(sample: Sample) -> float:
    return math.atan2(sample.field[0], sample.field[1])


@kernel
def _face_north(state: RobustState, sample: Sample) -> None:
    x, y, _ = rotate(state.level, sample.mag)
    state.yaw = state.filters.yaw = math.atan2(x, y) - north(sample)
    state.covariance = diagonal(state.covariance[0][0], state.covariance[1][1], _FIRST_HEADING)
    state.seeks_north = False


@kernel
def _take_over(state: RobustState, sample: Sample) -> None:
    found, own = state.filters, state.filters.levelling.tilt
    state.tilt_owed = add(state.tilt_owed, log(multiply(own.level, conjugate(state.level))))
    state.level, state.level_bias = own.level, get(own.filter.x, tilt.BIAS)
    state.gain, state.bias = plus(IDENTITY, tilt.gain_error(own), -1.0), found.bias
    owed = (found.yaw - state.yaw + math.pi) % math.tau - math.pi
    easing = owed / max(_YAW_EASING, state.window.duration)
    state.yaw_rate = min(max(easing, -_FASTEST_EASING), _FASTEST_EASING) - found.drift
    level = found.tilt_variance + dot(state.tilt_owed, state.tilt_owed)
    yaw = found.yaw_variance + (owed * owed if sample.has_mag else 0.0)
    state.covariance = diagonal(level, level, yaw)
    state.field_disturbed = found.heading.disturbed and sample.has_mag


@kernel
def _ease(state: RobustState, rate: Vector, latency: float, dt: float) -> None:
    """Move the output towards the filters' attitude, so that their steps do not show."""
    state.tilt_owed = scale(state.tilt_owed, _TILT_EASING / (_TILT_EASING + dt))
    state.yaw += state.yaw_rate * min(dt, _YAW_EASING)
    eased = multiply(about_up(state.yaw), multiply(exp(state.tilt_owed, -1.0), state.level))
    state.attitude = multiply(eased, exp(rate, latency))


def _details(state: RobustState) -> dict[str, Any]:
    at_rest = state.filters.levelling.rest.at_rest
    return {"at rest": at_rest, "field disturbed": state.field_disturbed}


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
