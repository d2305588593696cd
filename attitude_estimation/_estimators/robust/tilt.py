"""The tilt filter's state, and how it moves on. It sees no magnetometer, so no magnet can reach it.

A tilt error leaks gravity into the horizontal velocity, which then grows without bound. True
velocity does not: it stays near the cruise, a slowly changing velocity in the sensor's frame such
as a vehicle's forward speed. Their difference is the slip.
"""

from dataclasses import dataclass, field

from attitude_estimation._algebra.kalman import (
    Kalman,
    add_block,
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
    subtract,
    towards,
    unit,
)
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

# Places in the state.
ANGLE = 0  # 2: the tilt error about the level frame's x and y, rad
VELOCITY = 2  # 2: horizontal, m/s
BIAS = 4  # 3: of the gyro, rad/s
GAIN = 7  # 9: the gyro's scale and misalignment errors, row by row
ACCEL_BIAS = 16  # 3: m/s²
CRUISE = 19  # 3: the velocity in the sensor's frame, m/s
ACCEL_DELAY = 22  # 1: of the accelerometer behind the gyro, s
_SIZE = 23

# Standard deviations at the start.
_START_ANGLE = 0.2  # rad
_START_ANGLE_PER_ACCEL = 0.12  # rad per m/s² of recent acceleration
START_VELOCITY = 3.0  # m/s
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

_CAUTION = 0.5  # the walks that steer best overstate the variance; this share of it is reported
_UP_MEMORY = 3.0  # s
_NOISE_MEMORY = 1.0  # s
_LOUDEST_NOISE = 0.05**2  # rad²/s
LARGEST_DELAY = 0.1  # s


@dataclass(slots=True)
class Tilt:
    bias: Vector
    up: Vector  # in the sensor's frame, smoothed: the axis whose bias gravity cannot show
    gain: Matrix = IDENTITY  # turns the gyro's reading, less the bias, into the rate
    slip_squared: float = 0.0  # its recent mean
    still: bool = False  # at rest, and not accelerating either
    noise: float = 0.0  # the gyro's measured density, squared; motion makes it negative
    filter: Kalman = field(default_factory=lambda: kalman([0.0] * _SIZE, moving=4, measurements=5))


@kernel
def restart(tilt: Tilt, acceleration: float, interval: float, max_bias: float) -> None:
    """Keep only the bias's value. `acceleration` is the recent RMS, `interval` the sample's."""
    k, slip = tilt.filter, _START_SLIP_PER_ACCEL * acceleration
    k.x.fill(0.0)
    k.p.fill(0.0)
    for i in range(2):
        k.p[ANGLE + i, ANGLE + i] = _START_ANGLE**2 + (_START_ANGLE_PER_ACCEL * acceleration) ** 2
        k.p[VELOCITY + i, VELOCITY + i] = START_VELOCITY**2 + slip * slip
    for i in range(9):
        k.p[GAIN + i, GAIN + i] = (_START_MISALIGNMENT if i % 4 else _START_SCALE) ** 2
    for i in range(3):
        k.p[BIAS + i, BIAS + i] = (_START_BIAS * max_bias) ** 2
        k.p[ACCEL_BIAS + i, ACCEL_BIAS + i] = _START_ACCEL_BIAS**2
        k.p[CRUISE + i, CRUISE + i] = _START_CRUISE**2
    # A reading that is a mean over its interval belongs to the middle of it.
    k.x[ACCEL_DELAY] = min(0.5 * interval, LARGEST_DELAY)
    k.p[ACCEL_DELAY, ACCEL_DELAY] = _START_DELAY**2 + k.x[ACCEL_DELAY] ** 2
    put(k.x, BIAS, tilt.bias)
    tilt.gain, tilt.slip_squared = IDENTITY, 0.1 + slip * slip


@kernel
def replace_bias(tilt: Tilt, bias: Vector, max_bias: float) -> None:
    tilt.bias = bias
    put(tilt.filter.x, BIAS, bias)
    reopen(tilt.filter, BIAS, 3, _START_BIAS * max_bias)


@kernel
def level_force(tilt: Tilt, window: Window) -> Vector:
    """The window's integral of specific force in the level frame, less the sensor's errors."""
    x = tilt.filter.x
    force = subtract(window.force, apply(window.rotation, get(x, ACCEL_BIAS)))
    return add_scaled(force, window.force_turn, -float(x[ACCEL_DELAY]))


@kernel
def propagate(tilt: Tilt, window: Window) -> None:
    k, duration, force = tilt.filter, window.duration, level_force(tilt, window)
    up = scale(window.rotation[2], 1.0 / duration)
    tilt.up = towards(tilt.up, up, min(1.0, duration / _UP_MEMORY))
    k.f[VELOCITY, ANGLE + 1], k.f[VELOCITY + 1, ANGLE] = force[2], -force[2]
    for i in range(2):
        k.x[VELOCITY + i] += force[i]
        spin = window.spin_y if i else window.spin_x
        put_row(k.f, ANGLE + i, BIAS, scale(window.rotation[i], -1.0))
        for row in range(3):
            put_row(k.f, ANGLE + i, GAIN + 3 * row, scale(spin[row], -1.0))
        put_row(k.f, VELOCITY + i, ACCEL_BIAS, scale(window.rotation[i], -1.0))
        k.f[VELOCITY + i, ACCEL_DELAY] = -window.force_turn[i]
    _set_walks(tilt, window)
    predict(k)


@kernel
def _set_walks(tilt: Tilt, window: Window) -> None:
    k, duration, slip_squared = tilt.filter, window.duration, tilt.slip_squared
    measured = min(max(window.gyro_noise / (3.0 * duration), -_LOUDEST_NOISE), _LOUDEST_NOISE)
    tilt.noise += (measured - tilt.noise) * min(1.0, duration / _NOISE_MEMORY)
    angle = (_ANGLE_WALK**2 + gyro_noise(tilt)) * duration
    angle += _ANGLE_WALK_PER_RATE**2 * window.rate_squared
    velocity = (_VELOCITY_WALK**2 + _VELOCITY_WALK_PER_SLIP**2 * slip_squared) * duration
    cruise = (_CRUISE_WALK**2 + _CRUISE_WALK_PER_SLIP**2 * slip_squared) * duration
    for i in range(2):
        k.q[ANGLE + i], k.q[VELOCITY + i] = angle, velocity
    for i in range(3):
        k.q[ACCEL_BIAS + i], k.q[CRUISE + i] = _ACCEL_BIAS_WALK**2 * duration, cruise
    for i in range(9):
        k.q[GAIN + i] = _GAIN_WALK**2 * duration
    level, vertical = _LEVEL_BIAS_WALK**2 * duration, _VERTICAL_BIAS_WALK**2 * duration
    up = unit(tilt.up)
    walk = plus_outer(plus_identity(ZEROS, level), up, up, vertical - level)
    add_block(k.p, BIAS, symmetric(walk))


@kernel
def gyro_noise(tilt: Tilt) -> float:
    """In rad²/s on each axis. Only a noisy or shaken gyro exceeds the model's own walks."""
    return max(tilt.noise, 0.0)


@kernel
def bias_covariance(tilt: Tilt) -> Matrix:
    return get_block(tilt.filter.p, BIAS)


@kernel
def drift_variance(tilt: Tilt) -> float:
    """Of the bias about the vertical, which the heading inherits."""
    return max(dot(tilt.up, apply(bias_covariance(tilt), tilt.up)), 1e-12)


@kernel
def tilt_variance(tilt: Tilt) -> float:
    p = tilt.filter.p
    return max(_CAUTION * 0.5 * float(p[ANGLE, ANGLE] + p[ANGLE + 1, ANGLE + 1]), 0.0)
