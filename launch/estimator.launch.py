"""The estimator on a robot."""

from launch import LaunchDescription

from attitude_estimation._ros.launching.actions import describe
from attitude_estimation._ros.launching.plans import for_robot


def generate_launch_description() -> LaunchDescription:
    return describe(
        lambda context: for_robot(context.launch_configurations),
        rviz=("false", "Show the attitude in rviz. The estimator outlives it."),
    )
