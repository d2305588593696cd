"""What real drivers publish as velocity and heading. rosbags writes the messages."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.live import transform

pytest.importorskip("rosbags")

from support.aid_messages import COVARIANT, IMU, ODOMETRY, POSE, QUATERNION, TWIST, heading, twist

from attitude_estimation._live.aid_messages import AidDecoder
from attitude_estimation._live.static_frames import StaticFrames

NAN = np.nan
FRAMES = StaticFrames()
FRAMES.add(
    transform("base", child, Rotation.from_euler("xyz", angles).as_quat())
    for child, angles in {
        "footprint": (0, 0, 0),
        "dvl": (3.1416, 0, 0),
        "left": (0, 0, np.pi / 2),
        "askew": (0.3, -0.5, 2.0),
    }.items()
)


def read(aid, kind, *messages, base="base", ros1=False):
    """The last message's reading."""
    decode = AidDecoder(aid, kind, FRAMES, ros1)
    return [decode(data, base) for data in messages][-1]


def assert_twist(reading, expected):
    np.testing.assert_allclose([*reading.value, reading.turn_rate], expected, atol=1e-4)


@pytest.mark.parametrize("encoding", ["ros1", "little", "big"])
@pytest.mark.parametrize("kind", [ODOMETRY, TWIST, COVARIANT])
def test_every_layout_of_a_twist(kind, encoding):
    for length in range(9):
        frames = {"frame": "f" * length, "world": "w" * (length * 3 % 7)}
        data = twist(kind, 7.25, (1, 2, 3, 4, 5, 6), [0.04] * 6, encoding=encoding, **frames)
        reading = read("velocity", kind, data, ros1=encoding == "ros1")
        assert reading == (7.25, (1, 2, 3), 6, 0 if kind == TWIST else 0.2)


@pytest.mark.parametrize(
    ("twists", "variances", "expected", "stddev"),
    [
        ([(1, 0, 0, 0, 0, 0.5)], [0] * 6, (1, NAN, NAN, 0.5), 0),
        ([(1, 0, 0, 0, 0, 0.5), (1, 0, 0, 0, 0, 0)], [0] * 6, (1, NAN, NAN, 0), 0),
        ([(0, 0, 0, 0, 0, 0)], [0] * 6, (0, NAN, NAN, 0), 0),
        ([(1, 0, 0, 0, 0, 0.5)], [0, 7, 14, 21, 28, 35], (1, NAN, NAN, 0.5), 0),
        ([(1, 2, 0, 0, 0, 0.5), (0, 0, 0, 0, 0, 1)], [0.01] * 6, (0, 0, NAN, 1), 0.1),
        ([(1, 2, 3, 0, 0, 0.5)], [1e-4, 1e-4, 1e12, 1e12, 1e12, 1e6], (1, 2, NAN, NAN), 0.01),
        ([(1, 2, 3, 0, 0, 0)], [0.01] * 3 + [0] * 3, (1, 2, 3, NAN), 0.1),
        ([(1, 2, 3, 4, 5, 6)], [-1, 0, 0, -1, 0, 0], (1, 2, 3, NAN), 0),
        ([(1, 0, 0, 0, 0, 1)], [NAN] * 6, (1, NAN, NAN, 1), 0),
    ],
    ids=["wheels", "straight", "parked", "steering", "mecanum", "gazebo", "dvl", "marked", "nan"],
)
def test_only_what_a_driver_measures_is_read(twists, variances, expected, stddev):
    reading = read("velocity", ODOMETRY, *(twist(ODOMETRY, 1, v, variances) for v in twists))
    assert_twist(reading, expected)
    assert reading.stddev == pytest.approx(stddev)


@pytest.mark.parametrize("kind", [ODOMETRY, COVARIANT])
@pytest.mark.parametrize(
    ("frame", "base", "expected"),
    [
        ("/footprint", "base", (1, 2, NAN, 6)),
        ("dvl", "base", (1, -2, NAN, -6)),
        ("left", "base", (-2, 1, NAN, 6)),
        ("odom", "base", (1, 2, NAN, 6)),
        ("", "base", (1, 2, NAN, 6)),
        ("left", "", (1, 2, NAN, 6)),
    ],
)
def test_a_velocity_is_turned_into_the_robots_frame(kind, frame, base, expected):
    data = twist(kind, 1, (1, 2, 3, 0, 0, 6), [0, 0, 1e6, 1e6, 1e6, 0], frame, world="askew")
    assert_twist(read("velocity", kind, data, base=base), expected)


@pytest.mark.parametrize(
    ("kind", "numbers", "variances", "expected"),
    [
        (TWIST, (1, 2, 0, 0, 0, 0), [0] * 6, (1, 2, NAN)),
        (TWIST, (1, 0, 0, 0, 0, 0), [0] * 6, (1, 0, NAN)),
        (TWIST, (NAN, NAN, 0, 0, 0, 0), [0] * 6, (NAN, NAN, NAN)),
        (COVARIANT, (1, 2, 3, 0, 0, 0), [0.01, 0.01, 0.01, -1, 0, 0], (1, 2, 3)),
        (COVARIANT, (1, 2, 3, NAN, NAN, NAN), [0.01] * 6, (1, 2, 3)),
        (ODOMETRY, (1, 2, -3, 0, 0, 1), [-1, 0, 0, 0, 0, 0], (1, 2, NAN)),
    ],
    ids=["nmea", "due east", "no course", "ublox", "septentrio", "mavros"],
)
def test_a_world_velocity_keeps_its_axes_whatever_its_frame(kind, numbers, variances, expected):
    reading = read("world_velocity", kind, twist(kind, 1, numbers, variances, "askew"))
    assert_twist(reading, (*expected, NAN))


@pytest.mark.parametrize("kind", [IMU, QUATERNION, POSE])
@pytest.mark.parametrize("frame", ["map", "left", "askew"])
def test_a_heading_is_the_robots(kind, frame):
    robot = Rotation.from_euler("xyz", [0.2, -0.4, 2.5])
    sensor = robot * Rotation.from_quat(FRAMES.rotation(frame, "base") or (0, 0, 0, 1))
    reading = read("heading", kind, heading(kind, 3.5, sensor.as_quat(), 0.01, frame))
    assert (reading.t, reading.value[0]) == pytest.approx((3.5, 2.5))
    assert reading.stddev == (0 if kind == QUATERNION else 0.1)


def test_a_heading_that_its_driver_disowns_says_so():
    east = 0, 0, 0, 1
    assert read("heading", IMU, heading(IMU, 1, east, 1000)).stddev > np.pi
    assert read("heading", IMU, heading(IMU, 1, east, -1)).stddev == np.inf
    assert read("heading", POSE, heading(POSE, 1, east, -1)).stddev == 0  # only unknown
    assert np.isnan(read("heading", POSE, heading(POSE, 1, (0, 0, NAN, NAN), -1)).value[0])


def test_a_malformed_message_is_refused():
    whole = twist(ODOMETRY, 1, (1, 0, 0, 0, 0, 0))
    endless = [whole[:at] + b"\xff" * 4 + whole[at + 4 :] for at in (12, 24)]
    for data in [whole[:size] for size in range(len(whole))] + endless:
        with pytest.raises(struct.error):
            read("velocity", ODOMETRY, data)
    for q in ((0, 0, 0, 0), (0, 0, 1, 1), (0, 0, np.inf, 0)):
        with pytest.raises(struct.error):
            read("heading", QUATERNION, heading(QUATERNION, 1, q))
