"""The aid `heading`, from two antennas, a map or a camera.

    (cos, sin) of north = (cos, sin) of (reading − the robot's yaw in the level frame)

The first row is across that direction, and the second is along it.
"""

import math

from attitude_estimation._algebra.kalman import get
from attitude_estimation._algebra.quaternion import Quaternion, rotate, unrotate, wrap
from attitude_estimation._algebra.vector import add, cross
from attitude_estimation._estimators.robust import aiding, north
from attitude_estimation._estimators.robust.aiding import History, Source
from attitude_estimation._estimators.robust.model import ANGLE, HEADING_DELAY, NORTH, Model
from attitude_estimation._kernel import kernel

_LEAST_NOISE, _LARGEST_NOISE = 0.005, 0.06  # rad
_STEEP = 0.3  # the horizontal part of an axis that is too near the vertical to give a yaw


@kernel
def fuse(own: Source, history: History, model: Model, mounting: Quaternion) -> None:
    k = model.filter
    if own.fused == 0.0:
        aiding.open_delay(k, HEADING_DELAY)
    lag = aiding.lag(own, model, HEADING_DELAY)
    forward = rotate(aiding.past_attitude(history, model, lag), unrotate(mounting, (1.0, 0.0, 0.0)))
    x, y, z = add(forward, cross(get(k.x, ANGLE), forward))
    if math.hypot(x, y) < _STEEP:
        return
    north.seek(k)
    angle = aiding.reading(own)[0] - math.atan2(y, x)
    cos, sin, _ = get(k.x, NORTH)
    about = north.angle(k) if north.variance(k) < north.KNOWN else angle
    a, b = math.cos(about), math.sin(about)
    by_x, by_y = -x * z / (x * x + y * y), -y * z / (x * x + y * y)  # how a tilt changes that yaw
    about_x, about_y, about_z = aiding.past_motion(history, model, lag)[2]
    k.h.fill(0.0)
    k.h[0, NORTH], k.h[0, NORTH + 1], k.h[1, NORTH], k.h[1, NORTH + 1] = -b, a, a, b
    k.h[0, ANGLE], k.h[0, ANGLE + 1] = by_x, by_y
    k.h[0, HEADING_DELAY] = -(about_z + by_x * about_x + by_y * about_y)
    innovation = wrap(angle - about) + b * cos - a * sin, 1.0 - a * cos - b * sin, math.nan
    changing = 0.1 * abs(history.rates[0][2] - history.rates[2][2]) * aiding.PERIOD
    aiding.fuse(own, k, innovation, _LEAST_NOISE + changing, _LARGEST_NOISE + changing)
