import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import codes, message, resting, tumbling, turning, yaw

from attitude_estimation import ESTIMATORS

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
