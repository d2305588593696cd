"""What each aid gains, and that a wrong one costs little."""

import numpy as np
import pytest
from support.driving import between, driven, integral, rise, sigma, times, yaw_error
from support.motion import codes
from support.weaving import aided, weaving

from attitude_estimation import smooth

CAR, AIDS = weaving(45)


def yaw_off(motion, result):
    """From true north, in degrees."""
    return abs((yaw_error(motion.but(mag=motion.accel), result) + 180) % 360 - 180)


def late(values, rows):
    return np.concatenate([np.nan * values[:rows], values[:-rows]])


def forward(speed):
    return np.column_stack([speed, np.nan * speed, np.nan * speed])


@pytest.mark.parametrize(("scale", "rows_late"), [(1, 1), (1.06, 6)])
def test_wheels_tell_acceleration_from_a_slope(scale, rows_late):
    result = aided(CAR, {"velocity": scale * late(AIDS["velocity"], rows_late)})
    error, unaided = (CAR.tilt_error(each)[400:].max() for each in (result, aided(CAR, {})))
    assert error < 0.5 * unaided and codes(result) == set()


def test_gnss_finds_north_and_says_until_then_that_it_has_not():
    result = aided(CAR, {"world_velocity": late(AIDS["world_velocity"], 4)})
    error = yaw_off(CAR, result)
    assert error[20] > 90 and error[400:].max() < 2 and sigma(result, 2)[-1] < 3
    assert (error < 3 * sigma(result, 2) + 2)[4:].all()


def test_gnss_needs_no_motion_along_the_nose():
    sideways = CAR.truth.from_euler("z", 1.2)
    turned = CAR.but(
        gyro=sideways.inv().apply(CAR.gyro),
        accel=sideways.inv().apply(CAR.accel),
        truth=CAR.truth * sideways,
    )
    assert yaw_off(turned, aided(turned, {"world_velocity": AIDS["world_velocity"]}))[-1] < 1


def test_the_smoother_has_north_from_the_first_row():
    arrays, given = (CAR.t, CAR.gyro, CAR.accel), late(AIDS["world_velocity"], 4)
    result = smooth(*arrays, parameters={"use_mag": False}, world_velocity=given)
    assert CAR.error(result).max() < 2


def test_a_heading_outranks_the_field_and_is_taken_back_smoothly():
    t = times(60, rate=10)
    yaw = 2 + np.sin(0.3 * t) * rise(t, 3)
    motion = driven(t, yaw, mag=True)
    motion.mag = driven(t, yaw + 0.5, mag=True).mag
    result = aided(motion, {"heading": np.where((t > 25) & (t < 40), np.nan, yaw)})
    error = yaw_off(motion, result)
    assert error[t > 3].max() < 2 and abs(np.diff(error[t > 3])).max() < 0.5


def test_airspeed_in_a_wind_does_not_turn_north():
    t = times(90, rate=10)
    roll = 0.4 * between(t, 15, 55, 2)
    speed = 20 + 0 * t
    motion = driven(t, integral(t, 9.81 * np.tan(roll) / 20), roll=-roll, speed=speed, shake=0.3)
    over_ground = motion.truth.apply([20, 0, 0]) + np.array([3, -5, 0])
    result = aided(motion, {"velocity": forward(speed), "world_velocity": over_ground})
    assert motion.error(result)[t > 40].max() < 4 and codes(result) == set()


def test_skidding_wheels_spoil_no_turn():
    t = times(60, rate=20)
    turn = 0.5 * between(t, 20, 30) - 0.3 * between(t, 40, 50)
    motion = driven(t, integral(t, turn), shake=1, bias=(0, 0, 0.02))
    result = aided(motion, {"velocity": forward(0 * t), "turn_rate": 1.6 * turn})
    assert np.ptp(yaw_error(motion, result)[t > 10]) < 3


def test_rolling_wheels_rule_out_rest():
    t = times(30, rate=20)
    motion = driven(t, 0.03 * t, speed=0.5, bias=(0, 0, 0))
    assert abs(yaw_error(motion, aided(motion, {}))[-1]) > 30
    assert abs(yaw_error(motion, aided(motion, {"velocity": forward(0.5 + 0 * t)}))[-1]) < 3


@pytest.mark.parametrize(
    ("aid", "spoil"),
    [
        ("velocity", lambda v: 0 * v),
        ("velocity", lambda v: -v),
        ("velocity", lambda v: 3.6 * v),
        ("world_velocity", lambda v: 0 * v),
        ("world_velocity", lambda v: v[:, [1, 0, 2]]),
        ("heading", lambda yaw: np.pi / 2 - yaw),
    ],
)
def test_a_wrong_aid_leaves_the_unaided_tilt_for_good(aid, spoil):
    motion, aids = weaving(70)
    result, unaided = aided(motion, {aid: spoil(aids[aid])}), aided(motion, {})
    assert abs(motion.tilt_error(result) - motion.tilt_error(unaided))[500:].max() < 0.1
