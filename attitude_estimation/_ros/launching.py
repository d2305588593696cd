"""What the three launch files share."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

PACKAGE = "attitude_estimation"


def config(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))


def argument(name: str, default: str | None, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def estimator_and_display(
    *, estimator: str, params_file: str, use_sim_time: str, rviz: str, always_view: bool
) -> list[Any]:
    """The estimator, the viewer and rviz, with their launch arguments at these defaults."""
    return [
        argument("estimator", estimator, "The algorithm. Empty: as params_file says, or robust."),
        argument("params_file", config(params_file), "A parameter file for the estimator."),
        argument("namespace", "", "The namespace of the nodes and their relative topics."),
        argument("imu_topic", "imu/data_raw", "The sensor_msgs/Imu input."),
        argument("mag_topic", "imu/mag", "The sensor_msgs/MagneticField input."),
        argument("output_topic", "imu/data", "The sensor_msgs/Imu output."),
        argument("use_sim_time", use_sim_time, "Follow /clock."),
        argument("rviz", rviz, "Show the attitude in rviz."),
        argument("rviz_frame", "odom", "rviz's fixed frame: the estimator's fixed_frame."),
        OpaqueFunction(function=_nodes, args=[always_view]),
    ]


def input_remappings() -> list[tuple[str, LaunchConfiguration]]:
    return [
        ("imu/data_raw", LaunchConfiguration("imu_topic")),
        ("imu/mag", LaunchConfiguration("mag_topic")),
    ]


def _nodes(context: Any, always_view: bool) -> list[Node]:
    given = context.launch_configurations
    if not Path(given["params_file"]).is_file():  # launch_ros would only warn, and run without it
        raise FileNotFoundError(f"params_file {given['params_file']} does not exist")
    clock = {"use_sim_time": IfCondition(LaunchConfiguration("use_sim_time")).evaluate(context)}
    chosen = {"estimator": given["estimator"]} if given["estimator"] else {}
    rviz = IfCondition(LaunchConfiguration("rviz"))
    common = {"namespace": given["namespace"], "output": "screen"}
    return [
        Node(
            package=PACKAGE,
            executable="attitude_estimator",
            name="attitude_estimator",
            parameters=[given["params_file"], clock | chosen],
            remappings=[*input_remappings(), ("imu/data", given["output_topic"])],
            **common,
        ),
        Node(
            package=PACKAGE,
            executable="attitude_viewer",
            parameters=[clock],
            condition=None if always_view else rviz,
            **common,
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", config("attitude.rviz"), "-f", given["rviz_frame"]],
            parameters=[clock],
            condition=rviz,
            **common,
        ),
    ]
