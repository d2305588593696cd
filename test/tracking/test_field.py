"""Motions and magnetic fields that mislead IMU filters."""

import numpy as np
import pytest
from support.motion import codes, message, moving, resting, tumbling, turning, yaw


def test_yaw_holds_at_rest_with_a_large_bias_and_no_mag():
    motion = resting(300).noisy()
    result = motion.but(gyro=motion.gyro + 0.08, mag=None).run()
    assert np.ptp(yaw(result.quaternion)[1000:]) < 1


@pytest.mark.parametrize("use_mag", [True, False])
def test_a_slow_turn_is_not_learned_as_bias(use_mag):
    result = moving(70, lambda t: (0, 0, 0.05 * (t > 10))).noisy().run(use_mag=use_mag)
    assert yaw(result.quaternion)[-1] == pytest.approx(172, abs=3)


@pytest.mark.parametrize("direction", [*np.eye(3), *-np.eye(3), (0.66, -0.75, 0)])
@pytest.mark.parametrize("onset", [4, 20])
def test_a_passing_disturbance_is_rejected_and_named(direction, onset):
    motion = resting(onset + 25).noisy()
    motion.mag[100 * onset : 100 * onset + 1000] += 30e-6 * np.array(direction)
    result = motion.run()
    assert np.ptp(yaw(result.quaternion)[300:]) < 2
    assert motion.tilt_error(result)[300:].max() < 0.1
    assert "mag_disturbed" in codes(result)
    assert motion.present_codes() == set()


@pytest.mark.parametrize("name", ["svd", "mekf"])
def test_other_estimators_name_a_disturbance_too(name):
    motion = resting(8).noisy()
    motion.mag[500:] += [30e-6, 0, 0]
    assert "mag_disturbed" in codes(motion.run(name))


@pytest.mark.parametrize("scene", [resting, turning, tumbling])
def test_a_lasting_field_is_adopted(scene):
    motion = scene(120, rate=50).noisy()
    field = [20e-6, 20e-6, -25e-6]  # its north is 45° away
    moved = scene(120, rate=50, field=field).noisy()
    motion.mag[3000:] = moved.mag[3000:]
    assert motion.error(motion.run())[-1] == pytest.approx(45, abs=2)
    assert motion.present_codes() == set()


# VQF 2.1.2 at its defaults has an RMS tilt error of 3.8° and 3.6° on these.
@pytest.mark.parametrize("onset", [0, 10])
def test_a_circling_ground_robot(onset):
    motion = moving(90, lambda t: (0, 0, 0.5 * (t >= onset)))
    motion.accel[100 * onset :, 1] += 1.0
    error = motion.tilt_error(motion.noisy().run())[100 * onset :]
    assert np.sqrt(np.mean(error**2)) < 3


@pytest.mark.parametrize("name", ["svd", "mekf", "robust"])
@pytest.mark.parametrize("scene", [turning, tumbling])
def test_hard_iron_is_named(name, scene):
    motion = scene(15).noisy()
    motion.mag += [24e-6, -18e-6, 0]
    result = motion.run(name)
    assert "attitude calibrate" in message(result, "mag_hard_iron")
    assert "mag_axes" not in codes(result)
