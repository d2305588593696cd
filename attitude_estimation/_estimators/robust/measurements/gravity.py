"""Gravity, seen directly: it finds the tilt again when the filter has lost it.

A force that leans is first taken for acceleration. Acceleration leaves the vertical part of the
force whole, turns with the robot, shakes it, and soon ends. Gravity does none of these.
"""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.matrix import Matrix, product, transpose
from attitude_estimation._algebra.quaternion import about_up, rotate
from attitude_estimation._algebra.vector import UP, Vector, distance, norm, scale, shorten, towards
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._estimators.robust.model import ANGLE, Model
from attitude_estimation._estimators.robust.strapdown import Preintegration
from attitude_estimation._kernel import kernel

_UPRIGHT = 0.0, 0.0, GRAVITY
_SMOOTHING = 0.5  # s
_MEMORY = 30.0  # s: of gravity's length, and of how far the force usually misses it
_LEAST_MISS, _FIRST_MISS = 0.02, 0.3  # m/s²
_SCALE_ERROR = 0.5  # m/s²: by which gravity's length may differ in another pose
_HARD_SHAKING, _RIPPLE = 1.0, 0.1  # m/s²: before the smoothing, and after it
_HARDEST_SHAKING, _LARGEST_FORCE = 10.0, 10.0 * GRAVITY  # m/s²: more would take long to forget
_CLEAR_LEAN = 0.05  # rad
# The evidence is a logarithm of odds. What is needed, and what one second can add to it.
_NEEDED = 12.0
_BY_ONE_SIGN, _BY_CALM, _BY_TIME = 3.5, 1.5, -0.5
_SMALLEST_RANGE = math.radians(250.0)  # of a gyro; the others are powers of two times it
_NEAR_RANGE = 0.06  # octaves
_SUSPICION_MEMORY = 5.0  # s


@dataclass(slots=True)
class Gravity:
    # The force in the level frame: smoothed; its mean since it began to lean; and the same mean,
    # had it turned with the robot.
    forces: Matrix = (_UPRIGHT, _UPRIGHT, _UPRIGHT)
    shaking: float = 0.0  # m/s²: how far the force usually is from the first
    lean_time: float = 0.0  # s
    length: float = GRAVITY  # as this sensor reads it
    miss: float = _FIRST_MISS**2  # the mean square by which the force misses that length
    top_rate: float = 0.0  # the gyro's largest reading
    suspicion: float = 0.0  # 1 when the gyro may just have missed a turn, and fading
    evidence: float = 0.0
    test_ratio: float = 0.0  # above 1, the tilt is lost


@kernel
def weigh(own: Gravity, model: Model, calm: float) -> None:
    """`calm` is the chance that the force is constant in the sensor's frame."""
    _suspect_gyro(own, model.imu.sums)
    # The more a robot shakes, the longer it takes to see its mean force.
    duration, sure = model.imu.sums.duration, max(calm, own.suspicion)
    shaking = min(distance(model.force, own.forces[0]), _HARDEST_SHAKING)
    own.shaking += (shaking - own.shaking) * min(1.0, duration / 2.0)
    duration /= 1.0 + (1.0 - sure) * max(own.shaking / _HARD_SHAKING - 1.0, 0.0)
    _follow_force(own, model, duration, 1.0 + 3.0 * sure)
    (quick, mean, turned), lean = own.forces, _lean(own) ** 2
    if_level, if_lost = (mean[2] - own.length) ** 2, (norm(mean) - own.length) ** 2
    rate = _sign(if_level, if_lost, own.miss + _LEAST_MISS**2) * (1.0 + 2.0 * calm)
    rate += _sign(distance(quick, turned) ** 2, distance(quick, mean) ** 2, _RIPPLE**2)
    rate += _BY_CALM * calm * lean / (lean + _CLEAR_LEAN**2) + _BY_TIME
    p = model.filter.p  # a lean that the filter allows for, it will mend by itself
    allowed = math.exp(-lean / (9.0 * abs(float(p[ANGLE, ANGLE] + p[ANGLE + 1, ANGLE + 1])) + 1e-9))
    rate -= _BY_ONE_SIGN * allowed * (1.0 - sure)
    is_one_g = math.exp(-((if_lost / _SCALE_ERROR**2) ** 2))
    own.evidence = max(0.0, own.evidence + rate * is_one_g * duration)
    own.evidence = min(own.evidence, _NEEDED * own.lean_time * is_one_g)
    own.test_ratio = own.evidence / (_NEEDED * (1.0 - 0.8 * own.suspicion))

    share = min(1.0, duration / min(0.3 * model.age + 1.0, _MEMORY))
    upright = math.exp(-lean / _CLEAR_LEAN**2)  # only then do both agree on gravity
    change = min(max(mean[2] - own.length, -_SCALE_ERROR), _SCALE_ERROR)
    own.length += change * upright * share * (abs(mean[2] - GRAVITY) < 3.0 * _SCALE_ERROR)
    own.miss += (min(if_level, if_lost, 1.0) - own.miss) * share


@kernel
def _follow_force(own: Gravity, model: Model, duration: float, quickness: float) -> None:
    """The lean is forgotten as fast as it changes, so only a steady one grows old."""
    quick, mean, turned = own.forces
    quick = towards(
        quick, shorten(model.force, _LARGEST_FORCE), min(1.0, quickness * duration / _SMOOTHING)
    )
    change = (distance(quick, mean) / (distance(mean, scale(UP, own.length)) + 1e-6)) ** 2
    own.lean_time = (own.lean_time + duration) * math.exp(-min(8.0 * change * duration, 50.0))
    share = min(1.0, 2.0 * duration / own.lean_time)
    turned = rotate(about_up(model.imu.sums.turn[2]), turned)
    own.forces = quick, towards(mean, quick, share), towards(turned, quick, share)


@kernel
def _sign(if_level: float, if_lost: float, variance: float) -> float:
    """The evidence per second from two squared misfits, whose likelihoods have heavy tails."""
    return min(2.0 * math.log((variance + if_level) / (variance + if_lost)), _BY_ONE_SIGN)


@kernel
def _suspect_gyro(own: Gravity, sums: Preintegration) -> None:
    """A gyro may have clipped if its largest reading ever is at the end of a common range."""
    is_refuted = _is_a_range(own.top_rate) and sums.peak_rate > 1.1 * own.top_rate
    own.top_rate = max(own.top_rate, sums.peak_rate)
    is_at_range = _is_a_range(sums.peak_rate) and 1.1 * sums.peak_rate > own.top_rate
    own.suspicion *= 0.0 if is_refuted else math.exp(-sums.duration / _SUSPICION_MEMORY)
    own.suspicion = 1.0 if is_at_range else min(own.suspicion + sums.unseen_turn / _CLEAR_LEAN, 1.0)


@kernel
def _is_a_range(rate: float) -> bool:
    octaves = math.log(max(rate / _SMALLEST_RANGE, 0.6)) / math.log(2.0)
    return abs((octaves + 0.5) % 1.0 - 0.5) < _NEAR_RANGE


@kernel
def turn_frame(own: Gravity, turn: Matrix) -> None:
    own.forces = product(own.forces, transpose(turn))


@kernel
def restart(own: Gravity, force: Vector) -> None:
    own.forces = force, force, force
    own.evidence = own.test_ratio = own.lean_time = 0.0


@kernel
def variance(own: Gravity) -> float:
    """What the chance of being lost adds to the tilt's."""
    return (min(own.test_ratio, 1.0) * _lean(own)) ** 2


@kernel
def _lean(own: Gravity) -> float:
    x, y, z = own.forces[1]
    return math.atan2(math.hypot(x, y), z)
