"""The mean readings of each tenth of a second, which are all that most checks look at."""

from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, Vector, scale, subtract, towards
from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel

_PERIOD = 0.0993  # s: just short of a whole number of samples at the usual rates
_BIAS_MEMORY = 10.0  # s
_BIAS_PRIOR = 0.3  # s of zero rate that the mean starts with
_BIAS_MARGIN = 1.1  # times the largest bias


@dataclass(slots=True)
class Integrals:
    """Of the window that is filling."""

    duration: float = 0.0  # s
    turn: Vector = ZERO  # rad
    impulse: Vector = ZERO  # m/s
    is_whole: bool = True


@dataclass(slots=True)
class Window:
    is_new: bool = False  # it has closed, and the checks have yet to see it
    duration: float = 0.0  # s
    elapsed: float = 0.0  # s in all windows so far
    is_whole: bool = True  # the gyro has seen all of it
    rate: Vector = ZERO  # rad/s
    force: Vector = ZERO  # m/s²; zero if the accelerometer is not read
    # The mean of the rates that are slow enough to be bias. An estimator's own bias would follow
    # the very faults that are sought.
    bias: Vector = ZERO
    slow_time: float = 0.0  # s behind that mean
    net_rate: Vector = ZERO  # less the bias
    # The variance of one reading's noise, summed over the axes.
    gyro_noise: float = 0.0
    accel_noise: float = 0.0
    mag_noise: float = 0.0


@kernel
def add(sums: Integrals, sample: Sample) -> bool:
    """Whether the window is full."""
    dt, (x, y, z), (a, b, c) = sample.dt, sample.gyro, sample.accel
    (p, q, r), (u, v, w) = sums.turn, sums.impulse
    sums.turn = p + x * dt, q + y * dt, r + z * dt
    sums.impulse = u + a * dt, v + b * dt, w + c * dt
    sums.duration += dt
    return sums.duration >= _PERIOD


@kernel
def close(window: Window, sums: Integrals, has_accel: bool, largest_bias: float) -> None:
    duration = sums.duration
    window.is_new, window.is_whole = True, sums.is_whole
    window.duration, window.elapsed = duration, window.elapsed + duration
    window.force = scale(sums.impulse, 1.0 / duration) if has_accel else ZERO
    window.rate = x, y, z = scale(sums.turn, 1.0 / duration)
    if window.is_whole and max(abs(x), abs(y), abs(z)) < _BIAS_MARGIN * largest_bias:
        window.slow_time += duration
        share = duration / min(window.slow_time + _BIAS_PRIOR, _BIAS_MEMORY)
        window.bias = towards(window.bias, window.rate, share)
    window.net_rate = subtract(window.rate, window.bias)
    sums.duration, sums.turn, sums.impulse, sums.is_whole = 0.0, ZERO, ZERO, True
