"""The paper's trajectory, the estimator with the paper's gains, the viewer and rviz."""

from launch import LaunchDescription
from launch.actions import Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from attitude_estimation._ros.launching import (
    PACKAGE,
    argument,
    estimator_and_display,
    input_remappings,
)


def generate_launch_description() -> LaunchDescription:
    sim = Node(
        package=PACKAGE,
        executable="attitude_sim",
        namespace=LaunchConfiguration("namespace"),
        parameters=[{name: LaunchConfiguration(name) for name in ("rate", "seed", "duration")}],
        remappings=input_remappings(),
        output="screen",
        on_exit=Shutdown(),
    )
    return LaunchDescription(
        [
            argument("rate", "100", "Samples per second."),
            argument("seed", "0", "Chooses the noise."),
            argument("duration", "0", "Seconds until everything stops. 0 is endless."),
            *estimator_and_display(
                estimator="mekf",
                params_file="paper.yaml",
                use_sim_time="false",
                rviz="true",
                source=lambda context: sim,
            ),
        ]
    )
