"""The files for robot_localization. benchmarks/node/localization.py runs them with it."""

import numpy as np
import pytest
from support.files import ROOT

yaml = pytest.importorskip("yaml")

from attitude_estimation._recordings.parameter_file import read_parameters

FILES = {True: "localization_with_mag.yaml", False: "localization_without_mag.yaml"}


@pytest.mark.parametrize("use_mag", FILES)
def test_the_two_nodes_agree_and_nothing_is_counted_twice(use_mag):
    path = ROOT / "config" / FILES[use_mag]
    theirs = yaml.safe_load(path.read_text())["ekf_filter_node"]["ros__parameters"]
    ours = {"use_mag": use_mag, "base_frame": theirs["base_link_frame"], "remove_gyro_bias": True}
    assert read_parameters(path) == ours
    assert np.flatnonzero(theirs["imu0_config"]).tolist() == [3, 4, 5, 9, 10, 11]
    assert np.flatnonzero(theirs["odom0_config"]).tolist() == [6, 7, 8]
    assert not [name for name in theirs if name.endswith(("threshold", "relative", "control"))]
    for name in ("process_noise_covariance", "initial_estimate_covariance"):
        # Humble's version takes only the whole matrix, and ROS only a list of one type.
        assert set(map(type, theirs[name])) == {float}
        assert np.reshape(theirs[name], (15, 15)).diagonal()[3:].min() > 0
