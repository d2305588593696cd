"""`clean_vectors`. With it `triad` gives robust's attitude, and the filters follow that."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.motion import (
    FIELD,
    GRAVITY,
    assert_unit,
    codes,
    degrees_between,
    moving,
    resting,
    tumbling,
    turning,
)

from attitude_estimation import ESTIMATORS, Tracker

each_kind = pytest.mark.parametrize("name", ["svd", "mekf", "gpd_nsaf"])

ON = {"clean_vectors": True}
MAGNET = np.array([25e-6, 0, 10e-6])


def shaken(motion, size=4.0):
    """To and fro along east, at 0.5 Hz."""
    push = np.outer(size * np.cos(np.pi * motion.t) * (motion.t > 3), [1, 0, 0])
    return motion.but(accel=motion.truth.inv().apply(GRAVITY + push))


def lagging(motion):
    """With the force of half a sample earlier, as robust expects of a real accelerometer."""
    back = Rotation.from_rotvec(0.5 * motion.t[1] * motion.gyro)
    return motion.but(accel=back.apply(motion.accel))


def near(motion, start, stop, magnet=MAGNET):
    added = np.outer((motion.t > start) & (motion.t < stop), magnet)
    return motion.but(mag=motion.truth.inv().apply(FIELD + added))


@pytest.mark.parametrize("name", [name for name in ESTIMATORS if name != "robust"])
def test_every_estimator_is_freed_of_acceleration_and_a_magnet(name):
    motion = near(shaken(tumbling(16, rate=25)), 9, 16).noisy()
    assert motion.error(motion.run(name))[-100:].max() > 8
    assert motion.error(motion.run(name, **ON))[-100:].max() < 2


def test_robust_is_not_affected():
    motion = shaken(tumbling(5, rate=25)).noisy()
    on, off = motion.run(**ON), motion.run()
    np.testing.assert_array_equal(on.quaternion, off.quaternion)
    np.testing.assert_array_equal(on.covariance, off.covariance)


@each_kind
@pytest.mark.parametrize("reference", [(0, 0, 0), (20e-6, 0, -40e-6)])
def test_exact_readings_give_an_exact_attitude(name, reference):
    field = reference if any(reference) else FIELD
    motion = turning(2, rate=25, start=Rotation.from_euler("xz", [np.pi, 1]), field=field)
    result = motion.run(name, magnetic_reference=reference, **ON, **{"robust.gyro_latency": 0})
    assert motion.error(result).max() < 0.01


@pytest.mark.parametrize("gains", [{}, {"robust.gyro_latency": 0.05}])
def test_a_determination_gives_robusts_attitude_with_its_settings(gains):
    motion = near(shaken(tumbling(6, rate=25)), 4, 6).noisy()
    cleaned, robust = motion.run("svd", **ON | gains), motion.run(**gains)
    assert degrees_between(cleaned.quaternion, robust.quaternion).max() < 1e-6


def test_a_wrong_initial_orientation_does_not_mislead_robust():
    motion = resting(1, rate=25)
    assert motion.error(motion.run("svd", initial_orientation=[1, 0, 0, 0], **ON))[1:].max() < 0.01


@pytest.mark.parametrize("bias", [0.01, 0.08])
@pytest.mark.parametrize("scene", [resting, tumbling])
def test_the_bias_is_learned_at_rest_and_in_motion_and_lent_to_kf(scene, bias):
    motion = scene(20 if scene is resting else 120, rate=10).noisy()
    result = motion.but(gyro=motion.gyro + bias).run("kf", **ON)
    np.testing.assert_allclose(result.gyro_bias[-1], bias, atol=0.003)
    assert motion.error(result)[-1] < 1.5


def test_a_pasted_gyro_offset_is_not_taken_off_twice():
    motion, tracker = tumbling(14, rate=20).noisy(), Tracker("svd", ON)
    motion.gyro += 0.02
    motion.feed(tracker, stop=200)
    tracker.configure({"gyro_offset": [0.02] * 3})
    assert np.abs(motion.feed(tracker, 200, 205)[-1].gyro_bias).max() < 0.003


@pytest.mark.parametrize("speed", [0.01, 0.03, 0.1])
def test_a_slow_steady_turn_is_not_taken_for_bias(speed):
    for axis in np.eye(3)[[0, 2]]:
        motion = moving(30, lambda t, axis=axis: speed * axis, rate=20).noisy()
        assert motion.error(motion.run("triad", **ON))[40:].max() < 2


@pytest.mark.parametrize("speed", [0.3, 1, 3])
def test_a_scale_error_does_not_outrun_north_in_a_lasting_turn(speed):
    motion = turning(60, speed, rate=20).noisy()
    assert motion.error(motion.but(gyro=1.01 * motion.gyro).run("triad", **ON))[40:].max() < 5


@pytest.mark.parametrize(("scene", "size"), [(resting, 0.3), (resting, 5), (turning, 1)])
def test_a_magnet_is_rejected_and_still_named(scene, size):
    motion = near(scene(35, rate=20), 10, 30, size * MAGNET).noisy()
    result = motion.run("triad", **ON)
    assert motion.error(result)[40:].max() < 1
    assert codes(result) == codes(motion.run("triad"))
    assert size < 5 or "mag_disturbed" in codes(result)


def test_a_start_beside_a_magnet_is_mended():
    motion = near(resting(25, rate=20), -1, 3).noisy()
    error = motion.error(motion.run("triad", **ON))
    assert error[50] > 45 and error[-1] < 1


def test_a_start_beside_a_moving_magnet_is_mended():
    motion = tumbling(25, rate=10).noisy()
    motion.mag[:50] += 2 * MAGNET
    assert motion.error(motion.run("triad", **ON))[-50:].max() < 2


def test_a_lasting_field_is_adopted():
    motion, tracker = near(resting(50, rate=10), 12, 99).noisy(), Tracker("triad", ON)
    before = motion.feed(tracker, stop=400)[-1]
    assert tracker.status["clean vectors reject the field"]
    after = motion.feed(tracker, start=400)[-1]
    assert not tracker.status["clean vectors reject the field"]
    assert degrees_between(before.quaternion, after.quaternion) == pytest.approx(51, abs=2)


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 0, 1)])
@pytest.mark.parametrize("degrees", [10, 30, 90, 180])
def test_a_turn_that_the_gyro_missed_is_mended(axis, degrees):
    rate = np.radians(degrees) * np.array(axis) / 0.1
    motion = moving(60, lambda t: rate * (10.01 < t < 10.11), rate=10)
    error = motion.error(motion.but(gyro=0 * motion.gyro).noisy().run("triad", **ON))
    assert error[101] > 0.9 * degrees and error[-1] < 2


def test_the_checks_see_the_readings():
    motion = lagging(tumbling(4, rate=25)).noisy()
    result = motion.but(accel=motion.accel / 9.81, mag=1e6 * motion.mag).run("mekf", **ON)
    assert codes(result) == {"accel_units", "mag_units"}
    assert motion.error(motion.but(mag=1e6 * motion.mag).run("mekf", **ON))[-1] < 1


def test_a_late_or_absent_magnetometer():
    motion = shaken(tumbling(10, rate=25, start=Rotation.from_euler("z", 2))).noisy()
    motion.mag[:50] = np.nan
    assert motion.error(motion.run("mekf", **ON))[-50:].max() < 2
    result = motion.but(mag=None).run("mekf", **ON)
    assert motion.tilt_error(result)[-50:].max() < 2
    assert (np.diff(result.covariance[25:, 2, 2]) >= 0).all()


def test_the_covariance_does_not_trust_vectors_that_are_still_settling():
    motion = shaken(resting(8, rate=25)).rows(slice(75, None)).noisy()
    result = motion.run("svd", **ON)
    deviation = np.degrees(np.sqrt(result.covariance[:, 0, 0] + result.covariance[:, 1, 1]))
    assert motion.tilt_error(result).max() > 20
    assert (motion.tilt_error(result) < 3 * deviation).all()


@each_kind
@pytest.mark.parametrize("is_on", [True, False])
def test_a_live_switch_makes_no_jump(name, is_on):
    motion = near(tumbling(13, rate=50), 8, 99, 0.5 * MAGNET)
    tracker = Tracker(name, {"clean_vectors": not is_on})
    before = motion.feed(tracker, stop=500)[-1:]
    tracker.configure({"clean_vectors": is_on})
    found = Rotation.from_quat([each.quaternion for each in before + motion.feed(tracker, 500)])
    errors = found * motion.truth[499:].inv()
    assert np.degrees((errors[1:] * errors[:-1].inv()).magnitude()).max() < 0.5
    assert ("clean vectors' gyro bias" in tracker.status) == is_on


def test_switched_off_a_determination_is_as_if_it_had_never_been_on():
    motion, tracker = shaken(tumbling(6, rate=25)).noisy(), Tracker("svd", ON)
    motion.feed(tracker, stop=75)
    tracker.configure({"clean_vectors": False})
    last = motion.feed(tracker, 75)[-1].quaternion
    assert degrees_between(last, motion.run("svd").quaternion[-1]) < 1e-9


def test_robust_runs_on_through_a_swap():
    motion, tracker = near(lagging(tumbling(12, rate=25)), 8, 99).noisy(), Tracker("robust", ON)
    motion.feed(tracker, stop=250)
    tracker.configure({"estimator": "svd"})
    found = [each.quaternion for each in motion.feed(tracker, 250)]
    assert degrees_between(found, motion.truth[250:].as_quat()).max() < 1


numbers = st.one_of(st.floats(), st.floats(-20, 20), st.sampled_from([0.0, 1e-8, 9e3, 1e8]))
vectors = st.tuples(numbers, numbers, numbers)
events = st.tuples(
    st.sampled_from([1e-4, 0.01, 0.11, 1.9]), vectors, vectors, vectors, st.booleans()
)


@pytest.mark.long
@settings(max_examples=15)
@given(st.sampled_from(["triad", "cgd_ndaf"]), st.lists(events, min_size=8, max_size=25))
def test_survives_anything_and_recovers(name, events):
    tracker, t = Tracker(name, ON), 0.0
    for step, gyro, accel, mag, is_on in events:
        tracker.configure({"clean_vectors": is_on})
        for _ in range(4):
            t += step
            tracker.add_mag(t, mag)
            if latest := tracker.add_imu(t, gyro, accel):
                assert_unit(latest.quaternion)
                assert np.isfinite(latest.covariance).all()
    assert "estimator_diverged" not in codes(tracker)

    tracker.configure(ON)
    healthy = (resting if len(events) % 2 else tumbling)(60, rate=10).noisy()
    latest = healthy.but(t=healthy.t + t + 0.1).feed(tracker)[-1]
    assert degrees_between(latest.quaternion, healthy.truth[-1].as_quat()) < 2
