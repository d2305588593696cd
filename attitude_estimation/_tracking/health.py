"""Decides, ten times a second, which problems the input has."""

from dataclasses import dataclass, field

from attitude_estimation._algebra.vector import ZERO, Vector, add_scaled, dot, norm, scale, unit
from attitude_estimation._estimators.contract import GRAVITY, Sample
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import gyro_checks, mag_checks, magnetometer, reference
from attitude_estimation._tracking.timing import Clock

(
    STAMPS_FROZEN,
    STAMPS_TOO_CLOSE,
    STAMPS_OUT_OF_ORDER,
    CLOCK_JUMPED,
    TIME_REWOUND,
    SAMPLES_LOST,
    GYRO_INVALID,
    ACCEL_INVALID,
    MAG_INVALID,
    ESTIMATOR_DIVERGED,
    ACCEL_UNITS,
    GYRO_UNITS,
    GYRO_MISMATCH,
    MAG_MISSING,
    MAG_STAMPS,
    MAG_UNITS,
    MAG_VERTICAL,
    MAG_AXES,
    MAG_HARD_IRON,
    MAG_DISTURBED,
) = (1 << bit for bit in range(20))

_PERIOD = 0.0993  # s
_PATIENCE = 2.0  # s for which a magnetometer may be silent
_HOLD = 2.5  # s: an event stays a problem for one to two of these
_FROZEN = 50  # samples with one stamp
_NOTICEABLE_GAP = 0.05  # s
_SHORTEST_PERIOD = 0.9e-4  # s: few IMUs deliver over 10 kHz


@dataclass(slots=True)
class Health:
    problems: int = 0  # a set of the bits above: the conditions and the recent events
    events: int = 0
    older_events: int = 0
    events_age: float = 0.0

    duration: float = 0.0  # since the last check, with the integrals since
    turn: Vector = ZERO
    accel: Vector = ZERO

    watched: float = 0.0  # s
    force: float = 0.0  # the accelerometer's recent length
    strength: float = 0.0  # the field's, over a shorter time than the reference's
    vertical: float = 0.0
    gyro_units: gyro_checks.GyroUnits = field(default_factory=gyro_checks.GyroUnits)
    tilting: gyro_checks.Tilting = field(default_factory=gyro_checks.Tilting)
    iron: mag_checks.IronFit = field(default_factory=mag_checks.IronFit)


@kernel
def note(health: Health, event: int) -> None:
    health.events |= event
    health.problems |= event


@kernel
def note_timing(health: Health, clock: Clock) -> None:
    if clock.jumped:
        note(health, CLOCK_JUMPED)
    elif clock.gap and clock.last_gap > max(_NOTICEABLE_GAP, 4.0 * clock.period):
        note(health, SAMPLES_LOST)
    elif clock.burst > _FROZEN:
        note(health, STAMPS_FROZEN)
    elif clock.period < _SHORTEST_PERIOD and clock.now < _SHORTEST_PERIOD * (clock.intervals - 20):
        note(health, STAMPS_TOO_CLOSE)


@kernel
def is_due(health: Health, sample: Sample) -> bool:
    """Add a sample, and tell whether it is time for a check."""
    health.duration += sample.dt
    health.turn = add_scaled(health.turn, sample.gyro, sample.dt)
    health.accel = add_scaled(health.accel, sample.accel, sample.dt)
    return health.duration >= _PERIOD


@kernel
def check_imu(health: Health, sample: Sample, bias: Vector) -> int:
    duration, accel = health.duration, scale(health.accel, 1.0 / health.duration)
    health.watched += duration
    share = min(1.0, duration / min(health.watched, 1.5))
    health.force += (min(norm(accel), 3.0 * health.force + 2000.0) - health.force) * share
    gyro_checks.check_gyro_units(health.gyro_units, health.turn, accel, sample, duration)
    force = accel if sample.has_accel and sample.has_gyro else ZERO
    gyro_checks.check_tilting(health.tilting, health.turn, force, bias, duration)
    found = GYRO_MISMATCH if health.tilting.suspicion > 0.5 else 0
    found = GYRO_UNITS if health.gyro_units.suspicion > 0.5 else found
    if sample.has_accel and health.watched > 1.0 and not 0.4 < health.force / GRAVITY < 5.0:
        found |= ACCEL_UNITS
    return found


@kernel
def check_mag(
    health: Health, sample: Sample, meter: magnetometer.Magnetometer, world: reference.Reference
) -> int:
    mag_checks.fit_iron(health.iron, health.turn, sample, health.duration)
    if not magnetometer.delivers(meter):
        return MAG_MISSING if min(meter.silence, health.watched) > _PATIENCE else 0
    if world.weight == 0.0:
        return 0
    share = min(1.0, health.duration / 0.5) if health.strength > 0.0 else 1.0
    health.strength += (min(norm(sample.mag), 5.0 * world.strength) - health.strength) * share
    health.vertical += (dot(unit(sample.mag), unit(sample.accel)) - health.vertical) * share
    found = MAG_STAMPS if meter.foreign >= 3 else 0
    found |= 0 if 2e-6 < world.strength < 2e-3 else MAG_UNITS
    found |= MAG_VERTICAL if reference.is_vertical(world) or abs(health.vertical) > 0.999 else 0
    found |= MAG_AXES if mag_checks.shows_wrong_axes(health.iron, world.strength) else 0
    found |= MAG_HARD_IRON if mag_checks.shows_hard_iron(health.iron, world.strength) else 0
    return found


@kernel
def field_departs(health: Health, world: reference.Reference) -> bool:
    """For estimators that do not judge the field. Its dip is known only while the force is g."""
    calm = (
        abs(health.force - GRAVITY) < 0.02 * GRAVITY and norm(health.turn) < 0.1 * health.duration
    )
    dip_changed = calm and abs(health.vertical - world.vertical) > 0.1
    return dip_changed or abs(health.strength - world.strength) > 0.12 * world.strength


@kernel
def conclude(health: Health, conditions: int) -> None:
    health.events_age += health.duration
    if health.events_age > _HOLD:
        health.older_events, health.events, health.events_age = health.events, 0, 0.0
    health.problems = conditions | health.events | health.older_events
    health.duration, health.turn, health.accel = 0.0, ZERO, ZERO
