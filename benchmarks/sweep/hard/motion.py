"""What a hard motion is, and the shapes that the families build theirs from."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

G = 9.80665
UP = np.array([0.0, 0.0, 1.0])

Random = np.random.Generator
# From a duration in s, and the fewest points a second that resolve the motion, to its times.
# They start below 0, with the first rest.
Clock = Callable[[float, float], np.ndarray]


@dataclass(frozen=True)
class Motion:
    t: np.ndarray
    attitude: Rotation  # from the body into a level frame, whose heading is drawn later
    acceleration: np.ndarray  # (N, 3): of the body's centre, in that frame
    effort: np.ndarray  # (N,): scales the vibration that is too fast for the sensor
    lever: float  # m: the farthest that the sensor may be from the centre
    anomaly: np.ndarray | None = None  # (N, 3): tesla, added to the earth's field in that frame


def ramp(t: np.ndarray, start: float, width: float) -> np.ndarray:
    """From 0 to 1, with no step in its first two derivatives."""
    x = np.clip((t - start) / width, 0.0, 1.0)
    return x**3 * (10.0 + x * (6.0 * x - 15.0))


def plateau(t: np.ndarray, start: float, end: float, width: float) -> np.ndarray:
    return ramp(t, start, width) - ramp(t, end, width)


def waves(random: Random, t: np.ndarray, shortest: float, longest: float, count: int) -> np.ndarray:
    """A sum of sines with periods in this range. It has the power of one with an amplitude of 1."""
    periods = shortest * (longest / shortest) ** random.random(count)
    phases = random.uniform(0.0, math.tau, count)
    return np.sin(np.outer(t, math.tau / periods) + phases).sum(axis=1) / math.sqrt(count)


def integral(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    return cumulative_trapezoid(values, t, axis=0, initial=0.0)


def derivative(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.gradient(values, t[1] - t[0], axis=0)


def level_axis(random: Random) -> np.ndarray:
    angle = random.uniform(0.0, math.tau)
    return np.array([math.cos(angle), math.sin(angle), 0.0])


def about(axis: np.ndarray | tuple[float, ...], angle: np.ndarray) -> Rotation:
    return Rotation.from_rotvec(np.outer(angle, axis))


def driven(
    t: np.ndarray, attitude: Rotation, speed: np.ndarray, effort: np.ndarray, lever: float
) -> Motion:
    """A body that moves along its own x axis."""
    velocity = attitude.apply([1.0, 0.0, 0.0]) * speed[:, None]
    return Motion(t, attitude, derivative(t, velocity), effort, lever)
