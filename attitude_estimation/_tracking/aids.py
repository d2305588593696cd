"""Brings the aids' readings, each at its own rate and on its own clock, to the IMU's samples."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from attitude_estimation._algebra.quaternion import wrap
from attitude_estimation._algebra.vector import ZERO, Vector
from attitude_estimation._estimators.contract import Aid, Aids, AidStatus
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems as p
from attitude_estimation._tracking.conditioning.timing import LARGEST_STAMP, Clock
from attitude_estimation._tracking.settings import Settings

NAMES = "velocity", "turn_rate", "world_velocity", "heading"
VELOCITY, TURN_RATE, WORLD_VELOCITY, HEADING = range(4)

_LARGEST = 1e3, 50.0, 1e3, 1e6  # m/s, rad/s, m/s, rad: anything beyond is malformed
_WORTHLESS = 100.0, 100.0, 100.0, math.pi  # the stddev with which a driver marks "no reading"
_SUREST = 1e-4  # a smaller stddev is a placeholder
# A stamp that is further from the IMU's than these is from another clock.
_EARLIEST, _LATEST = 0.25, 1.0  # s


@dataclass(slots=True)
class Reading:
    t: float = 0.0
    value: Vector = ZERO
    stddev: float = 0.0
    waiting: bool = False


@dataclass(slots=True)
class Source:
    """One aid's stream."""

    # A reading stamped after the IMU sample waits for its time. Keeping the oldest beside the
    # newest means that one always comes due.
    oldest: Reading = field(default_factory=Reading)
    newest: Reading = field(default_factory=Reading)
    is_expected: bool = False  # its topic is set
    value: Vector = ZERO  # the latest reading as it came, and its stamp
    stamp: float = math.nan
    arrival: float = 0.0  # when it came, on Clock.now
    period: float = 0.0  # s: the mean time between arrivals
    offset: float = 0.0  # s: the stamp of the latest reading that came due, less the IMU's
    foreign: int = 0  # readings in a row from another clock
    received: int = 0
    used: int = 0
    skipped: int = 0
    malformed_at: float = -math.inf  # on Clock.now


@dataclass(slots=True)
class Sources:
    is_watched: bool = False  # an aid is expected, or has had a reading
    is_busy: bool = False  # a reading waits, or the sample holds a new one
    velocity: Source = field(default_factory=Source)
    turn_rate: Source = field(default_factory=Source)
    world_velocity: Source = field(default_factory=Source)
    heading: Source = field(default_factory=Source)


class Report(NamedTuple):
    """One aid, for diagnostics."""

    rate: float  # Hz
    test_ratio: float
    in_use: bool
    used: int  # readings handed to the estimator
    skipped: int


def report(source: Source, status: AidStatus, now: float) -> Report:
    period = max(source.period, 0.5 * (now - source.arrival))  # so that silence shows
    rate = 1.0 / period if source.received > 1 and period > 0.0 else 0.0
    return Report(rate, status.test_ratio, status.in_use, source.used, source.skipped)


@kernel
def receive(
    sources: Sources, clock: Clock, kind: int, t: float, value: Vector, stddev: float
) -> bool:
    """Queue a reading. False if there is none, or it is skipped."""
    x, y, z = value
    if math.isnan(x) and math.isnan(y) and math.isnan(z):
        return False
    source, largest, sources.is_watched = _source(sources, kind), _LARGEST[kind], True
    is_malformed = abs(x) > largest or abs(y) > largest or abs(z) > largest
    is_malformed |= kind == WORLD_VELOCITY and math.isnan(x) != math.isnan(y)
    is_malformed |= not abs(t) < LARGEST_STAMP
    # On another clock, the stamps may never advance.
    is_old = t <= source.stamp and _is_near(t, clock) and _is_near(source.stamp, clock)
    if is_malformed or is_old or stddev >= _WORTHLESS[kind]:
        source.skipped += 1
        source.malformed_at = clock.now if is_malformed else source.malformed_at
        return False
    if source.received > 0:
        share = max(1.0 / source.received, 0.05)
        source.period += (clock.now - source.arrival - source.period) * share
    source.value, source.stamp, source.arrival = value, t, clock.now
    source.received += 1
    slot = source.newest if source.oldest.waiting else source.oldest
    slot.t, slot.value, slot.stddev = t, value, stddev if stddev >= _SUREST else 0.0
    slot.waiting = sources.is_busy = True
    return True


@kernel
def _source(sources: Sources, kind: int) -> Source:
    if kind <= TURN_RATE:
        return sources.velocity if kind == VELOCITY else sources.turn_rate
    return sources.world_velocity if kind == WORLD_VELOCITY else sources.heading


@kernel
def _is_near(t: float, clock: Clock) -> bool:
    return clock.running and -_LATEST <= t - clock.last <= _EARLIEST


@kernel
def deliver(sources: Sources, aids: Aids, clock: Clock, settings: Settings) -> None:
    """Put each aid's latest reading that is due into the sample, in the estimator's world."""
    waits = _deliver(sources.velocity, aids.velocity, clock)
    waits |= _deliver(sources.turn_rate, aids.turn_rate, clock)
    waits |= _deliver(sources.world_velocity, aids.world_velocity, clock)
    waits |= _deliver(sources.heading, aids.heading, clock)
    # The outputs turn back by the declination, which leaves them facing true north.
    if aids.world_velocity.is_new:
        east, north, up = aids.world_velocity.value
        sin, cos = math.sin(settings.declination), math.cos(settings.declination)
        aids.world_velocity.value = cos * east - sin * north, sin * east + cos * north, up
    if aids.heading.is_new:
        yaw = aids.heading.value[0] + settings.declination
        aids.heading.value = wrap(yaw), math.nan, math.nan
    in_body = aids.velocity.is_new or aids.turn_rate.is_new
    aids.any_new = in_body or aids.world_velocity.is_new or aids.heading.is_new
    sources.is_busy = waits or aids.any_new


@kernel
def mark_faults(aids: Aids, found: int) -> None:
    """The estimator falls back to the unaided estimate, and does not try such an aid again."""
    aids.velocity.is_faulty = found & p.VELOCITY_FAULTS != 0
    aids.world_velocity.is_faulty = found & p.WORLD_VELOCITY_FAULTS != 0
    aids.heading.is_faulty = found & (p.HEADING_SIGN | p.HEADING_UNITS) != 0


@kernel
def _deliver(source: Source, aid: Aid, clock: Clock) -> bool:
    """Returns whether a reading still waits."""
    oldest, newest = source.oldest, source.newest
    aid.is_new = False
    if not oldest.waiting:
        return False
    if newest.waiting and _is_due(newest.t, clock):
        _move_up(source)
    if _is_due(oldest.t, clock):
        source.offset = oldest.t - clock.last if clock.running else 0.0
        is_foreign = not -_LATEST <= source.offset <= _EARLIEST
        source.foreign = source.foreign + 1 if is_foreign else 0
        if source.foreign == 1:  # so far, it is only stale or a stray
            source.skipped += 1
        else:
            aid.is_new, aid.value, aid.stddev = True, oldest.value, oldest.stddev
            aid.age = 0.0 if is_foreign else abs(source.offset)
            source.used += 1
        _move_up(source)
    return oldest.waiting


@kernel
def _is_due(t: float, clock: Clock) -> bool:
    return not (t > clock.last and _is_near(t, clock))


@kernel
def _move_up(source: Source) -> None:
    oldest, newest = source.oldest, source.newest
    oldest.t, oldest.value, oldest.stddev = newest.t, newest.value, newest.stddev
    oldest.waiting, newest.waiting = newest.waiting, False
