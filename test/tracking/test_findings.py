"""Each broken sensor gets its own finding and no other, and healthy input gets none."""

import functools
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import codes, message, moving, resting, tumbling, turning, yaw

from attitude_estimation import Tracker

RATE = 20
TILTED = Rotation.from_euler("xyz", [0.5, -0.9, 1.0])
each_kind = pytest.mark.parametrize("name", ["triad", "mekf", "cgd_ndaf", "robust"])


@functools.cache
def _driving(duration, tilted):
    start = TILTED if tilted else Rotation.identity()
    up = start.inv().apply([0, 0, 1])
    return moving(duration, lambda t: 0.5 * up * (t % 7 > 4), rate=RATE, start=start)


def driving(duration=20, tilted=False):
    """A level robot that stands for 4 s and turns for 3 s, again and again."""
    return _driving(duration, tilted).noisy()


def parked(duration=10):
    return resting(duration, rate=RATE).noisy()


def found(motion, name="triad", **parameters):
    return codes(motion.run(name, use_mag=motion.mag is not None, **parameters))


def number(words, after):
    return float(re.search(rf"{after} (-?[\d.]*\d)", words)[1])


def quantised(motion, *steps):
    pairs = zip(("gyro", "accel", "mag"), steps, strict=True)
    return motion.but(**{k: np.round(getattr(motion, k) / step) * step for k, step in pairs})


@pytest.mark.parametrize("sensor", ["gyro", "accel", "mag"])
@pytest.mark.parametrize("onset", [3, 5], ids=["at rest", "in a turn"])
def test_a_frozen_sensor(sensor, onset):
    motion, row = driving(16), onset * RATE
    getattr(motion, sensor)[row : row + 5 * RATE] = getattr(motion, sensor)[row]
    assert found(motion.rows(slice(row + RATE))) == {f"{sensor}_frozen"}
    assert motion.present_codes("triad") == set()


@each_kind
def test_a_frozen_imu_stops_the_estimate_and_widens_its_covariance(name):
    motion = driving(12).but(mag=None)
    motion.gyro[100:], motion.accel[100:] = motion.gyro[100], motion.accel[100]
    result = motion.run(name, use_mag=False)
    assert codes(result) == {"imu_frozen"}
    assert np.ptp(yaw(result.quaternion)[120:]) < 5
    assert result.covariance[-1, 2, 2] > np.radians(30) ** 2


@each_kind
def test_a_frozen_magnetometer_is_left_out(name):
    motion = driving()
    motion.mag[60:] = motion.mag[60]
    result = motion.run(name)
    assert codes(result) == {"mag_frozen"} and motion.error(result)[-1] < 5


@pytest.mark.parametrize("sensor", ["gyro", "mag"])
def test_a_sensor_that_is_frozen_from_the_start(sensor):
    motion = driving()
    getattr(motion, sensor)[:] = getattr(motion, sensor)[0]
    assert found(motion) == {f"{sensor}_frozen"}


@pytest.mark.parametrize("sensor", ["gyro", "accel", "mag"])
@pytest.mark.parametrize("axis", range(3))
def test_a_dead_axis(sensor, axis):
    motion = driving(8, tilted=True)
    getattr(motion, sensor)[:, axis] = 0
    result = motion.run("triad")
    assert codes(result) == {f"{sensor}_frozen"}
    assert f"{'xyz'[axis]} axis" in message(result, f"{sensor}_frozen")


@pytest.mark.parametrize("tilted", [False, True])
def test_a_gyro_axis_that_gives_only_noise(tilted):
    motion = driving(22, tilted)
    motion.gyro[:, 2] = parked(22).gyro[:, 2]
    result = motion.run("triad")
    assert codes(result) == {"gyro_mismatch"}
    assert "z axis seems dead" in message(result, "gyro_mismatch")


@pytest.mark.parametrize("steps", [(0.0175, 0.15, 1.5e-6), (0.004, 0.04, 0.6e-6), (1e-12,) * 3])
def test_constant_readings_at_rest_are_healthy(steps):
    exact = moving(16, lambda t: (0, 0, 0.5 * (3 < t < 8)), rate=RATE)
    motion = exact.noisy() if steps[0] > 1e-9 else exact
    shaking = np.random.default_rng(1).normal(size=motion.gyro.shape) * exact.gyro[:, 2:]
    motion = motion.but(gyro=motion.gyro + 0.05 * shaking, accel=motion.accel + shaking)
    assert found(quantised(motion, *steps)) == set()


@each_kind
@pytest.mark.parametrize(("sensor", "leap"), [("gyro", -35.7), ("accel", 80), ("mag", 1e-3)])
def test_a_wild_reading_is_dropped(name, sensor, leap):
    motion = driving(6)
    healthy = motion.error(motion.run(name))
    getattr(motion, sensor)[100, 1] += leap
    result = motion.run(name)
    assert codes(result) == {f"{sensor}_spike"}
    assert (motion.error(result) - healthy).max() < 2


@pytest.mark.parametrize("leap", [4.0, 20.0])
def test_a_leap_of_the_gyro_counts_only_if_it_lasts(leap):
    spike, step = resting(1).but(mag=None), moving(1, lambda t: (0, 0, leap * (t > 0.5)))
    spike.gyro[50, 2] = leap
    assert spike.error(spike.run("mekf", use_mag=False))[51:].max() < 0.01
    result = step.run("mekf", use_mag=False)
    assert step.error(result)[53:].max() < 0.01 and codes(result) == set()


@each_kind
@pytest.mark.parametrize("axis", [(0, 0, 1), (-1, 0, 0)])
def test_a_gyro_that_clips(name, axis):
    motion = moving(6, lambda t: 5 * np.clip(2 - abs(t - 4), 0, 1) * np.array(axis), rate=50)
    motion = motion.noisy().but(mag=None)
    result = motion.but(gyro=motion.gyro.clip(-4, 4)).run(name, use_mag=False)
    assert codes(result) == {"gyro_clipped"} and "4 rad/s" in message(result, "gyro_clipped")
    assert motion.error(result)[-1] < 3 * np.degrees(np.sqrt(np.trace(result.covariance[-1])))
    assert found(motion) == set()


def test_a_gyro_that_clips_from_its_first_sample():
    motion = turning(3, speed=6, rate=50).noisy().but(mag=None)
    assert found(motion.but(gyro=motion.gyro.clip(-4, 4))) == {"gyro_clipped"}


@pytest.mark.parametrize("factor", [0.25, 0.5, 0.7, 2, 8])
@pytest.mark.parametrize("tilted", [False, True])
def test_a_wrong_gyro_scale_is_named_with_the_value_to_set(factor, tilted):
    motion = driving(15, tilted)
    motion.gyro *= factor
    result = motion.run("triad")
    assert codes(result) == {"gyro_mismatch"}
    value = number(message(result, "gyro_mismatch"), "gyro_scale to")
    assert value == pytest.approx(1 / factor, rel=0.05)
    assert found(motion, gyro_scale=value) == set()


def test_robust_does_not_blame_the_field_for_a_wrong_gyro_scale():
    motion, tracker, seen = driving(), Tracker(), set()
    for row in range(len(motion.t)):
        motion.but(gyro=0.5 * motion.gyro).feed(tracker, row, row + 1)
        seen |= codes(tracker)
    assert seen == {"gyro_mismatch"}


def test_one_gyro_axis_with_the_wrong_sign_is_no_mirrored_magnetometer():
    motion = tumbling(12, rate=RATE).noisy()
    motion.gyro[:, 1] *= -1
    result = motion.run("triad")
    assert codes(result) == {"gyro_mismatch"} and "y axis" in message(result, "gyro_mismatch")


@pytest.mark.parametrize(
    ("bias", "use_mag"), [((0.03, -0.02, 0.2), True), ((0, -0.3, 0), True), ((0.2, 0, 0.1), False)]
)
@pytest.mark.parametrize("name", ["triad", "robust"])
def test_a_large_gyro_bias_is_named_with_the_values_to_set(name, bias, use_mag):
    motion = parked()
    motion = motion.but(gyro=motion.gyro + bias, mag=motion.mag if use_mag else None)
    result = motion.run(name, use_mag=use_mag)
    assert codes(result) == {"gyro_bias"}
    words = message(result, "gyro_bias")
    offset = [float(x) for x in re.search(r"\[(.*)\]", words)[1].split(",")]
    np.testing.assert_allclose(offset, bias, atol=0.01)
    assert found(motion, gyro_offset=offset) == set()
    assert found(motion, **{"robust.max_gyro_bias": number(words, "max_gyro_bias to")}) == set()


@pytest.mark.parametrize("name", ["triad", "robust"])
def test_an_allowed_bias_raises_nothing(name):
    motion = driving().rows(slice(5 * RATE, None))  # it starts in a turn
    assert found(motion.but(gyro=motion.gyro + np.array([0.09, -0.09, 0.09])), name) == set()


@pytest.mark.parametrize("offset", [(8, 0, 0), (0, -20, 5), (-67, 10, -95)])
def test_hard_iron_is_one_finding(offset):
    motion = driving(22)
    motion.mag += 1e-6 * np.array(offset)
    assert found(motion, "robust") == {"mag_hard_iron"}


@pytest.mark.parametrize("axis", [0, 1])
def test_a_mirrored_magnetometer_is_one_finding(axis):
    motion = driving(15, tilted=True)
    motion.mag[:, axis] *= -1
    assert found(motion, "robust") == {"mag_axes"}


@pytest.mark.parametrize("factor", [0.25, 3])
def test_a_field_that_is_not_the_earths(factor):
    motion = parked(3)
    assert found(motion.but(mag=factor * motion.mag)) == {"mag_strength"}


@pytest.mark.parametrize("factor", [0.5, 0.8, 2])
def test_a_gravity_that_is_not_the_earths(factor):
    motion = driving(8)
    result = motion.but(accel=factor * motion.accel).run("triad")
    assert codes(result) == {"accel_strength"}
    value = number(message(result, "accel_strength"), "accel_scale to")
    assert value == pytest.approx(1 / factor, rel=0.05)


@pytest.mark.parametrize("rows", [3, 16])
@pytest.mark.parametrize(("sensor", "factor"), [("accel", 209), ("accel", 0.102), ("mag", 1e6)])
def test_a_short_recording_has_its_units_checked(rows, sensor, factor):
    motion = turning(1, rate=RATE).rows(slice(rows))
    assert found(motion) == set()
    assert found(motion.but(**{sensor: factor * getattr(motion, sensor)})) == {f"{sensor}_units"}


def test_a_short_recording_in_degrees():
    motion = turning(0.6, rate=RATE)
    assert found(motion.but(gyro=np.degrees(motion.gyro))) == {"gyro_units"}


def interleaved(motion, gyros, accels):
    both = motion.rows(np.arange(len(motion.t)).repeat(2)).but(mag=None)
    both.t[1::2] += 0.4 / RATE
    (both.gyro[::2], both.gyro[1::2]), (both.accel[::2], both.accel[1::2]) = gyros, accels
    return both


@pytest.mark.parametrize("roll", [20, 90, 180])
def test_two_imus_on_one_topic(roll):
    one, turn = driving(6), Rotation.from_euler("x", roll, degrees=True)
    other = _driving(6, False).noisy(seed=1)
    both = interleaved(
        one, (one.gyro, turn.apply(other.gyro)), (one.accel, turn.apply(other.accel))
    )
    assert found(both) == {"imu_mixed"}


def test_two_imus_clear_when_a_noiseless_one_remains():
    motion = resting(14, rate=RATE).but(mag=None)
    motion.accel[: 5 * RATE : 2] = 0, 9.81, 0
    assert found(motion) == {"imu_mixed"}
    assert motion.present_codes("triad", use_mag=False) == set()


@each_kind
@pytest.mark.parametrize("absent", [0.0, np.nan])
def test_gyro_and_accel_in_separate_messages_are_paired(name, absent):
    motion = driving(8)
    both = interleaved(motion, (absent, motion.gyro), (motion.accel, absent))
    result = both.run(name, use_mag=False)
    assert codes(result) == {"imu_split"} and both.error(result)[-1] < 3


def test_braking_along_the_field_is_no_vertical_field():
    dip = np.radians(72)
    motion = resting(12, rate=RATE, field=50e-6 * np.array([0, np.cos(dip), -np.sin(dip)])).noisy()
    motion.accel[5 * RATE : 9 * RATE, 1] -= 9.81 / np.tan(dip)
    assert found(motion, "robust") == set()


@pytest.mark.parametrize(("speed", "lever"), [(5, 0.3), (15, 0.0), (15, 0.3)])
@pytest.mark.parametrize("use_mag", [True, False])
def test_a_fast_spin_raises_nothing(speed, lever, use_mag):
    motion = moving(8, lambda t: (0, 0, speed * np.clip(t - 3, 0, 1)), rate=50).noisy()
    motion.accel[:, 0] -= lever * motion.gyro[:, 2] ** 2
    assert found(motion.but(mag=motion.mag if use_mag else None), "robust") == set()


def test_a_slow_banked_turn_from_the_start_raises_nothing():
    bank = Rotation.from_euler("x", 0.5)
    motion = moving(15, lambda t: bank.inv().apply([0, 0, -0.09]), rate=RATE, start=bank)
    motion.accel[:] = 0, 0, 9.81 / np.cos(0.5)
    assert found(motion.noisy()) == set()


@pytest.mark.parametrize("use_mag", [True, False])
def test_vibration_raises_nothing(use_mag):
    motion = driving(60)
    shaking = np.random.default_rng(1).normal(size=(2, *motion.gyro.shape))
    motion = motion.but(gyro=motion.gyro + 0.1 * shaking[0], accel=motion.accel + 6 * shaking[1])
    assert found(motion.but(mag=motion.mag if use_mag else None), "robust") == set()


def test_a_tone_at_half_the_rate_is_not_a_second_imu():
    motion = parked(6)
    motion.accel[:, 0] += 4.0 * (-1.0) ** np.arange(len(motion.t))
    assert found(motion, "robust") == set()


def test_a_disturbance_that_was_over_is_not_put_down_to_a_later_fault():
    motion = resting(60, rate=10).noisy()
    motion.mag[40:70, 0] += 30e-6
    motion.mag[560:] = motion.mag[560]
    assert found(motion, "robust") == {"mag_disturbed", "mag_frozen"}


@pytest.mark.long
@pytest.mark.parametrize("units", ["SI", "OTHER_UNITS"])
def test_the_fault_sweep(units):
    pytest.importorskip("tqdm")
    from benchmarks.faults import __main__ as faults
    from benchmarks.sweep import runs as sweep_runs

    healthy = sweep_runs.draw(9, duration=30.0, rate=20.0)
    scales = getattr(faults, units)
    baseline, findings = faults.follow(healthy, scales)
    trials = (faults.trial(healthy, baseline, fault, scales) for fault in faults.FAULTS)
    outcomes = [outcome for outcome in trials if outcome]
    assert findings == {} and len(outcomes) > 15
    assert np.mean([each.named <= 10 and not each.others for each in outcomes]) >= 0.8
