"""The estimator on a robot."""

from attitude_estimation._ros.launching import estimator_and_display
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        estimator_and_display(
            estimator="",
            params_file="defaults.yaml",
            use_sim_time="false",
            rviz="false",
            always_view=False,
        )
    )
