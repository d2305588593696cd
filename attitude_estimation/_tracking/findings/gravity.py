"""An accelerometer that does not read the Earth's gravity.

Motion can give any force for some seconds. A wrong scale differs in that it begins at once, and
then stays. So each second's mean is compared with g, and with the seconds before it.
"""

from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, Vector, add_scaled, dot, norm, scale, unit
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window
from attitude_estimation._tracking.problems import ACCEL_STRENGTH, ACCEL_UNITS

_SECOND = 0.95  # s
_EXACT, _USUAL = 0.05, 0.1  # g: the error that confirms the scale, and that a good sensor may have
_MANOEUVRE = 1.25  # g, that a vehicle may keep up without a turn that shows
_BANKED = 1.45  # g, at 46°, in a turn so slow that it may have passed for bias
_SLOWEST_TURN, _FAST_TURN = 0.05, 0.5  # rad/s
_UPRIGHT = 0.6, 1.2  # g along the axis of a level turn, which the gyro's bias tilts
_STEADY = 0.25  # of the level
_LIGHTEST, _HEAVIEST, _BEYOND_MOTION = 0.4, 5.0, 20.0  # g: outside these it is another unit
_CONFIRMING, _ONSET = 2, 2  # seconds
# Seconds of a steady wrong level, before and after the scale is confirmed, and of any wrong level.
_PATIENCE, _CONFIRMED_PATIENCE, _LONGEST_MANOEUVRE = 5, 8, 30


@dataclass(slots=True)
class Gravity:
    duration: float = 0.0  # s, with the integrals of the present second
    length: float = 0.0
    force: Vector = ZERO
    rate: Vector = ZERO

    seconds: int = 0
    mean: float = 0.0  # g: of all of them
    exact: int = 0  # those that read g
    wrong: int = 0  # those since the last that gravity and motion could explain
    steady: int = 0  # the latest of these that stayed near
    level: float = 1.0  # g: their mean
    problem: int = 0


@kernel
def check(gravity: Gravity, window: Window) -> int:
    dt = window.duration
    if window.force != ZERO and window.is_whole:
        gravity.duration += dt
        gravity.length += norm(window.force) * dt
        gravity.force = add_scaled(gravity.force, window.force, dt)
        gravity.rate = add_scaled(gravity.rate, window.rate, dt)
    if gravity.duration > _SECOND:
        _judge(gravity, _reading(gravity, window.bias))
        gravity.duration, gravity.length, gravity.force, gravity.rate = 0.0, 0.0, ZERO, ZERO
    return gravity.problem


@kernel
def is_confirmed(gravity: Gravity) -> bool:
    return gravity.exact >= _CONFIRMING


@kernel
def is_other_unit(reading: float) -> bool:
    """Whether no motion can give this mean, in g, from the start of a recording."""
    return not _LIGHTEST < reading < _BEYOND_MOTION


@kernel
def _reading(gravity: Gravity, bias: Vector) -> float:
    """The gravity, in g, that is nearest to 1 of all that could have given this second."""
    per_g = 1.0 / (gravity.duration * GRAVITY)
    length, force = gravity.length * per_g, scale(gravity.force, per_g)
    gravity.exact += int(max(abs(length - 1.0), abs(norm(force) - 1.0)) < _EXACT)
    if norm(force) < 1.0 + _USUAL:  # shaking lengthens the readings, and turning their mean
        return min(length, 1.0)
    # In a turn, only the force along its axis need be gravity.
    rate = scale(gravity.rate, 1.0 / gravity.duration)
    turn = add_scaled(rate, bias, -1.0)
    along = abs(dot(force, unit(turn)))
    if norm(turn) > _FAST_TURN:
        return along if along > _UPRIGHT[1] else 1.0
    is_level_turn = norm(turn) > _SLOWEST_TURN and _UPRIGHT[0] < along < _UPRIGHT[1]
    is_banked = norm(rate) > _SLOWEST_TURN and norm(force) < _BANKED
    is_manoeuvre = is_confirmed(gravity) and norm(force) < _MANOEUVRE
    return 1.0 if is_level_turn or is_banked or is_manoeuvre else norm(force)


@kernel
def _judge(gravity: Gravity, reading: float) -> None:
    gravity.seconds += 1
    gravity.mean += (reading - gravity.mean) / gravity.seconds
    if abs(reading - 1.0) < _USUAL:
        gravity.wrong = gravity.steady = gravity.problem = 0
        return
    is_steady = abs(reading - gravity.level) < _STEADY * gravity.level
    gravity.wrong, gravity.steady = gravity.wrong + 1, gravity.steady + 1 if is_steady else 1
    gravity.level += (reading - gravity.level) / gravity.steady
    patience = _CONFIRMED_PATIENCE if is_confirmed(gravity) else _PATIENCE
    is_step = gravity.steady >= patience and gravity.wrong - gravity.steady <= _ONSET
    always_was = gravity.wrong == gravity.seconds and is_other_unit(gravity.mean)
    if always_was or is_step or gravity.wrong >= _LONGEST_MANOEUVRE:
        is_near = _LIGHTEST < gravity.level < _HEAVIEST
        gravity.problem = ACCEL_STRENGTH if is_near and not always_was else ACCEL_UNITS
