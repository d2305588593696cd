"""A large gyro bias, by gravity: the gyro keeps reporting a tilting that never comes."""

from dataclasses import dataclass

from attitude_estimation._algebra import vector
from attitude_estimation._algebra.vector import ZERO, Vector, dot, norm, towards, unit
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window
from attitude_estimation._tracking.findings.debounce import debounce
from attitude_estimation._tracking.findings.directions import Direction
from attitude_estimation._tracking.problems import GYRO_BIAS

_MEMORY = 2.0  # s, over which a vehicle's accelerations cancel
_PATIENCE = 5.0  # s
_BEYOND = 1.4  # times the largest bias: the level part of one can be 1.37 times it on an axis
_UPRIGHT = 0.85, 1.04  # g. In a steady turn the force leans and grows
_LEAST_LEAN = 0.35  # rad between the rate and the force: less may be such a turn
_STANDING = 0.1  # of the rate, by which it varies


@dataclass(slots=True)
class Drift:
    force: Vector = ZERO  # a mean, as is
    residual: Vector = ZERO  # the speed of up by the gyro, less its true one
    time: float = 0.0  # s for which that has been too large
    rate: Vector = ZERO  # the mean since then
    bias: Vector = ZERO


@kernel
def check(drift: Drift, window: Window, up: Direction, largest_bias: float) -> int:
    dt = window.duration
    if not window.is_whole or up.mean == ZERO:
        return GYRO_BIAS if drift.time > _PATIENCE else 0
    share = min(dt / min(window.elapsed, _MEMORY), 1.0)
    drift.force = towards(drift.force, window.force, share)
    drift.residual = towards(drift.residual, vector.subtract(up.predicted, up.observed), share)
    # A quick tilt lingers in the residual, but unlike a bias it is soon gone from the rate.
    drift.rate = towards(drift.rate, window.rate, dt / max(min(drift.time, _PATIENCE), dt))
    x, y, z = level = vector.cross(drift.residual, unit(drift.force))
    is_large = max(abs(x), abs(y), abs(z)) > _BEYOND * largest_bias
    is_upright = _UPRIGHT[0] < norm(drift.force) / GRAVITY < _UPRIGHT[1]
    is_read = dot(unit(level), drift.rate) > max(_LEAST_LEAN * norm(drift.rate), 0.5 * norm(level))
    drift.time = debounce(drift.time, is_large and is_upright and is_read, dt, _PATIENCE)
    # The rate about up is bias only if the robot stands.
    is_standing = vector.distance(window.rate, drift.rate) < _STANDING * norm(drift.rate)
    drift.bias = drift.rate if is_standing else level
    return GYRO_BIAS if drift.time > _PATIENCE else 0
