"""A vehicle on the water."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from attitude_estimation._simulation.signals import Leg, Route, noise, turned
from attitude_estimation._simulation.vehicles.contract import Movement, easing, either_way, spread

_WAVES = 7


class Boat:
    """Rocks even at its mooring. Under way it meets the open sea, heels, trims and skids."""

    def __init__(self, random: Generator) -> None:
        self._cruise = spread(random, 1.5, 12.0)
        self.route = Route(self._legs(random, self._cruise), random)
        self.size, self.vibration = 2.0, spread(random, 0.03, 0.5)
        self._frequencies = math.tau / random.uniform(3.0, 8.0) * random.uniform(0.7, 1.4, _WAVES)
        self._phases = random.uniform(0.0, math.tau, _WAVES)
        self._sea = spread(random, 0.02, 0.14)  # rad RMS of roll
        self._shelter = random.uniform(0.02, 0.3)  # the share of the sea that reaches the mooring
        self._rocking = np.c_[[1.0, random.uniform(0.3, 0.6), random.uniform(0.1, 0.3)]]
        self._bearing = random.uniform(0.0, math.tau)  # of the waves
        self._current = random.normal(0.0, 0.3, (2, 1))
        self._lean = random.uniform(-0.1, 0.05)  # rad per m/s²: a planing hull leans into a turn
        self._wind, self._heel = noise(random, 1), spread(random, 0.01, 0.15)

    @staticmethod
    def _legs(random: Generator, cruise: float) -> Iterator[Leg]:
        speed = 0.0
        while True:
            before, speed = speed, cruise * random.uniform(0.4, 1.0)
            yield Leg(4.0 + easing(speed - before, 1.0), spread(random, 5.0, 80.0), speed)
            turn = either_way(random, spread(random, 0.02, min(0.3, 2.5 / speed)))
            turning = min(random.uniform(0.3, math.pi) / abs(turn), 60.0)
            yield Leg(random.uniform(3.0, 6.0), turning, speed, turn)
            if random.random() < 0.2:  # adrift
                yield Leg(4.0 + easing(speed, 0.7), random.uniform(10.0, 60.0), 0.0, 0.03 * turn)
                speed = 0.0

    def move(self, t: np.ndarray) -> Movement:
        at = self.route(t)
        phases = np.outer(self._frequencies, t) + self._phases[:, None]
        height = self._sea * (self._shelter + (1.0 - self._shelter) * at.active)
        sines, cosines = np.sin(phases), np.cos(phases)
        mixes = np.cos(np.outer([0.0, 1.0, 2.0], self._phases)) * [[1.0], [1.4], [1.4]]
        angles = height * self._rocking * (mixes @ sines) / math.sqrt(0.5 * _WAVES)
        throttle = at.speed / self._cruise
        angles[0] += (
            self._lean * at.speed * at.turn + self._heel * at.active * self._wind(t / 40)[0]
        )
        angles[1] -= 0.05 * throttle**2
        angles[2] += at.heading + at.turn  # the bow points a second's turning inside its track
        # The hull follows the water round its orbit, with about 0.6 m/s² for 0.1 rad of roll.
        orbit = 6.0 * height / (self._frequencies.mean() * math.sqrt(0.5 * _WAVES))
        surge, heave = 0.6 * orbit * cosines.sum(axis=0), orbit * sines.sum(axis=0)
        level = np.add(turned(at.heading, at.speed, 0.0), turned(self._bearing, surge, 0.0))
        return Movement(angles, np.vstack([level + at.active * self._current, heave]), throttle)
