"""Drives a node at a fixed rate over DDS, and measures it. Linux only: it reads /proc."""

import math
import os
import struct
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rclpy
from geometry_msgs.msg import QuaternionStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, MagneticField

from attitude_estimation import _wire, simulate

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
    """A rover's IMU, magnetometer and 50 Hz odometry, raw and with no executor so as to keep up."""
    node, count = rclpy.create_node("driver"), round(rate * duration)
    imu = node.create_publisher(Imu, "imu/data_raw", 2000)
    mag = node.create_publisher(MagneticField, "imu/mag", 2000)
    odom = node.create_publisher(Odometry, "odom", 2000)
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

    data = simulate(duration, motion="rover", rate=rate, odom_rate=50.0)
    rows = np.column_stack([*data[:4], data.aids["velocity"], data.aids["turn_rate"]])[:count]
    deadline = time.monotonic() + 120.0
    while not all(node.count_publishers(each.topic_name) for each in outputs):
        assert time.monotonic() < deadline, "a node has not started"
        time.sleep(0.1)
    time.sleep(3.0)
    cpu, started = cpu_seconds(pid), time.monotonic()
    for i, row in enumerate(map(np.ndarray.tolist, rows)):
        t, gyro, accel, field, twist = row[0], row[1:4], row[4:7], row[7:10], row[10:]
        stamp = divmod(_EPOCH * 10**9 + round(t * 1e9), 10**9)
        collect()
        time.sleep(max(0.0, started + t - time.monotonic()))
        if not math.isnan(twist[3]):
            odom.publish(_wire.pack_odometry(*stamp, b"odom", b"imu", (*twist[:3], 0, 0, twist[3])))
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
