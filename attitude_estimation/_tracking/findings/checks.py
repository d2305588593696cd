"""Runs the checks on each window."""

from dataclasses import dataclass, field

from attitude_estimation._algebra.vector import ZERO, Vector, distance, norm
from attitude_estimation._estimators.contract import GRAVITY, Sample
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems as p
from attitude_estimation._tracking.conditioning.conditioner import Conditioner
from attitude_estimation._tracking.findings import (
    consistency,
    directions,
    drift,
    gravity,
    gyro_units,
    magnetic,
    mixing,
    tilting,
)
from attitude_estimation._tracking.settings import Settings

_FRESH = 0.25  # s: the age of a magnetometer reading
_SUSPECTED_BIAS = 1.0  # s of `drift`'s time
_LEAST_LEVEL = 0.05  # g
_MOVED = 0.5  # m/s²
_SHORT, _SHORTEST = 1.2, 0.25  # s: a recording that ends before the units would be named
# While one of these holds, the gyro and the field are not compared.
_BROKEN = p.IMU_MIXED | p.IMU_FROZEN | p.GYRO_FROZEN | p.MAG_FROZEN | p.GYRO_UNITS


@dataclass(slots=True)
class Checks:
    mixed: mixing.Mixing = field(default_factory=mixing.Mixing)
    force: gravity.Gravity = field(default_factory=gravity.Gravity)
    seen: directions.Directions = field(default_factory=directions.Directions)
    units: gyro_units.GyroUnits = field(default_factory=gyro_units.GyroUnits)
    drifting: drift.Drift = field(default_factory=drift.Drift)
    tilts: tilting.Tilting = field(default_factory=tilting.Tilting)
    magnetism: magnetic.Field = field(default_factory=magnetic.Field)
    turns: consistency.Consistency = field(default_factory=consistency.Consistency)
    first_force: Vector = ZERO
    has_moved: bool = False


@kernel
def run(
    k: Checks, c: Conditioner, sample: Sample, settings: Settings, judges: bool, rejects: bool
) -> int:
    """The problems that hold. If the estimator `judges` the field, it says whether it `rejects`."""
    window, largest_bias, is_fresh = c.means, settings.largest_bias, c.mag.silence < _FRESH
    found = c.freezes.problems | mixing.check(k.mixed, c.accel.stream)
    found |= gravity.check(k.force, window) | _check_constant_gyro(k, c)
    if consistency.agrees(k.turns):  # the field is the better witness
        k.units.time = k.drifting.time = 0.0
        k.seen.up.mean = k.seen.north.mean = k.tilts.start = k.drifting.residual = ZERO
    else:
        g = GRAVITY * max(k.force.level if k.force.problem else 1.0, _LEAST_LEVEL)
        directions.follow(k.seen, window, g, c.mag.latest if is_fresh else ZERO)
        found |= gyro_units.check(k.units, window, k.seen, g, is_gyro_confirmed(k))
        found |= drift.check(k.drifting, window, k.seen.up, largest_bias)
        found |= tilting.check(k.tilts, window, k.drifting.time > _SUSPECTED_BIAS)
    if settings.use_mag:
        mag = sample.mag if is_fresh and not found & _BROKEN else ZERO
        if found & _BROKEN:
            consistency.forget(k.turns)
        found |= consistency.check(k.turns, window, mag, sample.dt, largest_bias)
        found |= magnetic.check(k.magnetism, window, sample.mag, c.mag, c.world)
        departs = is_fresh and magnetic.departs(k.magnetism, c.world)
        rejects |= departs and (k.turns.unmoved < magnetic.RECENT or not judges)
        rejects &= not (found & _BROKEN or k.turns.problem)
        found |= magnetic.check_disturbance(k.magnetism, window, c.world, rejects, k.turns.unmoved)
    # No gyro has so large a bias, or so much noise. It is an ordinary one in another unit.
    if found & p.GYRO_BIAS:
        is_huge = norm(bias(k)) > gyro_units.CLEAR_RATE
        found |= p.GYRO_UNITS if is_huge or gyro_units.is_loud(window) else 0
    return found


@kernel
def _check_constant_gyro(k: Checks, c: Conditioner) -> int:
    """A gyro that has only ever given one value, other than zeros, on a robot that moves."""
    if c.gyro.stream.changes != 1:
        return 0
    if not c.freezes.accel.noise.is_noisy:
        k.first_force = c.means.force
    has_turned = k.turns.problem in (p.GYRO_MISMATCH, p.MAG_AXES) and c.freezes.mag.noise.is_noisy
    if has_turned or distance(c.means.force, k.first_force) > _MOVED + c.means.accel_noise**0.5:
        k.has_moved = True
    return p.GYRO_FROZEN if k.has_moved else 0


@kernel
def is_gyro_confirmed(k: Checks) -> bool:
    return consistency.is_confirmed(k.turns) or k.tilts.right >= tilting.CONFIRMING


@kernel
def bias(k: Checks) -> Vector:
    """The field's word, which is the more exact, or else the accelerometer's."""
    return k.turns.diagnosis.bias if k.turns.problem == p.GYRO_BIAS else k.drifting.bias


def check_short_recording(k: Checks, c: Conditioner, sample: Sample) -> int:
    """The wrong units that a recording shows, if it ends before the checks would name them."""
    if c.means.elapsed > _SHORT or not sample.has_accel:
        return 0
    found = p.ACCEL_UNITS if gravity.is_other_unit(norm(sample.accel) / GRAVITY) else 0
    found |= p.GYRO_UNITS if k.units.time > max(0.5 * c.means.elapsed, _SHORTEST) else 0
    return found | (p.MAG_UNITS if magnetic.is_other_unit(c.world) else 0)
