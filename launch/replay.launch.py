"""A bag with its clock, the estimator, the viewer and rviz."""

from launch import LaunchDescription

from attitude_estimation._ros.launching.actions import describe, is_set
from attitude_estimation._ros.launching.plans import for_bag


def generate_launch_description() -> LaunchDescription:
    return describe(
        lambda context: for_bag(context.launch_configurations, is_set(context, "loop")),
        bag=(None, "The ROS 2 bag to play. Everything stops at its end."),
        rate=("1.0", "The speed of play."),
        loop=("false", "Play it again and again."),
        imu_topic=("", "The bag's sensor_msgs/Imu topic. Empty: find it."),
        mag_topic=("", "The bag's sensor_msgs/MagneticField topic. Empty: find it."),
        use_sim_time=("", "Follow the bag's clock. Empty: as params_file says, or true."),
    )
