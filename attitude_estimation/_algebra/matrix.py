"""3×3 matrices, as three rows."""

from attitude_estimation._algebra.vector import Vector, cross, dot
from attitude_estimation._kernel import kernel

Matrix = tuple[Vector, Vector, Vector]

IDENTITY: Matrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
ZEROS: Matrix = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))


@kernel
def diagonal(x: float, y: float, z: float) -> Matrix:
    return (x, 0.0, 0.0), (0.0, y, 0.0), (0.0, 0.0, z)


@kernel
def transpose(m: Matrix) -> Matrix:
    (a, b, c), (d, e, f), (g, h, i) = m
    return (a, d, g), (b, e, h), (c, f, i)


@kernel
def apply(m: Matrix, v: Vector) -> Vector:
    """m v"""
    (a, b, c), (d, e, f), (g, h, i) = m
    x, y, z = v
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


@kernel
def product(left: Matrix, right: Matrix) -> Matrix:
    (a, b, c), (d, e, f), (g, h, i) = left
    (r, s, t), (u, v, w), (x, y, z) = right
    return (
        (a * r + b * u + c * x, a * s + b * v + c * y, a * t + b * w + c * z),
        (d * r + e * u + f * x, d * s + e * v + f * y, d * t + e * w + f * z),
        (g * r + h * u + i * x, g * s + h * v + i * y, g * t + h * w + i * z),
    )


@kernel
def plus(left: Matrix, right: Matrix, factor: float) -> Matrix:
    """left + factor · right"""
    (a, b, c), (d, e, f), (g, h, i) = left
    (r, s, t), (u, v, w), (x, y, z) = right
    return (
        (a + factor * r, b + factor * s, c + factor * t),
        (d + factor * u, e + factor * v, f + factor * w),
        (g + factor * x, h + factor * y, i + factor * z),
    )


@kernel
def plus_identity(m: Matrix, factor: float) -> Matrix:
    """m + factor · I"""
    (a, b, c), (d, e, f), (g, h, i) = m
    return (a + factor, b, c), (d, e + factor, f), (g, h, i + factor)


@kernel
def plus_outer(m: Matrix, column: Vector, row: Vector, factor: float) -> Matrix:
    """m + factor · column rowᵀ"""
    (a, b, c), (d, e, f), (g, h, i) = m
    u, v, w = factor * column[0], factor * column[1], factor * column[2]
    x, y, z = row
    return (
        (a + u * x, b + u * y, c + u * z),
        (d + v * x, e + v * y, f + v * z),
        (g + w * x, h + w * y, i + w * z),
    )


@kernel
def symmetric(m: Matrix) -> Matrix:
    """(m + mᵀ) / 2"""
    (a, b, c), (d, e, f), (g, h, i) = m
    xy, xz, yz = 0.5 * (b + d), 0.5 * (c + g), 0.5 * (f + h)
    return (a, xy, xz), (xy, e, yz), (xz, yz, i)


@kernel
def congruent(a: Matrix, m: Matrix) -> Matrix:
    """a m aᵀ, for a symmetric m."""
    x, y, z = product(a, m)
    xy, xz, yz = dot(x, a[1]), dot(x, a[2]), dot(y, a[2])
    return (dot(x, a[0]), xy, xz), (xy, dot(y, a[1]), yz), (xz, yz, dot(z, a[2]))


@kernel
def skew(v: Vector) -> Matrix:
    """[v]×"""
    x, y, z = v
    return (0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)


@kernel
def trace(m: Matrix) -> float:
    return m[0][0] + m[1][1] + m[2][2]


@kernel
def determinant(m: Matrix) -> float:
    return dot(m[0], cross(m[1], m[2]))


@kernel
def inverse(m: Matrix) -> Matrix:
    """The inverse of m, or zeros if it has none."""
    (a, b, c), (d, e, f), (g, h, i) = m
    x, y, z = e * i - f * h, f * g - d * i, d * h - e * g
    volume = a * x + b * y + c * z
    k = 1.0 / volume if volume != 0.0 else 0.0
    return (
        (k * x, k * (c * h - b * i), k * (b * f - c * e)),
        (k * y, k * (a * i - c * g), k * (c * d - a * f)),
        (k * z, k * (b * g - a * h), k * (a * e - b * d)),
    )


@kernel
def is_positive_definite(m: Matrix) -> bool:
    """Sylvester's criterion, for a symmetric m."""
    (a, b, c), (_, e, f), (_, _, i) = m
    minor = a * e - b * b
    return a > 0.0 and minor > 0.0 and minor * i + 2.0 * b * c * f - a * f * f - e * c * c > 0.0
