"""Vehicles on the ground."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from attitude_estimation._simulation.signals import (
    Leg,
    Route,
    derivative,
    into_world,
    noise,
    upright_along,
)
from attitude_estimation._simulation.vehicles.contract import Movement, easing, either_way, spread


class _OnTerrain:
    """Lies flat on hills and bumps, and moves along its nose. It can turn on the spot."""

    def __init__(self, random: Generator, legs: Iterator[Leg], slope: float, bumps: float) -> None:
        self.route = Route(legs, random)
        self._hills, self._slope = noise(random, 2), slope
        self._bumps, self._bump_slope = noise(random, 2), bumps
        self._hill_length, self._bump_length = random.uniform(5, 30), random.uniform(0.3, 1.0)

    def move(self, t: np.ndarray) -> Movement:
        at = self.route(t)
        rolled = at.distance + 0.2 * at.heading  # m, by the right wheel
        east, north = self._slope * self._hills(at.distance / self._hill_length)
        angles = upright_along((east, north, 1.0), at.heading)
        angles[:2] += self._bump_slope * self._bumps(rolled / self._bump_length)
        return Movement(angles, into_world(angles, (at.speed, 0.0, 0.0)), at.active)


def _errands(random: Generator, cruise: float, fastest_turn: float) -> Iterator[Leg]:
    """Straights, arcs, slow curves, turns on the spot, reversing and stops."""
    speed, push = 0.0, random.uniform(0.5, 2.0)
    while True:
        before, speed = speed, cruise * random.uniform(0.4, 1.0)
        yield Leg(easing(speed - before, push), spread(random, 2.0, 25.0), speed)
        turn, choice = either_way(random, fastest_turn * random.uniform(0.2, 1.0)), random.random()
        turning = random.uniform(0.3, math.pi) / abs(turn)
        if choice < 0.4:
            yield Leg(random.uniform(0.5, 1.5), turning, speed, turn)
        elif choice < 0.55:
            slow = either_way(random, spread(random, 0.01, 0.15))
            yield Leg(random.uniform(1.0, 8.0), random.uniform(10.0, 50.0), speed, slow)
        else:
            yield Leg(easing(speed, push), spread(random, 0.5, 30.0), active=0.0)
            speed = -0.3 * cruise if choice > 0.9 else 0.0
            yield Leg(random.uniform(0.5, 1.5), turning, speed, 0.0 if speed else turn)


class Rover(_OnTerrain):
    """A wheeled robot, on anything from a floor to a field."""

    def __init__(self, random: Generator) -> None:
        legs = _errands(random, spread(random, 0.3, 3.0), random.uniform(0.5, 1.5))
        super().__init__(random, legs, spread(random, 0.005, 0.12), spread(random, 0.001, 0.02))
        self.size, self.vibration = 0.3, spread(random, 0.1, 1.2)


class Spinner(_OnTerrain):
    """A small robot on a floor, which mostly spins on the spot, very slowly or very fast."""

    def __init__(self, random: Generator) -> None:
        legs = self._legs(random, random.uniform(3.0, 10.0))
        super().__init__(random, legs, spread(random, 0.003, 0.04), spread(random, 0.0005, 0.003))
        self.size, self.vibration = 0.15, spread(random, 0.05, 0.6)

    @staticmethod
    def _legs(random: Generator, fastest: float) -> Iterator[Leg]:
        while True:
            fast = either_way(random, fastest * random.uniform(0.5, 1.0))
            ramp = easing(fast, random.uniform(2.0, 10.0))
            yield Leg(ramp, spread(random, 3.0, 40.0), turn=fast)
            yield Leg(ramp, spread(random, 0.5, 15.0), active=0.0)
            if random.random() < 0.5:
                slow = either_way(random, spread(random, 0.02, 2.0))
                yield Leg(spread(random, 0.5, 10.0), random.uniform(3.0, 30.0), turn=slow)
            if random.random() < 0.6:
                yield Leg(1.5, random.uniform(1.0, 8.0), random.uniform(0.2, 1.2))
                yield Leg(1.5, 0.2, active=0.0)


class Legged(_OnTerrain):
    """The trunk of a walking robot. It sways once a stride, and every footfall jolts it."""

    def __init__(self, random: Generator) -> None:
        legs = _errands(random, random.uniform(0.4, 1.8), random.uniform(0.4, 1.2))
        super().__init__(random, legs, spread(random, 0.005, 0.08), spread(random, 0.003, 0.015))
        self.size, self.vibration = 0.25, spread(random, 0.2, 1.0)
        self._cadence = random.uniform(1.5, 4.0)  # footfalls a second
        self._bounce = random.uniform(0.05, 0.2)  # m/s
        self._rocking = random.uniform(0.01, 0.06, 3)  # rad
        self._unevenness = noise(random, 2)

    def move(self, t: np.ndarray) -> Movement:
        angles, velocity, effort, _ = super().move(t)
        late, harder = self._unevenness(0.5 * self._cadence * t)
        step = math.tau * self._cadence * t + 0.3 * late
        size = effort * (1.0 + 0.15 * harder)
        # A rounded sawtooth: the trunk gathers downward speed, and loses it at once on landing.
        jolt = np.arctan2(0.75 * np.sin(step), 1.0 - 0.75 * np.cos(step))
        sway = np.cos(0.5 * step)
        velocity += into_world(angles, size * self._bounce * np.array([-0.4 * jolt, sway, jolt]))
        rocking = [np.sin(0.5 * step), 0.5 * np.sin(step + 1.0) + 0.1 * jolt, sway]
        return Movement(angles + size * self._rocking[:, None] * rocking, velocity, effort)


class Car:
    """On graded, cambered roads. It leans on its springs, and its tyres slip in a bend."""

    def __init__(self, random: Generator) -> None:
        self.route = Route(self._legs(random, random.uniform(10.0, 40.0)), random)
        self.size, self.vibration = 1.5, spread(random, 0.15, 0.8)
        self._road, self._grade = noise(random, 2), spread(random, 0.005, 0.05)
        self._hill_length = random.uniform(100.0, 400.0)
        self._springs, self._softness = noise(random, 3), random.uniform(0.6, 1.4)

    @staticmethod
    def _legs(random: Generator, cruise: float) -> Iterator[Leg]:
        speed, push, grip = 0.0, random.uniform(1.5, 3.5), random.uniform(2.0, 5.0)  # m/s²
        while True:
            before, speed = speed, cruise * random.uniform(0.5, 1.0)
            yield Leg(easing(speed - before, push), spread(random, 2.0, 30.0), speed)
            for _ in range(random.integers(3)):  # bends
                turn = either_way(random, grip * spread(random, 0.05, 1.0) / speed)
                bending = min(random.uniform(0.2, 2.0) / abs(turn), 40.0)
                yield Leg(random.uniform(2.0, 5.0), bending, speed, turn)
                yield Leg(random.uniform(2.0, 5.0), spread(random, 0.5, 15.0), speed)
            if random.random() < 0.4:  # a red light
                yield Leg(easing(speed, 1.5 * push), spread(random, 2.0, 45.0), active=0.0)
                speed = 0.0
            if random.random() < 0.6:  # a junction, or a roundabout
                before, speed = speed, random.uniform(4.0, 9.0)
                turn = either_way(random, min(grip * random.uniform(0.5, 1.0) / speed, 0.6))
                angle = random.uniform(3.0, 6.0) if random.random() < 0.25 else 0.7
                yield Leg(easing(speed - before, 1.3 * push), 0.2, speed)
                yield Leg(2.0, angle / abs(turn), speed, turn)
                yield Leg(2.0, 0.2, speed)

    def move(self, t: np.ndarray) -> Movement:
        at = self.route(t)
        camber, grade = self._road(at.distance / self._hill_length)
        road = np.array([0.015 * camber, self._grade * grade, at.heading])
        sideways, effort = at.speed * at.turn, 1.3 * at.speed / (at.speed + 6.0)
        lean = np.array([0.008 * sideways, -0.004 * derivative(at.speed), 0.006 * sideways])
        roll, pitch, heave = effort * self._springs(t / 0.35)
        lean[:2] += 0.003 * roll, 0.002 * pitch
        velocity = into_world(road, (at.speed, 0.0, 0.04 * heave))
        return Movement(road + self._softness * lean, velocity, effort)
