"""Decides when a rival hypothesis of the field replaces the trusted one."""

import math

from attitude_estimation._algebra.kalman import (
    get,
    get_block,
)
from attitude_estimation._algebra.matrix import (
    apply,
)
from attitude_estimation._algebra.vector import (
    dot,
    norm,
    scale,
    unit,
)
from attitude_estimation._estimators.robust.field import EARTH, IRON, Field
from attitude_estimation._kernel import kernel

_DISTURBED = 0.2  # of the field's strength, as the next three are
_WEAKEST = 0.04
_ALIKE = 0.04
_CLEAR_IRON = 0.15
_IRON_SIGNIFICANCE = 5.0  # standard deviations
_LEAST_EVIDENCE = 1.95  # s
_INCUMBENCY = 0.6  # in motion, a rival must last this share of the trusted field's time


@kernel
def is_disturbed(field: Field) -> bool:
    return field.mismatch > _DISTURBED


@kernel
def prevails(
    rival: Field, trusted: Field, knocked: bool, steady: bool, adoption_time: float
) -> bool:
    # A stuck magnetometer fits perfectly, as iron with no field beside it.
    x, y, _ = get(rival.filter.x, EARTH)
    if rival.evidence < _LEAST_EVIDENCE or math.hypot(x, y) < _WEAKEST:
        return False
    bad_start = trusted.evidence < _LEAST_EVIDENCE
    missed_turn = (knocked or not steady) and _is_alike(trusted, rival)
    outlasts = not steady and rival.evidence > _INCUMBENCY * trusted.evidence
    has_lasted = rival.evidence > adoption_time
    return bad_start or missed_turn or outlasts or has_lasted or shows_iron(rival)


@kernel
def _is_alike(field: Field, other: Field) -> bool:
    """In strength and dip, whatever their azimuths."""
    x, y, z = get(field.filter.x, EARTH)
    u, v, w = scale(get(other.filter.x, EARTH), other.unit / field.unit)
    return math.hypot(math.hypot(x, y) - math.hypot(u, v), z - w) < _ALIKE


@kernel
def shows_iron(field: Field) -> bool:
    """Whether turning has revealed a magnet that is fixed to the sensor."""
    iron = get(field.filter.x, IRON)
    variance = dot(unit(iron), apply(get_block(field.filter.p, IRON), unit(iron)))
    return norm(iron) > _CLEAR_IRON and dot(iron, iron) > _IRON_SIGNIFICANCE**2 * variance
