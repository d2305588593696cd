"""The magnetometer: the heading comes from a trusted field, which a candidate can replace."""

import dataclasses
import math

from attitude_estimation._algebra.kalman import add_block, get, put, reopen
from attitude_estimation._algebra.matrix import ZEROS, apply, plus
from attitude_estimation._algebra.quaternion import wrap
from attitude_estimation._algebra.vector import ZERO, distance, dot, norm, scale, subtract, unit
from attitude_estimation._estimators.robust import field
from attitude_estimation._estimators.robust.field import EARTH, IRON, Field, LevelFrame
from attitude_estimation._estimators.robust.strapdown import Preintegration
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._kernel import kernel

# In units of the field's strength.
_WEAKEST = 0.04  # of its level part
_ALIKE = 0.04  # in strength and dip
_CLEAR_IRON = 0.15
_LARGEST_CHANGE = 10.0  # as a factor

_IRON_SIGNIFICANCE = 5.0  # standard deviations
_LEAST_AGE = 1.9  # s for which a candidate must last, and outlives a disturbance
_INCUMBENCY = 3.0  # a candidate must last this many times as long as the trusted field has


@dataclasses.dataclass(slots=True)
class Magnetometer:
    unread: float = 0.0  # s since the last reading
    disturbed: bool = False
    undisturbed_time: float = 0.0  # s
    variance: float = 0.0  # that the candidate adds to the heading's, rad²
    # Two hypotheses, which trade the roles of trusted field and candidate.
    first: Field = dataclasses.field(default_factory=Field)
    second: Field = dataclasses.field(default_factory=Field)
    trusts_first: bool = True


@kernel
def trusted(own: Magnetometer) -> Field:
    return own.first if own.trusts_first else own.second


@kernel
def _candidate(own: Magnetometer) -> Field:
    return own.second if own.trusts_first else own.first


@kernel
def forget(own: Magnetometer) -> None:
    own.first.unit = own.second.unit = own.variance = 0.0
    own.disturbed = False


@kernel
def fuse(
    own: Magnetometer, tuning: Tuning, sums: Preintegration, frame: LevelFrame, adoption_time: float
) -> bool:
    """Returns whether the heading was found afresh, with nothing known that it overrules."""
    own.unread, is_afresh = min(own.unread + sums.duration, 1.0), False
    for role in range(2):
        each = _candidate(own) if role else trusted(own)
        each.is_candidate = role == 1
        if each.unit > 0.0:
            field.propagate(each, tuning, sums, frame)
        if sums.readings > 0.0 and (role == 0 or own.disturbed or each.unit > 0.0):
            # What a candidate learns during a knock rests on a gyro that may be clipping.
            has_failed = role == 1 and (each.mismatch > field.DISTURBED or frame.suspicion > 0.95)
            if has_failed or _began_wrongly(each):
                field.restart(each, tuning, sums, frame, field.drift(trusted(own)) * role)
                is_afresh |= role == 0
            field.fuse(each, tuning, sums, frame, own.unread)
            own.disturbed = trusted(own).mismatch > field.DISTURBED
    if sums.readings > 0.0:
        own.undisturbed_time = 0.0 if own.disturbed else own.undisturbed_time + own.unread
        own.unread = own.variance = 0.0
        if own.undisturbed_time > _LEAST_AGE:
            field.settle(trusted(own), sums.duration * frame.stillness)
            _candidate(own).unit = 0.0
        elif own.disturbed and _test_ratio(own, frame, adoption_time) > 1.0:
            is_afresh = trusted(own).evidence < field.YOUTH
            trusted(own).unit, own.disturbed, own.variance = 0.0, False, 0.0
            own.trusts_first = not own.trusts_first
    return is_afresh


@kernel
def _began_wrongly(own: Field) -> bool:
    """Not at all, or on false readings."""
    is_in_range = 1.0 / _LARGEST_CHANGE < norm(get(own.filter.x, EARTH)) < _LARGEST_CHANGE
    return own.unit == 0.0 or not is_in_range


@kernel
def _test_ratio(own: Magnetometer, frame: LevelFrame, adoption_time: float) -> float:
    """The candidate's evidence over what it needs: much, unless the gyro is in doubt."""
    old, new = trusted(own), _candidate(own)
    factor = new.unit / old.unit
    (x, y, z), (u, v, w) = get(old.filter.x, EARTH), scale(get(new.filter.x, EARTH), factor)
    if math.hypot(u, v) < _WEAKEST * factor:  # a stuck magnetometer fits, as iron and no field
        return 0.0
    if new.age > _LEAST_AGE and distance((x, y, z), (u, v, w)) < _CLEAR_IRON:
        _take_iron(old, new, factor)
    angle = wrap(field.azimuth(new) - field.azimuth(old))
    explained = math.exp(-(angle**2) / (8.0 * field.azimuth_variance(old) + 1e-12))
    missed = max(explained, min(1.0, 3.0 * frame.suspicion))
    difference = math.hypot(math.hypot(x, y) - math.hypot(u, v), z - w)
    is_same = missed / (1.0 + min(difference / _ALIKE, 1e3) ** 6)
    needed = min(_INCUMBENCY * old.evidence, adoption_time) * (1.0 - is_same)
    test_ratio = min(new.evidence / (needed + 1e-9), new.age / _LEAST_AGE)
    own.variance = min(test_ratio, 1.0) ** 4 * angle**2
    return test_ratio


@kernel
def _take_iron(old: Field, new: Field, factor: float) -> None:
    """If turning has revealed a magnet on the sensor, learn only that: the heading stands."""
    k, iron = old.filter, scale(get(new.filter.x, IRON), factor)
    covariance = plus(ZEROS, field.covariance(new, IRON), factor**2)
    change = subtract(iron, get(k.x, IRON))
    variance = dot(unit(change), apply(covariance, unit(change)))
    if norm(change) > _CLEAR_IRON and dot(change, change) > _IRON_SIGNIFICANCE**2 * variance:
        reopen(k, IRON, 3, 0.0)
        put(k.x, IRON, iron)
        add_block(k.p, IRON, plus(ZEROS, covariance, 4.0))  # as it no longer shares the Earth's
        old.iron.pull = ZERO
        new.unit = new.age = old.mismatch = 0.0
