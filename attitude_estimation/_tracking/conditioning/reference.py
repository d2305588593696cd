"""Learns the strength and dip of the world's field from the readings."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.vector import UP, Vector, cross, dot, norm, scale, unit
from attitude_estimation._estimators.contract import GRAVITY, Sample
from attitude_estimation._kernel import kernel

_MEMORY = 20.0  # s
_SETTLED = 15.0  # readings; the slowest magnetometer still reaches it
_INTERVAL = 0.0453  # s between the readings that are used after that
OTHER_MAGNITUDE = 5.0  # times stronger or weaker
_RELEARN = 1.0  # s of such readings
_STEEPEST = math.sin(math.radians(87.0))
_PARALLEL = math.cos(math.radians(2.0)) ** 2


@dataclass(slots=True)
class Reference:
    strength: float = 0.0
    vertical: float = 0.0  # the field's upward share
    weight: float = 0.0  # readings behind those means
    foreign_time: float = 0.0
    has_north: bool = False  # it is known, and not vertical
    waited: float = 0.0  # s since the last reading that was used


@kernel
def follow(reference: Reference, sample: Sample, given: Vector) -> None:
    """Keep the sample's field up to date, and leave out a reading that gives no heading."""
    reference.waited += sample.dt
    is_due = reference.waited > _INTERVAL or reference.weight < _SETTLED
    if is_due and sample.mag_is_new and sample.has_accel:
        _learn(reference, sample, min(reference.waited, 1.0))
        reference.waited, reference.has_north = 0.0, not is_vertical(reference)
        sample.field = _world_field(reference, given)
        sample.field_direction = unit(sample.field)
        sample.field_normal = unit(cross(sample.field, UP))
    if sample.has_mag:
        (a, b, c), (x, y, z) = sample.mag, sample.accel
        along, squares = a * x + b * y + c * z, (a * a + b * b + c * c) * (x * x + y * y + z * z)
        sample.has_mag = reference.has_north and along * along < _PARALLEL * squares


@kernel
def _learn(reference: Reference, sample: Sample, interval: float) -> None:
    """The dip comes from the accelerometer, not from the attitude, which may still be far off."""
    strength, force = norm(sample.mag), norm(sample.accel)
    if not reference.strength / OTHER_MAGNITUDE < strength < reference.strength * OTHER_MAGNITUDE:
        reference.foreign_time += interval
        if reference.weight > 0.0 and reference.foreign_time < _RELEARN:
            return
        reference.weight, reference.strength = 0.0, strength
    reference.foreign_time = 0.0
    weight = 1.0 if abs(force - GRAVITY) < 0.3 * GRAVITY else 0.01
    reference.weight = reference.weight * (1.0 - weight * interval / _MEMORY) + weight
    share = weight / reference.weight
    reference.strength += (strength - reference.strength) * share
    vertical = dot(sample.mag, sample.accel) / (strength * force)
    reference.vertical += (vertical - reference.vertical) * share


@kernel
def is_vertical(reference: Reference) -> bool:
    return abs(reference.vertical) > _STEEPEST


@kernel
def _world_field(reference: Reference, given: Vector) -> Vector:
    """In the readings' unit, even if that is not the given field's."""
    strength, given_squared = reference.strength, dot(given, given)
    if given_squared == 0.0:
        up = min(max(reference.vertical, -_STEEPEST), _STEEPEST)
        return 0.0, strength * math.sqrt(1.0 - up * up), strength * up
    if OTHER_MAGNITUDE**-2 < strength * strength / given_squared < OTHER_MAGNITUDE**2:
        return given
    return scale(given, strength / math.sqrt(given_squared))
