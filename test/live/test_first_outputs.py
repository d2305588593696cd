"""The first outputs wait for the magnetometer."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.live import Bench, imu_bytes, mag_bytes
from support.motion import degrees_between, resting, turning, yaw

START = Rotation.from_euler("xyz", [10, -20, 155], degrees=True)
WORLDS = {
    "enu": Rotation.identity(),
    "ned": Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]]),
}


def late(motion, rows):
    motion.t += 100.0
    motion.mag[:rows] = np.nan
    return motion


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("estimator", ["robust", "mekf", "triad", "cgd_ndaf"])
def test_held_outputs_face_north_and_later_ones_are_estimates(estimator, world):
    motion, mounting = late(turning(0.6, 2.0, start=START), 30), [0.3, -1.0, 2.0]
    parameters = {"world_frame": world, "mounting": mounting, "robust.gyro_latency": 0}
    bench = Bench(True, estimator=estimator, **parameters)
    assert len(bench.play(motion, 0, 30).t) == 0
    out = bench.play(motion, 30)

    np.testing.assert_allclose(out.t, motion.t)
    truth = WORLDS[world] * motion.truth * Rotation.from_euler("xyz", mounting).inv()
    assert degrees_between(out.quaternion, truth.as_quat()).max() < 0.5
    assert (np.sum(out.quaternion[1:] * out.quaternion[:-1], axis=1) > 0.99).all()
    assert out.covariance[:, 2, 2].max() < 1 and np.linalg.eigvalsh(out.covariance).min() > 0
    np.testing.assert_array_equal(bench.topic("attitude").quaternion, out.quaternion)
    offline = motion.run(estimator, **parameters).quaternion
    assert degrees_between(out.quaternion[30:], offline[30:]).max() < 1e-6


def test_nothing_is_held_with_no_publisher_or_no_use_for_one():
    motion = resting(0.1).but(mag=None)
    assert Bench(False).play(motion, 0, 1).covariance[0, 2, 2] > 3
    assert Bench(True, use_mag=False).play(motion, 0, 1).covariance[0, 2, 2] < 0.1
    assert len(Bench(True, initial_orientation=[0, 0, 1, 0]).play(motion, 0, 1).t) == 1


@pytest.mark.parametrize("speed", [0.1, 1, 10])
def test_a_silent_magnetometer_costs_at_most_half_a_second(speed):
    bench = Bench(True)
    for i in range(52 if speed >= 1 else 7):
        bench.send(imu_bytes(5 + 0.01 * i), 0.01 / speed)
    out = bench.topic("imu/data")
    np.testing.assert_allclose(out.t, 5 + 0.01 * np.arange(i + 1))
    assert out.covariance[0, 2, 2] > 3 and abs(yaw(out.quaternion)).max() < 1e-6


@pytest.mark.parametrize("mag_t", [100.0, 100.15, 7.0, None])
def test_the_hold_ends_though_no_sample_follows(mag_t):
    motion, bench = late(resting(1, start=START), 3), Bench(True)
    bench.play(motion, 0, 3)
    if mag_t:
        bench.put_mag(mag_bytes(mag_t, motion.mag[3]), bench.now)
    bench.session.idle(bench.now + 0.2)
    assert not any(bench.messages.values())
    bench.session.idle(bench.now + 0.5)
    assert yaw(bench.topic("attitude").quaternion) == pytest.approx([155 * bool(mag_t)] * 3, abs=1)
    assert len(bench.play(motion.but(mag=None), 3, 4).t) == 4


@pytest.mark.parametrize("cause", ["start", "reset", "use_mag"])
@pytest.mark.parametrize("estimator", ["robust", "mekf", "triad"])
def test_yaw_is_unknown_until_a_late_magnetometer_delivers(estimator, cause):
    motion = late(resting(4, rate=20, start=START), 50)
    bench = Bench(True, estimator=estimator, use_mag=cause != "use_mag")
    if cause != "start":
        bench.play(resting(1, rate=20, start=START).but(t=99 + np.arange(21) / 21))
        bench.session.reset() if cause == "reset" else bench.set(use_mag=True)
        bench.messages.clear()
    out = bench.play(motion)
    error, sigma = np.radians(yaw(out.quaternion) - 155), np.sqrt(out.covariance[:, 2, 2])
    assert sigma[:50].min() >= np.pi and sigma[-1] < 0.5 and (abs(error) < 3 * sigma).all()


@pytest.mark.parametrize("restart", ["reset", "loop", "rescale"])
def test_every_restart_waits_again(restart):
    motion, bench = late(resting(3, rate=20, start=START), 4), Bench(True)
    bench.play(motion)
    if restart == "reset":
        bench.session.reset()
    elif restart == "rescale":
        bench.set(gyro_scale=2)
    out = bench.play(motion, 0, 10)
    assert len(out.t) == 71 and degrees_between(out.quaternion, START.as_quat()).max() < 0.5
