"""A bag with its clock, the estimator, the viewer and rviz."""

from typing import Any

from launch import LaunchDescription
from launch.actions import ExecuteProcess, Shutdown

from attitude_estimation._ros.launching import argument, estimator_and_display, is_set, resolved


def _play(context: Any) -> ExecuteProcess:
    given = context.launch_configurations
    # A bag may hold another filter's output, which must not mix with ours.
    outputs = {resolved(context, topic) for topic in (given["output_topic"], "attitude")}
    if resolved(context, given["imu_topic"]) in outputs:
        raise ValueError("imu_topic is also the output_topic; give output_topic another name")
    command = ["ros2", "bag", "play", given["bag"], "--rate", given["rate"], "--delay", "2"]
    command += ["--loop"] if is_set(context, "loop") else []
    command += ["--clock", "100", "--remap", *(f"{o}:=/recorded{o}" for o in sorted(outputs))]
    return ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown())


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            argument("bag", None, "The ROS 2 bag to play. Everything stops at its end."),
            argument("rate", "1.0", "The speed of play."),
            argument("loop", "false", "Play it again and again."),
            *estimator_and_display(
                estimator="",
                params_file="defaults.yaml",
                use_sim_time="true",
                rviz="true",
                source=_play,
            ),
        ]
    )
