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
_PATIENCE = 4.5  # s
_BEYOND = 1.15  # times the largest bias
_LEAST_LEVER = 0.7  # the share of a bias that tilts is taken to be at least this
_FASTEST = 3.0  # rad/s, beyond which a lever or a flip outweighs any bias
_UPRIGHT = 0.85, 1.04  # g. In a steady turn the force leans and grows
_LEVEL = 0.5  # of the residual may be along the force. A bias gives none, and coning does
_LEAST_SHARE = 0.55  # of the rate must be such tilting: less may be a banked turn, or a slalom
_STANDING, _WILDEST_BIAS = 0.1, 1.0  # of the rate, by which it varies; and rad/s


@dataclass(slots=True)
class Drift:
    force: Vector = ZERO  # a mean, as is
    residual: Vector = ZERO  # the speed of up by the gyro, less its true one
    time: float = 0.0  # s for which that has been too large
    rate: Vector = ZERO  # the mean, from _MEMORY after that began
    speed: float = 0.0  # the mean length of the rate
    bias: Vector = ZERO


@kernel
def check(drift: Drift, window: Window, up: Direction, largest_bias: float) -> int:
    dt = window.duration
    if max(norm(window.rate), norm(up.predicted)) > _FASTEST:
        drift.residual, drift.time = ZERO, 0.0
    elif window.is_whole and up.mean != ZERO:
        share = min(dt / min(window.elapsed, _MEMORY), 1.0)
        drift.force = towards(drift.force, window.force, share)
        drift.residual = towards(drift.residual, vector.subtract(up.predicted, up.observed), share)
        drift.rate = towards(drift.rate, window.rate, dt / max(drift.time - _MEMORY, dt))
        drift.speed += (norm(window.rate) - drift.speed) * share
        holds = _least_bias(drift.residual, unit(drift.force)) > _BEYOND * largest_bias
        holds &= _UPRIGHT[0] < norm(drift.force) / GRAVITY < _UPRIGHT[1]
        holds &= abs(dot(unit(drift.residual), unit(drift.force))) < _LEVEL
        drift.time = debounce(drift.time, holds, dt, _PATIENCE)
    if drift.time <= _PATIENCE:
        return 0
    # The rate about up is bias only if the robot stands.
    level, speed = vector.cross(drift.residual, unit(drift.force)), norm(drift.rate)
    is_standing = vector.distance(window.rate, drift.rate) < _STANDING * speed
    drift.bias = drift.rate if is_standing and speed < _WILDEST_BIAS else level
    # A quick tilt lingers in the residual, but unlike a bias it is soon gone from the rate.
    is_read = dot(unit(level), drift.rate) > max(_LEAST_SHARE * drift.speed, 0.5 * norm(level))
    return GYRO_BIAS if is_read else 0


@kernel
def _least_bias(residual: Vector, up: Vector) -> float:
    """The least that the worst axis can have, whatever the true rate about up."""
    (a, b, c), x, y, z, lever = residual, abs(up[0]), abs(up[1]), abs(up[2]), _LEAST_LEVER
    return max(abs(a) / max(y + z, lever), abs(b) / max(x + z, lever), abs(c) / max(x + y, lever))
