"""Keeps the heading from the trusted field, and replaces that field when a rival outlasts it."""

import math
from dataclasses import dataclass, field

from attitude_estimation._estimators.robust import field as hypothesis
from attitude_estimation._estimators.robust import field_update, rivalry
from attitude_estimation._estimators.robust.field import Field, TiltStep
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

_IRON = 0.01  # of the field's strength: what a calibration leaves
_RIVAL_IRON = 0.7  # a rival also suspects a magnet fixed to the sensor
_RIVAL_PATIENCE = 2.0  # s for which it survives once the trusted field matches again
_CAUTION = 0.4  # the noises that steer best overstate the variance; this share of it is reported
_LOST = math.pi**2  # rad²


@dataclass(slots=True)
class Heading:
    variance: float
    offset: float = 0.0  # the turn about up from the level frame into the world, rad
    drift: float = 0.0  # the rate at which that turn falls, rad/s
    drift_variance: float = 0.0  # the tilt filter's, after its last step
    unread: float = 0.0  # s since the last reading
    steady: bool = False  # at the last reading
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
def propagate(heading: Heading, window: Window, step: TiltStep) -> None:
    added = max(0.0, step.variance_before - heading.drift_variance)
    for each in (heading.first, heading.second):
        if each.unit > 0.0:
            hypothesis.propagate(each, window, step, added)
            field_update.follow_bias(each, step, window.duration)
    heading.drift_variance = step.variance_after
    heading.unread += window.duration


@kernel
def measure(
    heading: Heading,
    window: Window,
    at_rest: bool,
    knocked: bool,
    steady: bool,
    adoption_time: float,
) -> None:
    trusted, rival = _roles(heading)
    elapsed, heading.unread = min(heading.unread, 1.0), 0.0
    has_stopped, heading.steady = steady and not heading.steady, steady
    if trusted.unit == 0.0 or hypothesis.has_outgrown_unit(trusted):
        hypothesis.restart(trusted, window, _IRON, heading.drift_variance, steady)
    field_update.measure(trusted, window)
    heading.disturbed = rivalry.is_disturbed(trusted)
    heading.calm = 0.0 if heading.disturbed else heading.calm + elapsed
    trusted.evidence += 0.0 if heading.disturbed else elapsed
    if at_rest and heading.calm > _RIVAL_PATIENCE:
        hypothesis.settle(trusted, elapsed)
    if heading.calm > _RIVAL_PATIENCE or (rival.unit == 0.0 and not heading.disturbed):
        rival.unit = 0.0
        return
    # What a rival learned during a knock rests on a gyro that may have been saturated.
    if rival.unit == 0.0 or rivalry.is_disturbed(rival) or (knocked and has_stopped):
        hypothesis.restart(rival, window, _RIVAL_IRON, heading.drift_variance, False)
    field_update.measure(rival, window)
    if heading.disturbed:
        rival.evidence += elapsed
        if rivalry.prevails(rival, trusted, knocked, steady, adoption_time):
            heading.trusts_first = not heading.trusts_first
            trusted.unit, heading.disturbed = 0.0, False
            if steady and not rivalry.shows_iron(rival):  # its doubt of the iron was never tested
                rival.unit = 0.0


@kernel
def conclude(heading: Heading, north: float, duration: float) -> None:
    """`north` is the azimuth that the field has in the world."""
    trusted = _roles(heading)[0]
    if trusted.unit > 0.0:
        heading.offset = hypothesis.azimuth(trusted) - north
        heading.drift = hypothesis.drift(trusted)
        heading.variance = min(_CAUTION * hypothesis.azimuth_variance(trusted), _LOST)
    else:
        deviation = math.sqrt(heading.variance) + math.sqrt(heading.drift_variance) * duration
        heading.variance = min(deviation * deviation, _LOST)
