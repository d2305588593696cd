"""`attitude calibrate --fit gyro accel level`."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp
from support.files import recording
from support.motion import FIELD, GRAVITY, Motion, moving, resting, tumbling, turning
from support.tables import assert_refused, write_csv

pytest.importorskip("matplotlib")
pytest.importorskip("yaml")

from attitude_estimation._cli.calibrate import plots
from attitude_estimation._recordings.parameter_file import read_parameters, values_for

GYRO, ACCEL = np.array([0.02, -0.05, 0.08]), np.array([0.3, -0.2, 0.45])
IRON = np.array([25e-6, -40e-6, 12e-6])
SIDES = [(0, 0, 0), (90, 0, 70), (180, 0, 140), (-90, 0, 200), (0, 90, 30), (0, -90, 120)]
RELEASED = """\
# Fitted hard and soft iron on all three axes.
/**:
  ros__parameters:
    mag_bias_x: 7.51286377e-06
    mag_bias_y: 6.49191941e-06
    mag_bias_z: 1.65093535e-05
    mag_soft_iron: [1.28028187, 0.0529647874, -0.0149218981, 0.0529647874, 0.83772581, \
-0.0118183698, -0.0149218981, -0.0118183698, 0.935148229]
"""


def posed(sides, mounting=(0, 0, 0), rate=25):
    """3 s at rest in each pose, and 2 s of turning to the next."""
    poses = Rotation.from_euler("xyz", np.repeat(sides, 2, axis=0), degrees=True)
    times = np.ravel([(5 * i, 5 * i + 3) for i in range(len(sides))])
    t = np.arange(times[-1] * rate) / rate
    truth = Slerp(times, poses)(t) * Rotation.from_euler("xyz", mounting)
    gyro = np.vstack([[0, 0, 0], (truth[:-1].inv() * truth[1:]).as_rotvec() * rate])
    return Motion(t, gyro, truth.inv().apply(GRAVITY), truth.inv().apply(FIELD), truth)


def offset(motion):
    return motion.but(gyro=motion.gyro + GYRO, accel=motion.accel + ACCEL).noisy()


def without_mag(motion):
    return motion.but(mag=np.full_like(motion.mag, np.nan))


@pytest.fixture
def fit(attitude, monkeypatch):
    """The parameters that a fit writes. Its plot is skipped, for speed."""
    monkeypatch.setattr(plots, "save", lambda path, rows: path.touch())

    def run(motion, *arguments):
        outcome = attitude("calibrate", write_csv(motion), "-f", "--fit", *arguments)
        assert outcome[0] == 0, outcome
        return read_parameters(Path("calibration.yaml"))

    return run


def test_all_four_at_once_give_the_robots_attitude(attitude):
    mounting, sides = (0.3, -0.2, 1.0), [*SIDES, (45, 45, 0), (140, -40, 90), (-130, 30, 250)]
    motion = offset(posed(sides, mounting))
    motion.mag += IRON
    arguments = "--fit", "level,mag", "gyro", "--fit", "accel", "-p", "mounting:=[0.0,0.0,1.0]"
    status, output, _ = attitude("calibrate", write_csv(motion), *arguments)
    assert status == 0 and output.count("Residual") == 4 and Path("calibration.png").exists()
    values = read_parameters(Path("calibration.yaml"))
    np.testing.assert_allclose(values["gyro_offset"], GYRO, atol=3e-4)
    np.testing.assert_allclose(values["accel_offset"], ACCEL, atol=0.015)
    np.testing.assert_allclose(values["mounting"], mounting, atol=0.003)
    robot = motion.but(truth=posed(sides).truth)
    assert np.median(robot.error(motion.run("triad", **values))) < 1


@pytest.mark.parametrize("speed", [0.03, 0.15, -0.5])
@pytest.mark.parametrize("has_mag", [True, False])
def test_a_steady_turn_is_not_taken_for_the_gyros_offset(fit, speed, has_mag):
    motion = moving(30, lambda t: (0, 0, speed * (t > 5)), rate=25).noisy()
    motion.gyro += GYRO / 10
    values = fit(motion if has_mag else without_mag(motion), "gyro")
    np.testing.assert_allclose(values["gyro_offset"], GYRO / 10, atol=7e-4)


def test_offsets_are_in_the_readings_own_unit_and_replace_earlier_ones(fit):
    motion = offset(posed(SIDES))
    raw = motion.but(gyro=np.degrees(motion.gyro), accel=-motion.accel / 9.80665)
    given = "gyro_scale:=0.01745329", "accel_scale:=-9.80665", "gyro_offset:=[1.0,1.0,1.0]"
    values = fit(raw, "gyro", "accel", *(f"-p{text}" for text in given))
    np.testing.assert_allclose(values["gyro_offset"], np.degrees(GYRO), atol=0.02)
    np.testing.assert_allclose(values["accel_offset"], -ACCEL / 9.80665, atol=0.0015)
    assert values["accel_scale"] == -9.80665


def test_an_error_of_scale_does_not_pass_for_an_offset(fit):
    motion = posed(SIDES)
    values = fit(offset(motion.but(accel=motion.accel * [1.02, 0.985, 1.01])), "accel")
    np.testing.assert_allclose(values["accel_offset"], ACCEL, atol=0.015)


def test_dirty_readings_at_rest(fit):
    motion = offset(resting(10, rate=50))
    motion.gyro[::17], motion.accel[5::23], motion.gyro[250] = np.nan, 0.0, 3.0
    np.testing.assert_allclose(fit(motion, "gyro")["gyro_offset"], GYRO, atol=4e-4)


def test_level_mends_every_right_angle_mounting_and_keeps_its_heading(fit):
    right = np.pi / 2
    for nominal in itertools.product((0, -right, np.pi), (0, right, -right, np.pi), (right,)):
        true = Rotation.from_rotvec([0.02, -0.015, 0]) * Rotation.from_euler("xyz", nominal)
        motion = resting(3, rate=25, start=true).noisy()
        found = fit(motion, "level", "-p", f"mounting:={list(map(float, nominal))}")["mounting"]
        assert (Rotation.from_euler("xyz", found) * true.inv()).magnitude() < 0.002, nominal


def test_level_keeps_the_urdfs_yaw_or_says_how_to_give_it(attitude, fit):
    pytest.importorskip("rosbags")
    from support.bags import write_bag

    urdf, true = Rotation.from_euler("xyz", [[0, 0, np.pi / 2], [0.03, -0.02, np.pi / 2]])
    motion, flags = resting(3, rate=25, start=true).noisy(), ("-p", "base_frame:=base")
    bag = write_bag(Path("bag"), motion, transforms=[("base", "imu", urdf.as_quat())])
    assert attitude("calibrate", bag, "--fit", "level", *flags)[0] == 0
    values = read_parameters(Path("calibration.yaml"))
    assert values["mounting"] == pytest.approx(true.as_euler("xyz"), abs=0.002)
    assert values["base_frame"] == "base"
    refused = attitude("calibrate", write_csv(motion), "-f", "--fit", "level", *flags)
    assert_refused(refused, "/tf_static", "-p mounting:=")
    for yaw in (0.0, 1.5):
        assert fit(motion, "level", *flags, "-p", f"mounting:=[0,0,{yaw}]")["mounting"][2] == yaw


@pytest.mark.parametrize(
    ("what", "motion", "causes"),
    [
        ("gyro", lambda: tumbling(8, rate=25), ["no rest", "untouched"]),
        ("gyro", lambda: turning(10, 0.05, rate=25), ["it turns", "untouched"]),
        ("gyro", lambda: without_mag(turning(10, 0.4, rate=25)), ["it turns"]),
        ("gyro", lambda: without_mag(moving(10, lambda t: (0.01, 0, 0), rate=25)), ["it turns"]),
        ("accel", lambda: resting(5, rate=25), ["only 1 pose", "six sides"]),
        ("accel", lambda: posed(SIDES[:4]), ["hardly turn x", "six sides"]),
        ("level", lambda: tumbling(8, rate=25), ["no rest", "level floor"]),
        ("level", lambda: posed([(0, 0, 0), (20, 0, 0)]), ["differ in tilt by 20°"]),
        ("level", lambda: posed([(0, 0, 0), (2.8, 0, 0)]), ["tilt wanders"]),
        ("gyro,accel", lambda: resting(5, rate=25), ["accel: ", "would serve for --fit gyro"]),
        ("gyro,compass", lambda: resting(1), ["--fit takes", "compass"]),
    ],
)
def test_each_refuses_with_the_motion_that_it_needs(attitude, what, motion, causes):
    assert_refused(attitude("calibrate", write_csv(motion().noisy()), "--fit", what), *causes)
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


@pytest.mark.parametrize(
    ("what", "sensor", "factor", "cause"),
    [
        ("gyro", "gyro", np.nan, "no usable gyro"),
        ("level", "accel", 0.0, "no usable accelerometer"),
        ("mag", "mag", [1, 1, 0], "z never changes"),
    ],
)
def test_a_dead_sensor_is_named(attitude, what, sensor, factor, cause):
    motion = tumbling(12, rate=20).noisy()
    path = write_csv(motion.but(**{sensor: getattr(motion, sensor) * factor}))
    assert_refused(attitude("calibrate", path, "--fit", what), cause)


def test_an_accelerometer_in_g_is_named(attitude):
    motion = resting(3).noisy()
    path = write_csv(motion.but(accel=motion.accel / 9.81))
    assert_refused(attitude("calibrate", path, "--fit", "level"), "accel_scale")


def test_a_sensor_that_needs_nothing_does_not_hold_up_the_others(fit):
    assert fit(offset(posed(SIDES)), "gyro", "mag").keys() == {"gyro_offset"}


def test_earlier_files_are_kept_whole(fit):
    Path("mag.yaml").write_text(RELEASED)
    Path("robot.yaml").write_text(
        "attitude_estimator:\n  ros__parameters:\n    yaw_offset: 1.5707963267948966\n"
        "    use_sim_time: true\n    robust: {gyro_latency: 0.01}\n    gyro_offset: [1., 1., 1.]\n"
    )
    fit(offset(resting(5)), "gyro", "--params-file", "mag.yaml", "--params-file", "robot.yaml")
    mag, robot, written = (
        values_for(Path(f"{name}.yaml"), "/attitude_estimator")
        for name in ("mag", "robot", "calibration")
    )
    assert written == mag | robot | {"gyro_offset": pytest.approx(GYRO, abs=4e-4)}


def test_an_accelerometer_alone(attitude):
    np.savetxt("in.csv", offset(posed(SIDES)).accel, delimiter=",")
    assert_refused(attitude("calibrate", "in.csv", "--fit", "accel"), "constant_dt")
    attitude("calibrate", "in.csv", "--fit", "accel", "-p", "constant_dt:=0.04")
    found = read_parameters(Path("calibration.yaml"))["accel_offset"]
    np.testing.assert_allclose(found, ACCEL, atol=0.015)


def test_a_real_robot_with_its_imu_upside_down(attitude):
    pytest.importorskip("rosbags")
    attitude("calibrate", recording("bags/phidgets_imu_upside_down.bag"), "--fit", "gyro", "level")
    values = read_parameters(Path("calibration.yaml"))
    assert np.abs(values["mounting"]) == pytest.approx([np.pi, 0, 0], abs=0.03)
    assert np.linalg.norm(values["gyro_offset"]) < 0.005
