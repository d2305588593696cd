"""Multirotors and aircraft that leave level flight."""

import math

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from attitude_estimation._simulation.vehicles.contract import either_way, spread
from benchmarks.sweep.hard.motion import (
    UP,
    Clock,
    G,
    Motion,
    Random,
    about,
    derivative,
    driven,
    integral,
    level_axis,
    plateau,
    ramp,
)

_AFTER = 12.0  # s of calm flight at the end, in which a late error can show


def flips(random: Random, clock: Clock) -> Motion:
    """One to three times: a punch of thrust, one or two whole turns near idle, and a catch."""
    count, apart, turns = random.integers(1, 4), random.uniform(4.0, 8.0), random.integers(1, 3)
    width, idle = turns * spread(random, 0.45, 1.5), random.uniform(0.05, 0.6)
    t = clock(4.0 + count * apart + _AFTER, 800.0)
    angle, thrust = np.zeros_like(t), np.ones_like(t)
    for start in 4.0 + apart * np.arange(count):
        angle += math.tau * turns * ramp(t, start, width)
        thrust += _punch_and_catch(random, t, start, start + width, idle)
    return _multirotor(random, t, about(level_axis(random), angle), thrust)


def inverted_hang(random: Random, clock: Clock) -> Motion:
    """A half turn, up to 2.5 s upside down at low thrust, and a half turn on or back."""
    width, hang = spread(random, 0.25, 0.8), random.uniform(0.3, 2.5)
    back = 4.0 + width + hang
    t = clock(back + _AFTER, 800.0)
    angle = math.pi * (ramp(t, 4.0, width) + either_way(random, 1.0) * ramp(t, back, width))
    thrust = 1.0 + _punch_and_catch(random, t, 4.0, back + width, random.uniform(0.05, 0.7))
    return _multirotor(random, t, about(level_axis(random), angle), thrust)


def snaps(random: Random, clock: Clock) -> Motion:
    """It leans by up to 70° at once, and levels again. It may raise its thrust to hold height."""
    t = clock(22.0 + _AFTER, 800.0)
    lean = np.zeros((len(t), 3))
    for start in 4.0 + 6.0 * np.arange(random.integers(1, 4)):
        held = plateau(t, start, start + random.uniform(0.6, 4.0), spread(random, 0.12, 0.6))
        lean += np.outer(math.radians(random.uniform(20.0, 70.0)) * held, level_axis(random))
    thrust = np.cos(np.linalg.norm(lean, axis=1)) ** -float(random.integers(2))
    return _multirotor(random, t, Rotation.from_rotvec(lean), thrust)


def dive(random: Random, clock: Clock) -> Motion:
    """Nose down for up to 5 s near idle."""
    end, width = 4.0 + random.uniform(1.0, 5.0), spread(random, 0.3, 1.0)
    t = clock(end + _AFTER, 400.0)
    angle = math.radians(random.uniform(40.0, 100.0)) * plateau(t, 4.0, end, width)
    thrust = 1.0 + _punch_and_catch(random, t, 4.0, end + width, random.uniform(0.05, 0.4))
    return _multirotor(random, t, about(level_axis(random), angle), thrust)


def laps(random: Random, clock: Clock) -> Motion:
    """A racing drone's oval or figure of eight, with 1 to 5 g in the bends."""
    period, end = random.uniform(4.0, 10.0), random.uniform(20.0, 45.0)
    lobes, pace = int(random.integers(1, 3)), math.tau / period
    size = min(random.uniform(1.0, 4.0) * G / pace**2, 35.0 / pace)
    t = clock(end + 6.0 + _AFTER, 400.0)
    phase = integral(t, pace * plateau(t, 2.0, end, 6.0))
    across, rise = random.uniform(0.5, 0.8) / lobes, random.uniform(0.0, 0.06) * G / pace**2
    place = np.c_[
        size * np.sin(phase),
        size * across * (np.sin(2.0 * phase) if lobes == 2 else np.cos(phase)),
        rise * np.sin(3.0 * phase),
    ]
    sideways = 2.0 * np.cos(2.0 * phase) if lobes == 2 else -np.sin(phase)
    course = np.unwrap(np.arctan2(across * sideways, np.cos(phase)))
    velocity = derivative(t, place)
    acceleration = derivative(t, velocity)
    x, y, z = (acceleration + _drag(random) * velocity + G * UP).T  # the thrust
    lean = Rotation.from_quat(np.c_[-y, x, np.zeros_like(x), np.sqrt(x * x + y * y + z * z) + z])
    return Motion(t, lean * about(UP, course), acceleration, 2.0 * ramp(t, 0.0, 1.0), 0.05)


def push_over(random: Random, clock: Clock) -> Motion:
    """An aircraft pulls up, holds between 0.3 and -1.5 g for up to 4 s, and pulls level."""
    cruise, start = random.uniform(20.0, 70.0), random.uniform(20.0, 35.0)
    held, pitch_rate = random.uniform(1.0, 4.0), random.uniform(0.7, 2.5) * G / cruise
    t = clock(start + 3.0 * held + _AFTER, 100.0)
    pull, push, level = (
        plateau(t, start + i * held, start + (i + 1) * held, 0.4) for i in range(3)
    )
    climb = integral(t, pitch_rate * (0.5 * pull - push + 0.5 * level))
    return _aircraft(t, about((0, -1, 0), climb), cruise)


def loop(random: Random, clock: Clock) -> Motion:
    """An inside or outside loop at 2 to 5 g, slower at the top."""
    cruise, start = random.uniform(20.0, 60.0), random.uniform(20.0, 35.0)
    lasts = math.tau * cruise / (random.uniform(2.0, 5.0) * G)
    t = clock(start + lasts + _AFTER, 100.0)
    climb = integral(t, math.tau / lasts * plateau(t, start, start + lasts, 1.0))
    speed = cruise * (1.0 - random.uniform(0.0, 0.4) * np.sin(0.5 * climb) ** 2)
    return _aircraft(t, about((0, 1 if random.random() < 0.25 else -1, 0), climb), speed)


def roll(random: Random, clock: Clock) -> Motion:
    """An aircraft rolls onto its back, flies so for up to 6 s, and rolls on."""
    start, width = random.uniform(20.0, 35.0), spread(random, 0.4, 2.5)
    back = start + width + random.uniform(0.0, 6.0)
    t = clock(back + width + _AFTER, 400.0)
    angle = either_way(random, math.pi) * (ramp(t, start, width) + ramp(t, back, width))
    return _aircraft(t, about((1, 0, 0), angle), random.uniform(20.0, 70.0))


def _punch_and_catch(
    random: Random, t: np.ndarray, start: float, end: float, idle: float
) -> np.ndarray:
    """The change of thrust, in g, before, during and after a time near idle."""
    punch = random.uniform(0.0, 2.5) * plateau(
        t, start - random.uniform(0.3, 1.0), start - 0.1, 0.1
    )
    catch = random.uniform(0.5, 3.0) * plateau(t, end, end + random.uniform(0.3, 1.0), 0.1)
    return punch + (idle - 1.0) * plateau(t, start - 0.1, end, 0.1) + catch


def _drag(random: Random) -> float:
    return spread(random, 0.1, 0.6)  # 1/s


def _multirotor(random: Random, t: np.ndarray, attitude: Rotation, thrust: np.ndarray) -> Motion:
    """It feels its thrust, in g, and a drag in proportion to its velocity."""
    push, drag, dt = G * (attitude.apply(UP) * thrust[:, None] - UP), _drag(random), t[1] - t[0]
    velocity = lfilter([dt], [1.0, drag * dt - 1.0], push, axis=0)
    return Motion(t, attitude, push - drag * velocity, 2.0 * ramp(t, 0.0, 1.0), 0.05)


def _aircraft(t: np.ndarray, attitude: Rotation, speed: np.ndarray | float) -> Motion:
    """It takes 18 s to reach its speed."""
    return driven(t, attitude, speed * ramp(t, 0.0, 18.0), ramp(t, 0.0, 1.0), 1.0)


KINDS = flips, inverted_hang, snaps, dive, laps, push_over, loop, roll
