"""Runs attitude_estimator with a swap every second. Fails on a lost message or a leak."""

import argparse
import itertools
import sys

import numpy as np
import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter

from attitude_estimation import ESTIMATORS
from attitude_estimation._ros.processes import isolate, node_command, running
from benchmarks.node.load import drive, resident_mib

_FLAT = 2.0  # MiB


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=120.0, help="s; by default, %(default)s")
    parser.add_argument("--rate", type=float, default=200.0, help="Hz; by default, %(default)s")
    arguments = parser.parse_args()
    isolate()
    rclpy.init()
    node, names, memory, replies = rclpy.create_node("swapper"), itertools.cycle(ESTIMATORS), [], []
    client = node.create_client(SetParameters, "/attitude_estimator/set_parameters")
    executor = SingleThreadedExecutor()
    executor.add_node(node)

    def swap() -> None:
        for _ in range(3):  # the last reply, and whatever else has woken the executor
            executor.spin_once(timeout_sec=0.0)
        change = Parameter("estimator", value=next(names)).to_parameter_msg()
        replies.append(client.call_async(SetParameters.Request(parameters=[change])))
        memory.append(resident_mib(process.pid))

    with running(node_command("estimator", {})) as process:
        client.wait_for_service(timeout_sec=30.0)
        load = drive(process.pid, arguments.rate, arguments.duration, swap)
        executor.spin_until_future_complete(replies[-1], timeout_sec=5.0)
    rclpy.shutdown()
    swaps = sum(reply.done() and reply.result().results[0].successful for reply in replies)
    tenths = [np.median(part) for part in np.array_split(memory, 10)]
    print(f"{load.sent} samples, {load.lost} lost; {swaps} of {len(replies)} swaps accepted.")
    print("Memory in MiB, by tenths of the run:", " ".join(f"{mib:.1f}" for mib in tenths))
    return int(load.lost > 0 or swaps < len(replies) or tenths[-1] - tenths[1] > _FLAT)


if __name__ == "__main__":
    sys.exit(main())
