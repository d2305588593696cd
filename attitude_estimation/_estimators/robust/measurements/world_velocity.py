"""The aid `world_velocity`, from GNSS.

    [[cos, sin], [−sin, cos]] · reading = velocity + ω × R · antenna

It is linear in the cosine and the sine of north, so north needs no first guess. They show only as
the velocity changes, wherever the robot points.
"""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.kalman import get, put_row, reopen
from attitude_estimation._algebra.matrix import IDENTITY
from attitude_estimation._algebra.quaternion import rotate, unrotate
from attitude_estimation._algebra.vector import (
    ZERO,
    Vector,
    add,
    cross,
    distance,
    subtract,
    towards,
)
from attitude_estimation._estimators.robust import aiding, north
from attitude_estimation._estimators.robust.aiding import History, Source
from attitude_estimation._estimators.robust.model import ANGLE, ANTENNA, GNSS_DELAY, NORTH, Model
from attitude_estimation._kernel import kernel

_ANTENNA, _SPIN_RADIUS = 0.5, 0.2  # m
_LEAST_NOISE, _LARGEST_NOISE = 0.03, 0.4  # m/s
_CLEAR_CHANGE = 2.0  # standard deviations of a reading
_NOISE_MEMORY = 30.0  # readings


@dataclass(slots=True)
class Course:
    last: Vector = ZERO  # reading
    smooth: Vector = ZERO
    clear: Vector = ZERO  # follows only the changes that noise cannot have made
    noise: float = math.log(0.1)  # the logarithm of a reading's deviation, in m/s


@kernel
def fuse(own: Source, course: Course, history: History, model: Model) -> None:
    k, (east, northward, up) = model.filter, aiding.reading(own)
    if own.fused == 0.0:
        aiding.open_delay(k, GNSS_DELAY)
        reopen(k, ANTENNA, 3, _ANTENNA)
    north.seek(k)
    lag = aiding.lag(own, model, GNSS_DELAY)
    sensor = aiding.past_attitude(history, model, lag)
    velocity, acceleration, rate = aiding.past_motion(history, model, lag)
    expected = add(velocity, cross(rate, rotate(sensor, get(k.x, ANTENNA))))
    expected = add(expected, cross(get(k.x, ANGLE), velocity))
    cos, sin, _ = get(k.x, NORTH)
    reading = cos * east + sin * northward, cos * northward - sin * east, up
    k.h.fill(0.0)
    for i in range(3):
        aiding.set_velocity_row(k, i, IDENTITY[i], lag)
        put_row(k.h, i, ANTENNA, unrotate(sensor, cross(IDENTITY[i], rate)))
        k.h[i, GNSS_DELAY] = -acceleration[i]
    k.h[2, ANGLE], k.h[2, ANGLE + 1] = velocity[1], -velocity[0]
    k.h[0, ANGLE + 1] += velocity[2]
    k.h[1, ANGLE] -= velocity[2]
    if not math.isnan(east):
        x, y, _ = _follow(course, east, northward)
        k.h[0, NORTH], k.h[0, NORTH + 1], k.h[1, NORTH], k.h[1, NORTH + 1] = -x, -y, -y, x
    least = max(_LEAST_NOISE, math.exp(course.noise)) + aiding.roughness(history)
    least += _SPIN_RADIUS * abs(rate[2])  # in a spin, a wrong antenna mimics a wrong north
    aiding.fuse(own, k, subtract(reading, expected), least, least + _LARGEST_NOISE)
    own.test_ratio = max(own.test_ratio, north.normalise(k))


@kernel
def _follow(course: Course, east: float, northward: float) -> Vector:
    """Noise must not pass for a change of velocity, or it would seem to show north."""
    reading = east, northward, 0.0
    step = min(max(distance(reading, course.last) / 1.5, 0.01), 0.3)  # their geometric mean is 1.5σ
    course.noise += (math.log(step) - course.noise) / _NOISE_MEMORY
    noise, apart = math.exp(course.noise), distance(reading, course.smooth)
    course.last, course.smooth = (
        reading,
        towards(course.smooth, reading, 0.25 if apart < 4.0 * noise else 1.0),
    )
    share = 1.0 - _CLEAR_CHANGE * noise / (distance(course.smooth, course.clear) + 1e-9)
    course.clear = towards(course.clear, course.smooth, max(share, 0.0))
    return course.clear
