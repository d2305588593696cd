"""What the three launch files share: their arguments, and a plan turned into processes."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessIO
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from attitude_estimation._ros.launching.plans import NODE, PARAMETERS, READY, Plan
from attitude_estimation._tracking.parameters import DECLARATIONS

PACKAGE = "attitude_estimation"

_UNSET = "If it is not given, params_file or a parent launch file decides."
_ARGUMENTS = {
    "params_file": ("", "A parameter file for the estimator."),
    **{name: ("", f"{DECLARATIONS[name].description} {_UNSET}") for name in PARAMETERS},
    "use_sim_time": ("", f"Follow /clock. {_UNSET}"),
    "namespace": ("", "The namespace of the nodes and their relative topics."),
    "imu_topic": ("imu/data_raw", "The sensor_msgs/Imu input."),
    "mag_topic": ("imu/mag", "The sensor_msgs/MagneticField input."),
    "output_topic": ("imu/data", "The sensor_msgs/Imu output."),
    "rviz": ("true", "Show the attitude in rviz. Closing it stops everything."),
    "rviz_frame": ("", "rviz's fixed frame. Empty: the estimator's fixed_frame."),
}


def config(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))


def is_set(context: Any, name: str) -> bool:
    return IfCondition(LaunchConfiguration(name)).evaluate(context)


def describe(planner: Callable[[Any], Plan], **own: tuple[str | None, str]) -> LaunchDescription:
    """The arguments, and the processes of the plan that `planner` makes from the context.

    `own` has the default and the description of a launch file's own arguments.
    """
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in (own | _ARGUMENTS | own).items()
    ]
    start = OpaqueFunction(function=lambda context: _processes(context, planner(context)))
    # Outside a group, the defaults would replace those of a launch file that includes this one.
    return LaunchDescription([GroupAction([*arguments, start])])


def _processes(context: Any, plan: Plan) -> list[Any]:
    clock = [{name: value} for name, value in plan.overrides.items() if name == "use_sim_time"]
    shows = _can_show(context)
    for warning in plan.warnings:
        get_logger(PACKAGE).warning(warning)
    # On a robot, this may be part of a larger launch, which nothing here has the right to stop.
    is_whole = bool(plan.simulator or plan.player)
    stop = _stop if is_whole else None

    def node(executable: str, parameters: list[Any], package: str = PACKAGE, **more: Any) -> Node:
        return Node(
            package=package,
            executable=executable,
            namespace=plan.namespace,
            parameters=parameters,
            remappings=list(plan.topics.items()) if package == PACKAGE else None,
            output="screen",
            **more,
        )

    estimator = node(NODE, [*plan.files, plan.overrides], name=NODE, on_exit=stop)
    processes = [estimator]
    if is_whole or shows:
        processes.append(node("attitude_viewer", clock, on_exit=stop))
    if plan.simulator:
        processes.append(node("attitude_sim", [plan.simulator], on_exit=stop))
    if plan.player:
        player = ExecuteProcess(cmd=plan.player, output="screen", on_exit=stop)
        processes.append(_once_ready(estimator, player))
    if shows:
        frame = context.launch_configurations["rviz_frame"] or plan.value("fixed_frame")
        layout = ["-d", config("attitude.rviz"), "-f", frame]
        closed = _rviz_closed if is_whole else None
        processes.append(node("rviz2", clock, "rviz2", arguments=layout, on_exit=closed))
    return processes


def _once_ready(estimator: Node, player: ExecuteProcess) -> RegisterEventHandler:
    """On a slow computer, the bag's first messages would be gone before the estimator listens."""
    waiting = [player]

    def start(event: Any) -> ExecuteProcess | None:
        return waiting.pop() if waiting and READY.encode() in event.text else None

    handler = OnProcessIO(target_action=estimator, on_stdout=start, on_stderr=start)
    return RegisterEventHandler(handler)


def _stop(event: Any, context: Any) -> Shutdown | None:
    if context.is_shutdown:
        return None
    if event.returncode:  # only an exception gives launch a status other than 0
        raise RuntimeError(f"{event.process_name} failed with status {event.returncode}")
    return Shutdown(reason=f"{event.process_name} ended")


def _rviz_closed(event: Any, context: Any) -> Shutdown | None:
    """rviz can crash as it closes, so its status alone does not say whether it ever opened."""
    if context.is_shutdown:
        return None
    if event.returncode and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        get_logger(PACKAGE).warning("There is no display, so this runs as with rviz:=false.")
        return None
    return Shutdown(reason="rviz was closed")


def _can_show(context: Any) -> bool:
    wanted, installed = is_set(context, "rviz"), "rviz2" in get_packages_with_prefixes()
    if wanted and not installed:
        get_logger(PACKAGE).warning(
            "rviz2 is not installed, so this runs as with rviz:=false. "
            f"Install ros-{os.environ.get('ROS_DISTRO', 'DISTRO')}-rviz2 to see the attitude."
        )
    return wanted and installed
