"""The singular value decomposition of a 3×3 matrix, by one-sided Jacobi rotations."""

import math

from attitude_estimation._algebra.matrix import (
    IDENTITY,
    Matrix,
    is_positive_definite,
    plus_identity,
    plus_outer,
)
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
