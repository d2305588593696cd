"""Hard motion and stray fields blame no sensor, and least of all one that has proved right."""

import copy
import dataclasses
import functools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import GRAVITY, codes, message, moving, resting, tumbling

from attitude_estimation import Tracker, estimate
from attitude_estimation._estimators.registry import REGISTRY
from benchmarks.sweep import runs as sweep_runs

RATE = 20


def box(t, start, end):
    return (start <= t) & (t < end)


def ever(motion, **parameters):
    """Every code that a node would have shown at some time."""
    tracker, seen = Tracker("triad", {"use_mag": motion.mag is not None, **parameters}), set()
    for row in range(0, len(motion.t), 10):
        motion.feed(tracker, row, row + 10)
        seen |= codes(tracker)
    return seen


def thrusting(motion, thrust):
    """With no magnetometer, and a force along z, in g."""
    return motion.but(accel=np.outer(thrust, GRAVITY), mag=None).noisy()


@functools.cache
def _circling(duration):
    return moving(duration, lambda t: (0, 0, 0.6 * (t > 2)), rate=RATE)


def circling(duration):
    return _circling(duration).noisy()


@pytest.mark.parametrize(("thrust", "seconds"), [(0.0, 6), (0.15, 6), (2, 6), (7, 6), (1.2, 20)])
def test_a_dive_or_a_climb_is_no_accelerometer_fault(thrust, seconds):
    motion = resting(seconds + 6, rate=RATE)
    assert ever(thrusting(motion, np.where(box(motion.t, 3, 3 + seconds), thrust, 1))) == set()


@pytest.mark.parametrize("pad", [0, 3])
def test_a_spinning_rocket_is_no_wrong_unit(pad):
    motion = moving(pad + 22, lambda t: (0, 0, 25 * np.clip(t - pad, 0, 1)), rate=RATE)
    t = motion.t - pad
    motion = thrusting(motion, np.select([t < 0, t < 3], [1, 9], -0.15 - 2 * np.exp(3 - t)))
    motion.gyro += 0.2 * (t > 0)[:, None] * np.random.default_rng(1).normal(size=(len(t), 3))
    assert ever(motion) == set()


def test_shaking_is_no_accelerometer_fault():
    motion = resting(12, rate=50)
    assert ever(thrusting(motion, 1 + 8 * np.sin(6 * np.pi * motion.t))) == set()


@pytest.mark.parametrize("rate", [(0, 0.6, 0), (0, 0.35, 0.2)], ids=["loops", "tight circles"])
def test_a_long_pull_is_no_accelerometer_fault(rate):
    motion = moving(14, lambda t: np.multiply(rate, t > 3), rate=RATE)
    assert ever(thrusting(motion, np.where(motion.t > 3, 2, 1))) == set()


def test_flips_at_hover_thrust_are_no_gyro_fault():
    motion = moving(20, lambda t: (0, 2 * np.pi * (3 < t % 10 <= 5), 0), rate=RATE)
    assert ever(thrusting(motion, np.ones_like(motion.t))) == set()


@pytest.mark.parametrize(("factor", "code"), [(0.5, "accel_strength"), (1 / 9.81, "accel_units")])
def test_an_accelerometer_that_changes_its_scale(factor, code):
    motion = resting(14, rate=RATE).noisy()
    assert "changed" not in message(motion.but(accel=factor * motion.accel).run("triad"), code)
    motion.accel[4 * RATE :] *= factor
    assert "changed" in message(motion.run("triad"), code)


def test_gravity_that_is_removed_from_a_moving_sensor_in_mid_run():
    motion = resting(36, rate=10)
    force = np.where(motion.t < 3, 1, 0.3 + 0.25 * np.sin(motion.t))
    assert ever(thrusting(motion, force)) & {"accel_units", "accel_strength"}


def spoilt(code, start, end):
    motion = circling(26)
    rows = box(motion.t, start, end)
    motion.gyro[rows] *= {"gyro_units": 57.3, "gyro_mismatch": 0.5}.get(code, 1)
    motion.mag[rows, 1] *= -1 if code == "mag_axes" else 1
    motion.mag[rows, 0] += 10e-6 * (code == "mag_hard_iron")
    return motion


@pytest.mark.parametrize("code", ["gyro_units", "gyro_mismatch", "mag_axes", "mag_hard_iron"])
def test_a_fault_after_turns_that_agreed_is_worded_as_a_change(code):
    assert "changed" not in message(spoilt(code, 0, 99).run("triad"), code)
    assert "changed" in message(spoilt(code, 12, 99).run("triad"), code)


@pytest.mark.parametrize(("code", "seconds"), [("gyro_units", 2), ("mag_hard_iron", 5.5)])
def test_turns_that_agreed_outweigh_a_short_disagreement(code, seconds):
    assert code in ever(spoilt(code, 0, 2 + seconds))
    assert code not in ever(spoilt(code, 12, 12 + seconds))


@pytest.mark.parametrize("direction", [*np.eye(3), *-np.eye(3)[:2]])
@pytest.mark.parametrize("seconds", [2, 5])
def test_passing_steel_blames_no_sensor(direction, seconds):
    motion = copy.deepcopy(_weaving())
    bump = np.sin(np.pi * np.clip((motion.t - 25) / seconds, 0, 1)) ** 2
    motion.mag += motion.truth.inv().apply(15e-6 * np.outer(bump, direction))
    assert ever(motion) <= {"mag_disturbed"}


@functools.cache
def _weaving():
    return moving(40, lambda t: (0, 0, 0.2 * np.sin(t / 2)), rate=10).noisy()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("bias", [0, 0.08])
def test_a_field_that_wanders_past_a_parked_robot_blames_no_sensor(seed, bias):
    motion, knots = resting(90, rate=10).noisy(), np.arange(0, 91, 6)
    wander = 12e-6 * np.random.default_rng(seed).normal(size=(3, len(knots)))
    motion.mag += np.transpose([np.interp(motion.t, knots, axis) for axis in wander])
    assert ever(motion.but(gyro=motion.gyro + bias)) <= {"mag_disturbed", "mag_strength"}


def test_a_leap_of_the_fields_strength_is_named_whatever_the_estimator_says(monkeypatch):
    motion = circling(8)
    motion.mag[5 * RATE :] *= 1.24
    deaf = dataclasses.replace(REGISTRY["triad"], judges_field=True)
    monkeypatch.setitem(REGISTRY, "triad", deaf)
    assert ever(motion) == {"mag_disturbed"}


def test_a_little_iron_is_not_named():
    motion = circling(20)
    motion.mag[:, 0] += 4.5e-6
    assert "mag_hard_iron" not in ever(motion)


def test_iron_is_never_taken_for_a_gyro_fault():
    for angle in np.radians([0, 90, 180, 270]):
        motion = circling(12)
        motion.mag += 25e-6 * np.array([np.cos(angle), np.sin(angle), 0])
        assert ever(motion) - {"mag_disturbed"} == {"mag_hard_iron"}


@pytest.mark.parametrize("factor", [20, 57.3])
def test_a_gyro_that_is_too_fast_is_never_taken_for_iron(factor):
    motion = moving(8, lambda t: (0, 0, 0.1 * (t > 2)), rate=RATE).noisy()
    assert ever(motion.but(gyro=factor * motion.gyro)) == {"gyro_units"}


def test_swapped_magnetometer_axes():
    motion = tumbling(12, rate=RATE).noisy()
    assert ever(motion.but(mag=motion.mag[:, [1, 2, 0]])) - {"mag_disturbed"} == {"mag_axes"}


def test_a_field_that_spins_far_faster_than_the_gyro_is_no_swapped_axis():
    motion = moving(12, lambda t: (0, 0, 0.7), rate=RATE).noisy()
    spin = Rotation.from_rotvec(
        np.outer(motion.t, [1, 0, 0]) + np.outer(np.sin(motion.t), [0, 1, 0])
    )
    assert "mag_axes" not in ever(motion.but(mag=spin.apply(motion.mag)))


@pytest.mark.parametrize("use_mag", [True, False])
def test_garbage_from_the_gyro_leaves_no_finding_at_rest(use_mag):
    motion = resting(16, rate=RATE).noisy()
    motion.gyro[40:120] = 300 * np.random.default_rng(1).normal(size=(80, 3))
    assert motion.present_codes("triad", use_mag=use_mag) == set()


def test_a_disagreement_does_not_outlast_its_cause():
    """The field shows that something is wrong before the stuck axis itself does."""
    motion = moving(14, lambda t: (0, 0, 2 * (1 < t < 7)), rate=RATE).noisy()
    motion.gyro[: 3 * RATE, 2] *= 2
    motion.gyro[3 * RATE : 8 * RATE, 2] = 4
    assert "gyro_mismatch" in ever(motion) and motion.present_codes("triad") == set()


@pytest.mark.parametrize("factor", [0.4, 3])
def test_a_gyro_that_is_not_as_fast_as_the_field_is_no_swapped_magnetometer(factor):
    motion = tumbling(12, rate=RATE).noisy()
    gyro, accel = factor * motion.gyro[:, [1, 2, 0]], 1.08 * motion.accel  # gravity is no witness
    assert "mag_axes" not in ever(motion.but(gyro=gyro, accel=accel))


def test_a_field_that_changes_its_length_is_no_gyro_fault():
    motion = tumbling(12, rate=RATE).noisy()
    assert "gyro_mismatch" in ever(motion.but(gyro=3 * motion.gyro))
    motion.mag *= 1 + 0.1 * np.sin(3 * motion.t)[:, None]
    assert "gyro_mismatch" not in ever(motion.but(gyro=3 * motion.gyro, accel=1.08 * motion.accel))


def test_turns_that_agreed_outweigh_a_faint_disagreement():
    def is_named(start):
        motion = moving(30, lambda t: (0, 0, 0.3 * np.sign(np.sin(np.pi * t / 2.5))), rate=10)
        motion = motion.noisy().rows(slice(10 * start + 48))
        motion.gyro[10 * start :] *= 0.5
        return "gyro_mismatch" in ever(motion)

    assert is_named(0) and not is_named(20)


def test_lost_samples_do_not_hide_a_wrong_scale():
    motion = circling(20)
    motion = motion.but(gyro=2 * motion.gyro).rows(np.flatnonzero(motion.t % 2.5 < 2.15))
    assert "gyro_mismatch" in ever(motion)


def test_the_blow_that_ends_a_fall_reaches_the_estimator():
    motion, tracker = resting(4).noisy(), Tracker("mekf", {"use_mag": False})
    motion.accel[200:230, 2] = 0
    motion.accel[230, 2] += 30 * 9.81
    motion.gyro[230, 0] += 5
    motion.feed(tracker)
    assert tracker.status["accel readings skipped"] == tracker.status["gyro readings skipped"] == 0
    assert codes(tracker) == set()


@pytest.mark.parametrize(("bias", "noise"), [((0.3, 0, 0), 57), ((0.5, 0.8, -0.9), 1)])
def test_a_gyro_at_rest_whose_noise_or_bias_is_that_of_degrees(bias, noise):
    motion = resting(9, rate=RATE).noisy()
    assert codes(motion.but(gyro=noise * motion.gyro + bias).run("triad")) == {"gyro_units"}


@pytest.mark.parametrize("number", [354, 466])
def test_a_multirotors_slalom_is_no_gyro_bias(number):
    run = sweep_runs.draw(number, duration=145, rate=20)
    assert estimate(run.t, run.gyro, run.accel, None, "triad", {"use_mag": False}).findings == ()
