"""The aids' topics: found from the graph, changed live, and named when they are wrong."""

import itertools

import numpy as np
import pytest
from support.files import aided_recording
from support.live import Published
from support.motion import degrees_between

pytest.importorskip("rclpy")

from geometry_msgs.msg import (
    PoseWithCovarianceStamped,
    QuaternionStamped,
    Twist,
    TwistStamped,
    TwistWithCovarianceStamped,
)
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu
from support.graph import imu_message


@pytest.mark.long
def test_each_type_is_found_and_the_topics_change_live(graph):
    graph.start_estimator({"use_mag": False, "velocity_topic": "first"})
    assert graph.values("velocity")["rate (Hz)"] == "0"
    stamps, used = itertools.count(5.0, 0.02), 0
    for index, kinds in enumerate(
        [
            (Odometry, TwistWithCovarianceStamped, Imu),
            (TwistStamped, Odometry, QuaternionStamped),
            (TwistWithCovarianceStamped, TwistStamped, PoseWithCovarianceStamped),
        ]
    ):
        aids = {aid: f"{aid}_{index}" for aid in ("velocity", "world_velocity", "heading")}
        assert graph.set({f"{aid}_topic": topic for aid, topic in aids.items()}).successful
        publishers = [  # after the node has looked for them once
            graph.node.create_publisher(kind, topic, qos_profile_sensor_data)
            for kind, topic in zip(kinds, aids.values(), strict=True)
        ]
        graph.until(lambda all_=publishers: all(p.get_subscription_count() for p in all_))
        for t in itertools.islice(stamps, 20):
            sample = imu_message(t)
            graph.imu.publish(sample)
            for publisher in publishers:
                publisher.publish(publisher.msg_type(header=sample.header))
            graph.wait(0.02)
        figures = {aid: graph.status(aid).values for aid in aids}
        figures = {aid: {pair.key: pair.value for pair in figures[aid]} for aid in aids}
        for aid, topic in aids.items():
            assert figures[aid]["topic"] == f"{graph.namespace}/{topic}"
            assert int(figures[aid]["readings used"]) > used
            assert {"test ratio", "in use"} <= figures[aid].keys()
        used += 20
    assert graph.set({"velocity_topic": ""}).successful
    graph.until(lambda: not publishers[0].get_subscription_count())


def test_a_topic_that_cannot_be_an_aid_is_named(graph):
    graph.node.create_publisher(Twist, "cmd_vel", 10)
    graph.start_estimator({"velocity_topic": "cmd_vel"})
    message = graph.status("velocity", "geometry_msgs/msg/Twist on").message
    assert "must carry nav_msgs/msg/Odometry or " in message
    for topic, reason in (
        ("two words", "heading_topic must be a topic's name"),
        ("a" * 300, "heading_topic must be a topic's name"),
        (f"{graph.namespace}/imu/data", "must not be this node's own output"),
    ):
        assert reason in graph.set({"heading_topic": topic}).reason


@pytest.mark.long
def test_a_real_bag_with_odometry_gives_what_replay_gives(graph, attitude):
    highlevel = pytest.importorskip("rosbags.highlevel")
    typesys = pytest.importorskip("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    path, topic = aided_recording("bags/jackal.bag"), "/jackal_velocity_controller/odom"
    assert attitude("replay", path, "-o", "out.csv", "-p", f"velocity_topic:={topic}")[0] == 0
    replayed = np.loadtxt("out.csv", delimiter=",", skiprows=1)

    imu = graph.node.create_publisher(Imu, "imu/data_raw", 2000)
    odom = graph.node.create_publisher(Odometry, "odom", 2000)
    received = graph.listen(QuaternionStamped, "attitude", raw=True)
    graph.start("estimator", {"velocity_topic": "odom"})
    graph.until(lambda: imu.get_subscription_count() and odom.get_subscription_count())
    graph.status("estimator")
    with highlevel.AnyReader([path]) as bag:
        sent = 0
        for connection, _, data in bag.messages():
            kind = connection.msgtype
            message = bytes(store.serialize_cdr(bag.deserialize(data, kind), kind))
            (odom if connection.topic == topic else imu).publish(message)
            sent += connection.topic != topic
            graph.until(lambda sent=sent: len(received) > sent - 20)
    graph.until(lambda: len(received) == len(replayed))
    assert degrees_between(Published(received, 4).quaternion, replayed[:, 1:5]).max() < 0.01
    assert int(graph.values("velocity")["readings used"]) > 2000  # of two in a row, one counts
