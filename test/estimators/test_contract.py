"""What every registered estimator must do."""

import copy
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.motion import assert_unit, codes, degrees_between, resting, tumbling

from attitude_estimation import ESTIMATORS, Tracker, estimate, simulate
from attitude_estimation._tracking.parameters import GAINS

each_estimator = pytest.mark.parametrize("name", ESTIMATORS)
DETERMINATIONS = ("triad", "quest", "svd", "davenport", "triad_symmetric", "triad_optimal")
FILTERS = [name for name in ESTIMATORS if name not in DETERMINATIONS]

# Their gain vanishes with the error, so the last degrees go slowly.
VANISHING_GAIN = ("gpsd_ndaf", "gpd_ndaf", "gpd_nsaf")
# Their bias adapts with the cube of the error.
CUBIC_ADAPTATION = ("gpsd_ndaf", "gpd_ndaf", "agi_nsaf", "ags_nsaf")
# The seconds in which each must converge from any start. The others have a minute.
DEADLINES = {
    **dict.fromkeys([*DETERMINATIONS, "mekf_vector_bias"], 3),
    **dict.fromkeys(["kf", "kf_bias", "gamef", "gpsd_ndaf", "gpsd_nsaf"], 12),
    **dict.fromkeys(["mekf", "ekf", "iekf", "ukf", "particle"], 35),
}


def tolerance(name):
    return 2.0 if name in VANISHING_GAIN else 0.5


def test_every_name_of_the_contract_is_there():
    assert " ".join(ESTIMATORS) == (
        "triad quest svd kf kf_bias mekf gamef cgsd_ndaf cgd_ndaf ag_ndaf gpsd_ndaf gpd_ndaf "
        "agi_nsaf ags_nsaf gpsd_nsaf gpd_nsaf robust mekf_vector_bias "
        "davenport triad_symmetric triad_optimal ekf iekf ukf particle"
    )
    assert Tracker().parameters["estimator"] == "robust"


@each_estimator
@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0.6, 0, 0.8)])
def test_converges_from_an_exact_half_turn(name, axis):
    motion = resting(DEADLINES.get(name, 60), rate=20)
    assert motion.error(motion.run(name, initial_orientation=[*axis, 0]))[-1] < tolerance(name)


@each_estimator
@pytest.mark.parametrize("rate", [20, 100])
def test_converges_in_motion(name, rate):
    motion = tumbling(DEADLINES.get(name, 60), rate=rate)
    start = Rotation.random(random_state=rate).as_quat()
    assert motion.error(motion.run(name, initial_orientation=start))[-1] < tolerance(name)


@each_estimator
def test_gives_tilt_and_a_growing_yaw_variance_with_no_magnetometer(name):
    motion = tumbling(60, rate=20).but(mag=None)
    result = motion.run(name, initial_orientation=[1, 0, 0, 0])
    assert motion.tilt_error(result)[-1] < tolerance(name)
    variance = motion.run(name).covariance[:, 2, 2]
    assert (np.diff(variance[40:]) >= -1e-12).all() and variance[-1] > variance[40]


@pytest.mark.parametrize("name", [name for name in FILTERS if name != "kf"])
def test_recovers_a_constant_gyro_bias(name):
    motion = tumbling(120 if name.endswith("af") or name == "robust" else 60, rate=20)
    bias = np.array([0.04, -0.03, 0.05])
    found = motion.but(gyro=motion.gyro + bias).run(name).gyro_bias[-1]
    assert np.linalg.norm(found - bias) < (0.02 if name in CUBIC_ADAPTATION else 0.005)


@pytest.mark.parametrize("name", [name for name in FILTERS if name != "kf"])
def test_a_large_gyro_bias_does_not_outrun_the_default_gains(name):
    motion = resting(40, rate=20)
    assert motion.error(motion.but(gyro=motion.gyro + 0.1).run(name))[-1] < 3


@each_estimator
@settings(max_examples=15)
@given(data=st.data())
def test_any_accepted_gains_give_unit_quaternions(name, data):
    def values(declared):
        if declared.choices:
            return st.sampled_from(declared.choices)
        ends = st.sampled_from([declared.low, declared.high, declared.default])
        return ends | st.floats(declared.low, declared.high)

    gains = data.draw(st.fixed_dictionaries({k: values(d) for k, d in GAINS[name].items()}))
    rate = data.draw(st.sampled_from([1, 20, 2000]))
    samples = simulate(100 / rate, rate=rate)
    result = estimate(*samples[:4], name, gains | {"initial_orientation": [1, 0, 0, 0]})
    assert_unit(result.quaternion)
    assert np.isfinite(result.gyro_bias).all() and np.isfinite(result.covariance).all()


@pytest.mark.parametrize("first", FILTERS)
def test_a_swap_hands_over_and_makes_no_jump(first):
    motion = tumbling(2.3, rate=50).noisy()
    motion.gyro += 0.03
    running = Tracker(first)
    before = motion.feed(running, stop=100)[-1]
    for second in FILTERS:
        tracker = copy.deepcopy(running)
        tracker.configure({"estimator": second})
        after = motion.feed(tracker, start=99)  # no time has passed at the first of these
        estimates = Rotation.from_quat([each.quaternion for each in after])
        errors = estimates * motion.truth[99:].inv()
        assert np.degrees((errors[1:] * errors[:-1].inv()).magnitude()).max() < 0.5, second
        np.testing.assert_array_equal(after[0].gyro_bias, before.gyro_bias)
        np.testing.assert_array_equal(after[0].quaternion, before.quaternion)


@each_estimator
def test_estimate_equals_tracker(name):
    motion = tumbling(3).noisy()
    motion.mag[::3] = motion.accel[:2] = motion.gyro[50] = np.nan
    motion.t[100] = motion.t[90]
    result, estimates = motion.run(name), motion.feed(Tracker(name))
    assert estimates[:2] == [None, None]
    for field in ("quaternion", "gyro_bias", "covariance"):
        assert np.isnan(getattr(result, field)[:2]).all()
        np.testing.assert_array_equal(
            getattr(result, field)[2:], [getattr(each, field) for each in estimates[2:]]
        )


@each_estimator
def test_later_samples_never_change_an_earlier_output(name):
    motion, other = tumbling(4).noisy(0), tumbling(4).noisy(0)
    other.gyro[255:], other.accel[255:], other.mag[255:] = 1.0, -3.0, 1e-5
    first, second = motion.run(name), other.run(name)
    np.testing.assert_array_equal(first.quaternion[:255], second.quaternion[:255])
    np.testing.assert_array_equal(first.covariance[:255], second.covariance[:255])
    assert degrees_between(first.quaternion[255], second.quaternion[255]) > 0


@each_estimator
def test_healthy_input_gives_a_positive_definite_covariance_and_no_finding(name):
    result = tumbling(12).noisy().run(name)
    assert np.linalg.eigvalsh(result.covariance).min() > 0
    np.testing.assert_allclose(result.covariance, result.covariance.transpose(0, 2, 1), atol=1e-15)
    assert codes(result) == set()


def test_no_filter_is_an_alias_and_every_gain_acts():
    samples = simulate(1.5)[:4]
    start = {"initial_orientation": [0.5, 0.5, 0.5, 0.5]}
    outputs = {name: estimate(*samples, name, start).quaternion for name in FILTERS}
    for a, b in itertools.combinations(FILTERS, 2):
        assert np.abs(outputs[a] - outputs[b]).max() > 1e-9, (a, b)
    for name in set(FILTERS) - {"robust"}:
        for gain, declared in GAINS[name].items():
            if gain.endswith("s_3") and f"{name}.reconstruction" in GAINS[name]:
                continue  # the best fit to two vectors already matches their cross product
            value = "triad" if declared.choices else 0.7 * declared.default + 1e-3
            value = 1e-4 if gain.endswith("max_bias") else value
            changed = estimate(*samples, name, start | {gain: value}).quaternion
            assert np.abs(changed - outputs[name]).max() > 1e-12, gain
