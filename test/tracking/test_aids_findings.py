"""Each wrong aid is named, and a healthy one is not."""

import numpy as np
import pytest
from support.motion import codes, message, turning
from support.weaving import RATE, aided, feed, weaving

from attitude_estimation import Tracker, estimate, simulate

MOTION, AIDS = weaving()
T = MOTION.t


def until(seconds, values):
    return np.where(seconds > T, values.T, np.nan).T


@pytest.mark.parametrize(
    ("code", "aid", "spoil"),
    [
        ("velocity_dead", "velocity", lambda v: 0.0 * v),
        ("velocity_sign", "velocity", lambda v: -v),
        ("velocity_units", "velocity", lambda v: 3.6 * v),
        ("velocity_missing", "velocity", lambda v: until(20.0, v)),
        ("velocity_invalid", "velocity", lambda v: np.where(T[:, None] == 10.0, np.inf, v)),
        ("world_velocity_dead", "world_velocity", lambda v: 0.0 * v),
        ("world_velocity_axes", "world_velocity", lambda v: v[:, [1, 0, 2]] * [1, 1, -1]),
        ("world_velocity_units", "world_velocity", lambda v: 3.6 * v),
        ("world_velocity_missing", "world_velocity", lambda v: until(20.0, v)),
        ("heading_sign", "heading", lambda yaw: np.pi / 2 - yaw),
        ("heading_units", "heading", np.degrees),
        ("heading_units", "heading", lambda yaw: (90.0 - np.degrees(yaw)) % 360.0),
        ("heading_invalid", "heading", lambda yaw: np.where(T == 10.0, 1e30, yaw)),
    ],
)
def test_a_wrong_aid_gives_one_finding(code, aid, spoil):
    assert codes(aided(MOTION, {aid: spoil(AIDS[aid])})) == {code}


def test_a_speed_with_no_sign_is_named_when_the_robot_reverses():
    motion, aids = weaving(cruise=-6.0)
    result = aided(motion, {"velocity": abs(aids["velocity"])})
    assert "negative in reverse" in message(result, "velocity_sign")


def test_a_finding_clears_once_the_aid_is_right():
    tracker = Tracker(parameters={"use_mag": False})
    feed(tracker, MOTION, {"velocity": -AIDS["velocity"]}, stop=15 * RATE)
    assert codes(tracker) == {"velocity_sign"}
    feed(tracker, MOTION, {"velocity": AIDS["velocity"]}, start=15 * RATE)
    assert codes(tracker) <= {"velocity_rejected"}  # until the estimator tries it again


@pytest.mark.parametrize("aid", ["velocity", "world_velocity", "heading"])
def test_another_clock_a_silent_topic_and_another_estimator_are_named(aid):
    tracker = Tracker(parameters={"use_mag": False, f"{aid}_topic": "aid"})
    feed(tracker, MOTION, {}, stop=6 * RATE)
    assert codes(tracker) == {f"{aid}_missing"}
    feed(tracker, MOTION, {aid: AIDS[aid]}, 6 * RATE, 8 * RATE, clock=1.7e9)
    assert codes(tracker) == {f"{aid}_stamps"}
    short, given = MOTION.rows(slice(60)), {aid: AIDS[aid][:60]}
    result, unaided = aided(short, given, "mekf"), aided(short, {}, "mekf")
    assert [finding.code for finding in result.findings] == [f"{aid}_unused"]
    np.testing.assert_array_equal(result.quaternion, unaided.quaternion)
    np.testing.assert_array_equal(result.covariance, unaided.covariance)


def test_a_wrong_imu_is_not_blamed_on_the_aids():
    assert codes(aided(MOTION.but(accel=MOTION.accel / 9.81), AIDS)) == {"accel_units"}


def test_a_heading_that_is_not_wrapped_is_not_taken_for_degrees():
    motion = turning(20, rate=RATE).noisy()
    assert codes(aided(motion.but(mag=None), {"heading": motion.t})) == set()


@pytest.mark.parametrize(
    "motion", ["rover", "spinner", "car", "boat", "multirotor", "plane", "legged"]
)
def test_late_and_noisy_aids_give_no_finding(motion):
    late = {"odom_rate": 4, "odom_delay": 0.3, "gnss_rate": 1, "gnss_delay": 0.3}
    data = simulate(45, motion=motion, rate=RATE, rest=2, gnss_noise=0.1, **late)
    assert codes(estimate(*data[:3], parameters={"use_mag": False}, **data.aids)) == set()
