"""Inputs with aids: recordings, and the sweep's vehicles with late and noisy ones."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._algebra.quaternion import wrap
from attitude_estimation._simulation.aids import heading_of, late
from attitude_estimation._simulation.trajectory import Stretch
from attitude_estimation._simulation.vehicles.contract import spread
from attitude_estimation._tracking.aids import NAMES
from benchmarks.sweep import runs as sweep

WHEELED = "rover", "spinner", "car"
# The aids that each vehicle usually has. A plane's velocity is its airspeed, and a boat's a DVL's.
SUITED = {
    **dict.fromkeys(WHEELED, ("velocity", "turn_rate", "world_velocity")),
    **dict.fromkeys(("legged", "boat", "plane"), ("velocity", "world_velocity")),
    "multirotor": ("world_velocity",),
}
_SIZES = {"car": 1.5, "boat": 2.0, "plane": 0.5, "multirotor": 0.15, "spinner": 0.15}  # m


@dataclass(frozen=True)
class Run:
    group: str  # the set of recordings, or the vehicle
    name: str
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray | None
    truth: np.ndarray  # x, y, z, w, from the robot's frame into ENU; NaN where it is not scored
    mounting: tuple[float, ...]  # the parameter
    aids: dict[str, np.ndarray]  # as `estimate` takes them
    clock_offset: float = 0.0  # s: added to the aids' stamps

    def only(self, *names: str) -> "Run":
        return replace(self, aids={name: self.aids[name] for name in names if name in self.aids})


def recording(path: Path) -> Run:
    """A .npz file with t, gyro, accel, quaternion (the sensor's), scored, mounting and aids."""
    data = {name: array.astype(float) for name, array in np.load(path).items()}
    scored = (data["scored"] > 0.0) & np.isfinite(data["quaternion"]).all(axis=1)
    truth, mounting = np.full((len(scored), 4), np.nan), tuple(data["mounting"].tolist())
    robot = (
        Rotation.from_quat(data["quaternion"][scored]) * Rotation.from_euler("xyz", mounting).inv()
    )
    truth[scored] = robot.as_quat()
    arrays = (data.get(name) for name in ("t", "gyro", "accel", "mag"))
    aids = {name: data[name] for name in NAMES if name in data}
    return Run(path.parent.name, path.stem, *arrays, truth, mounting, aids)


def recordings(folder: Path) -> list[Run]:
    return [recording(path) for path in sorted(folder.glob("*/*.npz"))]


def draw(index: int, longest: float = 300.0, **changes: object) -> Run:
    """The sweep's run with this number, with no magnetometer, and with all four aids."""
    duration = min(sweep.conditions(index).duration, longest)
    run = sweep.draw(index, **{"duration": duration, "has_mag": False, **changes})
    true, motion = run.vehicle, run.description.motion
    mounting = Rotation.from_quat(true.quaternion[0]).inv() * Rotation.from_quat(run.truth[0])
    odometry, said = _odometry(true, motion, np.random.default_rng([index, 6]))
    gnss, also_said = _gnss(true, motion, np.random.default_rng([index, 7]))
    name = f"{run.description}, {said}, {also_said}"
    readings = run.t, run.gyro, run.accel, run.mag
    return Run(motion, name, *readings, true.quaternion, _angles(mounting), odometry | gnss)


def _angles(rotation: Rotation) -> tuple[float, ...]:
    """Roll, pitch and yaw, with no warning where the pitch is a right angle."""
    m = rotation.as_matrix()
    yaw = np.arctan2(m[1, 0], m[0, 0])
    m = (Rotation.from_euler("z", -yaw) * rotation).as_matrix()
    return float(np.arctan2(-m[1, 2], m[1, 1])), float(np.arctan2(-m[2, 0], m[0, 0])), float(yaw)


def _odometry(true: Stretch, motion: str, random: np.random.Generator) -> tuple[dict, str]:
    """Wheels and airspeed measure only forward. Half of the small wheeled robots skid."""
    rate, delay = spread(random, 1.0, 50.0), random.uniform(0.0, 0.3)
    scale, noise = 1.0 + random.uniform(-0.05, 0.05), spread(random, 0.005, 0.05)
    skids = motion in ("rover", "spinner") and random.random() < 0.5
    skid = random.uniform(1.3, 1.8) if skids else scale
    noise *= {"car": 2.0, "legged": 2.0, "plane": 10.0}.get(motion, 1.0)
    share = true.effort if motion in (*WHEELED, "legged") else np.ones(len(true.t))
    errors = noise * share * random.normal(size=(4, len(true.t)))
    velocity = scale * true.odometry + errors[:3].T
    if motion in (*WHEELED, "plane"):
        velocity[:, 1:] = np.nan
    aids = {"velocity": velocity, "turn_rate": skid * true.rate[:, 2] + errors[3]}
    said = f"odometry at {rate:.1f} Hz, {delay:.2f} s late, turn rate × {skid:.2f}"
    return {name: late(true.t, values, rate, delay) for name, values in aids.items()}, said


def _gnss(true: Stretch, motion: str, random: np.random.Generator) -> tuple[dict, str]:
    """The antenna is away from the IMU. Half of the receivers give no vertical speed."""
    rate, delay = float(random.choice([1, 2, 5, 5, 10, 10, 20])), random.uniform(0.0, 0.3)
    lever = _SIZES.get(motion, 0.3) * random.uniform(-1.0, 1.0, 3) * [1.0, 0.5, 0.5]
    swing = Rotation.from_quat(true.quaternion).apply(np.cross(true.rate, lever))
    noise = spread(random, 0.02, 0.15) * np.array([1.0, 1.0, 2.0])
    velocity = true.velocity + swing + noise * random.normal(size=swing.shape)
    if random.random() < 0.5:
        velocity[:, 2] = np.nan
    heading = heading_of(true) + spread(random, 0.003, 0.03) * random.normal(size=len(true.t))
    aids = {"world_velocity": velocity, "heading": wrap(heading)}
    said = f"GNSS at {rate:g} Hz, {delay:.2f} s late, ±{noise[0]:.2f} m/s"
    return {name: late(true.t, values, rate, delay) for name, values in aids.items()}, said
