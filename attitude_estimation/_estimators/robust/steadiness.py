"""Follows how steady the readings are: the force, the vibration and the rate about up."""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra import vector
from attitude_estimation._algebra.vector import ZERO, Vector, dot, scale, unit
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._estimators.robust.strapdown import Preintegration, has_force
from attitude_estimation._kernel import kernel

SETTLING_TIME = 0.9  # s
LULL = 1.8  # s: for how long motion often holds steady
SLOW, _QUICK = 4.0, 0.7  # s: memories
CALM = 0.1  # m/s² of wobble
YAWING = 0.01  # rad/s about up, for each m/s² of wobble
USUAL_TURN = 0.03  # rad/s: the median of steady turns

_ROCKING = 0.6  # m/s²: the most wobble at which a robot may still hold its heading
_GATE = 16.0  # of a squared difference over its variance
_RIPPLE, _CREEP = 0.001, 2e-4  # rad/s by which an interval's mean, and the quick mean, may stray
_QUIETEST = 0.015  # m/s² in a sample at 100 Hz or less
_USUAL_VIBRATION = 0.17  # m/s²: of motion, until that has been seen
_VIBRATION_MEMORY = 10.0  # s of clear motion


@dataclass(slots=True)
class Trend:
    last: Vector = ZERO  # an interval's mean
    smooth: Vector = ZERO  # over about a second


@dataclass(slots=True)
class Steadiness:
    accel: Trend = field(default_factory=Trend)
    gyro: Trend = field(default_factory=Trend)
    wobble: float = 0.0  # m/s²: the recent peak of how far both stray from their trends
    calm_time: float = 0.0  # s for which it has been small
    calm: float = 0.0  # the chance that the force is constant in the sensor's frame
    # The vibration. Its levels are logarithms.
    accel_noise: float = math.inf  # the variance of a sample
    moving_vibration: float = math.log(_USUAL_VIBRATION)
    least_vibration: float = 10.0  # of any steady stretch
    quiet_odds: float = 0.0  # of rest against motion, by the vibration alone
    moved: float = 1.0  # from 0 to 1: how much clear motion there has been since the last rest
    # The rate about up, since it last jumped.
    smooth_time: float = 0.0  # s
    steady_time: float = 0.0  # s for which it has not ramped either
    quick: float = 0.0  # two means, rad/s
    slow: float = 0.0
    noise: float = 0.0  # the variance of an interval's mean
    rocking: float = 0.0  # the mean wobble


@kernel
def watch(own: Steadiness, sums: Preintegration) -> None:
    duration, up = sums.duration, unit(sums.accel)
    leaning = _straying(own.accel, sums, sums.accel, sums.accel_roughness, ZERO)
    tilting = _straying(own.gyro, sums, sums.gyro, sums.gyro_roughness, up)
    wobble = min(max(leaning, GRAVITY * _QUICK * tilting), 1.5 * _ROCKING)
    own.wobble = max(wobble, own.wobble * math.exp(-2.0 * duration / _QUICK))
    is_calm = math.exp(-((own.wobble / CALM) ** 2))
    own.calm_time = (own.calm_time + duration) * is_calm
    _follow_rate(own, sums, dot(sums.gyro, up) / duration)
    _follow_vibration(own, sums)
    odds = own.quiet_odds * own.calm_time / LULL
    own.calm = is_calm * odds / (1.0 + odds)


@kernel
def _straying(
    trend: Trend, sums: Preintegration, total: Vector, roughness: float, axis: Vector
) -> float:
    """How far an interval's mean is from the trend: beyond noise, and not along the axis."""
    mean = scale(total, 1.0 / sums.duration)
    noise = _GATE * roughness / (sums.duration * sums.samples)
    # Readings that have stopped changing are not held back by their past.
    longest = 6.0 * vector.distance(mean, trend.last) + math.sqrt(noise)
    apart = vector.shorten(vector.subtract(mean, trend.smooth), longest * (trend.last != ZERO))
    trend.last, trend.smooth = mean, vector.add_scaled(mean, apart, -math.exp(-sums.duration))
    return math.sqrt(max(dot(apart, apart) - dot(apart, axis) ** 2 - noise, 0.0))


@kernel
def _follow_rate(own: Steadiness, sums: Preintegration, rate: float) -> None:
    duration = sums.duration
    noise = sums.gyro_roughness / (duration * sums.samples) + (YAWING * own.wobble) ** 2
    scatter = min(own.noise, 2.0 * noise)
    is_jump = (rate - own.quick) ** 2 > _GATE * (2.0 * scatter + _RIPPLE**2)
    is_whole = has_force(sums) and sums.unseen_turn == 0.0
    goes_on = is_whole and not is_jump and own.wobble < _ROCKING
    own.smooth_time = duration + (own.smooth_time if goes_on else 0.0)
    quick = min(1.0, duration / min(own.smooth_time, _QUICK))
    slow = min(1.0, duration / min(own.smooth_time, SLOW))
    own.quick += (rate - own.quick) * quick
    own.noise += (noise - own.noise) * quick
    own.slow += (rate - own.slow) * slow
    own.rocking = min(own.rocking + (own.wobble - own.rocking) * slow, 4.0 * own.wobble)
    is_ramp = (own.quick - own.slow) ** 2 > _GATE * (0.5 * duration / _QUICK * scatter + _CREEP**2)
    own.steady_time = (
        min(own.steady_time + duration, own.smooth_time) if is_whole and not is_ramp else 0.0
    )


@kernel
def _follow_vibration(own: Steadiness, sums: Preintegration) -> None:
    """A robot at rest is quieter than it was in motion, and no louder than at its other rests."""
    duration, noise = sums.duration, sums.accel_roughness / sums.duration
    own.accel_noise = min(own.accel_noise, 9.0 * noise) if own.accel_noise < math.inf else noise
    own.accel_noise += (noise - own.accel_noise) * min(1.0, sums.samples / 20.0)
    at_100_hz = own.accel_noise * min(1.0, 100.0 * duration / sums.samples)
    vibration = 0.5 * math.log(at_100_hz + _QUIETEST**2)
    if min(own.steady_time, own.calm_time) > SETTLING_TIME:
        own.least_vibration = min(own.least_vibration + 1e-3 * duration, vibration)
    else:
        rate = sums.rate_squared / duration
        share = min(1.0, duration / _VIBRATION_MEMORY) * rate / (rate + USUAL_TURN**2)
        own.moving_vibration += (vibration - own.moving_vibration) * share
        own.moved += (1.0 - own.moved) * share
    quieter = min(own.moving_vibration - vibration, 2.0)
    louder = max(vibration - own.least_vibration, 0.0)
    # Motors that start do not end a rest at once.
    held = min(own.quiet_odds, 3.0) * math.exp(-duration / LULL) * (own.steady_time > SETTLING_TIME)
    own.quiet_odds = max(math.exp(3.0 * max(quieter - louder, -5.0)), held)
