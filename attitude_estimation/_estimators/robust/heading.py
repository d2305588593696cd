"""Keeps the heading from the trusted field, and replaces that field when a rival outlasts it."""

import math
from dataclasses import dataclass, field

from attitude_estimation._estimators.robust import field as hypothesis
from attitude_estimation._estimators.robust.field import Field
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

_IRON = 0.02  # of the field's strength: what a calibration leaves
_RIVAL_IRON = 0.3  # a rival also suspects a magnet fixed to the sensor
_RIVAL_DRIFT = 0.003  # rad/s
_LEAST_EVIDENCE = 2.0  # s
_INCUMBENCY = 2.0  # a rival must last this many times as long as the trusted field has
_LOST = math.pi**2  # rad²


@dataclass(slots=True)
class Heading:
    variance: float
    offset: float = 0.0  # the turn about up from the level frame into the world, rad
    drift: float = 0.0  # the rate at which that turn falls, rad/s
    drift_variance: float = 0.0  # the tilt filter's, after its last step
    unread: float = 0.0  # s since the last reading
    disturbed: bool = False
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
    heading: Heading, window: Window, at_rest: bool, change: float, before: float, after: float
) -> None:
    """`change` is the tilt filter's in the vertical bias; then its variance before and after."""
    added = max(0.0, before - heading.drift_variance)
    for each in (heading.first, heading.second):
        if each.unit > 0.0:
            hypothesis.propagate(each, window, at_rest, added)
            hypothesis.follow_bias(each, change, before, after, window.duration)
    heading.drift_variance = after
    heading.unread += window.duration


@kernel
def measure(heading: Heading, window: Window, knocked: bool, adoption_time: float) -> None:
    trusted, rival = _roles(heading)
    elapsed, heading.unread = min(heading.unread, 1.0), 0.0
    if trusted.unit == 0.0:
        hypothesis.restart(trusted, window, _IRON, heading.drift_variance)
    hypothesis.measure(trusted, window)
    heading.disturbed = hypothesis.is_disturbed(trusted)
    if not heading.disturbed:
        trusted.evidence += elapsed
        rival.unit = 0.0
        return
    if rival.unit == 0.0 or hypothesis.is_disturbed(rival):
        hypothesis.restart(rival, window, _RIVAL_IRON, heading.drift_variance + _RIVAL_DRIFT**2)
    hypothesis.measure(rival, window)
    rival.evidence += elapsed
    # The same field from another side, after a knock, means that the gyro missed a turn.
    missed_turn = knocked and hypothesis.is_alike(trusted, rival)
    needed = 0.0 if missed_turn else min(_INCUMBENCY * trusted.evidence, adoption_time)
    if rival.evidence > max(needed, _LEAST_EVIDENCE):
        heading.trusts_first = not heading.trusts_first
        trusted.unit, heading.disturbed = 0.0, False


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
