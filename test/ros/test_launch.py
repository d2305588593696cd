"""These need `ros2 launch`, and this package built and sourced."""

import shutil
import subprocess

import pytest

pytest.importorskip("launch_ros")
pytest.importorskip("rclpy")

from ament_index_python.packages import get_packages_with_prefixes
from std_msgs.msg import Float64
from support.graph import imu_message

from attitude_estimation._ros.processes import running

if not shutil.which("ros2") or "attitude_estimation" not in get_packages_with_prefixes():
    pytest.skip("attitude_estimation is not built and sourced", allow_module_level=True)

LAUNCH = ["ros2", "launch", "attitude_estimation"]


@pytest.mark.parametrize("name", ["estimator", "sim", "replay"])
def test_every_argument_is_described(name):
    command = [*LAUNCH, f"{name}.launch.py", "--show-args"]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
    assert "'estimator'" in shown and "no description given" not in shown


def test_sim(graph):
    errors = graph.listen(Float64, "attitude/error")
    arguments = ["rviz:=false", f"namespace:={graph.namespace}", "estimator:=gamef"]
    with running([*LAUNCH, "sim.launch.py", *arguments]):
        graph.until(lambda: len(errors) > 60)
        assert graph.values("estimator")["estimator"] == "gamef"
    assert errors[-1].data < 0.4


def test_estimator_with_other_topics(graph):
    message = imu_message(1.0)
    publisher = graph.node.create_publisher(type(message), "in", 10)
    outputs = graph.listen(type(message), "out")
    arguments = [f"namespace:={graph.namespace}", "imu_topic:=in", "output_topic:=out"]
    with running([*LAUNCH, "estimator.launch.py", *arguments]):
        graph.until(lambda: publisher.publish(message) or outputs)
    assert outputs[0].orientation.w == 1.0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["estimator.launch.py", "params_file:=flat.yaml"], "under /**: and ros__parameters:"),
        (["estimator.launch.py", "params_file:=mixed.yaml"], "every number of mag_soft_iron"),
        (["estimator.launch.py", "rviz:=perhaps"], "perhaps"),
        (["replay.launch.py", "bag:=b", "imu_topic:=imu/data"], "also the output_topic"),
    ],
)
def test_a_bad_argument_starts_nothing(arguments, cause, tmp_path):
    (tmp_path / "flat.yaml").write_text("use_mag: false")
    (tmp_path / "mixed.yaml").write_text("/**: {ros__parameters: {mag_soft_iron: [1.1, 0]}}")
    done = subprocess.run(
        [*LAUNCH, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 1 and cause in done.stdout and "process started" not in done.stdout
