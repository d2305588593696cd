"""Each error of a sensor that robust has a state for, in a motion in which it matters."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.driving import yaw_error
from support.motion import degrees_between, moving, tilt_between, tumbling

from attitude_estimation import Tracker

RATE = 25  # Hz


def waved(speed):
    def rate(t):
        return speed * (t > 3) * np.array([np.sin(0.9 * t), np.sin(1.3 * t + 1), np.cos(0.5 * t)])

    return moving(70, rate, rate=RATE).noisy()


WAVED = waved(2.0)
LATE = WAVED.t > 45


def earlier(readings, seconds):
    return Rotation.from_rotvec(seconds * WAVED.gyro).apply(readings)


def worst(motion):
    result = motion.run(**{"robust.gyro_latency": 0})
    return motion.tilt_error(result)[LATE].max(), abs(yaw_error(motion, result))[LATE].max()


def test_the_gyros_scale():
    assert worst(WAVED.but(gyro=WAVED.gyro * [1.01, 0.99, 1.01]))[0] < 1.8


def test_the_gyros_misalignment():
    skew = np.eye(3) + 0.004 * np.array([[0, 1, -1], [1, 0, 1], [-1, 1, 0]])
    assert worst(WAVED.but(gyro=WAVED.gyro @ skew))[0] < 1.6


def test_the_accelerometers_bias():
    assert worst(WAVED.but(accel=WAVED.accel + np.array([0.2, -0.2, 0.2])))[0] < 0.6


def test_the_accelerometers_delay():
    assert worst(WAVED.but(accel=earlier(WAVED.accel, 0.04)))[0] < 0.35


def test_the_magnetometers_delay():
    assert worst(WAVED.but(mag=earlier(WAVED.mag, 0.07)))[1] < 1


def test_soft_iron():
    iron = np.eye(3) + 0.03 * np.array([[1, 1, 0], [1, -1, -1], [0, -1, 0]])
    assert worst(WAVED.but(mag=WAVED.mag @ iron))[1] < 0.7


@pytest.mark.parametrize("degrees", [60, 170])
def test_a_wrong_tilt_from_another_estimator_is_mended_while_tumbling(degrees):
    start = Rotation.from_euler("y", degrees, degrees=True).as_quat()
    motion, tracker = tumbling(6, rate=RATE), Tracker("cgd_ndaf", {"initial_orientation": start})
    motion.feed(tracker, stop=2)
    tracker.configure({"estimator": "robust"})
    assert degrees_between(motion.feed(tracker, 2)[-1].quaternion, motion.truth[-1].as_quat()) < 5


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_what_wild_readings_taught_is_forgotten(seed):
    random, tracker = np.random.default_rng(seed), Tracker(parameters={"use_mag": False})
    for i in range(80):
        if i % 4 == 0:
            gyro, accel = random.uniform(-20, 20, 3), random.uniform(-300, 300, 3)
        tracker.add_imu(0.11 * (i - 80), gyro, accel)
    motion = tumbling(30, rate=RATE).but(mag=None)
    assert tilt_between(motion.feed(tracker)[-1].quaternion, motion.truth[-1].as_quat()) < 5
