"""Random runs of every vehicle, with a random, healthy IMU mounted any way up."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._simulation.sensors import first_rows
from attitude_estimation._simulation.trajectory import Stretch, of_vehicle
from attitude_estimation._simulation.vehicles import VEHICLES
from attitude_estimation._simulation.vehicles.contract import spread

MOTIONS = tuple(VEHICLES)
RATES = (20, 25, 50, 50, 100, 100, 100, 200, 200, 400)
_RIGHT_ANGLES = Rotation.create_group("O")


@dataclass(frozen=True)
class Conditions:
    index: int
    motion: str
    duration: float  # s
    rate: float  # Hz
    rest: float  # s before it moves off; at 0 it starts under way
    has_mag: bool
    bias: float  # rad/s: the length of the gyro's bias when cold
    mounting: str  # upright, square (turned by right angles) or any

    def __str__(self) -> str:
        start = f"{self.rest:.0f} s of rest" if self.rest else "under way"
        return (
            f"{self.index} {self.motion}, {self.duration:.0f} s at {self.rate:g} Hz, {start}, "
            f"{9 if self.has_mag else 6} axes, bias {self.bias:.3f}, mounting {self.mounting}"
        )


@dataclass(frozen=True)
class Run:
    description: Conditions
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray | None
    truth: np.ndarray  # x, y, z, w, from the sensor into ENU, with magnetic north along +y
    gyro_bias: np.ndarray  # (N, 3): the true one
    velocity: np.ndarray  # (N, 3): the true one, in ENU
    effort: np.ndarray  # (N,): 0 standing, and about 1 under way


def conditions(index: int) -> Conditions:
    """Any 28 indices in a row hold each vehicle, from both starts, with and without a mag."""
    random = np.random.default_rng([index, 0])
    turn, vehicle = divmod(index, len(MOTIONS))
    duration = 3600.0 if random.random() < 0.03 else float(round(spread(random, 120.0, 900.0)))
    rate, rest = float(random.choice(RATES)), float(round(spread(random, 2.0, 60.0)))
    biases = [0.0, spread(random, 0.001, 0.02), random.uniform(0.02, 0.08)]
    return Conditions(
        index,
        MOTIONS[vehicle],
        duration,
        rate,
        rest=0.0 if turn % 2 else rest,
        has_mag=turn % 4 < 2,
        bias=float(random.choice(biases, p=[0.15, 0.55, 0.3])),
        mounting=str(random.choice(["upright", "square", "any"], p=[0.3, 0.2, 0.5])),
    )


def draw(index: int, **changes: object) -> Run:
    """The run with this number. `changes` replace fields of its Conditions, and nothing else."""
    given = Conditions(**vars(conditions(index)) | changes)
    stretches = of_vehicle(given.motion, given.rate, index, given.rest)
    true = Stretch(*first_rows(stretches, round(given.duration * given.rate) + 1))
    mounts, warms, gyros, accels, mags = (np.random.default_rng([index, n]) for n in range(1, 6))
    mounting = _mounting(given.mounting, mounts)
    attitude = Rotation.from_quat(true.quaternion) * mounting
    to_sensor, bias = attitude.inv(), _gyro_bias(given.bias, true.t, warms)
    gyro = _misread(true.rate @ mounting.as_matrix(), gyros)
    gyro += bias + _noise(gyros, given.rate, true.effort, (5e-5, 7e-4), (5e-4, 0.015))
    accel = _misread(to_sensor.apply(true.force), accels)
    accel += spread(accels, 0.005, 0.15) * _direction(accels)
    accel += _noise(accels, given.rate, true.effort, (7e-4, 8e-3), (0.02, 0.5))
    mag = _mag(to_sensor, mags) if given.has_mag else None
    return Run(
        given, true.t, gyro, accel, mag, attitude.as_quat(), bias, true.velocity, true.effort
    )


def _direction(random: np.random.Generator) -> np.ndarray:
    vector = random.normal(size=3)
    return vector / np.linalg.norm(vector)


def _mounting(kind: str, random: np.random.Generator) -> Rotation:
    if kind == "any":
        return Rotation.from_quat(random.normal(size=4))
    return _RIGHT_ANGLES[int(random.integers(24))] if kind == "square" else Rotation.identity()


def _gyro_bias(cold: float, t: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """It settles to another value as the sensor warms, and walks at random. At 0 there is none."""
    start = cold * _direction(random)
    warming = (spread(random, 3e-4, 5e-3) + random.uniform(0.0, 0.1) * cold) * _direction(random)
    warmth = -np.expm1(-t / spread(random, 60.0, 600.0))
    steps = spread(random, 2e-6, 3e-5) * math.sqrt(t[1]) * random.normal(size=(len(t), 3))
    return (start + np.outer(warmth, warming) + np.cumsum(steps, axis=0)) * (cold > 0.0)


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


def _mag(to_sensor: Rotation, random: np.random.Generator) -> np.ndarray:
    """Calibrated, though not perfectly, and with no magnet near."""
    dip = math.radians(random.uniform(-70.0 if random.random() < 0.5 else 45.0, 75.0))
    field = random.uniform(25e-6, 65e-6) * np.array([0.0, math.cos(dip), -math.sin(dip)])
    mag = _misread(to_sensor.apply(field), random) + spread(random, 2e-8, 3e-7) * _direction(random)
    return mag + spread(random, 1e-7, 8e-7) * random.normal(size=mag.shape)
