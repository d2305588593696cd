"""A gyro at the end of its range: an axis holds exactly the largest value that it has given."""

import math
from dataclasses import dataclass

from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.frozen import EVERY_AXIS, Freeze
from attitude_estimation._tracking.conditioning.streams import Stream

_SMALLEST_RANGE = 0.8  # rad/s
_USUAL_RANGE = math.radians(125.0)  # rad/s, times a power of two
_USUAL_TOLERANCE = 0.002  # octaves
_NEAR, _AT, _PAST = 0.97, 0.999, 1.02  # of the range. Its two ends and the axes differ a little
_CHANCE_STEP = 4.0  # resolutions: a rate that moves by no more may repeat a value by chance
_LOG_ODDS = 12.0  # against chance, at which equal values are clipping
_EXCESS = 0.5  # of the range: the deviation of the rate beyond it


@dataclass(slots=True)
class Clipping:
    top: float = _SMALLEST_RANGE  # the fastest rate seen on any axis
    slope: float = 0.0  # the step that led to the value that an axis now holds
    log_odds: float = 0.0
    limit: float = math.inf  # the range, once it has shown
    last_limit: float = 0.0


@kernel
def follow(clip: Clipping, stream: Stream) -> None:
    x, y, z = stream.last
    clip.top = max(clip.top, abs(x), abs(y), abs(z))


@kernel
def check(clip: Clipping, stream: Stream, freeze: Freeze, sample: Sample) -> bool:
    """For each reading that is not routine, and for all once the range has shown."""
    x, y, z = now = stream.last
    axis = 0 if abs(x) >= max(abs(y), abs(z)) else 1 if abs(y) >= abs(z) else 2
    rate, noise = abs(now[axis]), freeze.noise
    clip.top = max(clip.top, rate)
    if rate > _PAST * clip.limit:
        clip.limit = math.inf
    is_held = stream.repeats > 0 or now[axis] == stream.second[axis]
    if stream.repeats == 0 and now[axis] == stream.second[axis] != stream.third[axis]:
        steps = abs(now[axis] - stream.third[axis]), 0.5 * abs(now[axis] - stream.fourth[axis])
        clip.slope, clip.log_odds = max(steps), 0.0
    if rate < _NEAR * clip.top or not is_held or stream.leap > 0.0:
        clip.log_odds = 0.0
    elif not noise.is_noisy:
        is_usual = off_octave(rate / _USUAL_RANGE) < _USUAL_TOLERANCE
        clip.log_odds += 0.5 * _LOG_ODDS if is_usual else 0.0
    elif stream.repeats == 0:  # the other axes have moved
        clip.log_odds += math.log(max(clip.slope / (_CHANCE_STEP * noise.resolution), 1.0))
    if clip.log_odds >= _LOG_ODDS:
        clip.limit = clip.last_limit = rate
    # A gyro that froze at the end of its range is frozen.
    if rate < _AT * clip.limit or (noise.is_noisy and freeze.axis == EVERY_AXIS):
        return False
    sample.unseen_turn += _EXCESS * clip.limit * sample.dt
    return True


@kernel
def off_octave(ratio: float) -> float:
    """In octaves from the nearest power of two, by which a sensor's ranges differ."""
    octaves = math.log(ratio) / math.log(2.0)  # numba 0.57 has no log2
    return abs(octaves - math.floor(octaves + 0.5))
