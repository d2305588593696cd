"""The path of one sample, from raw readings to output. Live and batch runs both take it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from attitude_estimation._algebra.vector import Vector
from attitude_estimation._estimators.contract import Sample, State
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import aids, frames, unseen_turns
from attitude_estimation._tracking.conditioning import conditioner, timing
from attitude_estimation._tracking.conditioning.conditioner import Conditioner
from attitude_estimation._tracking.findings import checks, ledger, stamps
from attitude_estimation._tracking.findings.aids.checks import AidChecks, check_aids, check_unused
from attitude_estimation._tracking.findings.checks import Checks
from attitude_estimation._tracking.findings.ledger import Ledger
from attitude_estimation._tracking.problems import MAG_INVALID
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
    sample: Sample = field(default_factory=Sample)
    conditioner: Conditioner = field(default_factory=Conditioner)
    sources: aids.Sources = field(default_factory=aids.Sources)
    checks: Checks = field(default_factory=Checks)
    aid_checks: AidChecks = field(default_factory=AidChecks)
    ledger: Ledger = field(default_factory=Ledger)
    unseen: unseen_turns.Unseen = field(default_factory=unseen_turns.Unseen)
    output: frames.Output = field(default_factory=frames.Output)


@kernel
def take_mag(track: Track, settings: Settings, t: float, raw: Vector) -> None:
    if settings.use_mag and not conditioner.take_mag(track.conditioner, settings, t, raw):
        ledger.note(track.ledger, MAG_INVALID)


@kernel
def take_aid(track: Track, kind: int, t: float, value: Vector, stddev: float) -> None:
    is_queued = aids.receive(track.sources, track.conditioner.clock, kind, t, value, stddev)
    if is_queued and kind >= aids.WORLD_VELOCITY:
        expect_heading(track)


@kernel
def expect_heading(track: Track) -> None:
    track.output.expects_heading |= track.uses_aids and not track.conditioner.world.has_north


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
    """Conditioning, the estimator, the checks and the output, in that order."""
    c, sample = track.conditioner, track.sample
    verdict = conditioner.take_imu(c, settings, sample, t, gyro, accel, state.bias)
    if c.events or c.clock.irregular:
        _note_events(track, verdict)
    if verdict != timing.IN_ORDER:
        return REWIND if verdict == timing.REWOUND else DROPPED
    if not track.started:
        return START if sample.has_accel else DROPPED

    finds_north = track.seeks_north and sample.has_mag
    if sample.dt > 0.0:
        sample.has_mag &= not finds_north  # a heading that far off would spoil the tilt
        if track.sources.is_busy:
            aids.deliver(track.sources, sample.aids, c.clock, settings)
        step(state, gains, sample)
        sample.has_mag |= finds_north
        if not _is_finite(state):
            return DIVERGED

    if c.means.is_new:
        _check(track, settings, state)
    if finds_north:
        return FACE_NORTH

    output, unseen = track.output, track.unseen
    frames.convert(output, state, settings, sample)
    has_missed = sample.unseen_turn + unseen.heading + unseen.tilt > 0.0
    if has_missed and not track.judges_field and settings.variance == 0.0:
        output.covariance = unseen_turns.widen(unseen, sample, output.covariance)
    return ESTIMATED


@kernel
def _note_events(track: Track, verdict: int) -> None:
    c = track.conditioner
    if c.clock.irregular and verdict == timing.IN_ORDER:
        c.events |= stamps.check(c.clock, track.sample.gyro)
    ledger.note(track.ledger, c.events)
    c.events = 0


@kernel
def _check(track: Track, settings: Settings, state: State) -> None:
    c = track.conditioner
    c.means.is_new = False
    judges, rejects = track.judges_field, state.field_disturbed
    found = checks.run(track.checks, c, track.sample, settings, judges, rejects)
    if track.sources.is_watched and track.uses_aids:
        mounting = settings.mounting
        found |= check_aids(track.aid_checks, track.sources, c.means, state, mounting, c.clock.now)
        aids.mark_faults(track.sample.aids, found)
    elif track.sources.is_watched:
        found |= check_unused(track.sources)
    ledger.update(track.ledger, found, c.means.duration)


@kernel
def _is_finite(state: State) -> bool:
    (x, y, z, w), (a, b, c), p = state.attitude, state.bias, state.covariance
    return abs(x + y + z + w + a + b + c + p[0][0] + p[1][1] + p[2][2]) < 1e100
