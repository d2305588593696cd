"""What an IMU and a magnetometer, with their biases and noise, read of a motion."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from attitude_estimation import _wire
from attitude_estimation._algebra.quaternion import about_up
from attitude_estimation._simulation.scenario import scenario_from
from attitude_estimation._tracking.aids import NAMES

TOPICS = {  # and their types
    "imu/data_raw": _wire.IMU,
    "imu/mag": _wire.MAG,
    "ground_truth": _wire.QUATERNION,
    "odom": _wire.ODOMETRY,
    "gnss/velocity": _wire.TWIST,
    "gnss/heading": _wire.QUATERNION,
}


class _Arrays(NamedTuple):
    t: np.ndarray  # (N,)
    gyro: np.ndarray  # (N, 3): the mean rate since the previous sample
    accel: np.ndarray  # (N, 3)
    mag: np.ndarray  # (N, 3)
    quaternion: np.ndarray  # (N, 4): the truth


class Simulation(_Arrays):
    """Unpacks into t, gyro, accel, mag and quaternion."""

    # velocity, turn_rate, world_velocity and heading, as `estimate` takes them
    aids: Mapping[str, np.ndarray] = MappingProxyType({})


def simulate(duration: float = 30.0, **settings: Any) -> Simulation:
    """Simulate the paper's scenario, or with `motion` a vehicle, for `duration` seconds.

    The settings are those of `attitude_sim`, such as rate, seed, rest and gyro_noise. The motion
    is paper, rover, spinner, car, boat, multirotor, plane or legged. By default, the first has the
    paper's very noisy sensors, and the vehicles have a consumer IMU.
    """
    scenario = scenario_from({"duration": duration, **settings})
    count = round(scenario["duration"] * scenario["rate"]) + 1
    arrays = first_rows(((*chunk, *chunk.aids.values()) for chunk in chunks(scenario)), count)
    whole = Simulation(*arrays[:5])
    whole.aids = dict(zip(NAMES, arrays[5:], strict=True))
    return whole


def first_rows(parts: Iterator[tuple[np.ndarray, ...]], count: int) -> list[np.ndarray]:
    """Join endless parts of equal length into arrays of `count` rows."""
    first = next(parts)
    others = itertools.islice(parts, math.ceil(count / len(first[0])) - 1)
    return [np.concatenate(arrays)[:count] for arrays in zip(first, *others, strict=True)]


def chunks(scenario: Mapping[str, Any]) -> Iterator[Simulation]:
    """The scenario without end, a stretch at a time."""
    from scipy.spatial.transform import Rotation  # here, to keep the package quick to import

    from attitude_estimation._simulation import trajectory
    from attitude_estimation._simulation.aids import with_aids

    motion, rate, seed = scenario["motion"], scenario["rate"], int(scenario["seed"])
    random = np.random.default_rng(seed)
    if motion == "paper":
        stretches = trajectory.of_paper(rate)
    else:
        stretches = trajectory.of_vehicle(motion, rate, seed, scenario["rest"])
    for truth, aids in with_aids(stretches, scenario):
        to_sensor = Rotation.from_quat(truth.quaternion).inv()
        noise = random.normal(size=(3, len(truth.t), 3))
        chunk = Simulation(
            truth.t,
            truth.rate + scenario["gyro_bias"] + scenario["gyro_noise"] * noise[0],
            to_sensor.apply(truth.force)
            + scenario["accel_bias"]
            + scenario["accel_noise"] * noise[1],
            to_sensor.apply(scenario["field"])
            + scenario["mag_bias"]
            + scenario["mag_noise"] * noise[2],
            truth.quaternion,
        )
        chunk.aids = aids
        yield chunk


def messages(data: Simulation) -> Iterator[tuple[float, str, bytes, Sequence[float]]]:
    """The time, topic, frame and numbers of each, for the node and for a bag."""
    rows = zip(*(array.tolist() for array in (*data, *data.aids.values())), strict=True)
    for t, gyro, accel, mag, truth, velocity, turn_rate, world_velocity, heading in rows:
        if not math.isnan(turn_rate):
            yield t, "odom", b"imu_link", (*velocity, 0.0, 0.0, turn_rate)
        if not math.isnan(heading):
            yield t, "gnss/velocity", b"gnss", (*world_velocity, 0.0, 0.0, 0.0)
            yield t, "gnss/heading", b"gnss", about_up(heading)
        yield t, "imu/mag", b"imu_link", _wire.mag_numbers(mag)
        yield t, "imu/data_raw", b"imu_link", _wire.imu_numbers(gyro, accel)
        yield t, "ground_truth", b"odom", truth
