"""How fast up and north move in the sensor's frame, and how fast the gyro says that they must."""

from dataclasses import dataclass, field

from attitude_estimation._algebra.vector import ZERO, Vector, cross, scale, subtract, towards, unit
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window

_SMOOTHING = 0.3  # s, or noise would pass for motion


@dataclass(slots=True)
class Direction:
    mean: Vector = ZERO  # zero if it is not measured
    predicted: Vector = ZERO  # rad/s
    observed: Vector = ZERO


@dataclass(slots=True)
class Directions:
    rate: Vector = ZERO  # the gyro's, smoothed alike
    up: Direction = field(default_factory=Direction)
    north: Direction = field(default_factory=Direction)


@kernel
def follow(seen: Directions, window: Window, mag: Vector) -> None:
    share = min(1.0, window.duration / min(window.elapsed, _SMOOTHING))
    seen.rate = towards(seen.rate, window.rate, share)
    for direction, reading in ((seen.up, window.force), (seen.north, mag)):
        before, direction.mean = direction.mean, unit(reading)
        direction.predicted = direction.observed = ZERO
        if ZERO not in (before, reading):
            direction.mean = towards(before, direction.mean, share)
            direction.predicted = cross(towards(before, direction.mean, 0.5), seen.rate)
            direction.observed = scale(subtract(direction.mean, before), 1.0 / window.duration)
