"""Stamps that do not give the samples' true times."""

from attitude_estimation._algebra.vector import Vector, norm
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems
from attitude_estimation._tracking.conditioning.timing import SHORTEST_PERIOD, Clock

_FROZEN = 50  # samples with one stamp
_TOO_CLOSE = 20  # samples
_NOTICEABLE_GAP, _NOTICEABLE_LOSS = 0.05, 4.0  # s, and periods
_NOTICEABLE_TURN = 0.015  # rad


@kernel
def check(clock: Clock, rate: Vector) -> int:
    """For each sample whose stamp is irregular."""
    if clock.jumped:
        return problems.CLOCK_JUMPED
    if clock.pace > 0.0:
        return problems.STAMPS_FRACTION
    if clock.missed > max(_NOTICEABLE_GAP, _NOTICEABLE_LOSS * clock.period):
        return problems.SAMPLES_LOST
    if clock.late and not clock.sharing:
        is_all_here = clock.behind < 0.5 * clock.last_gap and clock.last_gap > _NOTICEABLE_GAP
        has_turned = norm(rate) * clock.last_gap > _NOTICEABLE_TURN
        return problems.STAMPS_LATE if is_all_here and has_turned else 0
    if clock.burst > _FROZEN:
        return problems.STAMPS_FROZEN
    always_was = clock.now < SHORTEST_PERIOD * (clock.intervals - _TOO_CLOSE)
    return problems.STAMPS_TOO_CLOSE if clock.period < SHORTEST_PERIOD and always_was else 0
