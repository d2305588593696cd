"""Drives a node at a fixed rate over DDS, and measures it. Linux only: it reads /proc."""

import os
import struct
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rclpy
from geometry_msgs.msg import QuaternionStamped
from sensor_msgs.msg import Imu, MagneticField

from attitude_estimation import _wire
from attitude_estimation._cli.simulate import CONSUMER
from attitude_estimation._simulation import chunks, scenario_from

_EPOCH = 1_700_000_000
_OUTPUTS = {"imu/data": Imu, "attitude": QuaternionStamped}


class Load(NamedTuple):
    sent: int
    lost: int  # on any output
    cpu: float  # s per sample
    latency: np.ndarray  # s, from publishing an Imu to the arrival of its imu/data


def cpu_seconds(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return 1e-9 * sum(int(path.read_text().split()[0]) for path in threads)


def resident_mib(pid: int) -> float:
    return (
        int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
    )


def drive(
    pid: int,
    rate: float,
    duration: float,
    each_second: Callable[[], None] = lambda: None,
    topics: Mapping[str, type] = _OUTPUTS,
) -> Load:
    """With raw messages and no executor, so that the driver itself keeps up."""
    node, count = rclpy.create_node("driver"), round(rate * duration)
    imu = node.create_publisher(Imu, "imu/data_raw", 2000)
    mag = node.create_publisher(MagneticField, "imu/mag", 2000)
    outputs = [
        node.create_subscription(kind, topic, lambda data: None, 10_000, raw=True)
        for topic, kind in topics.items()
    ]
    sent_at, arrived_at = np.zeros(count), np.full((len(topics), count), np.nan)

    def collect() -> None:
        for arrivals, output in zip(arrived_at, outputs, strict=True):
            while taken := output.handle.take_message(output.msg_type, True):
                # A transform's stamp follows the length of its list.
                start = 8 if output.topic.endswith("/tf") else 4
                sec, nanosec = struct.unpack_from("<iI", taken[0], start)
                arrivals[round((sec - _EPOCH + 1e-9 * nanosec) * rate)] = taken[1][
                    "received_timestamp"
                ]

    deadline = time.monotonic() + 30.0
    while not imu.get_subscription_count() and time.monotonic() < deadline:
        time.sleep(0.1)
    time.sleep(2.0)
    stretches = chunks(scenario_from(CONSUMER | {"rate": rate}))
    rows = (row for each in stretches for row in zip(*(a.tolist() for a in each[:4]), strict=True))
    cpu, started = cpu_seconds(pid), time.monotonic()
    for i, (t, gyro, accel, field) in zip(range(count), rows, strict=False):
        stamp = divmod(_EPOCH * 10**9 + round(t * 1e9), 10**9)
        collect()
        time.sleep(max(0.0, started + t - time.monotonic()))
        mag.publish(_wire.pack(*stamp, b"imu", _wire.mag_numbers(field)))
        sent_at[i] = time.time_ns()
        imu.publish(_wire.pack(*stamp, b"imu", _wire.imu_numbers(gyro, accel)))
        if i % round(rate) == 0:
            each_second()
    for _ in range(200):
        time.sleep(0.01)
        collect()
    cpu = (cpu_seconds(pid) - cpu) / count
    node.destroy_node()
    latency = 1e-9 * (arrived_at[0] - sent_at)
    return Load(count, int(np.isnan(arrived_at).any(axis=0).sum()), cpu, latency[latency > 0])
