"""The aid `turn_rate`, from wheels.

    reading = the robot's z of (gyro − bias)

Wheels skid in a turn, and unequal ones report a turn as they roll. So the reading tells the bias
only while it is small and the robot is slow, and it never changes a turn.
"""

import math

from attitude_estimation._algebra.kalman import get, put_row
from attitude_estimation._algebra.quaternion import Quaternion, rotate, unrotate
from attitude_estimation._algebra.vector import UP, dot, scale, subtract
from attitude_estimation._estimators.robust import aiding
from attitude_estimation._estimators.robust.aiding import History, Source
from attitude_estimation._estimators.robust.model import BIAS, ODOMETRY_DELAY, Model
from attitude_estimation._kernel import kernel

_LEAST_NOISE, _LARGEST_NOISE = 0.01, 0.1  # rad/s
# Errors that last, times the root of the number of readings that share them.
_SKID = 5.0  # of the rate
_UNEQUAL_WHEELS = 0.2  # rad/m


@kernel
def fuse(own: Source, history: History, model: Model, mounting: Quaternion, speed: float) -> None:
    k, reading, axis = model.filter, aiding.reading(own)[0], unrotate(mounting, UP)
    rate = aiding.past_motion(history, model, aiding.lag(own, model, ODOMETRY_DELAY))[2]
    expected = dot(rate, rotate(model.imu.level, axis))
    expected -= dot(axis, subtract(get(k.x, BIAS), model.imu.bias))
    k.h.fill(0.0)
    put_row(k.h, 0, BIAS, scale(axis, -1.0))
    changing = abs(history.rates[0][2] - history.rates[2][2])
    lasting = _SKID * (abs(reading) + changing) + _UNEQUAL_WHEELS * speed
    innovation = reading - expected, math.nan, math.nan
    aiding.fuse(own, k, innovation, _LEAST_NOISE + lasting, _LARGEST_NOISE + lasting)
