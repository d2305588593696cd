"""Large accelerations that last for seconds."""

import math

import numpy as np

from attitude_estimation._simulation.vehicles.contract import either_way, spread
from benchmarks.sweep.hard.motion import (
    UP,
    Clock,
    G,
    Motion,
    Random,
    about,
    derivative,
    integral,
    level_axis,
    plateau,
    ramp,
    waves,
)
from benchmarks.sweep.sensors import direction


def car_launch(random: Random, clock: Clock) -> Motion:
    """From rest to as much as 50 m/s, at 2 to 10 m/s²."""
    push = random.uniform(2.0, 10.0)
    lasts = min(random.uniform(2.0, 10.0), 50.0 / push)
    t = clock(lasts + 15.0, 100.0)
    return _car(random, t, push * plateau(t, 0.0, lasts, spread(random, 0.1, 1.0)))


def braking(random: Random, clock: Clock) -> Motion:
    """It gains speed gently, cruises, and stops at 4 to 11 m/s²."""
    speed, gentle, hard = random.uniform(8.0, 40.0), random.uniform(1, 3), random.uniform(4, 11)
    start = speed / gentle + random.uniform(3.0, 20.0)
    t = clock(start + speed / hard + 10.0, 100.0)
    brake = hard * plateau(t, start, start + speed / hard, spread(random, 0.1, 0.5))
    return _car(random, t, gentle * plateau(t, 0.0, speed / gentle, 1.0) - brake)


def rocket(random: Random, clock: Clock) -> Motion:
    """A burn of 3 to 14 g, and a coast against drag. It may spin, and it leans as it slows."""
    thrust, burn, coast = spread(random, 3.0, 14.0), random.uniform(1, 4), random.uniform(5, 15)
    t = clock(burn + coast, 200.0)
    drag = random.uniform(0.1, 1.5) * np.exp(-(t - burn).clip(0.0) / random.uniform(2.0, 5.0))
    force = G * (thrust * plateau(t, 0.0, burn, 0.1) - drag * ramp(t, burn, 0.1))
    lean = random.uniform(0.0, 0.2) + random.uniform(0.0, 1.2) * (t / t[-1]).clip(0.0) ** 3
    spin = integral(t, either_way(random, spread(random, 0.05, 10.0)) * ramp(t, 0.3, burn))
    attitude = about(level_axis(random), lean) * about(UP, spin)
    acceleration = attitude.apply(UP) * force[:, None] - np.outer(G * ramp(t, 0.0, 0.1), UP)
    return Motion(t, attitude, acceleration, 2.0 * plateau(t, 0.0, burn, 0.1), 0.03)


def throws(random: Random, clock: Clock) -> Motion:
    """One to four times it is thrown, spins in free fall for up to 2 s, and is caught."""
    count = random.integers(1, 5)
    t = clock(5.0 * count + 8.0, 800.0)
    attitude, acceleration = about(UP, np.zeros_like(t)), np.zeros((len(t), 3))
    for start in 5.0 * np.arange(count):
        push, flight, catch = (
            random.uniform(0.2, 0.4),
            spread(random, 0.4, 2.0),
            spread(random, 0.1, 0.3),
        )
        release, arrival = start + push, start + push + flight
        thrown = plateau(t, start, release, 0.05) / push
        caught = plateau(t, arrival, arrival + catch, 0.05) / catch
        upward = G * (0.5 * flight * (thrown + caught) - plateau(t, release, arrival, 0.05))
        forward = random.uniform(0.0, 6.0) * level_axis(random)
        acceleration += np.outer(upward, UP) + np.outer(thrown - caught, forward)
        spin = spread(random, 0.5, 20.0) * (ramp(t, start, push) - ramp(t, arrival, catch))
        attitude = about(direction(random), integral(t, spin)) * attitude
    return Motion(t, attitude, acceleration, 0.3 * ramp(t, 0.0, 0.5), 0.05)


def lift(random: Random, clock: Clock) -> Motion:
    """Up or down and to a stop, with no turn: from a goods lift to a drop tower."""
    push, lasts = either_way(random, spread(random, 0.5, G)), random.uniform(1.0, 6.0)
    stop, width = lasts + random.uniform(1.0, 12.0), spread(random, 0.2, 1.0)
    t = clock(stop + lasts + 10.0, 100.0)
    rise = push * (plateau(t, 0.0, lasts, width) - plateau(t, stop, stop + lasts, width))
    attitude = about(level_axis(random), np.full_like(t, random.uniform(0.0, 0.05)))
    return Motion(t, attitude, np.outer(rise, UP), 0.3 * plateau(t, 0.0, stop + lasts, 1.0), 0.0)


def _car(random: Random, t: np.ndarray, push: np.ndarray) -> Motion:
    """It squats and dives on its springs, and may weave."""
    speed = integral(t, push)
    sideways = random.choice([0.0, random.uniform(0.0, 3.0)]) * waves(random, t, 5.0, 20.0, 2)
    course = integral(t, sideways * speed / (speed**2 + 25.0))
    squat = math.radians(random.uniform(0.0, 0.4)) * push
    velocity = np.c_[np.cos(course), np.sin(course), np.zeros_like(t)] * speed[:, None]
    attitude = about(UP, course) * about((0, -1, 0), squat)
    return Motion(t, attitude, derivative(t, velocity), np.tanh(abs(speed) / 3.0), 1.5)


KINDS = car_launch, braking, rocket, throws, lift
