"""Zero-rate updates: about an axis that does not turn, the gyro reads its own bias.

A force that is constant in the sensor's frame rules out turns about the level axes. Nothing rules
out a turn about up, so a steady rate there is weighed as bias against a turn. Those odds are set by
reasoning and not fitted, as a mistake is rare and costly.
"""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.kalman import add_block, correct_row, put_row
from attitude_estimation._algebra.matrix import ZEROS, plus_outer, symmetric
from attitude_estimation._algebra.vector import Vector, cross, dot, norm, subtract, unit
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._estimators.robust import steadiness
from attitude_estimation._estimators.robust.model import ANGLE, BIAS, Model
from attitude_estimation._estimators.robust.steadiness import SETTLING_TIME, SLOW, Steadiness
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._kernel import kernel

WILDEST_BIAS = 0.15  # rad/s: of a gyro that is out of its specification

_LEAST_BIAS = 0.003  # rad/s
_LEAST_MISTAKE = 0.02  # the chance that the bias is no longer what was learned
_LEAST_LEAN, _LARGEST_LEAN = 0.003, 0.02  # rad: the deviation of the force from up, at rest
_SWINGING_TIME = 30.0  # s for which a rocking robot may yaw one way
_MISALIGNMENT = 0.01  # rad
_BY_WHEELS = 30.0  # the odds of rest when the wheels stand


@dataclass(slots=True)
class Rest:
    at_rest: bool = False
    upright: float = 0.0  # the chance that the force is gravity alone
    standing: float = 0.0  # and that the robot neither turns nor accelerates
    wheels: float = 0.0  # 1 if they stand, −1 if they roll, 0 if nobody knows
    has_heading: bool = False  # from an aid, which shows the bias about up with no doubt
    first_rate: float = 0.0  # about up, when this rest began
    mistake: float = 1.0  # the chance that the last rest was a turn
    # Deviations of the rate about up, rad/s.
    bias_error: float = 0.0  # that covers this mistake
    turn_error: float = 0.0  # that covers the opposite one, of taking a rest for a turn
    unexplained: float = 0.0  # a smooth rate that the magnetometer may show to be bias


@kernel
def weigh_standing(own: Rest, steady: Steadiness, force: Vector, tilt_variance: float) -> None:
    """A steady force may be a steady acceleration, which makes it lean."""
    x, y, z = force
    usual = min(tilt_variance, _LARGEST_LEAN**2) + _LEAST_LEAN**2 + (steady.wobble / GRAVITY) ** 2
    own.upright = math.exp(-0.125 * (x * x + y * y) / ((z * z + 1e-9) * usual)) * (
        own.wheels >= 0.0
    )
    own.standing = steady.calm * own.upright * math.exp(-((steady.slow / WILDEST_BIAS) ** 2))
    own.standing *= min(1.0, steady.steady_time / SETTLING_TIME)
    own.at_rest &= steady.steady_time > SETTLING_TIME and own.wheels >= 0.0


@kernel
def fuse_level(steady: Steadiness, tuning: Tuning, model: Model, max_bias: float) -> None:
    k, sums, gyro = model.filter, model.imu.sums, steady.gyro.last
    is_slow = norm(cross(gyro, unit(sums.accel))) < 2.0 * max_bias
    if not (is_slow and min(steady.calm_time, steady.steady_time) > 0.5 * SETTLING_TIME):
        return
    # It may still be tilting, but the less so, the longer and quieter the calm is.
    quiet = 1.0 + steady.quiet_odds + steady.quiet_odds**2
    density = tuning.lull_angle**2 / (steady.calm_time * quiet) + _noise(steady, tuning, model)
    hidden = 8.0 * steady.accel_noise / (sums.samples * min(steady.calm_time, SLOW))
    density += (hidden + SLOW * steady.wobble**2) / GRAVITY**2
    # The axis of a clear turn is up, wherever the force points.
    turning = sums.turn[2] / sums.duration
    turning *= turning**2 / (turning**2 + WILDEST_BIAS**2)
    density += (_MISALIGNMENT * turning) ** 2 * steady.calm_time
    k.h.fill(0.0)
    k.h[0, ANGLE + 1], k.h[1, ANGLE] = -turning, turning
    for i in range(2):
        put_row(k.h, i, BIAS, model.rotation[i])
        k.y[i] = dot(model.rotation[i], gyro)
        k.r[i, i] = density / sums.duration
        correct_row(k, i)


@kernel
def _noise(steady: Steadiness, tuning: Tuning, model: Model) -> float:
    """The rate's, as a spectral density."""
    return steady.noise * model.imu.sums.duration + tuning.rest_noise**2


@kernel
def fuse_vertical(
    own: Rest, steady: Steadiness, tuning: Tuning, model: Model, variance: float, max_bias: float
) -> None:
    """`variance` is the bias's about up."""
    k, up, duration = model.filter, unit(steady.accel.last), model.imu.sums.duration
    density = _noise(steady, tuning, model)
    density += (steadiness.YAWING * steady.rocking) ** 2 * _SWINGING_TIME
    k.y[0], k.r[0, 0] = dot(steady.gyro.last, up), density / duration
    innovation, own.turn_error, own.unexplained = steady.slow - dot(model.imu.bias, up), 0.0, 0.0
    if steady.steady_time > SETTLING_TIME and abs(steady.slow) < 1.2 * max_bias and not own.at_rest:
        k.y[0], k.r[0, 0] = steady.slow, density / min(steady.steady_time, SLOW)
        variance = 2.0 * variance + float(k.r[0, 0])
        # A bias that has stepped on the level axes has stepped about up too.
        step = norm(cross(subtract(steady.gyro.smooth, model.imu.bias), up)) * steady.calm
        _weigh(own, steady, norm(cross(model.imu.bias, up)), innovation, variance + step**2)
        if (
            own.at_rest and not own.has_heading and innovation**2 > 4.0 * variance
        ):  # the bias is not what it was
            add_block(k.p, BIAS, symmetric(plus_outer(ZEROS, up, up, innovation**2)))
    if own.at_rest and not own.has_heading:
        k.h.fill(0.0)
        put_row(k.h, 0, BIAS, up)
        correct_row(k, 0)
        # A rate that creeps during a rest may be a turn that builds up slowly.
        crept = abs(steady.slow - own.first_rate) - 3.0 * math.sqrt(density / SETTLING_TIME)
        own.bias_error = max(own.bias_error, 0.4 * crept)
    elif min(steady.smooth_time, steady.calm_time) > SETTLING_TIME:
        believable = math.exp(-((innovation / WILDEST_BIAS) ** 2)) * min(steady.quiet_odds, 1.0)
        own.unexplained = abs(innovation) * math.sqrt(believable)


@kernel
def _weigh(
    own: Rest, steady: Steadiness, level_bias: float, innovation: float, variance: float
) -> None:
    """Three densities of the steady rate: as the known bias, as another bias, and as a turn."""
    as_known = math.exp(-0.5 * innovation**2 / variance) / math.sqrt(math.tau * variance)
    # Student's t: another bias would be about as large as the one on the level axes.
    size = math.sqrt(0.5 * level_bias**2 + _LEAST_BIAS**2)
    as_other = 0.37 / size / (1.0 + steady.slow**2 / (3.0 * size**2)) ** 2
    as_other *= max(own.mistake, _LEAST_MISTAKE)
    as_turn = steadiness.USUAL_TURN / (math.pi * (innovation**2 + steadiness.USUAL_TURN**2))
    # Rests are longer and quieter than turns. Only a new quiet speaks for another bias.
    rocks = 1.0 + (2.0 * steady.rocking / steadiness.CALM) ** 2
    lasting = steady.steady_time / (steadiness.LULL * math.sqrt(rocks))
    quiet = max(steady.quiet_odds, _BY_WHEELS * own.wheels) * own.upright / rocks
    odds = (as_known * quiet + as_other * min(quiet, quiet**steady.moved)) / as_turn * (1 + lasting)
    own.at_rest = odds > 1.0 and math.sqrt(quiet) * lasting**2 > 1.0
    if own.at_rest:
        turn = as_turn / (as_turn + (as_known + as_other) * min(quiet, math.sqrt(quiet)))
        kept = 1.0 - steady.moved * (1.0 - turn)  # a rest after motion confirms the last one
        stake = math.sqrt(innovation**2 + min(variance, (3.0 * _LEAST_BIAS) ** 2))
        own.first_rate = steady.slow
        own.mistake, steady.moved = max(own.mistake * kept, turn), 0.0
        own.bias_error = max(own.bias_error * kept, stake * min(2.0 * turn, 0.5))
    else:
        own.turn_error = abs(innovation) * min(2.0 * odds, 0.5)
