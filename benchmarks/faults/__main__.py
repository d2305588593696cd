"""Gives the vehicle sweep's runs each fault, and tells how often and how soon it is named."""

import argparse
import copy
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._algebra.vector import Vector
from attitude_estimation._cli import display
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import Block
from benchmarks.faults.injected import FAULTS, Fault
from benchmarks.sweep import runs as sweep_runs
from benchmarks.sweep.runs import Run

_DURATION = 120.0  # s. The fault begins in the first half
_COSTLY = 5.0  # degrees
_IN_TIME = 10.0  # s
SI = {"gyro_scale": 1.0, "accel_scale": 1.0, "mag_scale": 1.0}
OTHER_UNITS = {"gyro_scale": math.radians(1.0), "accel_scale": 9.80665, "mag_scale": 1e-4}


class Timed(Engine):
    """Notes when each finding first appears."""

    def __init__(self, parameters: dict) -> None:
        super().__init__(parameters)
        self.named: dict[str, float] = {}

    def settle(self, outcome: int, t: float, gyro: Vector, accel: Vector) -> bool:
        result = super().settle(outcome, t, gyro, accel)
        self.named = {finding.code: t for finding in self.findings()} | self.named
        return result


@dataclass(frozen=True)
class Outcome:
    has_mag: bool
    shown: float  # s after the fault began: the error has grown by 5°. Infinite if it never does
    named: float  # the same, for the right finding
    others: tuple[str, ...]  # the wrong findings

    @property
    def in_time(self) -> bool:
        return self.named <= self.shown + _IN_TIME


def follow(run: Run, scales: dict[str, float] = SI) -> tuple[np.ndarray, dict[str, float]]:
    """Each row's error in degrees, and the time of each finding that stands at the end."""
    engine, mag = Timed({"use_mag": run.mag is not None, **scales}), run.mag
    mag = np.empty((0, 3)) if mag is None else mag / scales["mag_scale"]
    gyro, accel = run.gyro / scales["gyro_scale"], run.accel / scales["accel_scale"]
    block = Block(run.t, gyro, accel, run.t[: len(mag)], mag, np.arange(len(mag)))
    quaternion = np.nan_to_num(batch.run(engine, block, 10**6).quaternion, nan=0.5)
    error = Rotation.from_quat(quaternion) * Rotation.from_quat(run.truth).inv()
    if run.mag is None:  # yaw counts from the start
        error = Rotation.from_quat(error[0].as_quat() * [0, 0, 1, 1]).inv() * error
    found = {f.code: engine.named.get(f.code, math.inf) for f in engine.history()}
    return np.degrees(error.magnitude()), found


def trial(
    healthy: Run, baseline: np.ndarray, fault: Fault, scales: dict[str, float] = SI
) -> Outcome | None:
    """None if the fault changes nothing in this run."""
    random = np.random.default_rng([healthy.description.index, *fault.name.encode()])
    row = int(random.uniform(0.0, 0.5) * len(healthy.t))
    row = 0 if fault.from_start and random.random() < 0.25 else row
    run = copy.deepcopy(healthy)
    run = fault.inject(run, row, random) or run
    if len(run.t) == len(healthy.t):
        columns = [
            np.c_[r.t, r.gyro, r.accel, r.t if r.mag is None else r.mag] for r in (run, healthy)
        ]
        changed = (columns[0] != columns[1]).any(axis=1)
        if not changed.any():
            return None
        row = int(changed.argmax())
    t = healthy.t if len(run.t) == len(healthy.t) else run.t
    error, found = follow(run, scales)
    costly = (error - np.interp(t, healthy.t, baseline) > _COSTLY)[row:]
    shown = t[row:][costly.argmax()] - t[row] if costly.any() else math.inf
    named = min(found.get(code, math.inf) for code in fault.codes) - t[row]
    others = tuple(code for code in found if code not in fault.codes)
    return Outcome(run.mag is not None, shown, max(named, 0.0), others)


def _share(flags: list[bool]) -> str:
    return f"{np.mean(flags):.0%} of {len(flags)}" if flags else "–"


def summary(name: str, outcomes: list[Outcome]) -> list[str]:
    delays = [o.named for o in outcomes if o.named < math.inf]
    costly = [o for o in outcomes if o.shown < math.inf]
    return [
        name,
        _share([o.named < math.inf for o in outcomes]),
        f"{np.median(delays):.1f}" if delays else "–",
        *(_share([o.in_time for o in costly if o.has_mag == mag]) for mag in (True, False)),
        f"{np.mean([bool(o.others) for o in outcomes]):.0%}" if outcomes else "–",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=112, help="by default, %(default)s")
    parser.add_argument("--first", type=int, default=0, help="the first run's number")
    parser.add_argument("--only", default="", help="the faults whose name has this in it")
    parser.add_argument("--each", action="store_true", help="list each miss and wrong finding")
    parser.add_argument(
        "--other-units", action="store_true", help="deg/s, g and gauss, with the scales set"
    )
    arguments = parser.parse_args()
    scales = OTHER_UNITS if arguments.other_units else SI
    outcomes, alarms = defaultdict(list), []
    for index in range(arguments.first, arguments.first + arguments.runs):
        healthy = sweep_runs.draw(index, duration=_DURATION)
        baseline, found = follow(healthy, scales)
        alarms.append(bool(found))
        if arguments.each and found:
            print(f"Healthy: {healthy.description}: {found}")
        for fault in (f for f in FAULTS if arguments.only in f.name):
            if healthy.mag is None and fault.needs_mag:
                continue
            if outcome := trial(healthy, baseline, fault, scales):
                outcomes[fault.name].append(outcome)
                if arguments.each and (outcome.others or not outcome.in_time):
                    print(f"{fault.name}: {healthy.description}: {outcome}")
    rows = [summary(fault.name, outcomes[fault.name]) for fault in FAULTS if fault.name in outcomes]
    every = [outcome for each in outcomes.values() for outcome in each]
    header = ["Fault", "named", "delay (s)", "in time, 9 axes", "6 axes", "other findings"]
    print(display.table(header, [*rows, summary("All", every)]))
    print(f"Costly and named in time: {_share([o.in_time for o in every if o.shown < math.inf])}")
    print(f"Healthy runs with a finding: {_share(alarms)}")


if __name__ == "__main__":
    main()
