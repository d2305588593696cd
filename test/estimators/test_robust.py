import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import (
    FIELD,
    codes,
    moving,
    resting,
    tilt_between,
    tumbling,
    turning,
    yaw,
)

from attitude_estimation import Tracker


def test_the_magnetometer_never_affects_tilt():
    motion = tumbling(30).noisy()
    wild = motion.mag + np.random.default_rng(0).normal(0, 30e-6, (31, 3)).repeat(100, 0)[:3001]
    wild[:150] = np.nan
    without = motion.but(mag=None).run().quaternion
    for mag in (motion.mag, wild):
        assert tilt_between(motion.but(mag=mag).run().quaternion, without).max() < 1e-6


def test_rejects_shaking_and_vibration():
    motion = tumbling(40, rate=200).noisy()
    t = motion.t[:, None]
    force = 6 * np.sin([3.0, 4.1, 5.3] * t) + 5 * np.sin([310.0, 270.0, 350.0] * t)
    motion.accel += motion.truth.inv().apply(force * (t > 5))
    assert motion.tilt_error(motion.run())[1000:].max() < 2.65  # VQF 2.1.2's on this input


def test_a_vehicle_that_speeds_up_is_not_taken_for_a_slope():
    motion = resting(40).noisy()
    motion.accel[1500:1800, 0] += 2.0  # it looks like 11.5° of pitch
    error = motion.tilt_error(motion.run())
    assert error[1500:].max() < 4 and error[-1] < 0.5


@pytest.mark.parametrize("scene", [resting, tumbling])
@pytest.mark.parametrize("with_mag", [True, False])
def test_learns_the_largest_bias(scene, with_mag):
    motion, bias = scene(60).noisy(), np.array([0.1, -0.1, 0.1])
    result = motion.but(gyro=motion.gyro + bias, mag=motion.mag if with_mag else None).run()
    np.testing.assert_allclose(result.gyro_bias[-1], bias, atol=0.003)
    assert motion.tilt_error(result)[-1] < 0.5


def test_the_magnetometer_tells_a_turn_at_the_start_from_bias():
    motion = moving(70, lambda t: (0, 0, 0.05 * (t < 40))).noisy()
    result = motion.run()
    assert motion.error(result)[2000:].max() < 3
    assert abs(result.gyro_bias[3900, 2]) < 0.003


def test_a_turn_that_was_learned_as_bias_is_unlearned_when_it_ends():
    result = moving(40, lambda t: (0, 0, 0.05 * (t < 20))).noisy().but(mag=None).run()
    assert np.ptp(yaw(result.quaternion[2500:])) < 0.3


def test_a_large_false_bias_is_dropped_at_rest():
    motion, tracker = resting(20), Tracker("cgd_ndaf", {"cgd_ndaf.gamma": 10})
    motion.gyro[:1000, 1] = 0.17
    motion.gyro[1000, 2] = 200  # which makes robust level itself again
    assert motion.feed(tracker, stop=1000)[-1].gyro_bias[1] > 0.16
    tracker.configure({"estimator": "robust"})
    latest = motion.feed(tracker, start=1000)[-1]
    assert np.abs(latest.gyro_bias).max() < 0.002
    assert tilt_between(latest.quaternion, motion.truth[-1].as_quat()) < 0.5


def test_learns_a_magnet_that_turns_with_the_sensor():
    motion = tumbling(60).noisy()
    motion.mag[1500:] += [25e-6, -10e-6, 15e-6]
    assert motion.error(motion.run())[1500:].max() < 5
    assert "mag_disturbed" not in motion.present_codes()


def test_uneven_intervals_and_a_slow_magnetometer():
    t = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.03, 2000))
    motion = tumbling(0, t=t).noisy()
    motion.mag[np.arange(2000) % 20 > 0] = np.nan
    result = motion.run()
    assert motion.error(result)[1000:].max() < 1.5
    assert codes(result) == set()


def test_a_given_reference_sets_north():
    field = Rotation.from_euler("z", 0.7).apply(FIELD)
    motion = turning(5, field=field)
    assert motion.error(motion.run(magnetic_reference=field)).max() < 0.5


def test_reports_rest_and_disturbance():
    tracker, motion = Tracker(), moving(12, lambda t: (0, 0, t > 8)).noisy()
    motion.mag[500:] += 30e-6
    for start, stop, at_rest, disturbed in ((0, 500, True, False), (500, 800, True, True)):
        motion.feed(tracker, start, stop)
        assert (tracker.status["at rest"], tracker.status["field disturbed"]) == (
            at_rest,
            disturbed,
        )
    motion.feed(tracker, 800)
    assert not tracker.status["at rest"]


def test_the_latency_setting_leads_the_output():
    motion = turning(5).but(mag=None)
    lead = [yaw(motion.run(**{"robust.gyro_latency": s}).quaternion)[-1] for s in (0, 0.02)]
    assert lead[1] - lead[0] == pytest.approx(np.degrees(0.02), abs=1e-3)
    assert lead[0] == pytest.approx(np.degrees(5), abs=0.01)
