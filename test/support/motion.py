"""Exact sensor readings for a given motion, made with SciPy and none of the package's algebra."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation import Tracker, estimate

GRAVITY = np.array([0.0, 0.0, 9.81])
FIELD = np.array([0.0, 20e-6, -40e-6])


@dataclass
class Motion:
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray | None
    truth: Rotation

    def run(self, estimator="robust", **parameters):
        return estimate(self.t, self.gyro, self.accel, self.mag, estimator, parameters)

    def feed(self, tracker, start=0, stop=None):
        """The tracker's estimates for some rows."""
        estimates = []
        for i in range(len(self.t))[start:stop]:
            if self.mag is not None:
                tracker.add_mag(self.t[i], self.mag[i])
            estimates.append(tracker.add_imu(self.t[i], self.gyro[i], self.accel[i]))
        return estimates

    def present_codes(self, estimator="robust", **parameters):
        tracker = Tracker(estimator, parameters)
        self.feed(tracker)
        return codes(tracker)

    def error(self, result):
        return degrees_between(result.quaternion, self.truth.as_quat())

    def tilt_error(self, result):
        return tilt_between(result.quaternion, self.truth.as_quat())

    def but(self, **changes):
        return replace(self, **changes)

    def rows(self, index):
        mag = None if self.mag is None else self.mag[index]
        return Motion(self.t[index], self.gyro[index], self.accel[index], mag, self.truth[index])

    def noisy(self, seed=0):
        """As a consumer IMU would read it."""
        noise = np.random.default_rng(seed).normal(size=(3, len(self.t), 3))
        mag = None if self.mag is None else self.mag + 0.3e-6 * noise[2]
        return self.but(
            gyro=self.gyro + 0.002 * noise[0], accel=self.accel + 0.03 * noise[1], mag=mag
        )


def moving(duration, rate_of, rate=100.0, start=None, field=FIELD, t=None):
    """`rate_of(t)` is the sensor-frame rate, held over the interval that ends at each stamp."""
    t = np.arange(round(duration * rate) + 1) / rate if t is None else t
    gyro = np.array([rate_of(time) for time in t], float)
    steps = Rotation.from_rotvec(gyro * np.diff(t, prepend=t[0])[:, None]).as_matrix()
    matrices = [np.eye(3) if start is None else start.as_matrix()]
    for step in steps:
        matrices.append(matrices[-1] @ step)
    truth = Rotation.from_matrix(matrices[1:])
    return Motion(t, gyro, truth.inv().apply(GRAVITY), truth.inv().apply(field), truth)


def resting(duration, **options):
    return moving(duration, lambda t: (0, 0, 0), **options)


def turning(duration, speed=1.0, **options):
    return moving(duration, lambda t: (0, 0, speed), **options)


def tumbling(duration, **options):
    return moving(
        duration,
        lambda t: (np.sin(0.4 * t), np.sin(0.7 * t + 0.8), 0.4 * np.cos(0.3 * t)),
        **options,
    )


def degrees_between(a, b):
    return np.degrees((Rotation.from_quat(a) * Rotation.from_quat(b).inv()).magnitude())


def tilt_between(a, b):
    up_a, up_b = (Rotation.from_quat(q).inv().apply([0, 0, 1]) for q in (a, b))
    return np.degrees(2 * np.arcsin(np.minimum(1, np.linalg.norm(up_a - up_b, axis=-1) / 2)))


def yaw(quaternion):
    """In degrees, unwrapped."""
    forward = np.atleast_2d(Rotation.from_quat(quaternion).apply([1, 0, 0]))
    return np.degrees(np.unwrap(np.arctan2(forward[:, 1], forward[:, 0])))


def codes(result):
    return {finding.code for finding in result.findings}


def message(result, code):
    return next(finding.message for finding in result.findings if finding.code == code)


def assert_unit(quaternion):
    np.testing.assert_allclose(np.linalg.norm(quaternion, axis=-1), 1.0, atol=1e-9, equal_nan=False)
