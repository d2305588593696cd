"""Doing what a finding says mends the input, and leaves the other checks working."""

import functools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.motion import codes, degrees_between, message, moving, resting, tumbling

RATE = 20


@functools.cache
def _exact(kind):
    if kind == "tumbling":
        return tumbling(12, rate=RATE)
    if kind == "rocking":
        return moving(6, lambda t: 0.1 * np.cos([2 * t, 1.3 * t, t]), rate=RATE)
    return moving(14, lambda t: (0, 0, 0.8 * (t > 1)), rate=RATE)


def advised(result, code):
    """The first parameter that the finding gives a value."""
    pattern = r"([a-z]+_[a-z]+) to (\[.*?\]|-?[\d.]*\d(?:e-?\d+)?)"
    name, value = re.search(pattern, message(result, code)).groups()
    numbers = [float(number) for number in value.strip("[]").split(",")]
    return {name: numbers if value.startswith("[") else numbers[0]}


@pytest.mark.parametrize(
    ("kind", "use_mag", "sensor", "factor", "code"),
    [
        ("circling", True, "gyro", np.degrees(1), "gyro_units"),
        ("circling", True, "gyro", 1000, "gyro_units"),
        ("circling", False, "gyro", np.degrees(1), "gyro_units"),
        ("circling", False, "gyro", 1000, "gyro_units"),
        ("rocking", False, "gyro", np.degrees(1), "gyro_units"),
        ("rocking", False, "gyro", 1000, "gyro_units"),
        ("rocking", False, "gyro", 131 * np.degrees(1), "gyro_units"),  # an MPU-6050's counts
        ("tumbling", True, "gyro", 0.5, "gyro_mismatch"),
        ("tumbling", False, "gyro", 2, "gyro_mismatch"),
        ("rocking", False, "accel", 1 / 9.81, "accel_units"),
        ("rocking", False, "accel", 1000 / 9.81, "accel_units"),
        ("rocking", False, "accel", 1000, "accel_units"),
        ("rocking", False, "accel", 16384 / 9.81, "accel_units"),
        ("rocking", False, "accel", 0.25, "accel_units"),
        ("circling", False, "accel", 1 / 0.3048, "accel_strength"),
        ("circling", False, "accel", 0.5, "accel_strength"),
        ("rocking", True, "mag", 1e4, "mag_units"),
        ("rocking", True, "mag", 1e9, "mag_units"),
    ],
)
def test_the_advised_scale_clears_the_finding_and_mends_the_attitude(
    kind, use_mag, sensor, factor, code
):
    healthy = _exact(kind).noisy()
    wrong = healthy.but(**{sensor: factor * getattr(healthy, sensor)})
    result = wrong.run("mekf", use_mag=use_mag)
    assert codes(result) == {code}
    remedy = advised(result, code)
    assert remedy == {f"{sensor}_scale": pytest.approx(1 / factor, rel=0.05)}
    mended = wrong.run("mekf", use_mag=use_mag, **remedy)
    assert codes(mended) == set()
    expected = healthy.run("mekf", use_mag=use_mag).quaternion
    assert degrees_between(mended.quaternion, expected).max() < 1


@pytest.mark.parametrize(("name", "factor"), [("gyro", np.degrees(1)), ("accel", 1 / 9.81)])
def test_a_scale_that_was_set_wrongly_is_set_right(name, factor):
    motion = _exact("rocking").noisy()
    motion = motion.but(**{name: factor * getattr(motion, name)})
    result = motion.run("triad", **{f"{name}_scale": 100 / factor})
    assert advised(result, f"{name}_units") == {f"{name}_scale": pytest.approx(1 / factor, 1e-3)}


@pytest.mark.parametrize("use_mag", [True, False])
def test_the_advised_offset_is_in_the_readings_own_unit(use_mag):
    motion = resting(8, rate=RATE).noisy()
    motion.gyro = np.degrees(motion.gyro + np.array([0.2, -0.1, 0.15]))
    given = {"use_mag": use_mag, "gyro_scale": np.radians(1)}
    remedy = advised(motion.run("mekf", **given), "gyro_bias")
    mended = motion.run("mekf", **given, **remedy)
    assert codes(mended) == set() and motion.error(mended).max() < 2


def test_the_advised_interval_mends_stamps_with_a_wrong_fraction():
    motion = _exact("circling").rows(slice(5 * RATE)).but(mag=None)
    seconds, fraction = np.divmod(motion.t, 1)
    motion = motion.but(t=seconds + 1e-3 * fraction)
    remedy = advised(motion.run("mekf", use_mag=False), "stamps_fraction")
    mended = motion.run("mekf", use_mag=False, **remedy)
    assert codes(mended) == set() and motion.error(mended).max() < 0.1


def test_a_magnetometer_that_came_late_is_not_said_to_be_absent():
    motion = resting(5, rate=RATE).noisy()
    motion.mag[: 3 * RATE] = np.nan
    result = motion.but(mag=1e6 * motion.mag).run("triad")
    assert codes(result) == {"mag_missing", "mag_units"}
    assert "was silent" in message(result, "mag_missing")


def spoilt(fault):
    motion = _exact("circling").noisy()
    if fault == "mag_hard_iron":
        motion.mag += [22e-6, 17e-6, 0]
    elif fault == "mag_axes":
        motion.mag[:, 1] *= -1
    elif fault == "mag_disturbed":
        motion.mag[150:200] += motion.truth[150:200].inv().apply([25e-6, 0, -15e-6])
    elif fault == "gyro_mismatch":
        motion.gyro *= 2
    elif fault == "gyro_clipped":
        motion.gyro[200:220, 2] += 3 * np.sin(np.linspace(0, np.pi, 20))
        motion.gyro = motion.gyro.clip(-2, 2)
    elif fault == "accel_strength":
        motion.accel *= 2
    elif fault.endswith("_spike"):
        getattr(motion, fault[:-6])[100, 0] += {"gyro": 30, "accel": 90, "mag": 1e-3}[fault[:-6]]
    elif fault.endswith("_frozen"):
        getattr(motion, fault[:-7])[200:] = getattr(motion, fault[:-7])[200]
    return motion


def vectors(size):
    return st.tuples(*[st.floats(-size, size)] * 3).map(np.array)


scales = st.floats(-6, 3).map(lambda exponent: 10.0**exponent)


@pytest.mark.parametrize(
    "fault",
    [
        *("mag_hard_iron", "mag_axes", "mag_disturbed", "mag_spike", "mag_frozen", "none"),
        *("gyro_mismatch", "gyro_clipped", "gyro_spike", "accel_strength", "accel_frozen"),
    ],
)
@settings(max_examples=3, derandomize=True)
@given(scales, scales, scales, vectors(0.5), vectors(3), vectors(9e-5), vectors(0.2), vectors(1))
def test_a_parameter_gives_what_correcting_the_input_gives(
    fault, gyro_scale, accel_scale, mag_scale, gyro_offset, accel_offset, iron, stretch, angles
):
    robot, mounting = spoilt(fault), Rotation.from_euler("xyz", angles * (fault != "gyro_clipped"))
    gyro, accel, mag = (mounting.inv().apply(x) for x in (robot.gyro, robot.accel, robot.mag))
    axes = Rotation.from_rotvec(2 * angles).as_matrix()
    soft_iron = axes @ np.diag(100 * (1 + stretch)) @ axes.T
    unit = mag_scale / 100
    raw = robot.but(
        gyro=(gyro + gyro_offset) / gyro_scale,
        accel=(accel + accel_offset) / -accel_scale,
        mag=(mag @ np.linalg.inv(soft_iron).T + iron / 100) / unit,
    )
    result = raw.run(
        "mekf",
        gyro_scale=gyro_scale,
        gyro_offset=gyro_offset / gyro_scale,
        accel_scale=-accel_scale,
        accel_offset=accel_offset / -accel_scale,
        mag_scale=unit,
        mag_soft_iron=soft_iron.ravel(),
        mounting=angles * (fault != "gyro_clipped"),
        **{f"mag_bias_{axis}": value / mag_scale for axis, value in zip("xyz", iron, strict=True)},
    )
    expected = robot.run("mekf")
    assert codes(result) == codes(expected) == {fault} - {"none"}
    assert degrees_between(result.quaternion, expected.quaternion).max() < 1e-3


def test_a_stuck_axis_is_named_through_a_soft_iron_matrix():
    motion = _exact("circling").rows(slice(6 * RATE)).noisy()
    motion.mag[:, 2] = -40e-6
    result = motion.run("triad", mag_soft_iron=[1, 0.02, 0.03, 0.02, 1, 0.01, 0.03, 0.01, 1])
    assert "z axis" in message(result, "mag_frozen")
