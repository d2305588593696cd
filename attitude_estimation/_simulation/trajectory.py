"""The true motion at the sensor's own instants, without end."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from attitude_estimation._algebra.quaternion import NO_ROTATION, integrate
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._simulation.signals import STEP, derivative, into_world, noise, turned
from attitude_estimation._simulation.vehicles import VEHICLES
from attitude_estimation._simulation.vehicles.contract import Vehicle

_UP = np.array([0.0, 0.0, GRAVITY])
_PAPER_SAMPLES = 1000  # in a stretch
_MARGIN = 20  # steps around a stretch, in which the ends of derivatives and splines die away
_VIBRATION_TIME = 0.02  # s between its independent values


class Stretch(NamedTuple):
    t: np.ndarray  # (N,)
    quaternion: np.ndarray  # (N, 4)
    rate: np.ndarray  # (N, 3): the mean since the previous sample, in the sensor's axes
    force: np.ndarray  # (N, 3): specific force in ENU, the mean over a period centred on t
    velocity: np.ndarray  # (N, 3): the sensor's, in ENU
    effort: np.ndarray  # (N,): 0 standing and about 1 under way; vibration follows it
    odometry: np.ndarray  # (N, 3): the centre's velocity in its own axes; a plane's through the air


def of_paper(rate: float) -> Iterator[Stretch]:
    attitude, dt = NO_ROTATION, 1.0 / rate
    still = np.zeros((_PAPER_SAMPLES, 3))
    for start in itertools.count(0, _PAPER_SAMPLES):
        t = np.arange(start, start + _PAPER_SAMPLES) / rate
        rates, truth = _papers_angular_velocity(t - 0.5 * dt), []
        for time, angular_velocity in zip(t, rates.tolist(), strict=True):
            attitude = integrate(attitude, angular_velocity, dt if time else 0.0)
            truth.append(attitude)
        yield Stretch(t, np.array(truth), rates, still + _UP, still, still[:, 0], still)


def _papers_angular_velocity(t: np.ndarray) -> np.ndarray:
    return np.column_stack(
        [np.sin(0.4 * t), np.sin(0.7 * t + math.pi / 4), 0.4 * np.sin(0.3 * t + math.pi / 2)]
    )


def of_vehicle(motion: str, rate: float, seed: int, rest: float) -> Iterator[Stretch]:
    """The motion is worked out on a grid of its own, so it is the same at every rate."""
    random = np.random.default_rng([seed, *motion.encode()])
    vehicle = VEHICLES[motion](random)
    sensor = _Sensor(vehicle, random)
    clock = -rest if rest else vehicle.route.under_way(random)  # the route's time at t = 0
    dt, samples = 1.0 / rate, min(math.ceil(40.0 * rate), 8000)
    for start in itertools.count(0, samples):
        t = np.arange(start, start + samples) / rate
        first, last = math.floor((t[0] - dt) / STEP), math.ceil((t[-1] + dt) / STEP)
        grid = STEP * np.arange(first - _MARGIN, last + _MARGIN)
        angles, velocity, effort, centre = sensor.move(grid + clock)
        angles_at, velocity_at = CubicSpline(grid, angles.T), CubicSpline(grid, velocity.T)
        rate_at = CubicSpline(grid, _angular_velocity(angles, angles_at(grid, 1).T).T)
        edges = np.r_[t[0] - dt, t]
        attitude = Rotation.from_euler("xyz", angles_at(t))
        yield Stretch(
            t,
            attitude.as_quat(),
            np.diff(rate_at.antiderivative()(edges), axis=0) * rate,
            np.diff(velocity_at(edges + 0.5 * dt), axis=0) * rate + _UP,
            velocity_at(t),
            np.interp(t, grid, effort),
            attitude.inv().apply(np.column_stack([np.interp(t, grid, axis) for axis in centre])),
        )


class _Sensor:
    """A point of the vehicle, away from its centre, that vibrates as it works."""

    def __init__(self, vehicle: Vehicle, random: np.random.Generator) -> None:
        self._vehicle = vehicle
        self._lever = vehicle.size * random.uniform(-1.0, 1.0, 3) * [1.0, 0.5, 0.5]
        self._vibration = noise(random, 6)
        # A unit noise changes by about 1.7 RMS from one value to the next.
        linear = vehicle.vibration * _VIBRATION_TIME / 1.7
        angular = linear * random.uniform(0.02, 0.06)  # rad/s for each m/s²
        self._amplitudes = np.c_[
            [angular, angular, 0.4 * angular, 0.6 * linear, 0.6 * linear, linear]
        ]

    def move(self, t: np.ndarray) -> tuple[np.ndarray, ...]:
        """Its angles, its velocity, the effort, and the velocity that odometry measures."""
        angles, velocity, effort, wind = self._vehicle.move(t)
        vibration = effort * self._amplitudes * self._vibration(t / _VIBRATION_TIME)
        angles = angles + vibration[:3]
        own = velocity + vibration[3:] + derivative(into_world(angles, self._lever))
        return angles, own, effort, velocity - wind


def _angular_velocity(angles: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """In the moving axes."""
    (roll, pitch, _), (rolling, pitching, yawing) = angles, changes
    y, z = turned(-roll, pitching, yawing * np.cos(pitch))
    return np.array([rolling - yawing * np.sin(pitch), y, z])
