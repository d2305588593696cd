"""What a vehicle is, and the draws that they share."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from attitude_estimation._simulation.signals import Route


class Movement(NamedTuple):
    angles: np.ndarray  # (3, N): roll, pitch and yaw, never wrapped
    velocity: np.ndarray  # (3, N): of the vehicle's centre, in ENU
    effort: np.ndarray  # (N,): 0 standing, and about 1 under way
    wind: np.ndarray | float = 0.0  # (3, N), in ENU, if its speed is measured through the air


class Vehicle(Protocol):
    route: Route
    size: float  # m: how far ahead of the centre, or behind it, the sensor may be
    vibration: float  # m/s² RMS, vertically, at an effort of 1

    def move(self, t: np.ndarray) -> Movement:
        """The motion at these times of the route, which are `STEP` apart."""


def spread(random: np.random.Generator, low: float, high: float) -> float:
    """A draw whose logarithm is uniform."""
    return low * math.pow(high / low, random.random())


def either_way(random: np.random.Generator, value: float) -> float:
    return value if random.random() < 0.5 else -value


def easing(difference: float, limit: float) -> float:
    """The seconds that a leg's ramp needs, to keep its steepest change within `limit` a second."""
    return 0.5 + 1.875 * abs(difference) / limit
