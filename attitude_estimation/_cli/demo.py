"""attitude demo"""

import argparse
import contextlib
import importlib.util
import math
import sys
import tempfile
import time
from typing import IO, Any

import numpy as np

from attitude_estimation._analysis.metrics import rms
from attitude_estimation._analysis.paper_design import DESIGN
from attitude_estimation._cli import display, options
from attitude_estimation._recordings.output import staged
from attitude_estimation._ros.main import NO_ROS
from attitude_estimation._ros.processes import isolate, node_command, running

Errors = dict[str, list[tuple[float, float]]]  # each estimator's times, and errors in degrees

# On the paper's trajectory: each estimator, and the second of the run at which it takes over.
_PROGRAMME = {"cgd_ndaf": 0, "svd": 6, "mekf": 10, "gpd_ndaf": 15, "mekf_vector_bias": 20}
# On a car that pulls away and takes a bend: two nodes with their defaults, on the same messages.
_CAR = {"motion": "car", "seed": 5, "rest": 5, "rate": 50}  # DDS may take 3 s to connect
_RIVALS = {"robust": "robust", "ekf": "ekf, which takes the accelerometer for gravity"}
_DURATION = 34.0  # s
_DEADLINE = 70.0  # s, with the start-up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_plot(parser, "demo")


def run(arguments: argparse.Namespace) -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise ValueError(f"the demo needs rclpy. {NO_ROS}")
    with staged(arguments.plot, arguments.force) as draft, tempfile.TemporaryFile("w+") as log:
        drawing, (upper, lower) = display.figure(2, size=(10, 6), sharex=True)
        print("Through ROS 2 nodes: the paper's noisy trajectory from a start 178° off, and a car.")
        paper, car = _run_nodes(log)
        if len(paper) < len(_PROGRAMME) or len(car) < len(_RIVALS):
            log.seek(0)
            raise ValueError(f"the nodes did not run to the end. They said: {log.read()[-600:]}")
        for name, points in car.items():
            t, error = np.array(points).T
            _report(t[-1], name, rms(error), "RMS on the car")
        _draw_car(upper, car)
        _draw_paper(lower, paper)
        drawing.savefig(draft)
    print(f"Wrote {arguments.plot}.")


def _run_nodes(log: IO[str]) -> tuple[Errors, Errors]:
    """The errors on the paper's trajectory, and on the car."""
    isolate()
    from attitude_estimation._ros.observer import observing

    first, deadline = next(iter(_PROGRAMME)), time.monotonic() + _DEADLINE
    with observing() as observer, contextlib.ExitStack() as nodes:

        def start(node: str, parameters: dict[str, Any], *remappings: str) -> None:
            flags = [part for remapping in remappings for part in ("-r", remapping)]
            nodes.enter_context(running(node_command(node, parameters, *flags), log))

        start("estimator", DESIGN | {"estimator": first})
        for name in _RIVALS:
            inputs = [f"{topic}:=/car/{topic}" for topic in ("imu/data_raw", "imu/mag")]
            start("estimator", {"estimator": name}, f"__ns:=/car/{name}", *inputs)
        while observer.count_subscribers("/car/imu/data_raw") < len(_RIVALS):
            if time.monotonic() > deadline - _DURATION:
                return {}, {}
            observer.poll()
        if not observer.swap(first):
            return {}, {}
        start("sim", _CAR, "__ns:=/car")
        start("sim", {})
        return _watch(observer, deadline)


def _watch(observer: Any, deadline: float) -> tuple[Errors, Errors]:
    from attitude_estimation._ros.viewer.matching import Stream, latest_error

    truth = Stream(observer, "/car/ground_truth")
    rivals = {name: Stream(observer, f"/car/{name}/attitude") for name in _RIVALS}
    paper: Errors = {}
    car: Errors = {}
    waiting, name = list(_PROGRAMME.items()), ""
    start, car_start, t = math.nan, math.nan, -1.0
    while t < _DURATION and time.monotonic() < deadline:
        if not (latest := observer.poll()) or latest[0] - start == t:
            continue
        start = latest[0] if math.isnan(start) else start
        t, error = latest[0] - start, math.degrees(latest[1])
        if waiting and t >= waiting[0][1]:
            _summarize(name, paper)
            name = waiting.pop(0)[0]
            if not observer.swap(name):
                return {}, {}
            paper[name] = []
        paper[name].append((t, error))
        for rival, stream in rivals.items():
            if found := latest_error(stream, truth):
                car_start = found[0] if math.isnan(car_start) else car_start
                car.setdefault(rival, []).append((found[0] - car_start, math.degrees(found[1])))
        if sys.stdout.isatty() and len(paper[name]) % 10 == 1:
            bar = "#" * min(round(error), 40)
            print(f"\r{t:5.1f} s  {name:17} {error:5.1f}°  {bar:40}", end="", flush=True)
    _summarize(name, paper)
    return paper, car


def _summarize(name: str, paper: Errors) -> None:
    if name:
        t, error = np.array(paper[name]).T
        _report(t[-1], name, error[t > t[-1] - 3.0].mean(), "over its last 3 s")


def _report(t: float, name: str, error: float, meaning: str) -> None:
    line = f"{t:5.1f} s  {name:17} {error:5.1f}° {meaning}"
    print(f"\r{line:75}" if sys.stdout.isatty() else line, flush=True)


def _draw_car(axes: Any, car: Errors) -> None:
    for (name, label), color in zip(_RIVALS.items(), ("black", "grey"), strict=True):
        axes.plot(*np.array(car[name]).T, label=label, color=color, linewidth=1.2)
    axes.set(ylabel="error (°)", ylim=(0, None), title="A car pulls away and takes a bend")
    axes.legend(loc="upper center", bbox_to_anchor=(0.55, 1.0))


def _draw_paper(axes: Any, paper: Errors) -> None:
    for name, points in paper.items():
        axes.semilogy(*np.array(points).T, linewidth=0.8)
        axes.axvline(points[0][0], color="grey", linestyle="--", linewidth=0.8)
        axes.text(points[0][0] + 0.3, 200, name)
    title = "The paper's very noisy sensors, with its estimators swapped live"
    axes.set(xlabel="time (s)", ylabel="error (°)", ylim=(0.2, 400), title=title)
