"""A sensor, or one of its axes, that repeats a value.

So do coarse and noiseless sensors at rest. It is a fault only if the sensor's own noise would have
changed the value, or if the gyro shows motion that would have.
"""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra import vector
from attitude_estimation._algebra.vector import ZERO, Vector, distance, norm
from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems
from attitude_estimation._tracking.conditioning import noise
from attitude_estimation._tracking.conditioning.noise import ROUGH, Noise
from attitude_estimation._tracking.conditioning.streams import Stream
from attitude_estimation._tracking.conditioning.validation import UNSEEN_RATE
from attitude_estimation._tracking.conditioning.window import Window

NO_AXIS, EVERY_AXIS = -1, 3

_FEWEST_REPEATS = 8  # readings
_SHORTEST_FREEZE = 0.5  # s, and
_PAUSES = 4.0  # times the longest that the sensor has held a value and been well
_LONGEST_PAUSE = 1.5  # s: a sensor that has held a value for longer does so at rest
_SHORTEST_IN_A_TURN = 1.1  # s
_LAST_STEPS, _LAST_NOISE = 2.5, 0.6  # resolutions, and deviations of the noise
_STUCK = 20.0  # windows in which only the other two axes moved
_TOGETHER = 0.9  # of each other's time, for which both sensors of a frozen IMU have been still
_TELLING_TURN = 0.4  # rad
_DRIFT = 0.1  # rad/s: a smaller change of rate may be the bias's
# rad/s: a faster steady rate is a turn, once the gyro has been seen to have a small bias, and ever.
_TURNING, _ANY_BIAS = 0.25, 0.9
_BIAS_SEEN = 1.0  # s
_GYRO_ROUNDING = 3e-6  # rad/s


@dataclass(slots=True)
class Freeze:
    noise: Noise = field(default_factory=Noise)
    axis: int = NO_AXIS  # that is frozen
    named: int = NO_AXIS  # the single one, at the last change
    value: Vector = ZERO  # at the last window
    stuck: Vector = ZERO  # each axis's count of windows
    still: float = 0.0  # s for which the whole reading has not changed
    pause: float = 0.0  # the longest that it has been still and well
    rate: Vector = ZERO  # the gyro's when it became still, and the turn since that is no bias
    turn: Vector = ZERO


@dataclass(slots=True)
class Freezes:
    gyro: Freeze = field(default_factory=lambda: Freeze(Noise(least=_GYRO_ROUNDING)))
    accel: Freeze = field(default_factory=Freeze)
    mag: Freeze = field(default_factory=Freeze)
    problems: int = 0


@kernel
def follow(freezes: Freezes, gyro: Stream, accel: Stream, mag: Stream, window: Window) -> None:
    found = problems.GYRO_FROZEN if _is_frozen(freezes.gyro, gyro, window, 0.0) else 0
    found |= problems.ACCEL_FROZEN if _is_frozen(freezes.accel, accel, window, math.inf) else 0
    one, other = freezes.gyro.still, freezes.accel.still
    is_whole = EVERY_AXIS in (freezes.gyro.axis, freezes.accel.axis)
    if is_whole and min(one, other) > _TOGETHER * max(one, other):
        freezes.gyro.axis = freezes.accel.axis = EVERY_AXIS
        found = problems.IMU_FROZEN
    limit = _TURNING if window.slow_time > _BIAS_SEEN else _ANY_BIAS
    found |= problems.MAG_FROZEN if _is_frozen(freezes.mag, mag, window, limit) else 0
    freezes.problems = found


@kernel
def _is_frozen(freeze: Freeze, stream: Stream, window: Window, steady_limit: float) -> bool:
    """A change of rate must move the reading, as must a steady rate above `steady_limit`.

    The gyro cannot testify against itself, and passes 0.
    """
    if noise.follow(freeze.noise, stream):
        if freeze.axis != EVERY_AXIS:
            freeze.pause = max(freeze.pause, freeze.still)
        freeze.still, freeze.turn = 0.0, ZERO
        _watch_axes(freeze, stream)
    elif stream.repeats > 0:
        freeze.rate = window.rate if freeze.still == 0.0 else freeze.rate
        freeze.still += window.duration
        if steady_limit > 0.0:
            _watch_turn(freeze, stream, window, steady_limit)
        if stream.repeats >= _FEWEST_REPEATS and _should_have_changed(freeze, stream):
            freeze.axis = EVERY_AXIS
    return freeze.axis != NO_AXIS


@kernel
def _watch_axes(freeze: Freeze, stream: Stream) -> None:
    now, before, other = stream.last, freeze.value, stream.third
    freeze.value, freeze.axis = now, NO_AXIS
    if now[0] != before[0] and now[1] != before[1] and now[2] != before[2]:
        freeze.stuck = ZERO
        return
    x = now[0] == before[0] == other[0]
    y = now[1] == before[1] == other[1]
    z = now[2] == before[2] == other[2]
    alone = 1.0 if int(x) + int(y) + int(z) == 1 else 0.0
    a, b, c = freeze.stuck
    freeze.stuck = a + alone if x else 0.0, b + alone if y else 0.0, c + alone if z else 0.0
    rough = freeze.noise.roughness
    for axis in range(3):
        count = freeze.stuck[axis]
        # Once named, it stays so: smooth motion hides the other axes' noise.
        if count >= _STUCK and min(rough[(axis + 1) % 3], rough[(axis + 2) % 3]) > ROUGH:
            freeze.named = axis
        if count >= _STUCK and freeze.named == axis:
            freeze.axis = axis
    freeze.named = freeze.axis


@kernel
def _watch_turn(freeze: Freeze, stream: Stream, window: Window, steady_limit: float) -> None:
    rate = window.net_rate
    is_turning = norm(rate) > steady_limit or distance(window.rate, freeze.rate) > _DRIFT
    if window.is_whole and is_turning and norm(rate) > _DRIFT:
        speed = vector.cross(rate, vector.unit(stream.last))
        freeze.turn = vector.add_scaled(freeze.turn, speed, window.duration)


@kernel
def _should_have_changed(freeze: Freeze, stream: Stream) -> bool:
    if norm(freeze.turn) > _TELLING_TURN:
        return freeze.still > max(2.0 * min(freeze.pause, _LONGEST_PAUSE), _SHORTEST_IN_A_TURN)
    # Vibration that dies away ends in steps of one resolution, or in ever shorter ones.
    steps = distance(stream.last, stream.second) + distance(stream.second, stream.third)
    least = max(_LAST_STEPS * freeze.noise.resolution, _LAST_NOISE * freeze.noise.quietest**0.5)
    never_rests = freeze.noise.is_noisy and freeze.pause < _LONGEST_PAUSE
    has_lasted = freeze.still > max(_SHORTEST_FREEZE, _PAUSES * freeze.pause)
    return steps > least and never_rests and has_lasted


@kernel
def stand_in_for_gyro(freeze: Freeze, stream: Stream, sample: Sample, bias: Vector) -> None:
    """Turn only about the axes that still work."""
    axis, (x, y, z) = freeze.axis, sample.gyro
    if axis == EVERY_AXIS and stream.repeats > 0:
        sample.gyro = bias
    elif axis != EVERY_AXIS and stream.last[axis] == freeze.value[axis]:
        sample.gyro = (
            bias[0] if axis == 0 else x,
            bias[1] if axis == 1 else y,
            bias[2] if axis == 2 else z,
        )
    else:
        return
    sample.has_gyro, sample.unseen_turn = False, UNSEEN_RATE * sample.dt
