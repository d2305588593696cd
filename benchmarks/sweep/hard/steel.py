"""A robot with no iron of its own starts in a clean field, and drives through a bent one."""

import math
from dataclasses import replace

import numpy as np

from attitude_estimation._simulation.vehicles.contract import spread
from benchmarks.sweep.hard.motion import (
    UP,
    Clock,
    Motion,
    Random,
    about,
    driven,
    integral,
    level_axis,
    ramp,
    waves,
)


def beams(random: Random, clock: Clock) -> Motion:
    """One to three, each a line of dipoles 0.3 to 3 m away that adds 4 to 40 µT."""
    motion, speed = _drive(random, clock)
    path, anomaly = integral(motion.t, speed), np.zeros((len(speed), 3))
    for share in random.uniform(0.25, 0.7, random.integers(1, 4)):
        distance = min(spread(random, 0.3, 3.0), 0.04 * path[-1])  # so that the start is clean
        field = spread(random, 4e-6, 40e-6) * np.exp(1j * random.uniform(0.0, math.tau))
        field = field / (1.0 + 1j * (path - share * path[-1]) / distance) ** 2
        anomaly += np.outer(field.real, UP) + np.outer(field.imag, level_axis(random))
    return replace(motion, anomaly=anomaly)


def cluttered_floor(random: Random, clock: Clock) -> Motion:
    """A field with no curl, which varies over 2 to 15 m by 1 to 7 µT RMS on each level axis."""
    motion, speed = _drive(random, clock)
    t, count = motion.t, 12
    place = integral(t, motion.attitude.apply([1.0, 0.0, 0.0]) * speed[:, None])
    axes = np.array([level_axis(random) for _ in range(count)])
    wavenumbers = math.tau / spread(random, 3.0, 10.0) * random.uniform(0.67, 1.5, count)
    phase = place @ axes.T * wavenumbers + random.uniform(0.0, math.tau, count)
    pattern = np.cos(phase) @ axes - np.outer(np.sin(phase).sum(axis=1), UP)
    size = spread(random, 1e-6, 7e-6) * math.sqrt(4.0 / count) * ramp(t, random.uniform(0, 20), 3.0)
    return replace(motion, anomaly=size[:, None] * pattern)


def _drive(random: Random, clock: Clock) -> tuple[Motion, np.ndarray]:
    """At 0.3 to 2 m/s, straight or weaving. Also gives the speed."""
    t = clock(random.uniform(70.0, 160.0), 0.0)
    under_way = ramp(t, 0.0, 2.0)
    steering = 0.0 if random.random() < 0.2 else spread(random, 0.03, 0.5)
    course = integral(t, steering * under_way * waves(random, t, 6.0, 40.0, 2))
    speed = spread(random, 0.3, 2.0) * under_way
    return driven(t, about(UP, course), speed, under_way, 0.3), speed


KINDS = beams, cluttered_floor
