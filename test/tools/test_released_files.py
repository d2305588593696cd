"""Files that the releases wrote open whole. released/ holds them as each version wrote them.

`sim` and `sim.csv` are from `attitude simulate -p duration:=0.1`, and the same in both versions.
`out` and `out.csv` are their replays.
"""

from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rosbags")

import yaml

from attitude_estimation._recordings.parameter_file import read_parameters
from attitude_estimation._recordings.reading import open_recording, read_reference, read_whole
from attitude_estimation._recordings.recording import Selection

FOLDER = Path(__file__).parent / "released"
SIMULATED = np.loadtxt(FOLDER / "0.1.0/sim.csv", delimiter=",", skiprows=1)
each_release = pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])


@each_release
@pytest.mark.parametrize("name", ["calibration", "defaults", "paper"])
def test_parameter_files(version, name):
    path = FOLDER / version / f"{name}.yaml"
    written = yaml.safe_load(path.read_bytes())["/**"]["ros__parameters"]
    expected = {k: tuple(v) if isinstance(v, list) else v for k, v in written.items()}
    assert read_parameters(path) == expected


@pytest.mark.parametrize("name", ["sim", "sim.csv"])
def test_simulated_recordings(name):
    selection = Selection(use_reference=True)
    with open_recording(FOLDER / "0.1.0" / name, selection) as recording:
        block, reference = read_whole(recording, selection)
    found = np.c_[block.t, block.gyro, block.accel, block.mag, reference.quaternion]
    np.testing.assert_allclose(found, SIMULATED, rtol=1e-11, atol=1e-15)


@each_release
def test_replays_serve_as_references(version):
    written = np.loadtxt(FOLDER / version / "out.csv", delimiter=",", skiprows=1)[:, :5]
    for name, topic in (("out.csv", None), ("out", "/attitude"), ("out", "/imu/data")):
        found = read_reference(FOLDER / version / name, reference=topic)
        np.testing.assert_allclose(np.c_[found], written, atol=1e-9)


def test_simulate_still_writes_the_same_table(attitude):
    attitude("simulate", "sim.csv", "-p", "duration:=0.1")
    header = (FOLDER / "0.1.0/sim.csv").read_text().partition("\n")[0]
    assert Path("sim.csv").read_text().startswith(f"{header}\n")
    np.testing.assert_allclose(np.loadtxt("sim.csv", delimiter=",", skiprows=1), SIMULATED)
