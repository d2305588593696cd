"""What the outputs hold, under each parameter that shapes them."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support.live import ABSENT, Bench, imu_bytes
from support.motion import degrees_between, resting, tumbling

from attitude_estimation import _wire

WORLDS = {
    "enu": np.eye(3),
    "nwu": [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
    "ned": [[0, 1, 0], [1, 0, 0], [0, 0, -1]],
}
COVARIANCE = np.array([[4.0, 1.0, 0.5], [1.0, 3.0, -1.0], [0.5, -1.0, 2.0]])
COVARIANCES = {"gyro_cov": COVARIANCE.ravel(), "accel_cov": 2 * COVARIANCE.ravel()}
TILTED = Rotation.from_euler("xyz", [0.4, -0.7, 2.0])
OPTICAL = Rotation.from_euler("xyz", [-np.pi / 2, 0, -np.pi / 2])


def close(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(actual, np.broadcast_to(expected, actual.shape), atol=tolerance)


def as_read(robot, mounting):
    """What an IMU that is mounted so reads of a robot's motion."""
    gyro, accel, mag = (mounting.inv().apply(v) for v in (robot.gyro, robot.accel, robot.mag))
    return robot.but(gyro=gyro, accel=accel, mag=mag)


def test_by_default_the_readings_pass_untouched():
    motion = tumbling(0.2).noisy()
    out = Bench().play(motion, **COVARIANCES)
    assert (out.gyro == motion.gyro).all() and (out.accel == motion.accel).all()
    assert (out.gyro_cov == COVARIANCE).all() and (out.accel_cov == 2 * COVARIANCE).all()
    close(out.quaternion, motion.run().quaternion)
    close(out.covariance, motion.run().covariance)
    assert out.frames == {"imu"}


def test_offsets_come_before_scales_and_covariances_take_the_square():
    motion, gyro_offset, accel_offset = tumbling(0.1), [1, -2, 3], [0.1, 0.2, -0.3]
    raw = motion.but(gyro=motion.gyro * 50 + gyro_offset, accel=motion.accel / -10 + accel_offset)
    bench = Bench(
        gyro_scale=0.02, accel_scale=-10, gyro_offset=gyro_offset, accel_offset=accel_offset
    )
    out = bench.play(raw, **COVARIANCES)
    close(out.gyro, motion.gyro)
    close(out.accel, motion.accel)
    close(out.gyro_cov, COVARIANCE / 2500)
    close(out.accel_cov, 200 * COVARIANCE)


def test_an_absent_reading_stays_absent():
    bench = Bench(mounting=[1, 2, 3], accel_scale=2, gyro_offset=[1, 1, 1])
    bench.send(imu_bytes(1.0))
    bench.send(imu_bytes(1.01, gyro_cov=ABSENT, accel_cov=ABSENT))
    out = bench.topic("imu/data")
    assert out.gyro_cov[1, 0, 0] == out.accel_cov[1, 0, 0] == -1


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("mounting", [[0, 0, 0], [0.5, 1.0, -2.0]])
def test_gravity_is_removed_in_every_world(world, mounting):
    bench = Bench(world_frame=world, mounting=mounting, yaw_offset=1, remove_gravity_vector=True)
    close(bench.play(resting(0.05, start=TILTED)).accel, 0, 0.004)


@pytest.mark.parametrize("source", ["mounting", "tf_static"])
@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.filterwarnings("ignore:Gimbal lock")
def test_every_output_is_the_robots(world, source):
    robot = tumbling(0.03, start=TILTED)
    truth = Rotation.from_matrix(WORLDS[world]) * robot.truth
    for mounting in [*Rotation.create_group("O"), *Rotation.random(4, random_state=1)]:
        bench = Bench(world_frame=world, base_frame="base", publish_debug_topics=True)
        bench.set(**{"publish_tf": True, "robust.gyro_latency": 0})
        if source == "mounting" and mounting.magnitude() > 0:
            bench.set(mounting=mounting.as_euler("xyz").tolist())
        else:
            bench.add_transform("base", "imu", tuple(mounting.as_quat()))
        out = bench.play(as_read(robot, mounting), **COVARIANCES)

        assert degrees_between(out.quaternion, truth.as_quat()).max() < 0.01
        close(out.gyro, robot.gyro, 1e-6)
        close(out.accel, robot.accel, 1e-6)
        turned = mounting.as_matrix() @ COVARIANCE @ mounting.as_matrix().T
        close(out.gyro_cov, turned, 1e-6)
        close(out.accel_cov, 2 * turned, 1e-6)
        close(bench.topic("attitude").quaternion, out.quaternion)
        for angles in map(bench.topic, ("imu/rpy/raw", "imu/rpy/filtered")):
            close(angles.numbers, truth.as_euler("xyz"), 1e-3)
            assert angles.frames == out.frames == {"base"}
        q = out.quaternion[0]
        assert bench.messages["/tf"][0] == _wire.pack_rotation(0, 0, b"odom", b"base", q)


def test_a_mounting_alone_keeps_the_frames_name_and_turns_the_vectors():
    robot = tumbling(0.05)
    out = Bench(mounting=TILTED.as_euler("xyz").tolist()).play(as_read(robot, TILTED))
    close(out.gyro, robot.gyro)
    close(out.rotation.apply(out.accel), [0, 0, 9.81], 0.05)
    assert out.frames == {"imu"}


def test_a_realsense_starts_its_robot_level_once_its_transforms_have_come():
    """The chain goes up from the robot's frame, and then down to the IMU's."""
    chassis, neck = Rotation.random(2, random_state=2)
    head = neck.inv() * chassis
    motion = as_read(resting(0.2, start=Rotation.from_euler("z", 1)), OPTICAL).but(mag=None)
    bench = Bench(base_frame="base", use_mag=False, publish_tf=True, publish_debug_topics=True)
    for parent, child, turn in (("/chassis", "base", chassis), ("chassis", "/neck", neck)):
        bench.add_transform(parent, child, tuple(turn.as_quat()))
    bench.add_transform("camera", "optical", tuple(OPTICAL.as_quat()))
    bench.add_transform("neck", "camera", (np.nan, 0, 0, 0))
    bench.play(motion, 0, 10, frame="optical")
    assert not any(bench.messages.values())
    (message,) = bench.findings().values()
    assert "'optical' to base_frame 'base'" in message and "camera, chassis, neck" in message

    bench.add_transform("neck", "camera", tuple(head.as_quat()))
    out = bench.play(motion, 10, frame="optical")
    assert len(out.t) == 11 and degrees_between(out.quaternion, [0, 0, 0, 1]).max() < 1e-6
    assert bench.findings() == {}


def test_the_frames_change_live():
    motion, bench = resting(1), Bench()
    add = bench.add_transform

    def latest(row):
        bench.messages.clear()
        out = bench.play(motion, row, row + 1)
        return [
            (*out.frames, round(r.as_euler("xyz")[0], 6)) for r in map(Rotation, out.quaternion)
        ]

    assert latest(0) == [("imu", 0)]
    bench.set(base_frame="imu")
    assert latest(1) == [("imu", 0)]
    bench.set(base_frame="base")
    add("imu", "a", (0, 0, 0, 1))
    add("a", "imu", (0, 0, 0, 1))  # a loop
    assert latest(2) == []
    for row, roll in ((3, 0.2), (4, 0.3)):
        add("base", "imu", tuple(Rotation.from_euler("x", roll).as_quat()))
        assert latest(row) == [("base", -roll)]
    bench.set(mounting=[0.5, 0, 0])
    assert latest(5) == [("base", -0.5)]
    bench.set(mounting=[0, 0, 0])
    assert latest(6) == [("base", -0.3)]
    bench.set(base_frame="")
    assert latest(7) == [("imu", 0)]


def test_the_learned_bias_is_removed_and_can_be_pasted():
    motion, bias = resting(20, rate=25).noisy(), np.array([0.02, -0.03, 0.01])
    raw = motion.but(gyro=np.degrees(motion.gyro + bias))
    bench = Bench(gyro_scale=np.pi / 180, gyro_offset=[1, 0, 0], mounting=[1, 0, 2])
    assert np.linalg.norm(bench.play(raw, 0, 200).gyro.mean(axis=0)) > 0.03
    bench.set(remove_gyro_bias=True)
    close(bench.play(raw, 200, 400).gyro[200:].mean(axis=0), 0, 1e-3)

    pasted = yaml.safe_load(bench.figures("estimator")["gyro_offset"])
    assert pasted == pytest.approx(np.degrees(bias), abs=0.05)
    bench.set(gyro_offset=pasted, remove_gyro_bias=False)
    close(bench.play(raw, 400).gyro[400:].mean(axis=0), 0, 1e-3)
    assert yaml.safe_load(bench.figures("estimator")["gyro_offset"]) == pytest.approx(pasted, 0.1)


def test_reverse_tf_swaps_the_frames_and_inverts_the_rotation():
    bench = Bench(publish_tf=True, reverse_tf=True, fixed_frame="map")
    inverse = bench.play(resting(0.1, start=TILTED), 0, 1).quaternion[0] * [-1, -1, -1, 1]
    assert bench.messages["/tf"] == [_wire.pack_rotation(0, 0, b"imu", b"map", inverse)]


@pytest.mark.parametrize(
    "rejected",
    [
        ("imu", "/imu", (1, 0, 0, 0)),
        ("", "imu", (1, 0, 0, 0)),
        ("/", "imu", (1, 0, 0, 0)),
        ("base", "imu", (1.006, 0, 0, 0)),
        ("base", "imu", (0.7, 0, 0, 0.7)),
        ("base", "imu", (1, 0, 0, 0), (0, np.nan, 0)),
    ],
)
def test_a_transform_that_tf2_rejects_changes_nothing(rejected):
    bench = Bench(base_frame="base", use_mag=False)
    bench.add_transform("base", "imu", (0.1, 0, 0, 0.999))  # tf2 allows for rounding
    bench.add_transform(*rejected)
    close(bench.play(resting(0.01)).rotation.as_euler("xyz"), [-0.2, 0, 0], 1e-3)
