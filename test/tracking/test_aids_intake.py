"""What reaches an estimator of the aids' readings, whatever it then makes of them."""

import copy
import dataclasses
import math

import numpy as np
import pytest

from attitude_estimation import Tracker, estimate, simulate, smooth
from attitude_estimation._estimators.registry import REGISTRY
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.aids import NAMES
from attitude_estimation._tracking.rows import loop_for

NAN = math.nan
STILL = (0.0, 0.0, 0.0), (0.0, 0.0, 9.81)


@pytest.fixture
def seen(monkeypatch):
    """The new readings that each of robust's steps is given, as (name, Aid). It uses none."""
    readings = []

    def step(state, gains, sample):
        new = [name for name in NAMES if getattr(sample.aids, name).is_new]
        assert sample.aids.any_new == bool(new)
        readings.extend((name, copy.copy(getattr(sample.aids, name))) for name in new)

    monkeypatch.setenv("ATTITUDE_ESTIMATION_NO_NUMBA", "1")
    monkeypatch.setitem(REGISTRY, "robust", dataclasses.replace(REGISTRY["robust"], step=step))
    monkeypatch.setitem(batch.LOOPS, "robust", loop_for("robust"))
    return readings


def started(**parameters):
    """A Tracker whose latest sample is at 100 s."""
    tracker = Tracker(parameters={"use_mag": False, **parameters})
    run(tracker, 99.9, 100.0)
    return tracker


def run(tracker, start, stop):
    """Samples at 100 Hz, after `start` and up to `stop`."""
    ticks = range(round(100 * start) + 1, round(100 * stop) + 1)
    return [tracker.add_imu(tick / 100, *STILL) for tick in ticks][-1]


def test_a_late_reading_is_new_once_and_has_its_age(seen):
    tracker = started()
    tracker.add_velocity(99.7, (1.0, NAN, NAN), 0.2, stddev=0.05)
    run(tracker, 100.0, 100.1)
    (first, velocity), (second, turn) = seen
    assert (first, second, velocity.stddev, turn.stddev) == ("velocity", "turn_rate", 0.05, 0.0)
    np.testing.assert_equal([velocity.value, turn.value], [(1.0, NAN, NAN), (0.2, NAN, NAN)])
    assert velocity.age == turn.age == pytest.approx(0.31)


def test_readings_ahead_of_the_imu_wait_for_their_time(seen):
    tracker = started()
    for tick in range(10000, 10100):
        tracker.add_heading(tick / 100 + 0.055, tick / 100 - 100.0)
        tracker.add_imu((tick + 1) / 100, *STILL)
        if seen:
            assert seen[-1][1].value[0] + 100.055 <= (tick + 1) / 100
    assert len(seen) > 15
    assert all(aid.age == pytest.approx(0.005) for _, aid in seen)


def test_of_several_readings_between_two_samples_the_newest_is_used(seen):
    tracker = started()
    for count in range(1, 6):
        tracker.add_heading(100.0 + 0.001 * count, 0.1 * count)
    run(tracker, 100.0, 100.1)
    assert [aid.value[0] for _, aid in seen] == pytest.approx([0.5])


def test_repeated_and_backward_stamps_are_skipped(seen):
    tracker = started()
    for count, stamp in enumerate([99.9, 99.9, 99.5, 100.0]):
        tracker.add_heading(stamp, 0.1 * count)
        tracker.add_imu(100.01 + 0.01 * count, *STILL)
    assert [aid.value[0] for _, aid in seen] == pytest.approx([0.0, 0.3])
    assert (tracker.status["heading used"], tracker.status["heading skipped"]) == (2, 2)


@pytest.mark.parametrize("stamp", [lambda t: 0.0, lambda t: t + 1.7e9, lambda t: t - 18.0])
def test_readings_on_another_clock_are_used_on_arrival(seen, stamp):
    tracker = started()
    for tenth in range(1000, 1020):
        tracker.add_heading(stamp(tenth / 10), 1.0)
        run(tracker, tenth / 10, (tenth + 1) / 10)
    assert [aid.age for _, aid in seen] == [0.0] * 19  # the first might have been stale
    assert tracker.status["heading rate"] == pytest.approx(10.0)


def test_a_reading_from_before_a_pause_or_a_rewind_is_not_used(seen):
    tracker = started()
    tracker.add_heading(100.0, 1.0)
    run(tracker, 105.0, 105.1)
    tracker.add_heading(105.2, 2.0)
    run(tracker, 50.0, 50.1)
    tracker.add_heading(50.1, 3.0)
    run(tracker, 50.1, 50.2)
    assert [aid.value[0] for _, aid in seen] == pytest.approx([3.0])


@pytest.mark.parametrize(
    ("t", "velocity", "stddev", "skipped"),
    [
        (100.0, (NAN, NAN, NAN), None, 0),
        (100.0, (1.0, math.inf, 0.0), None, 1),
        (100.0, (1e30, 0.0, 0.0), None, 1),
        (100.0, (1.0, NAN, 0.0), None, 1),
        (NAN, (1.0, 0.0, 0.0), None, 1),
        (100.0, (1.0, 0.0, 0.0), 999.0, 1),
    ],
)
def test_what_is_no_reading_never_reaches_the_estimator(seen, t, velocity, stddev, skipped):
    tracker = started()
    tracker.add_world_velocity(t, velocity, stddev)
    run(tracker, 100.0, 100.1)
    assert (seen, tracker.status.get("world_velocity skipped", 0)) == ([], skipped)


@pytest.mark.parametrize("stddev", [None, 0.0, -1.0, NAN, 1e-9])
def test_a_nonsense_stddev_is_not_stated(seen, stddev):
    tracker = started()
    tracker.add_heading(100.0, 1.0, stddev)
    run(tracker, 100.0, 100.1)
    assert [aid.stddev for _, aid in seen] == [0.0]


def test_true_north_is_turned_into_the_magnetic_world(seen):
    """With the compass pointing 90° east of north, true east is the estimator's north."""
    tracker = started(declination=math.pi / 2, yaw_offset=0.3, world_frame="ned")
    tracker.add_world_velocity(100.0, (2.0, 0.0, NAN))
    tracker.add_heading(100.0, 2.0 * math.tau)
    run(tracker, 100.0, 100.1)
    np.testing.assert_allclose(seen[0][1].value, (0.0, 2.0, NAN), atol=1e-12)
    assert seen[1][1].value[0] == pytest.approx(math.pi / 2)


def test_yaw_is_unknown_while_an_aid_has_yet_to_give_north(seen):
    assert run(started(heading_topic="yaw"), 100.0, 102.0).covariance[2, 2] > 9.0
    tracker = started()
    tracker.add_velocity(100.0, (0.0, 0.0, 0.0))
    assert run(tracker, 100.0, 100.1).covariance[2, 2] < 0.01
    tracker.add_world_velocity(100.1, (0.0, 0.0, 0.0))
    assert run(tracker, 100.1, 102.0).covariance[2, 2] > 9.0
    tracker.configure({"use_mag": True})
    tracker.add_mag(102.01, (0.0, 20e-6, -40e-6))
    assert run(tracker, 102.0, 102.1).covariance[2, 2] < 1.0


def test_estimate_hands_over_what_a_tracker_does(seen):
    t, gyro, accel, _, _ = simulate(1.0, motion="rover")
    values = np.random.default_rng(0).normal(size=(len(t), 8))
    values[np.random.default_rng(1).random(values.shape) < 0.6] = NAN
    arrays = values[:, :3], values[:, 3], values[:, 4:7], values[:, 7]
    estimate(t, gyro, accel, **dict(zip(NAMES, arrays, strict=True)))
    from_arrays, tracker = repr(seen), Tracker()
    seen.clear()
    for row, (velocity, turn_rate, world_velocity, heading) in enumerate(zip(*arrays, strict=True)):
        tracker.add_velocity(t[row], velocity, turn_rate)
        tracker.add_world_velocity(t[row], world_velocity)
        tracker.add_heading(t[row], heading)
        tracker.add_imu(t[row], gyro[row], accel[row])
    assert {name for name, _ in seen} == set(NAMES)
    assert repr(seen) == from_arrays


@pytest.mark.parametrize("function", [estimate, smooth])
@pytest.mark.parametrize(("name", "shape"), [("velocity", (11,)), ("heading", (11, 1))])
def test_an_array_of_the_wrong_shape_is_named(function, name, shape):
    with pytest.raises(ValueError, match=rf"^{name} must have the shape \(11,"):
        function(*simulate(0.1)[:4], **{name: np.zeros(shape)})
