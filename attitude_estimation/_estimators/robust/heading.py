"""Keeps the heading from the trusted field, and replaces that field when a rival outlasts it."""

import math
from dataclasses import dataclass, field

from attitude_estimation._estimators.robust import field as hypothesis
from attitude_estimation._estimators.robust.field import Field
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

_IRON = 0.007  # of the field's strength: what a calibration leaves
_RIVAL_IRON = 1.2  # a rival also suspects a magnet fixed to the sensor
_RIVAL_PATIENCE = 2.0  # s for which it survives once the trusted field matches again
_LEAST_EVIDENCE = 2.0  # s
_INCUMBENCY = 0.6  # a rival must last this many times as long as the trusted field has
_LOST = math.pi**2  # rad²


@dataclass(slots=True)
class Heading:
    variance: float
    offset: float = 0.0  # the turn about up from the level frame into the world, rad
    drift: float = 0.0  # the rate at which that turn falls, rad/s
    drift_variance: float = 0.0  # the tilt filter's, after its last step
    unread: float = 0.0  # s since the last reading
    disturbed: bool = False
    calm: float = 0.0  # s since it was
    # Two hypotheses, which trade the roles of trusted field and rival.
    first: Field = field(default_factory=Field)
    second: Field = field(default_factory=Field)
    trusts_first: bool = True


@kernel
def _roles(heading: Heading) -> tuple[Field, Field]:
    return (
        (heading.first, heading.second) if heading.trusts_first else (heading.second, heading.first)
    )


@kernel
def forget(heading: Heading) -> None:
    heading.first.unit = heading.second.unit = heading.drift = 0.0
    heading.disturbed = False


@kernel
def has_field(heading: Heading) -> bool:
    return _roles(heading)[0].unit > 0.0


@kernel
def propagate(
    heading: Heading,
    window: Window,
    at_rest: bool,
    change: float,
    before: float,
    after: float,
    gyro_noise: float,
) -> None:
    """`change` is the tilt filter's in the vertical bias; then its variance before and after."""
    added = max(0.0, before - heading.drift_variance)
    for each in (heading.first, heading.second):
        if each.unit > 0.0:
            hypothesis.propagate(each, window, at_rest, added, gyro_noise)
            hypothesis.follow_bias(each, change, before, after, window.duration)
    heading.drift_variance = after
    heading.unread += window.duration


@kernel
def measure(
    heading: Heading, window: Window, knocked: bool, steady: bool, adoption_time: float
) -> None:
    trusted, rival = _roles(heading)
    elapsed, heading.unread = min(heading.unread, 1.0), 0.0
    if trusted.unit == 0.0:
        hypothesis.restart(trusted, window, _IRON, heading.drift_variance, steady)
    hypothesis.measure(trusted, window)
    heading.disturbed = hypothesis.is_disturbed(trusted)
    heading.calm = 0.0 if heading.disturbed else heading.calm + elapsed
    trusted.evidence += 0.0 if heading.disturbed else elapsed
    if heading.calm > _RIVAL_PATIENCE or (rival.unit == 0.0 and not heading.disturbed):
        rival.unit = 0.0
        return
    if rival.unit == 0.0 or hypothesis.is_disturbed(rival):
        hypothesis.restart(rival, window, _RIVAL_IRON, heading.drift_variance, False)
    hypothesis.measure(rival, window)
    if heading.disturbed:
        rival.evidence += elapsed
        if _prevails(rival, trusted, knocked, steady, adoption_time):
            heading.trusts_first = not heading.trusts_first
            trusted.unit, heading.disturbed = 0.0, False


@kernel
def _prevails(
    rival: Field, trusted: Field, knocked: bool, steady: bool, adoption_time: float
) -> bool:
    if rival.evidence < _LEAST_EVIDENCE:
        return False
    bad_start = trusted.evidence < _LEAST_EVIDENCE
    missed_turn = (knocked or not steady) and hypothesis.is_alike(trusted, rival)
    outlasts = not steady and rival.evidence > _INCUMBENCY * trusted.evidence
    return (
        bad_start
        or missed_turn
        or outlasts
        or hypothesis.shows_iron(rival)
        or rival.evidence > adoption_time
    )


@kernel
def conclude(heading: Heading, north: float, duration: float) -> None:
    """`north` is the azimuth that the field has in the world."""
    trusted = _roles(heading)[0]
    if trusted.unit > 0.0:
        heading.offset = hypothesis.azimuth(trusted) - north
        heading.drift = hypothesis.drift(trusted)
        heading.variance = min(hypothesis.azimuth_variance(trusted), _LOST)
    else:
        deviation = math.sqrt(heading.variance) + math.sqrt(heading.drift_variance) * duration
        heading.variance = min(deviation * deviation, _LOST)
