import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.files import recording
from support.motion import degrees_between, moving, resting, tumbling, turning
from support.tables import assert_refused, csv_text, read_output, write_csv

pytest.importorskip("matplotlib")
pytest.importorskip("yaml")

from attitude_estimation._cli.calibrate import plots
from attitude_estimation._recordings.parameter_file import read_parameters

SOFT = np.array([[1.15, 0.08, -0.05], [0.08, 0.9, 0.06], [-0.05, 0.06, 1.02]])
HARD = np.array([25e-6, -40e-6, 12e-6])


@pytest.fixture(autouse=True)
def few_plots(request, monkeypatch):
    """A plot takes longer than its fit, so only two tests draw one."""
    if request.function not in (
        test_a_stay_beside_steel_is_left_out,
        test_a_magnetometer_alone_in_counts,
    ):
        monkeypatch.setattr(plots, "save", lambda path, rows: path.touch())


def distorted(motion):
    return motion.but(mag=motion.mag @ SOFT + HARD)


def heading_error(motion):
    exact = distorted(motion)
    return exact.error(exact.run("triad", **read_parameters(Path("mag_calibration.yaml")))).max()


def test_a_full_tumble(attitude):
    motion = tumbling(90, rate=50)
    recorded = distorted(motion).noisy()
    recorded.mag[100], recorded.mag[200] = 1.0, np.nan
    status, output, _ = attitude("calibrate", write_csv(recorded))
    assert status == 0 and "all three axes" in output and Path("mag_calibration.png").exists()
    assert heading_error(motion) < 1
    assert_refused(attitude("calibrate", "in.csv"), "--force")


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_flat_circle(attitude, upside_down):
    motion = turning(30, 0.4, rate=50, start=Rotation.from_euler("x", np.pi * upside_down))
    status, output, _ = attitude("calibrate", write_csv(distorted(motion).noisy()))
    assert status == 0 and "not observable" in output
    assert heading_error(motion) < 1


@pytest.mark.parametrize(
    ("motion", "cause"),
    [
        (lambda: resting(10), "faced only"),
        (lambda: turning(4, 0.5), "faced only"),
        (lambda: moving(10, lambda t: (0.8 * np.cos(2 * t), 0, 0)), "cover only"),
        (lambda: moving(20, lambda t: (1, 0, 0)), "cover only"),
        (lambda: resting(0.2), "only 21 usable"),
    ],
)
def test_too_little_motion_is_refused(attitude, motion, cause):
    assert_refused(
        attitude("calibrate", write_csv(distorted(motion()).noisy())), cause, "full circle"
    )
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


def test_a_changing_field_is_refused(attitude):
    motion = tumbling(60, rate=50).noisy()
    motion.mag *= 1 + 0.3 * np.sin(motion.t)[:, None]
    assert_refused(attitude("calibrate", write_csv(motion)), "the field itself changed")


def calibration(name="mag_calibration.yaml"):
    values = read_parameters(Path(name))
    bias = np.array([values[f"mag_bias_{axis}"] for axis in "xyz"])
    return bias, np.reshape(values["mag_soft_iron"], (3, 3))


def write_mag(mag):
    np.savetxt("in.csv", mag, delimiter=",")
    return "in.csv"


def swung_and_parked(field):
    """Rolled, pitched and turned once each, and then at rest, for a time in another field."""

    def rate(t):
        swings = [0.8 * np.cos(np.pi * (t - t0) / 4) * (t0 < t <= t0 + 8) for t0 in (2, 11)]
        return *swings, 2 * np.pi / 3 * (20 < t <= 23)

    motion = moving(50, rate, rate=25).noisy()
    motion.mag[(motion.t > 30) & (motion.t < 45)] += field
    return motion


@pytest.mark.parametrize("field", [(0, -28e-6, 2e-6), (9e-6, 0, -6e-6)])
def test_a_good_sensor_beside_steel_is_left_alone(attitude, field):
    outcome = attitude("calibrate", write_csv(swung_and_parked(field)))
    assert_refused(outcome, "no better than none")


def test_a_stay_beside_steel_is_left_out(attitude):
    motion = swung_and_parked((0, -28e-6, 2e-6))
    output = attitude("calibrate", write_csv(motion.but(mag=motion.mag + HARD)))[1]
    start, end = map(float, re.search(r"from ([\d.]+) s to ([\d.]+) s", output).groups())
    assert (start, end) == pytest.approx((30, 45), abs=1)
    np.testing.assert_allclose(calibration()[0], HARD, atol=1e-6)


def test_a_motor_that_runs_for_a_third_of_the_tumble_is_left_out(attitude):
    motion = distorted(tumbling(60, rate=20)).noisy()
    motion.mag[300:700] += [10e-6, 5e-6, 0]
    assert "Left out 3" in attitude("calibrate", write_csv(motion))[1]
    np.testing.assert_allclose(calibration()[0], HARD, atol=0.5e-6)


def test_a_field_that_only_looks_like_iron_is_caught_by_the_gyro(attitude):
    """Its strength is what hard iron would make it, but its direction is right as it is."""
    motion = tumbling(60, rate=20)
    motion.mag *= 1 + motion.mag[:, :1] / 45e-6 * 0.06
    assert_refused(attitude("calibrate", write_csv(motion.noisy())), "by the gyro")


def test_a_magnetometer_alone_in_counts(attitude):
    counts = np.rint(1e7 * distorted(tumbling(60, rate=20)).noisy().mag)
    assert "all three axes" in attitude("calibrate", write_mag(counts))[1]
    bias, matrix = calibration()
    np.testing.assert_allclose(bias, 1e7 * HARD, atol=2)
    np.testing.assert_allclose(matrix @ SOFT / np.cbrt(np.linalg.det(SOFT)), np.eye(3), atol=0.01)


def test_a_magnetometer_alone_on_a_circle(attitude):
    mag = turning(30, 0.4, rate=20).noisy().mag + HARD
    assert "about one axis" in attitude("calibrate", write_mag(mag))[1]
    np.testing.assert_allclose(calibration()[0], [*HARD[:2], 0], atol=0.3e-6)


@pytest.mark.parametrize(
    "mag",
    [
        lambda: resting(5).noisy().mag,
        lambda: np.random.default_rng(0).integers(2, size=(500, 3)) + 300.0,  # a cube's corners
        lambda: turning(5, 0.5).noisy().mag,
    ],
)
def test_a_magnetometer_alone_needs_motion_too(attitude, mag):
    assert_refused(attitude("calibrate", write_mag(mag())), "full circle")


def test_the_users_axes_outlast_a_calibration(attitude):
    motion, mirror = tumbling(60, rate=20), np.diag([1.0, -1.0, 1.0])
    recorded = distorted(motion.but(mag=motion.mag @ mirror))
    assert "check the magnetometer's axes" in attitude("calibrate", write_csv(recorded.noisy()))[1]
    axes = f"mag_soft_iron:={mirror.ravel().tolist()}"
    assert "check" not in attitude("calibrate", "in.csv", "-f", "-p", axes)[1]
    bias, matrix = calibration()
    field = (recorded.mag - bias) @ matrix.T / np.cbrt(np.linalg.det(SOFT))
    np.testing.assert_allclose(field, motion.mag, atol=0.5e-6)


def test_a_circle_keeps_the_vertical_offset_that_it_cannot_see(attitude):
    motion = turning(20, 0.4, rate=20).noisy()
    path = write_csv(motion.but(mag=motion.mag + HARD))
    attitude("calibrate", path, "-p", f"mag_bias_z:={HARD[2]}")
    np.testing.assert_allclose(calibration()[0], HARD, atol=0.3e-6)


def test_a_better_calibration_is_not_replaced_by_a_poorer_model(attitude):
    def wobble(t):
        return 0.6 * np.cos(t), 0.6 * np.cos(1.3 * t), 0.35

    motion = distorted(moving(20, wobble, rate=20)).noisy()
    right = [f"-pmag_bias_{axis}:={value}" for axis, value in zip("xyz", HARD, strict=True)]
    right.append(f"-pmag_soft_iron:={np.linalg.inv(SOFT).ravel().tolist()}")
    assert_refused(attitude("calibrate", write_csv(motion), *right), "calibration given is better")


def test_a_replay_reads_the_file_in_the_unit_that_was_calibrated(attitude):
    motion, header = tumbling(25, rate=20), "t,gx,gy,gz,ax,ay,az,b_x_uT,b_y_uT,b_z_uT"
    Path("in.csv").write_text(csv_text(distorted(motion), header, scales=(1, 1, 1e6)))
    columns = [f"--column=m{axis}=b_{axis}_uT" for axis in "xyz"]
    attitude("calibrate", "in.csv", *columns)
    options = "--params-file", "mag_calibration.yaml", "--estimator", "triad", "-o", "out.csv"
    attitude("replay", "in.csv", *columns, *options)
    assert degrees_between(read_output()[:, 1:5], motion.truth.as_quat()).max() < 1


def test_real_bags(attitude):
    pytest.importorskip("rosbags")
    output = attitude("calibrate", recording("bags/mag_sweep"))[1]
    before, after = map(float, re.search(r"([\d.]+)% before, ([\d.]+)% after", output).groups())
    assert after < before / 4 and "all three axes" in output and "check" not in output
    # Its gyro integrates to three quarters of a turn.
    assert_refused(attitude("calibrate", recording("bags/floor_spin"), "-f"), "faced only 79%")
