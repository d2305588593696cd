"""attitude demo"""

import argparse
import importlib.util
import math
import sys
import tempfile
import time
from typing import Any

import numpy as np

from attitude_estimation._analysis.paper_design import DESIGN
from attitude_estimation._cli import display, options
from attitude_estimation._recordings.output import staged
from attitude_estimation._ros.main import NO_ROS
from attitude_estimation._ros.processes import isolate, node_command, running

# Each estimator, and the second of the run at which it takes over.
_PROGRAMME = {"cgd_ndaf": 0, "svd": 6, "mekf": 10, "gpd_ndaf": 15, "mekf_vector_bias": 20}
_DURATION = 34.0  # s
_DEADLINE = 50.0  # s, with the start-up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--plot", type=options.plot_path, metavar="FILE",
        help="by default, the first free name of demo.png, demo-2.png and so on",
    )  # fmt: skip
    options.add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise ValueError(f"the demo needs rclpy. {NO_ROS}")
    plot = arguments.plot or options.free_name("demo.png")
    with staged(plot, arguments.force) as draft, tempfile.TemporaryFile("w+") as log:
        drawing, (axes,) = display.figure(1, size=(10, 4))
        isolate()
        from attitude_estimation._ros.observer import observing

        print("The paper's noisy trajectory, from a start 178° off, through two ROS 2 processes.")
        first = {"estimator": next(iter(_PROGRAMME))}
        with observing() as observer, running(node_command("estimator", DESIGN | first), log):
            deadline = time.monotonic() + _DEADLINE
            ready = observer.swap(first["estimator"])
            with running(node_command("sim", {}), log):
                stretches = _watch(observer, deadline) if ready else {}
        if len(stretches) < len(_PROGRAMME):
            log.seek(0)
            raise ValueError(f"the nodes did not run to the end. They said: {log.read()[-600:]}")
        _draw(axes, stretches)
        drawing.savefig(draft)
    print(f"Wrote {plot}.")


def _watch(observer: Any, deadline: float) -> dict[str, list[tuple[float, float]]]:
    """Each estimator's times, and errors in degrees."""
    stretches: dict[str, list[tuple[float, float]]] = {}
    waiting, name = list(_PROGRAMME.items()), ""
    start, t = math.nan, -1.0
    while t < _DURATION and time.monotonic() < deadline:
        if not (latest := observer.poll()) or latest[0] - start == t:
            continue
        start = latest[0] if math.isnan(start) else start
        t, error = latest[0] - start, math.degrees(latest[1])
        if waiting and t >= waiting[0][1]:
            _summarize(name, stretches)
            name = waiting.pop(0)[0]
            if not observer.swap(name):
                return stretches
            stretches[name] = []
        stretches[name].append((t, error))
        if sys.stdout.isatty() and len(stretches[name]) % 10 == 1:
            bar = "#" * min(round(error), 40)
            print(f"\r{t:5.1f} s  {name:17} {error:5.1f}°  {bar:40}", end="", flush=True)
    _summarize(name, stretches)
    return stretches


def _summarize(name: str, stretches: dict[str, list[tuple[float, float]]]) -> None:
    if name:
        t, error = np.array(stretches[name]).T
        line = f"{t[-1]:5.1f} s  {name:17} {error[t > t[-1] - 3.0].mean():5.1f}° over its last 3 s"
        print(f"\r{line:75}" if sys.stdout.isatty() else line, flush=True)


def _draw(axes: Any, stretches: dict[str, list[tuple[float, float]]]) -> None:
    for name, points in stretches.items():
        axes.semilogy(*np.array(points).T, linewidth=0.8)
        axes.axvline(points[0][0], color="grey", linestyle="--", linewidth=0.8)
        axes.text(points[0][0] + 0.3, 230, name)
    axes.set(
        xlabel="time (s)", ylabel="error (°)", ylim=(0.2, 400), title="Estimators swapped live"
    )
