"""Random runs of every vehicle, with a random, healthy IMU mounted any way up."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._simulation.sensors import first_rows
from attitude_estimation._simulation.trajectory import Stretch, of_vehicle
from attitude_estimation._simulation.vehicles import VEHICLES
from attitude_estimation._simulation.vehicles.contract import spread
from benchmarks.sweep import sensors

MOTIONS = tuple(VEHICLES)
RATES = (20, 25, 50, 50, 100, 100, 100, 200, 200, 400)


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
    vehicle: Stretch  # the true motion, in the vehicle's own frame


def conditions(index: int) -> Conditions:
    """Any 28 indices in a row hold each vehicle, from both starts, with and without a mag."""
    random = np.random.default_rng([index, 0])
    turn, vehicle = divmod(index, len(MOTIONS))
    duration = 3600.0 if random.random() < 0.03 else float(round(spread(random, 120.0, 900.0)))
    rate, rest = float(random.choice(RATES)), float(round(spread(random, 2.0, 60.0)))
    return Conditions(
        index,
        MOTIONS[vehicle],
        duration,
        rate,
        rest=0.0 if turn % 2 else rest,
        has_mag=turn % 4 < 2,
        bias=sensors.bias_size(random),
        mounting=sensors.mounting_kind(random),
    )


def draw(index: int, **changes: object) -> Run:
    """The run with this number. `changes` replace fields of its Conditions, and nothing else."""
    given = Conditions(**vars(conditions(index)) | changes)
    stretches = of_vehicle(given.motion, given.rate, index, given.rest)
    true = Stretch(*first_rows(stretches, round(given.duration * given.rate) + 1))
    mounts, warms, gyros, accels, mags = (np.random.default_rng([index, n]) for n in range(1, 6))
    mounting = sensors.mounting(given.mounting, mounts)
    attitude = Rotation.from_quat(true.quaternion) * mounting
    to_sensor, bias = attitude.inv(), sensors.gyro_bias(given.bias, true.t, warms)
    gyro = sensors.gyro(true.rate @ mounting.as_matrix(), given.rate, true.effort, gyros) + bias
    accel = sensors.accel(to_sensor.apply(true.force), given.rate, true.effort, accels)
    mag = sensors.mag(to_sensor.apply(sensors.earths_field(mags)), mags) if given.has_mag else None
    return Run(
        given, true.t, gyro, accel, mag, attitude.as_quat(), bias, true.velocity, true.effort, true
    )
