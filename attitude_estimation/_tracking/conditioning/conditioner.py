"""Turns raw readings into a Sample: calibrated, paired, timed, and with what is broken left out."""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra.matrix import apply
from attitude_estimation._algebra.vector import ZERO, Vector, distance, scale, subtract
from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems
from attitude_estimation._tracking.conditioning import (
    clipping,
    frozen,
    magnetometer,
    pairing,
    reference,
    stalls,
    streams,
    timing,
    validation,
    window,
)
from attitude_estimation._tracking.settings import Settings

_LONGEST_GAP = 0.25  # s that leaves a window whole
_OTHER_RATE = 1.0  # rad/s: a step that shows another part of a recording


@dataclass(slots=True)
class Conditioner:
    samples: int = 0
    events: int = 0  # problems met, until the pipeline takes them
    clock: timing.Clock = field(default_factory=timing.Clock)
    halves: pairing.Halves = field(default_factory=pairing.Halves)
    gyro: validation.Gyro = field(default_factory=validation.Gyro)
    accel: validation.Accelerometer = field(default_factory=validation.Accelerometer)
    mag: magnetometer.Magnetometer = field(default_factory=magnetometer.Magnetometer)
    world: reference.Reference = field(default_factory=reference.Reference)
    clip: clipping.Clipping = field(default_factory=clipping.Clipping)
    freezes: frozen.Freezes = field(default_factory=frozen.Freezes)
    sums: window.Integrals = field(default_factory=window.Integrals)
    means: window.Window = field(default_factory=window.Window)


def forget(c: Conditioner, sample: Sample, mag: bool, imu: bool) -> None:
    """What was learned of these sensors no longer holds, as their calibration has changed."""
    c.clip, c.freezes, c.means = clipping.Clipping(), frozen.Freezes(), window.Window()
    if mag:
        c.mag, c.world = magnetometer.Magnetometer(), reference.Reference()
        sample.has_mag = sample.mag_is_new = False
    if imu:
        c.gyro.stream, c.accel.stream = validation.Gyro().stream, validation.Accelerometer().stream


@kernel
def take_mag(c: Conditioner, settings: Settings, t: float, raw: Vector) -> bool:
    """False if the reading is neither usable nor marked as empty."""
    unmixed = mag = raw
    if not settings.as_read and raw != ZERO:  # which marks an absent reading, whatever the offset
        centred = subtract(raw, settings.mag_bias)
        unmixed, mag = scale(centred, settings.mag_gain), apply(settings.mag_matrix, centred)
    return magnetometer.receive(c.mag, t, unmixed, mag, c.clock.now)


@kernel
def take_imu(
    c: Conditioner,
    settings: Settings,
    sample: Sample,
    t: float,
    gyro: Vector,
    accel: Vector,
    bias: Vector,
) -> int:
    """Fill the sample, if `timing` finds it in order. Returns that verdict."""
    clock, raw_gyro = c.clock, gyro
    if not settings.as_read:
        gyro = scale(subtract(gyro, settings.gyro_offset), settings.gyro_scale)
        if accel != ZERO:
            accel = scale(subtract(accel, settings.accel_offset), settings.accel_scale)
    has_accel = validation.has_direction(accel)
    may_be_half = c.halves.run != 0 or not has_accel
    if may_be_half and pairing.pair(c.halves, gyro, accel, raw_gyro == ZERO):
        gyro, accel, has_accel = c.halves.gyro, c.halves.accel, True
        c.events |= problems.IMU_SPLIT
    # Each step has a quick way for the usual case.
    if not timing.ticks(clock, t, settings.constant_dt):
        verdict = _take_stamp(c, settings, sample, t, gyro, accel)
        if verdict != timing.IN_ORDER:
            return verdict
    c.samples += 1
    sample.dt, sample.unseen_turn = clock.dt, 0.0
    if has_accel and streams.goes_on(c.accel.stream, accel):
        sample.accel, sample.has_accel = accel, True
    else:
        validation.allow_for_blow(c.gyro.stream, gyro, c.accel.stream, accel)
        _take_accel(c, sample, accel)
    if not clock.irregular and streams.goes_on(c.gyro.stream, gyro):
        sample.gyro = gyro
    else:
        _take_gyro(c, sample, gyro, bias)
    if settings.use_mag and (sample.dt > 0.0 or c.samples == 1):
        magnetometer.deliver(c.mag, sample, t, bias, settings.constant_dt == 0.0)
        reference.follow(c.world, sample, settings.field)
    if window.add(c.sums, sample):
        _close_window(c, settings, sample)
    return timing.IN_ORDER


@kernel
def _take_stamp(
    c: Conditioner, settings: Settings, sample: Sample, t: float, gyro: Vector, accel: Vector
) -> int:
    clock = c.clock
    moved = t < clock.last and _has_moved(c, sample, gyro, accel)
    verdict = timing.advance(clock, t, settings.constant_dt, moved)
    if verdict == timing.OUT_OF_ORDER:
        c.samples += 1
        c.events |= problems.STAMPS_OUT_OF_ORDER
    elif verdict == timing.IN_ORDER and clock.irregular:
        may_be_stall = clock.gap and clock.behind > 0.0
        if may_be_stall and stalls.is_stall(clock, sample, accel, c.accel.stream, c.mag):
            timing.share_gap(clock)
        c.sums.is_whole &= not (clock.jumped or (clock.gap and clock.dt > _LONGEST_GAP))
    return verdict


@kernel
def _has_moved(c: Conditioner, sample: Sample, gyro: Vector, accel: Vector) -> bool:
    """Whether the readings break with the last ones, as they do when a bag loops."""
    waiting = c.mag.oldest
    mag_moved = waiting.waiting and sample.has_mag and validation.differs(waiting.mag, sample.mag)
    gyro_moved = validation.is_rate(gyro) and distance(gyro, sample.gyro) > _OTHER_RATE
    return mag_moved or gyro_moved or validation.differs(accel, sample.accel)


@kernel
def _take_accel(c: Conditioner, sample: Sample, accel: Vector) -> None:
    if not validation.take_accel(sample, c.accel, accel):
        c.events |= problems.ACCEL_INVALID
    elif c.freezes.accel.axis == frozen.EVERY_AXIS and c.accel.stream.repeats > 0:
        sample.has_accel = False


@kernel
def _take_gyro(c: Conditioner, sample: Sample, gyro: Vector, bias: Vector) -> None:
    stream, freeze = c.gyro.stream, c.freezes.gyro
    if not validation.take_gyro(sample, c.gyro, gyro, bias, c.clock):
        c.events |= problems.GYRO_INVALID
    elif clipping.check(c.clip, stream, freeze, sample):
        c.events |= problems.GYRO_CLIPPED
    elif freeze.axis != frozen.NO_AXIS:
        frozen.stand_in_for_gyro(freeze, stream, sample, bias)
    c.sums.is_whole &= sample.unseen_turn == 0.0 or c.clock.gap
    if c.gyro.owes or not sample.has_gyro or c.clip.limit < math.inf:
        stream.routine = 0.0


@kernel
def _close_window(c: Conditioner, settings: Settings, sample: Sample) -> None:
    """What needs doing only ten times a second."""
    means, freezes, before = c.means, c.freezes, c.means.force
    window.close(means, c.sums, sample.has_accel, settings.largest_bias)
    validation.expect_blow(c.accel, before, means.force, means.duration)
    c.events |= problems.GYRO_SPIKE if streams.had_spike(c.gyro.stream) else 0
    c.events |= problems.ACCEL_SPIKE if streams.had_spike(c.accel.stream) else 0
    c.events |= problems.MAG_SPIKE if streams.had_spike(c.mag.stream) else 0
    clipping.follow(c.clip, c.gyro.stream)
    frozen.follow(freezes, c.gyro.stream, c.accel.stream, c.mag.stream, means)
    c.mag.is_frozen = freezes.mag.axis != frozen.NO_AXIS
    means.gyro_noise = freezes.gyro.noise.variance
    means.accel_noise = freezes.accel.noise.variance
    means.mag_noise = freezes.mag.noise.variance
