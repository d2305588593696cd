"""What every aid needs: its readings, the motion at the time that they were true, and a gate."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra import kalman
from attitude_estimation._algebra.kalman import Kalman, get
from attitude_estimation._algebra.matrix import ZEROS, Matrix
from attitude_estimation._algebra.quaternion import Quaternion, exp, multiply, wrap
from attitude_estimation._algebra.vector import (
    UP,
    ZERO,
    Vector,
    add,
    add_scaled,
    cross,
    distance,
    norm,
    scale,
)
from attitude_estimation._estimators.contract import Aid
from attitude_estimation._estimators.robust.model import ANGLE, GRAVITY_READ, VELOCITY, Model
from attitude_estimation._estimators.robust.strapdown import PERIOD
from attitude_estimation._kernel import kernel

_USUAL_DELAY, _LONGEST_DELAY = 0.1, 0.6  # s
_GATE = 5.0  # standard deviations
_NOISE_MEMORY = 30.0  # readings
_SILENCE = 2.5  # s
_PATIENCE = 1.5  # s of rejected readings
_FORGIVENESS = 0.1  # of those, for each second of accepted ones
_FIRST_BAN, _LONGEST_BAN = 5.0, 120.0  # s


@dataclass(slots=True)
class Source:
    """One aid: sums over its readings since the last Kalman step, and its record."""

    count: float = 0.0
    total: Vector = ZERO
    times: float = 0.0  # s since that step
    stddev: float = 0.0  # as its driver states it
    is_faulty: bool = False
    silence: float = math.inf  # s since the last reading
    noise: Vector = ZERO  # the variance of each row, as the innovations show it
    fused: float = 0.0  # readings since it was last taken into use
    test_ratio: float = 0.0
    rejected: float = 0.0  # s: how much it has lately been rejected
    ban: float = 0.0  # s until it is tried again
    next_ban: float = _FIRST_BAN


@dataclass(slots=True)
class History:
    """The last three intervals, newest first, in the level frame."""

    accelerations: Matrix = ZEROS
    rates: Matrix = ZEROS


@kernel
def add_reading(own: Source, aid: Aid, time: float, is_angle: bool) -> None:
    x, y, z = aid.value
    own.is_faulty = aid.is_faulty
    if aid.is_new:
        if is_angle and own.count > 0.0:
            x = own.total[0] / own.count + wrap(x - own.total[0] / own.count)
        own.total = add(own.total, (x, y, z))
        own.count, own.times, own.stddev = own.count + 1.0, own.times + time - aid.age, aid.stddev


@kernel
def applies(own: Source) -> bool:
    return own.count > 0.0 and own.ban <= 0.0 and not own.is_faulty


@kernel
def is_in_use(own: Source) -> bool:
    return own.fused > 0.0 and own.silence < _SILENCE and own.rejected < 0.5 * _PATIENCE


@kernel
def reading(own: Source) -> Vector:
    return scale(own.total, 1.0 / own.count)


@kernel
def open_delay(k: Kalman, place: int) -> None:
    k.x[place] = _USUAL_DELAY
    kalman.reopen(k, place, 1, _USUAL_DELAY)


@kernel
def remember(history: History, model: Model) -> None:
    acceleration = add_scaled(model.force, UP, -float(model.filter.x[GRAVITY_READ]))
    rate = scale(model.imu.sums.turn, 1.0 / model.imu.sums.duration)
    history.accelerations = acceleration, history.accelerations[0], history.accelerations[1]
    history.rates = rate, history.rates[0], history.rates[1]


@kernel
def lag(own: Source, model: Model, delay: int) -> float:
    """How long ago the readings were true. `delay` is the place of this aid's in the state."""
    x = model.filter.x
    x[delay] = min(max(x[delay], -PERIOD), _LONGEST_DELAY)
    return model.imu.sums.duration - own.times / own.count + float(x[delay])


@kernel
def _since(rates: Matrix, lag: float) -> tuple[Vector, Vector]:
    """The integral over the last `lag` seconds, and the rate at their start."""
    total, oldest = ZERO, min(max(int(lag / PERIOD), 0), 2)
    for i in range(oldest):
        total = add_scaled(total, rates[i], PERIOD)
    return add_scaled(total, rates[oldest], lag - oldest * PERIOD), rates[oldest]


@kernel
def past_attitude(history: History, model: Model, lag: float) -> Quaternion:
    return multiply(exp(_since(history.rates, lag)[0], -1.0), model.imu.level)


@kernel
def past_motion(history: History, model: Model, lag: float) -> Matrix:
    """The velocity, the acceleration and the rate of turn, in the level frame."""
    x = model.filter.x
    gained, acceleration = _since(history.accelerations, lag)
    gained = add_scaled(gained, cross(get(x, ANGLE), UP), lag * float(x[GRAVITY_READ]))
    return add_scaled(get(x, VELOCITY), gained, -1.0), acceleration, _since(history.rates, lag)[1]


@kernel
def roughness(history: History) -> float:
    """By how much the past velocity may be off, as it is taken to change evenly in an interval."""
    (newest, middle, oldest), rate = history.accelerations, norm(history.rates[0])
    return 0.15 * PERIOD * (distance(newest, middle) + distance(middle, oldest)) + (0.1 * rate) ** 2


@kernel
def set_velocity_row(k: Kalman, row: int, axis: Vector, lag: float) -> None:
    """For the past velocity along an axis of the level frame."""
    kalman.put_row(k.h, row, VELOCITY, axis)
    kalman.put_row(k.h, row, ANGLE, scale(cross(axis, UP), lag * float(k.x[GRAVITY_READ])))


@kernel
def fuse(own: Source, k: Kalman, innovation: Vector, least: float, largest: float) -> None:
    """Gate the rows of h whose innovation is not NaN, learn their noise, and correct the filter.

    That noise's deviation stays between `least` and `largest`, unless the driver states more.
    """
    least = max(least, own.stddev / math.sqrt(own.count))
    share, own.test_ratio = 1.0 / min(own.fused + 3.0, _NOISE_MEMORY), 0.0
    for i in range(3):
        learned = own.noise[i] if own.fused > 0.0 else (0.5 * largest) ** 2
        k.r[i, i] = max(min(learned, largest**2), least**2)
        if not math.isnan(innovation[i]):
            kalman.set_innovation(k, i, innovation[i])
            variance = abs(kalman.spread(k, i)) + float(k.r[i, i])
            own.test_ratio = max(own.test_ratio, innovation[i] ** 2 / (_GATE**2 * variance))
            # The noise's share of the innovation, as a variational Bayes filter takes it.
            part = float(k.r[i, i]) / variance
            square = min(innovation[i] ** 2, _GATE**2 * variance) * part**2
            learned += (square + float(k.r[i, i]) * (1.0 - part) - learned) * share
            own.test_ratio = max(own.test_ratio, learned / (2.0 * max(largest, least)) ** 2)
        own.noise = _with(own.noise, i, learned)
    if own.test_ratio <= 1.0:
        own.fused += 1.0
        for i in range(3):
            if not math.isnan(innovation[i]):
                k.r[i, i] = max(k.r[i, i], min(own.noise[i], largest**2))
                kalman.correct_row(k, i)


@kernel
def _with(v: Vector, i: int, value: float) -> Vector:
    return value if i == 0 else v[0], value if i == 1 else v[1], value if i == 2 else v[2]


@kernel
def conclude(own: Source, duration: float) -> bool:
    """End the interval. Returns whether the aid has failed, and is banned for a while."""
    own.silence += duration
    if applies(own):
        elapsed = min(own.silence, 0.5 * _PATIENCE)
        change = elapsed if own.test_ratio > 1.0 else -_FORGIVENESS * elapsed
        own.rejected = max(own.rejected + change, 0.0)
        own.next_ban = max(own.next_ban + change, _FIRST_BAN)
    own.silence = 0.0 if own.count > 0.0 else own.silence
    own.count, own.total, own.times, own.ban = 0.0, ZERO, 0.0, own.ban - duration
    has_failed = own.rejected >= _PATIENCE or (own.is_faulty and own.fused > 0.0)
    if has_failed:
        own.ban, own.next_ban = own.next_ban, min(2.0 * own.next_ban, _LONGEST_BAN)
        own.rejected = own.fused = 0.0
    return has_failed
