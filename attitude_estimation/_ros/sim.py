"""attitude_sim: publishes the paper's trajectory, or a vehicle's, in real time."""

import dataclasses
import math
import time
from collections.abc import Iterator
from typing import Any

from geometry_msgs.msg import QuaternionStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField

from attitude_estimation import _wire
from attitude_estimation._algebra.quaternion import about_up
from attitude_estimation._ros import parameters
from attitude_estimation._ros.topics import DEPTH
from attitude_estimation._simulation import SCENARIO, chunks
from attitude_estimation._simulation.scenario import declarations_for

_PATIENCE = 3.0  # s to wait for a subscriber, so that it sees the start
_LINGER = 0.3  # s for discovery to finish before the first message, and delivery after the last


class SimNode(Node):
    finished = False

    def __init__(self) -> None:
        super().__init__("attitude_sim")
        self._scenario = parameters.declare(self, {"motion": SCENARIO["motion"]}, read_only=True)
        others = declarations_for(self._scenario["motion"])
        del others["motion"]
        others["duration"] = dataclasses.replace(others["duration"], default=0.0)
        self._scenario |= parameters.declare(self, others, read_only=True)
        self._imu = self.create_publisher(Imu, "imu/data_raw", DEPTH)
        self._mag = self.create_publisher(MagneticField, "imu/mag", DEPTH)
        self._truth = self.create_publisher(QuaternionStamped, "ground_truth", DEPTH)
        self._odom = self.create_publisher(Odometry, "odom", DEPTH)
        self._velocity = self.create_publisher(TwistStamped, "gnss/velocity", DEPTH)
        self._heading = self.create_publisher(QuaternionStamped, "gnss/heading", DEPTH)
        self._rows = self._all_rows()
        self._next = next(self._rows)
        self._start = time.monotonic() + _PATIENCE
        self._first_stamp: int | None = None
        period = max(1.0 / self._scenario["rate"], 1e-3)
        self.create_timer(period, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _all_rows(self) -> Iterator[tuple[Any, ...]]:
        for chunk in chunks(self._scenario):
            yield from zip(*(a.tolist() for a in (*chunk, *chunk.aids.values())), strict=True)

    def _tick(self) -> None:
        now, duration = time.monotonic(), self._scenario["duration"] or float("inf")
        if self._first_stamp is None:
            if self._imu.get_subscription_count():
                self._start = min(self._start, now + _LINGER)
            if now < self._start:
                return
            self._start, self._first_stamp = now, self.get_clock().now().nanoseconds
        for _ in range(100):  # catch up after a stall, but stay responsive
            if self._next[0] > min(now - self._start, duration):
                break
            self._publish(self._first_stamp, *self._next)
            self._next = next(self._rows)
        self.finished = self._next[0] > duration and now - self._start > duration + _LINGER

    def _publish(self, first: int, t: float, *row: Any) -> None:
        gyro, accel, mag, truth, velocity, turn_rate, world_velocity, heading = row
        stamp = divmod(first + round(t * 1e9), 10**9)
        if not math.isnan(turn_rate):
            twist = *velocity, 0.0, 0.0, turn_rate
            self._odom.publish(_wire.pack_odometry(*stamp, b"odom", b"imu_link", twist))
        if not math.isnan(heading):
            self._velocity.publish(_wire.pack(*stamp, b"gnss", (*world_velocity, 0.0, 0.0, 0.0)))
            self._heading.publish(_wire.pack(*stamp, b"gnss", about_up(heading)))
        self._mag.publish(_wire.pack(*stamp, b"imu_link", _wire.mag_numbers(mag)))
        self._imu.publish(_wire.pack(*stamp, b"imu_link", _wire.imu_numbers(gyro, accel)))
        self._truth.publish(_wire.pack(*stamp, b"odom", truth))
