"""Sums over the samples between two Kalman steps, so that those steps can be rare."""

from dataclasses import dataclass

from attitude_estimation._algebra.matrix import ZEROS, Matrix, apply, plus, plus_outer
from attitude_estimation._algebra.vector import (
    ZERO,
    Vector,
    add,
    add_scaled,
    cross,
    dot,
    subtract,
)
from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel


@dataclass(slots=True)
class Window:
    """Integrals over time, except the magnetometer's. R turns the sensor into the level frame."""

    duration: float = 0.0
    complete: float = 0.0  # the time for which both gyro and accel delivered
    after_gap: bool = False
    gyro: Vector = ZERO  # as read
    accel: Vector = ZERO  # as read
    # The variance that white noise gives `gyro`. Noise, unlike motion, undoes each step it makes.
    gyro_noise: float = 0.0
    last_step: Vector = ZERO
    last_gyro: Vector = ZERO
    rate_squared: float = 0.0
    peak_rate_squared: float = 0.0
    rotation: Matrix = ZEROS  # R
    spin_x: Matrix = ZEROS  # (R's first row) ωᵀ
    spin_y: Matrix = ZEROS  # (R's second row) ωᵀ
    force: Vector = ZERO  # R a
    force_turn: Vector = ZERO  # R (ω × a)

    readings: int = 0  # of the magnetometer, which the rest sum over
    mag: Vector = ZERO  # R m
    mag_turn: Vector = ZERO  # R (ω × m)
    mag_rotation: Matrix = ZEROS  # R


@kernel
def add_motion(window: Window, sample: Sample, rotation: Matrix, rate: Vector) -> None:
    dt, rate_squared = sample.dt, dot(rate, rate)
    step = subtract(sample.gyro, window.last_gyro)
    window.duration += dt
    window.after_gap |= sample.after_gap
    window.gyro = add_scaled(window.gyro, sample.gyro, dt)
    window.gyro_noise -= dot(step, window.last_step) * dt * dt
    window.last_gyro, window.last_step = sample.gyro, step
    window.rate_squared += rate_squared * dt
    window.peak_rate_squared = max(window.peak_rate_squared, rate_squared)
    window.rotation = plus(window.rotation, rotation, dt)
    window.spin_x = plus_outer(window.spin_x, rotation[0], rate, dt)
    window.spin_y = plus_outer(window.spin_y, rotation[1], rate, dt)


@kernel
def add_force(
    window: Window, sample: Sample, rotation: Matrix, rate: Vector, force: Vector
) -> None:
    dt = sample.dt
    window.complete += dt if sample.has_gyro and sample.has_accel else 0.0
    window.accel = add_scaled(window.accel, force, dt)
    window.force = add_scaled(window.force, apply(rotation, force), dt)
    window.force_turn = add_scaled(window.force_turn, apply(rotation, cross(rate, force)), dt)


@kernel
def add_mag(window: Window, rotation: Matrix, rate: Vector, mag: Vector) -> None:
    window.readings += 1
    window.mag = add(window.mag, apply(rotation, mag))
    window.mag_turn = add(window.mag_turn, apply(rotation, cross(rate, mag)))
    window.mag_rotation = plus(window.mag_rotation, rotation, 1.0)


@kernel
def has_readings(window: Window) -> bool:
    return window.complete > 0.5 * window.duration


@kernel
def clear(window: Window) -> None:
    window.duration = window.complete = 0.0
    window.gyro_noise = window.rate_squared = window.peak_rate_squared = 0.0
    window.after_gap, window.readings = False, 0
    window.gyro = window.accel = window.force = window.force_turn = ZERO
    window.mag = window.mag_turn = ZERO
    window.rotation = window.spin_x = window.spin_y = window.mag_rotation = ZEROS
