"""Integrates the gyro at every sample, and runs the two Kalman filters five times a second."""

import math
from dataclasses import dataclass
from typing import Any

from attitude_estimation._algebra.matrix import apply, diagonal
from attitude_estimation._algebra.quaternion import (
    Quaternion,
    about_up,
    exp,
    integrate,
    multiply,
    rotate,
    to_matrix,
    unrotate,
)
from attitude_estimation._algebra.vector import (
    UP,
    ZERO,
    Vector,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    scale,
    shorten,
    subtract,
)
from attitude_estimation._estimators.contract import GRAVITY, Estimator, Sample, Seed, State
from attitude_estimation._estimators.robust import (
    heading,
    levelling,
    rest,
    tilt,
    tilt_update,
    window,
)
from attitude_estimation._estimators.robust.field import TiltStep
from attitude_estimation._estimators.robust.settings import Settings
from attitude_estimation._kernel import kernel

_PERIOD = 0.1993  # s between Kalman steps; no usual rate's samples end exactly on it
_LARGEST_FORCE = 32.0 * GRAVITY
_TILT_EASING = 0.15  # s over which the output takes a correction in
_YAW_EASING = 0.3  # s
_FASTEST_EASING = 2.0  # rad/s
# What the filters' models leave out of the reported deviations, rad.
_TILT_FLOOR = 0.003
_HEADING_FLOOR = 0.015


@dataclass(slots=True, kw_only=True)
class RobustState(State):
    level: Quaternion  # sensor to the level frame, whose yaw only the gyro moves
    rate: Vector
    tilt_owed: Vector = ZERO  # the corrections that the output has yet to take in
    yaw: float = 0.0  # the heading's offset as the output has it
    yaw_rate: float = 0.0
    seeks_north: bool  # the next magnetometer reading sets the yaw at once
    window: window.Window
    levelling: levelling.Levelling
    rest: rest.Rest
    tilt: tilt.Tilt
    heading: heading.Heading


def _start(seed: Seed, settings: Settings, sample: Sample) -> RobustState:
    is_believable = norm(seed.bias) < 2.0 * settings.max_gyro_bias
    state = RobustState(
        seed.attitude,
        seed.bias,
        seed.covariance,
        level=seed.attitude,
        rate=subtract(sample.gyro, seed.bias),
        seeks_north=seed.origin == "samples" and not sample.has_mag,
        window=window.Window(last_gyro=sample.gyro),
        levelling=levelling.Levelling(),
        rest=rest.Rest(sample.gyro, sample.accel),
        tilt=tilt.Tilt(seed.bias if is_believable else ZERO, unrotate(seed.attitude, UP)),
        heading=heading.Heading(seed.covariance[2][2]),
    )
    if seed.origin == "swap":  # it is level already, and averaging would make it jump
        state.levelling = levelling.Levelling(averaged=math.inf, force=scale(UP, GRAVITY))
    tilt.restart(state.tilt, 0.0, sample.dt, settings.max_gyro_bias)
    return state


@kernel
def _step(state: RobustState, settings: Settings, sample: Sample) -> None:
    _integrate(state, sample)
    if state.window.duration >= _PERIOD:
        _update_heading(state, settings, sample, _update_tilt(state, settings, sample))
        _report(state)
        window.clear(state.window)
    _ease(state, settings, sample.dt)


@kernel
def _integrate(state: RobustState, sample: Sample) -> None:
    rate = apply(state.tilt.gain, subtract(sample.gyro, state.tilt.bias))
    coning = cross(state.rate, rate)
    state.level = integrate(state.level, add_scaled(rate, coning, sample.dt / 12.0), sample.dt)
    state.rate, rotation = rate, to_matrix(state.level)
    force = (
        shorten(sample.accel, _LARGEST_FORCE) if sample.has_accel else scale(rotation[2], GRAVITY)
    )
    window.add_motion(state.window, sample, rotation, rate)
    window.add_force(state.window, sample, rotation, rate, force)
    if sample.has_mag and sample.mag_is_new:
        window.add_mag(state.window, rotation, rate, sample.mag)
        if state.seeks_north:
            x, y, _ = state.window.mag
            state.yaw = state.heading.offset = math.atan2(x, y) - _north(sample)
            state.seeks_north = False


@kernel
def _update_tilt(state: RobustState, settings: Settings, sample: Sample) -> TiltStep:
    sums, own, max_bias = state.window, state.tilt, settings.max_gyro_bias
    rest.watch(state.rest, sums)
    levelling.note_knocks(state.levelling, sums)
    tilt.propagate(own, sums)
    bias = own.bias
    if rest.refutes(state.rest, bias):
        tilt.replace_bias(own, state.rest.gyro, max_bias)
        state.levelling.since_knock = 0.0
    rest.decide(state.rest, own.bias, tilt.bias_covariance(own), max_bias)
    variance = tilt.drift_variance(own)
    if window.has_readings(sums):
        correction = _level(state, max_bias, sample.dt)
        turn = exp(correction, 1.0)
        state.level, sums.mag = multiply(turn, state.level), rotate(turn, sums.mag)
        state.tilt_owed = add(state.tilt_owed, correction)
    change = dot(own.up, subtract(own.bias, bias))
    at_rest, noise = state.rest.at_rest, tilt.gyro_noise(own)
    return TiltStep(
        at_rest, noise, norm(state.tilt_owed), change, variance, tilt.drift_variance(own)
    )


@kernel
def _level(state: RobustState, max_bias: float, interval: float) -> Vector:
    """The correction of the tilt: by the filter, or by averaging until that can be trusted."""
    sums, progress = state.window, state.levelling
    if not levelling.is_averaging(progress):
        steady = rest.is_steady(state.rest)
        levelling.start_over_if_lost(progress, sums, steady, state.tilt.slip_squared)
    if not levelling.is_averaging(progress):
        return tilt_update.measure(state.tilt, sums, state.rest.at_rest, max_bias)
    correction = levelling.average(progress, sums)
    tilt.restart(state.tilt, math.sqrt(progress.acceleration_squared), interval, max_bias)
    heading.forget(state.heading)
    return correction


@kernel
def _update_heading(state: RobustState, settings: Settings, sample: Sample, step: TiltStep) -> None:
    sums = state.window
    heading.propagate(state.heading, sums, step)
    if sums.readings > 0:
        knocked, steady = levelling.was_knocked(state.levelling), rest.is_settling(state.rest)
        heading.measure(
            state.heading, sums, step.at_rest, knocked, steady, settings.field_adoption_time
        )
    heading.conclude(state.heading, _north(sample), sums.duration)
    state.field_disturbed = state.heading.disturbed and sample.has_mag


@kernel
def _north(sample: Sample) -> float:
    return math.atan2(sample.field[0], sample.field[1])


@kernel
def _report(state: RobustState) -> None:
    owed = (state.heading.offset - state.yaw + math.pi) % math.tau - math.pi
    easing = min(
        max(owed / max(_YAW_EASING, state.window.duration), -_FASTEST_EASING), _FASTEST_EASING
    )
    state.yaw_rate = easing - state.heading.drift
    state.bias = add_scaled(state.tilt.bias, state.tilt.up, state.heading.drift)
    level = tilt.tilt_variance(state.tilt) + dot(state.tilt_owed, state.tilt_owed) + _TILT_FLOOR**2
    state.covariance = diagonal(
        level, level, state.heading.variance + owed * owed + _HEADING_FLOOR**2
    )


@kernel
def _ease(state: RobustState, settings: Settings, dt: float) -> None:
    """Move the output towards the filters' attitude, so that their steps do not show."""
    state.tilt_owed = scale(state.tilt_owed, _TILT_EASING / (_TILT_EASING + dt))
    state.yaw += state.yaw_rate * min(dt, _YAW_EASING)
    eased = multiply(about_up(state.yaw), multiply(exp(state.tilt_owed, -1.0), state.level))
    state.attitude = multiply(eased, exp(state.rate, settings.gyro_latency))


def _details(state: RobustState) -> dict[str, Any]:
    return {"at rest": state.rest.at_rest, "field disturbed": state.field_disturbed}


ROBUST = Estimator(
    "robust",
    "Rejects acceleration and magnetic disturbance, and needs no tuning",
    Settings(),
    _start,
    _step,
    _details,
    judges_field=True,
)
