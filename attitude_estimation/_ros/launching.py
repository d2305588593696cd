"""What the three launch files share."""

from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from attitude_estimation._recordings.parameter_file import has_section_for

PACKAGE = "attitude_estimation"
_NODE = "attitude_estimator"


def config(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))


def argument(name: str, default: str | None, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def estimator_and_display(
    *,
    estimator: str,
    params_file: str,
    use_sim_time: str,
    rviz: str,
    source: Callable[[Any], Any] | None = None,
) -> list[Any]:
    """The estimator, the viewer and rviz, with their launch arguments at these defaults.

    `source` makes the process that feeds them. With one, the viewer runs even without rviz.
    """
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
        OpaqueFunction(function=_processes, args=[source]),
    ]


def input_remappings() -> list[tuple[str, LaunchConfiguration]]:
    return [
        ("imu/data_raw", LaunchConfiguration("imu_topic")),
        ("imu/mag", LaunchConfiguration("mag_topic")),
    ]


def is_set(context: Any, name: str) -> bool:
    return IfCondition(LaunchConfiguration(name)).evaluate(context)


def resolved(context: Any, name: str) -> str:
    """The full name of a topic or node, as the launched nodes will resolve it."""
    given = context.launch_configurations
    return str(PurePosixPath("/", given.get("ros_namespace", ""), given["namespace"], name))


def _processes(context: Any, source: Callable[[Any], Any] | None) -> list[Any]:
    """Every check comes before any start: after an exception, launch leaves its nodes running."""
    given = context.launch_configurations
    _check_params_file(Path(given["params_file"]), resolved(context, _NODE))
    clock, shows = {"use_sim_time": is_set(context, "use_sim_time")}, _can_show(context)
    chosen = {"estimator": given["estimator"]} if given["estimator"] else {}
    common = {"namespace": given["namespace"], "output": "screen"}
    estimator = Node(
        package=PACKAGE,
        executable="attitude_estimator",
        name=_NODE,
        parameters=[given["params_file"], clock | chosen],
        remappings=[*input_remappings(), ("imu/data", given["output_topic"])],
        **common,
    )
    viewer = Node(package=PACKAGE, executable="attitude_viewer", parameters=[clock], **common)
    layout = ["-d", config("attitude.rviz"), "-f", given["rviz_frame"]]
    rviz = Node(package="rviz2", executable="rviz2", arguments=layout, parameters=[clock], **common)
    processes = [estimator]
    if source or shows:
        processes.append(viewer)
    if source:
        processes.append(source(context))
    if shows:
        processes.append(rviz)
    return processes


def _check_params_file(path: Path, node: str) -> None:
    if not path.is_file():  # launch_ros would only warn, and run without it
        raise FileNotFoundError(f"params_file {path} does not exist")
    if not has_section_for(path, node):
        get_logger(PACKAGE).warning(f"{path} has no effect: it has no section for {node} or /**.")


def _can_show(context: Any) -> bool:
    wanted, installed = is_set(context, "rviz"), "rviz2" in get_packages_with_prefixes()
    if wanted and not installed:
        get_logger(PACKAGE).warning("rviz2 is not installed, so this runs as with rviz:=false.")
    return wanted and installed
