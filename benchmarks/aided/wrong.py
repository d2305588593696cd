"""The ways in which aids go wrong on real robots."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from attitude_estimation._algebra.quaternion import wrap
from benchmarks.aided.runs import WHEELED, Run

_ONSET = 70.0  # s: when a fault begins, unless it is there from the start
_OUTDOORS = "rover", "car", "boat", "multirotor", "plane", "legged"


class Fault(NamedTuple):
    aid: str
    motions: tuple[str, ...]  # that it is tried on
    change: Callable[[np.ndarray, np.ndarray], np.ndarray]  # (t, readings), with time last
    clock_offset: float = 0.0  # s

    def spoil(self, run: Run) -> Run:
        """The run with only this aid. Rows and axes that have no reading still have none."""
        healthy = run.aids[self.aid]
        wrong = np.where(np.isnan(healthy), np.nan, self.change(run.t - run.t[0], healthy.T).T)
        return replace(run, aids={self.aid: wrong}, clock_offset=self.clock_offset)


def _slips(t: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """For 4 s in every 30, the wheels spin at twice the speed and 1 m/s more."""
    return np.where((t > _ONSET) & (t % 30.0 < 4.0), 2.0 * velocity + 1.0, velocity)


def _lifted(t: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """The wheels follow commands that have nothing to do with the motion."""
    return np.where(t > _ONSET, np.clip(3.0 * np.sin(0.4 * t), -1.0, 1.5), velocity)


def _malformed(t: np.ndarray, readings: np.ndarray) -> np.ndarray:
    return np.where(t % 10.0 < 1.0, np.where(t % 20.0 < 10.0, np.inf, 1e30), readings)


def _of_any(aid: str, motions: tuple[str, ...]) -> dict[str, Fault]:
    return {
        f"{aid}: another clock": Fault(aid, motions, lambda t, v: v, 1.7e9),
        f"{aid}: stops": Fault(aid, motions, lambda t, v: np.where(t > _ONSET, np.nan, v)),
        f"{aid}: malformed": Fault(aid, motions, _malformed),
    }


def _compass(t: np.ndarray, yaw: np.ndarray) -> np.ndarray:
    return (0.5 * math.pi - yaw) % math.tau


_DRIVEN = "rover", "car"
FAULTS = {
    "velocity: dead": Fault("velocity", _DRIVEN, lambda t, v: 0.0 * v),
    "velocity: dies": Fault("velocity", _DRIVEN, lambda t, v: v * (t < _ONSET)),
    "velocity: slips": Fault("velocity", _DRIVEN, _slips),
    "velocity: lifted": Fault("velocity", WHEELED, _lifted),
    "velocity: km/h": Fault("velocity", (*_DRIVEN, "boat"), lambda t, v: 3.6 * v),
    "velocity: reversed": Fault("velocity", (*_DRIVEN, "legged"), lambda t, v: -v),
    "velocity: no sign": Fault("velocity", ("rover",), lambda t, v: abs(v)),
    **_of_any("velocity", _DRIVEN),
    "turn_rate: dead": Fault("turn_rate", WHEELED, lambda t, v: 0.0 * v),
    "turn_rate: reversed": Fault("turn_rate", WHEELED, lambda t, v: -v),
    "world_velocity: dead": Fault("world_velocity", _OUTDOORS, lambda t, v: 0.0 * v),
    "world_velocity: km/h": Fault("world_velocity", _OUTDOORS, lambda t, v: 3.6 * v),
    "world_velocity: NED": Fault(
        "world_velocity", _OUTDOORS, lambda t, v: np.array([v[1], v[0], -v[2]])
    ),
    **_of_any("world_velocity", _OUTDOORS),
    "heading: compass": Fault("heading", _OUTDOORS, _compass),
    "heading: degrees": Fault("heading", _OUTDOORS, lambda t, v: np.degrees(v)),
    "heading: compass degrees": Fault(
        "heading", _OUTDOORS, lambda t, v: np.degrees(_compass(t, v))
    ),
    "heading: reversed": Fault("heading", _OUTDOORS, lambda t, v: wrap(-v)),
    **_of_any("heading", _OUTDOORS),
}
