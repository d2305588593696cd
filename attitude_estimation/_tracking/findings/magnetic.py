"""A magnetometer that is silent or on another clock, or whose field is not the Earth's."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.vector import Vector, dot, norm, unit
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems
from attitude_estimation._tracking.conditioning import magnetometer, reference
from attitude_estimation._tracking.conditioning.magnetometer import Magnetometer
from attitude_estimation._tracking.conditioning.reference import Reference
from attitude_estimation._tracking.conditioning.window import Window
from attitude_estimation._tracking.findings.debounce import debounce

_SILENCE = 2.0  # s
_FOREIGN = 3  # readings in a row from another clock
_SMOOTHING, _SETTLED = 0.5, 1.0  # s
_WEAKEST, _STRONGEST = 17e-6, 80e-6  # T: the Earth's 22 to 67 µT, and a fifth for the sensor
_OTHER_UNIT = 2e-6, 2e-3  # T
_PATIENCE, _CONFIRMED_PATIENCE = 0.9, 30.0  # s of a strength that is not the Earth's
_PARALLEL = math.cos(math.radians(2.5))
_BRAKING = 15.0  # s for which a vehicle may lean its force along the field
_CALM, _CALM_RATE = 0.02 * GRAVITY, 0.1  # m/s² and rad/s
_CHANGED, _DEPARTED = 0.04, 0.12  # of the strength
_DIP_DEPARTED = 0.1  # of its sine
RECENT = 5.0  # s


@dataclass(slots=True)
class Field:
    strength: float = 0.0  # over a shorter time than the reference's
    vertical: float = 0.0  # the upward share
    earthly: float = 0.0  # s for which the strength has been the Earth's,
    unearthly: float = 0.0  # and lately has not
    parallel: float = 0.0  # s for which it has been parallel to the force
    calm: float = 0.0  # s
    is_disturbed: bool = False


@kernel
def check(field: Field, window: Window, mag: Vector, meter: Magnetometer, world: Reference) -> int:
    if not magnetometer.delivers(meter):
        return problems.MAG_MISSING if min(meter.silence, window.elapsed) > _SILENCE else 0
    if world.weight == 0.0:
        return 0
    share = min(1.0, window.duration / _SMOOTHING) if field.strength > 0.0 else 1.0
    strength = min(norm(mag), reference.OTHER_MAGNITUDE * world.strength)
    field.strength += (strength - field.strength) * share
    field.vertical += (dot(unit(mag), unit(window.force)) - field.vertical) * share
    found = problems.MAG_STAMPS if meter.foreign >= _FOREIGN else 0
    is_parallel = reference.is_vertical(world) or abs(field.vertical) > _PARALLEL
    is_gravity = abs(norm(window.force) - GRAVITY) < _CALM
    is_calm = is_gravity and norm(window.rate) < _CALM_RATE
    field.calm = field.calm + window.duration if is_calm else 0.0
    is_sure = is_gravity and reference.is_vertical(world)
    step = window.duration * (_BRAKING / _PATIENCE if is_sure else 1.0)
    field.parallel = debounce(field.parallel, is_parallel, step, _BRAKING)
    found |= problems.MAG_VERTICAL if field.parallel > _BRAKING else 0
    if is_other_unit(world):
        field.unearthly = 0.0
        return found | problems.MAG_UNITS
    if is_earthly(field.strength):
        field.earthly, field.unearthly = field.earthly + window.duration, 0.0
    else:
        field.unearthly += window.duration
    patience = _CONFIRMED_PATIENCE if is_confirmed(field) else _PATIENCE
    return found | (problems.MAG_STRENGTH if field.unearthly > patience else 0)


@kernel
def is_other_unit(world: Reference) -> bool:
    return world.weight > 0.0 and not _OTHER_UNIT[0] < world.strength < _OTHER_UNIT[1]


@kernel
def is_earthly(strength: float) -> bool:
    return _WEAKEST < strength < _STRONGEST


@kernel
def is_confirmed(field: Field) -> bool:
    return field.earthly > _PATIENCE


@kernel
def departs(field: Field, world: Reference) -> bool:
    """From the reference, in strength or in dip. The dip is known only while the force is g."""
    dip_departs = field.calm > _SETTLED and abs(field.vertical - world.vertical) > _DIP_DEPARTED
    return dip_departs or abs(field.strength - world.strength) > _DEPARTED * world.strength


@kernel
def check_disturbance(
    field: Field, window: Window, world: Reference, is_rejected: bool, unmoved: float
) -> int:
    """An estimator also rejects a true field when it is wrong itself, so the readings must agree.

    `unmoved` is the time since the field last moved against the gyro.
    """
    tolerance = _CHANGED * world.strength + math.sqrt(window.mag_noise)
    has_changed = unmoved < RECENT or abs(field.strength - world.strength) > tolerance
    field.is_disturbed = is_rejected and (field.is_disturbed or has_changed)
    never_earthly = field.unearthly > 0.0 and not is_confirmed(field)
    return problems.MAG_DISTURBED if field.is_disturbed and not never_earthly else 0
