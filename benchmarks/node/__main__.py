"""Measures attitude_estimator's CPU and latency beside an empty rclpy node's, in alternation."""

import argparse
import sys
from pathlib import Path

import numpy as np
import rclpy

from attitude_estimation._cli import display
from attitude_estimation._ros.processes import isolate, node_command, running
from benchmarks.node.load import drive

EMPTY = [sys.executable, str(Path(__file__).with_name("empty_node.py"))]


def measure(command: list[str], rate: float, duration: float) -> list[float]:
    with running(command) as process:
        load = drive(process.pid, rate, duration)
    return [1e6 * load.cpu, *1e6 * np.percentile(load.latency, [50, 99]), load.lost]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=10.0, help="s of each run")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    isolate()
    rclpy.init()
    ours = node_command("estimator", {}, "--log-level", "fatal")
    cases = {
        "empty, 1 kHz": (EMPTY, 1e3),
        "robust, 1 kHz": (ours, 1e3),
        "robust, 2 kHz": (ours, 2e3),
    }
    runs = np.array(
        [
            [measure(*case, arguments.duration) for case in cases.values()]
            for _ in range(arguments.rounds)
        ]
    )
    medians, lost = np.median(runs[..., :3], axis=0), runs[..., 3].sum(axis=0)
    rows = [
        [name, *(f"{x:.0f}" for x in (*m, n))]
        for name, m, n in zip(cases, medians, lost, strict=True)
    ]
    rows.append(["ratio at 1 kHz", *(f"{x:.2f}" for x in medians[1] / medians[0]), ""])
    print(
        display.table(["", "CPU µs/sample", "median latency µs", "99th percentile", "lost"], rows)
    )
    rclpy.shutdown()


if __name__ == "__main__":
    main()
