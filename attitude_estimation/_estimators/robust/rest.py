"""Tells rest, when the gyro reads its own bias, from motion and from a slow steady turn."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.matrix import Matrix, apply, inverse, plus_identity
from attitude_estimation._algebra.vector import (
    ZERO,
    Vector,
    distance,
    dot,
    norm,
    scale,
    subtract,
    towards,
)
from attitude_estimation._estimators.robust.window import Window, has_readings
from attitude_estimation._kernel import kernel

_SMOOTHING = 0.5  # s
_STEADY_TIME = 1.05  # s
_GYRO_RIPPLE = 0.012  # rad/s about the smoothed reading; a noisy gyro is allowed up to three times
_ACCEL_RIPPLE = 0.25  # m/s²
_ACCEL_CREEP = 0.1  # m/s² of the smoothed reading: a slow roll or pitch
# How far, in rad/s, the bias may be from its estimate beyond what the tilt filter admits.
_FIRST_DOUBT, _LEAST_DOUBT = 0.005, 0.001
_DOUBT_GROWTH = 1e-5  # rad/s²
_GATE = 12.0  # χ²


@dataclass(slots=True)
class Rest:
    gyro: Vector  # smoothed
    accel: Vector  # smoothed
    anchor: Vector = ZERO  # the accel when the readings became steady
    steady_time: float = 0.0
    doubt: float = _FIRST_DOUBT
    at_rest: bool = False


@kernel
def watch(rest: Rest, window: Window) -> None:
    """Time for how long both sensors have read the same."""
    duration = window.duration
    gyro, accel = scale(window.gyro, 1.0 / duration), scale(window.accel, 1.0 / duration)
    share = min(1.0, duration / _SMOOTHING)
    rest.gyro, rest.accel = towards(rest.gyro, gyro, share), towards(rest.accel, accel, share)
    noise = min(2.0 * math.sqrt(max(window.gyro_noise, 0.0)) / duration, 2.0 * _GYRO_RIPPLE)
    if (
        has_readings(window)
        and distance(gyro, rest.gyro) < _GYRO_RIPPLE + noise
        and distance(accel, rest.accel) < _ACCEL_RIPPLE
        and distance(rest.anchor, rest.accel) < _ACCEL_CREEP
    ):
        rest.steady_time += duration
    else:
        rest.steady_time, rest.gyro, rest.accel, rest.anchor = 0.0, gyro, accel, accel
    rest.doubt += _DOUBT_GROWTH * duration


@kernel
def is_steady(rest: Rest) -> bool:
    return rest.steady_time > _STEADY_TIME


@kernel
def is_settling(rest: Rest) -> bool:
    """Steady, if only briefly so far."""
    return rest.steady_time > 0.4 * _STEADY_TIME


@kernel
def decide(rest: Rest, bias: Vector, covariance: Matrix, max_bias: float) -> None:
    """Steady readings are rest only if the bias can explain the gyro's."""
    x, y, z = rest.gyro
    rest.at_rest = False
    if is_steady(rest) and max(abs(x), abs(y), abs(z)) < 1.2 * max_bias:
        rate = subtract(rest.gyro, bias)
        weight = inverse(plus_identity(covariance, rest.doubt**2))
        if dot(rate, apply(weight, rate)) < _GATE:
            rest.at_rest, rest.doubt = True, _LEAST_DOUBT


@kernel
def refutes(rest: Rest, bias: Vector) -> bool:
    """A steady reading near zero shows that the bias was learned from a turn, now ended."""
    return is_steady(rest) and not rest.at_rest and norm(rest.gyro) < 0.3 * norm(bias) - 0.002
