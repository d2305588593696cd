"""The aids' way through a session."""

import numpy as np
import pytest
from support.live import Bench, imu_bytes
from support.motion import degrees_between, resting

pytest.importorskip("rosbags")

from support.aid_messages import ODOMETRY, POSE, TWIST, messages_of, twist

from attitude_estimation import estimate, simulate

KINDS = {"velocity": ODOMETRY, "world_velocity": TWIST, "heading": POSE}
TOPICS = {f"{aid}_topic": aid for aid in KINDS}


@pytest.mark.parametrize("backlog", [False, True])
def test_a_session_gives_what_estimate_gives(backlog):
    data, bench = simulate(8, motion="car", rest=0, rate=50), Bench(use_mag=False, **TOPICS)
    t, start = data.t + 100, bench.now
    deliver = {aid: bench.open_aid(aid, kind) for aid, kind in KINDS.items()}
    waiting = []
    for i, messages in enumerate(messages_of(t, data.aids, KINDS)):
        for aid, message in messages.items():
            deliver[aid](message, start + data.t[i] - 1e-4)
        waiting.append((imu_bytes(t[i], data.gyro[i], data.accel[i]), start + data.t[i]))
        while waiting and (not backlog or i % 100 == 0):
            bench.session.add_imu(*waiting.pop(0), start + data.t[i])
    expected = estimate(t, data.gyro, data.accel, None, None, bench.session.values, **data.aids)
    assert degrees_between(bench.topic("attitude").quaternion, expected.quaternion).max() < 1e-4

    figures = bench.report.figures(start + 8, bench.topics)
    assert [figures[aid]["rate (Hz)"] for aid in KINDS] == pytest.approx([20, 5, 5], rel=0.1)
    assert [figures[aid]["readings used"] for aid in KINDS] == pytest.approx([160, 40, 40], abs=1)


def test_a_late_reading_stays_late_in_a_backlog():
    bench = Bench(use_mag=False)
    deliver, start = bench.open_aid("velocity", ODOMETRY), bench.now
    bench.send(imu_bytes(5.0), 0.0)
    deliver(twist(ODOMETRY, 5.005, (1, 0, 0, 0, 0, 0)), start + 0.025)
    used = []
    for dt in (0.01, 0.02, 0.03):
        bench.session.add_imu(imu_bytes(5.0 + dt), start + dt, start + 0.1)
        used.append(bench.figures("velocity")["readings used"])
    assert used == [0, 0, 1]


def test_malformed_messages_are_counted_and_change_nothing():
    bench, unaided = Bench(use_mag=False), Bench(use_mag=False)
    deliver = bench.open_aid("velocity", ODOMETRY)
    for t in np.arange(1, 11) / 100:
        deliver(twist(ODOMETRY, t, (1, 0, 0, 0, 0, 0))[:-1])
        for each in (bench, unaided):
            each.send(imu_bytes(t))
    assert bench.messages == unaided.messages
    figures = bench.figures("velocity")
    assert (figures["malformed messages"], figures["readings used"]) == (10, 0)
    assert figures["in use"] is False


def test_a_topic_that_is_set_live_has_time_to_deliver():
    bench, motion = Bench(use_mag=False), resting(16, rate=10).noisy()
    bench.play(motion, 0, 80)
    bench.set(velocity_topic="odom")
    bench.play(motion, 80, 110)
    assert "velocity_missing" not in bench.findings()
    bench.play(motion, 110)
    assert "velocity_missing" in bench.findings()
