"""Measures attitude_estimator's CPU and memory: beside imu_filter_madgwick, with an aid, with TF.

All the nodes get the same messages at once, and so meet the same load. The rows of
imu_filter_madgwick and of TF need a sourced ROS 2 that has them.
"""

import argparse
import contextlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rclpy
from ament_index_python.packages import get_packages_with_prefixes
from sensor_msgs.msg import Imu

from attitude_estimation._cli import display
from attitude_estimation._ros.processes import isolate, node_command, running
from attitude_estimation._ros.topics import tf_message
from benchmarks.node.load import cpu_seconds, drive, resident_mib

PEER = "imu_filter_madgwick"
_LIMITS = [f"{library}_NUM_THREADS" for library in ("OPENBLAS", "OMP", "MKL")]


class Case(NamedTuple):
    parameters: dict[str, Any]
    baseline: str  # the case that it is compared with
    one_thread: bool = False  # if not, the environment sets no limit


CASES = {
    PEER: Case({}, PEER),
    f"{PEER}, TF": Case({"publish_tf": True}, PEER),
    "robust": Case({}, PEER),
    "robust, TF": Case({"publish_tf": True}, f"{PEER}, TF"),
    "robust, 50 Hz odometry": Case({"velocity_topic": "odom"}, "robust"),
    "robust, one thread set": Case({}, "robust", one_thread=True),
    "ekf": Case({"estimator": "ekf"}, "robust"),
    "ekf, one thread set": Case({"estimator": "ekf"}, "ekf", one_thread=True),
}


def command_for(name: str, prefix: str) -> list[str] | None:
    """None if the case needs what is not installed."""
    parameters, _, one_thread = CASES[name]
    remaps = ["-r", f"imu/data:={prefix}/data", "-r", f"/tf:={prefix}/tf", "--log-level", "fatal"]
    command = node_command("estimator", {"publish_tf": False} | parameters, *remaps)
    if "publish_tf" in parameters and not tf_message():
        return None
    if name.startswith(PEER):
        if not (root := _packages().get(PEER)):
            return None
        command[: command.index("--ros-args")] = [str(Path(root, "lib", PEER, f"{PEER}_node"))]
    limits = [f"{each}=1" if one_thread else f"--unset={each}" for each in _LIMITS]
    return ["env", *limits, *command]


def _packages() -> dict[str, str]:
    try:
        return get_packages_with_prefixes()
    except OSError:  # no ROS 2 is sourced
        return {}


def measure(rate: float, duration: float) -> dict[str, tuple[float, float]]:
    """Each case's µs per sample, and its MiB."""
    pids, topics, seconds = {}, {}, []
    with contextlib.ExitStack() as stack:
        for index, name in enumerate(CASES):
            if command := command_for(name, prefix := f"/case_{index}"):
                pids[name] = stack.enter_context(running(command)).pid
                topics[f"{prefix}/data"] = Imu
                topics |= {f"{prefix}/tf": tf_message()} if name.endswith("TF") else {}

        def each_second() -> None:
            seconds.append([cpu_seconds(pid) for pid in pids.values()])

        drive(pids["robust"], rate, duration, each_second, topics)
        cpu = 1e6 * np.median(np.diff(seconds, axis=0), axis=0) / rate
        return {name: (us, resident_mib(pids[name])) for name, us in zip(pids, cpu, strict=True)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rate", type=float, default=200.0, help="Hz")
    parser.add_argument("--duration", type=float, default=30.0, help="s")
    arguments = parser.parse_args()
    isolate()
    rclpy.init()
    results, rows = measure(arguments.rate, arguments.duration), []
    for name, (cpu, memory) in results.items():
        other = CASES[name].baseline
        ratio = (
            f"{cpu / results[other][0]:.2f} × {other}" if other in results.keys() - {name} else ""
        )
        rows.append([name, f"{cpu:.0f}", f"{memory:.0f}", ratio])
    print(display.table([f"NumPy {np.__version__}", "CPU µs/sample", "MiB", "CPU ratio"], rows))
    rclpy.shutdown()


if __name__ == "__main__":
    main()
