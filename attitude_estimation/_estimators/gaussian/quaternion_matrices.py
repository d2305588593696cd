"""The 4×4 matrices of the quaternion Kalman filters, in (x, y, z, w) order.

M̂ = Q̂ Q̂ᵀ + P_Q is the quaternion's second moment.
"""

import numpy as np

from attitude_estimation._algebra.matrix import (
    IDENTITY,
    ZEROS,
    Matrix,
    plus_identity,
    plus_outer,
    symmetric,
)
from attitude_estimation._algebra.quaternion import Quaternion, conjugate, multiply
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._kernel import kernel

BASIS = ((1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0))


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
