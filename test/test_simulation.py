"""The vehicles obey the physics that they claim, and the readings agree with the truth."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation
from support.motion import FIELD, degrees_between

from attitude_estimation import Estimates, Finding, simulate
from attitude_estimation._simulation.sensors import first_rows
from attitude_estimation._simulation.signals import Leg, Route
from attitude_estimation._simulation.trajectory import Stretch, of_vehicle

VEHICLES = ["rover", "spinner", "car", "boat", "multirotor", "plane", "legged"]
EXACT = {f"{s}_noise": 0 for s in ("gyro", "accel", "mag")} | {
    f"{s}_bias": (0, 0, 0) for s in ("gyro", "accel", "mag")
}
G = 9.80665


def truth_of(motion, duration, rate=20, seed=0, rest=0.0):
    return Stretch(*first_rows(of_vehicle(motion, rate, seed, rest), duration * rate + 1))


def in_body(true, vectors):
    """Smoothed over half a second at 20 Hz, to leave the vibration out."""
    return uniform_filter1d(Rotation.from_quat(true.quaternion).inv().apply(vectors), 11, axis=0)


@pytest.mark.parametrize("motion", VEHICLES)
def test_dead_reckoning_on_exact_readings_gives_the_truth(motion):
    data, true = simulate(25, motion=motion, rate=400, rest=0, **EXACT), truth_of(motion, 25, 400)
    turns = Rotation.from_rotvec(data.gyro[1:] / 400).as_matrix()
    attitudes = [Rotation.from_quat(data.quaternion[0]).as_matrix()]
    for turn in turns:
        attitudes.append(attitudes[-1] @ turn)
    attitude = Rotation.from_matrix(attitudes)
    assert degrees_between(attitude.as_quat(), data.quaternion).max() < 0.005
    gained = cumulative_trapezoid(attitude.apply(data.accel) - [0, 0, G], data.t, axis=0)
    np.testing.assert_allclose(gained, true.velocity[1:] - true.velocity[0], atol=0.02)
    np.testing.assert_allclose(attitude.apply(data.mag) - FIELD, 0, atol=1e-8)


def test_a_slow_gyro_gives_the_mean_rate_of_the_same_motion():
    slow, fast = (simulate(45, motion="legged", rate=r, rest=0, **EXACT) for r in (10, 300))
    np.testing.assert_allclose(slow.quaternion, fast.quaternion[::30], atol=1e-8)
    means = fast.gyro[1:].reshape(-1, 30, 3).mean(axis=1)
    np.testing.assert_allclose(slow.gyro[1:], means, atol=1e-7)


@pytest.mark.parametrize("motion", VEHICLES)
def test_it_waits_and_then_moves_or_starts_under_way(motion):
    waiting, moving = truth_of(motion, 30, rest=10.0), truth_of(motion, 1)
    activity = np.linalg.norm(np.c_[waiting.velocity, waiting.rate], axis=1)
    assert activity[:199].max() < (0.6 if motion == "boat" else 1e-9) < activity[200:].max()
    assert np.linalg.norm(np.r_[moving.velocity[0], moving.rate[0]]) > 0.05


def test_the_seed_chooses_the_vehicle_and_the_duration_does_not():
    short, long, other = (
        simulate(duration, motion="car", rate=10, seed=seed)
        for duration, seed in ((10, 1), (50, 1), (50, 2))
    )
    for part, whole in zip(short, long, strict=True):
        np.testing.assert_array_equal(part, whole[:101])
    assert np.ptp(long.gyro[:, 2] - other.gyro[:, 2]) > 0.05


def test_a_vehicle_has_a_consumer_imu_unless_told_otherwise():
    data = simulate(4, motion="rover", accel_noise=0.5)
    np.testing.assert_allclose(data.gyro.std(axis=0), 0.003, rtol=0.15)
    np.testing.assert_allclose(data.accel.std(axis=0), 0.5, rtol=0.15)
    field = Rotation.from_quat(data.quaternion).apply(data.mag).mean(axis=0)
    np.testing.assert_allclose(field, FIELD, atol=1e-7)


@pytest.mark.parametrize("motion", ["rover", "car"])
def test_the_aids_are_the_motion_of_a_moment_ago(motion):
    exact = {f"{name}_noise": 0 for name in ("odom", "gnss", "heading")}
    data = simulate(50, motion=motion, rate=20, rest=0, odom_rate=10, gnss_delay=0.3, **exact)
    true, aids = truth_of(motion, 50), data.aids
    assert [np.isfinite(a).sum() for a in aids.values()] == [3 * 501, 501, 3 * 251, 251]
    np.testing.assert_allclose(aids["world_velocity"][8::4], true.velocity[2:-6:4], atol=1e-9)
    yaw = Rotation.from_quat(data.quaternion[2:-6:4]).as_euler("ZYX")[:, 0]
    np.testing.assert_allclose(aids["heading"][8::4], yaw, atol=1e-9)
    np.testing.assert_allclose(aids["turn_rate"][2::2], true.rate[1::2, 2], atol=1e-9)
    forward = in_body(true, true.velocity)[1::2, 0]  # the sensor is off the centre
    assert abs(aids["velocity"][2::2, 0] - forward).mean() < 0.05 * abs(forward).mean()


def test_the_aids_are_noisy_but_wheels_that_stand_read_zero():
    aids = simulate(40, motion="rover", rate=20, rest=50, gnss_noise=0.2).aids
    assert not aids["velocity"].any() and not aids["turn_rate"].any()
    assert np.nanstd(aids["world_velocity"]) == pytest.approx(0.2, rel=0.15)
    assert np.nanstd(aids["heading"]) == pytest.approx(0.01, rel=0.15)
    assert np.isnan(simulate(1, gnss_rate=0).aids["heading"]).all()


def test_an_unknown_motion_names_the_choices():
    with pytest.raises(ValueError, match=r"motion must be one of paper, rover, .*, not 'tank'"):
        simulate(motion="tank")


def test_a_route_runs_on_smoothly_into_its_next_lap():
    route = Route(iter([Leg(10.0, 8000.0, speed=2.0, turn=0.1)]), np.random.default_rng(0))
    t = np.arange(8000.0, 8100.0, 0.5)
    at = route(t)
    turned = solve_ivp(
        lambda time, _: route(np.array([time])).turn, t[[0, -1]], [0.0], t_eval=t, max_step=1.0
    )
    np.testing.assert_allclose(at.heading - at.heading[0], turned.y[0], atol=1e-3)
    assert at.speed.min() == 0.0 and at.speed[-1] == pytest.approx(2.0)


def test_a_car_goes_where_it_points_and_leans_out_of_a_bend():
    true = truth_of("car", 200)
    velocity, force = in_body(true, true.velocity), in_body(true, true.force)
    sideways = velocity[:, 0] * true.rate[:, 2]
    assert velocity[:, 0].max() > 8 and sideways.std() > 0.5
    assert (abs(velocity[:, 1]) < 0.05 * velocity[:, 0] + 1.0).all()
    assert 1.03 < np.polyfit(sideways, force[:, 1], 1)[0] < 1.25


def test_a_plane_banks_and_feels_no_side_force():
    true = truth_of("plane", 200)
    force, roll = (
        in_body(true, true.force),
        Rotation.from_quat(true.quaternion).as_euler("xyz").T[0],
    )
    banked = abs(roll) > 0.25
    assert banked.mean() > 0.1 and force[banked, 1].std() < 0.3
    assert np.median(force[banked, 2] * np.cos(roll[banked])) == pytest.approx(G, rel=0.03)


def test_a_multirotor_feels_only_drag_across_its_rotors():
    true = truth_of("multirotor", 200)
    force, velocity = in_body(true, true.force)[:, :2], in_body(true, true.velocity)[:, :2]
    winds = [in_body(true, np.tile(axis, (len(true.t), 1)))[:, :2] for axis in np.eye(3)[:2]]
    causes = np.column_stack([each.ravel() for each in (velocity, *winds)])
    fit = np.linalg.lstsq(causes, force.ravel(), rcond=None)[0]
    assert -0.55 < fit[0] < -0.14
    assert (force.ravel() - causes @ fit).std() < 0.3 * force.std()


def test_a_spinner_feels_its_lever_arm():
    true = truth_of("spinner", 100)
    outward, spin = np.hypot(*in_body(true, true.force).T[:2]), true.rate[:, 2]
    assert abs(spin).max() > 3 and np.corrcoef(outward, spin**2)[0, 1] > 0.9


@pytest.mark.parametrize(("motion", "low", "high"), [("boat", 0.08, 0.5), ("legged", 1.4, 4.1)])
def test_waves_and_footfalls_have_their_frequencies(motion, low, high):
    lift = truth_of(motion, 80).force[:, 2] - G
    assert low < np.fft.rfftfreq(len(lift), 0.05)[abs(np.fft.rfft(lift)).argmax()] < high


@pytest.mark.parametrize(("flags", "noise"), [([], 0.003), (["--paper"], 0.2)])
def test_the_command_writes_a_vehicle(attitude, flags, noise):
    assert attitude("simulate", "a.csv", "-p", "motion:=car", "-p", "duration:=4", *flags)[0] == 0
    table = np.loadtxt("a.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, 10:], simulate(4, motion="car").quaternion, atol=1e-9)
    assert table[:, 1].std() == pytest.approx(noise, rel=0.15)


@pytest.mark.parametrize(
    ("axis", "degrees", "seconds", "has_mag", "finding", "silently_wrong"),
    [
        ("x", 5.5, 6, True, False, True),
        ("z", -5.5, 6, False, False, True),
        ("x", 4.5, 6, True, False, False),  # within 3σ + 2°
        ("z", 20.0, 4, True, False, False),
        ("z", 20.0, 6, True, True, False),
        ("z", 20.0, 11, True, False, True),
        ("z", 20.0, 11, False, False, False),  # there from the start, so no drift
    ],
)
def test_the_sweep_knows_a_silently_wrong_run(
    axis, degrees, seconds, has_mag, finding, silently_wrong
):
    from benchmarks.sweep.runs import draw
    from benchmarks.sweep.scores import score

    run = draw(0, duration=10, rate=20, has_mag=has_mag, mounting="any")
    error = Rotation.from_euler(axis, degrees * (run.t[:, None] > 10 - seconds), degrees=True)
    covariance = np.tile(np.radians(1.0) ** 2 * np.eye(3), (len(run.t), 1, 1))
    findings = (Finding("mag_disturbed", "warn", ""),) * finding
    quaternion = (error * Rotation.from_quat(run.truth)).as_quat()
    found = score(run, Estimates(quaternion, run.gyro_bias, covariance, findings))
    assert found.silently_wrong == silently_wrong
