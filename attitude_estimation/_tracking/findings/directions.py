"""How fast up and north move in the sensor's frame, and how fast the gyro says that they must."""

from dataclasses import dataclass, field

from attitude_estimation._algebra.vector import ZERO, Vector, cross, scale, subtract, towards, unit
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window

_SMOOTHING = 0.3  # s, or noise would pass for motion


@dataclass(slots=True)
class Direction:
    mean: Vector = ZERO  # about 1 long; zero if it is not measured
    predicted: Vector = ZERO  # rad/s
    observed: Vector = ZERO


@dataclass(slots=True)
class Directions:
    rate: Vector = ZERO  # the gyro's, smoothed alike
    up: Direction = field(default_factory=Direction)
    north: Direction = field(default_factory=Direction)


@kernel
def follow(seen: Directions, window: Window, g: float, mag: Vector) -> None:
    """`g` is what the accelerometer reads of gravity."""
    share = min(1.0, window.duration / _SMOOTHING)
    seen.rate = towards(seen.rate, window.rate, share)
    for d, reading in ((seen.up, scale(window.force, 1.0 / g)), (seen.north, unit(mag))):
        before = d.mean
        if ZERO in (before, reading):
            d.mean, d.predicted, d.observed = reading, ZERO, ZERO
        else:
            d.mean = towards(before, reading, share)
            d.predicted = towards(d.predicted, cross(reading, window.rate), share)
            d.observed = scale(subtract(d.mean, before), 1.0 / window.duration)
