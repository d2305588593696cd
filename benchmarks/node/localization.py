"""Runs robot_localization behind attitude_estimator, with the files of config/, on a rover.

The rover parks, drives a curve over a slope, spins on the spot and parks again. Fails if the two
differ by over 1°, or if robot_localization turns while parked. It needs a sourced ROS 2 that has
robot_localization. Time is simulated, and waits for the nodes, so a busy computer does no harm.
"""

import argparse
import contextlib
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rclpy
from ament_index_python.packages import get_package_prefix
from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation, Slerp
from sensor_msgs.msg import Imu, MagneticField
from tf2_msgs.msg import TFMessage

from attitude_estimation import _wire
from attitude_estimation._cli import display
from attitude_estimation._ros.processes import isolate, node_command, running
from attitude_estimation._ros.topics import LATCHED
from benchmarks.sweep.hard.motion import integral, plateau

CONFIG = Path(__file__).parents[2] / "config"
FILES = [CONFIG / f"localization_{which}_mag.yaml" for which in ("with", "without")]
MOUNTINGS = {  # roll, pitch and yaw in degrees
    "level": (0, 0, 0),
    "upside down, facing left": (180, 0, 90),
    "pitched by 20°": (0, 20, 0),
    "x axis up": (0, -90, 0),
    "camera's optical frame": (-90, 0, -90),
}
_TOPICS = "imu/data_raw", "imu/mag", "imu/data", "odom", "odometry/filtered", "/tf", "/tf_static"
OURS, THEIRS = range(2)
_EPOCH = 1000  # s
_RATE, _DURATION, _PARKED = 50.0, 50.0, 32.0  # Hz, s, and the s from which it stands again

T = np.arange(0.0, _DURATION, 1.0 / _RATE)
SPEED, _SLOPE = plateau(T, 8.0, 19.0, 2.0), plateau(T, 10.0, 16.0, 3.0)
TURN_RATE = 0.2 * SPEED + plateau(T, 22.0, 30.0, 1.0)
TRUTH = Rotation.from_euler(
    "xyz", np.column_stack([0.1 * _SLOPE, -0.2 * _SLOPE, 2.0 + integral(T, TURN_RATE)])
)


class Rover:
    """One mounting's sensors and nodes, on topics of their own."""

    def __init__(self, node: Node, prefix: str, mounting: Rotation) -> None:
        self.names = {topic: f"{prefix}/{topic.lstrip('/')}" for topic in _TOPICS}
        self.imu, self.mag, self.odom = (
            node.create_publisher(kind, self.names[topic], 100)
            for kind, topic in (
                (Imu, "imu/data_raw"),
                (MagneticField, "imu/mag"),
                (Odometry, "odom"),
            )
        )
        self._outputs = [
            node.create_subscription(kind, self.names[topic], lambda _: None, 4000, raw=True)
            for kind, topic in ((Imu, "imu/data"), (Odometry, "odometry/filtered"))
        ]
        self._rows: list[list[list[float]]] = [[], []]  # each output's time and quaternion
        static = node.create_publisher(TFMessage, self.names["/tf_static"], LATCHED)
        static.publish(_wire.pack_rotation(0, 0, b"base_link", b"imu", mounting.as_quat()))
        sensor, noise = TRUTH * mounting, np.random.default_rng(0).normal(size=(3, len(T), 3))
        steps = (sensor[:-1].inv() * sensor[1:]).as_rotvec() * _RATE
        force = np.gradient(TRUTH.apply(np.outer(SPEED, [1, 0, 0])), T, axis=0) + np.array(
            [0, 0, 9.81]
        )
        self._gyro = np.vstack([steps[:1], steps]) + [0.01, -0.02, 0.015] + 0.002 * noise[0]
        self._accel = sensor.inv().apply(force) + 0.03 * noise[1]
        self._field = sensor.inv().apply([0.0, 20e-6, -40e-6]) + 0.3e-6 * noise[2]

    def commands(self, file: Path) -> list[list[str]]:
        arguments = ["--params-file", str(file), "-p", "use_sim_time:=true", "--log-level", "fatal"]
        arguments += [part for rule in self.names.items() for part in ("-r", ":=".join(rule))]
        ekf = Path(get_package_prefix("robot_localization"), "lib/robot_localization/ekf_node")
        return [node_command("estimator", {}, *arguments), [str(ekf), "--ros-args", *arguments]]

    def is_heard(self) -> bool:
        return bool(self.imu.get_subscription_count() and self.odom.get_subscription_count())

    def publish(self, row: int) -> None:
        stamp = _stamp(T[row])
        twist = SPEED[row], 0.0, 0.0, 0.0, 0.0, 1.4 * TURN_RATE[row]  # the wheels skid
        self.odom.publish(_wire.pack_odometry(*stamp, b"odom", b"base_link", twist))
        self.mag.publish(_wire.pack(*stamp, b"imu", _wire.mag_numbers(self._field[row])))
        numbers = _wire.imu_numbers(self._gyro[row], self._accel[row])
        self.imu.publish(_wire.pack(*stamp, b"imu", numbers))

    def has_reached(self, output: int, t: float) -> bool:
        subscription, rows = self._outputs[output], self._rows[output]
        unpack, first = (_wire.unpack_odometry, 3) if output == THEIRS else (_wire.unpack, 0)
        while taken := subscription.handle.take_message(subscription.msg_type, True):
            sec, nanosec, _, numbers = unpack(taken[0], first + 4)
            rows.append([sec - _EPOCH + 1e-9 * nanosec, *numbers[first:]])
        return (rows[-1][0] if rows else 0.0) >= t - 1e-6

    def scores(self) -> tuple[float, float]:
        """The largest angle between the two, and robot_localization's turn while parked."""
        (t, ours), (their_t, theirs) = (
            (table[:, 0], Rotation.from_quat(table[:, 1:])) for table in map(np.array, self._rows)
        )
        shared = (their_t >= t[0] + 0.2) & (their_t <= t[-1])  # it may start from the wheels alone
        apart = theirs[shared] * Slerp(t, ours)(their_t[shared]).inv()
        parked = theirs[(their_t > _PARKED) & shared]
        turned = (parked * parked[0].inv()).as_rotvec()[:, 2]
        return np.degrees(apart.magnitude().max()), np.degrees(np.ptp(turned))


def _stamp(t: float) -> tuple[int, int]:
    return divmod(_EPOCH * 10**9 + round(t * 1e9), 10**9)


def _wait(rovers: list[Rover], condition: Callable[..., bool], *arguments: float) -> None:
    deadline = time.monotonic() + 60.0
    while not all(condition(rover, *arguments) for rover in rovers):
        assert time.monotonic() < deadline, "a node does not answer"
        time.sleep(0.004)


def run(file: Path) -> list[tuple[float, float]]:
    node = rclpy.create_node("rover")
    clock = node.create_publisher(Clock, "/clock", 10)
    rovers = [
        Rover(node, f"/{file.stem}_{index}", Rotation.from_euler("xyz", angles, degrees=True))
        for index, angles in enumerate(MOUNTINGS.values())
    ]
    with contextlib.ExitStack() as stack:
        for command in (command for rover in rovers for command in rover.commands(file)):
            stack.enter_context(running(command))
        _wait(rovers, Rover.is_heard)
        time.sleep(5.0)  # for the other connections
        for row, t in enumerate(T):
            for rover in rovers:
                rover.publish(row)
            _wait(rovers, Rover.has_reached, OURS, t if t > 1.0 else 0.0)
            sec, nanosec = _stamp(t)
            clock.publish(Clock(clock=Time(sec=sec, nanosec=nanosec)))
            _wait(rovers, Rover.has_reached, THEIRS, t - 0.07) if t > 1.0 else time.sleep(0.1)
        scores = [rover.scores() for rover in rovers]
    node.destroy_node()
    return scores


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", type=Path, nargs="*", default=FILES)
    files = parser.parse_args().files
    isolate()
    rclpy.init()
    rows = [
        (file.name, name, *scores)
        for file in files
        for name, scores in zip(MOUNTINGS, run(file), strict=True)
    ]
    rclpy.shutdown()
    cells = [[file, name, f"{apart:.2f}", f"{turn:.2f}"] for file, name, apart, turn in rows]
    print(display.table(["", "mounting", "apart, at most (°)", "turn while parked (°)"], cells))
    return int(any(apart > 1.0 or turn > 0.5 for _, _, apart, turn in rows))


if __name__ == "__main__":
    sys.exit(main())
