"""Smooth, seeded, endless functions of time, of which vehicles are made.

Arrays here have time along their last axis. Angles are roll, pitch and yaw, as in a URDF: the
axes point forward, left and up, so a positive pitch puts the nose down.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

STEP = 0.005  # s between the instants at which a vehicle's motion is worked out
_LAP = 7200.0  # s, after which a route comes to rest and starts again
_NOISE_VALUES = 4000  # after which a noise repeats


class Leg(NamedTuple):
    """A part of a route: ease into these values over `ramp` seconds, and `hold` them."""

    ramp: float
    hold: float
    speed: float = 0.0  # m/s
    turn: float = 0.0  # rad/s, to the left
    climb: float = 0.0  # m/s
    active: float = 1.0  # 0 when it stands on the ground


class Progress(NamedTuple):
    """A leg's four values at each instant, and then their integrals."""

    speed: np.ndarray
    turn: np.ndarray
    climb: np.ndarray
    active: np.ndarray
    distance: np.ndarray
    heading: np.ndarray
    height: np.ndarray
    active_time: np.ndarray


class Route:
    """Stands until time 0, and then follows the legs."""

    def __init__(self, legs: Iterator[Leg], random: np.random.Generator) -> None:
        from scipy.interpolate import PPoly  # here, to keep the package quick to import

        lap, elapsed = [], 0.0
        while elapsed < _LAP:
            lap.append(next(legs))
            elapsed += lap[-1].ramp + lap[-1].hold
        table = np.array([*lap, Leg(30.0, 10.0, active=0.0)])
        ramps, values = table[:, :1], table[:, 2:]
        before = np.roll(values, 1, axis=0)
        pieces = np.zeros((6, 2 * len(table), 4))
        for power, weight in ((5, 6.0), (4, -15.0), (3, 10.0)):  # with no jump in two derivatives
            pieces[5 - power, ::2] = weight * (values - before) / ramps**power
        pieces[5, ::2], pieces[5, 1::2] = before, values
        self._values = PPoly(pieces, np.r_[0.0, np.cumsum(table[:, :2])])
        self._integrals = self._values.antiderivative()
        self._start = np.array([0.0, random.uniform(-math.pi, math.pi), 0.0, 0.0])

    def __call__(self, t: np.ndarray) -> Progress:
        period = self._values.x[-1]
        laps, t = np.divmod(np.maximum(t, 0.0), period)
        integrals = self._start + self._integrals(t) + np.outer(laps, self._integrals(period))
        return Progress(*self._values(t).T, *integrals.T)

    def under_way(self, random: np.random.Generator) -> float:
        """Some time at which the vehicle is on the move."""
        times = random.uniform(60.0, 0.25 * _LAP, 200)
        at = self(times)
        moving = (at.active > 0.99) & (np.hypot(at.speed, at.turn) > 0.05)
        return float(times[np.argmax(moving)])


def noise(random: np.random.Generator, count: int) -> Callable[[np.ndarray], np.ndarray]:
    """`count` smooth random signals of about unit RMS, with a new value at each whole number."""
    from scipy.interpolate import CubicSpline

    values = np.clip(random.normal(size=(count, _NOISE_VALUES + 1)), -2.5, 2.5)
    values[:, -1] = values[:, 0]
    return CubicSpline(np.arange(_NOISE_VALUES + 1), values, axis=1, bc_type="periodic")


def derivative(values: np.ndarray) -> np.ndarray:
    """By time."""
    return np.gradient(values, STEP, axis=-1)


def turned(angle: Any, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """The plane vector x, y, turned from x towards y."""
    sine, cosine = np.sin(angle), np.cos(angle)
    return cosine * x - sine * y, sine * x + cosine * y


def into_world(angles: Any, vector: Any) -> np.ndarray:
    (roll, pitch, yaw), (x, y, z) = angles, vector
    y, z = turned(roll, y, z)
    z, x = turned(pitch, z, x)
    return np.array([*turned(yaw, x, y), z])


def upright_along(up: Any, yaw: np.ndarray) -> np.ndarray:
    """The angles of a body with this yaw, whose z axis points along `up`."""
    forward, left = turned(-yaw, up[0], up[1])
    return np.array([np.arctan2(-left, np.hypot(forward, up[2])), np.arctan2(forward, up[2]), yaw])
