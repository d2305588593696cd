"""The four aids together."""

import dataclasses

from attitude_estimation._algebra.quaternion import NO_ROTATION, Quaternion
from attitude_estimation._algebra.vector import norm
from attitude_estimation._estimators import contract
from attitude_estimation._estimators.robust import aiding
from attitude_estimation._estimators.robust.aiding import History, Source
from attitude_estimation._estimators.robust.measurements import (
    heading,
    turn_rate,
    velocity,
    world_velocity,
)
from attitude_estimation._estimators.robust.measurements.world_velocity import Course
from attitude_estimation._estimators.robust.model import Model
from attitude_estimation._kernel import kernel

_STANDING, _ROLLING = 0.01, 0.1  # m/s, and rad/s


@dataclasses.dataclass(slots=True)
class Aids:
    velocity: Source = dataclasses.field(default_factory=Source)
    turn_rate: Source = dataclasses.field(default_factory=Source)
    world_velocity: Source = dataclasses.field(default_factory=Source)
    heading: Source = dataclasses.field(default_factory=Source)
    history: History = dataclasses.field(default_factory=History)
    course: Course = dataclasses.field(default_factory=Course)
    mounting: Quaternion = NO_ROTATION
    speed: float = 1.0  # the latest readings' sizes
    turning: float = 0.0


@kernel
def add_readings(own: Aids, given: contract.Aids, time: float) -> None:
    own.mounting = given.mounting
    aiding.add_reading(own.velocity, given.velocity, time, False)
    aiding.add_reading(own.turn_rate, given.turn_rate, time, False)
    aiding.add_reading(own.world_velocity, given.world_velocity, time, False)
    aiding.add_reading(own.heading, given.heading, time, True)


@kernel
def fuse(own: Aids, model: Model) -> None:
    aiding.remember(own.history, model)
    if aiding.applies(own.velocity):
        own.speed = velocity.measured_speed(own.velocity)
        velocity.fuse(
            own.velocity, own.history, model, own.mounting, aiding.is_in_use(own.world_velocity)
        )
    if aiding.applies(own.turn_rate):
        own.turning = velocity.measured_speed(own.turn_rate)
        turn_rate.fuse(own.turn_rate, own.history, model, own.mounting, own.speed)
    if aiding.applies(own.heading):
        heading.fuse(own.heading, own.history, model, own.mounting)
    if aiding.applies(own.world_velocity):
        world_velocity.fuse(own.world_velocity, own.course, own.history, model)


@kernel
def measure_velocity(own: Aids) -> bool:
    return aiding.is_in_use(own.velocity) or aiding.is_in_use(own.world_velocity)


@kernel
def wheels(own: Aids) -> float:
    """1 if they stand, −1 if they roll, and 0 if nobody knows."""
    has_turn_rate = aiding.is_in_use(own.turn_rate)
    fastest = max(own.speed, own.turning if has_turn_rate else 0.0)
    if aiding.is_in_use(own.world_velocity) and norm(own.course.clear) > 5.0 * _ROLLING:
        return -1.0
    if not aiding.is_in_use(own.velocity):
        return 0.0
    return -1.0 if fastest > _ROLLING else 1.0 if fastest < _STANDING and has_turn_rate else 0.0


@kernel
def conclude(own: Aids, duration: float) -> bool:
    """Returns whether an aid has failed, so that what it taught must be dropped."""
    is_north_wrong = aiding.conclude(own.world_velocity, duration)
    is_north_wrong |= aiding.conclude(own.heading, duration)
    has_failed = aiding.conclude(own.velocity, duration)
    has_failed |= aiding.conclude(own.turn_rate, duration)
    # Wheels that slip beside a good GNSS were rejected before they could teach anything.
    if is_north_wrong or (has_failed and not aiding.is_in_use(own.world_velocity)):
        own.velocity.fused = own.world_velocity.fused = own.heading.fused = 0.0
        return True
    return False


@kernel
def report(own: Aids, statuses: contract.AidStatuses, is_shown: bool) -> None:
    _report(own.velocity, statuses.velocity, is_shown)
    _report(own.turn_rate, statuses.turn_rate, is_shown)
    _report(own.world_velocity, statuses.world_velocity, is_shown)
    _report(own.heading, statuses.heading, is_shown)


@kernel
def _report(source: Source, status: contract.AidStatus, is_shown: bool) -> None:
    status.test_ratio, status.in_use = source.test_ratio, is_shown and aiding.is_in_use(source)
