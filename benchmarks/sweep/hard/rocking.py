"""Rocking by 0.05° to 3°, which is at the edge of what looks like rest."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._simulation.vehicles.contract import spread
from benchmarks.sweep.hard.motion import (
    UP,
    Clock,
    Motion,
    Random,
    about,
    derivative,
    level_axis,
    ramp,
    waves,
)


def pontoon(random: Random, clock: Clock) -> Motion:
    """After a first rest, it rocks about one axis with one period."""
    t = clock(random.uniform(90.0, 240.0), 0.0)
    angle = _size(random) * ramp(t, 0.0, spread(random, 1.0, 10.0)) * waves(random, t, 1.5, 12.0, 1)
    acceleration, lever = np.zeros((len(t), 3)), random.choice([0.0, 2.0])
    return Motion(t, about(level_axis(random), angle), acceleration, np.zeros_like(t), lever)


def mooring(random: Random, clock: Clock) -> Motion:
    """It never rests."""
    t = clock(random.uniform(90.0, 240.0), 0.0)
    return _afloat(random, t, np.ones_like(t))


def rising_swell(random: Random, clock: Clock) -> Motion:
    """The same after a first rest."""
    t = clock(random.uniform(90.0, 240.0), 0.0)
    return _afloat(random, t, ramp(t, 0.0, spread(random, 2.0, 60.0)))


def _size(random: Random) -> float:
    return math.radians(spread(random, 0.05, 3.0))


def _afloat(random: Random, t: np.ndarray, share: np.ndarray) -> Motion:
    """It rolls, pitches and heaves, and half of the boats also swing slowly on their lines."""
    size, period, count = _size(random) * share, spread(random, 2.0, 8.0), random.integers(1, 4)
    roll, pitch, heave = (
        size * waves(random, t, 0.7 * period, 1.4 * period, count) for _ in range(3)
    )
    yaw = random.choice([0.0, random.uniform(0.0, 2.0)]) * size * waves(random, t, 15.0, 90.0, 2)
    attitude = Rotation.from_rotvec(np.c_[roll, random.uniform(0.1, 0.8) * pitch, yaw])
    rise = derivative(t, derivative(t, random.uniform(0.0, 3.0) * heave))
    return Motion(t, attitude, np.outer(rise, UP), np.zeros_like(t), 2.0)


KINDS = pontoon, mooring, rising_swell
