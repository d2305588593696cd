"""Random runs of every hard motion, with a random, healthy IMU mounted any way up."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._simulation.vehicles.contract import spread
from benchmarks.sweep import sensors
from benchmarks.sweep.hard import aerobatics, impacts, launches, rocking, shaking, steel
from benchmarks.sweep.hard.motion import UP, G, Motion, derivative

FAMILIES = {
    module.__name__.rpartition(".")[2]: module.KINDS
    for module in (aerobatics, launches, impacts, shaking, rocking, steel)
}
RATES = (50, 100, 100, 125, 200, 200, 250, 400)


@dataclass(frozen=True)
class HardRun:
    index: int
    family: str
    kind: str
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray | None
    truth: np.ndarray  # x, y, z, w, from the sensor into ENU, with magnetic north along +y
    gyro_bias: np.ndarray  # (N, 3): the true one
    true_findings: frozenset[str]  # the codes that would be true of it

    def __str__(self) -> str:
        return (
            f"{self.index} {self.family}/{self.kind}, {self.t[-1]:.0f} s "
            f"at {1.0 / self.t[1]:.0f} Hz, {6 if self.mag is None else 9} axes, "
            f"bias {np.linalg.norm(self.gyro_bias[0]):.3f}"
        )


def family_of(index: int) -> str:
    return list(FAMILIES)[index % len(FAMILIES)]


def draw(index: int) -> HardRun:
    """The run with this number. The families take turns, and so do the kinds within each."""
    family = family_of(index)
    kind = FAMILIES[family][index // len(FAMILIES) % len(FAMILIES[family])]
    random, moves, gyros, accels, mags = (np.random.default_rng([index, n]) for n in range(10, 15))
    rate, rest = float(random.choice(RATES)), spread(random, 3.0, 20.0)

    def clock(duration: float, fewest: float) -> np.ndarray:
        points = rate * max(1, math.ceil(fewest / rate))
        return np.arange(round((rest + duration) * points)) / points - rest

    motion = kind(moves, clock)
    mounting = sensors.mounting(sensors.mounting_kind(random), random)
    lever = motion.lever * random.random() * sensors.direction(random)
    rows, turn_rate, force = _sampled(motion, lever, rate)
    t, effort = np.arange(len(rows)) / rate, motion.effort[rows]
    heading = Rotation.from_rotvec(random.uniform(0.0, math.tau) * UP)
    attitude = heading * motion.attitude[rows] * mounting
    bias = sensors.gyro_bias(sensors.bias_size(random), t, gyros)
    gyro = sensors.gyro(turn_rate @ mounting.as_matrix(), rate, effort, gyros) + bias
    accel = sensors.accel(force @ mounting.as_matrix(), rate, effort, accels)
    if family == "impacts":
        accel = accel.clip(*np.array([-G, G]) * random.choice([4, 8, 16, 16]))
    field, true_findings = sensors.earths_field(mags), frozenset[str]()
    if motion.anomaly is not None:
        field = field + heading.apply(motion.anomaly[rows])
        true_findings = _true_of(field)
    has_mag = motion.anomaly is not None or random.random() < 0.5
    mag = sensors.mag(attitude.inv().apply(field), mags) if has_mag else None
    truth = attitude.as_quat()
    return HardRun(index, family, kind.__name__, t, gyro, accel, mag, truth, bias, true_findings)


def _sampled(motion: Motion, lever: np.ndarray, rate: float) -> tuple[np.ndarray, ...]:
    """The motion's rows at the stamps, and the body's mean rate and force between them."""
    t, attitude = motion.t, motion.attitude
    swing = derivative(t, derivative(t, attitude.apply(lever)))
    force = attitude.apply(motion.acceleration + swing + G * UP, inverse=True)
    turn_rate = (attitude[:-1].inv() * attitude[1:]).as_rotvec() / (t[1] - t[0])
    each = round(1.0 / (rate * (t[1] - t[0])))
    edges = np.arange(2, len(t) - 2, each)  # the derivatives are poor at the ends

    def means(values: np.ndarray) -> np.ndarray:
        return values[edges[0] : edges[-1]].reshape(-1, each, 3).mean(axis=1)

    return edges[1:], means(turn_rate), means(0.5 * (force[:-1] + force[1:]))


def _true_of(field: np.ndarray) -> frozenset[str]:
    """The findings that a bent field may raise, by the limits in docs/troubleshooting.md."""
    strength, level = np.linalg.norm(field, axis=1), np.hypot(field[:, 0], field[:, 1])
    holds = {
        "mag_disturbed": True,
        "mag_strength": strength.min() < 17e-6 or strength.max() > 80e-6,
        "mag_vertical": (level / strength).min() < math.sin(math.radians(3.0)),
    }
    return frozenset(code for code, is_true in holds.items() if is_true)
