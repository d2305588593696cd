"""The paper's trajectory, with its sensors' biases and noise."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from attitude_estimation._algebra.quaternion import NO_ROTATION, integrate
from attitude_estimation._declarations import Declaration
from attitude_estimation._estimators.contract import GRAVITY

_CHUNK = 1000


def _bias(sensor: str, default: tuple[float, ...], unit: str) -> Declaration:
    return Declaration(default, f"The {sensor}'s constant bias.", unit, -1e3, 1e3)


def _noise(sensor: str, default: float, unit: str) -> Declaration:
    return Declaration(default, f"Standard deviation of each {sensor} sample.", unit, 0.0, 1e3)


SCENARIO = {
    "duration": Declaration(30.0, "How long to run. For the node, 0 is endless.", "s", 0.0, 1e9),
    "rate": Declaration(100.0, "Samples per second.", "Hz", 1.0, 1e5),
    "seed": Declaration(0.0, "Chooses the noise, by its whole part.", "", 0.0, 1e15),
    "field": Declaration((30e-6, -30e-6, 30e-6), "The world's field, in ENU.", "T", -1e3, 1e3),
    "gyro_bias": _bias("gyro", (-0.1, 0.1, 0.05), "rad/s"),
    "gyro_noise": _noise("gyro", 0.2, "rad/s"),
    "accel_bias": _bias("accelerometer", (0.0, 0.0, 0.13 * GRAVITY), "m/s²"),
    "accel_noise": _noise("accelerometer", 0.13 * GRAVITY, "m/s²"),
    "mag_bias": _bias("magnetometer", (3.9e-6, -3.9e-6, 3.9e-6), "T"),
    "mag_noise": _noise("magnetometer", 3.9e-6, "T"),
}


class Simulation(NamedTuple):
    t: np.ndarray  # (N,)
    gyro: np.ndarray  # (N, 3): the mean rate since the previous sample
    accel: np.ndarray  # (N, 3)
    mag: np.ndarray  # (N, 3)
    quaternion: np.ndarray  # (N, 4): the truth


def simulate(duration: float = 30.0, **settings: Any) -> Simulation:
    """Simulate the paper's scenario for `duration` seconds.

    The settings are those of `attitude_sim`: rate, seed, field, gyro_bias, gyro_noise,
    accel_bias, accel_noise, mag_bias and mag_noise.
    """
    scenario = scenario_from({"duration": duration, **settings})
    count = round(scenario["duration"] * scenario["rate"]) + 1
    parts = itertools.islice(chunks(scenario), math.ceil(count / _CHUNK))
    return Simulation(*(np.concatenate(arrays)[:count] for arrays in zip(*parts, strict=True)))


def scenario_from(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Every setting, validated; the defaults are the paper's."""
    if unknown := settings.keys() - SCENARIO.keys():
        raise ValueError(f"{min(unknown)} is not one of the settings {', '.join(SCENARIO)}")
    return {name: d.parse(name, settings.get(name, d.default)) for name, d in SCENARIO.items()}


def chunks(scenario: Mapping[str, Any]) -> Iterator[Simulation]:
    """The scenario without end, a stretch at a time."""
    from scipy.spatial.transform import Rotation  # here, to keep the package quick to import

    random, attitude, dt = (
        np.random.default_rng(int(scenario["seed"])),
        NO_ROTATION,
        1.0 / scenario["rate"],
    )
    for start in itertools.count(0, _CHUNK):
        t = np.arange(start, start + _CHUNK) / scenario["rate"]
        rates, truth = _angular_velocity(t - 0.5 * dt), []
        for time, rate in zip(t, rates.tolist(), strict=True):
            attitude = integrate(attitude, rate, dt if time else 0.0)
            truth.append(attitude)
        to_sensor, noise = Rotation.from_quat(truth).inv(), random.normal(size=(3, _CHUNK, 3))
        yield Simulation(
            t,
            rates + scenario["gyro_bias"] + scenario["gyro_noise"] * noise[0],
            to_sensor.apply([0, 0, GRAVITY])
            + scenario["accel_bias"]
            + scenario["accel_noise"] * noise[1],
            to_sensor.apply(scenario["field"])
            + scenario["mag_bias"]
            + scenario["mag_noise"] * noise[2],
            np.array(truth),
        )


def _angular_velocity(t: np.ndarray) -> np.ndarray:
    return np.column_stack(
        [np.sin(0.4 * t), np.sin(0.7 * t + math.pi / 4), 0.4 * np.sin(0.3 * t + math.pi / 2)]
    )
