"""Scales the gyro's and accelerometer's readings, and skips the ones that cannot be true."""

from dataclasses import dataclass

from attitude_estimation._algebra.vector import Vector, distance, dot, towards
from attitude_estimation._estimators.contract import (
    LARGEST_RATE,
    LARGEST_VECTOR,
    SMALLEST_VECTOR,
    Sample,
)
from attitude_estimation._kernel import kernel

_LARGEST_RATE_SQUARED = LARGEST_RATE**2
_SMALLEST_SQUARED, _LARGEST_SQUARED = SMALLEST_VECTOR**2, LARGEST_VECTOR**2
_GYRO_HOLD = 0.25  # s for which the last good rate stands in


@dataclass(slots=True)
class Skipped:
    gyro: int = 0
    accel: int = 0
    gyro_silence: float = 0.0  # s


@kernel
def is_rate(gyro: Vector) -> bool:
    """Zero is a true reading here: a quantised or simulated gyro gives it at rest."""
    x, y, z = gyro
    return x * x + y * y + z * z <= _LARGEST_RATE_SQUARED


@kernel
def has_direction(v: Vector) -> bool:
    x, y, z = v
    return _SMALLEST_SQUARED <= x * x + y * y + z * z <= _LARGEST_SQUARED


@kernel
def differs(v: Vector, previous: Vector) -> bool:
    """By more than about 15°."""
    return has_direction(v) and distance(v, previous) ** 2 > 0.07 * dot(previous, previous)


@kernel
def take_gyro(sample: Sample, skipped: Skipped, gyro: Vector, bias: Vector, gap: bool) -> None:
    sample.has_gyro = is_rate(gyro)
    if sample.has_gyro:
        # Across a gap, the mean of both ends is the best guess of the rate.
        sample.gyro = towards(sample.gyro, gyro, 0.5) if gap else gyro
        skipped.gyro_silence = 0.0
        return
    skipped.gyro += 1
    skipped.gyro_silence += sample.dt
    if skipped.gyro_silence > _GYRO_HOLD:
        sample.gyro, sample.after_gap = bias, True


@kernel
def take_accel(sample: Sample, skipped: Skipped, accel: Vector) -> None:
    sample.has_accel = has_direction(accel)
    if sample.has_accel:
        sample.accel = accel
    else:
        skipped.accel += 1
