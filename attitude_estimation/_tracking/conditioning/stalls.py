"""Guesses, at the first sample after a gap, whether the samples before it are lost or only late."""

from attitude_estimation._algebra.vector import Vector, cross, distance, norm
from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.magnetometer import Magnetometer
from attitude_estimation._tracking.conditioning.streams import Stream
from attitude_estimation._tracking.conditioning.timing import Clock


@kernel
def is_stall(
    clock: Clock, before: Sample, accel: Vector, forces: Stream, meter: Magnetometer
) -> bool:
    """A late sample goes on where the last left off. If that cannot show, gaps are all alike."""
    vote = _vote(clock, before.gyro, before.accel, accel, forces)
    if before.has_mag and meter.oldest.waiting:
        latest = meter.newest if meter.newest.waiting else meter.oldest
        vote += _vote(clock, before.gyro, before.mag, latest.mag, meter.stream)
    return vote > 0 or (vote == 0 and clock.stalled)


@kernel
def _vote(clock: Clock, rate: Vector, old: Vector, new: Vector, stream: Stream) -> int:
    """1 if the vector has not moved as the whole gap would have moved it, and -1 if it has."""
    expected = min(norm(cross(rate, old)) * clock.dt, norm(old))
    usual = 0.5 * (distance(stream.second, stream.third) + distance(stream.third, stream.fourth))
    if not expected > 2.5 * usual + 0.01 * norm(old):
        return 0
    return 1 if distance(new, old) < 0.5 * expected else -1
