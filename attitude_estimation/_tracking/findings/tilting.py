"""A gyro's scale and axes, by gravity. It needs no magnetometer, but wide and calm tilts."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, Vector, add_scaled, cross, dot, norm, unit
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window
from attitude_estimation._tracking.findings.debounce import debounce
from attitude_estimation._tracking.problems import GYRO_MISMATCH

_CALM = 0.05 * GRAVITY  # within this of g, a level acceleration leans the force by at most 18°
_SHAKING = 3.0  # m/s² of noise
_FASTEST = 6.0  # rad/s: more is integrated too roughly
_TILT = 0.8  # the chord of 47°, which is more than such a lean from side to side
_LONGEST_TILT = 4.0  # s, so that an unknown bias adds little
_TOLERANCE, _SAME_SCALE = 0.45, 0.15  # of the tilt
_SMALLEST = 1e-9  # rad², so that a dead gyro needs a finite scale
_PATIENCE, _CONFIRMED_PATIENCE = 3.5, 7.5  # tilts
CONFIRMING = 8  # tilts


@dataclass(slots=True)
class Tilting:
    start: Vector = ZERO  # up at the start of the present tilt; zero if there is none
    predicted: Vector = ZERO  # its change since, by the gyro
    duration: float = 0.0  # s
    right: int = 0  # tilts that the gyro has reported well, before any other
    wrong: float = 0.0  # the recent others
    last_scale: float = 1.0  # that the latest of these needed
    scale: float = math.nan  # the same, if the one before it agrees


@kernel
def check(t: Tilting, window: Window, has_large_bias: bool) -> int:
    """Only a tilt that the accelerometer sees counts: a multirotor's force does not show one."""
    dt, patience = window.duration, _CONFIRMED_PATIENCE if t.right >= CONFIRMING else _PATIENCE
    is_calm = abs(norm(window.force) - GRAVITY) < _CALM and window.accel_noise < _SHAKING**2
    is_usable = is_calm and window.is_whole and norm(window.rate) < _FASTEST and not has_large_bias
    # The force is a mean, so it belongs to the middle of its window.
    up = unit(window.force)
    speed, observed = cross(up, window.net_rate), add_scaled(up, t.start, -1.0)
    predicted = add_scaled(t.predicted, speed, 0.5 * dt)
    is_over = t.start == ZERO or t.duration > _LONGEST_TILT or not is_usable
    if not is_over and norm(observed) > _TILT:
        is_over, is_wrong = True, norm(add_scaled(observed, predicted, -1.0)) > _TOLERANCE * _TILT
        t.wrong = debounce(t.wrong, is_wrong, 1.0, patience)
        t.right = 0 if is_wrong and t.right < CONFIRMING else t.right + 1
        if is_wrong:
            is_same = norm(add_scaled(observed, predicted, -t.last_scale)) < _SAME_SCALE
            t.last_scale = dot(observed, predicted) / max(dot(predicted, predicted), _SMALLEST)
            t.scale = t.last_scale if is_same else math.nan
    if is_over:
        t.start, predicted, t.duration = up if is_usable else ZERO, ZERO, 0.0
    t.predicted, t.duration = add_scaled(predicted, speed, 0.5 * dt), t.duration + dt
    return GYRO_MISMATCH if t.wrong > patience else 0
