"""A 3×3 matrix's SVD and a 4×4 one's leading eigenvector, by one-sided Jacobi rotations."""

import math

from attitude_estimation._algebra.matrix import (
    IDENTITY,
    Matrix,
    is_positive_definite,
    plus_identity,
    plus_outer,
)
from attitude_estimation._algebra.quaternion import Quaternion, normalize
from attitude_estimation._algebra.vector import Vector, add_scaled, dot, norm, scale
from attitude_estimation._kernel import kernel


@kernel
def singular_vectors(m: Matrix) -> tuple[Matrix, Matrix]:
    """For m = U S Vᵀ, the rows of Uᵀ and the rows of S Vᵀ, largest singular value first."""
    (u0, u1, u2), (v0, v1, v2) = IDENTITY, m
    for _ in range(30):
        u0, u1, v0, v1, first = _orthogonalize(u0, u1, v0, v1)
        u0, u2, v0, v2, second = _orthogonalize(u0, u2, v0, v2)
        u1, u2, v1, v2, third = _orthogonalize(u1, u2, v1, v2)
        if first + second + third < 1e-9:  # convergence is quadratic: what is left is rounding
            break
    return (u0, u1, u2), (v0, v1, v2)


@kernel
def _orthogonalize(
    ua: Vector, ub: Vector, a: Vector, b: Vector
) -> tuple[Vector, Vector, Vector, Vector, float]:
    """Turn both pairs by the angle that makes a and b orthogonal, and a the longer."""
    angle = 0.5 * math.atan2(2.0 * dot(a, b), dot(a, a) - dot(b, b))
    cos, sin = math.cos(angle), math.sin(angle)
    return (
        add_scaled(scale(ua, cos), ub, sin),
        add_scaled(scale(ub, cos), ua, -sin),
        add_scaled(scale(a, cos), b, sin),
        add_scaled(scale(b, cos), a, -sin),
        abs(angle),
    )


@kernel
def floor_eigenvalues(m: Matrix, floor: float) -> Matrix:
    """The symmetric m, with every eigenvalue below floor raised to it."""
    if is_positive_definite(plus_identity(m, -floor)):
        return m
    shift = norm(m[0]) + norm(m[1]) + norm(m[2])  # past it, singular values are eigenvalues
    axes, scaled = singular_vectors(plus_identity(m, shift))
    for i in range(3):
        m = plus_outer(m, axes[i], axes[i], max(0.0, floor + shift - norm(scaled[i])))
    return m


@kernel
def leading_eigenvector(a: Quaternion, b: Quaternion, c: Quaternion, d: Quaternion) -> Quaternion:
    """Of the positive semi-definite matrix with these rows, which must not all be zero.

    Once the rows are orthogonal, each is an eigenvector times its eigenvalue.
    """
    for _sweep in range(30):
        a, b, first = _orthogonalize_rows(a, b)
        a, c, second = _orthogonalize_rows(a, c)
        a, d, third = _orthogonalize_rows(a, d)
        b, c, _ = _orthogonalize_rows(b, c)
        b, d, _ = _orthogonalize_rows(b, d)
        c, d, _ = _orthogonalize_rows(c, d)
        if first + second + third < 1e-9 and _dot(a, a) >= _dot(b, b):
            break
    return normalize(a)


@kernel
def _dot(a: Quaternion, b: Quaternion) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@kernel
def _orthogonalize_rows(a: Quaternion, b: Quaternion) -> tuple[Quaternion, Quaternion, float]:
    """Turn the pair by the angle that makes it orthogonal, and a the longer."""
    (p, q, r, s), (w, x, y, z) = a, b
    excess = p * p + q * q + r * r + s * s - w * w - x * x - y * y - z * z
    angle = 0.5 * math.atan2(2.0 * (p * w + q * x + r * y + s * z), excess)
    cos, sin = math.cos(angle), math.sin(angle)
    return (
        (cos * p + sin * w, cos * q + sin * x, cos * r + sin * y, cos * s + sin * z),
        (cos * w - sin * p, cos * x - sin * q, cos * y - sin * r, cos * z - sin * s),
        abs(angle),
    )
