"""The estimator on a robot."""

from launch import LaunchDescription

from attitude_estimation._ros.launching import estimator_and_display


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        estimator_and_display(
            estimator="",
            params_file="defaults.yaml",
            use_sim_time="false",
            rviz="false",
        )
    )
