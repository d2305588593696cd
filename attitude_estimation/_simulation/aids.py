"""What odometry and a GNSS receiver with two antennas read of a motion."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._algebra.quaternion import wrap
from attitude_estimation._simulation.trajectory import Stretch


def with_aids(
    stretches: Iterator[Stretch], scenario: Mapping[str, Any]
) -> Iterator[tuple[Stretch, dict[str, np.ndarray]]]:
    """Each stretch, and its aids as `estimate` takes them."""
    random = np.random.default_rng([int(scenario["seed"]), *b"aids"])
    odom = scenario["odom_rate"], scenario["odom_delay"]
    gnss = scenario["gnss_rate"], scenario["gnss_delay"]
    before: list[Stretch] = []
    for stretch in stretches:
        true = Stretch(*map(np.concatenate, zip(*before, stretch, strict=True)))
        noise = random.normal(size=(8, len(true.t)))
        noise[:4] *= scenario["odom_noise"] * true.effort  # wheels that stand read exactly zero
        velocity, turn_rate = true.odometry + noise[:3].T, true.rate[:, 2] + noise[3]
        heading = wrap(heading_of(true) + scenario["heading_noise"] * noise[7])
        aids = {
            "velocity": late(true.t, velocity, *odom),
            "turn_rate": late(true.t, turn_rate, *odom),
            "world_velocity": late(true.t, true.velocity, *gnss)
            + scenario["gnss_noise"] * noise[4:7].T,
            "heading": late(true.t, heading, *gnss),
        }
        yield stretch, {name: values[-len(stretch.t) :] for name, values in aids.items()}
        before = [stretch]


def late(t: np.ndarray, values: np.ndarray, rate: float, delay: float) -> np.ndarray:
    """In `rate` rows a second, the row of about `delay` seconds before. NaN in the others."""
    is_due = np.diff(np.floor(t * rate + 1e-6), prepend=-1.0 if rate else 0.0) > 0.0
    rows = np.round(np.interp(t - delay, t, np.arange(len(t)))).astype(int)
    return np.where(is_due, values[rows].T, np.nan).T


def heading_of(true: Stretch) -> np.ndarray:
    east, north, _ = Rotation.from_quat(true.quaternion).apply([1.0, 0.0, 0.0]).T
    return np.arctan2(north, east)
