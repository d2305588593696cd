"""What the filters share whose state is the quaternion itself, followed by the gyro bias if any.

Their 4×4 matrices are in (x, y, z, w) order. M̂ = Q̂ Q̂ᵀ + P_Q is the quaternion's second moment.
"""

from dataclasses import dataclass

import numpy as np

from attitude_estimation._algebra.kalman import Kalman, correct, get, kalman, predict, put
from attitude_estimation._algebra.matrix import (
    IDENTITY,
    ZEROS,
    Matrix,
    plus_identity,
    plus_outer,
    symmetric,
)
from attitude_estimation._algebra.quaternion import Quaternion, conjugate, exp, multiply, normalize
from attitude_estimation._algebra.vector import Vector, shorten, subtract
from attitude_estimation._estimators.contract import LARGEST_BIAS, Sample, Seed, State
from attitude_estimation._estimators.gaussian.gains import StartGains, initial_variance
from attitude_estimation._kernel import kernel

BASIS = ((1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0))
_BIAS = 4  # its place in x


@dataclass(slots=True, kw_only=True)
class KfState(State):
    filter: Kalman


def start_with_bias(seed: Seed, gains: StartGains, sample: Sample) -> KfState:
    variances = [initial_variance(seed, gains) / 4.0] * 4 + [gains.p_b] * 3
    k = kalman(variances, moving=4, measurements=9)
    put(k.x, _BIAS, seed.bias)
    return KfState(seed.attitude, seed.bias, seed.covariance, filter=k)


@kernel
def couple_bias(state: KfState, dt: float, walk: float) -> None:
    """Before `propagate`: ∂Q/∂b = −½ Ξ Δt, and the bias's own noise, of density `walk`."""
    k = state.filter
    for axis in range(3):
        put_column(k.f, _BIAS + axis, multiply(state.attitude, BASIS[axis]), -0.5 * dt)
        k.q[_BIAS + axis] = walk * dt


@kernel
def propagate(state: KfState, sample: Sample) -> None:
    """Q̂ ← Ψ Q̂ and P ← Ψ P Ψᵀ, with Ψ = exp(½ Γ(Ω_m − b̂) Δt).

    P first loses its part along Q̂, as Q̂ did when it was normalised. Noise in H would otherwise
    pull on that part at every step, and drag the bias with it.
    """
    step = exp(subtract(sample.gyro, state.bias), sample.dt)
    for j in range(4):
        put_column(state.filter.f, j, multiply(tangent(state.attitude, j), step), 1.0)
    predict(state.filter)
    state.attitude = normalize(multiply(state.attitude, step))


@kernel
def update(state: KfState, measurements: int) -> None:
    """Correct Q̂ by a sum, and normalise it."""
    for j in range(4):
        state.filter.x[j] = state.attitude[j]
    correct(state.filter, measurements)
    x, y, z = get(state.filter.x, 0)
    w = float(state.filter.x[3])
    if x * x + y * y + z * z + w * w > 1e-20:
        state.attitude = normalize((x, y, z, w))


@kernel
def limit_bias(state: KfState) -> None:
    state.bias = shorten(get(state.filter.x, _BIAS), LARGEST_BIAS)
    put(state.filter.x, _BIAS, state.bias)


@kernel
def put_column(m: np.ndarray, column: int, q: Quaternion, factor: float) -> None:
    for i in range(4):
        m[i, column] = factor * q[i]


@kernel
def set_identity(m: np.ndarray, factor: float) -> None:
    for j in range(4):
        put_column(m, j, BASIS[j], factor)


@kernel
def tangent(q: Quaternion, j: int) -> Quaternion:
    """A column of Ξ Ξᵀ = I − q qᵀ."""
    x, y, z, w = BASIS[j]
    return x - q[j] * q[0], y - q[j] * q[1], z - q[j] * q[2], w - q[j] * q[3]


@kernel
def add_tangent(m: np.ndarray, q: Quaternion, factor: float) -> None:
    """m += factor · Ξ Ξᵀ"""
    for j in range(4):
        column = tangent(q, j)
        for i in range(4):
            m[i, j] += factor * column[i]


@kernel
def add_moment(m: np.ndarray, p: np.ndarray, q: Quaternion, factor: float) -> None:
    """m += factor · (Tr M̂ I − M̂). m may be p."""
    total = p[0, 0] + p[1, 1] + p[2, 2] + p[3, 3]
    for i in range(4):
        for j in range(4):
            m[i, j] += factor * ((1.0 + total) * BASIS[i][j] - q[i] * q[j] - p[i, j])


@kernel
def add_rotated(m: np.ndarray, p: np.ndarray, q: Quaternion, v: Vector, factor: float) -> None:
    """m += factor · Γ(v) M̂ Γ(v)ᵀ"""
    pure = v[0], v[1], v[2], 0.0
    turned = multiply(q, pure)
    for i in range(4):
        row = multiply(_apply(p, multiply(BASIS[i], conjugate(pure))), pure)
        for j in range(4):
            m[i, j] += factor * (turned[i] * turned[j] + row[j])


@kernel
def attitude_covariance(p: np.ndarray, q: Quaternion) -> Matrix:
    """P_Q as the covariance of the angle about the world axes, 2 δQ ⊗ Q̂⁻¹."""
    covariance = plus_identity(ZEROS, 1e-12)
    for i in range(3):
        x, y, z, _ = multiply(_apply(p, multiply(BASIS[i], q)), conjugate(q))
        covariance = plus_outer(covariance, IDENTITY[i], (x, y, z), 4.0)
    return symmetric(covariance)


@kernel
def _apply(p: np.ndarray, q: Quaternion) -> Quaternion:
    x = y = z = w = 0.0
    for j in range(4):
        x, y = x + p[0, j] * q[j], y + p[1, j] * q[j]
        z, w = z + p[2, j] * q[j], w + p[3, j] * q[j]
    return float(x), float(y), float(z), float(w)
