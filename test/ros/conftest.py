import pytest


@pytest.fixture(scope="session")
def ros():
    rclpy = pytest.importorskip("rclpy")
    from attitude_estimation._ros.processes import isolate

    isolate()
    rclpy.init()
    yield
    rclpy.shutdown()


@pytest.fixture
def graph(ros, tmp_path):
    from support.graph import graph_in

    with graph_in(tmp_path) as graph:
        yield graph
    assert "Traceback" not in graph.log
