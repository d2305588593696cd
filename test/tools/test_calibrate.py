import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.files import recording
from support.motion import moving, resting, tumbling, turning
from support.tables import assert_refused, write_csv

pytest.importorskip("matplotlib")
pytest.importorskip("yaml")

from attitude_estimation._recordings.parameter_file import read_parameters

SOFT = np.array([[1.15, 0.08, -0.05], [0.08, 0.9, 0.06], [-0.05, 0.06, 1.02]])
HARD = np.array([25e-6, -40e-6, 12e-6])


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


def test_real_bags(attitude):
    pytest.importorskip("rosbags")
    output = attitude("calibrate", recording("bags/mag_sweep"))[1]
    before, after = map(float, re.search(r"([\d.]+)% before, ([\d.]+)% after", output).groups())
    assert after < before / 4
    # Its gyro integrates to three quarters of a turn.
    assert_refused(attitude("calibrate", recording("bags/floor_spin"), "-f"), "faced only 79%")
