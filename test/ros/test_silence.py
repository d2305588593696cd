"""Whenever nothing comes out, or less than should, the node says why."""

import pytest
from support.motion import resting, yaw

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Vector3Stamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu


def test_no_magnetometer_no_clock_and_then_no_imu(graph):
    graph.start_estimator({"use_sim_time": True})
    topic = f"{graph.namespace}/imu/data_raw"
    assert (
        graph.status("imu", f"No Imu message is arriving on {topic}").level
        == DiagnosticStatus.ERROR
    )

    motion = resting(600, rate=10).but(mag=None)
    assert yaw(graph.play(motion, 0, 1))[0] == 0
    graph.play(motion, 1, 50)
    status = graph.status("magnetometer", "use_mag")
    assert status.level == DiagnosticStatus.WARN
    graph.play(motion, 50, 100)
    graph.status("imu", "OK")
    variances = [message.orientation_covariance[8] for message in graph.outputs]
    assert variances[-1] > variances[30] > 0
    assert graph.log.count("No magnetometer reading has come") == 1

    graph.status("imu", "No Imu message")


def test_a_publisher_of_another_type_or_qos(graph):
    graph.node.create_publisher(Vector3Stamped, "imu/mag", 10)
    graph.node.create_publisher(Imu, "imu/data_raw", qos_profile_sensor_data)
    reliable = f"qos_overrides.{graph.namespace}/imu/data_raw.subscription.reliability"
    graph.start("estimator", {reliable: "reliable"})
    graph.status("magnetometer", "publishes geometry_msgs/msg/Vector3Stamped")
    graph.status("imu", "The QoS of tester")
    assert "must carry sensor_msgs/msg/MagneticField" in graph.log


def test_misspelt_and_madgwick_parameters(graph, tmp_path):
    path = tmp_path / "parameters.yaml"
    names = ("use_magg: false", "gain: 0.1", "zeta: 0.0", "stateless: false")
    path.write_text("/**:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in names))
    graph.start("estimator", {}, "--params-file", str(path))
    message = graph.status("parameters", "the nearest is use_mag").message
    for pointer in ("cgd_ndaf.k_w", "cgd_ndaf.gamma", "triad, quest or svd"):
        assert pointer in message and pointer in graph.log
