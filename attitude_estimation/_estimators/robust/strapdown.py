"""Integrates the IMU at every sample, so that the Kalman steps can be rare."""

from dataclasses import dataclass, field

from attitude_estimation._algebra.matrix import IDENTITY, ZEROS, Matrix, apply, plus, plus_outer
from attitude_estimation._algebra.quaternion import Quaternion, integrate, to_matrix, with_coning
from attitude_estimation._algebra.vector import (
    ZERO,
    Vector,
    add,
    add_scaled,
    cross,
    dot,
    shorten,
    subtract,
)
from attitude_estimation._estimators.contract import GRAVITY, Sample
from attitude_estimation._kernel import kernel

PERIOD = 0.1993  # s between Kalman steps; no usual rate's samples end exactly on it
_LARGEST_FORCE = 32.0 * GRAVITY


@dataclass(slots=True)
class Preintegration:
    """Integrals over the time since the last Kalman step. R turns into the level frame."""

    duration: float = 0.0
    samples: float = 0.0
    accel_time: float = 0.0  # for which the accelerometer delivered
    unseen_turn: float = 0.0  # rad
    gyro: Vector = ZERO  # as read
    accel: Vector = ZERO
    gyro_roughness: float = 0.0  # the second difference, squared
    accel_roughness: float = 0.0
    rate_squared: float = 0.0
    peak_rate: float = 0.0  # the largest reading of any axis
    turn: Vector = ZERO  # R ω
    rotation: Matrix = ZEROS  # R
    spin_x: Matrix = ZEROS  # (R's first row) ωᵀ
    spin_y: Matrix = ZEROS
    spin_z: Matrix = ZEROS
    force: Vector = ZERO  # R a
    force_moment: Vector = ZERO  # t R a
    force_turn: Vector = ZERO  # R (ω × a)

    readings: float = 0.0  # of the magnetometer, which the next three sum over
    mag: Vector = ZERO  # R m
    mag_rate: Vector = ZERO  # R ω
    mag_rotation: Matrix = ZEROS  # R


@dataclass(slots=True)
class Strapdown:
    level: Quaternion  # sensor to the level frame, whose yaw only the gyro moves
    bias: Vector
    gyro: Vector  # the last two readings
    older_gyro: Vector
    accel: Vector
    older_accel: Vector
    gain: Matrix = IDENTITY  # undoes the gyro's scale errors and misalignment
    rate: Vector = ZERO  # the latest, less the gyro's errors
    sums: Preintegration = field(default_factory=Preintegration)


@kernel
def add_sample(own: Strapdown, sample: Sample) -> None:
    sums, dt, gyro, accel = own.sums, sample.dt, sample.gyro, shorten(sample.accel, _LARGEST_FORCE)
    rate = own.rate = apply(own.gain, subtract(with_coning(gyro, own.gyro, dt), own.bias))
    own.level = integrate(own.level, rate, dt)
    rotation = to_matrix(own.level)
    turning, force = apply(rotation, rate), apply(rotation, accel)
    sums.turn = add_scaled(sums.turn, turning, dt)
    sums.rotation = plus(sums.rotation, rotation, dt)
    sums.spin_x = plus_outer(sums.spin_x, rotation[0], rate, dt)
    sums.spin_y = plus_outer(sums.spin_y, rotation[1], rate, dt)
    sums.spin_z = plus_outer(sums.spin_z, rotation[2], rate, dt)
    sums.force = add_scaled(sums.force, force, dt)
    sums.force_moment = add_scaled(sums.force_moment, force, (sums.duration + 0.5 * dt) * dt)
    sums.force_turn = add_scaled(sums.force_turn, cross(turning, force), dt)
    if sample.has_mag and sample.mag_is_new:
        sums.readings += 1.0
        sums.mag = add(sums.mag, apply(rotation, sample.mag))
        sums.mag_rate = add(sums.mag_rate, turning)
        sums.mag_rotation = plus(sums.mag_rotation, rotation, 1.0)

    sums.gyro, sums.accel = add_scaled(sums.gyro, gyro, dt), add_scaled(sums.accel, accel, dt)
    sums.gyro_roughness += _roughness(own.older_gyro, own.gyro, gyro) * dt
    sums.accel_roughness += _roughness(own.older_accel, own.accel, accel) * dt
    sums.rate_squared += dot(rate, rate) * dt
    sums.peak_rate = max(sums.peak_rate, abs(gyro[0]), abs(gyro[1]), abs(gyro[2]))
    own.older_gyro, own.gyro, own.older_accel, own.accel = own.gyro, gyro, own.accel, accel
    sums.duration += dt
    sums.samples += 1.0
    sums.accel_time += dt if sample.has_accel else 0.0
    sums.unseen_turn += sample.unseen_turn


@kernel
def _roughness(a: Vector, b: Vector, c: Vector) -> float:
    """For white noise, its mean is the variance of a sample on one axis."""
    x, y, z = a[0] - 2.0 * b[0] + c[0], a[1] - 2.0 * b[1] + c[1], a[2] - 2.0 * b[2] + c[2]
    return (x * x + y * y + z * z) * (1.0 / 18.0)


@kernel
def has_force(sums: Preintegration) -> bool:
    return sums.accel_time > 0.5 * sums.duration


@kernel
def clear(sums: Preintegration) -> None:
    sums.duration = sums.samples = sums.accel_time = sums.readings = sums.unseen_turn = 0.0
    sums.gyro_roughness = sums.accel_roughness = sums.rate_squared = sums.peak_rate = 0.0
    sums.gyro = sums.accel = sums.force = sums.force_moment = sums.force_turn = ZERO
    sums.turn = sums.mag = sums.mag_rate = ZERO
    sums.rotation = sums.spin_x = sums.spin_y = sums.spin_z = sums.mag_rotation = ZEROS
