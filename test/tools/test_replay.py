from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import resting, tumbling
from support.tables import assert_refused, csv_text, read_output, write_csv

from attitude_estimation import smooth

MOTION = tumbling(3).noisy()


def test_the_columns(attitude):
    pytest.importorskip("matplotlib")
    attitude("replay", write_csv(MOTION), "-o", "out.csv", "--estimator", "mekf", "--plot", "p.png")
    result = MOTION.run("mekf")
    angles = Rotation.from_quat(result.quaternion).as_euler("xyz")
    sigma = np.sqrt(np.einsum("nii->ni", result.covariance))
    expected = np.c_[MOTION.t, result.quaternion, angles, result.gyro_bias, sigma]
    np.testing.assert_allclose(read_output(), expected, atol=1e-8)
    assert Path("out.csv").read_text().startswith("t,qx,qy,qz,qw,roll,pitch,yaw,bias_x")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_with_no_magnetometer_yaw_is_known_relative_to_the_start(attitude):
    Path("in.csv").write_text(csv_text(MOTION).replace("mx,my,mz", "u,v,w"))
    attitude("replay", "in.csv", "-o", "out.csv")
    assert read_output()[60:, -1].max() < 0.5


def test_it_ends_with_the_problems(attitude):
    _, output, _ = attitude(
        "replay", write_csv(MOTION.but(accel=MOTION.accel / 9.8)), "-o", "o.csv"
    )
    assert "ERROR accel_units" in output and "accel_scale" in output


def test_it_never_replaces_unasked_nor_after_a_failure(attitude):
    Path("out.csv").write_text("mine")
    assert_refused(attitude("replay", write_csv(MOTION), "-o", "out.csv"), "--force")
    Path("bad.csv").write_text(csv_text(MOTION) + "1,2\n")
    assert_refused(attitude("replay", "bad.csv", "-o", "out.csv", "--force"), "line 303")
    assert Path("out.csv").read_text() == "mine"
    assert_refused(attitude("replay", "in.csv", "-o", "in.csv", "--force"), "it is an input")
    Path("photos").mkdir()
    assert_refused(
        attitude("replay", "in.csv", "-o", "photos", "--force"), "neither a file nor a bag"
    )
    assert attitude("replay", "in.csv", "-o", "out.csv", "--force")[0] == 0
    assert sorted(path.name for path in Path().iterdir()) == [
        "bad.csv",
        "in.csv",
        "out.csv",
        "photos",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "/**:\n  ros__parameters:\n    estimator: mekf\n    mekf.q_v: 1e-3\n    use_sim_time: true",
        "robot:\n  attitude_estimator:\n    ros__parameters: {estimator: mekf, mekf: {q_v: 1e-3}}"
        "\nother:\n  ros__parameters: {speed: 3}",
        "imu_filter:\n  ros__parameters: {estimator: mekf, mekf.q_v: 0.001, gain: 0.1}",
    ],
)
def test_parameter_files_and_overrides(attitude, text):
    pytest.importorskip("yaml")
    Path("p.yaml").write_text(text)
    attitude(
        "replay",
        write_csv(MOTION),
        "-o",
        "out.csv",
        "--params-file",
        "p.yaml",
        "-p",
        "yaw_offset:=1",
    )
    expected = MOTION.run("mekf", **{"mekf.q_v": 1e-3, "yaw_offset": 1}).quaternion
    np.testing.assert_allclose(read_output()[:, 1:5], expected, atol=1e-11)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", "mekf.q_v:=-1"], "mekf.q_v must be a number from"),
        (["-p", "mekf.q_v=1"], "NAME:=VALUE"),
        (["--estimator", "best"], "estimator must be one of"),
        (["--params-file", "none.yaml"], "none.yaml: No such file"),
        (["--params-file", "typo.yaml"], "typo.yaml: there is no parameter use_magg"),
        (["--params-file", "broken.yaml"], "broken.yaml, line 2"),
        (["--plot", "nowhere/p.png"], "nowhere does not exist"),
        (["--imu-topic", "imu"], "are for bags"),
        (["-o", "out.xlsx"], "an output is a .csv file"),
        (["--fast"], "unrecognized"),
    ],
)
def test_bad_arguments(attitude, arguments, cause):
    pytest.importorskip("yaml")
    Path("typo.yaml").write_text("use_magg: true")
    Path("broken.yaml").write_text("a: 1\n\tb: 2")
    assert_refused(attitude("replay", write_csv(MOTION), "-o", "out.csv", *arguments), cause)
    assert not Path("out.csv").exists()


def test_unit_flags_are_refused_for_a_bag(attitude):
    Path("bag").mkdir()
    assert_refused(attitude("replay", "bag", "-o", "o.csv", "--gyro-unit", "deg/s"), "gyro_scale")


def test_it_streams(attitude, monkeypatch):
    """Ten times the rows, and still only one block of them at a time."""
    from attitude_estimation._tracking import batch

    sizes, run = [], batch.run
    monkeypatch.setattr("attitude_estimation._recordings.csv.reader.BLOCK_SIZE", 100)
    monkeypatch.setattr(
        batch, "run", lambda e, block, n: sizes.append(len(block.t)) or run(e, block, n)
    )
    attitude("replay", write_csv(resting(9.99)), "-o", "out.csv")
    assert sizes == [100] * 10


def test_smooth_writes_what_the_function_gives(attitude):
    motion = tumbling(3, rate=50).noisy()
    path = write_csv(motion)
    assert attitude("replay", path, "-o", "out.csv", "--smooth")[0] == 0
    written = np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, 1:5]
    expected = smooth(motion.t, motion.gyro, motion.accel, motion.mag).quaternion
    np.testing.assert_allclose(written, expected, atol=1e-5)
    assert np.abs(written - motion.run().quaternion).max() > 1e-4
    assert attitude("replay", path, "-o", "other.csv", "--smooth", "--estimator", "svd")[0] == 2


def test_a_smoothed_plot_is_titled_as_the_smoothers(attitude, monkeypatch):
    figure, drawn = pytest.importorskip("matplotlib.figure").Figure, []
    monkeypatch.setattr(figure, "savefig", lambda self, path: (drawn.append(self), path.touch()))
    path = write_csv(tumbling(1, rate=50))
    attitude("replay", path, "-o", "out.csv", "--smooth", "--plot", "p.png")
    assert drawn[0].axes[0].get_title() == "in.csv: the smoother"
