"""An unscented filter on the rotation error δ, with R = R̂ exp [δ]×, and the gyro bias's error β.

Twelve sigma points each take the whole nonlinear step and predict the three vectors. Their
covariance makes one Gaussian over errors and vectors, which the readings then condition.

Its mean is the central point. The sigma vectors' own mean lies inside the unit sphere and, while
the covariance is large, off to one side: exact readings would then pull an exact estimate away.
"""

import math
from dataclasses import dataclass

import numpy as np

from attitude_estimation._algebra.kalman import Kalman, correct, fade, get, get_block, kalman, put
from attitude_estimation._algebra.matrix import ZEROS, congruent, plus_identity, product
from attitude_estimation._algebra.points import centre, cholesky, get_point, put_point
from attitude_estimation._algebra.quaternion import exp, integrate, log, multiply, to_matrix
from attitude_estimation._algebra.vector import Vector, add, scale, shorten, subtract
from attitude_estimation._estimators.contract import LARGEST_BIAS, Estimator, Sample, Seed, State
from attitude_estimation._estimators.directions import Directions, observe, predicted
from attitude_estimation._estimators.gaussian.gains import (
    LARGEST_CORRECTION,
    NoiseGains,
    initial_variance,
)
from attitude_estimation._estimators.uncertainty import report
from attitude_estimation._kernel import kernel

_ANGLE, _BIAS, _VECTORS, _SIZE = 0, 3, 6, 15  # places in x
_ERRORS = 6
_POINTS = 2 * _ERRORS  # with κ = 0 the central point has no weight, and none is negative
_SIGMA_DISTANCE = math.sqrt(_ERRORS)  # standard deviations
_FARTHEST = 1.0  # rad. Past a quarter turn, a sigma point's vectors would turn back


@dataclass(slots=True, kw_only=True)
class UnscentedState(State):
    filter: Kalman
    root: np.ndarray  # of the errors' covariance
    points: np.ndarray
    weights: np.ndarray


def _start(seed: Seed, gains: NoiseGains, sample: Sample) -> UnscentedState:
    variances = [initial_variance(seed, gains)] * 3 + [gains.p_b] * 3 + [0.0] * 9
    k = kalman(variances, moving=0, measurements=9)
    k.h[:, _VECTORS:] = np.eye(9)
    return UnscentedState(
        seed.attitude,
        seed.bias,
        seed.covariance,
        filter=k,
        root=np.zeros((_ERRORS, _ERRORS)),
        points=np.zeros((_SIZE, _POINTS)),
        weights=np.full(_POINTS, 1.0 / _POINTS),
    )


@kernel
def _step(state: UnscentedState, gains: NoiseGains, sample: Sample) -> None:
    k, dt, rate = state.filter, sample.dt, subtract(sample.gyro, state.bias)
    for i in range(3):
        k.p[_ANGLE + i, _ANGLE + i] += gains.q_omega * dt
        k.p[_BIAS + i, _BIAS + i] += gains.q_b * dt
    state.attitude, expected = integrate(state.attitude, rate, dt), ZEROS
    if sample.has_accel:
        world, measured = observe(state, sample)
        expected = predicted(state.attitude, world)
        for i in range(3):
            put(k.y, 3 * i, subtract(measured[i], expected[i]))
    _transform(state, rate, dt, expected)
    if sample.has_accel:
        for i in range(9):
            k.r[i, i] = gains.q_v / dt
        correct(k, 9)
    state.attitude = integrate(state.attitude, shorten(get(k.x, _ANGLE), LARGEST_CORRECTION), 1.0)
    state.bias = shorten(add(state.bias, get(k.x, _BIAS)), LARGEST_BIAS)
    covariance = congruent(to_matrix(state.attitude), get_block(k.p, _ANGLE))
    report(state, plus_identity(covariance, 1e-12), sample)


@kernel
def _transform(state: UnscentedState, rate: Vector, dt: float, expected: Directions) -> None:
    """The scaled unscented transform, from the errors before the step to errors and vectors after.

    α is 1 unless the attitude is so uncertain that a point would lie too far out.
    """
    k, points, back = state.filter, state.points, exp(rate, -dt)
    cholesky(k.p, state.root)
    widest = math.sqrt(max(k.p[0, 0], k.p[1, 1], k.p[2, 2], 0.0))
    alpha = _FARTHEST / max(_FARTHEST, _SIGMA_DISTANCE * widest)
    for n in range(_POINTS):
        distance = alpha * (_SIGMA_DISTANCE if n % 2 == 0 else -_SIGMA_DISTANCE)
        beta = scale(get_point(state.root, _BIAS, n // 2), distance)
        before = exp(get_point(state.root, _ANGLE, n // 2), distance)
        error = multiply(back, multiply(before, exp(subtract(rate, beta), dt)))
        put_point(points, _ANGLE, n, log(error))
        put_point(points, _BIAS, n, beta)
        vectors = product(expected, to_matrix(error))  # each row is (exp [δ]×)ᵀ v̂
        for i in range(3):
            put_point(points, _VECTORS + 3 * i, n, vectors[i])
    centre(points, state.weights, _POINTS, k.x, k.p)
    if alpha < 1.0:
        fade(k, 0, _SIZE, 1.0 / alpha)
    for i in range(_SIZE):
        k.x[i] = 0.0  # x counts from the central point


UKF = Estimator("ukf", "Unscented Kalman filter", NoiseGains(), _start, _step)
