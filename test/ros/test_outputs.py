"""What subscribers get over DDS: from the first message on, late, and in the robot's frame."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.files import recording
from support.live import Published, imu_bytes
from support.motion import degrees_between, resting, yaw

pytest.importorskip("rclpy")

from geometry_msgs.msg import QuaternionStamped, TransformStamped, Vector3Stamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger
from support.graph import imu_message, mag_message, stamp, xyz, xyzw

from attitude_estimation import _wire, estimate
from benchmarks.sweep.hard.runs import draw

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def test_the_first_outputs_wait_for_the_magnetometer_but_not_for_ever(graph):
    motion = resting(0.2, start=Rotation.from_euler("z", 155, degrees=True))
    graph.start_estimator()
    for i, t in enumerate(motion.t + 5):
        graph.imu.publish(imu_message(t))
        if i > 10:
            graph.mag.publish(mag_message(t, motion.mag[i]))
    graph.until(lambda: len(graph.outputs) == 21)
    assert [stamp(m) for m in graph.outputs] == pytest.approx(motion.t + 5)
    assert yaw([xyzw(m.orientation) for m in graph.outputs]) == pytest.approx([155] * 21, abs=0.1)

    assert graph.call(Trigger, "attitude_estimator/reset", Trigger.Request()).success
    graph.imu.publish(imu_message(6))
    graph.until(lambda: len(graph.outputs) == 22)
    assert graph.outputs[-1].orientation_covariance[8] > 3


def test_yaw_is_unknown_until_a_late_magnetometer_delivers(graph):
    motion = resting(3.0, rate=20, start=Rotation.from_euler("z", 115, degrees=True))
    graph.start_estimator()
    for i, t in enumerate(motion.t + 5):
        if t > 6.5:
            graph.mag.publish(mag_message(t, motion.mag[i]))
        graph.imu.publish(imu_message(t))
    graph.until(lambda: len(graph.outputs) == len(motion.t))
    error = np.radians(yaw([xyzw(m.orientation) for m in graph.outputs]) - 115)
    sigma = np.sqrt([m.orientation_covariance[8] for m in graph.outputs])
    assert sigma[:30].min() >= np.pi and sigma[-1] < 0.2 and (abs(error) < 3 * sigma).all()


def test_a_transient_local_output_is_kept_and_a_stray_override_is_named(graph):
    prefix = f"qos_overrides.{graph.namespace}/imu"
    overrides = {
        f"{prefix}/rpy/filtered.publisher.durability": "transient_local",
        f"{prefix}/date.publisher.depth": 5,
    }
    graph.start_estimator(overrides | {"publish_debug_topics": True})
    graph.play(resting(0.04))
    late = graph.listen(Vector3Stamped, "imu/rpy/filtered", LATCHED)
    graph.until(lambda: len(late) == 5)
    message = graph.status("parameters", "imu/date").message
    assert f"the nearest is {prefix}/data.publisher.depth" in message and "rpy" not in message


def test_base_frame_comes_from_tf_static(graph):
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    base, camera = f"{graph.namespace[1:]}_base", f"{graph.namespace[1:]}_camera"
    optical = Rotation.from_euler("xyz", [-np.pi / 2, 0, -np.pi / 2])

    def broadcast(parent, child, turn):
        transform = TransformStamped(child_frame_id=child)
        transform.header.frame_id, q = parent, transform.transform.rotation
        q.x, q.y, q.z, q.w = turn.as_quat().tolist()
        publisher = graph.node.create_publisher(kind, "/tf_static", LATCHED)
        publisher.publish(kind(transforms=[transform]))

    def send():
        graph.imu.publish(imu_message(next(stamps), accel=optical.inv().apply([0, 0, 9.81])))
        graph.wait(0.05)

    stamps, transforms = iter(np.arange(1, 60, 0.05)), graph.listen(kind, "/tf")
    broadcast(camera, "imu_link", optical)
    graph.start_estimator({"base_frame": base, "publish_tf": True, "use_mag": False})
    graph.until(lambda: send() or f"'imu_link' to base_frame '{base}'" in graph.log)
    assert not (graph.outputs or graph.attitudes or transforms)

    broadcast(camera, base, Rotation.identity())
    graph.until(lambda: send() or (graph.outputs and transforms))
    first, (transform,) = graph.outputs[0], transforms[0].transforms
    assert first.header.frame_id == transform.child_frame_id == base
    both = [xyzw(first.orientation), xyzw(transform.transform.rotation)]
    assert degrees_between(both, [0, 0, 0, 1]).max() < 1e-6
    np.testing.assert_allclose(xyz(first.linear_acceleration), [0, 0, 9.81], atol=1e-9)
    graph.status("parameters", "OK")


def a_car():
    trial = np.load(recording("car/09_26_0061.npz"))
    t, gyro, accel = trial["t"] + 1.3e9, trial["gyro"], trial["accel"]
    return [imu_bytes(*row) for row in zip(t, gyro, accel, strict=True)], []


def a_hard_motion():
    """A drone that hangs upside down."""
    run = next(run for run in map(draw, range(0, 240, 6)) if run.kind == "inverted_hang")
    rows = zip(run.t + 1.3e9, run.gyro, run.accel, strict=True)
    return [imu_bytes(*row) for row in rows], []


def a_bag():
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    with rosbag2.Reader(recording("bags/floor_spin")) as bag:
        messages = [(c.topic, bytes(data)) for c, _, data in bag.messages()]
    return ([d for topic, d in messages if topic == t] for t in ("/imu/data_raw", "/imu/mag"))


@pytest.mark.parametrize("source", [a_car, a_hard_motion, a_bag])
def test_a_recording_through_the_node_gives_what_estimate_gives(graph, source):
    imus, mags = source()
    imu = graph.node.create_publisher(Imu, "imu/data_raw", 2000)
    mag = graph.node.create_publisher(MagneticField, "imu/mag", 2000) if mags else imu
    received = graph.listen(QuaternionStamped, "attitude", raw=True)
    graph.start("estimator")
    graph.until(lambda: imu.get_subscription_count() and mag.get_subscription_count())
    graph.status("estimator")
    for i, data in enumerate(imus):
        if mags:
            mag.publish(mags[i])
        imu.publish(data)
        graph.until(lambda i=i: len(received) > i - 20)
    inputs = Published(imus, _wire.IMU_SIZE)
    field = Published(mags, _wire.MAG_SIZE).numbers[:, :3] if mags else None
    expected = estimate(inputs.t, inputs.gyro, inputs.accel, field)
    graph.until(lambda: len(received) == len(imus))

    out = Published(received, 4)
    np.testing.assert_array_equal(out.t, inputs.t)
    assert degrees_between(out.quaternion, expected.quaternion).max() < 0.01
