"""A car that speeds up, brakes and weaves on level ground, with exact aids made from formulas."""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from attitude_estimation import estimate
from support.motion import GRAVITY, Motion

RATE = 20  # Hz


def weaving(duration=30.0, cruise=6.0, heading=2.0):
    """The Motion, with no magnetometer, and its aids at 5 Hz. It stands for the first 2 s."""
    t = np.arange(round(duration * RATE) + 1) / RATE
    fine = np.arange(round(duration * RATE) * 20 + 1) / (20 * RATE)
    since = np.maximum(fine - 2.0, 0.0)
    speed = cruise * (1.0 - np.exp(-((since / 3.0) ** 2))) + 3.0 * np.sin(0.5 * since) ** 3
    turn = 0.35 * np.sin(0.6 * since) ** 3
    yaw = heading + cumulative_trapezoid(turn, fine, initial=0.0)
    force = np.column_stack([np.gradient(speed, fine), speed * turn, 0.0 * fine])[::20] + GRAVITY
    speed, turn, yaw, zeros = speed[::20], turn[::20], yaw[::20], 0.0 * t
    gyro = np.column_stack([zeros, zeros, np.diff(yaw, prepend=heading) * RATE])
    truth = Rotation.from_rotvec(np.outer(yaw, [0.0, 0.0, 1.0]))
    aids = {
        "velocity": np.column_stack([speed, zeros + np.nan, zeros + np.nan]),
        "turn_rate": turn,
        "world_velocity": truth.apply(np.outer(speed, [1.0, 0.0, 0.0])),
        "heading": (yaw + np.pi) % (2.0 * np.pi) - np.pi,
    }
    for values in aids.values():
        values[np.arange(len(t)) % 4 > 0] = np.nan
    return Motion(t, gyro, force, None, truth).noisy(), aids


def aided(motion, aids, estimator="robust", **parameters):
    parameters = {"use_mag": motion.mag is not None, **parameters}
    return estimate(motion.t, motion.gyro, motion.accel, motion.mag, estimator, parameters, **aids)


def feed(tracker, motion, aids, start=0, stop=None, clock=0.0):
    """The latest estimate after some rows. The aids' stamps are off by `clock`."""
    for i in range(len(motion.t))[start:stop]:
        for name, values in aids.items():
            getattr(tracker, f"add_{name}")(motion.t[i] + clock, values[i])
        latest = tracker.add_imu(motion.t[i], motion.gyro[i], motion.accel[i])
    return latest
