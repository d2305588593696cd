"""Euler angles of many quaternions, without the time that SciPy takes to import."""

import numpy as np


def roll_pitch_yaw(quaternion: np.ndarray) -> np.ndarray:
    """(3, N) in rad, about the fixed axes x, y and z as in ROS; exact at ±90° pitch too."""
    x, y, z, w = quaternion.T
    a, b, c, d = w + y, z - x, w - y, z + x
    half_sum, half_difference = np.arctan2(d, c), np.arctan2(b, a)
    pitch = 2.0 * np.arctan2(np.sqrt(a * a + b * b), np.sqrt(c * c + d * d)) - 0.5 * np.pi
    angles = np.stack([half_sum - half_difference, pitch, half_sum + half_difference])
    return angles - 2.0 * np.pi * np.rint(angles / (2.0 * np.pi))
