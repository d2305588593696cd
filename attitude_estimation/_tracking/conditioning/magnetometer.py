"""Brings magnetometer readings, at their own rate and on their own clock, to the IMU's samples."""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra.quaternion import exp, rotate
from attitude_estimation._algebra.vector import ZERO, Vector, subtract
from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning import streams
from attitude_estimation._tracking.conditioning.streams import Stream
from attitude_estimation._tracking.conditioning.validation import has_direction

SAME_CLOCK = 0.25  # s: stamps further than this from the IMU's are from another clock
_STALE = 1.5  # s
_LONGEST_PERIOD = 0.4  # s


@dataclass(slots=True)
class Reading:
    mag: Vector = ZERO
    t: float = 0.0
    waiting: bool = False


@dataclass(slots=True)
class Magnetometer:
    # A reading stamped after the IMU sample waits for its time. Keeping the oldest beside the
    # newest means that one always comes due.
    oldest: Reading = field(default_factory=Reading)
    newest: Reading = field(default_factory=Reading)
    silence: float = math.inf  # s since a reading was used
    offset: float = 0.0  # its stamp less the IMU's
    foreign: int = 0  # readings in a row from another clock
    used: int = 0
    empty: int = 0  # NaN, which drivers send for "no new reading"
    skipped: int = 0
    stream: Stream = field(default_factory=lambda: Stream(least_share=0.75))
    latest: Vector = ZERO  # as it came, with its stamp
    latest_stamp: float = math.nan
    is_frozen: bool = False
    changed_at: float = -math.inf  # when the latest value came
    period: float = math.inf  # s: about the shortest time between different values


@kernel
def receive(meter: Magnetometer, t: float, unmixed: Vector, mag: Vector, now: float) -> bool:
    """Queue a reading. `unmixed` has mag's unit, but the sensor's own axes: one may be stuck."""
    if has_direction(mag):
        meter.latest, meter.latest_stamp = mag, t
        if streams.goes_on(meter.stream, unmixed):
            meter.period, meter.changed_at, is_news = now - meter.changed_at, now, True
        else:
            is_news = _is_news(meter, unmixed, now)
        if is_news and not meter.is_frozen:
            slot = meter.newest if meter.oldest.waiting else meter.oldest
            slot.mag, slot.t, slot.waiting = mag, t, True
    elif math.isnan(unmixed[0]) or math.isnan(unmixed[1]) or math.isnan(unmixed[2]):
        meter.empty += 1
    else:
        meter.skipped += 1
        return False
    return True


@kernel
def _is_news(meter: Magnetometer, unmixed: Vector, now: float) -> bool:
    """A driver may repeat its last value until the next. One that outlasts that is believed."""
    if streams.observe(meter.stream, unmixed) == streams.SUSPECT:
        meter.skipped += 1
        return False
    age = now - meter.changed_at
    if meter.stream.repeats > 0:
        return meter.period == math.inf or age >= 2.5 * min(meter.period, _LONGEST_PERIOD)
    if age < math.inf:
        meter.period = min(age, 1.1 * meter.period + 2e-3)
    meter.changed_at = now
    return True


@kernel
def deliver(meter: Magnetometer, sample: Sample, t: float, bias: Vector, stamped: bool) -> None:
    """Put the latest reading that is due into the sample, turned on by the gyro since."""
    oldest, newest = meter.oldest, meter.newest
    if oldest.waiting and oldest.t == t and not newest.waiting:  # as from a nine-axis driver
        sample.mag, sample.mag_is_new, sample.has_mag = oldest.mag, True, True
        meter.offset, meter.foreign, meter.silence, oldest.waiting = 0.0, 0, 0.0, False
        meter.used += 1
        return
    if newest.waiting and not (stamped and 0.0 < newest.t - t <= SAME_CLOCK):
        oldest.mag, oldest.t, newest.waiting = newest.mag, newest.t, False
    sample.mag_is_new = oldest.waiting and not (stamped and 0.0 < oldest.t - t <= SAME_CLOCK)
    if sample.mag_is_new:
        meter.offset = oldest.t - t if stamped else 0.0
        same_clock = abs(meter.offset) <= SAME_CLOCK
        meter.foreign = 0 if same_clock else meter.foreign + 1
        meter.silence, meter.used = 0.0, meter.used + 1
        sample.mag, age = oldest.mag, -meter.offset if same_clock else 0.0
        oldest.mag, oldest.t, oldest.waiting = newest.mag, newest.t, newest.waiting
        newest.waiting = False
    else:
        meter.silence += sample.dt
        age = sample.dt
    sample.has_mag = meter.silence < _STALE
    if sample.has_mag and age > 0.0:
        sample.mag = rotate(exp(subtract(sample.gyro, bias), -age), sample.mag)


@kernel
def delivers(meter: Magnetometer) -> bool:
    return meter.silence < _STALE
