"""Shaking along and about any axis, from 0.5 to 80 Hz, and up to 10 g or half a metre."""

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
    level_axis,
    plateau,
    waves,
)
from benchmarks.sweep.sensors import direction


def along_a_line(random: Random, clock: Clock) -> Motion:
    """Upright, level or any way, with no turn at all."""
    t, envelope, pace = _spell(random, clock)
    axis = (UP, level_axis(random), direction(random))[random.integers(3)]
    place = np.outer(_reach(random, pace) * envelope * np.sin(pace * t), axis)
    return _shaken(t, about(UP, np.zeros_like(t)), place, envelope)


def in_an_ellipse(random: Random, clock: Clock) -> Motion:
    """As an unbalanced rotor shakes its frame."""
    t, envelope, pace = _spell(random, clock)
    path = np.outer(np.sin(pace * t), direction(random)) + np.outer(
        np.cos(pace * t), direction(random)
    )
    place = _reach(random, pace) * envelope[:, None] * path
    return _shaken(t, about(UP, np.zeros_like(t)), place, envelope)


def on_an_arm(random: Random, clock: Clock) -> Motion:
    """It swings about one axis, at up to 10 rad/s, up to half a metre from that axis."""
    t, envelope, pace = _spell(random, clock)
    angle = min(spread(random, 0.3, 10.0) / pace, 1.0)
    attitude = about(direction(random), angle * envelope * np.sin(pace * t))
    arm = min(_reach(random, pace) / angle, 0.5) * direction(random)
    return _shaken(t, attitude, attitude.apply(arm), envelope)


def at_random(random: Random, clock: Clock) -> Motion:
    """Along and about all three axes, over two octaves."""
    t, envelope, pace = _spell(random, clock)
    period = math.tau / pace
    noise = envelope[:, None] * np.transpose(
        [waves(random, t, period, 4 * period, 4) for _ in range(6)]
    )
    lean = min(spread(random, 0.05, 2.0) / pace, 0.2) * noise[:, :3]
    return _shaken(
        t, Rotation.from_rotvec(lean), 0.5 * _reach(random, pace) * noise[:, 3:], envelope
    )


def _spell(random: Random, clock: Clock) -> tuple[np.ndarray, np.ndarray, float]:
    """The times, the share of the full size at each, and the angular frequency."""
    frequency, lasts = spread(random, 0.5, 80.0), random.uniform(5.0, 25.0)
    t = clock(lasts + 8.0, 25.0 * frequency)
    onset = max(spread(random, 0.2, 3.0), 1.0 / frequency)
    return t, plateau(t, 0.0, lasts, onset), math.tau * frequency


def _reach(random: Random, pace: float) -> float:
    return min(spread(random, 0.2, 10.0) * G / pace**2, 0.5)  # m


def _shaken(t: np.ndarray, attitude: Rotation, place: np.ndarray, envelope: np.ndarray) -> Motion:
    return Motion(t, attitude, derivative(t, derivative(t, place)), 0.5 * envelope, 0.0)


KINDS = along_a_line, in_an_ellipse, on_an_arm, at_random
