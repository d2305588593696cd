"""A field hypothesis's measurements: the magnetometer, and what the tilt filter learns of the bias.

R m = earth + local + R (iron + soft · m) + delay · R (ω × m) + noise
"""

import math

from attitude_estimation._algebra.kalman import (
    correct,
    get,
    put,
    put_row,
    reopen,
)
from attitude_estimation._algebra.matrix import (
    ZEROS,
    apply,
    plus,
    transpose,
)
from attitude_estimation._algebra.vector import (
    add,
    add_scaled,
    dot,
    scale,
    shorten,
    subtract,
)
from attitude_estimation._estimators.robust.field import (
    DELAY,
    DRIFT,
    EARTH,
    IRON,
    LOCAL,
    SOFT,
    Field,
    TiltStep,
    sideways,
)
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

# Noises, times √s.
_NOISE = 0.006
_NOISE_PER_RATE = 0.007  # per rad/s
_NOISE_PER_MISMATCH = 0.2
_NOISE_PER_MISMATCH_SQUARED = 2.9

_MISMATCH_MEMORY = 0.6  # s
_SURPRISING_BIAS = 0.015  # rad/s
_DOUBT = 20.0  # times the tilt filter's variance
_LARGEST_DRIFT = 0.5  # rad/s
_LARGEST_READING = 100.0


@kernel
def measure(field: Field, window: Window) -> None:
    """Update the filter, trusting the reading less the worse the recent ones have matched."""
    k, duration, per_reading = field.filter, window.duration, 1.0 / window.readings
    reading = shorten(scale(window.mag, per_reading / field.unit), _LARGEST_READING)
    turn = shorten(scale(window.mag_turn, per_reading / field.unit), _LARGEST_READING)
    rotation, earth = plus(ZEROS, window.mag_rotation, per_reading), get(k.x, EARTH)
    expected = add_scaled(add(earth, apply(rotation, get(k.x, IRON))), turn, float(k.x[DELAY]))
    residual = subtract(reading, expected)
    # The part that would turn the heading counts twice.
    mismatch = math.sqrt(dot(residual, residual) + dot(residual, sideways(field)) ** 2)
    field.mismatch = max(
        min(mismatch, 1.0), field.mismatch * math.exp(-duration / _MISMATCH_MEMORY)
    )

    worst = max(mismatch, field.mismatch)
    noise = _NOISE**2 + _NOISE_PER_RATE**2 * window.rate_squared / duration
    noise += (_NOISE_PER_MISMATCH * worst) ** 2 + (_NOISE_PER_MISMATCH_SQUARED * worst**2) ** 2
    in_sensor = apply(transpose(rotation), earth)
    k.h.fill(0.0)
    put(k.y, 0, reading)
    for i in range(3):
        k.h[i, EARTH + i] = k.h[i, LOCAL + i] = 1.0
        k.h[i, DELAY], k.r[i, i] = turn[i], noise / duration
        put_row(k.h, i, IRON, rotation[i])
        for j in range(3):
            put_row(k.h, i, SOFT + 3 * j, scale(in_sensor, rotation[i][j]))
    correct(k, 3)


@kernel
def follow_bias(field: Field, step: TiltStep, duration: float) -> None:
    k, change, learned = (
        field.filter,
        step.bias_change,
        1.0 - step.variance_after / step.variance_before,
    )
    is_in_doubt = k.p[DRIFT, DRIFT] > _DOUBT * step.variance_before
    if learned > 1e-9 and not is_in_doubt:
        # The measurement that would have taught as much. Where the magnetometer has shown the
        # tilt filter to be wrong, it counts for less.
        k.h.fill(0.0)
        k.h[0, DRIFT], k.y[0] = 1.0, change / learned
        k.r[0, 0] = step.variance_after / learned + k.x[DRIFT] ** 2 / duration
        correct(k, 1)
    k.x[DRIFT] = min(max(k.x[DRIFT] - change, -_LARGEST_DRIFT), _LARGEST_DRIFT)
    if abs(change) > _SURPRISING_BIAS:  # it may be a steady turn: let the magnetometer decide
        reopen(k, DRIFT, 1, abs(change))
        k.x[DRIFT] = 0.0
