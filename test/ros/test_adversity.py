"""The node on a slow computer, with bad arguments, missing packages and errors of its own."""

import re
import time
from types import SimpleNamespace

import numpy as np
import pytest
from support.motion import resting

rclpy = pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Vector3Stamped
from rclpy.subscription import Subscription
from scipy.spatial.transform import Rotation
from support.graph import graph_in, imu_message, xyz

from attitude_estimation import _wire
from attitude_estimation._ros.estimator.internals import raw_calls
from attitude_estimation._ros.estimator.qos import check_overrides

SLOW = """
    import time
    from attitude_estimation._tracking.engine import Engine
    add_imu = Engine.add_imu
    Engine.add_imu = lambda *sample: time.sleep(0.04) or add_imu(*sample)
"""


@pytest.mark.parametrize("executor", ["own wait set", "stock"])
def test_falling_behind_under_simulated_time(graph, monkeypatch, executor):
    if executor == "stock" and not hasattr(Subscription, "CallbackType"):
        pytest.skip("this rclpy's executor does not tell when a message was sent")
    monkeypatch.setenv("ATTITUDE_ESTIMATION_STOCK_EXECUTOR", "1" * (executor == "stock"))
    graph.start_estimator({"use_sim_time": True, "use_mag": False}, after=SLOW)
    sent = time.monotonic()
    for i in range(500):
        graph.imu.publish(imu_message(3 + i / 100))
    status = graph.status("estimator", "falling behind")
    assert status.level == DiagnosticStatus.WARN and len(graph.outputs) < 75  # 3 s of its work
    age = float(re.search(r"([\d.]+) s old", status.message)[1])
    assert 0.5 < age < time.monotonic() - sent + 0.1


def test_a_wrong_type_for_one_of_rclpys_parameters_is_one_line(graph):
    assert graph.start("estimator", {"use_sim_time": 3}).wait(30) == 2
    assert re.search("attitude_estimator: .*use_sim_time.*BOOL", graph.log)


def test_a_bad_override_is_refused_even_for_a_topic_that_is_off(graph):
    assert graph.start("estimator", {"qos_overrides./tf.publisher.depth": "ten"}).wait(30) == 2
    assert "qos_overrides./tf.publisher.depth must be a whole number" in graph.log


@pytest.mark.parametrize(
    ("policy", "good", "bad"),
    [
        ("depth", 10, [-1, 1.5, True, 2**40, [1]]),
        ("history", "keep_all", ["all", 1]),
        ("reliability", "RELIABLE", ["unknown", False]),
        ("durability", "transient_local", ["latched", ["volatile"]]),
    ],
)
def test_the_values_of_overrides(graph, policy, good, bad):
    name = f"qos_overrides.{graph.namespace}/in.subscription.{policy}"
    assert check_overrides(graph.node, {name: good}, ["in"], []) == []
    for value in bad:
        with pytest.raises(ValueError, match=f"{name} must be"):
            check_overrides(graph.node, {name: value}, ["in"], [])
    for wrong in (name.replace("subscription", "publisher"), f"{name}s", name.replace("/in", "/i")):
        (finding,) = check_overrides(graph.node, {wrong: good}, ["in"], [])
        assert f"no parameter {wrong}; the nearest is {name}" in finding.message


def test_with_no_transforms3d_no_tf2_msgs_and_none_of_rclpys_internals(graph):
    bare = """
        import sys
        sys.modules.update(transforms3d=None, tf2_msgs=None)
        from attitude_estimation._ros.estimator import internals
        internals._wait = lambda wait_set, *_: wait_set.renamed()
    """
    angles = graph.listen(Vector3Stamped, "imu/rpy/filtered")
    graph.start_estimator({"publish_debug_topics": True, "base_frame": "base"}, after=bare)
    graph.status("parameters", "base_frame needs a mounting while tf2_msgs is not installed")
    assert "publish_tf must be false" in graph.set({"publish_tf": True}).reason
    assert graph.set({"mounting": [0.0, 0.0, 0.1]}).successful
    assert not graph.set({"mounting": [0.0, 0.0, 0.0]}).successful
    start = Rotation.from_euler("xyz", [0.2, -0.3, 0.5])
    graph.play(resting(0.1, start=start))
    graph.until(lambda: angles)
    robot = start * Rotation.from_euler("z", -0.1)
    np.testing.assert_allclose(xyz(angles[-1].vector), robot.as_euler("xyz"), atol=1e-3)
    assert graph.values("estimator")["executor"] == "stock"


def test_its_own_errors_are_logged_whole_and_survived(ros, tmp_path):
    faulty = """
        from attitude_estimation._live.report import Report
        from attitude_estimation._live.session import Session
        from attitude_estimation._ros.estimator import internals

        def plant(owner, name, when):
            sound, done = getattr(owner, name), []
            def planted(*arguments):
                if when(*arguments) and not done:
                    done.append(True)
                    raise KeyError(name)
                return sound(*arguments)
            setattr(owner, name, planted)

        sessions = set()
        plant(Report, "figures", lambda *_: True)
        plant(Session, "add_imu", lambda self, *_: sessions.add(self) or self.count == 0)
        plant(internals, "_take", lambda sub: "raw" in sub.topic and any(s.count for s in sessions))
    """
    with graph_in(tmp_path) as graph:
        graph.start_estimator({"use_mag": False}, after=faulty)
        assert re.search(r"Traceback.*in _report.*KeyError: 'figures'", graph.log, re.S)
        assert "Dropped a request" not in graph.log
        graph.imu.publish(imu_message(0.0))  # it meets the second fault
        graph.play(resting(0.1).but(mag=None), 1, 2)
        assert len(graph.play(resting(0.1).but(mag=None), 2)) == 9
        assert graph.log.count("Falling back") == 1 and "executor: KeyError('_take')" in graph.log
        assert graph.values("estimator")["executor"] == "stock"


def test_a_publisher_whose_internals_have_changed_is_used_as_documented(graph):
    publisher = graph.node.create_publisher(Vector3Stamped, "angles", 10)
    received = graph.listen(Vector3Stamped, "angles")
    count, send = raw_calls(
        SimpleNamespace(
            handle=None,
            publish=publisher.publish,
            get_subscription_count=publisher.get_subscription_count,
        )
    )
    graph.until(count)
    graph.until(lambda: send(_wire.pack(0, 0, b"", (1, 2, 3))) or received)
    assert xyz(received[0].vector) == [1, 2, 3]
