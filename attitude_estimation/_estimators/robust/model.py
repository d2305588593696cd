"""The inertial filter's state, and its prediction. No magnetometer reaches it.

The velocity's error is taken in the estimate's own frame, as in a right-invariant filter. An error
of yaw then reaches no other state, however large it grows.
"""

import math
from dataclasses import dataclass

from attitude_estimation._algebra import matrix, vector
from attitude_estimation._algebra.kalman import Kalman, get, get_block, put, put_row, reopen
from attitude_estimation._algebra.matrix import IDENTITY, ZEROS, Matrix, apply, plus
from attitude_estimation._algebra.quaternion import exp, multiply, normalize, rotate, to_matrix
from attitude_estimation._algebra.vector import UP, ZERO, Vector, add_scaled, dot, scale, shorten
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._estimators.robust.strapdown import Preintegration, Strapdown, has_force
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._kernel import kernel

# Places in the state.
ANGLE = 0  # 3: the level frame's error, rad. The tilt is corrected at once, and the yaw is kept
YAW = 2
VELOCITY = 3  # 3: in the level frame, m/s
MARKOV_VELOCITY = 6  # 3: the part of it that soon dies away, m/s
BODY_VELOCITY = 9  # 3: the part that is fixed in the sensor's frame, m/s
BODY_ACCELERATION = 12  # 3: the rate of that, m/s²
BIAS = 15  # 3: of the gyro, rad/s
GAIN = 18  # 9: the gyro's scale errors and misalignment, row by row
ACCEL_BIAS = 27  # 3: m/s²
LEVER = 30  # 3: the sensor's place off the axis of a turn, m
ACCEL_DELAY = 33  # 1: of the accelerometer behind the gyro, s
GRAVITY_READ = 34  # 1: gravity as the accelerometer reads it, m/s²
UNAIDED_SIZE = 36  # the later states belong to the aids
ODOMETRY_DELAY = 36  # 1: s
ODOMETRY_ERRORS = 37  # 3: of its scale, and of its frame's pitch and yaw
GNSS_DELAY = 40  # 1: s
ANTENNA = 41  # 3: its place in the sensor's frame, m
HEADING_DELAY = 44  # 1: s
NORTH = 45  # 2: the cosine and sine of the turn from the level frame into the world
WIND = 48  # 3: or the current, in the level frame, m/s
SIZE = 51

_ANY_SPEED = 1e2  # m/s
_START_LEVER = 2.0  # m
_START_GRAVITY = 0.1  # m/s²
_START_DELAY, _LARGEST_DELAY = 0.002, 0.1  # s
_CHANCE_OF_A_MEAN = 0.7
_LARGEST_GAIN_ERROR = 0.1
_LARGEST_ACCEL_BIAS = 1.5  # m/s²
_ACCEL_WALK = 5e-4  # m/s² per √s: of its bias, and of its reading of gravity
_LEAST_ANGLE_WALK = 2e-4  # rad per √s
_VELOCITY_WALK = 0.02  # m/s per √s
_DRIFT_MEMORY = 30.0  # s
_BIAS_INSTABILITY = 0.005  # rad/s: a bias does not wander off for ever
_LARGEST_DRIFT = 0.01  # rad/s in that time


@dataclass(slots=True)
class Model:
    imu: Strapdown
    filter: Kalman
    start: Matrix  # the sensor's attitude when the latest interval began
    # The rest of that interval, in the level frame and less the sensors' errors.
    rotation: Matrix = IDENTITY  # the sensor's mean attitude
    rotation_rate: Matrix = ZEROS  # and the mean rate of that
    force: Vector = ZERO  # the mean
    gained: Vector = ZERO  # the velocity at its end, less the mean
    age: float = 0.0  # s
    unseen_turn: float = 0.0  # rad, since the gyro last saw all
    mean_bias: Vector = ZERO  # over the last half minute


@kernel
def open_sensor_errors(model: Model, tuning: Tuning) -> None:
    k, sums = model.filter, model.imu.sums
    for i in range(GAIN, GRAVITY_READ):
        k.x[i] = 0.0
    for i in range(9):
        reopen(k, GAIN + i, 1, tuning.start_misalignment if i % 4 else tuning.start_scale)
    reopen(k, ACCEL_BIAS, 3, tuning.start_accel_bias)
    reopen(k, LEVER, 3, _START_LEVER)
    # A reading is most often a mean, which belongs to the middle of its interval.
    middle = min(0.5 * sums.duration / sums.samples, _LARGEST_DELAY)
    k.x[ACCEL_DELAY] = _CHANCE_OF_A_MEAN * middle
    reopen(k, ACCEL_DELAY, 1, math.hypot(_START_DELAY, middle))
    k.x[GRAVITY_READ] = GRAVITY


@kernel
def open_tilt(model: Model, tuning: Tuning) -> None:
    reopen(model.filter, ANGLE, 2, tuning.start_angle)
    reopen(model.filter, VELOCITY, 3, _ANY_SPEED)
    reopen(model.filter, GRAVITY_READ, 1, _START_GRAVITY)
    put(model.filter.x, VELOCITY, ZERO)


@kernel
def propagate(model: Model, tuning: Tuning) -> None:
    """Move the state on by the preintegration, and set this part of the next prediction."""
    k, sums = model.filter, model.imu.sums
    change, per_second = plus(to_matrix(model.imu.level), model.start, -1.0), 1.0 / sums.duration
    # The sum took the end of each sample's interval; this makes it the trapezoid rule's.
    rotation = plus(sums.rotation, change, -0.5 * sums.duration / sums.samples)
    model.rotation = plus(ZEROS, rotation, per_second)
    model.rotation_rate = plus(ZEROS, change, per_second)
    for i in range(3):
        put_row(k.f, ANGLE + i, BIAS, scale(rotation[i], -1.0))
        put_row(k.f, ANGLE, GAIN + 3 * i, scale(sums.spin_x[i], -1.0))
        put_row(k.f, ANGLE + 1, GAIN + 3 * i, scale(sums.spin_y[i], -1.0))
        put_row(k.f, YAW, GAIN + 3 * i, scale(sums.spin_z[i], -1.0))
    _accelerate(model, sums, rotation)
    _set_process_noise(model, tuning, sums)
    model.age += sums.duration


@kernel
def _accelerate(model: Model, sums: Preintegration, rotation: Matrix) -> None:
    k, duration = model.filter, sums.duration
    false = apply(rotation, get(k.x, ACCEL_BIAS))
    false = add_scaled(false, sums.force_turn, float(k.x[ACCEL_DELAY]))
    model.force = scale(vector.subtract(sums.force, false), 1.0 / duration)
    fall = float(k.x[GRAVITY_READ]) * duration
    model.gained = add_scaled(scale(sums.force_moment, 1.0 / duration), false, -0.5)
    model.gained = add_scaled(model.gained, UP, -0.5 * fall)
    if has_force(sums):
        gain = add_scaled(scale(model.force, duration), UP, -fall)
        put(k.x, VELOCITY, vector.add(get(k.x, VELOCITY), gain))
    k.f[VELOCITY, ANGLE + 1], k.f[VELOCITY + 1, ANGLE] = fall, -fall
    k.f[VELOCITY + 2, GRAVITY_READ] = -duration
    # A drifting frame leaks gravity at once, and turns the velocity, as far as that is known.
    velocity, unknown = get(k.x, VELOCITY), abs(matrix.trace(get_block(k.p, VELOCITY)))
    known = dot(velocity, velocity) / (dot(velocity, velocity) + 25.0 * unknown + 1e-9)
    by_bias = matrix.product(
        matrix.skew(add_scaled(scale(UP, 0.5 * fall), velocity, -known)), rotation
    )
    for i in range(3):
        put_row(k.f, VELOCITY + i, BIAS, by_bias[i])
        put_row(k.f, VELOCITY + i, ACCEL_BIAS, scale(rotation[i], -1.0))
        k.f[VELOCITY + i, ACCEL_DELAY] = -sums.force_turn[i]


@kernel
def _set_process_noise(model: Model, tuning: Tuning, sums: Preintegration) -> None:
    k, duration = model.filter, sums.duration
    # The turns that a gyro misses in a row add up as deviations, not as variances.
    turn = min(sums.unseen_turn, math.pi)
    angle = turn * (2.0 * model.unseen_turn + turn) + _LEAST_ANGLE_WALK**2 * duration
    angle += tuning.angle_walk_per_rate**2 * sums.rate_squared
    model.unseen_turn = min(model.unseen_turn + turn, math.pi) if turn > 0.0 else 0.0
    # A bias that is seen to drift about one axis is drifting about the others too.
    share = min(1.0, duration / min(_DRIFT_MEMORY, 0.05 * model.age + duration))
    model.mean_bias = vector.towards(model.mean_bias, get(k.x, BIAS), share)
    drift = min(vector.distance(get(k.x, BIAS), model.mean_bias), _LARGEST_DRIFT)
    walk = (tuning.bias_walk_per_drift * drift) ** 2
    velocity = (_VELOCITY_WALK**2 + sums.accel_roughness / sums.samples) * duration
    velocity += 0.0 if has_force(sums) else _ANY_SPEED**2
    for i in range(3):
        wander = tuning.bias_walk**2 * (k.p[BIAS + i, BIAS + i] < _BIAS_INSTABILITY**2)
        k.q[ANGLE + i], k.q[BIAS + i] = angle, (walk + wander) * duration
        k.q[VELOCITY + i], k.q[ACCEL_BIAS + i] = velocity, _ACCEL_WALK**2 * duration
    k.q[GRAVITY_READ] = _ACCEL_WALK**2 * duration


@kernel
def take_tilt_error(model: Model) -> Vector:
    x = model.filter.x
    error = float(x[ANGLE]), float(x[ANGLE + 1]), 0.0
    x[ANGLE] = x[ANGLE + 1] = 0.0
    return shorten(error, 1.0)


@kernel
def feed_back(model: Model, correction: Vector, max_bias: float) -> None:
    """Correct the strapdown, with the sensor errors held to what a sensor can have."""
    x, imu, turn = model.filter.x, model.imu, exp(correction, 1.0)
    put(x, BIAS, shorten(get(x, BIAS), 2.5 * max_bias))
    put(x, ACCEL_BIAS, shorten(get(x, ACCEL_BIAS), _LARGEST_ACCEL_BIAS))
    x[ACCEL_DELAY] = min(max(x[ACCEL_DELAY], -_LARGEST_DELAY), _LARGEST_DELAY)
    for row in range(3):
        put(x, GAIN + 3 * row, shorten(get(x, GAIN + 3 * row), _LARGEST_GAIN_ERROR))
    put(x, VELOCITY, rotate(turn, get(x, VELOCITY)))
    imu.level, imu.bias = normalize(multiply(turn, imu.level)), get(x, BIAS)
    imu.gain = plus(IDENTITY, (get(x, GAIN), get(x, GAIN + 3), get(x, GAIN + 6)), -1.0)
    model.start = to_matrix(imu.level)
