"""The path of one sample, from raw readings to output. Live and batch runs both take it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from attitude_estimation._algebra.matrix import apply
from attitude_estimation._algebra.vector import ZERO, Vector, distance, scale, subtract
from attitude_estimation._estimators.contract import Sample, State
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import (
    aids,
    doubt,
    frames,
    magnetometer,
    reference,
    stalls,
    streams,
    timing,
    validation,
)
from attitude_estimation._tracking.findings import (
    clipping,
    frozen,
    health,
    magnetic,
    sharing,
    skipped,
    stamps,
    window,
)
from attitude_estimation._tracking.magnetometer import Magnetometer, Reading
from attitude_estimation._tracking.settings import Settings

# What became of a sample. Those from START on are rare, and are left to plain Python.
ESTIMATED = 0
DROPPED = 1
START = 2  # the estimator is to start from this sample
FACE_NORTH = 3  # the first magnetometer reading has come
REWIND = 4  # begin again, and give the sample anew
DIVERGED = 5


@dataclass(slots=True)
class Track:
    """All that is known of a stream of samples, except the estimator's own state."""

    started: bool = False
    seeks_north: bool = False
    judges_field: bool = False  # the estimator's
    uses_aids: bool = False
    samples: int = 0
    sample: Sample = field(default_factory=Sample)
    clock: timing.Clock = field(default_factory=timing.Clock)
    halves: sharing.Halves = field(default_factory=sharing.Halves)
    gyro: validation.Gyro = field(default_factory=validation.Gyro)
    accel: validation.Accelerometer = field(default_factory=validation.Accelerometer)
    meter: Magnetometer = field(default_factory=lambda: Magnetometer(Reading(), Reading()))
    world: reference.Reference = field(default_factory=reference.Reference)
    sources: aids.Sources = field(default_factory=aids.Sources)
    checks: health.Health = field(default_factory=health.Health)
    unseen: doubt.Doubt = field(default_factory=doubt.Doubt)
    output: frames.Output = field(default_factory=frames.Output)


@kernel
def take_mag(track: Track, settings: Settings, t: float, raw: Vector) -> None:
    if settings.use_mag:
        mag = (
            raw
            if settings.as_read
            else apply(settings.mag_matrix, subtract(raw, settings.mag_bias))
        )
        if not magnetometer.receive(track.meter, t, raw, mag, track.clock.now):
            health.note(track.checks, skipped.MAG_INVALID)


@kernel
def take_aid(track: Track, kind: int, t: float, value: Vector, stddev: float) -> None:
    is_queued = aids.receive(track.sources, track.clock, kind, t, value, stddev)
    if is_queued and kind >= aids.WORLD_VELOCITY:
        expect_heading(track)


@kernel
def expect_heading(track: Track) -> None:
    track.output.expects_heading |= track.uses_aids and not track.world.has_north


@kernel
def take_imu(
    track: Track,
    settings: Settings,
    step: Callable[[Any, Any, Sample], None],
    state: State,
    gains: Any,
    t: float,
    gyro: Vector,
    accel: Vector,
) -> int:
    outcome = _admit(track, settings, t, gyro, accel, state.bias)
    if outcome != ESTIMATED:
        return outcome
    sample = track.sample
    finds_north = track.seeks_north and sample.has_mag
    if sample.dt > 0.0:
        sample.has_mag &= not finds_north  # a heading that far off would spoil the tilt
        if track.sources.is_busy:
            aids.deliver(track.sources, sample.aids, track.clock, settings)
        step(state, gains, sample)
        sample.has_mag |= finds_north
        if not _is_finite(state):
            return DIVERGED
        if window.is_full(track.checks.window, sample):
            _check(track, settings, state.field_disturbed)
    if finds_north:
        return FACE_NORTH
    frames.convert(track.output, state, settings, sample)
    if sample.unseen_turn + track.unseen.heading + track.unseen.tilt > 0.0:
        _widen(track, settings)
    return ESTIMATED


@kernel
def _widen(track: Track, settings: Settings) -> None:
    """For an estimator that does not allow for unseen turns by itself."""
    if not track.judges_field and settings.variance == 0.0:
        doubt.follow(track.unseen, track.sample)
        track.output.covariance = doubt.widened(track.output.covariance, track.unseen)


@kernel
def _is_finite(state: State) -> bool:
    (x, y, z, w), (a, b, c), p = state.attitude, state.bias, state.covariance
    return abs(x + y + z + w + a + b + c + p[0][0] + p[1][1] + p[2][2]) < 1e100


@kernel
def _admit(
    track: Track, settings: Settings, t: float, gyro: Vector, accel: Vector, bias: Vector
) -> int:
    """Fill the track's sample."""
    sample, clock = track.sample, track.clock
    # A message with only one sensor has zeros or NaN for the other.
    may_be_half = track.halves.run != 0 or accel == ZERO or accel[0] != accel[0]
    if may_be_half and sharing.pair(track.halves, gyro, accel):
        gyro, accel = track.halves.gyro, track.halves.accel
        health.note(track.checks, sharing.IMU_SPLIT)
    if not settings.as_read:
        gyro = scale(subtract(gyro, settings.gyro_offset), settings.gyro_scale)
        if accel != ZERO:  # which marks an absent reading, whatever the offset
            accel = scale(subtract(accel, settings.accel_offset), settings.accel_scale)
    sample.unseen_turn = 0.0
    if not timing.ticks(clock, t, settings.constant_dt):
        outcome = _take_stamp(track, settings, t, gyro, accel)
        if outcome != ESTIMATED:
            return outcome
    track.samples += 1
    sample.dt = clock.dt
    if validation.has_direction(accel) and streams.goes_on(track.accel.stream, accel):
        sample.accel, sample.has_accel = accel, True
    else:
        _take_accel(track, accel)
    if not clock.irregular and streams.goes_on(track.gyro.stream, gyro):
        sample.gyro = gyro
    else:
        _take_gyro(track, gyro, bias)
    if not track.started and not sample.has_accel:
        return DROPPED
    if settings.use_mag and (sample.dt > 0.0 or not track.started):
        _add_field(track, settings, t, bias)
    return ESTIMATED if track.started else START


@kernel
def _take_stamp(track: Track, settings: Settings, t: float, gyro: Vector, accel: Vector) -> int:
    sample, clock, checks = track.sample, track.clock, track.checks
    moved = t < clock.last and _has_moved(track, gyro, accel)
    verdict = timing.advance(clock, t, settings.constant_dt, moved)
    if verdict == timing.REWOUND:
        return REWIND
    if verdict == timing.OUT_OF_ORDER:
        track.samples += 1
        health.note(checks, stamps.STAMPS_OUT_OF_ORDER)
        return DROPPED
    if clock.irregular:
        may_be_stall = clock.gap and clock.behind > 0.0
        if may_be_stall and stalls.is_stall(clock, sample, accel, track.accel.stream, track.meter):
            timing.share_gap(clock)
        checks.window.is_whole &= not (clock.jumped or (clock.gap and clock.dt > 0.25))
        health.note(checks, stamps.check(clock, sample.gyro))
    return ESTIMATED


@kernel
def _take_accel(track: Track, accel: Vector) -> None:
    if not validation.take_accel(track.sample, track.accel, accel):
        health.note(track.checks, skipped.ACCEL_INVALID)
    elif track.checks.accel_freeze.axis == frozen.EVERY_AXIS and track.accel.stream.repeats > 0:
        track.sample.has_accel = False


@kernel
def _take_gyro(track: Track, gyro: Vector, bias: Vector) -> None:
    sample, checks, stream = track.sample, track.checks, track.gyro.stream
    if not validation.take_gyro(sample, track.gyro, gyro, bias, track.clock):
        health.note(checks, skipped.GYRO_INVALID)
    elif clipping.check(checks.clipping, stream, checks.gyro_freeze, sample):
        health.note(checks, clipping.GYRO_CLIPPED)
    elif checks.gyro_freeze.axis != frozen.NO_AXIS:
        frozen.stand_in_for_gyro(checks.gyro_freeze, stream, sample, bias)
    checks.window.is_whole &= sample.unseen_turn == 0.0 or track.clock.gap
    if track.gyro.owes or not sample.has_gyro or checks.clipping.limit < math.inf:
        stream.routine = 0.0


@kernel
def _has_moved(track: Track, gyro: Vector, accel: Vector) -> bool:
    """Whether the readings break with the last ones, as they do when a bag loops."""
    sample, waiting = track.sample, track.meter.oldest
    mag_moved = waiting.waiting and sample.has_mag and validation.differs(waiting.mag, sample.mag)
    gyro_moved = validation.is_rate(gyro) and distance(gyro, sample.gyro) > 1.0
    return mag_moved or gyro_moved or validation.differs(accel, sample.accel)


@kernel
def _add_field(track: Track, settings: Settings, t: float, bias: Vector) -> None:
    sample, meter = track.sample, track.meter
    magnetometer.deliver(meter, sample, t, bias, settings.constant_dt == 0.0)
    reference.follow(track.world, sample, settings.field)
    if sample.has_mag:
        is_parallel = magnetometer.is_parallel(sample.mag, sample.accel)
        sample.has_mag = track.world.has_north and not is_parallel


@kernel
def _check(track: Track, settings: Settings, disturbed: bool) -> None:
    checks, sample = track.checks, track.sample
    found = health.check_imu(checks, sample, track.gyro.stream, track.accel.stream)
    if settings.use_mag:
        found |= health.check_mag(checks, sample, track.meter, track.world)
        track.meter.is_frozen = checks.mag_freeze.axis != frozen.NO_AXIS
        if sample.has_mag and not track.judges_field:
            force = checks.force.length
            disturbed = magnetic.departs(checks.field, checks.window, force, track.world)
    health.conclude(checks, found, disturbed and settings.use_mag)
