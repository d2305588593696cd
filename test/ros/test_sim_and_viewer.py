import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support.files import ROOT
from support.motion import resting

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import QuaternionStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64
from support.graph import stamp, xyz, xyzw
from visualization_msgs.msg import Marker, MarkerArray

from attitude_estimation import simulate
from attitude_estimation._ros.launching.plans import OUTPUTS, READY


def test_the_sim_publishes_the_python_simulation_and_ends(graph):
    samples, truths = (
        graph.listen(Imu, "imu/data_raw"),
        graph.listen(QuaternionStamped, "ground_truth"),
    )
    settings = {"rate": 50, "seed": 3, "duration": 1, "gyro_noise": 0.5}
    process, expected = graph.start("sim", settings), simulate(**settings)
    graph.until(lambda: len(samples) == len(truths) == 51)
    np.testing.assert_array_equal([xyz(m.angular_velocity) for m in samples], expected.gyro)
    np.testing.assert_array_equal([xyzw(m.quaternion) for m in truths], expected.quaternion)
    np.testing.assert_allclose(np.diff([stamp(m) for m in samples]), 0.02, atol=1e-6)
    assert process.wait(20) == 0


def watch(graph):
    """A function that waits for a picture which passes a test, and returns its markers by name."""
    pictures = graph.listen(MarkerArray, "attitude/markers")

    def latest():
        markers = pictures[-1].markers if pictures else []
        return {(m.ns, m.id): m for m in markers if m.action == Marker.ADD}

    return lambda passes: graph.until(lambda: passes(shown := latest()) and shown)


def text(shown, name):
    return shown[name, 0].text if (name, 0) in shown else None


def test_the_viewer_shows_the_error(graph):
    picture, errors = watch(graph), graph.listen(Float64, "attitude/error")
    settings = {"estimator": "svd", "yaw_offset": 0.5, "magnetic_reference": (3e-5, -3e-5, 3e-5)}
    graph.start("estimator", settings | {"publish_debug_topics": True})
    graph.start("viewer")
    exact = {f"{s}_noise": 0 for s in ("accel", "mag")} | {
        f"{s}_bias": (0, 0, 0) for s in ("accel", "mag")
    }
    graph.start("sim", exact)
    shown = picture(lambda shown: len(errors) > 10 and ("north", 0) in shown)
    assert np.median([error.data for error in errors]) == pytest.approx(0.5, abs=1e-3)
    names = {name for name, _ in shown} - {"findings"}
    assert names == {"estimate", "axes", "truth", "error", "estimator", "north", "up"}
    assert (text(shown, "error"), text(shown, "estimator")) == ("error=28.6deg", "svd")
    assert xyz(shown["north", 0].points[1]) == [0, 1.5, 0] and shown["up", 0].points[1].z > 0
    assert {marker.header.frame_id for marker in shown.values()} == {"odom"}
    assert not any(" " in marker.text for marker in shown.values())

    # A replay knows all that these two publish, and so can move a bag's copies aside.
    nodes = {(name, graph.namespace) for name in ("attitude_estimator", "attitude_viewer")}
    graph.until(lambda: nodes <= set(graph.node.get_node_names_and_namespaces()))

    def published():
        topics = (graph.node.get_publisher_names_and_types_by_node(*node) for node in nodes)
        return {topic.removeprefix(f"{graph.namespace}/") for each in topics for topic, _ in each}

    graph.until(lambda: published() >= set(OUTPUTS))  # the graph lags behind the messages
    assert published() - {"imu/data", "/tf_static"} == set(OUTPUTS)
    assert READY in graph.log  # and it starts the bag on these words


@pytest.mark.long
def test_the_view_follows_the_estimator(graph):
    picture = watch(graph)
    graph.start("viewer")
    graph.start_estimator({"fixed_frame": "world", "world_frame": "ned", "typo": 1})
    shown = picture(lambda shown: "imu_missing" in (text(shown, "findings") or ""))
    assert text(shown, "findings").split("\n") == ["imu_missing", "parameter_unknown"]
    assert shown["findings", 0].header.frame_id == "world" and shown["findings", 0].color.g < 0.5
    assert shown["up", 0].points[1].z < 0
    assert ("north", 0) not in shown  # no magnetometer has said where it is

    graph.play(resting(0.1))
    graph.set({"estimator": "mekf"})
    shown = picture(lambda shown: text(shown, "estimator") == "mekf" and ("north", 0) in shown)
    assert xyz(shown["north", 0].points[1]) == [1.5, 0, 0]

    graph.process.send_signal(signal.SIGINT)
    shown = picture(lambda shown: text(shown, "findings") == "no_diagnostics")
    assert text(shown, "estimator") is None


def test_the_view_is_of_the_node_that_publishes_the_attitude(graph):
    picture = watch(graph)
    attitudes = graph.node.create_publisher(QuaternionStamped, "attitude", 1)
    reports = graph.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    graph.start("viewer")

    def tell(node, name):
        values = [KeyValue(key="estimator", value=name), KeyValue(key="fixed_frame", value="odom")]
        status = DiagnosticStatus(name="any: estimator", hardware_id=node, values=values)
        reports.publish(DiagnosticArray(status=[status]))

    def has_a_name(shown):
        tell(graph.node.get_fully_qualified_name(), "ours née 1")
        tell("/elsewhere/attitude_estimator", "theirs")
        time.sleep(0.05)
        return attitudes.get_subscription_count() and text(shown, "estimator")

    assert text(picture(has_a_name), "estimator") == "ours_n_e_1"


def test_the_viewer_makes_the_fixed_frame_known_to_tf(graph):
    messages = pytest.importorskip("tf2_msgs.msg")
    picture = watch(graph)
    graph.start("viewer")
    graph.start("estimator", {"fixed_frame": "world"})
    picture(bool)
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    static = graph.listen(messages.TFMessage, "/tf_static", latched)
    (leaf,) = graph.until(lambda: static)[0].transforms
    assert leaf.header.frame_id == "world" and leaf.transform.rotation.w == 1.0
    assert f"/{leaf.child_frame_id}" == f"{graph.namespace}/attitude_view"


@pytest.mark.long
def test_the_demo(tmp_path):
    pytest.importorskip("matplotlib")
    pytest.importorskip("tqdm")
    command = [sys.executable, "-m", "attitude_estimation", "demo", "-o", tmp_path / "demo.png"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=90)
    assert done.returncode == 0, done.stderr
    errors = {
        line.split()[2]: float(line.split()[3][:-1]) for line in done.stdout.splitlines()[1:-1]
    }
    assert errors["mekf_vector_bias"] < 4 < errors["mekf"] < errors["svd"]
    assert errors["robust"] < 3 and errors["ekf"] > 5
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
