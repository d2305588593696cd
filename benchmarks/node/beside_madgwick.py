"""Measures attitude_estimator's CPU beside imu_filter_madgwick's, with TF and without.

It needs a sourced ROS 2 that has imu_filter_madgwick and tf2_msgs.
"""

import argparse
import contextlib
import itertools
from pathlib import Path

import numpy as np
import rclpy
from ament_index_python.packages import get_package_prefix
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from attitude_estimation._ros.processes import isolate, node_command, running
from benchmarks.node.load import cpu_seconds, drive

PEER = "imu_filter_madgwick"


def command_for(name: str, tf: bool, prefix: str) -> list[str]:
    remaps = ["-r", f"imu/data:={prefix}/data", "-r", f"/tf:={prefix}/tf"]
    command = node_command("estimator", {"publish_tf": tf}, *remaps, "--log-level", "fatal")
    if name == PEER:
        program = Path(get_package_prefix(PEER), "lib", PEER, f"{PEER}_node")
        command[: command.index("--ros-args")] = [str(program)]
    return command


def measure(rate: float, duration: float) -> np.ndarray:
    """µs per sample. All four nodes get the same messages at once, and so meet the same load."""
    pids, topics, seconds = [], {}, []
    with contextlib.ExitStack() as stack:
        for name, tf in itertools.product((PEER, "robust"), (False, True)):
            prefix = f"/{name}_{tf}"
            pids.append(stack.enter_context(running(command_for(name, tf, prefix))).pid)
            topics |= {f"{prefix}/data": Imu} | ({f"{prefix}/tf": TFMessage} if tf else {})
        drive(pids[0], rate, duration, lambda: seconds.append(list(map(cpu_seconds, pids))), topics)
    return 1e6 * np.median(np.diff(seconds, axis=0), axis=0) / rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rate", type=float, default=200.0, help="Hz")
    parser.add_argument("--duration", type=float, default=30.0, help="s")
    arguments = parser.parse_args()
    isolate()
    rclpy.init()
    peer, ours = measure(arguments.rate, arguments.duration).reshape(2, 2)
    print(f"{'CPU µs/sample':20} {'no TF':>8} {'TF':>8} {'TF adds':>8}")
    for name, (plain, with_tf) in ((PEER, peer), ("robust", ours)):
        print(f"{name:20} {plain:8.0f} {with_tf:8.0f} {with_tf / plain - 1:8.0%}")
    print(f"{'ratio':20} {ours[0] / peer[0]:8.2f} {ours[1] / peer[1]:8.2f}")
    rclpy.shutdown()


if __name__ == "__main__":
    main()
