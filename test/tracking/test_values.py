"""Readings that are wrong, absent or in the wrong unit."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.motion import (
    assert_unit,
    codes,
    degrees_between,
    message,
    moving,
    resting,
    tumbling,
    turning,
    yaw,
)

from attitude_estimation import ESTIMATORS, Tracker
from attitude_estimation._tracking.parameters import DECLARATIONS, DEFAULTS

each_estimator = pytest.mark.parametrize("name", ESTIMATORS)
each_kind = pytest.mark.parametrize("name", ["svd", "mekf", "cgd_ndaf", "robust"])


@each_estimator
@pytest.mark.parametrize("sensor", ["gyro", "accel", "mag"])
def test_impossible_readings_are_skipped_and_counted(name, sensor):
    motion, tracker = turning(1), Tracker(name)
    bad = [[np.nan, 0, 1], [0, np.inf, 0], [1e300] * 3] + [[0, 0, 0]] * (sensor != "gyro")
    getattr(motion, sensor)[50 : 50 + len(bad)] = bad
    estimates = [each.quaternion for each in motion.feed(tracker)]
    assert_unit(estimates)
    assert degrees_between(estimates, motion.truth.as_quat()).max() < 0.2
    assert tracker.status[f"{sensor} readings skipped"] == len(bad)
    assert codes(tracker) == {f"{sensor}_invalid"}


def test_a_warning_clears_with_its_cause():
    motion = resting(8)
    motion.accel[100] = np.nan
    assert codes(motion.run()) == {"accel_invalid"}
    assert motion.present_codes() == set()


@each_kind
def test_every_second_mag_reading_is_nan(name):
    motion = turning(4, start=Rotation.from_euler("z", 1))
    motion.mag[1::2] = np.nan
    result = motion.run(name)
    assert motion.error(result).max() < 0.2 and codes(result) == set()


@each_kind
def test_no_magnetometer(name):
    motion = resting(4, start=Rotation.from_euler("xy", [0.4, -0.7])).but(mag=None)
    for frame in ("enu", "nwu", "ned"):
        result = motion.run(name, world_frame=frame)
        assert abs(yaw(result.quaternion)).max() < 0.01
    assert "use_mag" in message(result, "mag_missing")


@each_kind
def test_accel_in_g(name):
    motion = tumbling(3).noisy()
    result = motion.but(accel=motion.accel / 9.81).run(name)
    assert "set accel_scale to 9.80665" in message(result, "accel_units")


def test_gravity_already_removed():
    motion = resting(3)
    assert "gravity" in message(motion.but(accel=0 * motion.accel).run(), "accel_invalid")
    assert "removes gravity" in message(
        motion.but(accel=0 * motion.accel).noisy().run(), "accel_units"
    )


@each_kind
@pytest.mark.parametrize("rate", [(0, 0, 0.5), (0.2, 0, 0), (1, -2, 0.5)])
@pytest.mark.parametrize("use_mag", [True, False])
def test_gyro_in_degrees(name, rate, use_mag):
    motion = moving(6, lambda t: np.multiply(rate, t > 3)).noisy()
    motion.gyro = np.degrees(motion.gyro)
    assert "gyro_units" not in codes(motion.rows(slice(300)).run(name, use_mag=use_mag))
    assert "gyro_scale to 0.0174533" in message(motion.run(name, use_mag=use_mag), "gyro_units")


@each_kind
@pytest.mark.parametrize(
    "wiring",
    [-np.eye(3), np.eye(3)[[1, 0, 2]], np.diag([1, -1, 1]), 0 * np.eye(3), 2 * np.eye(3)],
    ids=["negated", "swapped", "mirrored", "dead", "wrong range"],
)
def test_a_gyro_that_contradicts_the_accelerometer(name, wiring):
    motion = tumbling(35, rate=20).noisy().but(mag=None)
    motion.gyro[:400] = motion.gyro[:400] @ wiring
    assert "gyro_scale" in message(motion.run(name), "gyro_mismatch")
    assert motion.present_codes(name, use_mag=False) == set()


def test_a_vehicle_that_speeds_up_and_brakes_does_not_blame_the_gyro():
    motion = resting(40, rate=20).noisy()
    motion.accel[:, 0] += 3.0 * np.sign(np.sin(2 * motion.t))
    assert "gyro_mismatch" not in codes(motion.run())


def test_an_accelerometer_that_points_down_at_rest():
    motion = tumbling(2)
    assert motion.error(motion.but(accel=-motion.accel).run("mekf", accel_scale=-1)).max() < 0.01


def test_a_mag_bias_in_the_wrong_unit():
    assert "mag_bias" in message(resting(1).run(mag_bias_x=12), "mag_units")


@each_estimator
@pytest.mark.parametrize(("factor", "remedy"), [(1e6, "1e-06"), (1e4, "0.0001")])
def test_mag_in_microtesla_or_gauss(name, factor, remedy):
    motion = tumbling(2).noisy()
    result = motion.but(mag=factor * motion.mag).run(name)
    assert degrees_between(result.quaternion, motion.run(name).quaternion).max() < 1e-6
    assert f"mag_scale to {remedy}" in message(result, "mag_units")


@each_estimator
def test_mag_parallel_to_gravity(name):
    motion = tumbling(4, field=[0, 0, -45e-6])
    result = motion.run(name)
    assert motion.error(result).max() < 0.4
    assert codes(result) == {"mag_vertical"}


@pytest.mark.parametrize("axis", [*np.eye(3), np.array([0.6, 0, 0.8])])
def test_a_knock_that_saturates_the_gyro(axis):
    limit = np.radians(250) * axis
    motion = moving(15.1, lambda t: (limit + 10 * np.radians(60) * axis) * (10 < t <= 10.1))
    motion.gyro[1001:1011] = limit
    error = motion.error(motion.noisy().run())
    assert error[1010] > 50 and error[-1] < 2


@pytest.mark.parametrize(("axis", "seconds"), [((1, 0, 0), 5), ((0, 0, 1), 20)])
def test_a_small_knock(axis, seconds):
    motion = moving(10.1 + seconds, lambda t: 6.1 * np.array(axis) * (10 < t <= 10.1))
    motion.gyro[1001:1011] = np.radians(250) * np.array(axis)
    error = motion.error(motion.noisy().run())
    assert error[1010] > 8 and error[-1] < 2


numbers = st.one_of(st.floats(), st.floats(-20, 20), st.sampled_from([0.0, 1e-8, 9e3, 1e8]))
vectors = st.tuples(numbers, numbers, numbers)
steps = st.one_of(st.sampled_from([0.01, 0.11, 0.0, 1.9, -3.0]), st.floats())
requests = st.dictionaries(
    st.sampled_from(list(DECLARATIONS)) | st.text(max_size=4),
    st.one_of(
        numbers, st.text(max_size=4), st.booleans(), st.none(), st.lists(numbers, max_size=4)
    ),
    max_size=2,
)


@each_estimator
@settings(max_examples=12)
@given(st.lists(st.tuples(steps, vectors, vectors, vectors, requests), min_size=8, max_size=25))
def test_survives_anything(name, events):
    tracker, t = Tracker(name), 0.0
    for step, gyro, accel, mag, request in events:
        with contextlib.suppress(ValueError):
            tracker.configure(request)
        for _ in range(4):
            t = t + step if abs(t) < 1e12 else 0.0
            tracker.add_mag(t, mag)
            if latest := tracker.add_imu(t, gyro, accel):
                assert_unit(latest.quaternion)
                assert np.isfinite(latest.covariance).all() and np.isfinite(latest.gyro_bias).all()
        assert all(finding.message for finding in tracker.findings)

    tracker.configure(DEFAULTS)
    healthy = (resting if len(events) % 2 else tumbling)(30, rate=25)
    latest = healthy.but(t=healthy.t + (t if abs(t) < 1e9 else 0)).feed(tracker)[-1]
    assert degrees_between(latest.quaternion, healthy.truth[-1].as_quat()) < 2
