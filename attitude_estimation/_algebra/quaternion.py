"""Unit quaternions (x, y, z, w) that rotate sensor-frame vectors into the world."""

import math
from typing import Any, TypeVar

from attitude_estimation._algebra.matrix import Matrix
from attitude_estimation._algebra.vector import Vector, add_scaled, cross
from attitude_estimation._kernel import kernel

Quaternion = tuple[float, float, float, float]

Angle = TypeVar("Angle", bound=Any)  # a float, or an array of them

NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)


@kernel
def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    px, py, pz, pw = p
    qx, qy, qz, qw = q
    return (
        pw * qx + px * qw + py * qz - pz * qy,
        pw * qy - px * qz + py * qw + pz * qx,
        pw * qz + px * qy - py * qx + pz * qw,
        pw * qw - px * qx - py * qy - pz * qz,
    )


@kernel
def conjugate(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


@kernel
def normalize(q: Quaternion) -> Quaternion:
    """Scale a quaternion, which must not be zero, to unit length."""
    x, y, z, w = q
    factor = 1.0 / math.sqrt(x * x + y * y + z * z + w * w)
    return x * factor, y * factor, z * factor, w * factor


@kernel
def rotate(q: Quaternion, v: Vector) -> Vector:
    """R v: from the sensor frame into the world."""
    x, y, z, w = q
    a, b, c = v
    tx, ty, tz = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx


@kernel
def unrotate(q: Quaternion, v: Vector) -> Vector:
    """Rᵀ v: from the world into the sensor frame."""
    x, y, z, w = q
    return rotate((x, y, z, -w), v)


@kernel
def exp(v: Vector, factor: float) -> Quaternion:
    """The rotation by the rotation vector factor · v."""
    x, y, z = v
    squared = 0.25 * factor * factor * (x * x + y * y + z * z)  # of half the angle
    if squared < 1e-3:  # the series is exact to rounding here, and quicker than sin and cos
        sinc = 1.0 - squared * (1 / 6 - squared * (1 / 120 - squared * (1 / 5040)))
        cos = 1.0 - squared * (1 / 2 - squared * (1 / 24 - squared * (1 / 720)))
    else:
        half = math.sqrt(squared)
        sinc, cos = math.sin(half) / half, math.cos(half)
    k = 0.5 * factor * sinc
    return x * k, y * k, z * k, cos


@kernel
def log(q: Quaternion) -> Vector:
    """The shortest rotation vector of q."""
    x, y, z, w = q
    sin = math.sqrt(x * x + y * y + z * z)
    k = math.copysign(2.0 * math.atan2(sin, abs(w)) / sin if sin > 1e-12 else 2.0, w)
    return x * k, y * k, z * k


@kernel
def integrate(q: Quaternion, rate: Vector, dt: float) -> Quaternion:
    """Turn q at a constant sensor-frame rate for dt."""
    x, y, z, w = multiply(q, exp(rate, dt))
    factor = 1.5 - 0.5 * (x * x + y * y + z * z + w * w)  # undoes rounding, with no square root
    return x * factor, y * factor, z * factor, w * factor


@kernel
def with_coning(rate: Vector, previous: Vector, dt: float) -> Vector:
    """The constant rate that turns as far in dt as a changing one with this mean does."""
    return add_scaled(rate, cross(previous, rate), dt * (1.0 / 12.0))


@kernel
def wrap(angle: Angle) -> Angle:
    """The same angle, from −π to π."""
    return (angle + math.pi) % math.tau - math.pi


@kernel
def about_up(angle: float) -> Quaternion:
    return 0.0, 0.0, math.sin(0.5 * angle), math.cos(0.5 * angle)


def from_roll_pitch_yaw(angles: Vector) -> Quaternion:
    """About the fixed axes x, y and z in turn, as in ROS."""
    roll, pitch, yaw = angles
    tilt = multiply(exp((0.0, 1.0, 0.0), pitch), exp((1.0, 0.0, 0.0), roll))
    return multiply(about_up(yaw), tilt)


@kernel
def onto_up(v: Vector) -> Quaternion:
    """The smallest rotation that points v, which must not be zero, up."""
    x, y, z = v
    length = math.sqrt(x * x + y * y + z * z)
    if z < 0.0 and abs(x) + abs(y) < 1e-9 * length:  # straight down: any horizontal axis serves
        return 1.0, 0.0, 0.0, 0.0
    return normalize((y, -x, 0.0, length + z))


@kernel
def to_matrix(q: Quaternion) -> Matrix:
    x, y, z, w = q
    xx, yy, zz, xy, xz, yz = x * x, y * y, z * z, x * y, x * z, y * z
    wx, wy, wz = w * x, w * y, w * z
    return (
        (1.0 - 2.0 * (yy + zz), 2.0 * (xy - wz), 2.0 * (xz + wy)),
        (2.0 * (xy + wz), 1.0 - 2.0 * (xx + zz), 2.0 * (yz - wx)),
        (2.0 * (xz - wy), 2.0 * (yz + wx), 1.0 - 2.0 * (xx + yy)),
    )


@kernel
def from_matrix(m: Matrix) -> Quaternion:
    """Shepperd's method: build on the largest component, so that half turns keep their digits."""
    (a, b, c), (d, e, f), (g, h, i) = m
    if a + e + i > 0.0:
        q = h - f, c - g, d - b, 1.0 + a + e + i
    elif a >= e and a >= i:
        q = 1.0 + a - e - i, b + d, c + g, h - f
    elif e >= i:
        q = b + d, 1.0 - a + e - i, f + h, c - g
    else:
        q = c + g, f + h, 1.0 - a - e + i, d - b
    return normalize(q)
