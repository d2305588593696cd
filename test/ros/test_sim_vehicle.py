import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import QuaternionStamped, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu
from support.graph import xyz, xyzw
from support.motion import yaw

from attitude_estimation import simulate


def test_the_sim_gives_a_vehicle_its_own_defaults_and_its_aids(graph):
    samples = graph.listen(Imu, "imu/data_raw")
    odom, gnss = graph.listen(Odometry, "odom"), graph.listen(TwistStamped, "gnss/velocity")
    headings = graph.listen(QuaternionStamped, "gnss/heading")
    settings = {"motion": "legged", "rest": 0, "rate": 50, "duration": 0.5, "accel_noise": 0.5}
    process, expected = graph.start("sim", settings), simulate(**settings)
    graph.until(lambda: len(samples) == 26)
    np.testing.assert_array_equal([xyz(m.angular_velocity) for m in samples], expected.gyro)
    np.testing.assert_array_equal([xyz(m.linear_acceleration) for m in samples], expected.accel)
    aids = {k: v[~np.isnan(v).reshape(26, -1).any(axis=1)] for k, v in expected.aids.items()}
    graph.until(lambda: (len(odom), len(gnss), len(headings)) == (11, 3, 3))
    np.testing.assert_array_equal([xyz(m.twist.twist.linear) for m in odom], aids["velocity"])
    np.testing.assert_array_equal([m.twist.twist.angular.z for m in odom], aids["turn_rate"])
    assert {(m.child_frame_id, m.pose.pose.orientation.w) for m in odom} == {("imu_link", 1.0)}
    np.testing.assert_array_equal([xyz(m.twist.linear) for m in gnss], aids["world_velocity"])
    angles = yaw([xyzw(m.quaternion) for m in headings])
    np.testing.assert_allclose(np.radians(angles), aids["heading"])
    assert process.wait(20) == 0
