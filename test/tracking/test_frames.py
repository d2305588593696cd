import dataclasses
import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import codes, degrees_between, message, resting, tumbling, turning, yaw

from attitude_estimation import ESTIMATORS, Tracker
from attitude_estimation._estimators.registry import REGISTRY

each_estimator = pytest.mark.parametrize("name", ESTIMATORS)


@each_estimator
def test_world_frames(name):
    motion = resting(0.3, field=[20e-6, 0, -40e-6])
    enu, nwu, ned = (motion.run(name, world_frame=f).quaternion for f in ("enu", "nwu", "ned"))
    np.testing.assert_allclose([yaw(enu), yaw(nwu) + 90], 90, atol=1e-6)
    # The sensor's x is north, its y west and its z up.
    np.testing.assert_allclose(
        Rotation.from_quat(ned[-1]).as_matrix(), np.diag([1, -1, -1]), atol=1e-6
    )


def test_declination_and_yaw_offset_turn_about_up():
    motion, ten = resting(0.3), np.radians(10)
    np.testing.assert_allclose(yaw(motion.run(declination=ten).quaternion), -10)
    np.testing.assert_allclose(yaw(motion.run(declination=ten, yaw_offset=3 * ten).quaternion), 20)
    np.testing.assert_allclose(yaw(motion.run(declination=ten, world_frame="ned").quaternion), 100)


@each_estimator
@pytest.mark.parametrize("pose", [(180, 0), (0, 90), (0, -90)])
def test_any_pose_is_right_from_the_first_output(name, pose):
    motion = resting(0.5, start=Rotation.from_euler("xy", pose, degrees=True))
    assert motion.error(motion.run(name)).max() < 1e-3
    assert motion.tilt_error(motion.but(mag=None).run(name)).max() < 1e-3


@each_estimator
@pytest.mark.parametrize("field", [(0, 20e-6, 40e-6), (0, 35e-6, 0)])
def test_southern_hemisphere_and_equator(name, field):
    motion = resting(1.5, field=field)
    result = motion.run(name)
    assert motion.error(result).max() < 1e-3 and codes(result) == set()


@pytest.mark.parametrize("name", ["svd", "mekf", "robust"])
@pytest.mark.parametrize(
    ("scene", "axis"), [(turning, 0), (turning, 1), (tumbling, 0), (tumbling, 1), (tumbling, 2)]
)
def test_a_mirrored_mag_axis_is_named(name, scene, axis):
    motion = scene(15).noisy()
    motion.mag[:, axis] *= -1
    assert "disagrees with the gyro" in message(motion.run(name), "mag_axes")


@each_estimator
def test_the_sign_never_flips(name):
    q = turning(4, speed=6).run(name).quaternion
    assert (q[1:] * q[:-1]).sum(axis=1).min() > 0.99 and q[:, 3].min() < -0.99


MOUNTINGS = [*Rotation.create_group("O"), *Rotation.random(4, random_state=0)]
WORLDS = {
    "enu": np.eye(3),
    "nwu": np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
    "ned": np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]),
}


def mounted(motion, mounting):
    """What a sensor that is mounted so reads, and the parameter that says so."""
    turn = mounting.inv().apply
    mag = None if motion.mag is None else turn(motion.mag)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # gimbal lock, where any of the solutions serves
        angles = mounting.as_euler("xyz")
    return motion.but(gyro=turn(motion.gyro), accel=turn(motion.accel), mag=mag), angles


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("name", ["svd", "mekf", "robust"])
def test_any_mounting_gives_the_robots_attitude(name, world):
    robot, turn = tumbling(0.5, start=Rotation.from_rotvec([0.3, -0.2, 1])), WORLDS[world]
    truth = (Rotation.from_matrix(turn) * robot.truth).as_quat()
    covariance = turn @ robot.run(name).covariance[-1] @ turn.T
    for mounting in MOUNTINGS:
        sensor, angles = mounted(robot, mounting)
        result = sensor.run(name, mounting=angles, world_frame=world)
        assert degrees_between(result.quaternion, truth).max() < 0.3
        np.testing.assert_allclose(result.covariance[-1], covariance, rtol=0.02, atol=1e-6)


@pytest.mark.parametrize("world", WORLDS)
def test_with_no_magnetometer_a_mounted_robot_starts_at_yaw_0(world):
    robot = resting(0.1, start=Rotation.from_euler("xyz", [0.2, -0.3, 2])).but(mag=None)
    for mounting in MOUNTINGS:
        sensor, angles = mounted(robot, mounting)
        result = sensor.run(mounting=angles, world_frame=world)
        assert abs(yaw(result.quaternion)).max() < 1e-6


def test_the_initial_orientation_is_the_robots():
    sensor, angles = mounted(resting(0.1), MOUNTINGS[-1])
    start = Rotation.from_rotvec([0.1, 0.2, 0.3]).as_quat()
    result = sensor.run("mekf", mounting=angles, initial_orientation=start)
    assert degrees_between(result.quaternion[0], start) < 1e-6


@pytest.mark.parametrize("pitch", [90, -90, 85, -80])
def test_starts_with_x_vertical_agree_on_yaw(pitch):
    still = resting(0.1, start=Rotation.from_euler("y", pitch, degrees=True)).but(mag=None)
    for seed in range(8):
        assert still.error(still.noisy(seed).run()).max() < 1


@pytest.mark.parametrize("name", ["svd", "mekf", "robust"])
def test_yaw_is_unknown_until_the_first_mag_reading(name):
    motion = resting(1, start=Rotation.from_euler("z", 2.7))
    motion.mag[:20] = np.nan
    result = motion.run(name)
    sigma = np.degrees(np.sqrt(result.covariance[:, 2, 2]))
    assert sigma[:20].min() >= 180 and sigma[20:].max() < 60
    assert (motion.error(result) < 3 * sigma).all()
    never = motion.but(mag=None)
    assert never.run(name).covariance[45, 2, 2] > 9 > 1 > never.run(name).covariance[55, 2, 2]
    assert never.run(name, use_mag=False).covariance[:, 2, 2].max() < 1


def assert_honest(motion, estimates, unknown):
    """Yaw is unknown in the first rows, known at the end, and never far off."""
    sigma = np.degrees(np.sqrt([each.covariance[2, 2] for each in estimates]))
    error = degrees_between([each.quaternion for each in estimates], motion.truth[0].as_quat())
    assert sigma[:unknown].min() >= 180 and sigma[-1] < 90 and (error < 3 * sigma + 6).all()


@each_estimator
def test_yaw_is_unknown_however_late_the_magnetometer_is(name):
    motion, tracker = resting(2, rate=25, start=Rotation.from_euler("z", 2)), Tracker(name)
    motion.mag[:30] = np.nan
    for _ in range(2):
        assert_honest(motion, motion.feed(tracker), 30)
        tracker.reset()


@pytest.mark.parametrize("name", ["svd", "mekf", "robust"])
def test_yaw_is_unknown_from_switching_use_mag_on_until_a_reading_comes(name):
    motion = resting(3, rate=25, start=Rotation.from_euler("z", 2))
    motion.mag[:50] = np.nan
    tracker = Tracker(name, {"use_mag": False})
    assert motion.feed(tracker, 0, 20)[-1].covariance[2, 2] < 1
    tracker.configure({"use_mag": True})
    assert motion.feed(tracker, 20, 30)[-1].covariance[2, 2] > 9
    tracker.configure({"use_mag": False})
    assert motion.feed(tracker, 30, 40)[-1].covariance[2, 2] < 1
    tracker.configure({"use_mag": True})
    assert_honest(motion, motion.feed(tracker, 40), 10)


def test_an_estimator_that_is_swapped_in_still_waits_for_north():
    motion, tracker = resting(2, rate=25, start=Rotation.from_euler("z", 2)), Tracker("robust")
    motion.mag[:40] = np.nan
    motion.feed(tracker, 0, 20)
    tracker.configure({"estimator": "cgd_ndaf"})
    estimates = motion.feed(tracker, 20)
    assert_honest(motion, estimates, 20)
    assert degrees_between(estimates[20].quaternion, motion.truth[0].as_quat()) < 1


def test_yaw_stays_unknown_while_the_estimate_ignores_the_reading(monkeypatch):
    deaf = dataclasses.replace(REGISTRY["robust"], step=lambda state, gains, sample: None)
    monkeypatch.setitem(REGISTRY, "robust", deaf)
    motion = resting(1, rate=25, start=Rotation.from_euler("z", 2))
    motion.mag[:5] = np.nan
    assert motion.feed(Tracker())[-1].covariance[2, 2] > 9
