"""Tells a sensor that is alive with noise from a coarse or a noiseless one."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, Vector
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.streams import Stream

ROUGH = 0.25  # white noise has a roughness of 0.7, and smooth motion of about 0
_ROUNDING = 4.5  # resolutions: more than rounding alone can put into a third difference
_FLOAT = 1e-6  # of a reading: a 32-bit float's rounding, and a little more
_SHARE, _FIRST_SHARE = 0.05, 0.1  # of each window in the means, and at most in the roughness
_OUTLIER = 6.0  # times the variance: more is a step, and no noise
_THIRD_DIFFERENCE = 20.0  # its variance over that of white noise


@dataclass(slots=True)
class Noise:
    least: float = 0.0  # a step below this is a float's rounding
    changes: int = 0  # the stream's count, at the last window
    windows: int = 0
    resolution: float = math.inf  # the shortest step seen on any axis
    roughness: Vector = ZERO  # each axis's share of windows at which its curvature changed sign
    variance: float = 0.0  # summed over the axes, were it all white noise
    is_noisy: bool = False  # it has been rough
    quietest: float = math.inf  # the least variance since


@kernel
def follow(noise: Noise, stream: Stream) -> bool:
    """Whether the reading has changed since the last window."""
    if stream.changes == noise.changes:
        return False
    noise.changes = stream.changes
    if stream.changes < 4:
        return True
    (a, b, c), (d, e, f) = stream.last, stream.second
    (g, h, i), (j, k, m) = stream.third, stream.fourth
    least = noise.least + _FLOAT * math.sqrt(a * a + b * b + c * c)
    for step in (a - d, b - e, c - f):
        if 0.1 * least < abs(step) < noise.resolution:
            noise.resolution = abs(step)
    least = (_ROUNDING * noise.resolution + 3.0 * least) ** 2
    a, b, c = a - 2.0 * d + g, b - 2.0 * e + h, c - 2.0 * f + i  # the curvature,
    d, e, f = d - 2.0 * g + j, e - 2.0 * h + k, f - 2.0 * i + m  # the one before,
    g, h, i = (a - d) * (a - d), (b - e) * (b - e), (c - f) * (c - f)  # and its change, squared
    noise.windows += 1
    (x, y, z), share = noise.roughness, max(1.0 / noise.windows, _SHARE)
    slower = min(share, _FIRST_SHARE)
    x += ((1.0 if a * d < 0.0 and g > least else 0.0) - x) * slower
    y += ((1.0 if b * e < 0.0 and h > least else 0.0) - y) * slower
    z += ((1.0 if c * f < 0.0 and i > least else 0.0) - z) * slower
    noise.roughness, variance = (x, y, z), (g + h + i) / _THIRD_DIFFERENCE
    if noise.windows > 3 and variance > _OUTLIER * noise.variance > 0.0:
        variance = _OUTLIER * noise.variance
    noise.variance += (variance - noise.variance) * share
    if not noise.is_noisy:
        is_second_rough = max(min(x, y), min(x, z), min(y, z)) > ROUGH
        noise.is_noisy = is_second_rough or max(x, y, z) > 2.0 * ROUGH
    elif noise.variance < noise.quietest:
        noise.quietest = noise.variance
    return True
