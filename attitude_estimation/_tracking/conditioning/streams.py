"""Keeps one sensor's latest readings, and picks out a single wild one."""

from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, Vector, distance, dot
from attitude_estimation._kernel import kernel

# What `observe` makes of a reading.
ORDINARY = 0
SUSPECT = 1  # it leapt. The next one will tell
RETURNED = 2  # the suspect before it was wild
STAYED = 3  # the suspect before it was true

_LEAP = 8.0  # times the longest recent step
_RETURN = 0.15  # of the leap
_ALONE = 6.0  # a spike leaps this many times as far as any reading around it
_FORGETTING = 0.99  # of the longest step squared, in each window


@dataclass(slots=True)
class Stream:
    least_leap: float = 0.0  # in the readings' unit,
    least_share: float = 0.0  # and as a share of their length

    last: Vector = ZERO  # the latest four different readings
    second: Vector = ZERO
    third: Vector = ZERO
    fourth: Vector = ZERO
    changes: int = 0
    repeats: int = 0  # of the last

    peak: float = 0.0  # the longest recent step, squared
    routine: float = 0.0  # the same, or 0 while each reading needs a closer look
    suspect: Vector = ZERO
    leap: float = 0.0  # from the last reading to the suspect; 0 if there is none
    wild: float = 0.0  # the leap of a wild reading that has yet to be named


@kernel
def goes_on(stream: Stream, reading: Vector) -> bool:
    """Take the reading if it is like most: every axis has moved, and no further than usual.

    If not, it is for `observe`.
    """
    x, y, z = reading
    a, b, c = last = stream.last
    x, y, z = x - a, y - b, z - c
    if x * y * z == 0.0 or not x * x + y * y + z * z <= stream.routine:
        return False
    stream.fourth, stream.third, stream.second = stream.third, stream.second, last
    stream.last = reading
    stream.changes += 1
    return True


@kernel
def observe(stream: Stream, reading: Vector) -> int:
    (x, y, z), (a, b, c) = reading, stream.last
    step = (x - a) * (x - a) + (y - b) * (y - b) + (z - c) * (z - c)
    verdict = _judge(stream, reading, step) if step > stream.peak or stream.leap > 0.0 else ORDINARY
    if step == 0.0:
        stream.repeats += 1
    elif verdict != SUSPECT:
        stream.fourth, stream.third, stream.second = stream.third, stream.second, stream.last
        stream.last, stream.changes, stream.repeats = reading, stream.changes + 1, 0
    stream.routine = stream.peak if stream.repeats == 0 and stream.leap == 0.0 else 0.0
    return verdict


@kernel
def _judge(stream: Stream, reading: Vector, step: float) -> int:
    leap, stream.leap = stream.leap, 0.0
    if leap > 0.0 and step < (_RETURN * leap) ** 2 + stream.peak:
        stream.wild = leap
        return RETURNED
    if stream.changes + stream.repeats == 0:
        return ORDINARY
    least = stream.least_leap**2 + stream.least_share**2 * dot(stream.last, stream.last)
    # Wild readings that come thick and fast are vibration.
    if leap == 0.0 and stream.wild == 0.0 and step > max(least, _LEAP**2 * stream.peak):
        stream.suspect, stream.leap = reading, distance(reading, stream.last)
        return SUSPECT
    stream.peak = max(stream.peak, step)
    return STAYED if leap > 0.0 else ORDINARY


@kernel
def had_spike(stream: Stream) -> bool:
    """Whether a reading in this window was wild, and not the start of a knock or of vibration."""
    wild, stream.wild = stream.wild, 0.0
    stream.peak *= _FORGETTING
    stream.routine *= _FORGETTING
    return wild * wild > _ALONE**2 * stream.peak


@kernel
def expect_leap(stream: Stream, reading: Vector) -> None:
    """After a gap, any step is possible."""
    stream.peak = max(stream.peak, distance(reading, stream.last) ** 2)
