"""The simulator, the estimator, the viewer and rviz."""

from launch import LaunchDescription

from attitude_estimation._ros.launching.actions import config, describe
from attitude_estimation._ros.launching.plans import for_simulation
from attitude_estimation._simulation import SCENARIO


def generate_launch_description() -> LaunchDescription:
    return describe(
        lambda context: for_simulation(context.launch_configurations, config("paper.yaml")),
        motion=("paper", f"What carries the IMU: {SCENARIO['motion'].allowed}."),
        rest=("5", "Seconds that a vehicle waits. At 0 it starts under way."),
        rate=("100", "Samples per second."),
        seed=("0", "Chooses the noise and the vehicle."),
        duration=("0", "Seconds until everything stops. 0 is endless."),
        estimator=("", "Empty: as params_file says, or mekf, or on a vehicle robust."),
        params_file=("", "The estimator's. With the paper's motion, it overlays paper.yaml."),
    )
