"""Blows of a few milliseconds. They may pass the accelerometer's range, but not the gyro's."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._simulation.vehicles.contract import spread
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
)

_FINE = 2000.0  # points a second


def foot_strikes(random: Random, clock: Clock) -> Motion:
    """A foot or a stick swings forward, and stops from up to 3 m/s in 3 to 30 ms."""
    period, blow, fall = (
        random.uniform(0.5, 1.5),
        spread(random, 0.003, 0.03),
        spread(random, 0.4, 3),
    )
    walk = period * round(random.uniform(15.0, 35.0) / period)
    t = clock(walk + 5.0, _FINE)
    swing = period * random.uniform(0.4, 0.8)
    u = np.where((t > 0.0) & (t < walk), t % period, 0.0)
    rising = plateau(u, 0.0, 0.3 * swing, 0.2 * swing)
    falling = ramp(u, 0.55 * swing, 0.3 * swing) - ramp(u, swing - 0.5 * blow, blow)
    stride = random.uniform(0.0, 1.4) * period * derivative(t, ramp(u, 0.0, swing)).clip(0.0)
    velocity = np.c_[stride, np.zeros_like(t), fall * (rising - falling)]
    pitch = random.uniform(0.1, 0.9) * np.sin(math.pi * (u / swing).clip(0.0, 1.0)) ** 2
    effort = 0.5 * plateau(t, 0.0, walk, 0.5)
    return Motion(t, about((0, 1, 0), pitch), derivative(t, velocity), effort, 0.1)


def landings(random: Random, clock: Clock) -> Motion:
    """It is lifted, falls askew from up to 2 m, bounces, and slaps down level."""
    count = random.integers(1, 4)
    t = clock(6.0 * count + 6.0, _FINE)
    velocity, lean = np.zeros((len(t), 3)), np.zeros((len(t), 3))
    for start in 6.0 * np.arange(count):
        height, blow = spread(random, 0.05, 2.0), spread(random, 0.003, 0.05)
        speed, bounce = math.sqrt(2.0 * G * height), random.uniform(0.0, 0.5)
        first = start + 2.5 + speed / G
        second = first + 2.0 * bounce * speed / G
        velocity[:, 2] += derivative(t, height * ramp(t, start, 2.0))
        velocity[:, 2] -= G * (t.clip(start + 2.5, second) - start - 2.5)
        velocity[:, 2] += speed * (
            (1 + bounce) * ramp(t, first, blow) + bounce * ramp(t, second, blow)
        )
        skid = random.uniform(0.0, 2.0) * (ramp(t, start + 1.5, 1.0) - ramp(t, first, 3.0 * blow))
        velocity += np.outer(skid, level_axis(random))
        askew = ramp(t, start, 2.5) - ramp(t, first, spread(random, 0.06, 0.3))
        lean += np.outer(random.uniform(0.0, 0.5) * askew, level_axis(random))
    return Motion(t, Rotation.from_rotvec(lean), derivative(t, velocity), np.zeros_like(t), 0.15)


def bumps(random: Random, clock: Clock) -> Motion:
    """A robot drives over kerbs, rings on its wheels, and ends against a wall."""
    end, cruise = random.uniform(15.0, 30.0), spread(random, 0.5, 5.0)
    t = clock(end + 8.0, _FINE)
    speed = cruise * (ramp(t, 0.0, 3.0) - ramp(t, end, spread(random, 0.005, 0.1)))
    pace, fading = math.tau * spread(random, 3.0, 15.0), spread(random, 3.0, 15.0)
    jolt, lean = np.zeros((len(t), 3)), np.zeros((len(t), 3))
    for start in [*random.uniform(3.0, end, random.integers(2, 20)), end]:
        near = slice(*np.searchsorted(t, [start, start + 3.0]))
        since = t[near] - start
        ringing = ramp(since, 0.0, spread(random, 0.003, 0.02)) * np.exp(-fading * since)
        kick = np.array([-random.uniform(0.0, 0.7), random.uniform(-0.3, 0.3), 1.0])
        jolt[near] += np.outer(spread(random, 0.1, 1.5) * ringing * np.cos(pace * since), kick)
        rocking = spread(random, 0.2, 3.0) / pace * ringing * np.sin(pace * since)
        lean[near] += np.outer(rocking, level_axis(random))
    course = about(UP, integral(t, random.uniform(-0.2, 0.2) * speed / cruise))
    velocity = course.apply(jolt + np.outer(speed, [1.0, 0.0, 0.0]))
    attitude = course * Rotation.from_rotvec(lean)
    return Motion(t, attitude, derivative(t, velocity), speed / cruise, 0.3)


KINDS = foot_strikes, landings, bumps
