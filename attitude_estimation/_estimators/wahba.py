"""TRIAD, QUEST and SVD: the attitude from simultaneous directions (the paper's section 4).

QUEST and SVD take the profile matrix B = Σ wᵢ sensorᵢ worldᵢᵀ, of unit vectors with Σ wᵢ = 1.
"""

import math

from attitude_estimation._algebra.decomposition import singular_vectors
from attitude_estimation._algebra.matrix import (
    Matrix,
    apply,
    determinant,
    product,
    trace,
    transpose,
)
from attitude_estimation._algebra.quaternion import Quaternion, from_matrix, multiply, to_matrix
from attitude_estimation._algebra.vector import Vector, add_scaled, cross, dot, unit
from attitude_estimation._kernel import kernel

# QUEST's closed form is 0/0 at a half turn. In one of these turned worlds it is far from one.
_TURNS = ((0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 1.0, 0.0), (1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0))


@kernel
def triad(world_1: Vector, world_2: Vector, sensor_1: Vector, sensor_2: Vector) -> Quaternion:
    """Match the first unit vector exactly, and the second as far as a turn about the first can."""
    return from_matrix(product(transpose(_frame(world_1, world_2)), _frame(sensor_1, sensor_2)))


@kernel
def _frame(first: Vector, second: Vector) -> Matrix:
    normal = unit(cross(first, second))
    return first, normal, cross(first, normal)


@kernel
def svd(b: Matrix) -> Quaternion:
    """R = V₊ U₊ᵀ. Cross products complete both frames, as det U and det V do in the paper."""
    u, v = singular_vectors(b)
    return triad(unit(v[0]), v[1], u[0], u[1])


@kernel
def quest(b: Matrix) -> Quaternion:
    eigenvalue, slope = _largest_eigenvalue(b)
    q = _eigenvector(b, eigenvalue, slope)
    if slope < 0.1:  # a nearly double root has lost digits, which the Rayleigh quotient restores
        for _ in range(3):
            q = _eigenvector(b, trace(product(to_matrix(q), b)), slope)
    return q


@kernel
def _terms(b: Matrix) -> tuple[Matrix, Vector, float, float]:
    """S, z, Tr B and Tr adj S."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = b
    p, q, r = xy + yx, xz + zx, yz + zy
    s = (2.0 * xx, p, q), (p, 2.0 * yy, r), (q, r, 2.0 * zz)
    adjugate = 4.0 * (xx * yy + xx * zz + yy * zz) - p * p - q * q - r * r
    return s, (yz - zy, zx - xz, xy - yx), xx + yy + zz, adjugate


@kernel
def _largest_eigenvalue(b: Matrix) -> tuple[float, float]:
    """λ_max of M by Newton's method from 1, and the characteristic polynomial's slope there."""
    s, z, sigma, adjugate = _terms(b)
    sz = apply(s, z)
    first, second = sigma * sigma - adjugate, sigma * sigma + dot(z, z)
    linear, constant = determinant(s) + dot(z, sz), dot(sz, sz)
    root, slope = 1.0, 1.0
    for _ in range(60):
        square = root * root
        value = (square - first) * (square - second) - linear * (root - sigma) - constant
        slope = 2.0 * root * (2.0 * square - first - second) - linear
        if value <= 1e-15 or slope <= 0.0:
            break
        root -= value / slope
    return root, slope


@kernel
def _eigenvector(b: Matrix, eigenvalue: float, slope: float) -> Quaternion:
    for turn in _TURNS:
        s, z, sigma, adjugate = _terms(b if turn[3] else product(b, to_matrix(turn)))
        beta_1, beta_2 = eigenvalue * eigenvalue - sigma * sigma + adjugate, eigenvalue - sigma
        x_0 = (eigenvalue + sigma) * beta_1 - determinant(s)  # this is slope · q_w²
        if x_0 > 0.1 * abs(slope):
            x = add_scaled(apply(s, add_scaled(apply(s, z), z, beta_2)), z, beta_1)
            k = 1.0 / math.sqrt(dot(x, x) + x_0 * x_0 + 1e-300)
            return multiply(turn, (k * x[0], k * x[1], k * x[2], k * x_0))
    return svd(b)  # the root is double to rounding, and the closed form has nothing left
