"""A gyro in another unit: it reports far faster turns than the other sensors see."""

from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, Vector, add, dot, norm, unit
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window
from attitude_estimation._tracking.findings.debounce import debounce
from attitude_estimation._tracking.findings.directions import Directions
from attitude_estimation._tracking.problems import GYRO_UNITS

CLEAR_RATE = 1.0  # rad/s. Misread from deg/s, it is the slowest of turns
_FAST_SPIN, _WIDEST_RANGE = 12.0, 40.0  # rad/s
_FASTER, _AS_FAST = 15.0, 3.0  # times the other sensors' rate
_CALM, _LEVEL_SPIN = 0.3, 0.15  # of gravity
_LOUD = 0.05  # rad/s: the noise of a gyro in rad/s is less,
_LOUD_SHARE = 0.25  # rad/s per m/s²: or else the accelerometer is shaken too
_PATIENCE, _CONFIRMED_PATIENCE = 1.0, 3.0  # s
_AGILE_WEIGHT = 0.25  # of a second in which the force may only be a multirotor's thrust


@dataclass(slots=True)
class GyroUnits:
    time: float = 0.0  # s for which the gyro has been too fast
    products: Vector = ZERO  # the sums in it of predicted², predicted · observed and observed²


@kernel
def check(units: GyroUnits, window: Window, seen: Directions, g: float, confirmed: bool) -> int:
    """`g` is what the accelerometer reads of gravity."""
    if units.time == 0.0 and norm(window.rate) < CLEAR_RATE:
        return 0
    witness = seen.north if norm(seen.north.predicted) > CLEAR_RATE else seen.up
    p, o = witness.predicted, witness.observed
    patience = _CONFIRMED_PATIENCE if confirmed else _PATIENCE
    weight = _evidence(window, seen, g) if norm(window.rate) > CLEAR_RATE else 0.0
    if weight > 0.0:
        sums = units.products if units.time > 0.0 else ZERO
        units.products = add(sums, (dot(p, p), dot(p, o), dot(o, o)))
        units.time = debounce(units.time, True, weight * window.duration, patience)
    elif CLEAR_RATE < norm(p) < _AS_FAST * norm(o) or not is_loud(window):
        units.time = debounce(units.time, False, _AGILE_WEIGHT * window.duration, patience)
    return GYRO_UNITS if units.time > patience else 0


@kernel
def _evidence(window: Window, seen: Directions, g: float) -> float:
    """The weight, from 0 to 1, with which this window says that the gyro is too fast."""
    up, north, speed = seen.up, seen.north, norm(seen.rate)
    if norm(north.predicted) > CLEAR_RATE:
        return 1.0 if norm(north.predicted) > _FASTER * norm(north.observed) else 0.0
    if abs(norm(window.force) - g) > _CALM * g:
        return 0.0
    # In a level spin, the force leans outwards and stays there.
    is_spin = abs(abs(dot(window.force, unit(seen.rate))) - g) < _LEVEL_SPIN * g
    is_sure = is_loud(window) or speed > _WIDEST_RANGE
    fastest = _FASTER * (norm(up.observed) + norm(north.observed))
    if not is_spin and norm(up.predicted) > max(CLEAR_RATE, fastest):
        return 1.0 if is_sure else _AGILE_WEIGHT
    # With no magnetometer nothing sees a turn about up, but a rate can still be past belief.
    return 1.0 if north.mean == ZERO and speed > max(_FAST_SPIN, fastest) and is_sure else 0.0


@kernel
def is_loud(window: Window) -> bool:
    """Whether the gyro's noise is that of a smaller unit."""
    return window.gyro_noise > max(_LOUD**2, _LOUD_SHARE**2 * window.accel_noise)
