"""A random, healthy IMU. Each function draws one sensor, and gives its readings of true values."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._simulation.vehicles.contract import spread

_RIGHT_ANGLES = Rotation.create_group("O")


def direction(random: np.random.Generator) -> np.ndarray:
    vector = random.normal(size=3)
    return vector / np.linalg.norm(vector)


def bias_size(random: np.random.Generator) -> float:
    """The length of the gyro's bias when cold, in rad/s."""
    sizes = [0.0, spread(random, 0.001, 0.02), random.uniform(0.02, 0.08)]
    return float(random.choice(sizes, p=[0.15, 0.55, 0.3]))


def mounting_kind(random: np.random.Generator) -> str:
    return str(random.choice(["upright", "square", "any"], p=[0.3, 0.2, 0.5]))


def mounting(kind: str, random: np.random.Generator) -> Rotation:
    if kind == "any":
        return Rotation.from_quat(random.normal(size=4))
    return _RIGHT_ANGLES[int(random.integers(24))] if kind == "square" else Rotation.identity()


def gyro_bias(cold: float, t: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """It settles to another value as the sensor warms, and walks at random. At 0 there is none."""
    start = cold * direction(random)
    warming = (spread(random, 3e-4, 5e-3) + random.uniform(0.0, 0.1) * cold) * direction(random)
    warmth = -np.expm1(-t / spread(random, 60.0, 600.0))
    steps = spread(random, 2e-6, 3e-5) * math.sqrt(t[1]) * random.normal(size=(len(t), 3))
    return (start + np.outer(warmth, warming) + np.cumsum(steps, axis=0)) * (cold > 0.0)


def gyro(
    turn_rate: np.ndarray, rate: float, effort: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """With no bias yet."""
    return _misread(turn_rate, random) + _noise(random, rate, effort, (5e-5, 7e-4), (5e-4, 0.015))


def accel(
    force: np.ndarray, rate: float, effort: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    biased = _misread(force, random) + spread(random, 0.005, 0.15) * direction(random)
    return biased + _noise(random, rate, effort, (7e-4, 8e-3), (0.02, 0.5))


def earths_field(random: np.random.Generator) -> np.ndarray:
    dip = math.radians(random.uniform(-70.0 if random.random() < 0.5 else 45.0, 75.0))
    return random.uniform(25e-6, 65e-6) * np.array([0.0, math.cos(dip), -math.sin(dip)])


def mag(field: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Calibrated, though not perfectly."""
    biased = _misread(field, random) + spread(random, 2e-8, 3e-7) * direction(random)
    return biased + spread(random, 1e-7, 8e-7) * random.normal(size=field.shape)


def _misread(values: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """With errors of scale, and a third as much between the axes."""
    errors = spread(random, 2e-4, 5e-3) * random.normal(size=(3, 3)) * (1 + 2 * np.eye(3)) / 3
    return values @ (np.eye(3) + errors)


def _noise(
    random: np.random.Generator,
    rate: float,
    effort: np.ndarray,
    densities: tuple[float, float],
    aliased: tuple[float, float],
) -> np.ndarray:
    """The sensor's own, per √Hz, and the vibration that is too fast for it, per sample."""
    size = np.hypot(spread(random, *densities) * math.sqrt(rate), spread(random, *aliased) * effort)
    return size[:, None] * random.normal(size=(len(effort), 3))
