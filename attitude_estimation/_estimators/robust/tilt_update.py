"""The tilt filter's measurements: the slip stays small, and at rest the gyro reads its bias."""

import math

from attitude_estimation._algebra.kalman import (
    Kalman,
    correct,
    get,
    put,
    put_row,
    reopen,
)
from attitude_estimation._algebra.matrix import (
    IDENTITY,
    apply,
    trace,
)
from attitude_estimation._algebra.vector import (
    Vector,
    dot,
    scale,
    shorten,
    subtract,
    unit,
)
from attitude_estimation._estimators.robust.tilt import (
    ACCEL_BIAS,
    ACCEL_DELAY,
    ANGLE,
    BIAS,
    CRUISE,
    GAIN,
    LARGEST_DELAY,
    START_VELOCITY,
    VELOCITY,
    Tilt,
    bias_covariance,
    gyro_noise,
    level_force,
)
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

# Noises, times √s.
_SLIP_NOISE = 0.05  # m/s
_SLIP_NOISE_PER_SLIP = 2.8
_REST_SLIP_NOISE = 0.016  # m/s
_REST_GYRO_NOISE = 0.002  # rad/s

_SLIP_MEMORY = 9.0  # s
_SURGE = 10.0  # slip this many times its mean square is followed more quickly
_SURGE_MEMORY = 0.7  # s
_STILL_FORCE = 0.2  # m/s²
_NOISY_GYRO = 0.005  # rad/√s
_BIASED_GYRO = 0.004  # rad/s of uncertainty
_LARGE_BIAS = 0.05  # rad/s: while the estimate is below it, the bias is probably small after all
_LARGEST_GAIN_ERROR = 0.1
_LARGEST_ACCEL_BIAS = 1.5  # m/s²


@kernel
def measure(tilt: Tilt, window: Window, at_rest: bool, max_bias: float) -> Vector:
    """Update the filter, and return the rotation vector that levels the attitude."""
    k, duration = tilt.filter, window.duration
    slip_x, slip_y = _slip(k, window, 0), _slip(k, window, 1)
    rises = slip_x * slip_x + slip_y * slip_y > _SURGE * tilt.slip_squared
    share = min(1.0, duration / (_SURGE_MEMORY if rises else _SLIP_MEMORY))
    tilt.slip_squared += (slip_x * slip_x + slip_y * slip_y - tilt.slip_squared) * share
    noise = _SLIP_NOISE**2 + _SLIP_NOISE_PER_SLIP**2 * tilt.slip_squared * _true_share(tilt)
    was_still, tilt.still = tilt.still, at_rest and not _accelerates(tilt, window)
    if tilt.still and not was_still:  # it may be cruising: only a change of velocity counts
        reopen(k, VELOCITY, 2, START_VELOCITY + math.hypot(slip_x, slip_y))
    k.r[0, 0] = k.r[1, 1] = (_REST_SLIP_NOISE**2 if tilt.still else noise) / duration
    for i in range(3):
        k.h[2 + i, BIAS + i], k.y[2 + i] = 1.0, window.gyro[i] / duration
        k.r[2 + i, 2 + i] = (_REST_GYRO_NOISE**2 + gyro_noise(tilt)) / duration
    correct(k, 5 if at_rest else 2)
    return _collect(tilt, max_bias)


@kernel
def _slip(k: Kalman, window: Window, axis: int) -> float:
    """Set the measurement 0 = velocity − R cruise along one axis, and return that difference."""
    row = scale(window.rotation[axis], -1.0 / window.duration)
    k.h[axis, VELOCITY + axis] = 1.0
    put_row(k.h, axis, CRUISE, row)
    return float(k.x[VELOCITY + axis]) + dot(row, get(k.x, CRUISE))


@kernel
def _true_share(tilt: Tilt) -> float:
    """A noisy or still biased gyro makes slip of its own, which is no reason to correct it less."""
    covariance, up = bias_covariance(tilt), unit(tilt.up)
    level_bias = max(trace(covariance) - dot(up, apply(covariance, up)), 0.0)
    level_bias *= min(1.0, (dot(tilt.bias, tilt.bias) / _LARGE_BIAS**2) ** 2)
    return 1.0 / (1.0 + (gyro_noise(tilt) / _NOISY_GYRO**2) ** 2 + level_bias / _BIASED_GYRO**2)


@kernel
def _accelerates(tilt: Tilt, window: Window) -> bool:
    """Steady readings may be a steady acceleration, which leans the force but not the gyro."""
    x, y, _ = level_force(tilt, window)
    return math.hypot(x, y) > _STILL_FORCE * window.duration


@kernel
def _collect(tilt: Tilt, max_bias: float) -> Vector:
    """Hold the sensor errors to what a sensor can have, and hand the tilt error over."""
    x = tilt.filter.x
    tilt.bias = shorten(get(x, BIAS), 2.5 * max_bias)
    put(x, BIAS, tilt.bias)
    put(x, ACCEL_BIAS, shorten(get(x, ACCEL_BIAS), _LARGEST_ACCEL_BIAS))
    x[ACCEL_DELAY] = min(max(x[ACCEL_DELAY], -LARGEST_DELAY), LARGEST_DELAY)
    for row in range(3):
        put(x, GAIN + 3 * row, shorten(get(x, GAIN + 3 * row), _LARGEST_GAIN_ERROR))
    tilt.gain = (
        subtract(IDENTITY[0], get(x, GAIN)),
        subtract(IDENTITY[1], get(x, GAIN + 3)),
        subtract(IDENTITY[2], get(x, GAIN + 6)),
    )
    correction = float(x[ANGLE]), float(x[ANGLE + 1]), 0.0
    x[ANGLE] = x[ANGLE + 1] = 0.0
    return shorten(correction, 1.0)
