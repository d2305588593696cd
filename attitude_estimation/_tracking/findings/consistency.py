"""Tests the gyro against the field, and follows each disagreement until its fault shows."""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra.vector import ZERO, Vector, add_scaled, cross, norm, subtract
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window
from attitude_estimation._tracking.findings.diagnosis import Diagnosis, diagnose
from attitude_estimation._tracking.findings.fit import SCATTER, Fit, add_segment
from attitude_estimation._tracking.findings.segment import Segment, extend, predicted, residual
from attitude_estimation._tracking.problems import GYRO_BIAS

_SCALE_ERROR = 0.1  # that is no fault
_TELLING = 3.0  # deviations: a smaller predicted change would agree despite a fault
_AGREEMENTS, _UNTELLING_WEIGHT = 6.0, 0.15  # segments in a row that end a disagreement
_CONFIRMING = 1.0  # strengths: how far the field must move as the gyro says
_FEWEST_SEGMENTS = 2.5  # with forgetting, which makes it three
_ONSET = 3.0  # times the largest residual so far
_NOVEL = 2.2  # tolerances
_NO_SCALE = 4.0  # times the predicted change


@dataclass(slots=True)
class Consistency:
    segment: Segment = field(default_factory=Segment)
    fit: Fit = field(default_factory=Fit)
    diagnosis: Diagnosis = field(default_factory=Diagnosis)
    problem: int = 0

    agreed: float = 0.0  # strengths that the field has moved as the gyro said
    disagreements: int = 0  # segments in the present disagreement
    agreements: float = 0.0  # since the last of them
    largest: float = 0.0  # residual
    drift: Vector = ZERO  # the last segment's residual, per second
    unmoved: float = math.inf  # s since the field moved as no gyro's scale or bias would explain


@kernel
def check(test: Consistency, window: Window, mag: Vector, dt: float, largest_bias: float) -> int:
    """`mag` is zero if there is no fresh reading, and `dt` is the interval of the gyro's."""
    test.unmoved += window.duration
    if extend(test.segment, window, mag):
        _judge(test, window, dt, largest_bias)
        if test.disagreements == 0:  # in a disagreement it stays, or its drift would be fitted
            test.segment.bias = window.bias
    return test.problem


@kernel
def agrees(test: Consistency) -> bool:
    """Whether the field vouches for the gyro now."""
    return test.disagreements == 0 and test.segment.is_unbroken


@kernel
def is_confirmed(test: Consistency) -> bool:
    return test.agreed > _CONFIRMING


@kernel
def forget(test: Consistency) -> None:
    """End the present disagreement."""
    test.problem, test.disagreements, test.fit.segments = 0, 0, 0.0


@kernel
def _judge(test: Consistency, window: Window, dt: float, largest_bias: float) -> None:
    s, fit = test.segment, test.fit
    strength = max(norm(s.field) / s.duration, norm(s.end))
    noise = 2.0 * window.mag_noise + window.gyro_noise * dt * s.duration * strength**2
    scatter = math.sqrt((SCATTER * strength) ** 2 + 2.0 * noise)
    size = _compare(test, window, scatter)
    if test.agreements >= _AGREEMENTS or test.disagreements == 0:
        forget(test)
    if test.disagreements == 0 or size < 0.0:
        return
    disagrees = test.agreements == 0.0
    # The first segment holds the fault's onset, which fits no fault. So does one that dwarfs it.
    largest = 0.0 if test.disagreements == 1 and disagrees else test.largest
    test.largest = max(largest, size)
    if size > _ONSET * largest:
        fit.segments, fit.strength = 0.0, strength
        return
    add_segment(fit, s, window, noise, disagrees)
    if fit.segments > _FEWEST_SEGMENTS and test.agreements < 1.0:
        found = diagnose(test.diagnosis, fit, s, largest_bias, is_confirmed(test))
        test.problem = found or test.problem


@kernel
def _compare(test: Consistency, window: Window, scatter: float) -> float:
    """Count the segment as agreeing or not. Returns its residual, or −1 if it tells nothing."""
    s = test.segment
    change, miss = predicted(s), residual(s)
    newer = subtract(miss, cross(subtract(window.bias, s.bias), s.field))  # by today's bias
    novelty = norm(add_scaled(newer, test.drift, -s.duration))
    test.drift = add_scaled(ZERO, newer, 1.0 / s.duration)
    size, expected = min(norm(miss), norm(newer)), norm(change)
    tolerance = scatter + _SCALE_ERROR * expected
    if size > tolerance:
        test.agreements, test.disagreements = 0.0, test.disagreements + 1
        test.agreed = test.agreed if is_confirmed(test) else 0.0
        is_across = norm(cross(newer, change)) > tolerance * expected
        if (is_across or size > _NO_SCALE * expected) and novelty > _NOVEL * tolerance:
            test.unmoved = 0.0
        return size
    if expected > scatter and test.disagreements == 0:
        test.agreed += expected / norm(s.end)
    if expected > _TELLING * scatter or test.problem == GYRO_BIAS:
        test.agreements += 1.0
    elif test.problem == 0:
        test.agreements += _UNTELLING_WEIGHT
    else:  # the other faults do not show at rest
        return -1.0
    return size
