"""Decides which fault makes the gyro and the field disagree.

A fault is named only if it leaves little of the cost, and clearly less than the others do. A field
that is merely disturbed fits none.
"""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.matrix import determinant, trace
from attitude_estimation._algebra.vector import ZERO, Vector, add, add_scaled, dot, norm
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems
from attitude_estimation._tracking.conditioning.clipping import off_octave
from attitude_estimation._tracking.findings import fit as fits
from attitude_estimation._tracking.findings.fit import ALL_AXES, SCATTER, Fit
from attitude_estimation._tracking.findings.magnetic import is_earthly
from attitude_estimation._tracking.findings.segment import Segment

_LEFT = 0.2  # of the cost, at most
_LEAST_VARIANCE = (0.5 * SCATTER) ** 2  # that a fault leaves of a segment
_MARGIN = 6.0  # variances by which a fault must beat another
# The evidence needed, which is _CONFIRMED times more once the sensors have agreed.
_LOG_ODDS = 4.0  # the disagreeing segments, times the log of the factor by which the cost falls
_IRON_TURN = 1.5  # rad
_LASTING = 5.0  # segments, for a steady turn to be taken to stay so, or for a fault with no fit
_CONFIRMED = 2.0

_RIGID = 0.01  # of the cost: the changes of length
_STRETCH = 0.03  # of the strength in a segment, which a poor calibration may cause
_LEAST_IRON = 0.12  # of the field's strength
_LEAST_SCALE_ERROR, _SIGN_TOLERANCE = 0.15, 0.25
_RANGE_TOLERANCE = 0.1  # octaves
_LARGEST_BIAS, _UNLIKELY_BIAS = 0.9, 0.5  # rad/s, of a gyro in a field that moves
_BIAS_MARGIN, _BIAS_DEVIATIONS = 1.05, 1.5  # times the largest bias allowed, and of the estimate
_PLANAR = 0.05  # the share of the squared turns that is about other axes
_MOVED = 0.1  # of the cost: the field's own change
_LEAST_RESIDUAL = 0.1  # of the strength, in each segment of a fault with no fit
_SWAPPED, _SILENT = 0.7, 0.03  # the cost over the field's change, and an axis's part over the cost
_AS_FAST = 3.0  # the ratio of the field's change to the gyro's, squared, either way


@dataclass(slots=True)
class Diagnosis:
    scale: float = math.nan  # that the gyro needs on `axis`. Infinite if it is dead
    axis: int = ALL_AXES
    bias: Vector = ZERO  # rad/s
    iron: float = 0.0  # over the reading's length


@kernel
def diagnose(result: Diagnosis, fit: Fit, s: Segment, largest_bias: float, confirmed: bool) -> int:
    """The problem, or 0 while it is open."""
    bias, variances, by_bias = fits.free_bias(fit)
    iron, by_iron = fits.hard_iron(fit)
    factor, axis, by_scale = fits.best_scale(fit)
    by_mirror, has_moved = fits.mirrored(fit), fit.change > _MOVED * fit.cost
    by_bias = fit.cost if norm(bias) > _LARGEST_BIAS and has_moved else by_bias
    by_others = min(by_bias, by_scale, by_mirror)
    best, caution = min(by_others, by_iron), _CONFIRMED if confirmed else 1.0
    variance = max(best / fit.segments, _LEAST_VARIANCE)
    margin, cost = _MARGIN * variance, fit.cost - fit.noise
    left = max(best - fit.noise, _LEFT * fit.noise, _LEAST_VARIANCE * fit.segments)
    # A gyro that reads nothing while the field drifts has no bias.
    bias, rate = add(bias, s.bias), add_scaled(s.bias, s.turn, 1.0 / s.duration)
    is_read = dot(rate, bias) > 0.0 and norm(rate) > largest_bias
    has_lasted = fit.disagreements > caution * _LASTING
    # Only hard iron and a disturbance change the reading's length.
    is_rigid = fit.stretch < _RIGID * cost
    is_gross = is_rigid and has_lasted and cost > _LEAST_RESIDUAL**2 * fit.disagreements
    is_open = left > _LEFT * cost
    if is_gross and (is_open or not is_read) and _is_dead(result, fit):
        return problems.GYRO_MISMATCH
    if is_open:
        return problems.MAG_AXES if is_gross and _is_swapped(fit) else 0
    if fit.disagreements * math.log(cost / left) < caution * _LOG_ODDS:
        return 0
    if by_iron + margin < by_others:
        result.iron = iron
        least = iron * (1.0 - math.sqrt(variance / max(fit.net_cost - by_iron, variance)))  # − 1σ
        is_iron = least > _LEAST_IRON and not is_rigid and fit.turn > caution * _IRON_TURN
        return problems.MAG_HARD_IRON if is_iron else 0
    # Through a short arc, iron along the field looks like a scale. But it is seldom just the iron
    # that mimics a wrong range and leaves the Earth's strength.
    size = abs(factor)
    is_range = abs(size - 1.0) > _SIGN_TOLERANCE and off_octave(size) < _RANGE_TOLERANCE
    is_no_iron = by_scale < by_iron + variance and is_range and is_earthly(fit.strength)
    may_be_iron = by_iron < best + margin and has_moved and not is_no_iron
    if may_be_iron or fit.stretch > _STRETCH**2 * fit.segments:
        return 0

    # A steady turn cannot tell a mirror, a scale and a bias apart.
    is_too_large = False
    for i in range(3):
        deviation = math.sqrt(max(variance, SCATTER**2) * abs(variances[i]))
        is_too_large |= abs(bias[i]) > _BIAS_MARGIN * largest_bias + _BIAS_DEVIATIONS * deviation
    is_steady = is_too_large and fit.segments > _LASTING
    # In turns about one axis, a gyro with the wrong sign is a mirrored field too.
    is_planar = determinant(fit.iron.normal) < _PLANAR * (0.5 * trace(fit.iron.normal)) ** 3
    is_reversed = abs(factor + 1.0) < _SIGN_TOLERANCE
    by_mirror = min(by_mirror, by_scale) if is_planar and is_reversed else by_mirror
    if by_mirror < best + margin and by_mirror - fit.noise < _LEFT * cost:
        return problems.MAG_AXES if is_steady or by_mirror + margin < by_bias else 0
    is_tied = abs(by_scale - by_bias) < margin
    is_likelier = is_range or norm(bias) > _UNLIKELY_BIAS or not is_read
    if (is_steady and is_likelier) if is_tied else by_scale < by_bias:
        follows = max(by_scale - fit.noise, _LEFT * fit.noise) < _MOVED * fit.change
        if abs(factor - 1.0) > _LEAST_SCALE_ERROR and (factor > 0.0 or is_reversed) and follows:
            result.scale, result.axis = factor, axis
            return problems.GYRO_MISMATCH
    elif is_read and is_steady:
        result.bias = bias
        return problems.GYRO_BIAS
    return 0


@kernel
def _is_dead(result: Diagnosis, fit: Fit) -> bool:
    """The gyro is silent, or it is on an axis about which the field turns unseen."""
    least, normal = _SILENT * fit.cost, fit.scales.normal
    for axis in range(ALL_AXES + 1):
        read = trace(normal) if axis == ALL_AXES else max(normal[axis][axis], fit.squares[axis])
        if read < least:
            result.scale, result.axis = math.inf, axis
            return True
    return False


@kernel
def _is_swapped(fit: Fit) -> bool:
    """Swapped axes move the reading as fast as the gyro says, but another way."""
    predicted = trace(fit.scales.normal)
    is_as_fast = predicted / _AS_FAST < fit.change < predicted * _AS_FAST
    return fit.net_cost - fit.noise > _SWAPPED * fit.change and is_as_fast
