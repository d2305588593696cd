import pytest

pytest.importorskip("rclpy")

from support import public_names


def test_the_nodes_keep_every_released_topic_service_and_parameter(graph):
    released = {name for name in public_names.released() if name.startswith("node ")}
    assert released and released - public_names.ros_graph(graph, released.issubset) == set()
