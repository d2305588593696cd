"""Skips the gyro's and accelerometer's readings that cannot be true, and stands in for them."""

from dataclasses import dataclass, field

from attitude_estimation._algebra.vector import (
    ZERO,
    Vector,
    add_scaled,
    distance,
    dot,
    norm,
    shorten,
    subtract,
    towards,
)
from attitude_estimation._estimators.contract import (
    GRAVITY,
    LARGEST_RATE,
    LARGEST_VECTOR,
    LONGEST_STEP,
    SMALLEST_VECTOR,
    Sample,
)
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning import streams
from attitude_estimation._tracking.conditioning.streams import Stream
from attitude_estimation._tracking.conditioning.timing import Clock

_LARGEST_RATE_SQUARED = LARGEST_RATE**2
_SMALLEST_SQUARED, _LARGEST_SQUARED = SMALLEST_VECTOR**2, LARGEST_VECTOR**2
_GYRO_HOLD = 0.25  # s for which the last good rate stands in
_SUSPECT_LEAP = 2.0  # rad/s. It is believed until the next reading refutes it
_UNBELIEVABLE_LEAP = 8.0  # rad/s. It waits for the next reading to confirm it
_HARD_MOTION = 4.0  # m/s² from one window's force to the next
_FLIGHT = 3.0  # s after hard motion in which a blow may come
_HARDEST_BLOW = 2000.0  # m/s²
UNSEEN_RATE = 0.5  # rad/s: how fast a robot may turn while its gyro is not watching


@dataclass(slots=True)
class Gyro:
    stream: Stream = field(default_factory=lambda: Stream(least_leap=_SUSPECT_LEAP))
    skipped: int = 0
    silence: float = 0.0  # s
    # A rate that was guessed, and the turn to make up now that later readings have told better.
    guess: Vector = ZERO
    guessed_for: float = 0.0  # s
    owed: Vector = ZERO
    owes: bool = False


@dataclass(slots=True)
class Accelerometer:
    stream: Stream = field(default_factory=lambda: Stream(least_share=1.5))
    skipped: int = 0
    calm_time: float = _FLIGHT  # s since hard motion


@kernel
def is_rate(gyro: Vector) -> bool:
    """Zero is a true reading here: a quantised or simulated gyro gives it at rest."""
    x, y, z = gyro
    return x * x + y * y + z * z <= _LARGEST_RATE_SQUARED


@kernel
def has_direction(v: Vector) -> bool:
    x, y, z = v
    return _SMALLEST_SQUARED <= x * x + y * y + z * z <= _LARGEST_SQUARED


@kernel
def differs(v: Vector, previous: Vector) -> bool:
    """By more than about 15°."""
    return has_direction(v) and distance(v, previous) ** 2 > 0.07 * dot(previous, previous)


@kernel
def take_gyro(sample: Sample, gyro: Gyro, reading: Vector, bias: Vector, clock: Clock) -> bool:
    """Whether the reading is valid."""
    sample.has_gyro = is_rate(reading)
    if not sample.has_gyro:
        gyro.skipped += 1
        gyro.silence += sample.dt
        sample.gyro = gyro.stream.last
        if gyro.silence > _GYRO_HOLD:
            sample.gyro = bias
            sample.unseen_turn = UNSEEN_RATE * sample.dt
        return False
    sample.gyro, gyro.silence = reading, 0.0
    if clock.irregular:
        _bridge(sample, gyro, clock)
    verdict = streams.observe(gyro.stream, reading)
    if verdict != streams.ORDINARY:
        _take_leap(sample, gyro, verdict)
    if gyro.owes and sample.dt > 0.5 * clock.period and sample.dt > 0.0:
        sample.gyro = shorten(add_scaled(sample.gyro, gyro.owed, 1.0 / sample.dt), LARGEST_RATE)
        gyro.owed, gyro.owes = ZERO, False
    return True


@kernel
def _bridge(sample: Sample, gyro: Gyro, clock: Clock) -> None:
    reading, before = sample.gyro, gyro.stream.last
    if clock.gap or clock.jumped:
        streams.expect_leap(gyro.stream, reading)
        gap = min(max(clock.last_jump, 0.0), LONGEST_STEP) if clock.jumped else sample.dt
        swing = distance(reading, before) + min(gap, 1.0) * (norm(reading) + 0.1)
        sample.unseen_turn = min(0.3 * gap * swing, 3.0)
    if clock.gap:  # the mean of both ends is the best guess of the rate
        sample.gyro = gyro.guess = towards(before, reading, 0.5)
    elif clock.late and not clock.sharing:  # a sample from the gap that was bridged
        _owe(gyro, reading, clock.period - sample.dt)


@kernel
def _take_leap(sample: Sample, gyro: Gyro, verdict: int) -> None:
    stream = gyro.stream
    if verdict == streams.SUSPECT:
        is_believed = stream.leap < _UNBELIEVABLE_LEAP
        gyro.guess = sample.gyro = stream.suspect if is_believed else stream.last
        gyro.guessed_for = sample.dt
    elif verdict == streams.STAYED:
        _owe(gyro, stream.suspect, gyro.guessed_for)
    else:
        gyro.skipped += 1
        _owe(gyro, sample.gyro, gyro.guessed_for)


@kernel
def _owe(gyro: Gyro, rate: Vector, duration: float) -> None:
    gyro.owed, gyro.owes = add_scaled(gyro.owed, subtract(rate, gyro.guess), duration), True


@kernel
def expect_blow(accel: Accelerometer, old: Vector, new: Vector, dt: float) -> None:
    """A fall or a swing may end in a blow of one sample, which is no spike. Takes mean forces."""
    is_hard = ZERO not in (old, new) and distance(old, new) > _HARD_MOTION
    accel.calm_time = 0.0 if is_hard else accel.calm_time + dt
    accel.stream.least_leap = _HARDEST_BLOW if accel.calm_time < _FLIGHT else 0.0


@kernel
def allow_for_blow(gyro: Stream, rate: Vector, accel: Stream, force: Vector) -> None:
    """Nor is a leap of the gyro a spike, if the accelerometer feels a blow with it."""
    if distance(force, accel.last) > GRAVITY and distance(rate, gyro.last) < _UNBELIEVABLE_LEAP:
        streams.expect_leap(gyro, rate)


@kernel
def take_accel(sample: Sample, accel: Accelerometer, reading: Vector) -> bool:
    """Whether the reading is valid."""
    if not has_direction(reading):
        sample.has_accel = False
        accel.skipped += 1
        return False
    sample.has_accel = streams.observe(accel.stream, reading) != streams.SUSPECT
    if sample.has_accel:
        sample.accel = reading
    else:
        accel.skipped += 1
    return True
