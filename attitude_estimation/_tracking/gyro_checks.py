"""Checks the gyro: it must turn as the other sensors do."""

from dataclasses import dataclass

from attitude_estimation._algebra.quaternion import exp, rotate
from attitude_estimation._algebra.vector import (
    ZERO,
    Vector,
    add_scaled,
    cross,
    distance,
    dot,
    norm,
    unit,
)
from attitude_estimation._estimators.contract import GRAVITY, Sample
from attitude_estimation._kernel import kernel

LARGEST_STEP = 0.6  # rad between checks: more is integrated too roughly
_CLEAR_RATE = 3.0  # rad/s. Misread from deg/s, it is the slowest of turns
_CALM = 0.05 * GRAVITY  # within this of g, a level acceleration leans the force by at most 18°
_LEG = 0.8  # the chord of a tilt of 47°, which is more than such a lean from side to side
_LONGEST_LEG = 4.0  # s, so that an unknown bias adds little


@dataclass(slots=True)
class GyroUnits:
    up: Vector = ZERO  # directions at the last check
    field: Vector = ZERO
    suspicion: float = 0.0  # the recent share of checks that pointed to deg/s


@kernel
def check_gyro_units(
    check: GyroUnits, turn: Vector, accel: Vector, sample: Sample, duration: float
) -> None:
    """`turn` is the gyro's integral since the last check, and `accel` the mean since."""
    up, field = unit(accel), unit(sample.mag) if sample.has_mag else ZERO
    expected = (norm(cross(turn, up)) + norm(cross(turn, field))) / duration
    seen = distance(up, check.up) / duration
    if dot(check.field, check.field) > 0.0 and sample.has_mag:
        seen += distance(field, check.field) / duration
    check.up, check.field = up, field
    # With no magnetometer nothing sees a turn about up, but a rate can still be past belief.
    unbelievable = not sample.has_mag and norm(turn) > 12.0 * duration and seen < 1.0
    too_fast = expected > max(_CLEAR_RATE, 12.0 * seen) or unbelievable
    too_fast &= norm(accel) < 2.0 * GRAVITY
    if too_fast or seen > 0.1:
        check.suspicion += ((1.0 if too_fast else 0.0) - check.suspicion) * min(1.0, duration / 1.5)


@dataclass(slots=True)
class Tilting:
    """Follows up through a leg of calm tilting, by the gyro alone."""

    start: Vector = ZERO  # up at the leg's start; zero if there is no leg
    predicted: Vector = ZERO
    age: float = 0.0  # s
    suspicion: float = 0.0  # the recent share of legs that ended far from the prediction


@kernel
def check_tilting(
    check: Tilting, turn: Vector, accel: Vector, bias: Vector, duration: float
) -> None:
    if abs(norm(accel) - GRAVITY) > _CALM or norm(turn) > LARGEST_STEP:
        check.start = ZERO
        return
    up = unit(accel)
    if dot(check.start, check.start) > 0.0 and check.age < _LONGEST_LEG:
        check.predicted = rotate(exp(add_scaled(turn, bias, -duration), -1.0), check.predicted)
        check.age += duration
        if max(distance(up, check.start), distance(check.predicted, check.start)) < _LEG:
            return
        is_wrong = distance(up, check.predicted) > 0.5 * _LEG
        check.suspicion += 0.2 * ((1.0 if is_wrong else 0.0) - check.suspicion)
    check.start, check.predicted, check.age = up, up, 0.0
