"""Stamps, backlogs and drivers' mistakes."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.live import ABSENT, UNKNOWN, Bench, imu_bytes, mag_bytes
from support.motion import FIELD, degrees_between, resting, tumbling, turning, yaw

from attitude_estimation import _wire
from attitude_estimation._live.absent_readings import AbsentReadings

# The IMU's and the magnetometer's stamps for a time, and constant_dt.
CLOCKS = {
    "one clock": (lambda t: 50 + t, lambda t: 50 + t, 0),
    "two clocks": (lambda t: 50 + t, lambda t: 90 + t, 0),
    "zero": (lambda t: 0, lambda t: 0, 0),
    "frozen": (lambda t: 50, lambda t: 50.1, 0.01),
    "frozen IMU": (lambda t: 50, lambda t: 50 + t, 0.01),
}


@pytest.mark.parametrize("backlog", [False, True])
@pytest.mark.parametrize("every", [1, 40])
@pytest.mark.parametrize("clocks", CLOCKS)
def test_each_mag_reading_is_used_in_its_turn(clocks, every, backlog):
    imu_stamp, mag_stamp, constant_dt = CLOCKS[clocks]
    motion, bench, waiting = turning(1.2), Bench(estimator="triad", constant_dt=constant_dt), []
    for i, t in enumerate(motion.t):
        if i % every == 0:
            bench.put_mag(mag_bytes(mag_stamp(t), motion.mag[i]), 7 + t - 1e-4)
        waiting.append((imu_bytes(imu_stamp(t), motion.gyro[i], motion.accel[i]), 7 + t))
        if not backlog or i in (0, 120):
            while waiting:
                bench.session.add_imu(*waiting.pop(0), bench.now + t)
    out = bench.topic("attitude")
    assert degrees_between(out.quaternion, motion.truth.as_quat()).max() < 1
    assert bench.figures("magnetometer")["mag readings used"] == 120 // every + 1
    assert ("mag_stamps" in bench.findings()) == (clocks == "two clocks")


def test_stamps_pace_a_magnetometer_on_another_computer():
    motion, bench = turning(0.2), Bench(estimator="triad")
    motion.t += 5
    for t, mag in zip(motion.t, motion.mag, strict=True):
        bench.put_mag(mag_bytes(t, mag), 3.0)
    out = bench.play(motion.but(mag=None))
    assert degrees_between(out.quaternion, motion.truth.as_quat()).max() < 1e-6
    assert bench.figures("magnetometer")["mag readings used"] == 21


def test_zero_stamps_are_replaced_named_and_passed_on():
    bench = Bench(use_mag=False, **{"robust.gyro_latency": 0})
    bench.send(imu_bytes(0, gyro=(0, 0, 1)))
    assert bench.findings() == {}
    for _ in range(50):
        bench.send(imu_bytes(0, gyro=(0, 0, 1)), 0.02)
    out = bench.topic("attitude")
    assert not out.t.any() and yaw(out.quaternion)[-1] == pytest.approx(57.3, abs=0.5)
    assert list(bench.findings()) == ["stamps_zero"]
    bench.set(constant_dt=0.02)
    assert bench.findings() == {}


def test_malformed_messages_are_counted():
    bench = Bench()
    for data in (b"\0\1", mag_bytes(1, FIELD), b""):
        bench.put_mag(data, 0.0)
    bench.send(imu_bytes(1)[:-9])
    bench.send(imu_bytes(1))
    figures = bench.report.figures(bench.now, bench.topics)
    assert figures["imu"]["malformed messages"] == 1
    assert figures["magnetometer"]["malformed messages"] == 2
    assert figures["magnetometer"]["mag readings used"] == 1


@pytest.mark.parametrize("motion", [resting(0.2), tumbling(0.2).noisy()], ids=["exact", "noisy"])
@pytest.mark.parametrize("marked", [["accel_cov"], ["gyro_cov", "accel_cov"]])
def test_real_readings_marked_as_absent_are_used_and_named(motion, marked):
    bench = Bench()
    out = bench.play(motion, **dict.fromkeys(marked, ABSENT))
    np.testing.assert_array_equal(out.numbers, Bench().play(motion).numbers)
    assert list(bench.findings()) == ["imu_covariance"]
    message = bench.findings()["imu_covariance"]
    assert "linear_acceleration_covariance" in message
    assert ("angular_velocity_covariance" in message) == ("gyro_cov" in marked)


def test_marked_readings_in_any_unit_are_used_once_they_change():
    motion = turning(0.2, start=Rotation.from_euler("z", 2)).noisy()
    bench = Bench(accel_scale=9.81, mag_scale=1e-6)
    for t, gyro, accel, mag in zip(motion.t, motion.gyro, motion.accel, motion.mag, strict=True):
        bench.put_mag(mag_bytes(t, mag * 1e6, ABSENT), bench.now)
        bench.send(imu_bytes(t, gyro, accel / 9.81, gyro_cov=ABSENT, accel_cov=ABSENT))
    out = bench.topic("attitude")
    assert degrees_between(out.quaternion, motion.truth[1:].as_quat()).max() < 3
    assert {"imu_covariance", "mag_covariance"} <= bench.findings().keys()


@pytest.mark.parametrize("placeholder", [0.0, 3.0, np.nan])
def test_a_placeholder_stays_absent(placeholder):
    bench = Bench(use_mag=False)
    bench.play(resting(0.3).but(gyro=np.full((31, 3), placeholder)), gyro_cov=ABSENT)
    assert bench.figures("imu")["gyro readings skipped"] == 31
    assert list(bench.findings()) == ["gyro_invalid"]


def test_a_driver_that_marks_only_some_readings_is_believed():
    motion, bench = tumbling(0.2).noisy(), Bench()
    bench.play(motion, 0, 10)
    bench.play(motion, 10, gyro_cov=ABSENT, accel_cov=ABSENT)
    figures = bench.figures("imu")
    assert figures["gyro readings skipped"] == figures["accel readings skipped"] == 11


@pytest.mark.parametrize(("first", "used"), [(ABSENT, True), (UNKNOWN, False)])
def test_marks_are_judged_alike_a_block_at_a_time(first, used):
    def table(covariance):
        data = imu_bytes(0, (1, 2, 3), gyro_cov=covariance, accel_cov=covariance)
        return np.array([_wire.unpack(data, _wire.IMU_SIZE)[3]] * 2)

    marks = AbsentReadings()
    for covariance, is_used in ((first, True), (ABSENT, used)):
        readings = np.hstack(marks.imu_rows(table(covariance)))
        mags = marks.mag_rows(np.array([[*FIELD, *covariance]] * 2))
        expected = [1, 2, 3, 0, 0, 9.81, *FIELD] if is_used else [np.nan] * 9
        np.testing.assert_array_equal(np.hstack([readings, mags]), [expected] * 2)
