"""Finds the level from the mean specific force: at the start, and when the tilt filter is lost."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.quaternion import log, onto_up
from attitude_estimation._algebra.vector import (
    UP,
    ZERO,
    Vector,
    distance,
    dot,
    norm,
    scale,
    towards,
)
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._estimators.robust.window import Window
from attitude_estimation._kernel import kernel

_AVERAGING_TIME = 0.95  # s
_SMOOTHING = 0.4  # s
_LOST_TIME = 1.45  # s
_LOST_COS = math.cos(math.radians(20.0))
_KNOCKED_COS = math.cos(math.radians(3.0))
_SATURATING_RATE = 4.0  # rad/s: just under 250 °/s, the narrowest common range of a gyro
_KNOCK_MEMORY = 6.0  # s
_ROUGH = 4.0  # m/s² RMS: a mean that was taken in such motion is a poor start
_ROUGH_MEMORY = 3.0  # s
_CALM = 0.4  # m/s²
_CALM_TIME = 0.55  # s
_IMPOSSIBLE_RATE = 100.0  # rad/s
_IMPOSSIBLE_SLIP = 30.0  # m/s


@dataclass(slots=True)
class Levelling:
    averaged: float = 0.0  # s
    force: Vector = ZERO  # in the level frame: the mean while averaging, and smoothed after
    acceleration_squared: float = 0.0  # the mean while averaging, and fading after
    lost_time: float = 0.0
    calm_time: float = 0.0
    since_knock: float = math.inf  # s since the gyro may have missed a turn


@kernel
def is_averaging(levelling: Levelling) -> bool:
    return levelling.averaged < _AVERAGING_TIME


@kernel
def was_knocked(levelling: Levelling) -> bool:
    return levelling.since_knock < _KNOCK_MEMORY


@kernel
def note_knocks(levelling: Levelling, window: Window) -> None:
    levelling.since_knock += window.duration
    if window.after_gap or window.peak_rate_squared > _SATURATING_RATE**2:
        levelling.since_knock = 0.0


@kernel
def average(levelling: Levelling, window: Window) -> Vector:
    """Add a window to the mean, and return the rotation vector that points the mean up."""
    x, y, z = force = scale(window.force, 1.0 / window.duration)
    levelling.averaged += window.duration
    share = window.duration / levelling.averaged
    acceleration_squared = x * x + y * y + (z - GRAVITY) ** 2
    levelling.acceleration_squared += (
        acceleration_squared - levelling.acceleration_squared
    ) * share
    mean = towards(levelling.force, force, share)
    levelling.force = scale(UP, norm(mean))
    levelling.lost_time = levelling.calm_time = 0.0
    return log(onto_up(mean)) if dot(mean, mean) > 1e-30 else ZERO


@kernel
def start_over_if_lost(
    levelling: Levelling, window: Window, steady: bool, slip_squared: float
) -> None:
    """Gravity that leans keeps its length, whereas acceleration leaves the vertical part whole."""
    force = scale(window.force, 1.0 / window.duration)
    levelling.force = towards(levelling.force, force, min(1.0, window.duration / _SMOOTHING))
    length, vertical = norm(levelling.force), levelling.force[2]
    leans = vertical < _LOST_COS * length and vertical + length < 2.0 * GRAVITY
    levelling.lost_time = levelling.lost_time + window.duration if leans else 0.0
    knocked_over = was_knocked(levelling) and steady and vertical < _KNOCKED_COS * length
    impossible = (
        window.peak_rate_squared > _IMPOSSIBLE_RATE**2 or not slip_squared < _IMPOSSIBLE_SLIP**2
    )
    can_do_better = _has_calmed(levelling, force, window.duration)
    if levelling.lost_time > _LOST_TIME or knocked_over or impossible or can_do_better:
        levelling.averaged = 0.0


@kernel
def _has_calmed(levelling: Levelling, force: Vector, duration: float) -> bool:
    """Whether a rough start has just given way to a force that is gravity alone."""
    calm = distance(force, levelling.force) < _CALM and abs(norm(force) - GRAVITY) < _CALM
    levelling.calm_time = levelling.calm_time + duration if calm else 0.0
    levelling.acceleration_squared *= _ROUGH_MEMORY / (_ROUGH_MEMORY + duration)
    return levelling.calm_time > _CALM_TIME and levelling.acceleration_squared > _ROUGH**2
