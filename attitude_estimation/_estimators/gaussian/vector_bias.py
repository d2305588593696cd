"""An MEKF that also learns the accelerometer's and the magnetometer's bias.

Those biases are why the paper's filters stall near 6°. They show only in the length and direction
of unnormalised vectors, so the readings are scaled by the references' lengths, not by their own.
"""

from dataclasses import dataclass

from attitude_estimation._algebra.kalman import (
    Kalman,
    correct,
    get,
    get_block,
    kalman,
    predict,
    put,
    put_row,
)
from attitude_estimation._algebra.matrix import IDENTITY, product, skew, symmetric, transpose
from attitude_estimation._algebra.quaternion import (
    exp,
    integrate,
    multiply,
    normalize,
    to_matrix,
    unrotate,
)
from attitude_estimation._algebra.vector import UP, ZERO, Vector, norm, scale, shorten, subtract
from attitude_estimation._declarations import real
from attitude_estimation._estimators.contract import (
    GRAVITY,
    LARGEST_BIAS,
    Estimator,
    Sample,
    Seed,
    State,
)
from attitude_estimation._estimators.directions import directions, outer_sum
from attitude_estimation._estimators.gaussian.gains import (
    LARGEST_CORRECTION,
    StartGains,
    initial_variance,
)
from attitude_estimation._estimators.uncertainty import report
from attitude_estimation._estimators.wahba import svd
from attitude_estimation._kernel import kernel

_ANGLE, _GYRO, _ACCEL, _MAG = 0, 3, 6, 9  # places in x. The angle is about the world axes
_LONGEST_READING = 20.0  # times its reference


@dataclass(frozen=True)
class Gains(StartGains):
    q_omega: float = real(7e-5, "rad²/s", 1e-10, 1e2, "Noise density of the gyro, squared.")
    q_b: float = real(3e-8, "rad²/s³", 0.0, 1e2, "Random walk of the gyro bias, squared.")
    q_accel: float = real(9e-3, "s", 1e-8, 1e2, "Noise density of accel / g, squared.")
    q_mag: float = real(0.05, "s", 1e-8, 1e2, "Noise density of mag / the field, squared.")
    p_accel: float = real(2.5e-5, "", 1e-12, 1.0, "Variance of the bias of accel / g at the start.")
    p_mag: float = real(
        2.5e-3, "", 1e-12, 1.0, "Variance of the bias of mag / the field at the start."
    )
    q_vector_bias: float = real(1e-8, "1/s", 0.0, 1.0, "Random walk of those biases, squared.")


@dataclass(slots=True, kw_only=True)
class VectorBiasState(State):
    filter: Kalman
    aligned: int  # with how many sensors. It is 2 unless the start was the user's guess


def _start(seed: Seed, gains: Gains, sample: Sample) -> VectorBiasState:
    variances = initial_variance(seed, gains), gains.p_b, gains.p_accel, gains.p_mag
    k = kalman([v for v in variances for _ in range(3)], moving=3, measurements=6)
    put(k.x, _GYRO, seed.bias)
    aligned = 0 if seed.origin == "user" else 2
    return VectorBiasState(seed.attitude, seed.bias, seed.covariance, filter=k, aligned=aligned)


@kernel
def _step(state: VectorBiasState, gains: Gains, sample: Sample) -> None:
    k = state.filter
    _propagate(state, gains, sample)
    if sample.has_accel:
        _align(state, sample)
        _measure(state, 0, _ACCEL, UP, sample.accel, GRAVITY, gains.q_accel / sample.dt)
        if sample.has_mag:
            field, strength = sample.field_direction, norm(sample.field)
            _measure(state, 3, _MAG, field, sample.mag, strength, gains.q_mag / sample.dt)
        else:
            _hold_heading(k, gains.q_mag / sample.dt)
        correct(k, 6 if sample.has_mag else 4)
        correction = exp(shorten(get(k.x, _ANGLE), LARGEST_CORRECTION), 1.0)
        state.attitude = normalize(multiply(correction, state.attitude))
        state.bias = shorten(get(k.x, _GYRO), LARGEST_BIAS)
        put(k.x, _ANGLE, ZERO)
        put(k.x, _GYRO, state.bias)
    report(state, symmetric(get_block(k.p, _ANGLE)), sample)


@kernel
def _propagate(state: VectorBiasState, gains: Gains, sample: Sample) -> None:
    k, dt = state.filter, sample.dt
    state.attitude = integrate(state.attitude, subtract(sample.gyro, state.bias), dt)
    rotation = to_matrix(state.attitude)
    for i in range(3):
        put_row(k.f, _ANGLE + i, _GYRO, scale(rotation[i], -dt))
        k.q[_ANGLE + i], k.q[_GYRO + i] = gains.q_omega * dt, gains.q_b * dt
        k.q[_ACCEL + i] = k.q[_MAG + i] = gains.q_vector_bias * dt
    predict(k)


@kernel
def _align(state: VectorBiasState, sample: Sample) -> None:
    """Replace a guess by SVD: the biases would otherwise soak up its error, and keep it."""
    sensors = 2 if sample.has_mag else 1
    if state.aligned < sensors:
        world, measured = directions(sample, state.attitude)
        state.attitude = svd(outer_sum(measured, world, (1 / 3, 1 / 3, 1 / 3)))
        state.aligned = sensors


@kernel
def _measure(
    state: VectorBiasState,
    row: int,
    bias: int,
    reference: Vector,
    reading: Vector,
    length: float,
    variance: float,
) -> None:
    """reading / length = Rᵀ reference + bias + noise"""
    k = state.filter
    reading = shorten(scale(reading, 1.0 / length), _LONGEST_READING)
    put(k.y, row, subtract(reading, unrotate(state.attitude, reference)))
    sensitivity = product(transpose(to_matrix(state.attitude)), skew(reference))
    for i in range(3):
        put_row(k.h, row + i, _ANGLE, sensitivity[i])
        put_row(k.h, row + i, bias, IDENTITY[i])
        k.r[row + i, row + i] = variance


@kernel
def _hold_heading(k: Kalman, variance: float) -> None:
    """With no magnetometer, keep the heading's variance small enough for a linear model."""
    put_row(k.h, 3, _ANGLE, UP)
    put_row(k.h, 3, _MAG, ZERO)
    k.y[3], k.r[3, 3] = 0.0, variance


def _details(state: VectorBiasState) -> dict[str, Vector]:
    x = state.filter.x
    return {
        "accel bias (m/s²)": scale(get(x, _ACCEL), GRAVITY),
        "mag bias (share of the field)": get(x, _MAG),
    }


MEKF_VECTOR_BIAS = Estimator(
    "mekf_vector_bias",
    "MEKF that also learns the accelerometer's and magnetometer's biases",
    Gains(p_b=0.003),
    _start,
    _step,
    _details,
)
