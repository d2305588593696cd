"""Three-vectors."""

import math

from attitude_estimation._kernel import kernel

Vector = tuple[float, float, float]

ZERO: Vector = (0.0, 0.0, 0.0)
UP: Vector = (0.0, 0.0, 1.0)


@kernel
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scale(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def add_scaled(a: Vector, b: Vector, factor: float) -> Vector:
    """a + factor · b"""
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    ax, ay, az = a
    bx, by, bz = b
    return ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx


@kernel
def norm(a: Vector) -> float:
    x, y, z = a
    return math.sqrt(x * x + y * y + z * z)


@kernel
def unit(a: Vector) -> Vector:
    """The direction of a, or zero if it has none."""
    x, y, z = a
    squared = x * x + y * y + z * z
    factor = 1.0 / math.sqrt(squared) if squared > 0.0 else 0.0
    return x * factor, y * factor, z * factor


@kernel
def elementwise(a: Vector, b: Vector) -> Vector:
    """diag(a) b"""
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@kernel
def towards(a: Vector, b: Vector, share: float) -> Vector:
    """The point that share of the way from a to b: one step of a low-pass filter."""
    ax, ay, az = a
    return ax + (b[0] - ax) * share, ay + (b[1] - ay) * share, az + (b[2] - az) * share


@kernel
def distance(a: Vector, b: Vector) -> float:
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return math.sqrt(x * x + y * y + z * z)


@kernel
def shorten(a: Vector, longest: float) -> Vector:
    """a, scaled down if it is longer than longest."""
    x, y, z = a
    squared = x * x + y * y + z * z
    if squared <= longest * longest:
        return a
    factor = longest / math.sqrt(squared)
    return x * factor, y * factor, z * factor
