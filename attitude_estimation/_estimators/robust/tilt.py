"""The tilt filter: gyro and accelerometer only, so that no magnet can reach it.

A tilt error leaks gravity into the horizontal velocity, which then grows without bound. True
velocity does not: it stays near a slowly changing velocity in the sensor's frame, such as a
vehicle's forward speed. That is the filter's one measurement in motion.
"""

from dataclasses import dataclass, field

from attitude_estimation._algebra.kalman import (
    Kalman,
    add_block,
    correct,
    get,
    get_block,
    kalman,
    predict,
    put,
    put_row,
    reopen,
)
from attitude_estimation._algebra.matrix import (
    IDENTITY,
    ZEROS,
    Matrix,
    apply,
    plus_identity,
    plus_outer,
    symmetric,
)
from attitude_estimation._algebra.vector import (
    Vector,
    add_scaled,
    dot,
    scale,
    shorten,
    subtract,
    towards,
    unit,
)
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

# Places in the state.
_ANGLE = 0  # 2: the tilt error about the level frame's x and y, rad
_VELOCITY = 2  # 2: horizontal, m/s
_BIAS = 4  # 3: of the gyro, rad/s
_GAIN = 7  # 9: the gyro's scale and misalignment errors, row by row
_ACCEL_BIAS = 16  # 3: m/s²
_CRUISE = 19  # 3: the velocity in the sensor's frame, m/s
_ACCEL_DELAY = 22  # 1: of the accelerometer behind the gyro, s
_SIZE = 23

# Standard deviations at the start.
_START_ANGLE = 0.2  # rad
_START_ANGLE_PER_ACCEL = 0.12  # rad per m/s² of recent acceleration
_START_VELOCITY = 3.0  # m/s
_START_SLIP_PER_ACCEL = 0.15  # m/s per m/s²
_START_BIAS = 0.45  # of the largest bias
_START_SCALE = 0.01
_START_MISALIGNMENT = 0.006
_START_ACCEL_BIAS = 0.15  # m/s²
_START_CRUISE = 5.0  # m/s
_START_DELAY = 0.002  # s

# Random walks, per √s.
_ANGLE_WALK = 0.002  # rad
_ANGLE_WALK_PER_RATE = 8e-4  # rad per rad/s
_VELOCITY_WALK = 0.003  # m/s
_VELOCITY_WALK_PER_SLIP = 0.05
_LEVEL_BIAS_WALK = 1.7e-4  # rad/s. It also takes up errors that the model leaves out
_VERTICAL_BIAS_WALK = 1e-4  # rad/s
_GAIN_WALK = 1e-5
_ACCEL_BIAS_WALK = 0.001  # m/s²
_CRUISE_WALK = 0.02  # m/s
_CRUISE_WALK_PER_SLIP = 0.05

# Measurement noises, times √s. Slip is the velocity that the cruise does not explain.
_SLIP_NOISE = 0.05  # m/s
_SLIP_NOISE_PER_SLIP = 3.2
_SLIP_MEMORY = 9.0  # s
_REST_SLIP_NOISE = 0.016  # m/s
_REST_GYRO_NOISE = 0.002  # rad/s

_UP_MEMORY = 3.0  # s
_NOISE_MEMORY = 1.0  # s
_NOISY_GYRO = 0.005  # rad/√s
_LOUDEST_NOISE = 0.05**2  # rad²/s
_LARGEST_GAIN_ERROR, _LARGEST_ACCEL_BIAS, _LARGEST_DELAY = 0.1, 1.5, 0.1


@dataclass(slots=True)
class Tilt:
    bias: Vector
    up: Vector  # in the sensor's frame, smoothed: the axis whose bias gravity cannot show
    gain: Matrix = IDENTITY  # turns the gyro's reading, less the bias, into the rate
    slip_squared: float = 0.0  # its recent mean
    noise: float = 0.0  # the gyro's measured density, squared; motion makes it negative
    filter: Kalman = field(default_factory=lambda: kalman([0.0] * _SIZE, moving=4, measurements=5))


@kernel
def restart(tilt: Tilt, acceleration: float, interval: float, max_bias: float) -> None:
    """Keep only the bias's value. `acceleration` is the recent RMS, `interval` the sample's."""
    k, slip = tilt.filter, _START_SLIP_PER_ACCEL * acceleration
    k.x.fill(0.0)
    k.p.fill(0.0)
    for i in range(2):
        k.p[_ANGLE + i, _ANGLE + i] = _START_ANGLE**2 + (_START_ANGLE_PER_ACCEL * acceleration) ** 2
        k.p[_VELOCITY + i, _VELOCITY + i] = _START_VELOCITY**2 + slip * slip
    for i in range(9):
        k.p[_GAIN + i, _GAIN + i] = (_START_MISALIGNMENT if i % 4 else _START_SCALE) ** 2
    for i in range(3):
        k.p[_BIAS + i, _BIAS + i] = (_START_BIAS * max_bias) ** 2
        k.p[_ACCEL_BIAS + i, _ACCEL_BIAS + i] = _START_ACCEL_BIAS**2
        k.p[_CRUISE + i, _CRUISE + i] = _START_CRUISE**2
    # A reading that is a mean over its interval belongs to the middle of it.
    k.x[_ACCEL_DELAY] = min(0.5 * interval, _LARGEST_DELAY)
    k.p[_ACCEL_DELAY, _ACCEL_DELAY] = _START_DELAY**2 + k.x[_ACCEL_DELAY] ** 2
    put(k.x, _BIAS, tilt.bias)
    tilt.gain, tilt.slip_squared = IDENTITY, 0.1 + slip * slip


@kernel
def forget_bias(tilt: Tilt, max_bias: float) -> None:
    reopen(tilt.filter, _BIAS, 3, _START_BIAS * max_bias)


@kernel
def level_force(tilt: Tilt, window: Window) -> Vector:
    """The window's integral of specific force in the level frame, less the sensor's errors."""
    x = tilt.filter.x
    force = subtract(window.force, apply(window.rotation, get(x, _ACCEL_BIAS)))
    return add_scaled(force, window.force_turn, -float(x[_ACCEL_DELAY]))


@kernel
def propagate(tilt: Tilt, window: Window) -> None:
    k, duration, force = tilt.filter, window.duration, level_force(tilt, window)
    tilt.up = towards(
        tilt.up, scale(window.rotation[2], 1.0 / duration), min(1.0, duration / _UP_MEMORY)
    )
    k.f[_VELOCITY, _ANGLE + 1], k.f[_VELOCITY + 1, _ANGLE] = force[2], -force[2]
    for i in range(2):
        k.x[_VELOCITY + i] += force[i]
        spin = window.spin_y if i else window.spin_x
        put_row(k.f, _ANGLE + i, _BIAS, scale(window.rotation[i], -1.0))
        for row in range(3):
            put_row(k.f, _ANGLE + i, _GAIN + 3 * row, scale(spin[row], -1.0))
        put_row(k.f, _VELOCITY + i, _ACCEL_BIAS, scale(window.rotation[i], -1.0))
        k.f[_VELOCITY + i, _ACCEL_DELAY] = -window.force_turn[i]
    _set_walks(tilt, window)
    predict(k)


@kernel
def _set_walks(tilt: Tilt, window: Window) -> None:
    k, duration, slip_squared = tilt.filter, window.duration, tilt.slip_squared
    measured = min(max(window.gyro_noise / (3.0 * duration), -_LOUDEST_NOISE), _LOUDEST_NOISE)
    tilt.noise += (measured - tilt.noise) * min(1.0, duration / _NOISE_MEMORY)
    angle = (
        _ANGLE_WALK**2 + gyro_noise(tilt)
    ) * duration + _ANGLE_WALK_PER_RATE**2 * window.rate_squared
    velocity = (_VELOCITY_WALK**2 + _VELOCITY_WALK_PER_SLIP**2 * slip_squared) * duration
    cruise = (_CRUISE_WALK**2 + _CRUISE_WALK_PER_SLIP**2 * slip_squared) * duration
    for i in range(2):
        k.q[_ANGLE + i], k.q[_VELOCITY + i] = angle, velocity
    for i in range(3):
        k.q[_ACCEL_BIAS + i], k.q[_CRUISE + i] = _ACCEL_BIAS_WALK**2 * duration, cruise
    for i in range(9):
        k.q[_GAIN + i] = _GAIN_WALK**2 * duration
    level, vertical = _LEVEL_BIAS_WALK**2 * duration, _VERTICAL_BIAS_WALK**2 * duration
    up = unit(tilt.up)
    add_block(
        k.p, _BIAS, symmetric(plus_outer(plus_identity(ZEROS, level), up, up, vertical - level))
    )


@kernel
def measure(tilt: Tilt, window: Window, at_rest: bool, max_bias: float) -> Vector:
    """Update the filter, and return the rotation vector that levels the attitude."""
    k, duration = tilt.filter, window.duration
    slip_x, slip_y = _slip(k, window, 0), _slip(k, window, 1)
    share = min(1.0, duration / _SLIP_MEMORY)
    tilt.slip_squared += (slip_x * slip_x + slip_y * slip_y - tilt.slip_squared) * share
    # A noisy gyro makes slip of its own, which is no reason to correct it less.
    true_slip_squared = tilt.slip_squared / (1.0 + (gyro_noise(tilt) / _NOISY_GYRO**2) ** 2)
    noise = _SLIP_NOISE**2 + _SLIP_NOISE_PER_SLIP**2 * true_slip_squared
    k.r[0, 0] = k.r[1, 1] = (_REST_SLIP_NOISE**2 if at_rest else noise) / duration
    for i in range(3):
        k.h[2 + i, _BIAS + i], k.y[2 + i] = 1.0, window.gyro[i] / duration
        k.r[2 + i, 2 + i] = (_REST_GYRO_NOISE**2 + gyro_noise(tilt)) / duration
    correct(k, 5 if at_rest else 2)
    return _collect(tilt, max_bias)


@kernel
def _slip(k: Kalman, window: Window, axis: int) -> float:
    """Set the measurement 0 = velocity − R cruise along one axis, and return that difference."""
    row = scale(window.rotation[axis], -1.0 / window.duration)
    k.h[axis, _VELOCITY + axis] = 1.0
    put_row(k.h, axis, _CRUISE, row)
    return float(k.x[_VELOCITY + axis]) + dot(row, get(k.x, _CRUISE))


@kernel
def _collect(tilt: Tilt, max_bias: float) -> Vector:
    """Hold the sensor errors to what a sensor can have, and hand the tilt error over."""
    x = tilt.filter.x
    tilt.bias = shorten(get(x, _BIAS), 2.5 * max_bias)
    put(x, _BIAS, tilt.bias)
    put(x, _ACCEL_BIAS, shorten(get(x, _ACCEL_BIAS), _LARGEST_ACCEL_BIAS))
    x[_ACCEL_DELAY] = min(max(x[_ACCEL_DELAY], -_LARGEST_DELAY), _LARGEST_DELAY)
    for row in range(3):
        put(x, _GAIN + 3 * row, shorten(get(x, _GAIN + 3 * row), _LARGEST_GAIN_ERROR))
    tilt.gain = (
        subtract(IDENTITY[0], get(x, _GAIN)),
        subtract(IDENTITY[1], get(x, _GAIN + 3)),
        subtract(IDENTITY[2], get(x, _GAIN + 6)),
    )
    correction = float(x[_ANGLE]), float(x[_ANGLE + 1]), 0.0
    x[_ANGLE] = x[_ANGLE + 1] = 0.0
    return shorten(correction, 1.0)


@kernel
def gyro_noise(tilt: Tilt) -> float:
    """In rad²/s on each axis. Only a noisy or shaken gyro exceeds the model's own walks."""
    return max(tilt.noise, 0.0)


@kernel
def bias_covariance(tilt: Tilt) -> Matrix:
    return get_block(tilt.filter.p, _BIAS)


@kernel
def drift_variance(tilt: Tilt) -> float:
    """Of the bias about the vertical, which the heading inherits."""
    return max(dot(tilt.up, apply(bias_covariance(tilt), tilt.up)), 1e-12)


@kernel
def tilt_variance(tilt: Tilt) -> float:
    p = tilt.filter.p
    return max(0.5 * float(p[_ANGLE, _ANGLE] + p[_ANGLE + 1, _ANGLE + 1]), 0.0)
