"""The aid `velocity`, from wheels, legs, a DVL or airspeed.

    reading = (1 + scale) u + misalignment × u,   u = Rᵀ (velocity − wind − ω × R · lever)

R is here the robot's attitude, and all is taken at the time when the reading was true.
"""

import math

from attitude_estimation._algebra.kalman import correct_row, get, put_row, reopen, set_innovation
from attitude_estimation._algebra.matrix import IDENTITY
from attitude_estimation._algebra.quaternion import (
    Quaternion,
    conjugate,
    multiply,
    rotate,
    unrotate,
)
from attitude_estimation._algebra.vector import add_scaled, cross, scale, subtract
from attitude_estimation._estimators.robust import aiding
from attitude_estimation._estimators.robust.aiding import History, Source
from attitude_estimation._estimators.robust.model import (
    LEVER,
    ODOMETRY_DELAY,
    ODOMETRY_ERRORS,
    WIND,
    Model,
)
from attitude_estimation._estimators.robust.strapdown import PERIOD
from attitude_estimation._kernel import kernel

_SCALE_ERROR, _LARGEST_SCALE_ERROR = 0.1, 0.35
_SIDEWAYS, _SIDESLIP = 0.3, 0.1  # m/s, and of the speed
_MISALIGNMENT = 0.03  # rad
_LEAST_NOISE, _LARGEST_NOISE = 0.03, 0.15  # m/s
_LEAST_SLIP, _LARGEST_SLIP = 0.005, 0.04  # of the speed
_GUST = 0.8  # m/s
_START_WIND, _WIND_WALK = 0.25, 0.04  # of the speed, and of it per √s


@kernel
def fuse(own: Source, history: History, model: Model, mounting: Quaternion, has_gnss: bool) -> None:
    k, reading = model.filter, aiding.reading(own)
    if own.fused == 0.0:
        aiding.open_delay(k, ODOMETRY_DELAY)
        reopen(k, ODOMETRY_ERRORS, 3, _MISALIGNMENT)
        reopen(k, ODOMETRY_ERRORS, 1, _SCALE_ERROR)
    lag = aiding.lag(own, model, ODOMETRY_DELAY)
    sensor = aiding.past_attitude(history, model, lag)
    robot = multiply(sensor, conjugate(mounting))
    velocity, acceleration, rate = aiding.past_motion(history, model, lag)
    speed = measured_speed(own)
    if has_gnss and k.p[WIND, WIND] == 0.0:  # without it, a steady wind changes nothing
        reopen(k, WIND, 2, _START_WIND * speed + _LEAST_NOISE)
    k.q[WIND] = k.q[WIND + 1] = (_WIND_WALK * speed) ** 2 * PERIOD * has_gnss
    velocity = subtract(velocity, get(k.x, WIND))
    u = unrotate(robot, subtract(velocity, cross(rate, rotate(sensor, get(k.x, LEVER)))))
    change = unrotate(robot, subtract(acceleration, cross(rate, velocity)))
    size, pitch, yaw = get(k.x, ODOMETRY_ERRORS)
    expected = add_scaled(cross((0.0, pitch, yaw), u), u, 1.0 + size)
    k.h.fill(0.0)
    for i in range(3):
        axis = scale(rotate(robot, IDENTITY[i]), 1.0 + size)
        aiding.set_velocity_row(k, i, axis, lag)
        put_row(k.h, i, WIND, scale(axis, -1.0))
        put_row(k.h, i, LEVER, unrotate(sensor, cross(rate, axis)))
        _, by_pitch, by_yaw = cross(u, IDENTITY[i])
        put_row(k.h, i, ODOMETRY_ERRORS, (u[i], by_pitch, by_yaw))
        k.h[i, ODOMETRY_DELAY] = -change[i]
        set_innovation(k, i, -expected[i])  # for the axes that are not measured
    least = _LEAST_NOISE + _LEAST_SLIP * speed + aiding.roughness(history)
    slip = min(_LARGEST_SLIP * speed, _GUST)
    aiding.fuse(own, k, subtract(reading, expected), least, least + _LARGEST_NOISE + slip)
    # What measures only its forward speed does not move much in other directions.
    for i in range(1, 3 if math.isnan(reading[1]) and not math.isnan(reading[0]) else 1):
        if math.isnan(reading[i]):
            k.r[i, i] = (_SIDEWAYS + _SIDESLIP * speed) ** 2 + expected[i] ** 2
            correct_row(k, i)
    own.test_ratio = max(own.test_ratio, (k.x[ODOMETRY_ERRORS] / _LARGEST_SCALE_ERROR) ** 2)


@kernel
def measured_speed(own: Source) -> float:
    square = 0.0
    for i in range(3):
        square += 0.0 if math.isnan(own.total[i]) else (own.total[i] / own.count) ** 2
    return math.sqrt(square)
