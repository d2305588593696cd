"""The yardstick: a stock rclpy node with the estimator's topics and no filter."""

import contextlib

import rclpy
from geometry_msgs.msg import QuaternionStamped
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, MagneticField


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("empty")
    imu = node.create_publisher(Imu, "imu/data", 2000)
    attitude = node.create_publisher(QuaternionStamped, "attitude", 2000)

    def relay(message: Imu) -> None:
        attitude.publish(QuaternionStamped(header=message.header, quaternion=message.orientation))
        imu.publish(message)

    qos = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(Imu, "imu/data_raw", relay, qos)
    node.create_subscription(MagneticField, "imu/mag", lambda message: None, qos)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
