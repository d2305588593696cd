"""These need `ros2 launch`, and this package built and sourced."""

import os
import shutil
import subprocess

import pytest

pytest.importorskip("launch_ros")
pytest.importorskip("rclpy")

from ament_index_python.packages import get_packages_with_prefixes
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64
from support.graph import imu_message
from support.motion import resting

from attitude_estimation._ros.processes import running

if not shutil.which("ros2") or "attitude_estimation" not in get_packages_with_prefixes():
    pytest.skip("attitude_estimation is not built and sourced", allow_module_level=True)

LAUNCH = ["ros2", "launch", "attitude_estimation"]


@pytest.mark.parametrize("name", ["estimator", "sim", "replay"])
def test_every_argument_is_described(name):
    command = [*LAUNCH, f"{name}.launch.py", "--show-args"]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    assert "'estimator'" in shown and "no description given" not in shown


def launched(*arguments, **options):
    command = ["timeout", "--signal=INT", "90", *LAUNCH, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


@pytest.fixture
def rviz(tmp_path, monkeypatch):
    """Puts a shell script in rviz2's place."""

    def install(script):
        index = tmp_path / "share/ament_index/resource_index/packages/rviz2"
        program = tmp_path / "lib/rviz2/rviz2"
        for path in (index, program):
            path.parent.mkdir(parents=True)
            path.write_text(f"#!/bin/sh\n{script}\n")
            path.chmod(0o755)
        monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)

    return install


@pytest.mark.parametrize(
    ("argument", "own", "estimator"),
    [
        ("estimator:=gamef", "estimator: svd", "gamef"),
        ("motion:=paper", "estimator: gamef", "gamef"),
        ("motion:=paper", "fixed_frame: world", "mekf"),
        ("motion:=rover", "fixed_frame: world", "robust"),
    ],
)
def test_sim(argument, own, estimator, graph, tmp_path):
    errors, file = graph.listen(Float64, "attitude/error"), tmp_path / "own.yaml"
    file.write_text(f"/**:\n  ros__parameters:\n    {own}\n")
    arguments = ["rviz:=false", f"namespace:={graph.namespace}", f"params_file:={file}", argument]
    with running([*LAUNCH, "sim.launch.py", *arguments]):
        graph.until(lambda: len(errors) > 60)
        assert graph.values("estimator")["estimator"] == estimator
    assert errors[-1].data < 0.4


def test_rviz_gets_the_fixed_frame_and_its_end_ends_the_simulation(ros, rviz, tmp_path):
    rviz('echo "given $@"; sleep 5')
    (tmp_path / "own.yaml").write_text("/**: {ros__parameters: {fixed_frame: world}}")
    done = launched("sim.launch.py", "params_file:=own.yaml", cwd=tmp_path)
    assert done.returncode == 0 and "attitude.rviz -f world" in done.stdout


def test_with_no_display_the_simulation_goes_on(ros, rviz, monkeypatch):
    rviz("exit 134")
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    done = launched("sim.launch.py", "duration:=1")
    assert done.returncode == 0 and "There is no display" in done.stdout
    assert "process[attitude_sim-3] was required" in done.stdout


def test_on_a_robot_the_estimator_outlives_rviz(graph, rviz):
    rviz("exit 0")
    with running([*LAUNCH, "estimator.launch.py", "rviz:=true", f"namespace:={graph.namespace}"]):
        graph.status("imu", "No Imu message")  # which takes it 2 s


@pytest.fixture
def bag(graph, tmp_path):
    """Its only Imu topic is the estimator's output."""
    pytest.importorskip("rosbag2_py")
    pytest.importorskip("rosbags")
    from support.bags import write_bag

    return write_bag(tmp_path / "bag", resting(2.0), imu_topics=[f"{graph.namespace}/imu/data"])


def test_a_replay_loses_nothing_to_a_slow_start(graph, bag):
    outputs = graph.listen(Imu, "imu/data")
    arguments = [f"bag:={bag}", "rviz:=false", f"namespace:={graph.namespace}"]
    slow = ["--launch-prefix", """sh -c 'sleep 5; exec "$@"' sh"""]
    arguments += [*slow, "--launch-prefix-filter", ".*attitude_estimator"]
    with running([*LAUNCH, "replay.launch.py", *arguments]) as process:
        graph.until(lambda: process.poll() is not None, timeout=90.0)
    assert process.returncode == 0 and len(outputs) == len(resting(2.0).t)
    assert all(output.orientation_covariance[0] > 0.0 for output in outputs)  # the bag's are 0


def test_a_player_that_fails_fails_the_launch(bag):
    next(bag.glob("*.db3")).write_text("no database")
    done = launched("replay.launch.py", f"bag:={bag}", "rviz:=false")
    assert done.returncode == 1 and "failed with status" in done.stdout


def test_estimator_with_other_topics(graph):
    message = imu_message(1.0)
    publisher = graph.node.create_publisher(type(message), "in", 10)
    outputs = graph.listen(type(message), "out")
    arguments = [f"namespace:={graph.namespace}", "imu_topic:=in", "output_topic:=out"]
    with running([*LAUNCH, "estimator.launch.py", *arguments]):
        graph.until(lambda: publisher.publish(message) or outputs)
    assert outputs[0].orientation.w == 1.0


PARENT = """
<launch>
  <arg name="namespace"/>
  <arg name="params_file"/>
  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <set_parameter name="fixed_frame" value="world"/>
    <set_remap from="imu/data_raw" to="parents"/>
    {more}
    <include file="$(find-pkg-share attitude_estimation)/launch/estimator.launch.py"/>
    <arg name="rviz" default="its own"/>
    <log message="rviz is $(var rviz)"/>
  </group>
</launch>
"""


@pytest.mark.parametrize(
    ("more", "file"),
    [
        ('<set_parameter name="use_sim_time" value="true"/>', "amcl: {ros__parameters: {a: 1}}"),
        ("", "/**: {ros__parameters: {use_sim_time: true}}"),
    ],
    ids=["set by the parent", "in its file"],
)
def test_inside_a_launch_with_arguments_of_the_same_names(more, file, graph, tmp_path):
    parent, params, log = (tmp_path / name for name in ("parent.xml", "nav.yaml", "log"))
    parent.write_text(PARENT.format(more=more))
    params.write_text(file)
    arguments = [f"namespace:={graph.namespace[1:]}", f"params_file:={params}"]
    with log.open("w") as out, running(["ros2", "launch", str(parent), *arguments], out):
        assert graph.values("imu")["topic"] == f"{graph.namespace}/parents"
        request = GetParameters.Request(names=["use_sim_time", "fixed_frame"])
        clock, frame = graph.call(
            GetParameters, "attitude_estimator/get_parameters", request
        ).values
    assert clock.bool_value and frame.string_value == "world"
    assert "rviz is its own" in log.read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["estimator.launch.py", "params_file:=flat.yaml"], "under /**: and ros__parameters:"),
        (["estimator.launch.py", "params_file:=mixed.yaml"], "every number of mag_soft_iron"),
        (["estimator.launch.py", "rviz:=perhaps"], "perhaps"),
        (["sim.launch.py", "motion:=bike"], "motion must be one of"),
        (["replay.launch.py", "bag:=absent"], "no such file or folder"),
        (["replay.launch.py", "bag:=old.bag"], "it is a ROS 1 bag"),
    ],
)
def test_a_bad_argument_starts_nothing(arguments, cause, tmp_path):
    (tmp_path / "flat.yaml").write_text("use_mag: false")
    (tmp_path / "mixed.yaml").write_text("/**: {ros__parameters: {mag_soft_iron: [1.1, 0]}}")
    (tmp_path / "old.bag").write_text("#ROSBAG V2.0\n")
    done = launched(*arguments, cwd=tmp_path)
    assert done.returncode == 1 and cause in done.stdout and "process started" not in done.stdout
