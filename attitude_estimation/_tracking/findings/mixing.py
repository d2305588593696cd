"""Two IMUs on one topic: the force flits between two places, both as long as gravity."""

from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, Vector, distance, dot, norm, scale, subtract
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.streams import Stream
from attitude_estimation._tracking.problems import IMU_MIXED

_LEAST_SPLIT = 0.1  # of the force: the two IMUs' up differs by 6°
_SAME_PLACE, _SAME_LENGTH = 0.42, 0.3  # of the split
_LONGEST = 1.07 * GRAVITY**2  # (m/s²)²
_MOST_REPEATS = 3  # readings
_SHARE = 0.06  # of each window in the mean
_MOSTLY, _STILL = 0.4, 0.1  # of the recent windows, to name it and to go on naming it


@dataclass(slots=True)
class Mixing:
    split: Vector = ZERO  # the latest difference between the two accelerometers
    share: float = 0.0  # of the recent windows that fitted
    problem: int = 0


@kernel
def check(mixing: Mixing, accel: Stream) -> int:
    least = _LEAST_SPLIT * norm(accel.last)
    split = subtract(accel.last, accel.second)
    if norm(split) < least:  # one IMU may be the faster
        split = subtract(accel.second, accel.third)
    fits = norm(split) > least and accel.repeats <= _MOST_REPEATS and _fits(mixing, accel, split)
    mixing.share += _SHARE * ((1.0 if fits else 0.0) - mixing.share)
    mixing.problem = IMU_MIXED if mixing.share > (_STILL if mixing.problem else _MOSTLY) else 0
    return mixing.problem


@kernel
def _fits(mixing: Mixing, accel: Stream, split: Vector) -> bool:
    last, size, before, mixing.split = accel.last, norm(split), mixing.split, split
    # Around vibration it is their middle that is as long as gravity.
    squares = 0.5 * (dot(last, last) + dot(accel.second, accel.second))
    fits = squares < _LONGEST + 0.125 * size * size and _is_parallel(before, split)
    for other in (accel.second, accel.third, accel.fourth):
        step = subtract(last, other)
        fits &= norm(step) < _SAME_PLACE * size or _is_parallel(step, split)
        fits &= abs(norm(other) - norm(last)) < _SAME_LENGTH * size
    return fits


@kernel
def _is_parallel(step: Vector, split: Vector) -> bool:
    """Whether it is the split, either way round."""
    nearest = scale(split, 1.0 if dot(step, split) > 0.0 else -1.0)
    return distance(step, nearest) < _SAME_PLACE * norm(split)
