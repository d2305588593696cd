"""The attitude from simultaneous directions (the paper's section 4).

QUEST, SVD and the q-method take the profile matrix B = Σ wᵢ sensorᵢ worldᵢᵀ, of unit vectors with
Σ wᵢ = 1.
"""

import math

from attitude_estimation._algebra.decomposition import leading_eigenvector, singular_vectors
from attitude_estimation._algebra.matrix import Matrix, apply, product, trace, transpose
from attitude_estimation._algebra.quaternion import (
    Quaternion,
    from_matrix,
    multiply,
    normalize,
    to_matrix,
)
from attitude_estimation._algebra.vector import Vector, add_scaled, cross, dot, unit
from attitude_estimation._kernel import kernel

Terms = tuple[Vector, Vector, Vector, float, float, float]  # z, Sz, S²z, Tr B, Tr adj S and det S

_SMALLEST_W_SQUARED = 1e-5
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
def mixed_triad(
    world_1: Vector, world_2: Vector, sensor_1: Vector, sensor_2: Vector, mix: float
) -> Quaternion:
    """TRIAD on v₁ + mix · v₂ and v₂ − mix · v₁. At 1 that is their sum and their difference."""
    return triad(
        unit(add_scaled(world_1, world_2, mix)),
        add_scaled(world_2, world_1, -mix),
        unit(add_scaled(sensor_1, sensor_2, mix)),
        add_scaled(sensor_2, sensor_1, -mix),
    )


@kernel
def optimal_mix(w_1: float, w_2: float, cos: float) -> float:
    """The mix that solves Wahba's problem to first order, for vectors at an angle of this cosine.

    The matched direction must follow v₂ by the share w₂ / (w₁ + w₂) when that angle changes, which
    makes the mix the positive root of w₁ m² + (w₁ − w₂) cos · m − w₂.
    """
    linear = (w_1 - w_2) * cos
    return (math.sqrt(linear * linear + 4.0 * w_1 * w_2) - linear) / (2.0 * w_1)


@kernel
def davenport(b: Matrix) -> Quaternion:
    """The leading eigenvector of the paper's M, from M + I, which has no negative eigenvalue."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = b
    x, y, z = yz - zy, zx - xz, xy - yx
    return leading_eigenvector(
        (1.0 + xx - yy - zz, xy + yx, xz + zx, x),
        (xy + yx, 1.0 - xx + yy - zz, yz + zy, y),
        (xz + zx, yz + zy, 1.0 - xx - yy + zz, z),
        (x, y, z, 1.0 + xx + yy + zz),
    )


@kernel
def svd(b: Matrix) -> Quaternion:
    """R = V₊ U₊ᵀ. Cross products complete both frames, as det U and det V do in the paper."""
    u, v = singular_vectors(b)
    return triad(unit(v[0]), v[1], u[0], u[1])


@kernel
def quest(b: Matrix) -> Quaternion:
    terms = _terms(b)
    eigenvalue, slope = _largest_eigenvalue(terms)
    q = _closed_form(terms, eigenvalue)
    if slope > 0.1 and q[3] > _SMALLEST_W_SQUARED * slope:
        return normalize(q)
    # Near a half turn, or near a double root, whose lost digits the Rayleigh quotient restores.
    for _ in range(4):
        q = _by_sequential_rotations(b, eigenvalue, slope)
        eigenvalue = trace(product(to_matrix(q), b))
    return q


@kernel
def _terms(b: Matrix) -> Terms:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = b
    p, q, r = xy + yx, xz + zx, yz + zy
    s, z = ((2.0 * xx, p, q), (p, 2.0 * yy, r), (q, r, 2.0 * zz)), (yz - zy, zx - xz, xy - yx)
    adjugate = 4.0 * (xx * yy + xx * zz + yy * zz) - p * p - q * q - r * r
    volume = 2.0 * (4.0 * xx * yy * zz + p * q * r - xx * r * r - yy * q * q - zz * p * p)
    sz = apply(s, z)
    return z, sz, apply(s, sz), xx + yy + zz, adjugate, volume


@kernel
def _largest_eigenvalue(terms: Terms) -> tuple[float, float]:
    """λ_max of M by Newton's method from 1, and the characteristic polynomial's slope there."""
    z, sz, _, sigma, adjugate, volume = terms
    first, second = sigma * sigma - adjugate, sigma * sigma + dot(z, z)
    linear, constant = volume + dot(z, sz), dot(sz, sz)
    root, slope = 1.0, 1.0
    for _ in range(60):
        square = root * root
        value = (square - first) * (square - second) - linear * (root - sigma) - constant
        slope = 2.0 * root * (2.0 * square - first - second) - linear
        if value <= 1e-15 or slope <= 0.0:
            break
        root -= value / slope
        if value < 1e-8 * slope * slope:  # convergence is quadratic: what is left is rounding
            break
    return root, slope


@kernel
def _closed_form(terms: Terms, eigenvalue: float) -> Quaternion:
    """The paper's x and x₀, which are slope · w times the quaternion."""
    z, sz, ssz, sigma, adjugate, volume = terms
    beta_1, beta_2 = eigenvalue * eigenvalue - sigma * sigma + adjugate, eigenvalue - sigma
    x = add_scaled(add_scaled(ssz, sz, beta_2), z, beta_1)
    return x[0], x[1], x[2], (eigenvalue + sigma) * beta_1 - volume


@kernel
def _by_sequential_rotations(b: Matrix, eigenvalue: float, slope: float) -> Quaternion:
    for turn in _TURNS:
        q = _closed_form(_terms(product(b, to_matrix(turn))), eigenvalue)
        if q[3] > 0.1 * abs(slope) + 1e-100:
            return multiply(turn, normalize(q))
    return svd(b)  # the root is double to rounding, and the closed form has nothing left
