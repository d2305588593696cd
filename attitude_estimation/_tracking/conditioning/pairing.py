"""Pairs a gyro and an accelerometer that come in separate messages on one topic."""

from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, Vector
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.validation import has_direction, is_rate

_FEWEST_HALVES = 6  # messages
_LONGEST_HOLD = 40  # messages


@dataclass(slots=True)
class Halves:
    count: int = 0  # of messages in a row that had one sensor and not the previous one's
    run: int = 0  # of messages with the same sensor: the gyro's count up, the other's down
    gyro: Vector = ZERO
    accel: Vector = ZERO


@kernel
def pair(halves: Halves, gyro: Vector, accel: Vector, is_gyro_zero: bool) -> bool:
    """Whether the halves now hold a whole sample, of which this message brought only one."""
    has_accel, has_gyro = has_direction(accel), is_rate(gyro)
    if has_gyro and not has_accel:
        halves.count += 1 if halves.run <= 0 and not is_gyro_zero else 0
        halves.gyro, halves.run = gyro, max(halves.run, 0) + 1
    elif has_accel and (is_gyro_zero or not has_gyro):
        halves.count += 1 if halves.run > 0 else 0
        halves.accel, halves.run = accel, min(halves.run, 0) - 1
    else:
        halves.count = halves.run = 0
    if abs(halves.run) > _LONGEST_HOLD:
        halves.count = 0
    return halves.count >= _FEWEST_HALVES
