"""Vehicles in the air, whose attitude follows from the force that they need."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._simulation.signals import (
    Leg,
    Route,
    derivative,
    noise,
    turned,
    upright_along,
)
from attitude_estimation._simulation.vehicles.contract import Movement, easing, either_way, spread


def _specific_force(velocity: np.ndarray) -> np.ndarray:
    return derivative(velocity) + np.c_[[0.0, 0.0, GRAVITY]]


class _Wind:
    """A steady wind of up to `strongest` m/s, with gusts."""

    def __init__(self, random: Generator, strongest: float) -> None:
        speed = random.uniform(0.0, strongest)
        self._steady = np.c_[[*turned(random.uniform(0.0, math.tau), speed, 0.0), 0.0]]
        self._gusts, self._gustiness = noise(random, 3), 0.15 * speed * np.c_[[1.0, 1.0, 0.4]]

    def __call__(self, t: np.ndarray) -> np.ndarray:
        return self._steady + self._gustiness * self._gusts(t / 5.0)


class Multirotor:
    """Hovers, dashes, circles and weaves. Its accelerometer feels only thrust and rotor drag."""

    def __init__(self, random: Generator) -> None:
        self.route = Route(self._legs(random, spread(random, 2.0, 15.0)), random)
        self.size, self.vibration = 0.08, spread(random, 0.4, 3.0)
        self._drag = random.uniform(0.15, 0.5)  # m/s² for each m/s of air across the rotors
        self._wind = _Wind(random, 6.0)
        self._wobble, self._unsteadiness = noise(random, 3), spread(random, 0.02, 0.15)  # m/s
        self._gaze, self._faces_forward = noise(random, 1), random.random() < 0.5
        self._ground = random.normal(0.0, 0.03, (2, 1))  # its roll and pitch before take-off

    @staticmethod
    def _legs(random: Generator, cruise: float) -> Iterator[Leg]:
        speed, push = 0.0, random.uniform(2.0, 7.0)  # m/s²
        yield Leg(2.0, 2.0, climb=1.5)
        while True:
            before, speed = speed, cruise * random.uniform(0.3, 1.0)
            climb = random.uniform(-1.5, 1.5)
            yield Leg(
                1.0 + easing(speed - before, push), spread(random, 1.0, 20.0), speed, 0, climb
            )
            turn = either_way(random, min(push * random.uniform(0.3, 1.0) / speed, 1.2))
            choice, ramp = random.random(), random.uniform(1.2, 2.5)
            if choice < 0.4:  # a corner, or an orbit
                yield Leg(ramp, spread(random, 0.7, 15.0) / abs(turn), speed, turn)
            elif choice < 0.6:
                for swing in range(random.integers(3, 10)):
                    yield Leg(1.5 * ramp, 0.3, speed, turn * (-1) ** swing)
            else:
                yield Leg(0.5 + easing(speed, push), spread(random, 1.0, 25.0))
                speed = 0.0

    def move(self, t: np.ndarray) -> Movement:
        at = self.route(t)
        velocity = np.array([*turned(at.heading, at.speed, 0.0), at.climb])
        velocity += at.active * self._unsteadiness * self._wobble(t / 0.8)
        # Drag opposes the airflow in the rotors' plane, so this sum lies along their axis.
        axis = _specific_force(velocity) + self._drag * (velocity - at.active * self._wind(t))
        gaze = self._gaze(at.active_time / 12.0)[0]
        angles = upright_along(axis, at.heading + 0.1 * gaze if self._faces_forward else 1.5 * gaze)
        angles[:2] += (1.0 - at.active) * self._ground
        return Movement(angles, velocity, at.active)


class Plane:
    """Takes off, climbs, banks and loiters. Its turns are coordinated: it feels no side force."""

    def __init__(self, random: Generator) -> None:
        self._cruise = spread(random, 15.0, 60.0)
        self.route = Route(self._legs(random, self._cruise), random)
        self.size, self.vibration = 0.5, spread(random, 0.2, 1.5)
        self._wind = _Wind(random, 8.0)
        self._attack = random.uniform(0.03, 0.09)  # rad, in level flight at the cruising speed
        self._buffets, self._turbulence = noise(random, 4), spread(random, 0.004, 0.03)  # rad

    @staticmethod
    def _legs(random: Generator, cruise: float) -> Iterator[Leg]:
        speed, steepest = 0.9 * cruise, random.uniform(0.35, 0.9)  # rad of bank
        yield Leg(easing(speed, 4.0), 0.2, speed, active=0.0)
        yield Leg(6.0, 3.0, speed, climb=0.12 * speed)
        while True:
            bank = either_way(random, steepest * random.uniform(0.25, 1.0))
            turn, ramp = GRAVITY * math.tan(bank) / speed, random.uniform(2.0, 5.0)
            loiters = random.random() < 0.25
            turning = random.uniform(30, 120) if loiters else random.uniform(0.3, 3.0) / abs(turn)
            yield Leg(ramp, turning, speed, turn)
            yield Leg(ramp, 0.5, speed)
            before, speed = speed, cruise * random.uniform(0.85, 1.2)
            climb = speed * random.uniform(-0.1, 0.1)
            yield Leg(4.0 + easing(speed - before, 1.5), spread(random, 2.0, 50.0), speed, 0, climb)

    def move(self, t: np.ndarray) -> Movement:
        at = self.route(t)
        buffets = at.active * self._turbulence * self._buffets(t / 0.7)
        velocity = np.array([*turned(at.heading, at.speed, 0.0), at.climb + 8.0 * buffets[3]])
        wind = at.active * self._wind(t)
        velocity += wind
        force = _specific_force(velocity)
        # The nose stands off the airflow towards the lift, by an angle that grows with it.
        airspeed = np.maximum(at.speed, 0.8 * self._cruise)
        attack = at.active * self._attack * (self._cruise / airspeed) ** 2 / GRAVITY
        yaw = at.heading + attack * at.speed * at.turn + 0.5 * buffets[2]
        pitch = -np.arctan2(at.climb, airspeed) - attack * force[2] + 0.3 * buffets[1]
        forward, left = turned(-yaw, force[0], force[1])
        up, _ = turned(-pitch, force[2], forward)
        roll = np.arctan2(-left, up) + buffets[0]
        return Movement(np.array([roll, pitch, yaw]), velocity, at.speed / self._cruise, wind)
